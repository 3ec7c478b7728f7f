"""The judge: curves from their published formulas, and measurements with numpy and scipy."""
import io
import json

import numpy as np
import scipy.io.wavfile
import scipy.signal

RATES = [8000, 22050, 44100, 48000, 96000, 192000, 204800, 384000]
THIRD = 10 ** 0.05


def db(power):
    return 10 * np.log10(power)


def level(samples):
    """In dBFS by AES17."""
    return db(2 * np.mean(np.square(samples), axis=-1))


def crest(samples):
    return db(np.max(np.square(samples)) / np.mean(np.square(samples)))


def spread(errors):
    return (np.max(errors) - np.min(errors)) / 2


def c_weighting(f):
    return (f**2 / ((f**2 + 20.598997**2) * (f**2 + 12194.217**2))) ** 2


def time_constant(f, microseconds):
    return 1 + (2e-6 * np.pi * f * microseconds) ** 2


def itu_468(f):
    """The polynomial form of the network in ITU-R BS.468-4."""
    real = -4.737338981378384e-24 * f**6 + 2.043828333606125e-15 * f**4 \
        - 1.363894795463638e-07 * f**2 + 1
    imaginary = 1.306612257412824e-19 * f**5 - 2.118150887518656e-11 * f**3 \
        + 5.559488023498642e-04 * f
    return f**2 / (real**2 + imaginary**2)


def ladder(f):
    """Irvine's circuit, solved as a voltage divider."""
    s = 2j * np.pi * f
    shunts = [(2700, 1e-6), (820, 0.316e-6), (270, 0.1e-6), (0, 0.05e-6)]
    return np.abs(1 / (1 + 5600 * sum(1 / (r + 1 / (s * c)) for r, c in shunts))) ** 2


# Squared magnitudes, with any gain.
CURVES = {
    "white": np.ones_like,
    "pink": lambda f: 1 / f,
    "brown": lambda f: 1 / f**2,
    "blue": lambda f: f,
    "a-weighted": lambda f: c_weighting(f) * f**4 / (f**2 + 107.65265**2) / (f**2 + 737.86223**2),
    "b-weighted": lambda f: c_weighting(f) * f**2 / (f**2 + 158.48932**2),
    "c-weighted": c_weighting,
    "riaa": lambda f: time_constant(f, 318) / time_constant(f, 3180) / time_constant(f, 75),
    "fm-50": lambda f: 1 / time_constant(f, 50),
    "fm-75": lambda f: 1 / time_constant(f, 75),
    "itu-468": itu_468,
}


def at_1k(curve, f):
    return curve(f) / curve(np.array(1000.0))


def highpass(f, corner, order=4):
    return 1 / (1 + (corner / f) ** (2 * order))


def lowpass(f, corner, order=4):
    return 1 / (1 + (f / corner) ** (2 * order))


def bandpass(f, centre, per_octave, order=4):
    edge = 10 ** (0.15 / per_octave)
    return 1 / (1 + ((f / centre - centre / f) / (edge - 1 / edge)) ** (2 * order))


def read_wav(source):
    return scipy.io.wavfile.read(source)[1].T.astype(float)


def render(rig, *words):
    return read_wav(io.BytesIO(rig.hiss("render", "-", *words, text=False)))


def design(rig, *words):
    return json.loads(rig.hiss("design", "--json", *words))


def through_filter(rig, samples, rate, *words, **options):
    scipy.io.wavfile.write(rig.folder / "in.wav", rate, np.asarray(samples, np.float32).T)
    return read_wav(io.BytesIO(rig.hiss("filter", "in.wav", "-", *words, text=False, **options)))


def impulse_power(rig, rate, *words, seconds=2, low=20, **options):
    """The squared magnitude of the kernel that plays, from `low` to 0.4536 × rate."""
    impulse = np.zeros(2 ** int(np.ceil(np.log2(seconds * rate))))
    impulse[0] = 1
    power = np.abs(np.fft.rfft(through_filter(rig, impulse, rate, *words, **options))) ** 2
    f = np.fft.rfftfreq(len(impulse), 1 / rate)
    inside = (f >= low) & (f <= 0.4536 * rate)
    return f[inside], power[inside]


def error_within_60_db(power, wanted):
    counts = wanted >= 1e-6 * np.max(wanted)
    return np.max(np.abs(db(power[counts] / wanted[counts])))


def sections_power(sections, f, rate):
    return np.abs(scipy.signal.sosfreqz(sections, f, fs=rate)[1]) ** 2


def third_centres(rate, top=20000):
    centres = 1000 * 10 ** (np.arange(-17, 24) / 10)
    return centres[(centres * THIRD <= 0.4536 * rate) & (centres <= top)]


def band_sums(f, power, centres, edge=THIRD):
    """Sums over bands, counting a bin at an edge in part."""
    total = np.concatenate([[0], np.cumsum(power)])
    borders = np.append(f, 2 * f[-1] - f[-2]) - (f[1] - f[0]) / 2
    return np.interp(centres * edge, borders, total) - np.interp(centres / edge, borders, total)


def band_levels(samples, rate, centres, window="boxcar", edge=THIRD):
    f, density = scipy.signal.periodogram(samples, rate, window, detrend=False)
    return db(2 * band_sums(f, density * f[1], centres, edge))


def scatter_db(centres, seconds):
    """One sigma of a third-octave level."""
    return 4.34 / np.sqrt(centres * (THIRD - 1 / THIRD) * seconds)
