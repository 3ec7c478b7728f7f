"""Seeded loudspeakers and rooms as impulse responses, and what measuring them should give."""
from __future__ import annotations

from typing import Any

import numpy as np
from scipy import signal

RATE = 48000
CENTRES = 1000 * 10 ** (np.arange(-17, 14) / 10)
JUDGED = slice(4, 30)  # the bands from 50 Hz to 16 kHz
BOX_FRAMES = 16384


def edge(samples: Any, kind: str, hz: float, order: int = 2, times: int = 1) -> Any:
    """Butterworth; twice the second order is a Linkwitz-Riley crossover."""
    for _ in range(times):
        samples = signal.sosfilt(signal.butter(order, hz, kind, fs=RATE, output="sos"), samples)
    return samples


def box(low_hz: float = 0, high_hz: float = 0, crossover_hz: float = 0, woofer: float = 1,
        tweeter: float = 1) -> Any:
    samples = signal.unit_impulse(BOX_FRAMES)
    if low_hz:
        samples = edge(samples, "high", low_hz, 2, 2)
    if high_hz:
        samples = edge(samples, "low", high_hz, 2, 2)
    if crossover_hz:
        samples = (woofer * edge(samples, "low", crossover_hz, 2, 2) +
                   tweeter * edge(samples, "high", crossover_hz, 2, 2))
    return samples


def room(seed: int, decay_seconds: float, reverberant_db: float = 0) -> Any:
    """The direct sound, a few reflections from 4 ms on, and a tail that is duller than it."""
    random = np.random.default_rng(seed)
    times = np.arange(round(decay_seconds * RATE)) / RATE
    tail: Any = random.normal(size=len(times)) * 10 ** (-3 * times / decay_seconds)
    tail = edge(tail * (times > 0.008), "low", 9000, 1)
    tail *= 10 ** (reverberant_db / 20) / np.linalg.norm(tail)
    tail[random.integers(192, 1500, 5)] += random.uniform(-0.4, 0.4, 5)
    tail[0] = 1
    return tail / np.linalg.norm(tail)


def chain(delay_frames: int, gain_db: float, *parts: Any) -> Any:
    samples = parts[0]
    for part in parts[1:]:
        samples = signal.fftconvolve(samples, part)
    return 10 ** (gain_db / 20) * np.concatenate([np.zeros(delay_frames), samples])


def pink(seed: int, frames: int, rms: float = 1) -> Any:
    """From 20 Hz up."""
    bins = np.fft.rfft(np.random.default_rng(seed).normal(size=frames))
    hz = np.fft.rfftfreq(frames, 1 / RATE)
    samples = np.fft.irfft(bins * (hz >= 20) / np.sqrt(np.maximum(hz, 1)), frames)
    return samples * rms / samples.std()


def band_gains(impulse: Any, rate: int = RATE) -> Any:
    """In dB, for pink noise."""
    hz = np.fft.rfftfreq(1 << 20, 1 / rate)
    powers = np.abs(np.fft.rfft(impulse, 1 << 20)) ** 2
    inside = [(hz >= centre / 10 ** 0.05) & (hz < centre * 10 ** 0.05) for centre in CENTRES]
    return 10 * np.log10([np.average(powers[bins], weights=1 / hz[bins]) for bins in inside])


def band_errors(report: Any, impulse: Any, rate: int = RATE) -> Any:
    """Of the judged bands, in dB; infinite where one is not measured."""
    gains = [band["gain-db"] if band["measured"] else np.inf for band in report["bands"]]
    return np.abs(gains - band_gains(impulse, rate))[JUDGED]


def drifted(samples: Any, ppm: float) -> Any:
    """As a clock that is so much faster records them."""
    fine = signal.resample_poly(samples, 16, 1, window=("kaiser", 9))
    return np.interp(np.arange(len(samples)) * 16 / (1 + ppm / 1e6), np.arange(len(fine)), fine)


def noise_under(impulse: Any, rms: float, margin_db: float, seed: int = 99) -> Any:
    """Lies so far under pink noise of that RMS, as the impulse response gives it, in each band."""
    frames = 1 << 19
    hz = np.maximum(np.fft.rfftfreq(frames, 1 / RATE), 1)
    gains_db = np.interp(np.log(hz), np.log(CENTRES), band_gains(impulse)) - margin_db
    return np.fft.irfft(np.fft.rfft(pink(seed, frames, rms)) * 10 ** (gains_db / 20))
