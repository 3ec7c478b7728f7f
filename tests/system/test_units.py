"""Runs the unit tests in tests/unit."""
import pytest

from rig import BUILD


@pytest.mark.parametrize("name", ["design", "handover", "mixer", "settings"])
def test_unit(rig, name):
    assert "PASSED" in rig.output(BUILD / f"tests/test_{name}", stderr=-2, stdout=-1,
                                  capture_output=False)


def test_noise_statistics(rig):
    assert "OK ] distribution" in rig.output(BUILD / "tests/test_noise", "tails*")


@pytest.mark.plain
def test_noise_tails(rig):
    assert "OK ] tails" in rig.output(BUILD / "tests/test_noise", "*an*")


@pytest.mark.parametrize("seed", ["1", "2", "3"])
def test_kernels_against_the_reference(rig, seed):
    assert "portable filter: ok" in rig.output(BUILD / "tests/check_kernels", seed)
