"""A real Tab in bash and zsh, judged by the words that the shell then hands to the program."""
import signal
import socket

import pytest

from pseudo_terminal import Terminal
from rig import BUILD, PATIENCE, ROOT

PORT = "Bob's (USB) $card @1!:in_"

# Within the shell, hissctl is a function that writes down any command but a completion.
RECORD = """hissctl() { if [ "$1" = --complete ]; then command hissctl "$@"
    else printf '%s\\n' "$@" >words; fi; }\n"""
SHELLS = {
    "bash": (["bash", "--norc", "--noprofile"], f"source {ROOT}/conf/completion/hiss.bash"),
    "zsh": (["zsh", "-f"], "fpath=($PWD/functions $fpath); autoload compinit; compinit -uD"),
}


class Shell:
    def __init__(self, rig, name):
        command, setup = SHELLS[name]
        rig.write("functions/_hiss", (ROOT / "conf/completion/hiss.zsh").read_text())
        rig.write("setup", RECORD + setup)
        self.rig, self.count = rig, 0
        self.terminal = Terminal(rig, *command, columns=200, env=rig.env | {
            "TERM": "vt100", "PATH": f"{BUILD}:/usr/bin:/bin"})
        self.enter(". ./setup")

    def enter(self, keys):
        self.count += 1
        self.terminal.type(f"{keys}; echo done-$(({self.count}))\n")
        self.terminal.wait_for(f"done-{self.count}\n")

    def words(self, keys):
        (self.rig.folder / "words").unlink(missing_ok=True)
        self.enter(f"hissctl {keys} ")
        return (self.rig.folder / "words").read_text().splitlines()


@pytest.fixture(params=SHELLS)
def shell(rig, request):
    shell = Shell(rig, request.param)
    yield shell
    shell.terminal.type("exit\n")
    shell.terminal.finish()


def test_ports_with_colons_spaces_and_quotes(rig, daemon, shell):
    rig.recorder(2, PORT.partition(":")[0])
    for keys, word in [
            ("connect.1=sy\t2", "connect.1=system:playback_2"),
            ("connect.2+=system:p\t1\t", "connect.2+=system:playback_1"),
            ("connect.1=B\t2\t", f"connect.1={PORT}2"),
            ("connect.1=Bob\\'s\\ \t1", f"connect.1={PORT}1"),
            ('connect.1="Bob\t1\t', f"connect.1={PORT}1"),
            ("connect.1=system:c\t", "connect.1=system:c")]:
        assert shell.words(f"set {keys}") == ["set", word], keys
    daemon.ctl("set", f"connect.1={PORT}2")
    assert shell.words("conn\t1-=\t") == [f"connect.1-={PORT}2"]


def test_the_presets_of_the_service_that_is_named(rig, shell):
    daemon = rig.hissd(attach=False, path=rig.folder / "other socket",
                       env=rig.env | {"STATE_DIRECTORY": "service"})
    daemon.ctl("save", "Late show")
    for command in "load", "delete":
        words = shell.words(f"--socket ~/other\\ socket {command} la\t")
        assert words[2:] == [command, "Late show"]
    assert shell.words("load la\t") == ["load", "la"]


def test_with_no_daemon_files_come_only_where_one_fits(rig, shell):
    rig.write("zebra", "")
    assert shell.words("load sm\tdes\tpa\t") == ["load", "smpte-2095", "design=parallel"]
    assert shell.words("--socket ze\tstat\t") == ["--socket", "zebra", "status"]
    assert shell.words("set connect.1=ze\t") == ["set", "connect.1=ze"]


def test_a_daemon_that_is_frozen_or_full_does_not_hang_it(rig):
    rig.hissd(attach=False).process.send_signal(signal.SIGSTOP)
    complete = BUILD / "hissctl", "--complete", "hissctl", "--timeout", "3600"
    assert rig.output(*complete, "load", "sm", timeout=PATIENCE) == "smpte-2095\n"
    with socket.socket(socket.AF_UNIX) as full, socket.socket(socket.AF_UNIX) as waiting:
        full.bind(path := str(rig.folder / "full"))
        full.listen(0)
        waiting.connect(path)
        assert rig.output(*complete, "--socket", path, "connect.1=", timeout=PATIENCE) == ""


def test_only_what_would_be_accepted_is_offered(rig):
    def offers(*words):
        return rig.output(BUILD / "hissctl", "--complete", *words).split()

    daemon = rig.hissd(attach=False)
    assert offers("hissctl", "delete", "") == []
    daemon.ctl("save", "mine")
    daemon.ctl("save", "sub")
    assert offers("hissctl", "delete", "") == ["mine", "sub"]
    assert offers("hissctl", "ca") == ["calibrate"]
    assert offers("hiss", "analyze", "a.wav", "fu") == ["full-scale="]
    assert offers("hiss", "analyze", "mi") == []
