"""What may reach a port after requests that overlap a fade, a build or each other."""
import os
import select
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import measure as m
from listening import NO_PERIOD, ROUNDING, SLOW_PERIOD, Stage, amplitude, assert_silent, peak
from rig import until
from servers import RATE, on

SLOW_BUILD = f"set {SLOW_PERIOD}"
NOISE_CREST = 15  # dB over the peak of a sine of the same level, which no short take reaches


def is_answered(wire):
    return bool(select.select([wire.socket], [], [], 0)[0])


def begin_slow_build(stage, more=""):
    builder = stage.daemon.wire()
    builder.send(f"{SLOW_BUILD}{more}\n")
    stage.caught_up()
    return builder


def level_now(stage):
    """Of white noise on the first port, to a tenth of a dB."""
    stage.recorder.take(stage.stop_frames)
    return m.level(stage.recorder.take(RATE // 2)[0])


def tone_levels(samples, frequency):
    """The amplitude of one tone in each 50 ms."""
    size = RATE // 20
    blocks = samples[:len(samples) // size * size].reshape(-1, size)
    probe = np.hanning(size) * np.exp(-2j * np.pi * frequency / RATE * np.arange(size))
    return np.abs(blocks @ probe) * 2 / np.sum(np.hanning(size))


@on("jackd")
@pytest.mark.parametrize("pipelined", [False, True])
def test_a_new_start_does_not_prolong_a_stop(server, pipelined):
    stage = Stage(server, "signal=sine", "level=-12", "outputs=1")
    stage.play(*stage.recorder.connections)
    stage.do("set fade=10")
    requests = ["off", "set level=-60 outputs=2", "on"]
    if pipelined:
        stage.wire.send("\n".join(requests) + "\n")
        assert [stage.wire.reply() for _ in requests] == [["ok"]] * 3
        stopped = stage.now()
    else:
        stopped = stage.do(requests[0])
        stage.do(*requests[1:])
    samples = stage.finish(RATE // 2)
    assert_silent(samples[0], stopped + stage.stop_frames)
    assert peak(samples[1]) <= amplitude(-60) * ROUNDING
    stage.wait_sound(2)


@on("jackd", "pipewire")
def test_a_new_connection_gets_only_the_new_signal(server):
    stage = Stage(server, "level=-12")
    stage.play("connect.1=rec:in_1")
    stage.do("set fade=1", "set highpass=2000 level=-50", "set connect.1=rec:in_2")
    samples = stage.finish(RATE * 3 // 2)[1]
    assert peak(samples) < amplitude(-50 + NOISE_CREST)
    assert m.level(samples[-RATE // 4:]) == approx(-50, abs=1)
    assert np.max(m.band_levels(samples, RATE, np.array([63, 125, 250]), "hann")) < -100


@on("jackd")
def test_an_output_that_is_chosen_again_does_not_get_the_rest_of_its_fade(server):
    stage = Stage(server, "signal=sine", "level=-12")
    stage.play(*stage.recorder.connections, ports=(1, 2))
    stage.do("set fade=10", "set outputs=2 level=-60")
    stage.recorder.wait_more(RATE // 10)
    deadline = stage.do("set outputs=1,2") + stage.stop_frames
    samples = stage.finish(RATE // 2)[0]
    assert peak(samples[deadline:]) <= amplitude(-60) * ROUNDING
    stage.wait_sound(1)


@on("jackd")
def test_a_fading_tone_only_falls(server):
    stage = Stage(server, "signal=sine", "frequency=1000", "level=-12")
    stage.play("connect.1=rec:in_1")
    stage.do("set fade=4", "set frequency=3000")
    stage.recorder.wait_more(RATE * 18 // 10)
    replaced = stage.do("set frequency=5000") + stage.stop_frames
    samples = stage.finish(RATE)[0]
    first, second = tone_levels(samples, 1000), tone_levels(samples[replaced:], 3000)
    assert first[0] == approx(amplitude(-12), rel=0.01) and first[-1] < 0.9 * first[0]
    for levels in first, second:
        assert np.max(levels - np.minimum.accumulate(levels)) < amplitude(-12) / 1000
    assert tone_levels(samples, 5000)[-1] > amplitude(-60)


@on("own")
@pytest.mark.parametrize("ending", ["departure", "off"])
def test_a_stop_does_not_wait_behind_a_flood(server, ending):
    stage = Stage(server, "signal=sine")
    stage.play("connect.1=rec:in_1")
    holder = stage.daemon.wire()
    assert holder.ask("hold") == ["ok"]
    flood = "".join(f"set level=-{20 + n % 30}.{n % 7}\n" for n in range(4750))
    assert len(flood) == 76_000
    holder.send(flood)
    if ending == "off":
        holder.send("off\n")
    else:
        holder.close()
    deadline = stage.caught_up() + stage.stop_frames
    assert_silent(stage.finish(RATE // 2), deadline)


def block_with_a_build(stage):
    builder = begin_slow_build(stage)
    return builder, lambda: stage.do(f"set {NO_PERIOD}")


def block_with_a_reload(stage):
    config = stage.rig.folder / ".config/hiss/hissd.conf"
    config.unlink()
    os.mkfifo(config)
    reloader = stage.daemon.wire()
    reloader.send("reload\n")
    stage.caught_up()
    return reloader, lambda: config.write_text("")


@on("jackd")
@pytest.mark.parametrize("block", [block_with_a_build, block_with_a_reload])
@pytest.mark.parametrize("ending", ["lapse", "departure"])
def test_a_queued_hold_never_starts_without_a_live_holder(server, block, ending):
    stage = Stage(server)
    stage.do("set connect.1=rec:in_1")
    holder = stage.daemon.wire()
    stage.recorder.begin()
    blocker, release = block(stage)
    holder.send("hold 0.5\n" if ending == "lapse" else "hold\n")
    stage.caught_up()
    if ending == "lapse":
        time.sleep(0.5)
    else:
        holder.close()
    stage.caught_up()
    release()
    assert blocker.reply() == ["ok"]
    assert ending != "lapse" or holder.reply() == ["ok"]
    stage.do("set level=-21")
    assert_silent(stage.finish(RATE // 4))
    stage.play()


@on("jackd")
def test_turning_down_does_not_wait_for_another_clients_build(server):
    stage = Stage(server, "signal=white", "level=-20")
    stage.play("connect.1=rec:in_1")
    builder = begin_slow_build(stage)
    deadline = stage.do("set level=-60") + server.period
    samples = stage.finish(RATE // 2)[0]
    assert not is_answered(builder)
    assert m.level(samples[deadline:]) == approx(-60, abs=0.5)
    stage.do(f"set {NO_PERIOD}")
    assert level_now(stage) == approx(-60, abs=0.5)


@on("jackd")
def test_a_stop_with_a_level_does_not_wait_for_a_build(server):
    stage = Stage(server, "signal=white", "level=-20")
    stage.play("connect.1=rec:in_1")
    builder = begin_slow_build(stage)
    deadline = stage.do("set play=off level=-60") + stage.stop_frames
    assert not is_answered(builder)
    stage.do(f"set {NO_PERIOD}")
    assert_silent(stage.finish(RATE // 4), deadline)
    stage.play()
    assert level_now(stage) == approx(-60, abs=0.5)


@on("jackd")
def test_turning_down_does_not_wait_for_its_own_clients_build(server):
    stage = Stage(server, "signal=white", "level=-20")
    stage.play("connect.1=rec:in_1")
    builder = begin_slow_build(stage, "\nset level=-60")
    assert level_now(stage) == approx(-60, abs=0.5)
    assert not is_answered(builder)
    stage.do(f"set {NO_PERIOD}")
    assert builder.reply() == builder.reply() == ["ok"]
    assert level_now(stage) == approx(-60, abs=0.5)


@on("jackd")
@pytest.mark.parametrize("between, down", [
    ("get\nstatus\n" * 500, "set level=-60"), ("save mine\n", "load quiet")], ids=["polls", "save"])
def test_nothing_in_between_makes_turning_down_wait(server, between, down):
    server.rig.write(".local/state/hiss/presets/quiet.conf", "signal=white\nlevel=-60\n")
    stage = Stage(server, "signal=white", "level=-20")
    stage.play("connect.1=rec:in_1")
    begin_slow_build(stage, f"\n{between}{down}")
    stage.daemon.wait(level=-60)
    assert level_now(stage) == approx(-60, abs=0.5)


@on("jackd")
def test_clients_that_have_gone_do_not_keep_out_one_that_turns_down(server):
    stage = Stage(server, "signal=white", "level=-20")
    stage.play("connect.1=rec:in_1")
    builder = begin_slow_build(stage)
    for _ in range(300):
        wire = stage.daemon.wire()
        assert wire.ask("version")[-1] == "ok"
        wire.send("set level=-19\n")
        wire.close()
    stage.caught_up()  # or hissd might read the last of them after the next client
    stage.daemon.ctl("set", "level=-60")
    assert level_now(stage) == approx(-60, abs=0.5) and not is_answered(builder)
    stage.do(f"set {NO_PERIOD}")
    assert level_now(stage) == approx(-60, abs=0.5)


@on("jackd")
@pytest.mark.parametrize("own, other", [(" level=-60", "version"), ("", "set level=-60 invert=1")])
def test_a_request_that_must_wait_for_a_build_turns_down_at_once(server, own, other):
    stage = Stage(server, "signal=white", "level=-20")
    stage.play("connect.1=rec:in_1")
    builder = begin_slow_build(stage, own)
    stage.daemon.wire().send(other + "\n")
    stage.daemon.wait(level=-60)
    assert level_now(stage) == approx(-60, abs=0.5)
    assert not is_answered(builder) and stage.daemon.get("level") == -20


@on("jackd")
@pytest.mark.parametrize("with_build, later, loudest, result", [
    (" level=-20", ["level=-60"], -40, -60),
    (" level=-20", ["level-=10"], -20, -30),
    (" level=-70", ["level=-50"], -40, -50),
    ("", ["level=-20", "level=-60"], -20, -60),
    ("", ["level=-60", "level=-20"], -20, -20),
    ("", ["level-=10", "level-=10"], -40, -60),
], ids=range(6))
def test_the_end_result_is_that_of_the_order_read(server, with_build, later, loudest, result):
    stage = Stage(server, "signal=white", "level=-40")
    stage.play("connect.1=rec:in_1")
    wires = [begin_slow_build(stage, with_build)]
    for setting in later:
        wires.append(stage.daemon.wire())
        wires[-1].ask("version")
        wires[-1].send(f"set {setting}\n")
        stage.caught_up()
    stage.do(f"set {NO_PERIOD}")
    assert [wire.reply() for wire in wires] == [["ok"]] * len(wires)
    assert peak(stage.finish(server.period)) < amplitude(loudest + NOISE_CREST)
    assert level_now(stage) == approx(result, abs=0.5)


def processor_seconds(daemon):
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


@on("jackd")
def test_a_build_that_has_become_pointless_is_abandoned(server):
    stage = Stage(server, "signal=white")
    stage.play("connect.1=rec:in_1")
    builder = begin_slow_build(stage)
    stage.do(f"set {NO_PERIOD}")
    assert builder.reply() == ["ok"]
    stage.do("set period=256 crest=off")
    stage.recorder.take(stage.stop_frames)
    samples = stage.recorder.take(512)[0]
    assert samples.any() and np.array_equal(samples[:256], samples[256:])

    def is_idle():
        before = processor_seconds(stage.daemon)
        time.sleep(0.5)
        return processor_seconds(stage.daemon) - before < 0.1
    until(is_idle, "the end of the build")


@on("own")
@pytest.mark.parametrize("count", [100, 1000])
def test_a_faders_changes_are_taken_together(server, count):
    stage = Stage(server, "signal=sine", "level=-20")
    stage.play("connect.1=rec:in_1")
    assert server.period == 1024
    stream = "".join(f"set level={-20 - 30 * (n + 1) / count:g}\n" for n in range(count))
    sent = stage.now()
    stage.wire.send(stream)
    assert [stage.wire.reply() for _ in range(count)] == [["ok"]] * count
    answered = stage.now()
    assert answered - sent <= RATE // 2
    samples = stage.finish(RATE // 4)[0]
    assert peak(samples[answered + server.period:]) == approx(amplitude(-50), rel=0.003)


@on("jackd", "pipewire")
@pytest.mark.parametrize("order", ["wired first", "playing first"])
def test_two_outputs_into_one_port_stay_within_max_level(server, order):
    stage = Stage(server, "signal=sine", "level=-12")
    stage.do("set connect.1=rec:in_1")
    stage.recorder.begin()
    requests = ["set connect.2=rec:in_1", "on"]
    for request in requests if order == "wired first" else reversed(requests):
        stage.do(request)
        stage.recorder.wait_more(RATE // 4)
    assert peak(stage.finish(RATE // 4)) <= amplitude(-12) * ROUNDING
    assert peak(stage.recorder.take(4800)) == approx(amplitude(-12), rel=0.01)
    assert "max-level" in stage.problem()

    stage.do("set level=-30")
    stage.recorder.take(stage.stop_frames)
    assert peak(stage.recorder.take(4800)) == approx(2 * amplitude(-30), rel=0.01)
    assert "max-level" not in stage.problem()


@on("jackdbus")
def test_status_tells_of_the_silence_while_a_period_is_built_for_a_new_rate(server):
    """Eleven seconds are 65536 samples at the first rate, and 4194304 at the second."""
    stage = Stage(server, "resume=always")
    server.switch_from_outside(8000)
    stage.daemon.wait(rate=8000)
    stage.play("connect.1=rec:in_1", "period=11s", "crest=3")
    stage.recorder.end()
    assert stage.daemon.status().get("sounding") is True
    server.switch_from_outside(384000)
    stage.daemon.wait(rate=384000)
    stage.recorder.begin()
    status = until(lambda: "busy" in (status := stage.daemon.status()) and status, "busy")
    assert status["sounding"] is False
    assert_silent(stage.finish(38400))
    stage.do(f"set {NO_PERIOD}")
    stage.wait_sound(1)
    status = stage.daemon.status()
    assert status["sounding"] is True and "busy" not in status
