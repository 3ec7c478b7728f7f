"""The three programs on a pseudo-terminal."""
import json
import re
import sys
import signal
import termios
import time
from subprocess import DEVNULL

import pytest

from listening import NO_PERIOD, SLOW_PERIOD, Stage, assert_silent
from microphones import Player, tone
from pseudo_terminal import Terminal, hissctl
from rig import BUILD, PATIENCE, until
from servers import RATE, Server, on

# Arguments that work, in an order that works. A command that is not named here gets none.
ARGUMENTS = {"set": "level=-30", "hold": "0.1", "load": "sub", "save": "mine", "delete": "mine",
             "wait": "0", "mic": "1 mic.txt", "calibrate": "1"}
ENDLESS = {"panel", "watch"}


def commands(rig):
    rig.write("mic.txt", "20 -1\n1000 0\n20000 2\n")
    return re.findall(r"^  ([a-z]+)", rig.output(BUILD / "hissctl", "--help"), re.M)


def test_every_command_of_hissctl_without_a_daemon(rig):
    assert len(commands(rig)) >= 20
    for command in set(commands(rig)) - {"help", "capture"}:
        status, text = hissctl(rig, command, *ARGUMENTS.get(command, "").split())
        assert status == 3 and "cannot reach hissd" in text, command
    assert hissctl(rig, "--version")[0] == 0 and hissctl(rig)[0] == 2


def test_every_command_of_hissctl_with_a_daemon(rig):
    rig.jackd()
    Player(rig).loop(tone(-30))
    daemon = rig.hissd("inputs=1", "source.1=mic:out_1")
    assert hissctl(rig, "capture")[0] == 2
    for command in commands(rig):
        if command not in ENDLESS | {"capture"}:
            status, text = hissctl(rig, command, *ARGUMENTS.get(command, "").split())
            assert status == 0 and text.strip(), (command, text)
    watcher = Terminal(rig, BUILD / "hissctl", "watch")
    until(lambda: daemon.ctl("next") and "event outputs=1" in watcher.text())
    daemon.stop()
    assert watcher.finish()[0] == 3


@pytest.mark.parametrize("with_daemon", [False, True])
def test_every_command_of_hiss_and_hissd(rig, with_daemon):
    if with_daemon:
        rig.hissd(attach=False)
    lines = ["hiss render a.wav duration=1", "hiss filter a.wav b.wav", "hiss design",
             "hiss design --json", "hiss analyze b.wav", "hiss analyze b.wav --json", "hiss help",
             "hiss --help", "hiss --version", "hissd --help", "hissd --version", "hissd --check",
             "hiss measure sent=a.wav heard=b.wav", "hiss-remote --help", "hiss-remote --url"]
    refused = ["hiss check", "hiss aim 85"]  # for want of a server or of hissd
    assert set(re.findall(r" (hiss \w+)", rig.hiss("--help").split("\n\n")[0])) <= {
        " ".join(line.split()[:2]) for line in lines + refused}
    for program, *words in map(str.split, refused):
        status, text = Terminal(rig, BUILD / program, *words).finish()
        assert status == (1 if with_daemon else 3) and "hissd" in text, text
    for program, *words in map(str.split, lines):
        status, text = Terminal(rig, BUILD / program, *words).finish()
        assert status == 0 and (text or words[0] in ("render", "filter", "--check")), (words, text)
    for program in "hiss", "hissd":
        assert Terminal(rig, BUILD / program, "--nonsense").finish()[0] == 2
    daemon = Terminal(rig, BUILD / "hissd", "server=own")
    if not with_daemon:
        assert hissctl(rig, "wait", "60")[1].startswith("SILENT")
        daemon.type("\x03")
    status, text = daemon.finish()
    assert (status, "in use by another hissd" in text) == (int(with_daemon), with_daemon)


@pytest.mark.parametrize("words", [["help"], ["--help"], []])
def test_help_names_everything_and_fits_the_screen(rig, words):
    lines = hissctl(rig, *words)[1].splitlines()
    assert len(lines) <= 23 and max(map(len, lines)) < 80
    names = {*json.loads(rig.output(BUILD / "hissctl", "--json", "help")), *commands(rig)}
    assert names <= set(re.findall(r"[\w.-]+", " ".join(lines)))
    assert any(re.match("Presets +load PRESET", line) for line in lines)


def test_help_on_each_name_fits_a_phone(rig):
    for name in *json.loads(rig.output(BUILD / "hissctl", "--json", "help")), "wait":
        status, text = hissctl(rig, "help", name, columns=40)
        assert status == 0 and text.startswith(name + " "), name
        assert max(map(len, text.splitlines())) < 40, text


def test_each_change_answers_in_one_line_and_a_pipe_gets_none(rig, daemon):
    daemon.ctl("set", "connect.1=system:playback_1", "connect.2=system:playback_2")
    for words, line in [
            ("level=-30 signal=white", "SILENT     -30 dBFS  white noise  outputs all"),
            ("on", "PLAYING    -30 dBFS  white noise  outputs all"),
            ("next", "PLAYING    -30 dBFS  white noise  outputs 1"),
            ("set level-=3 invert=2", "PLAYING    -33 dBFS  white noise  outputs 1; inverted 2"),
            ("stop", "SILENT     -33 dBFS  white noise  outputs 1; inverted 2"),
            ("save a",
             "SILENT     -33 dBFS  white noise  outputs 1; inverted 2  (saved preset a)")]:
        assert hissctl(rig, *words.split()) == (0, line + "\n")
    assert hissctl(rig, "--json", "next") == (0, '{"outputs": "2"}\n')
    piped = [daemon.ctl(word) for word in ("level=-40", "on", "next", "mute", "wait")]
    assert piped == ["", "", "outputs=1\n", "", ""]
    assert hissctl(rig, "connect.1=")[1].count("\n") == 1
    assert hissctl(rig, "outputs=1")[1].endswith("2\nhissctl: warning: output 1 feeds nothing\n")


def test_a_start_with_no_server_is_not_called_playing(rig):
    rig.hissd(attach=False)
    assert re.fullmatch("WAITING .* armed  PROBLEM: see status\n", hissctl(rig, "on")[1])


def test_status(rig, daemon):
    daemon.wire().ask("hold 500")
    rig.jack("jack_connect", "hissd:out_1", "system:playback_2")
    daemon.wait(links=1)
    text = hissctl(rig, "status")[1]
    assert "held     by 1 client" in text and "(in fact feeds system:playback_2)" in text


def test_wait_returns_once_there_is_a_server(rig):
    waiter = rig.start(BUILD / "hissctl", "wait", "600")
    daemon = rig.hissd(attach=False)
    began = time.monotonic()
    result = daemon.run("wait", "0.3")
    assert result.returncode == 3 and "no running server" in result.stderr
    assert time.monotonic() - began >= 0.3 and waiter.poll() is None
    rig.jackd()
    assert waiter.wait(PATIENCE) == 0 and daemon.status()["state"] == "silent"
    assert daemon.run("wait", "soon").returncode == 2
    daemon.process.send_signal(signal.SIGSTOP)
    assert rig.run(BUILD / "hissctl", "--timeout", "3600", "wait", "0",
                   timeout=PATIENCE).returncode == 3


@on("jackd")
@pytest.mark.parametrize("lease", [["600"], []])
def test_esc_ends_a_hold_and_an_arrow_does_not(server, lease):
    stage = Stage(server, "connect.1=rec:in_1")
    holder = Terminal(stage.rig, BUILD / "hissctl", "hold", *lease)
    holder.wait_for("Esc stops")
    holder.type("\x1b[A \x1bOB")
    assert stage.recorder.take(RATE // 4)[0, -100:].any()
    stage.recorder.begin()
    holder.type("\x1b")
    holder.wait_for("Stopped: Esc was pressed.")
    deadline = stage.caught_up() + stage.stop_frames
    assert_silent(stage.finish(RATE // 4), deadline)
    assert holder.finish()[0] == 0


def test_a_hold_says_why_it_stopped(rig, daemon):
    status, text = hissctl(rig, "hold", "1")
    assert status == 0 and re.search("(Stopped: .*lease|Not playing).*\n$", text)
    holder = Terminal(rig, BUILD / "hissctl", "hold", "600")
    holder.wait_for("It plays until 600 s after the last key")
    assert holder.text().startswith("PLAYING    -20 dBFS  pink noise")
    daemon.ctl("on")
    holder.wait_for("turned it on for good")
    holder.type("\x1b")
    assert holder.finish()[0] == 0 and not daemon.get("play")


def test_a_key_that_is_still_down_does_not_reach_the_shell(rig, daemon):
    shell = Terminal(rig, "sh", "-c", '"$0" hold 600; echo over; read line; echo "got <$line>"',
                     BUILD / "hissctl")
    shell.wait_for("Esc stops")
    assert not termios.tcgetattr(shell.fd)[3] & termios.ECHO
    daemon.wire().send("off\n")
    while "Stopped: " not in shell.text():
        shell.type("x")
        time.sleep(0.01)
    for _ in range(10):
        shell.type("x")
        time.sleep(0.01)
    shell.wait_for("over")
    assert termios.tcgetattr(shell.fd)[3] & termios.ECHO
    shell.type("\n")
    assert shell.finish()[1].endswith("got <>\n")


@on("jackd")
@pytest.mark.parametrize("key, reason", [("\x03", "interrupted"), ("\x1b", "Esc was pressed")])
def test_a_hold_that_began_in_the_background_obeys_keys_after_fg(server, key, reason):
    stage = Stage(server, "connect.1=rec:in_1")
    script = '"$0" hold 600 & read line; echo "got <$line>"; fg'
    shell = Terminal(stage.rig, "bash", "-mc", script, BUILD / "hissctl")
    shell.wait_for("hissctl off stops it.")
    shell.type("for the shell\n")
    shell.wait_for("got <for the shell>")
    shell.wait_for("Esc stops.")
    assert stage.recorder.take(RATE // 4)[0, -100:].any()
    stage.recorder.begin()
    shell.type(key)
    shell.wait_for(reason)
    deadline = stage.caught_up() + stage.stop_frames
    assert_silent(stage.finish(RATE // 4), deadline)
    shell.finish()


def test_a_hold_without_a_lease_leaves_the_keys_to_the_script_that_started_it(rig):
    stage = Stage(Server(rig, "jackd"), "connect.1=rec:in_1")
    script = ("import subprocess, sys; hold = subprocess.Popen(sys.argv[1:]); "
              "print('got', input()); hold.kill()")
    terminal = Terminal(rig, sys.executable, "-c", script, BUILD / "hissctl", "hold")
    terminal.wait_for("Ctrl-C stops it")
    terminal.type("stop\n")
    assert "got stop" in terminal.finish()[1]
    until(lambda: not stage.sounding_ports())


def test_a_hold_on_a_paused_terminal_ends_on_a_signal(rig):
    stage = Stage(Server(rig, "jackd"), "connect.1=rec:in_1")
    terminal = Terminal(rig, "sh", "-c", 'read -r go; exec "$0" hold >/dev/null', BUILD / "hissctl")
    terminal.type("\x13\n")
    stage.wait_sound(1)
    stage.caught_up()
    terminal.process.terminate()
    until(lambda: not stage.sounding_ports())
    terminal.type("\x11")


@pytest.mark.parametrize("program", ["hiss", "hissctl", "hissd"])
def test_a_long_build_shows_its_progress(rig, program):
    first = {"hiss": ["render", "noise.wav"], "hissctl": ["set"], "hissd": ["--check"]}[program]
    daemon = rig.hissd(attach=False)
    terminal = Terminal(rig, BUILD / program, *first, *SLOW_PERIOD.split())

    def shown():
        found = re.findall(r"building the period: +(\d+)%", terminal.text())
        return [int(percent) for percent in found]
    until(lambda: len(set(shown())) >= 2, "progress")
    assert shown() == sorted(shown()) and shown()[-1] < 100
    if program == "hissctl":
        assert daemon.status()["progress"] >= shown()[0]
        assert re.search(r"busy .* at 48000 Hz, \d+%", hissctl(rig, "status")[1])
        daemon.ctl("set", *NO_PERIOD.split())
        assert terminal.finish()[0] == 0 and "progress" not in daemon.status()


def test_progress_fits_a_narrow_terminal(rig):
    terminal = Terminal(rig, BUILD / "hissd", "--check", *SLOW_PERIOD.split(), columns=16)
    until(lambda: terminal.text().count("building") >= 2, "progress")
    assert max(map(len, terminal.received.replace(b"\x1b[K", b"").split(b"\r"))) < 16


@pytest.mark.plain
def test_progress_leaves_the_flags_of_a_shared_terminal_alone(rig):
    """With O_NONBLOCK set even for a moment, other programs on it fail to read or write."""
    terminal = Terminal(rig, "strace", "-o", "calls", "-e", "fcntl,ioctl", BUILD / "hissd",
                        "--check", *SLOW_PERIOD.split())
    until(lambda: terminal.text().count("%") >= 2, "progress")
    terminal.type("\x03")
    terminal.finish()
    calls = (rig.folder / "calls").read_text()
    assert "TIOCGWINSZ" in calls and not re.search(r"\([012], (F_SETFL|FIONBIO)", calls)


def test_a_job_in_the_background_says_why_hissd_is_late_and_draws_no_progress(rig):
    script = '"$0" --socket control $1 & trap "kill $!" EXIT; read'
    terminal = Terminal(rig, "bash", "-mc", script, BUILD / "hissd", SLOW_PERIOD)
    terminal.wait_for("hissd answers once that is done")
    later = Terminal(rig, BUILD / "hissd", "--check", *SLOW_PERIOD.split())
    until(lambda: later.text().count("%") >= 2, "progress in the foreground")
    terminal.type("\n")
    assert "%" not in terminal.finish()[1]


def test_progress_does_not_wait_for_a_paused_terminal(rig):
    """A hissctl that waited there could not time out, nor take back a start."""
    daemon = rig.hissd(attach=False)
    terminal = Terminal(rig, BUILD / "hissctl", "set", *SLOW_PERIOD.split(), stdout=DEVNULL)
    terminal.wait_for("building the period:")
    terminal.type("\x13")
    terminal.text()
    time.sleep(1)  # a few updates
    daemon.ctl("set", *NO_PERIOD.split())
    assert terminal.process.wait(PATIENCE) == 0
