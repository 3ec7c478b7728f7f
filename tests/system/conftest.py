import pytest

from servers import KINDS, Server


@pytest.fixture(params=KINDS)
def server(rig, request):
    """Each kind in turn, unless the test names its own with `servers.on`."""
    return Server(rig, request.param)
