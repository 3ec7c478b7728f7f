"""A model of the most that each port may carry, from the requests that a daemon has accepted.

It knows nothing of hissd's inside. Time is in frames of the recording: a request may be heard
from the moment it is sent, and has to be obeyed from a set time after its answer.
"""
from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from listening import STOP_FRAMES, amplitude
from servers import RATE

MAX_LEVEL = -20
OUTPUTS = (1, 2)
PORTS = (1, 2, 3)
CREST = 6
# Of a peak over that of one sine: two signals that cross by power, and noise held to CREST.
CROSSING = math.sqrt(2) * 1.01
NOISE = 10 ** (CREST / 20) / math.sqrt(2) * 1.02


@dataclass
class Allowance:
    """One output may feed one port with this amplitude, from `start` until `end`."""
    output: int
    port: int
    amplitude: float
    start: int
    end: float = math.inf
    final: bool = False  # no later fade may put the end off


@dataclass
class Model:
    period: int
    settings: dict[str, Any]
    overlay: dict[str, Any] = field(default_factory=dict)
    playing: bool = False
    held: bool = False
    noisy: bool = False
    allowances: list[Allowance] = field(default_factory=list)

    def value(self, name: str) -> Any:
        return (self.settings | self.overlay)[name]

    def wires(self) -> set[tuple[int, int]]:
        return {(output, port) for output in OUTPUTS for port in self.value(f"connect.{output}")}

    def live_wires(self) -> set[tuple[int, int]]:
        chosen = self.value("outputs") if self.playing else ()
        return {(output, port) for output, port in self.wires() if output in chosen}

    def cut(self, answered: int, allowances: list[Allowance]) -> None:
        """These are gone in the time of a stop, whatever follows."""
        for old in allowances:
            old.end, old.final = min(old.end, answered + STOP_FRAMES + self.period), True

    def allow(self, sent: int) -> None:
        level = amplitude(self.value("level"))
        self.allowances += [Allowance(*wire, level, sent) for wire in self.live_wires()]

    def stop(self, answered: int) -> None:
        self.playing, self.held, self.overlay = False, False, {}
        self.cut(answered, self.allowances)

    def start(self, sent: int, answered: int, held: bool, overlay: dict[str, Any]) -> None:
        self.playing, self.held, self.overlay = True, held, overlay
        self.fade(sent, answered)

    def change(self, sent: int, answered: int, settings: dict[str, Any]) -> None:
        if settings.keys() & self.overlay.keys():
            self.stop(answered)
        longest_fade = self.value("fade")
        self.settings |= settings
        self.noisy |= self.value("signal") != "sine"
        self.fade(sent, answered, longest_fade)

    def fade(self, sent: int, answered: int, seconds: float = 0) -> None:
        """Whatever may still be heard fades anew, perhaps after a stop and its silent period."""
        frames = max(seconds, self.value("fade")) * RATE + STOP_FRAMES + 3 * self.period
        for old in self.allowances:
            if not old.final and old.end >= sent:
                old.end = max(answered + frames, old.end if old.end < math.inf else 0)
        self.allow(sent)

    def settle(self, answered: int, earlier: list[Allowance], outputs: Any) -> None:
        """After requests that came together, with the allowances and outputs from before them.

        Only their net effect counts here, since a change that is undone at once may be skipped.
        """
        wires, chosen = self.wires(), set(self.value("outputs")) - set(outputs)
        self.cut(answered, [old for old in self.allowances if (old.output, old.port) not in wires])
        self.cut(answered, [old for old in earlier if old.output in chosen])

    def ceiling(self, frames: int) -> Any:
        """One row for each port."""
        each = np.zeros((len(OUTPUTS), len(PORTS), frames))
        for allowed in self.allowances:
            span = each[allowed.output - 1, allowed.port - 1,
                        allowed.start:int(min(allowed.end, frames))]
            np.maximum(span, allowed.amplitude, out=span)
        summed = np.minimum(each.sum(axis=0), amplitude(MAX_LEVEL))
        return summed * CROSSING * (NOISE if self.noisy else 1)
