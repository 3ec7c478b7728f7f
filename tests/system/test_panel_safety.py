"""The panel on a bare terminal: its endings, dead links and held keys, judged on the ports."""
import signal
import termios
import time

import numpy as np
import pytest

from listening import Stage, assert_silent
from panels import (DOWN, ESCAPE, LEASE_SECONDS, REST_SECONDS, RIGHT, UP, Line, assert_stops,
                    start)
from rig import PATIENCE, until
from servers import RATE, on

pytestmark = on("jackd")


@pytest.fixture
def stage(server):
    return Stage(server, "signal=sine", "level=-60", "outputs=1", "connect.1=rec:in_1",
                 "connect.2=rec:in_2")


@pytest.fixture
def line(stage, request):
    line = Line(stage.rig, answers=getattr(request, "param", True))
    yield line
    line.hang_up()
    assert line.process.wait(PATIENCE) in (0, -signal.SIGKILL), line.received[-3000:]


def play(stage, line):
    start(stage, lambda: line.type(" "))


def assert_settings(stage, level):
    assert stage.wire.ask("get level outputs") == [f"level={level}", "outputs=1", "ok"]


ENDINGS = {
    "q": lambda line: line.type("q"),
    "Ctrl-C": lambda line: line.type("\x03"),
    "SIGKILL": lambda line: line.process.kill(),
    "hangup": lambda line: line.hang_up(),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_its_noise_ends_with_it(stage, line, ending):
    play(stage, line)
    assert not line.is_restored()
    assert_stops(stage, lambda: (ENDINGS[ending](line), line.process.wait(PATIENCE)))
    if ending not in ("SIGKILL", "hangup"):
        assert line.is_restored()
        until(lambda: b"\x1b[?1049l" in line.received, "the first screen")


def test_a_dead_link_stops_it_and_keys_stuck_in_it_only_lower_it(stage, line):
    play(stage, line)
    line.cut()
    stage.recorder.begin()
    until(lambda: line.stuck, "an answer")
    line.type(UP + "2")
    # Two answers are a fifth of a second apart, which leaves the panel time to pass the last on.
    deadline = LEASE_SECONDS * RATE + RATE // 5 + stage.stop_frames
    stage.recorder.wait_more(deadline + round(REST_SECONDS * RATE))
    assert "lease" in stage.daemon.status()["stopped"]
    line.type(" ")
    line.type(DOWN + UP + RIGHT + "2")
    line.mend()
    line.settle()
    assert_silent(stage.finish(RATE // 2), deadline)
    assert_settings(stage, -61)
    play(stage, line)


@pytest.mark.parametrize("line", [False], indirect=True)
def test_a_terminal_that_does_not_answer_cannot_start_it(stage, line):
    line.wait_for("cursor queries")
    stage.recorder.begin()
    line.type(" " + UP + "2")
    line.wait_for("long ago")
    assert_silent(stage.finish(RATE // 2))
    assert_settings(stage, -60)
    line.answers = True  # the queries so far are lost
    line.settle()
    line.settle()
    play(stage, line)


def test_esc_works_while_the_terminal_takes_no_output(stage, line):
    termios.tcflow(line.far_fd, termios.TCOOFF)
    stage.play()
    stage.recorder.wait_more(RATE // 3)
    assert_stops(stage, lambda: (line.type(ESCAPE), stage.daemon.wait(play=False)))
    line.process.terminate()
    assert line.process.wait(PATIENCE) == 0 and line.is_restored()


@pytest.mark.parametrize("delay_seconds, repeats", [(0.5, 1), (1.0, 10)])
def test_a_held_space_never_restarts_it(stage, line, delay_seconds, repeats):
    stage.play()
    line.wait_for("PLAYING")
    line.hold_down(" ", delay_seconds, repeats)
    line.settle()
    heard = stage.finish(RATE // 4)[0].reshape(-1, stage.server.period).any(axis=1)
    assert heard[0] and not heard[-1] and np.count_nonzero(np.diff(heard)) == 1


def test_a_space_that_comes_just_after_a_stop_does_not_start_it(stage, line):
    stage.play()
    line.wait_for("PLAYING")
    deadline = stage.do("off") + stage.stop_frames
    line.wait_for("off from")
    line.type(" ")
    line.settle()
    assert_silent(stage.finish(RATE // 4), deadline)


def test_a_held_arrow_raises_it_by_10_db_a_second_at_most(stage, line):
    play(stage, line)
    stage.recorder.begin()
    began = time.monotonic()
    line.hold_down(UP, 0, 40)
    line.type(UP * 200)
    line.settle()
    until(lambda: stage.now() > LEASE_SECONDS * RATE + stage.stop_frames, "the end of a lease")
    samples = stage.finish(RATE // 20)[0]
    assert samples[-100:].any(), "the lease is renewed"
    blocks = samples[:len(samples) // 480 * 480].reshape(-1, 480)
    levels = 20 * np.log10(np.abs(blocks).max(axis=1))
    second = min(100, int(len(levels) / (time.monotonic() - began)))  # fewer on a slow server
    assert levels[-1] - levels[0] > 5
    assert np.max(levels[second:] - levels[:-second]) <= 10.01


def test_keys_do_not_pile_up_in_a_frozen_hissd(stage, line):
    stage.recorder.begin()
    stage.daemon.process.send_signal(signal.SIGSTOP)
    line.type(" ")
    line.hold_down(UP, 0, 25)
    line.wait_for("out of date")
    line.type(ESCAPE * 2000 + " ")
    line.type("q")
    assert line.process.wait(PATIENCE) == 0
    stage.daemon.process.send_signal(signal.SIGCONT)
    stage.caught_up()
    assert_silent(stage.finish(RATE // 4))
    assert -60 <= stage.daemon.get("level") <= -57


def test_a_start_comes_after_the_choice_before_it(stage, line):
    stage.recorder.begin()
    stage.wire.send("set period=65536 crest=6 signal=pink\n")
    line.type("2 ")
    stage.wire.reply()
    line.wait_for("held here")
    samples = stage.finish(RATE // 4)
    assert samples[1].any() and not samples[0].any()


def test_pasted_text_and_other_keys_do_nothing(stage, line):
    stage.recorder.begin()
    assert b"\x1b[?2004h" in line.received
    line.type(f"\x1b[200~quite 2{UP}\x1b[201~" "\x1b[12~\x1bOP\x1b[<0;2;2Mé\x00\x13")
    line.settle()
    line.cut()
    line.type(ESCAPE)  # an answer that the link tears apart
    line.type("")
    line.type("")
    line.type("[2;2R")
    line.mend()
    line.settle()
    assert_silent(stage.finish(RATE // 4))
    assert_settings(stage, -60)
