"""Every way to stop, on every kind of server, with the longest fade in force."""
import signal
import time

import numpy as np
import pytest

from listening import STOP_FRAMES, Stage, amplitude, assert_silent, peak
from rig import PATIENCE, until
from servers import RATE

FULL = amplitude(-12)
CYCLE = 48  # frames of the sine
TIMER_SECONDS = 0.4


def playing(server):
    stage = Stage(server, "signal=sine", "level=-12")
    stage.play(*stage.recorder.connections, ports=(1, 2))
    stage.do("set fade=10")
    return stage


# Each of these returns a frame by which hissd must have seen the stop. None waits for hissd to
# say that it has stopped, or a late timer would move its own deadline.

def off(stage):
    return stage.do("off")


def holder_leaves(stage):
    holder = stage.daemon.wire()
    assert holder.ask("hold") == ["ok"]
    holder.close()
    return stage.caught_up()


def lease_runs_out(stage):
    assert stage.daemon.wire().ask(f"hold {TIMER_SECONDS}") == ["ok"]
    time.sleep(TIMER_SECONDS)
    return stage.caught_up()


def stop_after(stage):
    stage.do(f"set stop-after={TIMER_SECONDS} play=on")
    time.sleep(TIMER_SECONDS)
    seen = stage.caught_up()
    stage.do("set stop-after=off")
    return seen


def named_port_stays_away(stage):
    amplifier = stage.rig.recorder(name="amp")
    stage.do("set connect.2+=amp:in_1", f"set resume={TIMER_SECONDS}")
    amplifier.close()
    stage.wait_problem("amp:in_1")
    time.sleep(TIMER_SECONDS)
    seen = stage.caught_up()
    stage.do("set resume=always")
    return seen


@pytest.mark.parametrize("stop", [off, holder_leaves, lease_runs_out, stop_after,
                                  named_port_stays_away])
def test_a_stop_is_final_and_the_next_start_begins_from_silence(server, stop):
    stage = playing(server)
    deadline = stop(stage) + stage.stop_frames
    samples = stage.finish(stage.stop_frames + RATE // 5)
    assert peak(samples[:, :CYCLE]) > 0.99 * FULL
    assert_silent(samples, deadline)

    stage.recorder.begin(RATE // 10, trigger=True)
    stage.do("on")
    until(lambda: stage.now() == RATE // 10, "the start")
    assert peak(stage.recorder.end()) < FULL / 10


def test_a_start_on_the_heels_of_a_stop_begins_from_silence(server):
    stage = playing(server)
    stage.wire.send("off\non\n")
    assert stage.wire.reply() == stage.wire.reply() == ["ok"]
    deadline = stage.now() + stage.stop_frames
    samples = stage.finish(stage.stop_frames + RATE // 5)
    silent = ~samples.any(axis=0)
    pause = np.flatnonzero(np.convolve(silent, np.ones(CYCLE), "valid") == CYCLE)
    assert pause.size and pause[0] <= deadline, "no silence between the two"
    assert peak(samples[:, pause[0]:pause[0] + RATE // 10]) < FULL / 10
    stage.wait_sound(1, 2)


def ended_by(server, number):
    """A recording that misses no cycle, and the frame by which hissd had seen the signal."""
    for _ in range(5):
        stage = playing(server)
        seen = stage.signal(number)
        assert stage.daemon.process.wait(PATIENCE) == 0
        if server.kind != "own":  # which has gone with hissd
            stage.recorder.wait_more(2 * server.period)
        samples, gaps = stage.recorder.end(), stage.recorder.ask("gaps")
        stage.recorder.close()
        if not gaps:
            return samples, seen
    pytest.fail("five recordings in a row have missed a cycle")


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=["TERM", "INT"])
def test_a_signal_lets_the_fade_end_before_the_client_closes(server, number):
    samples, seen = ended_by(server, number)
    for port in samples:
        end = np.flatnonzero(port)[-1] + 1
        last_at_full_level = np.flatnonzero(np.abs(port) > 0.99 * FULL)[-1]
        assert end <= seen + STOP_FRAMES + server.period
        assert STOP_FRAMES / 2 < end - last_at_full_level <= STOP_FRAMES
        assert peak(port[end - CYCLE:end]) < FULL / 50
