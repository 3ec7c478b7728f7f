"""Runs scripts/check-layers on small made-up source trees."""
import subprocess
from itertools import combinations, permutations
from pathlib import Path

import pytest

from rig import ROOT

LIBRARIES = ["client", "protocol", "settings", "engine", "design", "base"]
PROGRAMS = ["ctl", "tool", "lib", "daemon/os", "server"]
DAEMON = ["daemon/control", "daemon/core", "daemon/jack", "daemon/os"]
DOWNWARDS = [*combinations(LIBRARIES, 2), *combinations(DAEMON, 2),
             *((program, "client") for program in PROGRAMS),
             ("daemon/core", "daemon/jack/kinds"), ("daemon/jack/kinds", "daemon/os")]


def run(root: Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([ROOT / "scripts/check-layers", root], capture_output=True, text=True)


def faults(root: Path, files: dict[str, str]) -> list[str]:
    """`files` gives what each file includes, separated by spaces. Returns the lines printed."""
    for name, includes in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        spelt = [header if header[0] == "<" else f'"{header}"' for header in includes.split()]
        (root / name).write_text("".join(f"#include {header}\n" for header in spelt))
    result = run(root)
    assert result.returncode == (1 if result.stderr else 0), result.stderr
    return result.stderr.splitlines()


def includes_between(pairs: list[tuple[str, str]]) -> dict[str, str]:
    """For pair N, FIRST/userN.c includes SECOND/used.h."""
    users = {f"{user}/user{n}.c": f"{used}/used.h" for n, (user, used) in enumerate(pairs)}
    return users | {header: "" for header in users.values()}


def test_a_tree_in_order_passes(tmp_path: Path) -> None:
    assert faults(tmp_path, includes_between(DOWNWARDS) | {
        "daemon/main.c": "daemon/control/used.h config.h <ev.h>", "daemon/control/used.h": "",
        "daemon/jack/session.c": "daemon/jack/session.h daemon/jack/kinds/used.h server/protocol.h",
        "daemon/jack/session.h": "<jack/jack.h>", "server/protocol.h": "",
        "daemon/jack/kinds/own.c": "daemon/jack/used.h server/protocol.h"}) == []


@pytest.mark.parametrize("pairs, reason", [
    ([(low, high) for high, low in DOWNWARDS], "is in a higher layer"),
    (list(permutations(PROGRAMS, 2)), "belongs to another program")])
def test_includes_upwards_and_across_fail(tmp_path: Path, pairs: list[tuple[str, str]],
                                          reason: str) -> None:
    assert sorted(faults(tmp_path, includes_between(pairs))) == sorted(
        f"{user}/user{n}.c:1: includes {used}/used.h, which {reason}"
        for n, (user, used) in enumerate(pairs))


@pytest.mark.parametrize("spelling", ["../engine/b.h", "<engine/b.h>", "base/../engine/b.h"])
def test_the_spelling_of_an_include_does_not_hide_it(tmp_path: Path, spelling: str) -> None:
    assert faults(tmp_path, {"base/a.c": f"<math.h> {spelling}", "engine/b.h": ""}) == [
        "base/a.c:2: includes engine/b.h, which is in a higher layer"]


@pytest.mark.parametrize("file, header", [("daemon/core/a.c", "server/protocol.h"),
                                          ("daemon/jack/a.c", "server/other.h")])
def test_the_exception_is_one_header_for_one_folder(tmp_path: Path, file: str, header: str) -> None:
    assert faults(tmp_path, {file: header, header: ""}) == [
        f"{file}:1: includes {header}, which belongs to another program"]


@pytest.mark.parametrize("file", ["extra/a.c", "a.c", "extra/base/a.h", "daemon/extra/a.c",
                                  "daemon/jack/extra/a.c", "daemon/daemon.h"])
def test_a_file_in_an_unknown_place_fails(tmp_path: Path, file: str) -> None:
    [fault] = faults(tmp_path, {file: ""})
    assert fault.startswith(f"{file}: is in no known layer")


def test_every_circle_is_shown_with_its_includes(tmp_path: Path) -> None:
    assert faults(tmp_path, {
        "base/a.c": "base/a.h base/b.h", "base/a.h": "", "base/b.c": "a.h", "base/b.h": "",
        "design/x.h": "design/y.h", "design/y.h": "design/z.h", "design/z.h": "",
        "design/z.c": "design/x.h"}) == [
        "circle: base/a -> base/b -> base/a",
        "    base/a.c:2: includes base/b.h",
        "    base/b.c:1: includes base/a.h",
        "circle: design/x -> design/y -> design/z -> design/x",
        "    design/x.h:1: includes design/y.h",
        "    design/y.h:1: includes design/z.h",
        "    design/z.c:1: includes design/x.h"]


@pytest.mark.parametrize("file", ["transport.c", "fader.h", "queue.c"])
@pytest.mark.parametrize("header", ["<ev.h>", "<jack/types.h>", "<sys/socket.h>"])
def test_a_pure_module_may_not_reach_the_system(tmp_path: Path, file: str, header: str) -> None:
    assert faults(tmp_path, {
        f"daemon/core/{file}": "daemon/os/a.h", "daemon/os/a.h": "base/b.h", "base/b.h": header,
        "daemon/core/worker.c": header}) == [
        f"daemon/core/{file[:-2]}: must not reach {header}",
        f"    daemon/core/{file}:1: includes daemon/os/a.h",
        "    daemon/os/a.h:1: includes base/b.h",
        f"    base/b.h:1: includes {header}"]


def test_a_folder_without_sources_is_not_a_pass(tmp_path: Path) -> None:
    assert run(tmp_path / "missing").returncode == 2
