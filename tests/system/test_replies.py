"""Warnings, the course of a start in `status`, and the order of replies."""
import json
import os

import pytest
from pytest import approx

from listening import Stage, amplitude, peak
from rig import until
from servers import RATE, on

SLOW_BUILD = "set period=4194301 crest=3"


@pytest.mark.parametrize("request_, warning", [
    ("set connect.2=system:playback_9", 'connect.2: port "system:playback_9" is missing'),
    ("set connect.2=system:capture_1", "is not an audio input"),
    ("set connect.2=hissd:out_1", "is not an audio input"),
    ("set outputs=2", "output 2 feeds nothing"), ("prev", "output 2 feeds nothing"),
    ("set connect.2=system:playback_1", 'outputs 1-2 add up on port "system:playback_1"'),
    ("load sub", "highpass: the preset lowers it from 1250 to 40"),
    ("save SUB", "hides the shipped preset")])
def test_a_reply_warns_of_what_its_own_request_did(daemon, request_, warning):
    wire = daemon.wire()
    assert wire.ask("set connect.1=system:playback_1 outputs=1 highpass=1250 play=on") == ["ok"]
    *_, line, end = wire.ask(request_)
    assert line.startswith("warning=") and warning in line.replace("\\", "") and end == "ok"
    assert wire.ask("set level=-30") == wire.ask("save mine") == wire.ask("off") == ["ok"]
    assert wire.ask("set lowpass=off highpass=1250") == wire.ask("load mid") == ["ok"]


def test_hissctl_keeps_warnings_off_stdout(daemon):
    result = daemon.run("next")
    assert (result.returncode, result.stdout) == (0, "outputs=1\n")
    assert result.stderr == "hissctl: warning: output 1 feeds nothing\n"
    result = daemon.run("--json", "set", "connect.1=a:b", "connect.2=c:d", "resume=always")
    assert result.stderr == "" and json.loads(result.stdout) == {"warning": [
        'connect.1: port "a:b" is missing', 'connect.2: port "c:d" is missing']}


@on("jackd")
def test_sounding_follows_the_samples(server):
    stage = Stage(server)
    stage.do("set connect.1=rec:in_1")
    for request in "on", "set outputs=none", "set outputs=1", "off":
        stage.do(request)
        stage.recorder.take(stage.stop_frames)
        assert stage.daemon.status()["sounding"] == bool(stage.sounding_ports()), request


def test_status_tells_when_it_stops_and_why_it_did(daemon):
    assert not {"stopped", "stops-in", "busy"} & set(daemon.status())
    daemon.ctl("set", "stop-after=900", "play=on")
    assert 800 < daemon.status()["stops-in"] <= 900
    holders = [daemon.wire(), daemon.wire()]
    assert holders[0].ask("hold 500") == holders[1].ask("hold") == ["ok"]
    assert 400 < daemon.wait(holds=2)["stops-in"] <= 500
    holders[1].close()
    status = daemon.wait(holds=0, sounding=False)
    assert "connection of a hold" in status["stopped"] and "stops-in" not in status
    for requests, why in [(["hold 0.5"], "lease"), (["on", "off"], f"pid {os.getpid()}"),
                          (["set stop-after=0.01 play=on"], "stop-after=0.01")]:
        assert all(holders[0].ask(request) == ["ok"] for request in requests)
        assert why in daemon.wait(play=False)["stopped"]


def test_a_missing_port_is_named_with_the_stop_that_it_brings(daemon):
    assert "resume stops all outputs after 0.1 s" in daemon.run(
        "set", "connect.2=gone:in", "resume=0.1", "play=on").stderr
    assert '(connect.2: "gone:in")' in daemon.wait(play=False)["stopped"]


def test_pipelined_queries_see_the_changes_before_them_and_no_others(daemon):
    wire = daemon.wire()
    wire.send("".join(f"set level=-{n}\nget level\nstatus\n" for n in range(30, 60)))
    for n in range(30, 60):
        assert wire.reply() == ["ok"] and wire.reply() == [f"level=-{n}", "ok"]
        assert f"level=-{n}" in wire.reply()


def test_a_query_just_before_a_stop_comes_before_it(daemon):
    daemon.ctl("on")
    wire = daemon.wire()
    wire.send(b"watch\nget play\noff \xff\n")
    assert [wire.line() for _ in range(6)] == [
        "ok", "play=on", "ok", "event play=off", "event state=silent", "ok"]


def test_a_save_behind_a_build_that_fails_stores_what_is_set(daemon):
    wire = daemon.wire()
    wire.send("set period=1048576 band=third frequency=20 crest=3 seed=1\nsave mine\n")
    assert "comes down to" in wire.reply()[0] and wire.reply() == ["ok"]
    saved = daemon.rig.folder / ".local/state/hiss/presets/mine.conf"
    assert "period=off" in saved.read_text().splitlines()


def test_a_client_that_reads_is_not_cut_off_by_the_replies_it_is_owed(daemon):
    wire = daemon.wire()
    wire.send("set period=65536 crest=4\n" + "get\n" * 3000)
    assert all(wire.reply()[-1] == "ok" for _ in range(3001))


def test_a_build_that_fails_refuses_only_its_own_request(daemon):
    wire = daemon.wire()
    wire.send("set period=2048 band=third frequency=100 crest=3 seed=1 level=-50\n"
              "set level-=3\nset signal=white\nget level band period\n")
    assert "comes down to" in wire.reply()[0] and wire.reply() == wire.reply() == ["ok"]
    assert wire.reply() == ["level=-23", "band=off", "period=off", "ok"]


def test_a_refused_request_does_not_abandon_a_build(daemon):
    builder, other = daemon.wire(), daemon.wire()
    builder.send(SLOW_BUILD + "\n")
    until(lambda: "busy" in daemon.status())
    other.send("set period=off highpass=30000\nset period=4194300\n")
    until(lambda: "4194300" in daemon.status()["busy"])
    assert daemon.wire().ask("set level=-40") == ["ok"] and daemon.get("level") == -40
    daemon.ctl("load", "sub")
    assert builder.reply() == ["ok"] and other.reply()[0].startswith("error refused: highpass")
    assert other.reply() == ["ok"] and daemon.get("level") == -40


@on("jackd")
def test_a_sine_burst_stays_within_max_level(server):
    stage = Stage(server, "signal=sine", "burst=0.02,0.03", "level=-12")
    stage.play("connect.1=rec:in_1")
    assert peak(stage.finish(RATE // 4)) == approx(amplitude(-12), rel=0.001)
