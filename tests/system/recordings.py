"""Signals that are not steady, and what one well-padded FFT of the whole says of them."""
import json
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.fft
import scipy.io.wavfile
import scipy.signal

import measure as m

Random = np.random.Generator


def noise(random: Random, count: int) -> np.ndarray:
    """Of any colour from brown to blue."""
    length = scipy.fft.next_fast_len(2 * count, real=True)
    bins = scipy.fft.rfft(random.normal(size=length))
    bins *= (np.arange(len(bins)) + 10.0) ** random.uniform(-1, 0.5)
    return scipy.fft.irfft(bins, length)[:count]


def sweep(random: Random, count: int) -> np.ndarray:
    ends = random.permutation([10 ** random.uniform(-5, -2), random.uniform(0.1, 0.5)])
    return scipy.signal.chirp(np.arange(count), ends[0], count, ends[1],
                              random.choice(["linear", "logarithmic"]), random.uniform(0, 360))


def decay(random: Random, count: int) -> np.ndarray:
    return noise(random, count) * np.exp(-np.arange(count) / count * 10 ** random.uniform(0.5, 3))


def swell(random: Random, count: int) -> np.ndarray:
    return decay(random, count)[::-1]


def clicks(random: Random, count: int) -> np.ndarray:
    """One of them is in the first or the last sample."""
    samples = np.zeros(count)
    places = [random.choice([0, -1]), *random.integers(count, size=random.integers(3))]
    samples[places] = random.normal(size=len(places))
    return samples


def shock(random: Random, count: int) -> np.ndarray:
    """A half sine, and a few modes that ring after it."""
    width = max(2, int(count * 10 ** random.uniform(-4, -0.5)))
    start = random.integers(count - width)
    t = np.arange(count - start)
    ringing = sum(np.sin(w * t) * np.exp(-w * t * random.uniform(0.01, 0.1))
                  for w in np.minimum(3, 10 ** random.uniform(0, 2, 3) / width))
    return np.append(np.zeros(start), np.sin(np.pi * t / width) * (t < width) + 0.3 * ringing)


def bursts(random: Random, count: int) -> np.ndarray:
    """With some DC."""
    gate = np.sin(np.arange(count) / count * random.uniform(4, 60)) > random.uniform(-0.5, 0.9)
    samples = noise(random, count) * gate
    return samples + random.normal(0, 0.3) * np.std(samples)


KINDS: list[Callable[[Random, int], np.ndarray]] = [noise, sweep, decay, swell, clicks, shock,
                                                    bursts]


def draw(random: Random, kind: int, count: int) -> np.ndarray:
    samples = KINDS[kind % len(KINDS)](random, count)
    return (0.5 * samples / np.max(np.abs(samples))).astype(np.float32)


def energy_below(samples: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The mean square below each frequency, given as a part of the rate."""
    count = len(samples)
    length = scipy.fft.next_fast_len(count * (64 if count < 1 << 13 else 16), real=True)
    power = np.abs(scipy.fft.rfft(samples.astype(float), length)) ** 2
    total = np.append(0, np.cumsum(power[1:] + power[:-1])) / length / count
    return lambda f: np.interp(f * length, np.arange(len(total)), total)


def shown_bands(channel: dict[str, Any]) -> tuple[np.ndarray, np.ndarray]:
    """The centres and levels of the measured bands."""
    bands = [band for band in channel["low-bands"] + channel["bands"] if band["measured"]]
    return (np.array([band["hz"] for band in bands]),
            np.array([-np.inf if band["level"] is None else band["level"] for band in bands]))


def band_error(channel: dict[str, Any], samples: np.ndarray, rate: float) -> float:
    """The worst in dB, of the bands within 40 dB of the strongest."""
    centres, levels = shown_bands(channel)
    below = energy_below(samples)
    wanted = 2 * (below(centres * m.THIRD / rate) - below(centres / m.THIRD / rate))
    counts = wanted >= 1e-4 * np.max(wanted)
    return float(np.max(np.abs(levels[counts] - m.db(wanted[counts]))))


def sum_error(channel: dict[str, Any], samples: np.ndarray) -> float:
    """Of the bands and what lies outside them, against the level, in dB."""
    outside = [channel[name] for name in ("below-bands", "above-bands")]
    levels = np.append(shown_bands(channel)[1], [one for one in outside if one is not None])
    return float(abs(m.db(np.sum(10 ** (levels / 10))) - m.level(samples.astype(float))))


def analyze(rig: Any, samples: np.ndarray, rate: int, *words: str) -> dict[str, Any]:
    """`samples` is one channel, or a row for each."""
    scipy.io.wavfile.write(rig.folder / "in.wav", rate, np.asarray(samples, np.float32).T)
    report: dict[str, Any] = json.loads(rig.hiss("analyze", "in.wav", "--json", *words))
    return report
