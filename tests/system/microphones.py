"""What hissd's inputs hear in a test, and what its meter says of it."""
from __future__ import annotations

import subprocess
from typing import Any

import numpy as np

from rig import BUILD, PATIENCE, Rig, Wire, until


def tone(level: float, hz: float = 1000, rate: int = 48000, seconds: float = 1) -> Any:
    return 10 ** (level / 20) * np.sin(2 * np.pi * hz * np.arange(round(rate * seconds)) / rate)


class Client:
    """A JACK client from tests/support, which answers each command with a count of frames."""

    def __init__(self, rig: Rig, program: str, name: str, ports: int, last_port: str) -> None:
        self.path = rig.folder / f"played-{len(rig.processes)}"
        self.process = rig.start(
            *rig.wrapper, BUILD / "tests" / program, rig.server, name, str(ports),
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1,
            env=rig.env | {"ASAN_OPTIONS": "detect_leaks=0"})
        rig.recorders.append(self)  # type: ignore[arg-type]
        self.ask("")
        rig.await_port(f"{name}:{last_port}")

    def ask(self, command: str) -> int:
        assert self.process.stdin and self.process.stdout
        if command:
            self.process.stdin.write(command + "\n")
        return int(self.process.stdout.readline())

    def wait_more(self, frames: int) -> None:
        goal = self.ask("count") + frames
        while (count := self.ask("count")) < goal:
            until(lambda: self.ask("count") > count, "the client")

    def close(self, patience: float = PATIENCE) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.process.wait(patience)


class Player(Client):
    """From tests/support/player.c. It begins with zeros."""

    def __init__(self, rig: Rig, name: str = "mic", ports: int = 1) -> None:
        super().__init__(rig, "player", name, ports, f"out_{ports}")

    def loop(self, samples: Any) -> None:
        np.asarray(samples, np.float32).tofile(self.path)
        self.ask(f"loop {self.path}")

    def once(self, samples: Any) -> None:
        """Returns when all has been played."""
        np.asarray(samples, np.float32).tofile(self.path)
        self.ask(f"once {self.path}")
        self.wait_more(len(samples))


def read_meter(wire: Wire, number: int = 1) -> dict[str, Any]:
    """The fields of one input without their .N, as numbers where they are."""
    def value(text: str) -> Any:
        try:
            return float(text)
        except ValueError:
            return text

    *lines, end = wire.ask(f"meter {number}")
    assert end == "ok", end
    fields = {name.removesuffix(f".{number}"): text
              for name, _, text in (line.partition("=") for line in lines)}
    return {name: [value(item) for item in text.split(",")] if name.startswith("bands")
            else value(text) for name, text in fields.items()}


def measure(wire: Wire, seconds: float = 0.3, number: int = 1) -> dict[str, Any]:
    """The reading, once totals that begin now cover that time."""
    assert wire.ask("meter reset") == ["ok"]
    until(lambda: read_meter(wire, number)["seconds"] >= seconds, "the meter")
    return read_meter(wire, number)
