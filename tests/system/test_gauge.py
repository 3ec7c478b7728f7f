"""The meter as a person sees it: hissctl meter, watch meter, calibrate and the panel."""
import json
import re
import time

import numpy as np

from listening import Stage
from microphones import Player, read_meter, tone
from panels import Line, Tmux, assert_stops, start
from pseudo_terminal import CURSOR_QUERY, Terminal, hissctl
from rig import BUILD, until
from servers import on
from test_metering import frozen_meter

# The top, middle and bottom strokes, then those upper left, upper right, lower left, lower right.
STROKES = {"1011111": "0", "0000101": "1", "1110110": "2", "1110101": "3", "0101101": "4",
           "1111001": "5", "1111011": "6", "1000101": "7", "1111111": "8", "1111101": "9",
           "0100000": "-"}


def read_large(lines):
    """The number in the figures of five rows that come first."""
    top = next(i for i, line in enumerate(lines) if re.search("[#█]", line))
    rows = [re.sub("[#█]", "1", line).ljust(80) for line in lines[top:top + 5]]
    number, left = "", 0
    while "." not in number[:-1]:
        places = [(0, 2), (2, 2), (4, 2), (1, 0), (1, 4), (3, 0), (3, 4)]
        point = [row[left:left + 3] for row in rows] == ["   "] * 4 + ["11 "]
        number += "." if point else STROKES["".join("01"[rows[row][left + column] == "1"]
                                                    for row, column in places)]
        left += 3 if point else 7
    return float(number)


def highest_bar(screen):
    """The frequency that is written below it, and the top of the scale."""
    lines = screen.splitlines()
    axis = next(i for i, line in enumerate(lines) if line.lstrip().startswith("Hz"))
    scale = [i for i in range(axis) if re.match(r" *-?\d+0( |$)", lines[i])][0]
    line = next(line for line in lines[scale:axis] if line[6:].strip())
    column = len(line) - len(line[6:].lstrip())
    [label] = [word[0] for word in re.finditer(r"\S+", lines[axis])
               if word.start() <= column < word.end()]
    return label, int(lines[scale].split()[0])


def listen(server, *words):
    player = Player(server.rig)
    stage = Stage(server, "inputs=2", "source.1=mic:out_1", "connect.1=rec:in_1", *words)
    return stage, player


@on("jackd")
def test_the_reading_on_each_kind_of_terminal(server):
    stage, player = listen(server)
    rig = stage.rig
    player.loop(tone(-13, 1000))
    until(lambda: read_meter(stage.wire)["lcs"] > -14.5)
    for columns, locale, full_scale in [(80, "C.UTF-8", "off"), (40, "C", "off"), (80, "C", 102),
                                        (40, "C.UTF-8", 115), (80, "C", 150)]:
        stage.do(f"set full-scale.1={full_scale}")
        before = read_meter(stage.wire)["lcs"]
        status, text = hissctl(rig, "meter", "1", columns=columns,
                               env=rig.env | {"TERM": "xterm", "LC_ALL": locale})
        lines = text.splitlines()
        assert status == 0 and len(lines) <= 22 and max(map(len, lines)) < columns, text
        assert text.isascii() == (locale == "C") and "CLIPPED" not in text
        level, unit = re.search(r"(\S+) (dBFS|dB SPL), C Slow", text).groups()
        assert ("NOT CALIBRATED" in text) == (unit == "dBFS") == (full_scale == "off")
        after = read_meter(stage.wire)["lcs"]
        assert min(before, after) - 0.1 <= float(level) <= max(before, after) + 0.1
        assert read_large(lines) == float(level), text
        assert highest_bar(text) == ("1k", 10 * np.ceil(float(level) / 10)), text
        assert re.search(rf"Slow +\S+ +{level} ", text) and "Leq" in text and "Peak" in text
    player.once(np.ones(7))
    until(lambda: read_meter(stage.wire)["clipped"] == 7)
    for columns in 80, 40:
        text = hissctl(rig, "meter", columns=columns)[1]
        assert re.search("input 1 +CLIPPED 7.*input 2 +NOT CALIBRATED", text, re.S), text
        assert len(text.splitlines()) <= 22 and text.count("Hz") == 2
    assert "\nclipped.1=7\n" in stage.daemon.ctl("meter", "1")
    assert json.loads(hissctl(rig, "--json", "meter", "1")[1])["clipped.1"] == 7
    with frozen_meter(stage.daemon):
        player.wait_more(65536 + 20 * 256)
    until(lambda: re.search(r"input 1 .* LOST \d", hissctl(rig, "meter", "1")[1]), "lost periods")


def test_what_is_not_measured_is_no_number(rig):
    daemon = rig.hissd("inputs=2", attach=False)
    reply = json.loads(daemon.ctl("--json", "meter"))
    assert reply["lcs.2"] is None and reply["bands-slow.1"] == [None] * 31
    assert daemon.get("full-scale.1") == "off" and daemon.get("correction.1") == "none"
    text = hissctl(rig, "meter", "2")[1]
    assert "NO READING" in text and "note: no server" in text and "dBFS" not in text
    for words, offers in [("meter", "1 2 reset"), ("mic", "1 2"), ("watch", "meter")]:
        assert rig.output(BUILD / "hissctl", "--complete", "hissctl", words, "").split() == (
            offers.split())
    refused = daemon.run("capture")
    assert refused.returncode == 2 and "binary stream" in refused.stderr


@on("jackd")
def test_the_panel_and_watch_follow_the_inputs(server):
    stage, player = listen(server, "full-scale.1=120")
    player.loop(tone(-26, 4000))
    panel = Tmux(stage.rig)
    assert highest_bar(panel.wait_for(r"input 1 +9\d\.\d dB SPL", "i input")) == ("4k", 100)
    panel.press("i")
    silence = panel.wait_for("input 2 +NOT CALIBRATED", "outputs all", "^ +-90$")
    assert "██" not in silence
    stage.do("set spl-limit=100")
    start(stage, lambda: panel.press("Space"))
    player.loop(tone(-15))
    panel.wait_for("SILENT", "spl-limit 100 dB SPL", r"PROBLEM .*input 1 reached 10\d")
    panel.run("resize-window", "-x", "40", "-y", "12")
    player.once(np.ones(5))
    panel.press("i")
    panel.wait_for("input 1 +CLIPPED 5", "SILENT", "Esc stop")
    panel.quit()
    panel.run("resize-window", "-x", "80", "-y", "24")
    panel.press(f"{BUILD}/hissctl watch meter", "Enter")
    panel.wait_for(r"\Ainput 1 +CLIPPED 5", "^input 2 +NOT CALIBRATED")
    stage.do("meter reset", "set level=-33")
    panel.wait_for(r"\Ainput 1 +\S+ dB SPL", "latest change: level=-33")
    stage.daemon.stop()
    panel.wait_for("input 1 +NO READING", "hissd closed the connection")


@on("jackd")
def test_inputs_that_do_not_fit_the_screen_still_tell_of_clipping(server):
    player = Player(server.rig)
    server.hissd("inputs=30", "source.30=mic:out_1")
    player.loop(tone(0))
    watcher = Terminal(server.rig, BUILD / "hissctl", "watch", "meter")
    watcher.wait_for("9 more inputs  CLIPPED")


@on("jackd")
def test_readings_do_not_pile_up_before_a_terminal_that_is_behind(server):
    stage, player = listen(server)
    player.loop(tone(-20) * np.repeat([1, 0.01], 24000))
    line = Line(stage.rig)
    line.wait_for("NOT CALIBRATED")
    start(stage, lambda: line.type(" "))
    assert_stops(stage, lambda: (line.type(" "), stage.daemon.wait(play=False)))
    line.cut()
    line.wait_for("cursor")
    sizes, began = set(), time.monotonic()
    while time.monotonic() < began + 1.6:
        sizes.add(len(line.received.replace(CURSOR_QUERY, b"")))
        time.sleep(0.02)
    assert len(sizes) <= 3 + (time.monotonic() - began) / 1.5
    line.hang_up()


def test_a_person_is_told_of_the_inputs_and_the_limit(rig):
    rig.hissd("inputs=4", "source.1=card:in_1", "full-scale.1=124.5", "source.2=card:in_2",
              "full-scale.3=110", attach=False)
    assert "limit" not in hissctl(rig, "level=-30")[1]
    assert "spl-limit 95" in hissctl(rig, "spl-limit=95")[1].splitlines()[0]
    assert ("  inputs   4\n"
            "        1  <- card:in_1  full scale 124.5 dB SPL\n"
            "        2  <- card:in_2  not calibrated\n"
            "        3  <- no source  full scale 110 dB SPL\n"
            "  limit    stops above 95 dB SPL, C Fast\n") in hissctl(rig, "status")[1]
    assert hissctl(rig, "meter", "reset") == (0, "the totals of all inputs start anew\n")


@on("jackd")
def test_an_input_that_gets_only_zeros_is_marked(server):
    stage, player = listen(server, "full-scale.1=120", "full-scale.2=120")
    player.loop(tone(-100))
    until(lambda: read_meter(stage.wire)["lzf"] > 15)
    for change in "full-scale.2=120", "full-scale.1=off full-scale.2=off":
        stage.do(f"set {change}")
        for columns in 80, 40:
            quiet, dead = hissctl(stage.rig, "meter", columns=columns)[1].split("input 2")
            assert "NO SIGNAL" in dead and "NO SIGNAL" not in quiet
