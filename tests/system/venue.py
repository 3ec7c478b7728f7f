"""hissd on a real server, with loudspeakers, a room and a microphone from tests/support/room.c."""
from __future__ import annotations

import json
import re
import subprocess
from typing import Any, Sequence

import numpy as np
from scipy import signal

from measure import c_weighting
from microphones import Client
from rig import BUILD, PATIENCE, Process, Rig, until
from rooms import RATE, pink

PERIOD = 1024  # which the loop through the room adds to each delay
FULL_SCALE = 120


def rms(level: float) -> float:
    return float(10 ** (level / 20) / np.sqrt(2))


def a_weighting(hz: Any) -> Any:
    return c_weighting(hz) * hz ** 4 / (hz ** 2 + 107.653 ** 2) / (hz ** 2 + 737.862 ** 2)


def band_playing(rms: float) -> Any:
    """Plucked notes with their harmonics, and a drum on each."""
    random = np.random.default_rng(7)
    times = np.arange(RATE // 4) / RATE
    notes = [np.exp(-5 * times) * sum(np.sin(2 * np.pi * hz * k * times) / k for k in range(1, 12))
             + np.exp(-30 * times) * random.normal(size=len(times))
             for hz in 55 * 2 ** (random.integers(0, 36, 40) / 12)]
    return np.concatenate(notes) * rms / np.std(notes)


class Room(Client):
    def __init__(self, rig: Rig, ports: int, name: str) -> None:
        super().__init__(rig, "room", name, ports, "mic")

    def place(self, impulses: Sequence[Any]) -> None:
        """One for each port from the first; None is a dead loudspeaker."""
        for port, impulse in enumerate(impulses, 1):
            np.asarray([] if impulse is None else impulse, np.float32).tofile(self.path)
            self.ask(f"impulse {port} {self.path}")

    def add_noise(self, samples: Any) -> None:
        np.asarray(samples, np.float32).tofile(self.path)
        self.ask(f"noise {self.path}")

    def hiss_at(self, level: float, seed: int = 99) -> None:
        """Pink noise of that level in dBFS."""
        self.add_noise(pink(seed, 1 << 19, rms(level)))


class Venue:
    """With a pace, the server freewheels at up to so many times the real speed."""

    def __init__(self, rig: Rig, impulses: Sequence[Any], *words: str, pace: int = 4,
                 start_server: bool = True) -> None:
        self.rig, self.ports = rig, len(impulses)
        if start_server:
            rig.jackd(RATE, PERIOD)
        self.daemon = rig.hissd(f"channels={self.ports}", "inputs=1", "seed=1", *words)
        self.room = self.add_room("room", *impulses)
        self.recorder = rig.recorder(self.ports)
        self.wire = self.daemon.wire()
        self.daemon.ctl("source.1=room:mic", f"full-scale.1={FULL_SCALE}", *(
            f"connect.{n}+={client}:in_{n}" for n in range(1, self.ports + 1)
            for client in ("room", "rec")))
        self.daemon.wait(links=2 * self.ports)
        if pace:
            self.room.ask(f"pace {pace}")

    def add_room(self, name: str, *impulses: Any) -> Room:
        room = Room(self.rig, len(impulses), name)
        room.place(impulses)
        return room

    def start(self, *words: str) -> Process:
        """It takes every signal, also when the tests themselves run under nohup."""
        return self.rig.start("env", "--default-signal", BUILD / "hiss", "--socket",
                              self.daemon.path, *words, text=True, stdout=subprocess.PIPE,
                              stderr=subprocess.PIPE)

    def finish(self, process: Process, status: int) -> tuple[str, str]:
        out, err = process.communicate(timeout=10 * PATIENCE)
        assert process.returncode == status and "Sanitizer" not in err, out + err
        return out, err

    def run(self, *words: str, status: int = 0) -> tuple[str, str]:
        return self.finish(self.start(*words), status)

    def report(self, *words: str, status: int = 0) -> Any:
        return json.loads(self.run("--json", *words, status=status)[0])

    def refusal(self, *words: str) -> str:
        return self.run(*words, status=1)[1]

    def wait_sound(self, port: int = 1) -> None:
        until(lambda: self.recorder.take(PERIOD)[port - 1].any(), f"sound on port {port}")

    def settled_spl(self, impulse: Any, weighting: str) -> float:
        """The Leq that 80 s of what the first output now sends would give through the impulse."""
        self.room.ask("pace 50")
        sent = self.recorder.take(80 * RATE)[0]
        hz, density = signal.welch(signal.fftconvolve(sent, impulse)[:len(sent)], RATE,
                                   nperseg=RATE)
        curve = {"a": a_weighting, "c": c_weighting}[weighting]
        return float(FULL_SCALE + 10 * np.log10(2 * np.sum(density * curve(hz) / curve(1000))))

    def assert_silence(self) -> None:
        """Within the 0.1 s and one period that a stop may take, and from then on."""
        assert not self.recorder.take(RATE // 2)[:, RATE // 10 + PERIOD:].any()


def iodelay_frames(rig: Rig) -> float:
    """The way through the room from its first port, by JACK's own tool."""
    log = rig.folder / "iodelay"
    with log.open("w") as file:
        rig.start("stdbuf", "-o0", "jack_iodelay", stdout=file)
    until(lambda: rig.run("jack_connect", "jack_delay:out", "room:in_1").returncode == 0)
    until(lambda: rig.run("jack_connect", "room:mic", "jack_delay:in").returncode == 0)
    pattern = r"([\d.]+) frames.* total roundtrip"
    return float(until(lambda: re.findall(pattern, log.read_text())[3:], "jack_iodelay")[-1])
