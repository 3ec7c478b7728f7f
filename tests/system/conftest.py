import pytest

from listening import Stage
from servers import KINDS, Server


@pytest.fixture(params=KINDS)
def server(rig, request):
    """Each kind in turn, unless the test names its own with `servers.on`."""
    return Server(rig, request.param)


@pytest.fixture
def floor(rig):
    """A stage for hiss-remote, with a sine on two named outputs."""
    stage = Stage(Server(rig, "jackd"), "signal=sine", "level=-50", "name.1=Left", "name.2=Sub",
                  "fade=0.1")
    stage.daemon.ctl(*stage.recorder.connections)
    return stage
