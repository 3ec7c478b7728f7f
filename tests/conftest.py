import os

import pytest

from rig import BUILD, Rig


@pytest.fixture
def rig():
    rig = Rig()
    yield rig
    rig.close()


@pytest.fixture
def daemon(rig):
    """Silent, on a jackd that is someone else's."""
    rig.jackd()
    return rig.hissd()


def pytest_collection_modifyitems(items):
    if not (BUILD / "tests/libguard.so").exists():
        items[:] = [item for item in items if not item.get_closest_marker("plain")]
    # A worker takes tests that stand together. So these stand apart, in the first half.
    long = [item for item in items if item.get_closest_marker("long")]
    items[:] = [item for item in items if item not in long]
    for place, item in enumerate(long):
        items.insert(place * len(items) // (2 * len(long)), item)


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors, skipped = (
            len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error", "skipped"))
        print(f"{passed} passed, {failed + errors} failed" + f", {skipped} skipped" * bool(skipped))
        if "HISS_TALLY" in os.environ:
            with open(os.environ["HISS_TALLY"], "a") as tally:
                print(passed, failed + errors, file=tally)
