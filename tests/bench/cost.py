"""Times hissd and its peers inside the real cycles of one server, for docs/speed.md."""
import sys
import time
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from peers import LABELS, RIVALS, build_peers, playing, usable_kernels
from rig import BUILD, Rig, until

RATE = 48000
RING_LAPS = 1 << 16  # as in laps.c
SECONDS = 1.2


class Case(NamedTuple):
    period: int
    outputs: int = 1
    freewheeling: bool = False

    def __str__(self) -> str:
        outputs = f", {self.outputs} outputs" if self.outputs > 1 else ""
        return f"{'Freewheeling, ' if self.freewheeling else ''}{self.period}{outputs}"


class Cost(NamedTuple):
    """Nanoseconds for one callback. Freewheeling, all but `slow` are the best 100 in a row."""
    median: float
    mean: float
    slow: float


CASES = [Case(1024), Case(256), Case(64), Case(1024, 16), Case(256, 16), Case(1024, 1, True)]
Times = dict[tuple[Case, str], list[Cost]]  # one for each round


def record_laps(rig: Rig, case: Case, name: str) -> Any:
    path = rig.write("laps", bytes(4 * (1 + RING_LAPS)))
    laps = np.memmap(path, np.uint32, "r")
    env = {"LD_PRELOAD": str(BUILD / "tests/liblaps.so"), "LAPS": str(path)}
    with playing(rig, name, env, case.outputs, "independent=on"):
        until(lambda: laps[0] > 4, "cycles")
        if case.freewheeling:
            rig.jack("jack_freewheel", "y")
        first = int(laps[0]) + 1
        time.sleep(SECONDS / 3 if case.freewheeling else SECONDS)
        times = laps[1 + np.arange(first, int(laps[0]))[-RING_LAPS // 2:] % RING_LAPS]
        if case.freewheeling:
            rig.jack("jack_freewheel", "n")
    return times.astype(float)


def time_callback(rig: Rig, case: Case, name: str) -> Cost:
    times = record_laps(rig, case, name)
    if case.freewheeling:
        best = float(np.convolve(times, np.full(100, 0.01), "valid").min())
        return Cost(best, best, np.nan)
    return Cost(float(np.median(times)), float(times.mean()), float(np.percentile(times, 98)))


def measure(rig: Rig, names: list[str], rounds: int) -> Times:
    times: Times = defaultdict(list)
    for number in range(rounds):
        print(f"Round {number + 1} of {rounds}", file=sys.stderr)
        for case in CASES:
            rig.jack("jack_bufsize", str(case.period))
            for name in names[::-1] if number % 2 else names:
                if case.outputs == 1 or name not in ("x42", "jnoise"):
                    times[case, name].append(time_callback(rig, case, name))
    return times


def print_row(first: str, cells: list[str]) -> None:
    print("| " + " | ".join([first, *cells]) + " |")


def print_head(first: str, cases: list[Case]) -> None:
    print()
    print_row(first, [str(case) for case in cases])
    print("|---" * (1 + len(cases)) + "|")


def figures(times: Times, case: Case, name: str, kind: str) -> Any:
    return np.array([getattr(cost, kind) for cost in times[case, name]])


def ratios(times: Times, case: Case, name: str, rivals: tuple[str, ...], kind: str) -> str:
    """Each round is compared within itself, with the rival that is fastest over all rounds."""
    best = min((figures(times, case, rival, kind) for rival in rivals if times[case, rival]),
               key=np.median)
    each = best / figures(times, case, name, kind)
    return f"{np.median(each):.2f} ({each.min():.2f})"


def share(times: Times, case: Case, name: str, kind: str) -> str:
    nanoseconds = np.median(figures(times, case, name, kind))
    return f"{nanoseconds * 1e-7 * RATE / case.period:.3f}%"


def print_tables(times: Times, kernels: list[str]) -> None:
    labels = {kernel: f"hissd `{kernel}`" for kernel in kernels} | LABELS
    played = [case for case in CASES if not case.freewheeling]
    print_head("Share of the period", played)
    for name in kernels[0], "faust":
        for kind, words in {"mean": "mean", "slow": "98th percentile"}.items():
            print_row(f"{labels[name]}, {words}", [share(times, c, name, kind) for c in played])
    print_head("Mean ns a sample (worst round)", CASES)
    for name, label in labels.items():
        each = [figures(times, c, name, "mean") / (c.period * c.outputs) for c in CASES]
        print_row(label, [f"{np.median(t):.2f} ({t.max():.2f})" if t.size else "" for t in each])
    rows = [(labels[kernel], kernel, RIVALS) for kernel in kernels]
    rows += [("`portable`, against plain Faust", "portable", ("faust-portable",)),
             (LABELS["silence"], "silence", RIVALS)]
    for kind, cases in ("mean", CASES), ("median", played):
        print_head(f"Times the fastest peer, by the {kind} (worst round)", cases)
        for label, name, rivals in rows:
            print_row(label, [ratios(times, case, name, rivals, kind) for case in cases])


def main() -> None:
    rounds = sys.argv[1] if len(sys.argv) > 1 else "7"
    if len(sys.argv) > 2 or not rounds.isdecimal() or int(rounds) < 1:
        print("Usage: scripts/measure cost [ROUNDS]", file=sys.stderr)
        sys.exit(2)
    rig = Rig()
    try:
        build_peers(rig)
        kernels = usable_kernels(rig)
        rig.jackd(RATE, patient=False)
        print_tables(measure(rig, kernels + list(LABELS), int(rounds)), kernels)
    finally:
        rig.close()


if __name__ == "__main__":
    main()
