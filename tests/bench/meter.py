"""Prints the tables of docs/meter.md. Usage: meter.py [FOLDER]

FOLDER holds recordings at 48 kHz, and a readings.csv of another meter: file, quantity, dB.
"""
import csv
import json
import re
import sys
import time
import warnings
from pathlib import Path
from typing import Any, Callable

import numpy as np
import scipy.io.wavfile
import scipy.signal

from microphones import Player
from rig import BUILD, Daemon, Rig, cpu_seconds, until

RATE = 48000
ROUNDS = 5
CENTRES_HZ = 1000 * 10 ** (np.arange(-17, 14) / 10)
EDGES = 10 ** np.array([-0.05, 0.05])
# The recordings' header gives 128.1 dB for a peak of 1.0.
FULL_SCALE_DB = 128.1 - 10 * np.log10(2)
QUANTITIES = {"LAeq": "laeq", "LAFmax": "lafmax", "LASmax": "lasmax", "LCeq": "lceq",
              "LCFmax": "lcfmax", "LCSmax": "lcsmax", "LCPKmax": "lcpeak", "LZeq": "lzeq"}


def pink_noise(rig: Rig) -> Any:
    rig.hiss("render", "pink.raw", "duration=10", "seed=1")
    return np.fromfile(rig.folder / "pink.raw", np.float32)


def print_conformance(rig: Rig) -> None:
    print("| Test | Worst error |\n|---|---|")
    for what, error in re.findall(r"^worst: (.*): (.*)$", rig.output(BUILD / "tests/test_meter"),
                                  re.M):
        print(f"| {what} | {error} |")


def weighting(poles_hz: list[float]) -> Any:
    """By the bilinear transform, which takes fewer sections than a fit."""
    poles = -2 * np.pi * np.array(poles_hz)
    zeros = np.zeros(len(poles) - 2)
    gain = 1 / abs(scipy.signal.freqs_zpk(zeros, poles, 1, [2000 * np.pi])[1][0])
    return np.array(scipy.signal.zpk2sos(*scipy.signal.bilinear_zpk(zeros, poles, gain, RATE)))


def scipy_meter(halving: bool) -> Callable[[Any], list[float]]:
    """Gives the mean squares of A, C, Z and the bands. With `halving` the low bands run at low
    rates, as ours do. It leaves out the peak between the samples."""
    c_poles_hz = [20.599, 20.599, 12194.217, 12194.217]
    weightings = [weighting(c_poles_hz + [107.653, 737.862]), weighting(c_poles_hz), None]
    lowpass = scipy.signal.butter(6, 0.35, output="sos")
    rates = [RATE / 2 ** max(0, int(np.log2(RATE / (3.9 * hz * EDGES[1])))) if halving else RATE
             for hz in CENTRES_HZ]
    bands = [scipy.signal.butter(3, hz * EDGES, "bandpass", fs=rate, output="sos")
             for hz, rate in zip(CENTRES_HZ, rates)]

    def average(squares: Any, frames: float) -> Any:
        step = -np.expm1(-1 / frames)
        return scipy.signal.sosfilt([[step, 0, 0, 1, step - 1, 0]], squares)

    def measure(samples: Any) -> list[float]:
        samples, rate = samples.astype(float), float(RATE)
        levels: list[float] = []
        for sections in weightings:
            squares = (samples if sections is None else scipy.signal.sosfilt(sections, samples))**2
            average(squares, rate / 8).max(), average(squares, rate).max()
            levels.append(squares.mean())
        for sections, band_rate in zip(bands[::-1], rates[::-1]):
            if band_rate < rate:
                samples, rate = scipy.signal.sosfilt(lowpass, samples)[::2], band_rate
            squares = scipy.signal.sosfilt(sections, samples) ** 2
            average(squares, rate)
            levels.insert(3, squares.mean())
        return levels
    return measure


def print_cost(rig: Rig, noise: Any) -> None:
    ours = {name: np.array(figures, float) for name, *figures in
            map(str.split, rig.output(BUILD / "tests/bench_meter", "pink.raw").splitlines())}
    peers = []
    for halving in False, True:
        measure, seconds = scipy_meter(halving), []
        for _ in range(ROUNDS):
            start = time.thread_time()
            levels = 10 * np.log10(2 * np.array(measure(noise)))
            seconds.append(time.thread_time() - start)
        peers.append(1e9 * min(seconds) / len(noise))
        for figures in ours.values():
            assert np.allclose(np.delete(levels, [1, 2]), figures[1:], atol=0.4), "other work"
    print("\n| One input's levels and bands | ns a sample | Share of scipy at one rate "
          "| Share of scipy with halved rates |\n|---|---|---|---|")
    for name, (ns, *_) in ours.items():
        print(f"| hiss, `{name}` | {ns:.1f} | {ns / peers[0]:.3f} | {ns / peers[1]:.2f} |")
    print(f"| scipy {scipy.__version__} at one rate | {peers[0]:.0f} | | |")
    print(f"| scipy with halved rates | {peers[1]:.0f} | | |")


def listener(rig: Rig, inputs: int, *words: str) -> Daemon:
    daemon = rig.hissd(f"inputs={inputs}", *words,
                       *(f"source.{n}=mic:out_{n}" for n in range(1, inputs + 1)))
    if inputs:
        until(lambda: rig.fed_by(f"mic:out_{inputs}"), "the last input")
    return daemon


def read_meter(daemon: Daemon) -> Any:
    return json.loads(daemon.ctl("--json", "meter"))


def load(daemon: Daemon, player: Player, inputs: int) -> float:
    """CPU time over the time of the sound, all of which the meter must have heard."""
    if inputs:
        daemon.ctl("meter", "reset")
    frames, seconds = player.ask("count"), cpu_seconds(daemon.process.pid)
    time.sleep(3)
    frames, seconds = player.ask("count") - frames, cpu_seconds(daemon.process.pid) - seconds
    if inputs:
        reading = read_meter(daemon)
        assert reading[f"seconds.{inputs}"] > frames / RATE - 0.2, reading
        assert abs(reading[f"lzeq.{inputs}"] + 20) < 1, reading
    return seconds * RATE / frames


def print_load(rig: Rig, player: Player, label: str, inputs: int, *words: str) -> None:
    daemon = listener(rig, inputs, *words)
    percent = 100 * np.array([load(daemon, player, inputs) for _ in range(ROUNDS)])
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    private, resident = (int(re.findall(name + r":\s+(\d+)", status)[0]) / 1024
                         for name in ("RssAnon", "VmRSS"))
    print(f"| {label} | {np.median(percent):.1f}% | {percent.max():.1f}% | {private:.1f} MB "
          f"| {resident:.1f} MB |")
    daemon.stop()


def print_daemon(rig: Rig, player: Player, noise: Any) -> None:
    """Leaves the server at a period of 256."""
    print("\n| Inputs | Share of one core | Worst round | Private memory | Resident memory |"
          "\n|---|---|---|---|---|")
    player.loop(noise)
    for inputs in 0, 1, 8, 32, 64:
        print_load(rig, player, str(inputs), inputs)
    print_load(rig, player, "64, with `spl-limit`", 64, "full-scale.1=100", "spl-limit=110")
    rig.jack("jack_bufsize", "256")
    print_load(rig, player, "64, at a period of 256", 64)
    player.loop([0])


def hear(rig: Rig, player: Player, path: Path) -> Any:
    """The mean levels are brought to the recording's length, without the silence around it."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.io.wavfile.WavFileWarning)
        rate, samples = scipy.io.wavfile.read(path)
    assert rate == RATE and samples.dtype == np.int32, f"{path} is not 24 bits at 48 kHz"
    daemon = listener(rig, 1, f"full-scale.1={FULL_SCALE_DB:.2f}")
    player.wait_more(RATE // 2)
    daemon.ctl("meter", "reset")
    player.once(samples / 2**31)
    player.wait_more(RATE)
    reading = {name.removesuffix(".1"): value for name, value in read_meter(daemon).items()}
    daemon.stop()
    for name in "laeq", "lceq", "lzeq", "bands":
        reading[name] = np.add(reading[name],
                               10 * np.log10(reading["seconds"] * RATE / len(samples)))
    return reading


def print_recordings(rig: Rig, player: Player, folder: Path) -> None:
    lines = (folder / "readings.csv").read_text().splitlines()
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    print("\n| File | Quantity | The other meter | hissd | Difference |\n|---|---|---|---|---|")
    for file in sorted({row["file"] for row in rows}):
        theirs = {row["quantity"]: float(row["db"]) for row in rows if row["file"] == file}
        ours = hear(rig, player, folder / file)
        pairs = {name: (theirs[name], ours[field]) for name, field in QUANTITIES.items()}
        thirds = [(theirs[name], level, hz) for hz, level in zip(CENTRES_HZ, ours["bands"])
                  if (name := f"LZeq third {hz:.1f} Hz") in theirs]
        if thirds:
            wanted, got, hz = thirds[np.argmax([abs(a - b) for a, b, _ in thirds])]
            pairs[f"Worst of {len(thirds)} third octaves, at {hz:.0f} Hz"] = wanted, got
        for name, (wanted, got) in pairs.items():
            print(f"| {file} | {name} | {wanted:.1f} | {got:.2f} | {got - wanted:+.2f} |")


def main() -> None:
    if sys.argv[1:] and not (Path(sys.argv[1]) / "readings.csv").is_file():
        sys.exit(f"{sys.argv[1]} holds no readings.csv")
    rig = Rig()
    try:
        noise = pink_noise(rig)
        print_conformance(rig)
        print_cost(rig, noise)
        rig.jackd(RATE, period=1024)
        player = Player(rig, ports=64)
        print_daemon(rig, player, noise)
        if sys.argv[1:]:
            print_recordings(rig, player, Path(sys.argv[1]))
    finally:
        rig.close()


if __name__ == "__main__":
    main()
