"""Two network namespaces with a wire between them, which reach nothing else."""
from pathlib import Path

import pytest

from rig import Rig, until

ADDRESSES = "192.0.2.1", "192.0.2.2"


def new_machine(rig: Rig) -> tuple[int, list[str]]:
    """Returns a pid inside it, and the words that run a command there."""
    holder = rig.start("unshare", "--net", "sleep", "600")
    until(lambda: holder.poll() is not None
          or Path(f"/proc/{holder.pid}/comm").read_text() == "sleep\n")
    if holder.poll() is not None:
        pytest.skip("no network namespace can be made here")
    return holder.pid, ["nsenter", "--net", "-t", str(holder.pid)]


def two_machines(rig: Rig) -> tuple[list[str], list[str]]:
    (_, near), (pid, far) = new_machine(rig), new_machine(rig)
    rig.output(*near, "ip", "link", "add", "wire", "type", "veth", "peer", "name", "wire",
               "netns", str(pid))
    for machine, address in zip((near, far), ADDRESSES):
        rig.output(*machine, "ip", "address", "add", f"{address}/24", "dev", "wire")
        rig.output(*machine, "ip", "link", "set", "wire", "up")
        rig.output(*machine, "ip", "route", "add", "224.0.0.0/4", "dev", "wire")
    return near, far
