"""The words that stop, ports, delete, and what is no request at all."""
import json

import pytest

from listening import Stage, assert_silent
from rig import BUILD, until
from servers import Server, on


def test_every_word_that_stops_does_so_whatever_follows(rig):
    stage = Stage(Server(rig, "jackd"))
    for line in b"stop", b"MUTE now", b' off "it', b"stop \xff":
        stage.play(*stage.recorder.connections)
        stage.wire.send(line + b"\n")
        assert stage.wire.reply() == ["ok"]
        seen = stage.now()
        assert_silent(stage.finish(stage.stop_frames + 1024), seen + stage.stop_frames)


@pytest.mark.parametrize("first", ["POST / HTTP/1.1", "GET /favicon.ico HTTP/1.0",
                                   "POST /" + "a" * 20000 + " HTTP/1.1"], ids=lambda s: s[:8])
def test_nothing_runs_after_an_http_request(daemon, first):
    wire = daemon.wire()
    wire.send(f"{first}\r\nHost: localhost\r\n\r\nset level=-33\n")
    daemon.wait_log("HTTP request")
    assert daemon.get("level") == -20
    assert daemon.wire().ask("GET level") == ["level=-20", "ok"]


@on("own", "pipewire")
def test_ports_lists_those_of_others(server):
    daemon = server.hissd()
    recorder = server.rig.recorder(2, "a b")

    def ports():
        return json.loads(daemon.ctl("--json", "ports"))
    until(lambda: {"a b:in_1", "a b:in_2"} <= set(ports().get("sink", [])))
    if server.kind == "own":
        assert ports()["source"] == ["system:capture_1", "system:capture_2"]
    assert "hissd:" not in daemon.ctl("ports")
    recorder.close()
    until(lambda: "a b" not in daemon.ctl("ports"))


def test_delete(rig):
    daemon = rig.hissd("signal=white", attach=False)
    assert "no server" in daemon.refusal("ports")
    assert "is shipped" in daemon.refusal("delete", "sub")
    assert "no preset" in daemon.refusal("delete", "mine")
    assert "expected a name" in daemon.refusal("delete", "../hissd")
    daemon.ctl("save", "Mine")
    daemon.ctl("save", "sub")
    daemon.ctl("delete", "mine")
    daemon.ctl("delete", "sub")
    assert "ine" not in daemon.ctl("presets")
    daemon.ctl("load", "sub")
    assert daemon.get("signal") == "pink"


@pytest.mark.parametrize("option", ["--check", "--help", "--version"])
def test_hissd_fails_when_it_cannot_print(rig, option):
    result = rig.run("sh", "-c", '"$0" "$1" >/dev/full', BUILD / "hissd", option)
    assert result.returncode == 1 and "No space left" in result.stderr
