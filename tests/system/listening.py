"""Judging what a daemon does by the samples on a recorder's ports."""
from __future__ import annotations

import contextlib
from typing import Any

import numpy as np

from rig import Daemon, Recorder, until
from servers import RATE, Server

STOP_FRAMES = RATE // 10
ROUNDING = 1.001  # of an amplitude, in single precision

# Its build takes hundreds of transforms, and so outlasts any test. The other words call it off.
SLOW_PERIOD = "period=4194301 crest=3 band=third"
NO_PERIOD = "period=off band=off"


def amplitude(level: float) -> float:
    """The peak of a sine at that level."""
    return float(10 ** (level / 20))


def peak(samples: Any) -> float:
    assert samples.size > 0
    return float(np.max(np.abs(samples)))


class Stage:
    """A daemon, a connection to it, and a recorder. Ports are counted from 1, rows from 0."""

    def __init__(self, server: Server, *words: str, ports: int = 2, name: str = "rec") -> None:
        self.server, self.rig = server, server.rig
        self.daemon: Daemon = server.hissd("seed=1", "fade=0", *words)
        self.recorder: Recorder = server.rig.recorder(ports, name)
        self.wire = self.daemon.wire()
        self.stop_frames = STOP_FRAMES + server.period

    def do(self, *requests: str) -> int:
        """One after the other. Returns the frame at which the last was answered."""
        for request in requests:
            reply = self.wire.ask(request)
            assert reply[-1] == "ok", f"{request}: {reply}"
        return self.now()

    def now(self) -> int:
        return self.recorder.ask("count")

    def caught_up(self) -> int:
        """A frame by which hissd has seen all that was sent, closed or due before this call.

        Each answer takes a turn of its loop, and it may need many to read a long backlog.
        """
        return self.do(*["version"] * 32)

    def signal(self, number: int) -> int:
        """Returns a frame by which hissd has seen the signal."""
        self.daemon.process.send_signal(number)
        with contextlib.suppress(ConnectionError):
            for _ in range(4):
                self.wire.send("version\n")
                while self.wire.lines.readline() not in (b"ok\n", b""):
                    pass
        return self.now()

    def sounding_ports(self, frames: int = 2048) -> set[int]:
        """Ends any recording, as do the two methods below."""
        return {row + 1 for row, port in enumerate(self.recorder.take(frames)) if port.any()}

    def wait_sound(self, *ports: int) -> None:
        with self.daemon.explaining():
            until(lambda: self.sounding_ports() >= set(ports), f"sound on ports {ports}")

    def play(self, *words: str, ports: tuple[int, ...] = (1,)) -> None:
        """Starts with these settings, and begins a recording that has sound from its start."""
        self.do(" ".join(("set", *words, "play=on")))
        self.wait_sound(*ports)
        self.recorder.begin()
        self.recorder.wait_more(self.server.period)

    def finish(self, frames: int) -> Any:
        """The recording, once it has this many frames more."""
        self.recorder.wait_more(frames)
        return self.recorder.end()

    def problem(self) -> str:
        return str(self.daemon.status().get("problem", ""))

    def wait_problem(self, text: str) -> None:
        with self.daemon.explaining():
            until(lambda: text in self.problem(), f"a problem with {text!r}")


def assert_silent(samples: Any, since: int = 0) -> None:
    """Exact zeros from that frame to the end, on one port or on several."""
    assert samples.shape[-1] > since, "the recording is too short to tell"
    heard = np.flatnonzero(np.atleast_2d(samples)[:, since:].any(axis=0))
    assert not heard.size, (f"sound of up to {20 * np.log10(peak(samples[..., since:])):.1f} dBFS, "
                            f"from {heard[0]} to {heard[-1]} frames after it had to be silent")
