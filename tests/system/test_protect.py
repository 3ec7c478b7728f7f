"""protect.N, judged on recorded samples."""
import numpy as np
import pytest
import scipy.signal

from listening import SLOW_PERIOD, Stage, amplitude, assert_silent, peak
from measure import db, error_within_60_db, highpass, level
from rig import until
from servers import RATE, Server

SINE = ("signal=sine", "frequency=100", "level=-12")
PROTECTED = RATE // 10  # frames until a new edge has taken over


@pytest.mark.parametrize("rate", [8000, 48000, 192000])
def test_it_follows_the_analog_filter_and_leaves_other_outputs_alone(rig, rate):
    rig.jackd(rate)
    edges = [20, 80, 1250, 0.2 * rate, 0.45 * rate]
    period = 2 ** int(np.log2(rate) + 1)
    recorder = rig.recorder(len(edges) + 1)
    daemon = rig.hissd("channels=6", "signal=white", f"period={period}", "seed=1", "fade=0",
                       *recorder.connections)
    plain = recorder.take_start(daemon, 4096)
    daemon.ctl("set", *[f"protect.{n}={edge}" for n, edge in enumerate(edges, 2)])
    samples = recorder.take_start(daemon, 3 * period)
    assert np.array_equal(samples[0, :4096], plain[0])
    f = np.fft.rfftfreq(period, 1 / rate)
    band = (f > 0) & (f <= 0.4536 * rate)
    powers = np.abs(np.fft.rfft(samples[:, -period:]))[:, band] ** 2
    for edge, power in zip(edges, powers[1:]):
        assert error_within_60_db(power / powers[0], highpass(f[band], edge, 8)) < 0.02, edge


def test_raising_it_makes_no_click(rig):
    stage = Stage(Server(rig, "jackd"), *SINE)
    stage.play(*stage.recorder.connections, ports=(1, 2))
    stage.recorder.wait_more(4096)
    done = stage.do("set protect.1=50", "set protect.1=120", "set protect.1=1000")
    samples = stage.finish(2 * PROTECTED)
    above_1k = scipy.signal.butter(8, 1000, "high", fs=RATE, output="sos")
    clicks = scipy.signal.sosfilt(above_1k, samples)[:, 2048:]
    assert peak(clicks[0]) < amplitude(-12 - 70) and peak(clicks[1]) < amplitude(-12 - 120)
    assert peak(samples[0]) < amplitude(-12 + 0.5)
    assert peak(samples[0, done + PROTECTED + 1024:]) < amplitude(-12 - 100)
    assert level(samples[1, -4800:]) == pytest.approx(-12, abs=0.01)


def test_it_covers_presets_and_holds_and_is_lowered_only_in_silence(rig):
    config = rig.write("c.conf", "protect.1=1250\n")
    stage = Stage(Server(rig, "jackd"), "--config", str(config))
    stage.play(*stage.recorder.connections, ports=(1, 2))
    rig.write("c.conf", "")
    for request in "set protect.1=off", "set protect.1-=1", "reload", "load sub protect.1=20":
        assert "lowered only while silent" in stage.wire.ask(request)[-1]
    assert stage.wire.ask("load sub") == ["ok"]
    stage.recorder.wait_more(4096)
    stage.do("off", "hold " + " ".join(SINE))
    assert "lowered only while silent" in stage.daemon.refusal("set", "protect.1=off")
    samples = stage.finish(RATE // 2)
    f, density = scipy.signal.welch(samples, RATE, "blackmanharris", 4096)
    bass = db(density[:, (f > 30) & (f < 150)].sum(axis=1))
    assert bass[0] < bass[1] - 50
    assert peak(samples[0, -4800:]) < amplitude(-120) and stage.daemon.status()["protect.1"] == 1250
    stage.wire.send("off\non\nset protect.1=off\n")
    assert "lowered only" in [stage.wire.reply() for _ in range(3)][-1][-1]
    stage.do("set protect.1=off play=off")
    stage.play(*SINE)
    assert level(stage.finish(4800)[0, -4800:]) == pytest.approx(-12, abs=0.01)


@pytest.mark.parametrize("before, requests", [
    ("level=-60", ["set protect.1=2000 level=-12"]),
    ("level=-60", ["set protect.1=2000", "set level=-12"]),
    ("outputs=2", ["set protect.1=2000 outputs=1"]),
    ("connect.1=", ["set protect.1=2000", "set connect.1=rec:in_1"])])
def test_what_was_meant_for_the_new_edge_waits_for_it(rig, before, requests):
    stage = Stage(Server(rig, "jackd"), *SINE)
    stage.play(*stage.recorder.connections, before, ports=(2,))
    stage.do(*requests)
    assert peak(stage.finish(2 * PROTECTED)[0]) < amplitude(-59.9)
    stage.do("set frequency=8000")
    until(lambda: abs(level(stage.recorder.take(4800)[0]) + 12) < 0.01, "the new level")


def test_raising_it_does_not_wait_for_a_build(rig):
    stage = Stage(Server(rig, "jackd"), *SINE)
    stage.play(*stage.recorder.connections)
    stage.daemon.wire().send(f"set signal=pink {SLOW_PERIOD}\nset protect.1=2000\n")
    stage.daemon.wait(busy="building a period of 4194301 samples at 48000 Hz")
    until(lambda: "protect.1" in stage.daemon.status())
    samples = stage.finish(2 * PROTECTED)[:, -1024:]
    assert peak(samples[0]) < amplitude(-120) and peak(samples[1]) > amplitude(-13)
    assert "busy" in stage.daemon.status()


def test_an_edge_that_the_rate_cannot_carry_is_silence(rig):
    stage = Stage(Server(rig, "own"), "protect.1=5000")
    stage.play(*stage.recorder.connections, ports=(1, 2))
    assert any("so output 1 is silent" in line for line in stage.wire.ask("set rate=8000"))
    stage.wait_sound(2)
    assert_silent(stage.recorder.take(2048)[0])
    assert "protect.1: a rate of 8000 Hz" in stage.problem()
    stage.do("set rate=48000")
    stage.wait_sound(1, 2)
    assert "so output 2 is silent" in stage.wire.ask("set protect.2=30k")[0]
    assert_silent(stage.recorder.take(PROTECTED + 2048)[1], PROTECTED)


def test_opposite_outputs_on_one_port_add_up_once_one_is_protected(rig):
    stage = Stage(Server(rig, "jackd"), *SINE, "invert=2", "fade=1")
    stage.play("connect.1=rec:in_1", "connect.2=rec:in_1", "connect.2+=rec:in_2", ports=(2,))
    stage.recorder.wait_more(RATE)
    stage.do("set protect.1=65")  # which turns 100 Hz by half a cycle
    assert amplitude(-13) < peak(stage.finish(RATE + 2 * PROTECTED)[0]) < amplitude(-11.9)


def test_it_warns_that_it_undoes_crest(daemon):
    wire = daemon.wire()
    assert wire.ask("set crest=6") == ["ok"]
    for request in "set protect.2=80", "load aes2", "hold crest=4":
        assert "can pass" in wire.ask(request)[0] and wire.ask("set level=-30") == ["ok"]
