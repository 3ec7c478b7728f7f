"""hissctl panel on two kinds of terminal: in tmux, and on a bare one whose link can fail."""
from __future__ import annotations

import contextlib
import fcntl
import os
import pty
import re
import select
import shlex
import termios
import threading
import time
from typing import Any, Callable

from listening import Stage, assert_silent
from pseudo_terminal import CONTROL_CODE, CURSOR_QUERY, CURSOR_REPORT
from rig import BUILD, PATIENCE, Rig, until
from servers import RATE

UP, DOWN, RIGHT, ESCAPE = "\x1b[A", "\x1b[B", "\x1b[C", "\x1b"
LEASE_SECONDS = 2
REST_SECONDS = 1.0  # after a stop, before Space starts again


def start(stage: Stage, press_space: Callable[[], Any]) -> None:
    """As a user does, it presses again if a stall of the machine has made the key stale."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        press_space()
        again = time.monotonic() + 1.5 * REST_SECONDS
        while time.monotonic() < again:
            if stage.sounding_ports(512):
                return
    raise AssertionError("Space starts nothing")


def assert_stops(stage: Stage, action: Callable[[], Any]) -> None:
    """`action` returns once hissd has been told. A lease that runs out instead does not count."""
    assert stage.sounding_ports(512)
    stage.recorder.begin()
    action()
    deadline = stage.caught_up() + stage.stop_frames
    assert_silent(stage.finish(stage.stop_frames + RATE // 20), deadline)
    assert "lease" not in stage.daemon.status()["stopped"]


class Tmux:
    """A shell in a tmux server of its own, in which the panel has been started."""

    def __init__(self, rig: Rig, columns: int = 80, rows: int = 24, **env: str) -> None:
        self.rig = rig
        socket = rig.folder / f"tmux{len(rig.processes)}"
        self.command = ["tmux", "-u", "-S", str(socket), "-f", "/dev/null"]
        rig.start(*self.command, "-D")
        until(lambda: rig.run(*self.command, "-N", "show-options", "-s").returncode == 0, "tmux")
        self.run("new-session", "-d", "-x", str(columns), "-y", str(rows), "env", "PS1=ready>",
                 "HISTFILE=", "TERM=screen", *(f"{name}={value}" for name, value in env.items()),
                 "bash", "--norc", "--noediting")
        self.wait_for("ready>")
        self.modes = self.modes_now()
        self.press(f"{shlex.quote(str(BUILD / 'hissctl'))} panel", "Enter")
        self.wait_for("dBFS")

    def run(self, *words: str) -> str:
        return self.rig.output(*self.command, *words)

    def tell(self, name: str) -> str:
        return self.run("display-message", "-p", f"#{{{name}}}").strip()

    def press(self, *keys: str) -> None:
        self.run("send-keys", *keys)

    def screen(self, *options: str) -> str:
        return self.run("capture-pane", "-p", *options)

    def wait_for(self, *patterns: str) -> str:
        def look() -> str:
            screen = self.screen()
            return screen if all(re.search(pattern, screen, re.M) for pattern in patterns) else ""
        try:
            return str(until(look, str(patterns)))
        except AssertionError as error:
            raise AssertionError(f"{error} on:\n{self.screen()}") from None

    def modes_now(self) -> tuple[str, ...]:
        return (self.rig.output("stty", "-g", "-F", self.tell("pane_tty")),
                self.tell("alternate_on"), self.tell("cursor_flag"))

    def panel_pid(self) -> int:
        shell = self.tell("pane_pid")
        with open(f"/proc/{shell}/task/{shell}/children") as children:
            return int(children.read())

    def wait_restored(self) -> None:
        """Nothing is left on the screen, nor on the shell's command line."""
        assert "dBFS" not in self.wait_for(r"^ready>\s*\Z")
        assert self.modes_now() == self.modes

    def quit(self) -> str:
        """Returns what the shell then shows."""
        self.press("q")
        self.wait_restored()
        self.press("echo status $?", "Enter")
        return self.wait_for("^status 0$")


class Line:
    """A bare terminal that answers cursor queries. While its link is down, all it sends waits."""

    def __init__(self, rig: Rig, answers: bool = True) -> None:
        self.fd, self.far_fd = pty.openpty()
        termios.tcsetwinsize(self.far_fd, (24, 80))
        self.modes = termios.tcgetattr(self.far_fd)
        self.answers = answers
        self.received = b""
        self.queries = 0
        self.stuck: list[bytes] | None = None
        self.lock = threading.Lock()
        self.open = True
        self.process = rig.start("setsid", "--ctty", "env", "--default-signal", BUILD / "hissctl",
                                 "panel", env=rig.env | {"TERM": "xterm"}, stdin=self.far_fd,
                                 stdout=self.far_fd, stderr=self.far_fd)
        self.thread = threading.Thread(target=self.serve, daemon=True)
        self.thread.start()
        self.wait_for("dBFS")

    def serve(self) -> None:
        while self.open:
            if select.select([self.fd], [], [], 0.02)[0]:
                with contextlib.suppress(OSError):
                    received = self.received + os.read(self.fd, 65536)
                    while self.queries < received.count(CURSOR_QUERY):
                        if self.answers:
                            self.type(CURSOR_REPORT.decode())
                        self.queries += 1
                    self.received = received

    def type(self, keys: str) -> None:
        with self.lock:
            if self.stuck is None:
                os.write(self.fd, keys.encode())
            else:
                self.stuck.append(keys.encode())

    def hold_down(self, key: str, delay_seconds: float, repeats: int) -> None:
        """As a keyboard repeats it, 30 times a second."""
        self.type(key)
        time.sleep(delay_seconds)
        for _ in range(repeats):
            self.type(key)
            time.sleep(1 / 30)

    def settle(self) -> None:
        """Returns once the panel has read what was typed, as it asks anew only after an answer."""
        goal = self.queries + 2
        until(lambda: self.queries >= goal, "two queries")

    def cut(self) -> None:
        with self.lock:
            self.stuck = []

    def mend(self) -> None:
        """What was stuck arrives piece by piece."""
        with self.lock:
            for piece in self.stuck or []:
                os.write(self.fd, piece)
                time.sleep(0.03)
            self.stuck = None

    def wait_for(self, text: str) -> None:
        until(lambda: text in CONTROL_CODE.sub("", self.received.decode(errors="replace")), text)

    def is_restored(self) -> bool:
        blocking = not fcntl.fcntl(self.far_fd, fcntl.F_GETFL) & os.O_NONBLOCK
        return blocking and termios.tcgetattr(self.far_fd) == self.modes

    def hang_up(self) -> None:
        if self.open:
            self.open = False
            self.thread.join()
            os.close(self.fd)
            os.close(self.far_fd)
