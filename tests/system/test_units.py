"""Runs the unit tests in tests/unit."""
import pytest

from rig import BUILD


@pytest.mark.parametrize("name", ["calibrator", "correction", "design", "handover", "meter",
                                  "mixer", "settings"])
def test_unit(rig, name):
    assert "PASSED" in rig.output(BUILD / f"tests/test_{name}", stderr=-2, stdout=-1,
                                  capture_output=False)


def test_noise_statistics(rig):
    assert "OK ] distribution" in rig.output(BUILD / "tests/test_noise", "tails*")


@pytest.mark.plain
def test_noise_tails(rig):
    assert "OK ] tails" in rig.output(BUILD / "tests/test_noise", "*an*")


@pytest.mark.long
@pytest.mark.parametrize("part", range(4))
def test_random_sequences_keep_the_promises(rig, part):
    """100000 in all, and fewer under a sanitizer."""
    count = 25000 if (BUILD / "tests/libguard.so").exists() else 2500
    result = rig.run(BUILD / "tests/check_sequences", str(1 + 25000 * part), str(count))
    assert result.stdout.startswith(f"{count} sequences passed"), result.stdout + result.stderr


@pytest.mark.parametrize("seed", ["1", "2", "3"])
def test_kernels_against_the_reference(rig, seed):
    assert "portable filter: ok" in rig.output(BUILD / "tests/check_kernels", seed)
