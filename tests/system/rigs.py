"""Seeded rigs of tops and subwoofers, as they were yesterday and as they are today."""
from __future__ import annotations

import json
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rooms import RATE, box, chain, room
from venue import Venue

FAULTS = ("dead", "reversed", "level", "driver", "delay", "swap")
WORDS = {"dead": "dead", "reversed": "polarity is reversed", "level": "the level is",
         "driver": "the bands? (from|at) .* down", "delay": "the delay is", "swap": "swapped"}


@dataclass(frozen=True)
class Speaker:
    low_hz: float
    high_hz: float  # a subwoofer has one
    crossover_hz: float
    delay_frames: int
    gain_db: float
    place: int
    decay_seconds: float
    reverberant_db: float
    sign: int = 1
    woofer: float = 1
    tweeter: float = 1

    def impulse(self) -> Any:
        drivers = box(self.low_hz, self.high_hz, self.crossover_hz, self.woofer, self.tweeter)
        return self.sign * chain(self.delay_frames, self.gain_db, drivers,
                                 room(self.place, self.decay_seconds, self.reverberant_db))


# The rig that tests/data/baseline-1.json was saved from.
LEFT = Speaker(90, 0, 1800, 700, -8, 1, 0.3, -3)
RIGHT = replace(LEFT, delay_frames=900, place=2)
SUB = Speaker(35, 90, 0, 1100, -4, 3, 0.3, -3)
NAMES = "name.1=Left", "name.2=Right", "name.3=Sub"


def draw_rig(random: Any) -> list[Speaker]:
    """Two tops of one kind, a subwoofer, and a second subwoofer or a fill, in any order."""
    split_hz, decay = random.uniform(70, 120), random.uniform(0.3, 1.8)
    top = (split_hz, 0, random.uniform(900, 3000))
    sub = (random.uniform(28, 42), split_hz, 0)
    last = sub if random.random() < 0.5 else (
        random.uniform(60, 150), 0, random.uniform(1500, 4000))
    return [Speaker(low, high, split, int(random.integers(200, 5000)), random.uniform(-16, -4),
                    int(random.integers(1 << 30)), decay, random.uniform(-6, 6))
            for low, high, split in random.permutation([top, top, sub, last])]


def break_rig(random: Any, speakers: list[Speaker], fault: str) -> list[int]:
    """Returns the places of the speakers that it has changed."""
    places = [n for n, speaker in enumerate(speakers) if fault != "driver" or speaker.crossover_hz]
    one, other = map(int, random.choice(places, 2, replace=False))
    was, way = speakers[one], int(random.choice([-1, 1]))
    if fault == "swap":
        speakers[one], speakers[other] = speakers[other], was
        return [one, other]
    changes: dict[str, Any] = {
        "dead": {"sign": 0}, "reversed": {"sign": -1},
        "level": {"gain_db": was.gain_db + way * random.uniform(3, 6)},
        "driver": {str(random.choice(["woofer", "tweeter"])): random.choice([0, 0.3])},
        "delay": {"delay_frames": was.delay_frames + int(random.uniform(0.0015, 0.02) * RATE)}}
    speakers[one] = replace(was, **changes[fault])
    return [one]


def misjudged(report: Any, speakers: list[Speaker], fault: str | None, places: list[int]) -> str:
    """What is wrong with the report; empty if nothing is."""
    for place, row in enumerate(report["outputs"]):
        if place not in places or fault is None:
            right = row["verdict"] == "ok" and not row["faults"]
        elif fault == "reversed" and speakers[place].high_hz and row["polarity"] == "uncertain":
            right = not row["faults"]
        else:
            right = (row["verdict"] == ("silent" if fault == "dead" else "changed") and
                     bool(row["faults"]) and all(re.search(WORDS[fault], f) for f in row["faults"]))
        if not right:
            return f"{fault} of {places}: {row}"
    return str(report["common"] or "")


def check_rig(venue: Venue, seed: int, fault: str | None) -> tuple[str, Any]:
    """Saves a baseline, and checks against it in other noise, a centimetre or two further on."""
    random = np.random.default_rng(seed)
    speakers = draw_rig(random)
    noise_level = random.uniform(-70, -55)
    venue.room.place([speaker.impulse() for speaker in speakers])
    venue.room.hiss_at(noise_level, seed)
    venue.daemon.ctl(f"seed={2 * seed}")
    venue.run("check", "save=baseline.json")
    places = break_rig(random, speakers, fault) if fault else []
    speakers = [replace(speaker, delay_frames=speaker.delay_frames + int(random.integers(-4, 5)),
                        gain_db=speaker.gain_db + random.uniform(-0.3, 0.3))
                for speaker in speakers]
    venue.room.place([speaker.impulse() for speaker in speakers])
    venue.room.hiss_at(noise_level + random.uniform(-3, 3), seed + 1000)
    venue.daemon.ctl(f"seed={2 * seed + 1}")
    process = venue.start("check", "--json", "against=baseline.json")
    out, err = process.communicate()
    if not out:
        return err, {"outputs": []}
    report = json.loads(out)
    assert process.returncode == any(row["faults"] for row in report["outputs"]) or report["common"]
    return misjudged(report, speakers, fault, places), report
