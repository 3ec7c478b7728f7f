"""Prints the tables of docs/response.md. Usage: microphone.py [FOLDER]

FOLDER holds the impulse responses of real rooms, as WAV files.
"""
import contextlib
import json
import sys
import time
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, Iterator, Sequence

import numpy as np
import scipy.io.wavfile
import scipy.signal

from rig import Rig
from rigs import FAULTS, check_rig, draw_rig
from rooms import RATE, band_errors, band_gains, box, chain, noise_under, room
from venue import PERIOD, Venue, iodelay_frames, rms

TAKES = 5
RIGS = 200
CLIMBS = 10


@contextlib.contextmanager
def venue_of(impulses: Sequence[Any], *words: str, pace: int = 4) -> Iterator[Venue]:
    rig = Rig()
    try:
        yield Venue(rig, impulses, *words, pace=pace)
    finally:
        rig.close()


def read_room(path: Path) -> Any:
    """Its first channel at RATE, with its strongest band at -6 dB."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.io.wavfile.WavFileWarning)
        rate, samples = scipy.io.wavfile.read(path)
    impulse = scipy.signal.resample_poly(samples.reshape(len(samples), -1)[:, 0] * 1.0, RATE, rate)
    return impulse * 10 ** ((-6 - band_gains(impulse).max()) / 20)


def print_bands(rooms: dict[str, Any]) -> None:
    print("| Room | 30 dB over the noise | With 100 ppm | 10 dB over the noise | With 100 ppm "
          "| Worst drift error |\n|---|---|---|---|---|---|")
    for name, impulse in rooms.items():
        cells, drift_errors = [], []
        with venue_of([impulse], "level=-20") as venue:
            for margin_db, ppm in (30, 0), (30, 100), (10, 0), (10, 100):
                errors = []
                for seed in range(TAKES):
                    venue.daemon.ctl(f"seed={seed}")
                    venue.room.add_noise(noise_under(impulse, rms(-20), margin_db, 100 + seed))
                    venue.room.ask(f"drift {ppm}")
                    report = venue.report("measure")
                    errors.extend(band_errors(report, impulse))
                    drift_errors.append(abs(report["drift-ppm"] - ppm))
                cells.append(f"{np.percentile(errors, 95, method='higher'):.2f} dB")
        print(f"| {name} | {' | '.join(cells)} | {max(drift_errors):.2f} ppm |", flush=True)


def print_delays() -> None:
    print("\n| Delay of a full-range box | Worst error, in samples |\n|---|---|")
    random = np.random.default_rng(1)
    with venue_of([None], "level=-20") as venue:
        venue.room.hiss_at(-60)
        for name, gain in ("In a room", 0), ("With a reflection 3 dB above it", 10 ** (3 / 20)):
            errors = []
            for delay in np.linspace(0, RATE // 2, 2 * TAKES).astype(int):
                space = room(delay, 0.6)
                space[random.integers(100, 2000)] += gain * space[0]
                venue.room.place([chain(delay, -9, box(50, 0, random.uniform(900, 3000)), space)])
                errors.append(venue.report("measure")["delay-ms"] * RATE / 1000 - delay - PERIOD)
            print(f"| {name} | {np.abs(errors).max():.2f} |")
        venue.room.place([chain(3217, -6, np.ones(1))])
        ours = venue.report("measure")["delay-ms"] * RATE / 1000
        print(f"| A plain delay, against `jack_iodelay` | "
              f"{abs(ours - iodelay_frames(venue.rig)):.2f} |", flush=True)


def print_checks(seeds: range) -> None:
    rigs: Counter[str] = Counter()
    right: Counter[str] = Counter()
    uncertain: Counter[str] = Counter()
    with venue_of([None] * 4, pace=8) as venue:
        for seed in seeds:
            fault = FAULTS[seed // 2 % len(FAULTS)] if seed % 2 else None
            wrong, report = check_rig(venue, seed, fault)
            name = fault or "none"
            rigs[name] += 1
            right[name] += not wrong
            uncertain[name] += any(row["polarity"] == "uncertain" and row["verdict"] != "silent"
                                   for row in report["outputs"])
            if wrong:
                print(f"seed {seed}: {wrong}", file=sys.stderr, flush=True)
    print("\n| Fault | Rigs | Judged rightly | With an uncertain polarity |\n|---|---|---|---|")
    for name in "none", *FAULTS:
        print(f"| {name} | {rigs[name]} | {right[name]} | {uncertain[name]} |")


def print_check_time() -> None:
    speakers = [speaker for seed in (1, 2) for speaker in draw_rig(np.random.default_rng(seed))]
    with venue_of([speaker.impulse() for speaker in speakers], pace=0) as venue:
        venue.room.hiss_at(-60)
        start = time.monotonic()
        venue.run("check")
        print(f"\n`check` on 8 outputs: {time.monotonic() - start:.1f} s", flush=True)


def climb(impulse: Any, seed: int) -> tuple[float, float, float]:
    """The error at the end, the most that the level was over the target, and the seconds."""
    with venue_of([impulse], "level=-50", f"seed={seed}", pace=0) as venue:
        venue.room.hiss_at(-80, seed)
        venue.daemon.ctl("on")
        target = round(venue.settled_spl(impulse, "c") + 6 + 22 * seed / (CLIMBS - 1), 1)
        venue.room.ask("pace 0")
        watcher = venue.daemon.wire()
        watcher.ask("watch")
        start = time.monotonic()
        level = json.loads(venue.run("--json", "aim", str(target))[0])["level"]
        seconds = time.monotonic() - start
        highest = max(float(line.partition("=")[2]) for line in watcher.ask("version")
                      if line.startswith("event level="))
        error = venue.settled_spl(impulse, "c") - target
        return error, error + highest - level, seconds


def print_climbs() -> None:
    print("\n| `aim` | Worst error | Most over the target | Longest |\n|---|---|---|---|")
    for name, drivers in ("Full range", box(60, 0, 1800)), ("Subwoofer", box(35, 100)):
        errors, overs, seconds = np.array([
            climb(chain(600, 0, drivers, room(seed, 0.4 + 0.15 * seed)), seed)
            for seed in range(CLIMBS)]).T
        print(f"| {name} | {np.abs(errors).max():.2f} dB | {overs.max():.2f} dB "
              f"| {seconds.max():.1f} s |", flush=True)


def main() -> None:
    rooms = {"Made up, 0.4 s": chain(700, -6, box(40, 0, 1800), room(1, 0.4)),
             "Made up, 1.8 s": chain(2000, -6, box(40, 0, 1800), room(2, 1.8, 3))}
    if sys.argv[1:]:
        if not (paths := sorted(Path(sys.argv[1]).glob("*.wav"))):
            sys.exit(f"{sys.argv[1]} holds no WAV files")
        rooms |= {path.stem: read_room(path) for path in paths}
    print_bands(rooms)
    print_delays()
    print_check_time()
    print_climbs()
    print_checks(range(RIGS))


if __name__ == "__main__":
    main()
