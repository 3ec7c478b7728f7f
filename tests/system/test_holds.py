"""A hold with settings of its own, judged on the ports."""
import signal
import subprocess
import time

import numpy as np
import pytest
from pytest import approx

from listening import NO_PERIOD, SLOW_PERIOD, Stage, amplitude, assert_silent, peak
from rig import BUILD, until
from servers import RATE, on

pytestmark = on("jackd")


def tone(stage, row):
    """The level and the frequency on a port, once the last change is over."""
    stage.recorder.take(stage.stop_frames)
    samples = stage.recorder.take(4800)[row]
    return round(20 * np.log10(peak(samples))), 10 * int(np.argmax(np.abs(np.fft.rfft(samples))))


@pytest.fixture
def stage(server):
    stage = Stage(server, "signal=sine", "outputs=1")
    stage.do("set " + " ".join(stage.recorder.connections))
    return stage


def holder_of(stage, words):
    holder = stage.daemon.wire()
    assert holder.ask("watch") == ["ok"]
    assert holder.ask(f"hold {words}") == ["event play=on", "event state=playing", "ok"]
    return holder


ENDINGS = {
    "off": lambda stage, holder: stage.do("off"),
    "departure": lambda stage, holder: holder.close(),
    "its setting": lambda stage, holder: stage.do("set level=-20"),
    "a walk": lambda stage, holder: stage.do("next", "prev"),
    "a change that clashes": lambda stage, holder: stage.do("set highpass=800"),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_its_settings_go_when_it_ends(stage, ending):
    before = stage.wire.ask("get level frequency outputs")
    holder = holder_of(stage, "600 level-=10 frequency=500 outputs=2")
    assert tone(stage, 1) == (-30, 500) and stage.sounding_ports() == {2}
    assert stage.wire.ask("get level frequency outputs") == before
    status = stage.daemon.status()
    assert [status[name] for name in ("level", "outputs", "sound", "holds")] == \
        [-30, "2", "sine at 500 Hz", 1]
    stage.recorder.begin()
    ENDINGS[ending](stage, holder)
    deadline = stage.caught_up() + stage.stop_frames
    assert_silent(stage.finish(RATE // 4), deadline)
    assert ending == "departure" or "event hold=ended" in holder.ask("version")
    stage.do("on")
    assert tone(stage, 0) == (-20, 1000) and stage.sounding_ports() == {1}


def test_other_settings_reach_the_hold_and_stay(stage):
    holder_of(stage, "frequency=500")
    stage.do("set level=-33", "save mine")
    assert tone(stage, 0) == (-33, 500)
    stage.do("off", "set frequency=2000")
    holder_of(stage, "level=-40 burst=off")
    stage.do("set frequency=3000")
    assert tone(stage, 0) == (-40, 3000)
    stage.do("off", "load mine", "on")
    assert tone(stage, 0) == (-33, 1000)


def test_it_needs_silence_and_keeps_other_starts_out(stage):
    stage.play()
    assert stage.daemon.wire().ask("hold level=-12")[0].startswith("error refused: hold")
    assert tone(stage, 0) == (-20, 1000)
    stage.do("off")
    holder_of(stage, "level=-40")
    for start in "on", "hold", "hold level=-30", "set fade=1 play=on":
        assert stage.wire.ask(start)[0].startswith("error refused"), start
    assert tone(stage, 0) == (-40, 1000) and stage.daemon.get("fade") == 0


@pytest.mark.parametrize("words, error", [
    ("level=-3", "refused: level: -3 dBFS is above max-level"), ("outputs=3", "invalid: outputs"),
    ("fade=1", "invalid: fade: a hold takes"), ("connect.1=a:b", "invalid: connect.1"),
    ("frequency=30000", "refused: frequency"), ("1 2", "syntax"), ("volume=3", "unknown"),
    ("signal=pink period=2048 band=third frequency=100 crest=3 seed=1", "refused: crest")])
def test_a_bad_one_makes_no_sound(stage, words, error):
    stage.recorder.begin()
    assert stage.wire.ask(f"hold {words}")[0].startswith(f"error {error}")
    assert_silent(stage.finish(RATE // 10))


def test_only_the_holder_is_told_of_the_end(stage):
    watcher = stage.daemon.wire()
    watcher.ask("watch")
    holder = holder_of(stage, "")
    stage.do("on")
    assert holder.line() == "event hold=ended"
    assert "event hold=ended" not in watcher.ask("version")
    stage.wait_sound(1)


def test_a_holder_that_leaves_takes_its_build_with_it(stage):
    holder = stage.daemon.wire()
    stage.recorder.begin()
    holder.send(f"hold signal=pink {SLOW_PERIOD}\n")
    until(lambda: "4194301 samples" in stage.daemon.status().get("busy", ""))
    holder.close()
    stage.do("set level=-15")
    assert "busy" not in stage.daemon.status()
    assert_silent(stage.finish(RATE // 10))


def test_a_byte_that_comes_too_late_does_not_revive_a_waiting_hold(stage):
    holder = stage.daemon.wire()
    holder.ask("watch")
    stage.recorder.begin()
    stage.daemon.wire().send(f"set signal=pink {SLOW_PERIOD}\n")
    stage.caught_up()
    holder.send("hold 0.5\n")
    stage.caught_up()
    time.sleep(0.5)
    holder.send(f"\nset {NO_PERIOD}\n")
    assert "event hold=ended" in holder.reply()
    assert_silent(stage.finish(RATE // 10))


def test_each_waiting_hold_is_judged_by_its_own_lease(stage):
    holder = stage.daemon.wire()
    holder.send(f"set signal=pink {SLOW_PERIOD}\nhold 0.1\nhold 600\n")
    stage.caught_up()
    time.sleep(0.2)
    holder.send(f"set {NO_PERIOD}\n")
    assert [holder.reply() for _ in range(4)] == [["ok"]] * 4
    stage.wait_sound(1)


def test_a_lease_that_ran_out_while_hissd_was_frozen_never_starts(stage):
    holder = stage.daemon.wire()
    holder.ask("version")
    stage.recorder.begin()
    stage.daemon.process.send_signal(signal.SIGSTOP)
    holder.send("hold 0.5\n")
    time.sleep(1.1)
    stage.daemon.process.send_signal(signal.SIGCONT)
    assert holder.reply() == ["ok"]
    assert_silent(stage.finish(RATE // 10))


def test_hissctl_holds_with_settings_and_no_lease(stage):
    """With a lease, the end of stdin would end it."""
    holder = stage.rig.start(BUILD / "hissctl", "hold", "level=-40", stdin=subprocess.DEVNULL)
    stage.wait_sound(1)
    assert peak(stage.recorder.take(RATE // 2)[0, -480:]) == approx(amplitude(-40), rel=0.01)
    stage.do("off")
    assert holder.wait(30) == 0
