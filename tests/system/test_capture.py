"""capture, held against a recorder and a player."""
import numpy as np
import pytest

from listening import Stage, assert_silent
from microphones import Player, measure
from rig import until
from servers import RATE, Server

RAMP = np.arange(1 << 17) / (1 << 18)  # each sample tells its place


def read_block(wire, signals):
    first, frames, rate, joint = wire.line().removeprefix("event capture=").split(",")
    samples = np.frombuffer(wire.lines.read(4 * signals * int(frames)), np.float32)
    assert int(rate) == RATE
    return int(first), joint, samples.reshape(signals, -1)


def test_it_is_sample_for_sample(rig):
    server = Server(rig, "jackd")
    stage = Stage(server, "inputs=2", "source.2=hissd:out_1", "independent=on", "name.2=Top")
    stage.play(*stage.recorder.connections)
    wire = stage.daemon.wire()
    assert wire.ask("capture outputs=Top,1 inputs=2") == ["outputs=1-2", "inputs=2", "ok"]
    blocks, end = [], None
    while sum(block.shape[1] for block in blocks) < RATE // 4:
        first, joint, samples = read_block(wire, 3)
        assert joint == "gap" or end in (None, first)
        blocks = [*blocks, samples] if joint == "whole" else [samples]
        end = first + samples.shape[1]
    captured, recorded = np.hstack(blocks), stage.finish(2 * server.period)
    start = np.flatnonzero((recorded == captured[:2, :1]).all(axis=0))[0]
    assert np.array_equal(recorded[:, start:start + captured.shape[1]], captured[:2])
    assert np.array_equal(captured[2, server.period:], captured[0, :-server.period])


def test_a_client_that_stops_reading_gets_a_gap_and_disturbs_nobody(rig):
    stage = Stage(Server(rig, "jackd"), "channels=31", "inputs=1", "signal=sine")
    player = Player(rig)
    player.loop(RAMP)
    stage.play(*stage.recorder.connections, "source.1=mic:out_1")
    wire = stage.daemon.wire()
    assert wire.ask("capture") == ["outputs=1-31", "inputs=1", "ok"]
    assert measure(stage.wire, 1.6)["lost"] == 0
    recorded = stage.finish(0)[0]
    assert np.allclose(recorded[48:], recorded[:-48], atol=1e-6, rtol=0)
    origin, gaps = None, 0
    while gaps == 0:
        first, joint, samples = read_block(wire, 32)
        origin = first - round(samples[-1, 0] * (1 << 18)) if origin is None else origin
        places = first - origin + np.arange(samples.shape[1])
        assert np.array_equal(samples[-1], RAMP[places % len(RAMP)])
        gaps += joint == "gap"


def test_refusals_and_the_number_of_clients(rig):
    daemon = rig.hissd("channels=40", "inputs=1", attach=False)
    wires = [daemon.wire() for _ in range(5)]
    for words, cause in [("", "1 to 32"), ("outputs=none inputs=none", "not 0"),
                         ("outputs=1 inputs=2", "no number 2"), ("outputs=1 inputs=x", "inputs: "),
                         ("outputs=41", "no number 41"), ("level=1", "usage")]:
        assert cause in wires[0].ask("capture " + words)[0]
    replies = [wire.ask("capture outputs=1")[-1] for wire in wires]
    assert replies[:4] == ["ok"] * 4 and replies[4].startswith("error limit")
    assert "has one" in wires[0].ask("capture outputs=1")[0]
    wires[0].close()
    until(lambda: wires[4].ask("capture outputs=1")[-1] == "ok")


def test_a_prompt_reader_gets_32_signals_at_192_khz(rig):
    rig.jackd(192000, 4096)
    wire = rig.hissd("channels=32").wire()
    assert wire.ask("capture outputs=all")[-1] == "ok"

    def gets_two_rings_whole():
        for count in range(2 * 65536 // 512):
            _, frames, _, joint = wire.line().partition("=")[2].split(",")
            wire.lines.read(4 * 32 * int(frames))
            if joint == "gap" and count > 0:
                return False
        return True
    until(gets_two_rings_whole)


@pytest.mark.parametrize("request_, event", [
    ("off", "stop"), ("set play=off", "stop"), ("set level=-20", "change"), ("next", "change"),
    ("set level=0", None), ("meter reset", None), ("save mine", None)])
def test_one_that_works_alone_yields_to_the_others(rig, request_, event):
    stage = Stage(Server(rig, "jackd"), "inputs=1")
    stage.do("set " + " ".join(stage.recorder.connections))
    wire = stage.daemon.wire()
    assert all(wire.ask(own) == ["ok"] for own in ("capture alone", "off", "set fade=0", "watch"))
    stage.wire.ask(request_)
    stage.recorder.begin()
    reply = wire.ask("hold")
    if event:
        assert f"event overruled={event}" in reply and "taken over" in reply[-1]
        assert_silent(stage.finish(4800))
    else:
        assert stage.finish(4800).any()
