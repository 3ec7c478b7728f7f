"""No sound that nobody asked for, and it can always be stopped."""
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

from rig import BUILD, process_state, until


def blocked_daemon(rig):
    """A daemon whose worker is stuck in a reload, until the returned function is called."""
    rig.jackd()
    config = rig.write("a.conf", "")
    daemon = rig.hissd("--config", config)
    daemon.ctl("on")
    config.unlink()
    os.mkfifo(config)
    return daemon, lambda: config.write_text("")


def test_off_overtakes_slow_work_and_cancels_pending_starts(rig):
    daemon, release = blocked_daemon(rig)
    slow, starter, holder = daemon.wire(), daemon.wire(), daemon.wire()
    slow.send("reload\non\n")
    daemon.ctl("version")
    starter.send("set level=-30 play=on\non\n")
    holder.send("hold\n")
    daemon.ctl("version")
    daemon.ctl("off")
    assert daemon.status()["state"] == "silent"
    release()
    assert [wire.reply() for wire in (slow, slow, starter, starter, holder)] == [["ok"]] * 5
    assert daemon.status()["state"] == "silent" and daemon.get("level") == -30


@pytest.mark.parametrize("stop", ["off", "set play=off", "OFF now"])
def test_off_overtakes_its_own_clients_slow_work(rig, stop):
    daemon, release = blocked_daemon(rig)
    wire = daemon.wire()
    wire.send(f"reload\non\n{stop}\nget play\non\nget play\n")
    daemon.wait(state="silent")
    release()
    assert [wire.reply()[0] for _ in range(6)] == ["ok", "ok", "ok", "play=off", "ok", "play=on"]


def interrupt(daemon, request, number):
    """Sends the signal to a hissctl whose request waits behind a blocked reload."""
    daemon.wire().send("reload\n")
    daemon.ctl("version")
    # A group of its own, since the kernel drops a Ctrl-Z sent to an orphaned one.
    client = daemon.rig.start("env", "--default-signal", BUILD / "hissctl", "--timeout", "600",
                              *request.split(), process_group=0)
    until(lambda: process_state(client.pid) == "S" and any(
        fd.is_socket() for fd in Path(f"/proc/{client.pid}/fd").iterdir()), "hissctl's wait")
    daemon.ctl("version")
    client.send_signal(number)
    until(lambda: process_state(client.pid) in "TZ", "hissctl's end")
    daemon.ctl("version")
    assert client.poll() == (None if number == signal.SIGTSTP else -number)


@pytest.mark.parametrize("start, number", [
    ("on", signal.SIGINT), ("on", signal.SIGHUP), ("set level=-30 PLAY=yes", signal.SIGTERM),
    ("hold", signal.SIGTSTP)])
def test_an_interrupted_start_never_plays(rig, start, number):
    daemon, release = blocked_daemon(rig)
    daemon.ctl("off")
    watcher = daemon.wire()
    watcher.ask("watch")
    interrupt(daemon, start, number)
    release()
    daemon.ctl("set", "fade=1")
    assert "event play=on" not in watcher.ask("version")
    assert daemon.status()["state"] == "silent"


def test_an_interrupted_change_leaves_the_noise_on(rig):
    daemon, release = blocked_daemon(rig)
    interrupt(daemon, "set level=-30", signal.SIGINT)
    release()
    daemon.wait(level=-30, state="playing")


def test_a_start_that_timed_out_does_not_play_when_hissd_thaws(daemon):
    daemon.process.send_signal(signal.SIGSTOP)
    result = daemon.rig.run(BUILD / "hissctl", "--timeout", "0.2", "on")
    daemon.process.send_signal(signal.SIGCONT)
    daemon.wait_log(": on")
    assert daemon.status()["state"] == "silent"
    assert result.returncode == 3 and "timed out; the signal is turned off" in result.stderr


@pytest.mark.parametrize("rate, period", [(48000, 256), (8000, 8192)])
def test_ctrl_z_leaves_silence_on_the_ports_each_time(rig, rate, period):
    """JACK2's drivers play a stopped client's last period over and over."""
    rig.jackd(rate, period)
    recorder = rig.recorder()
    daemon = rig.hissd(*recorder.connections, process_group=0,
                       program=("env", "--default-signal", BUILD / "hissd"))
    for _ in range(2):
        daemon.ctl("on")
        until(lambda: recorder.peek(256).all(), "sound")
        daemon.process.send_signal(signal.SIGTSTP)
        until(lambda: process_state(daemon.process.pid) == "T", "the suspension")
        assert not recorder.peek(256).any()
        daemon.process.send_signal(signal.SIGCONT)
        assert "suspended" in daemon.wait(state="silent")["problem"]


def test_a_long_freeze_of_hissd_itself_ends_the_noise(daemon):
    daemon.ctl("set", "resume=0.5", "play=on")
    daemon.process.send_signal(signal.SIGSTOP)
    time.sleep(3)
    daemon.process.send_signal(signal.SIGCONT)
    assert "resume=0.5" in daemon.wait(state="silent")["problem"]


def test_quick_starts_and_stops_are_not_taken_for_a_freeze(rig):
    daemon = rig.hissd("resume=1", attach=False)
    wire = daemon.wire()
    for _ in range(40):
        assert wire.ask("off") == wire.ask("on") == ["ok"]
        time.sleep(0.1)
    daemon.wait(play=False)
    assert "the server was away" in daemon.status()["problem"]


def test_the_old_signal_plays_on_while_a_change_is_worked_out(rig):
    daemon, release = blocked_daemon(rig)
    recorder = rig.recorder()
    rig.jack("jack_connect", "hissd:out_1", "rec:in_1")
    waiting = rig.start(BUILD / "hissctl", "--timeout", "2", "reload")
    time.sleep(2.5)
    assert recorder.take(512).any() and waiting.poll() is None
    release()
    assert waiting.wait() == 0


def test_a_hold_ends_with_any_holder(daemon):
    first, second = daemon.wire(), daemon.wire()
    assert first.ask("hold") == second.ask("hold") == ["ok"]
    assert daemon.status()["state"] == "playing"
    first.close()
    daemon.wait(state="silent")


def test_on_ends_all_holds(daemon):
    holder = daemon.wire()
    holder.ask("hold")
    daemon.ctl("on")
    holder.close()
    daemon.ctl("version")
    assert daemon.status()["state"] == "playing"


def test_a_lease_runs_out_and_is_not_revived(daemon):
    holder = daemon.wire()
    assert holder.ask("hold 0.2") == ["ok"]
    daemon.wait(state="silent")
    assert holder.ask("\nget play") == ["play=off", "ok"]


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT, signal.SIGTSTP, "off"])
def test_hissctl_hold(rig, daemon, ending):
    holder = rig.start(BUILD / "hissctl", "hold")
    daemon.wait(state="playing")
    time.sleep(0.2)
    assert daemon.status()["state"] == "playing"
    if ending == "off":
        daemon.ctl("off")
        assert holder.wait(30) == 0
    else:
        holder.send_signal(ending)
    daemon.wait(state="silent")


def test_hissctl_hold_renews_on_each_byte(rig, daemon):
    holder = rig.start(BUILD / "hissctl", "hold", "2", stdin=subprocess.PIPE, bufsize=0)
    daemon.wait(state="playing")
    for _ in range(30):
        holder.stdin.write(b" ")
        time.sleep(0.1)
    assert daemon.status()["state"] == "playing"
    assert holder.wait(30) == 0 and daemon.status()["state"] == "silent"


def test_stop_after_counts_from_the_latest_on(daemon):
    daemon.ctl("set", "stop-after=1.5", "play=on")
    time.sleep(0.7)
    latest = time.monotonic()
    daemon.ctl("on")
    daemon.wait(state="silent")
    assert time.monotonic() - latest >= 1.5


def test_neither_a_crash_nor_a_saved_dump_starts_the_noise(rig):
    rig.jackd(patient=False)
    daemon = rig.hissd()
    daemon.ctl("set", "signal=white", "connect.1=system:playback_1", "period=1s", "play=on")
    dump = daemon.ctl("get")
    daemon.stop(signal.SIGKILL)
    again = rig.hissd("--config", rig.write("dump.conf", dump), path=daemon.path)
    assert again.status()["state"] == "silent" and again.ctl("get") == dump


def test_a_default_level_comes_down_to_max_level(rig):
    assert rig.hissd("max-level=-40", attach=False).get("level") == -40
    result = rig.run(BUILD / "hissd", "--check", "max-level=-40", "level=-20")
    assert result.returncode == 1 and "above max-level" in result.stderr


def test_reload_applies_only_the_lines_that_changed(rig):
    config = rig.write("a.conf", "level=-30\nsignal=white\nfade=1\norder=6\n")
    daemon = rig.hissd("--config", config, "fade=2", attach=False)
    daemon.ctl("set", "signal=blue")
    config.write_text("level=-25\nsignal=white\nfade=1\nplay=on\nconnect.1=a:b\n")
    daemon.process.send_signal(signal.SIGHUP)
    until(lambda: daemon.get("level") == -25)
    assert daemon.ctl("get", "signal", "fade", "order", "play", "connect.1") == \
        "signal=blue\nfade=2\norder=4\nplay=off\nconnect.1=a:b\n"


@pytest.mark.parametrize("content, error", [
    ("signal=white\nlevel=loud", "a.conf:2: level: expected"),
    ("signal=white\nlevel=-25", "would raise it from -30 to -25"),
    ("trim.1=-6", "would raise it from -30 to -20"),
    ("level=-30\ntrim.1=0", "trim.1: the file would make that output louder"),
    ("level=-30\ntrim.1=-6\nmax-level=0", "a.conf:3: max-level: can be set only at start-up"),
    ("level=-30\ntrim.1=-6\nhighpass=500\nlowpass=100", "a.conf:4: lowpass"),
    ("#" * 2**20 + "\n", "1 MiB"),
], ids=range(7))
def test_a_reload_that_is_refused_changes_nothing(rig, content, error):
    config = rig.write("a.conf", "level=-30\ntrim.1=-6\n")
    daemon = rig.hissd("--config", config, "play=on", "resume=always", attach=False)
    before = daemon.ctl("get")
    config.write_text(content)
    assert error in daemon.refusal("reload")
    daemon.process.send_signal(signal.SIGHUP)
    daemon.wait_log("SIGHUP: reload: not done")
    assert daemon.ctl("get") == before and daemon.get("play")


def test_a_preset_never_starts_raises_or_passes_max_level(rig):
    rig.write(".local/state/hiss/presets/hot.conf", "level = -6\n")
    rig.write(".local/state/hiss/presets/sly.conf", "play = on\n")
    daemon = rig.hissd("level=-30", "resume=always", attach=False)
    assert "above max-level" in daemon.refusal("load", "hot")
    assert 'no setting "play" here' in daemon.refusal("load", "sly")
    assert "never starts" in daemon.refusal("load", "sub", "play=on")
    daemon.ctl("on")
    assert "would raise it from -30 to -18.5" in daemon.refusal("load", "smpte-2095")
    assert daemon.get("period") == "off"
    daemon.ctl("load", "hot", "level+=1")
    assert daemon.get("level") == -29
    daemon.ctl("load", "aes2", "level=-25")
    assert (daemon.get("level"), daemon.get("crest")) == (-25, 12)
