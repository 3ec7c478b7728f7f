"""A program on a terminal of its own, which a test types on and reads."""
from __future__ import annotations

import os
import pty
import re
import select
import termios
from pathlib import Path
from typing import Any

from rig import BUILD, PATIENCE, Rig, until

CONTROL_CODE = re.compile(r"\x1b(\[[0-?]*[ -/]*[@-~]|[()].|[=>78])|[\r\a\x0f]")
CURSOR_QUERY, CURSOR_REPORT = b"\x1b[6n", b"\x1b[1;1R"


class Terminal:
    """It is the program's controlling terminal, and all three of its streams."""

    def __init__(self, rig: Rig, *command: str | Path, columns: int = 80, **options: Any) -> None:
        self.fd, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (24, columns))
        self.received = b""
        self.open = True
        usual: dict[str, Any] = {"env": rig.env | {"TERM": "xterm"}, "stdin": theirs,
                                 "stdout": theirs, "stderr": theirs}
        self.process = rig.start("setsid", "--ctty", "env", "--default-signal", *command,
                                 **(usual | options))
        os.close(theirs)

    def type(self, keys: str) -> None:
        os.write(self.fd, keys.encode())

    def text(self) -> str:
        """All that it has shown so far, without control codes."""
        while self.open and select.select([self.fd], [], [], 0)[0]:
            try:
                piece = os.read(self.fd, 65536)
            except OSError:
                piece = b""
            self.received += piece
            self.open = bool(piece)
            if CURSOR_QUERY in piece:
                os.write(self.fd, CURSOR_REPORT)
        return CONTROL_CODE.sub("", self.received.decode(errors="replace"))

    def wait_for(self, text: str) -> None:
        try:
            until(lambda: text in self.text(), repr(text))
        except AssertionError as error:
            raise AssertionError(f"{error} in:\n{self.text()[-3000:]}") from None

    def hang_up(self) -> None:
        """As when its window is closed."""
        os.close(self.fd)
        self.open = False
        self.process.wait(PATIENCE)

    def finish(self) -> tuple[int, str]:
        """Waits for the end, and returns the exit status and the text."""
        until(lambda: self.text() is not None and not self.open, "the program to end")
        os.close(self.fd)
        assert not re.search("Sanitizer|runtime error", self.text()), self.text()
        return self.process.wait(PATIENCE), self.text()


def hissctl(rig: Rig, *words: str, **options: Any) -> tuple[int, str]:
    return Terminal(rig, BUILD / "hissctl", *words, **options).finish()
