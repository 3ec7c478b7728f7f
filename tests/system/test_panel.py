"""The panel in tmux, driven by keys, and judged on the screen and on the ports."""
import os
import re
import signal
import subprocess
import time

import numpy as np
import pytest

from listening import Stage, assert_silent, peak
from panels import REST_SECONDS, Tmux, assert_stops, start
from pseudo_terminal import hissctl
from rig import BUILD, until
from servers import RATE, on

NAMES = ["name.1=Left", "name.2=Right", "name.3=Sub", "name.4=Loop"]


def hears(stage, *levels):
    """Waits for a sine at these levels on the ports, with None for silence."""
    def heard():
        return [round(20 * np.log10(peak(port)), 1) if port.any() else None
                for port in stage.recorder.take(960)]
    until(lambda: heard() == list(levels), f"levels {levels}")


@on("jackd")
def test_a_line_check(server):
    stage = Stage(server, "channels=4", "signal=sine", "level=-30", "outputs=1", "reference=4",
                  *NAMES, ports=4)
    stage.do("set " + " ".join(stage.recorder.connections))
    panel = Tmux(stage.rig)
    panel.wait_for("SILENT +-30 dBFS", "sine at 1000 Hz", "> 1 Left +→ rec:in_1", "  2 Right",
                   r"\+ 4 Loop +reference")
    start(stage, lambda: panel.press("Space"))
    hears(stage, -30, None, None, -30)
    panel.press("Up", "Up", "Right")
    hears(stage, None, -28, None, -28)
    panel.wait_for("PLAYING +-28 dBFS +held here", "  1 Left", "> 2 Right")
    panel.press("Down", "Left", "Left")
    hears(stage, None, None, -29, -29)
    panel.press("2")
    hears(stage, None, -29, None, -29)
    assert_stops(stage, lambda: (panel.press("Space"), panel.wait_for("SILENT", "stopped off")))
    assert "still plays" not in panel.quit()


@on("jackd")
def test_it_follows_and_stops_what_others_start(server):
    stage = Stage(server, "connect.1=rec:in_1")
    panel = Tmux(stage.rig)
    for key in "Space", "Escape":
        stage.play(f"name.1={key}", "level=-41.5", "signal=white")
        panel.wait_for("PLAYING +-41.5 dBFS +until stopped", "white noise", f"> 1 {key}")
        assert_stops(stage, lambda: (panel.press(key), panel.wait_for("SILENT", "stopped off")))
    stage.play("stop-after=500")
    panel.wait_for(r"stops in (49\d|500) s")
    assert "still plays" in panel.quit()
    assert stage.sounding_ports() == {1}


def test_refusals_warnings_and_problems(rig, daemon):
    daemon.ctl("set", "level=-12")
    panel = Tmux(rig)
    panel.press("Up")
    panel.wait_for("REFUSED .*max-level", "-12 dBFS")
    panel.press("7")
    panel.wait_for("REFUSED .*channels=2")
    panel.press("2")
    assert "REFUSED" not in panel.wait_for("WARNING output 2 feeds nothing", "> 2 +not connected")
    daemon.ctl("set", "connect.1=gone:port")
    panel.wait_for('PROBLEM connect.1: port "gone:port"')
    panel.quit()


def test_a_refusal_goes_when_another_starts_the_noise_or_hissd_ends(rig, daemon):
    panel = Tmux(rig)
    for event, state in (lambda: daemon.ctl("on"), "PLAYING"), (daemon.stop, "NO HISSD"):
        panel.press("7")
        panel.wait_for("REFUSED .*channels=2")
        event()
        assert "REFUSED" not in panel.wait_for(state)


def test_it_fits_any_size_and_follows_the_chosen_output(rig):
    rig.jackd()
    daemon = rig.hissd("channels=64", "outputs=40", "name.40=Delay tower left", "protect.40=80",
                       "band=third", "connect.1=" + "long " * 30 + ":port")
    panel = Tmux(rig, 40, 24)
    wanted = ["SILENT +-20 dBFS", r"at\s+1000\s+Hz", "outputs 40 of 64", "> 40 Delay tower",
              "protect 80 Hz", "PROBLEM connect.1", "Space start/stop", "q quit",
              r"1-9 output\n\Z"]
    narrow = panel.wait_for(*wanted)
    for columns, rows in (1, 1), (7, 3), (200, 90), (80, 24), (40, 12), (40, 24):
        panel.run("resize-window", "-x", str(columns), "-y", str(rows))
        if rows == 90:
            panel.wait_for("^ +1 +not connected", "^ +64 +not connected", wanted[-1])
        elif rows > 3:
            panel.wait_for(*wanted)
        else:
            time.sleep(0.15)
    until(lambda: panel.screen() == narrow, "the same screen")
    daemon.ctl("set", "outputs=64", "invert=64", "trim.63=-6")
    panel.wait_for("> 64 +inverted", "  63 +trim -6 dB")
    panel.quit()


@pytest.mark.parametrize("env", [{}, {"LC_ALL": "C", "TERM": "vt100"},
                                 {"NO_COLOR": "1", "TERM": "not-known-here"}], ids=str)
def test_names_stay_text_on_any_terminal(rig, daemon, env):
    daemon.ctl("set", "name.1=Bühne %s%n 舞台", "name.2=a\u202eb\u200f", r"connect.1=%n\e[2J:x",
               "play=on", "resume=always")
    panel = Tmux(rig, **env)
    plain = "LC_ALL" in env
    name = "B?hne %s%n ??" if plain else "Bühne %s%n 舞台"
    screen = panel.wait_for("PLAYING", re.escape(f"> 1 {name}  not connected"),
                            r"> 2 a\?b\? +not connected", re.escape(r"%n\e[2J:x"))
    assert screen.isascii() == plain
    coloured = bool(re.search(r"\x1b\[3[0-7]m", panel.screen("-e")))
    assert coloured == (not plain and "NO_COLOR" not in env)
    assert not re.search(r"\x1b\[4[0-7]m", panel.screen("-e")), "it keeps the dark background"
    panel.quit()


@on("jackd")
def test_it_outlives_hissd_and_does_not_start_the_next(server):
    stage = Stage(server, "connect.1=rec:in_1")
    panel = Tmux(stage.rig)
    start(stage, lambda: panel.press("Space"))
    stage.daemon.stop()
    assert "dBFS" not in panel.wait_for("NO HISSD", "hissd has gone")
    time.sleep(REST_SECONDS)
    stage.recorder.begin()
    panel.press("Space")
    panel.wait_for("REFUSED hissd does not answer")
    stage.rig.hissd("connect.1=rec:in_1", "channels=3", "level=-33", path=stage.daemon.path)
    assert "REFUSED" not in panel.wait_for("SILENT +-33 dBFS", "> 1 +→ rec:in_1", "> 3")
    assert_silent(stage.finish(RATE // 2))
    start(stage, lambda: panel.press("Space"))
    panel.quit()


@on("jackd")
@pytest.mark.parametrize("how", ["Ctrl-Z", "SIGSTOP"])
def test_suspending_stops_the_noise_and_the_keys_work_afterwards(server, how):
    stage = Stage(server, "connect.1=rec:in_1")
    panel = Tmux(stage.rig)
    start(stage, lambda: panel.press("Space"))
    if how == "Ctrl-Z":
        assert_stops(stage, lambda: (panel.press("C-z"), panel.wait_restored()))
    else:
        os.kill(panel.panel_pid(), signal.SIGSTOP)
        panel.wait_for("ready>")
    panel.press("C-u", "fg", "Enter")
    panel.wait_for(r"\A SILENT")
    stage.play()
    assert_stops(stage, lambda: (panel.wait_for("PLAYING"), panel.press("Escape"),
                                 panel.wait_for("SILENT")))
    panel.quit()


def test_with_no_server_space_does_not_arm_it(rig):
    daemon = rig.hissd(attach=False)
    panel = Tmux(rig)
    panel.wait_for("NO SERVER", "PROBLEM")
    panel.press("Space")
    panel.wait_for("REFUSED no server is running")
    assert not daemon.status()["play"]
    daemon.ctl("on")
    panel.wait_for("ARMED")
    panel.press("Space")
    panel.wait_for("NO SERVER")
    panel.quit()


def test_it_needs_a_terminal_that_can_show_it(rig):
    rig.hissd(attach=False)
    result = rig.run(BUILD / "hissctl", "panel", stdin=subprocess.DEVNULL)
    assert (result.returncode, result.stdout) == (2, "") and "ssh -t" in result.stderr
    status, text = hissctl(rig, "panel", env=rig.env | {"TERM": "dumb"})
    assert status == 2 and "TERM=dumb" in text
