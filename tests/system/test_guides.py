"""The command blocks of the README and the guides, each pasted whole into bash on a terminal."""
import contextlib
import os
import re
import signal
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import measure as m
from machines import two_machines
from microphones import Player, tone
from pseudo_terminal import Terminal
from remotes import assert_ends, free_port
from rig import BUILD, ROOT, is_running, needs_namespaces, until
from rigs import LEFT, NAMES, RIGHT, SUB
from test_cards import MockCard
from venue import Venue

# These would change the machine that runs the tests.
NOT_PASTED = ("sudo ", "systemctl ", "scripts/")

SETUP = """trap 'echo "FAILED: $BASH_COMMAND"' ERR; PS1='$ '
ssh() { [ "$1" = -t ] && shift; shift; sh -c "$*"; }"""

# Every hw: device is the mock card, whose two channels carry the first and the third output.
ANY_CARD = """
pcm.!hw { @args [ CARD ] @args.CARD.type string
    type route ttable { 0.0 1 2.1 1 }
    slave { channels 2 format S32_LE pcm { type lfloat slave { pcm mock format FLOAT_LE } } } }
ctl.!hw { @args [ CARD ] @args.CARD.type string type mock }
"""


def blocks(page, kind="sh"):
    found = re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    assert all(language for language, _ in found), f"a block in {page} does not say what it is"
    return [text for language, text in found if language == kind and not
            all(line.startswith((*NOT_PASTED, " ")) for line in text.splitlines())]


class Shell:
    def __init__(self, rig, *wrapper, **variables):
        self.jobs, self.count = set(), 0
        env = rig.env | {"TERM": "xterm", "PATH": f"{BUILD}:/usr/bin:/bin"} | variables
        self.terminal = Terminal(rig, *wrapper, "bash", "--norc", "--noprofile", columns=200,
                                 env=env)
        self.terminal.wait_for("bash-")
        self.paste(SETUP)

    def paste(self, block, warnings=()):
        """Returns what the terminal showed for it, in which nothing may have gone wrong."""
        self.count += 1
        start = len(self.terminal.text())
        mark = f"echo jobs $(jobs -p) end-$(({self.count}))"
        self.terminal.type(f"\x1b[200~{block}\n{mark}\x1b[201~\n")
        self.terminal.wait_for(f" end-{self.count}\n")
        text = self.terminal.text()[start:]
        self.jobs |= set(map(int, re.search(r"jobs ([\d ]*)end-", text)[1].split()))
        assert not re.search("^FAILED|hissctl: error|PROBLEM|not found|Sanitizer", text, re.M), text
        assert re.findall(r"hissctl: warning: (\S+)", text) == list(warnings), text
        return text

    def close(self):
        for pid in self.jobs:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGTERM)
        if self.terminal.open:
            self.terminal.type("wait; exit\n")
            self.terminal.finish()
        until(lambda: not any(map(is_running, self.jobs)), "the shell's jobs to end")


class Desk:
    def __init__(self, rig):
        self.rig, self.card, self.shells = rig, MockCard(rig), []
        self.card.set(capture=None)
        rig.write(".asoundrc", (rig.folder / ".asoundrc").read_text() + ANY_CARD)
        rig.write(".config/hiss/hissd.conf", "seed = 1\n")

    def shell(self, *wrapper, **variables):
        self.shells.append(Shell(self.rig, *wrapper, **variables))
        return self.shells[-1]

    def assert_plays(self, *levels):
        """In dBFS, or None for exact zeros. Half a second of bass scatters by 0.6 dB."""
        frames = 24000 if any(levels) else 4800
        start = (self.card.folder / "played").stat().st_size // 8 + 12000
        self.card.take(frames + 4000)
        samples = np.fromfile(self.card.folder / "played", np.float32, 2 * frames, offset=8 * start)
        heard = [m.level(channel) if channel.any() else None
                 for channel in samples.reshape(-1, 2).T.astype(float)]
        assert heard == [level and approx(level, abs=2.9) for level in levels]


@pytest.fixture
def desk(rig):
    desk = Desk(rig)
    yield desk
    for shell in reversed(desk.shells):
        shell.close()


def test_the_readme(desk):
    start, stop = blocks("README.md")
    first = desk.shell()
    shown = first.paste(start)
    for line in blocks("README.md", "text")[0].splitlines():
        assert line in shown or line.startswith(("  server", "  so far")), shown
    desk.assert_plays(-30, None)
    first.terminal.hang_up()
    desk.assert_plays(-30, None)
    second = desk.shell()
    second.paste(stop)
    desk.assert_plays(None, None)
    first.close()
    second.paste(start)  # the next day, with what was remembered
    desk.assert_plays(-30, None)


def test_measuring_a_rig(rig, desk):
    rig.write(".config/hiss/hissd.conf", "seed = 1\ndriver-options = outchannels=4\n")
    start, *recipes, remote = blocks("docs/measuring.md")
    shell = desk.shell()
    shell.paste(start)
    desk.assert_plays(None, None)
    analyser = rig.recorder(2, "analyser")
    main_and_sub = [(-40, None), (None, -40), (-34, None), (None, None), (-34, -40), (None, None),
                    (-34, None), (None, None), (-18.5, None), (None, None)]
    microphone = Player(rig)
    rig.jack("jack_alias", "mic:out_1", "system:capture_1")
    rig.write("microphone.txt", "20 -1\n1000 0\n20000 2\n")
    for block, levels in zip(recipes, main_and_sub, strict=True):
        microphone.loop(tone(-26 if "calibrate" in block else -35))
        shown = shell.paste(block, warnings=["crest:"] if "smpte" in block else [])
        assert ("full scale is 120 dB SPL" in shown) == ("calibrate" in block)
        assert ("dB SPL, C Slow" in shown) == ("meter 1" in block)
        desk.assert_plays(*levels)
        assert analyser.take(1024)[1].any() == ("+=analyser" in block)
    analyser.close()
    shown = shell.paste(remote)
    assert re.search("PLAYING +-36 dBFS .* outputs 3 Sub.*Stopped: .*lease", shown, re.S), shown
    desk.assert_plays(None, None)


def test_checking_a_rig(rig, desk):
    """After the set-up, a room on a server that waits for it takes the place of the card."""
    rig.write(".config/hiss/hissd.conf", "driver-options = outchannels=4\n")
    start, save, compare, response, aim, usb = blocks("docs/checking.md")
    desk.card.set(capture="48000")
    shell = desk.shell()
    shell.paste(start + "kill $!; wait $!")
    rig.write(".config/hiss/hissd.conf", "")
    venue = Venue(rig, [speaker.impulse() for speaker in (LEFT, RIGHT, SUB)], "level=-40", *NAMES)
    venue.room.hiss_at(-80)
    assert "Every output is heard" in shell.paste(save)
    venue.room.place([replace(LEFT, tweeter=0.3).impulse(), replace(RIGHT, sign=-1).impulse()])
    shown = re.sub(r"[-+\d.]+|\s", "", shell.paste(compare))
    for line in blocks("docs/checking.md", "text")[0].splitlines():
        assert re.sub(r"[-+\d.]+|\s", "", line) in shown
    shell.paste(response)
    assert all((rig.folder / f"left.{kind}").exists() for kind in ("txt", "wav", "png"))
    assert re.search(r"for 8[45].\d dB\(C\) at the microphone", shell.paste(aim))
    rig.write("microphone.txt", "20 -1\n1000 0\n20000 2\n")
    rig.jack("jack_alias", "room:mic", "usb:capture_1")
    shell.paste(usb.partition("&\n")[2], warnings=["full-scale.1:"])


def test_steering_from_the_floor(rig, desk, floor):
    """On loopback, and on ports that are free."""
    port = str(free_port())
    page, on, off = (re.sub("4477|9000", port, block.replace("0.0.0.0", "127.0.0.1"))
                     for block in blocks("docs/remote.md"))
    shell = desk.shell()
    shell.paste(page)
    shell.terminal.wait_for("To watch and stop")
    shell.paste(on)
    floor.wait_sound(1, 2)
    assert floor.daemon.get("level") == -40
    assert_ends(floor, lambda: shell.paste(off))


def test_sound_cards(desk):
    assert "sink=system:playback_2" in desk.shell().paste(*blocks("docs/cards.md"))


def test_running_as_a_service(rig, desk):
    """With hissd started by hand where the guide has systemd start it."""
    patch, join, other_server = blocks("docs/service.md")
    shipped = (ROOT / "conf/hissd.conf").read_text()
    config = rig.write("service.conf", shipped + blocks("docs/service.md", "ini")[0])
    shell = desk.shell()
    start = f"JACK_PROMISCUOUS_SERVER=audio hissd --config {config} &\n"
    shell.paste(start + patch)
    assert "hissd:out_1" in shell.paste(join)
    shell.paste("kill $!; wait $!")
    shown = shell.paste(start + "hissctl wait && hissctl status")
    assert re.search("SILENT +-40 dBFS.*Main -> system:playback_1 +protected below 40", shown, re.S)
    shell.paste("kill $!; wait $!")
    shell.paste(other_server + "JACK_PROMISCUOUS_SERVER=audio jack_wait -w")


@needs_namespaces
def test_a_second_machine(rig, desk):
    server, daemon, wire = blocks("docs/second-machine.md")
    near, far = two_machines(rig)
    at_card, at_hissd = desk.shell(*near), desk.shell(*far, JACK_DEFAULT_SERVER=f"{rig.server}-far")
    at_card.paste(server)
    at_hissd.paste(daemon)
    at_card.paste(wire)
    at_hissd.paste("hissctl on")
    until(lambda: desk.card.take(1024).any(), "sound")
