"""Periodic noise, crest, bursts, the sine, the standard spectra and the shipped presets."""
import math

import numpy as np
import pytest
import scipy.signal
from pytest import approx

import measure as m


@pytest.mark.parametrize("rate", [8000, 44100, 96000, 384000])
def test_every_signal_has_the_level_that_was_set(rig, rate):
    signals = [f"signal={name}" for name in [*m.CURVES, "programme", "speech", "sine"]]
    for words in signals + ["design=ladder", "band=octave", "highpass=100 lowpass=2000 crest=6"]:
        # Brown has its power in a few hertz of bass, and needs far longer to show its level.
        seconds = 1500 if "brown" in words else 150 if "riaa" in words else 40
        if seconds * rate < 2**24:
            noise = m.render(rig, *words.split(), f"rate={rate}", f"duration={seconds}", "seed=1")
            assert m.level(noise) == approx(-20, abs=0.1), words
        period = m.render(rig, *words.split(), f"rate={rate}", f"period={rate // 4}", "duration=1")
        assert m.level(period) == approx(-20, abs=1e-4), words


def bin_errors(period, rate, curve):
    f = np.fft.rfftfreq(len(period), 1 / rate)
    inside = (f >= 20) & (f <= 20000)
    return m.db(np.abs(np.fft.rfft(period))[inside] ** 2 / curve(f[inside]))


@pytest.mark.parametrize("signal", ["pink", "white", "a-weighted", "blue", "riaa", "itu-468"])
@pytest.mark.parametrize("rate, period", [(48000, 65536), (44100, 1001), (192000, 256),
                                          (96000, 131101)])
def test_periodic_noise_is_exact_in_every_bin(rig, signal, rate, period):
    noise = m.render(rig, f"signal={signal}", f"period={period}", f"rate={rate}", "duration=3",
                     "seed=1")
    assert np.array_equal(noise[period:], noise[:-period])
    assert m.spread(bin_errors(noise[77:77 + period], rate, m.CURVES[signal])) < 0.005
    assert m.level(noise[:period]) == approx(-20, abs=1e-4) and abs(np.mean(noise[:period])) < 1e-8


def test_phases_are_random_and_each_independent_output_has_its_own(rig):
    pair = m.render(rig, "period=65536", "channels=2", "independent=on", "seed=1")[:, :65536]
    phases = np.angle(np.fft.rfft(pair))[:, 1:-1]
    for turns in phases[0], np.diff(phases[0]), np.diff(phases[0], 2), phases[0] - phases[1]:
        assert abs(np.mean(np.exp(1j * turns))) < 5 / np.sqrt(32767)


@pytest.mark.parametrize("words", ["crest=3", "crest=4", "crest=6", "crest=9", "crest=10.5",
                                   "crest=12", "crest=15", "crest=20", "crest=4 signal=white",
                                   "crest=4 signal=a-weighted"])
def test_periodic_crest(rig, words):
    period = m.render(rig, "period=65536", "seed=2", "duration=2", *words.split())[:65536]
    settings = dict(word.split("=") for word in words.split())
    assert m.crest(period) == approx(float(settings["crest"]), abs=0.1)
    assert m.spread(bin_errors(period, 48000, m.CURVES[settings.get("signal", "pink")])) < 0.005


@pytest.mark.parametrize("words", ["highpass=100 lowpass=1000", "band=octave frequency=63",
                                   "signal=brown", "signal=speech"])
def test_periodic_crest_reaches_4_db_in_a_band(rig, words):
    period = m.render(rig, "period=65536", "seed=2", "crest=4", *words.split())[:65536]
    assert m.crest(period) == approx(4, abs=0.1)


def spill_db(noise, unlimited):
    """The power that limiting adds outside 100 Hz to 1 kHz, relative to all."""
    added = noise - unlimited * (noise @ unlimited) / (unlimited @ unlimited)
    f, density = scipy.signal.welch(added, 48000, nperseg=32768)
    return m.db(np.sum(density[(f < 100) | (f > 1000)]) * f[1] / np.var(noise))


@pytest.mark.parametrize("crest, spill", [(3, -15), (6, -23), (9, -34), (12, -53)])
def test_random_crest_holds_with_the_spill_that_the_manual_gives(rig, crest, spill):
    noise, unlimited = (m.render(rig, "preset=aes2", f"crest={value}", "duration=300", "seed=1")
                        for value in (crest, "off"))
    assert m.crest(noise) == approx(crest, abs=0.1) and m.level(noise) == approx(-20, abs=0.1)
    assert round(spill_db(noise, unlimited)) == spill


@pytest.mark.parametrize("rate, hz", [(48000, 1000), (44100, 997.3), (384000, 10), (48000, 21000)])
def test_sine(rig, rate, hz):
    sine = m.render(rig, "signal=sine", f"frequency={hz}", f"rate={rate}", "duration=20")
    exact = 0.1 * np.sin(2 * np.pi * (hz * np.arange(len(sine)) / rate % 1))
    assert m.level(sine - exact) + 20 < -120


def test_bursts_are_timed_to_the_sample(rig):
    noise = m.render(rig, "signal=white", "burst=0.0301,70ms", "duration=100", "crest=9", "seed=1")
    cycles = noise[:len(noise) // 4805 * 4805].reshape(-1, 4805)
    assert np.all(cycles[:, :1445].any(axis=0)) and not cycles[:, 1445:].any()
    assert m.level(cycles[:, :1445].ravel()) == approx(-20, abs=0.03)
    assert m.crest(cycles[:, :1445].ravel()) == approx(9, abs=0.1)
    envelope = np.std(cycles, axis=0) / np.std(cycles[:, 700])
    assert max(envelope[0], envelope[1444]) < 0.001 and min(envelope[150:1295]) > 0.85


def on_times(rig, period: int, on: int, off: int, *words: str) -> np.ndarray:
    """For each of two outputs, the on-times up to where period and bursts repeat together."""
    frames = math.lcm(period, on + off)
    noise = m.render(rig, f"period={period}", f"burst={on / 48000},{off / 48000}", "channels=2",
                     "independent=on", f"duration={frames / 48000 + 0.01}", *words)
    cycles = noise[:, :frames].astype(float).reshape(2, -1, on + off)
    assert not cycles[:, :, on:].any()
    return cycles[:, :, :on].reshape(2, -1)


# The period, the on-time and the off-time, in frames.
BURSTS_OF_A_PERIOD = {
    "locked": (4800, 960, 3840),
    "two slices": (9600, 960, 3840),
    "overlapping slices": (4800, 2000, 1600),
    "on for several periods": (1200, 3000, 600),
    "ramps longer than the step": (1000, 2450, 250),
    "coprime": (1001, 240, 240),
}


@pytest.mark.parametrize("timing", BURSTS_OF_A_PERIOD)
@pytest.mark.parametrize("signal", ["pink", "brown"])
def test_bursts_of_a_period_have_the_level_that_was_set(rig, timing: str, signal: str) -> None:
    for seed in range(1, 6):
        heard = on_times(rig, *BURSTS_OF_A_PERIOD[timing], f"signal={signal}", f"seed={seed}")
        assert m.level(heard) == approx([-20, -20], abs=1e-4), seed


@pytest.mark.parametrize("timing", BURSTS_OF_A_PERIOD)
@pytest.mark.parametrize("crest", [4.5, 6, 9])
def test_bursts_of_a_period_keep_within_the_crest(rig, timing: str, crest: float) -> None:
    crests = []
    for seed in range(1, 6):
        heard = on_times(rig, *BURSTS_OF_A_PERIOD[timing], f"crest={crest}", f"seed={seed}")
        assert m.level(heard) == approx([-20, -20], abs=1e-4), seed
        crests += [m.crest(output) for output in heard]
    assert crest - 0.1 < max(crests) < crest + 1e-4


def test_a_burst_of_more_than_2_to_the_31_frames_has_its_level(rig) -> None:
    noise = m.render(rig, "period=4000", "burst=3600,3600", "rate=1000000", "duration=0.02")
    assert m.level(noise[8000:12000]) == approx(-20, abs=1e-4)


# IEC 60268-1, table II: third-octave levels from 20 Hz.
PROGRAMME = [-13.5, -10.2, -7.4, -5.2, -3.5, -2.3, -1.4, -0.9, -0.5, -0.2, -0.1, 0, 0, 0, 0, 0, 0,
             -0.1, -0.3, -0.6, -1, -1.6, -2.5, -3.7, -5.1, -7, -9.4, -11.9, -14.8, -18.2, -21.6]
CENTRES = 1000 * 10 ** (np.arange(-17, 14) / 10)


def response(rig, rate, *words):
    return m.impulse_power(rig, rate, *words, seconds=8, low=0)


@pytest.mark.parametrize("rate", [50000, 96000])
def test_programme(rig, rate):
    bands = m.db(m.band_sums(*response(rig, rate, "preset=iec-60268-1"), CENTRES))
    # Under half of the table's tightest tolerance, 0.5 dB.
    assert bands - bands[14] == approx(PROGRAMME, abs=0.2)


@pytest.mark.parametrize("rate", [44100, 192000])
def test_speech(rig, rate):
    f, power = response(rig, rate, "signal=speech")
    octaves = m.band_sums(f, power, 1000 * 10 ** (0.3 * np.arange(-3, 4)), edge=10**0.15)
    weighted = np.sum(power[1:] * m.at_1k(m.CURVES["a-weighted"], f[1:]))
    assert m.db(octaves / weighted) == approx([-2.5, 0.5, 0, -6, -12, -18, -24], abs=0.5)


def test_itu_468_table(rig):
    table = {31.5: -29.9, 100: -19.8, 400: -7.8, 1000: 0, 2000: 5.6, 4000: 10.5, 6300: 12.2,
             8000: 11.4, 10000: 8.1, 12500: 0, 16000: -11.7, 20000: -22.2, 31500: -42.7}
    levels = m.db(np.interp(list(table), *response(rig, 96000, "signal=itu-468")))
    assert levels == approx(list(table.values()), abs=0.1)
    assert levels[6] == approx(12.2, abs=0.05)


@pytest.mark.parametrize("rate, period", [(48000, 524288), (96000, 1048576)])
def test_smpte_2095(rig, rate, period):
    noise = m.render(rig, "preset=smpte-2095", f"rate={rate}", "duration=22", "seed=1")
    assert np.array_equal(noise[period:], noise[:-period])
    assert not np.array_equal(noise[period // 2:period], noise[:period // 2])
    noise = noise[:period]
    assert m.level(noise) == approx(-18.5, abs=0.001) and m.crest(noise) == approx(12, abs=0.1)
    assert m.spread(m.band_levels(noise, rate, CENTRES[:-1])) < 0.25
    errors = bin_errors(noise, rate, lambda f: m.highpass(f, 10) * m.lowpass(f, 22400) / f)
    assert m.spread(errors) < 0.005


@pytest.mark.parametrize("words, low, high", [
    ("preset=aes2", 100, 1000), ("highpass=50 preset=aes2 lowpass=500", 50, 500),
    ("preset=sub", 40, 160), ("preset=mid", 250, 1000), ("preset=high", 1250, 5000)])
def test_presets_of_band_limited_pink(rig, words, low, high):
    f, power = m.impulse_power(rig, 48000, *words.split())
    assert m.error_within_60_db(power, m.highpass(f, low) * m.lowpass(f, high) * 1000 / f) < 0.05


@pytest.mark.parametrize("words, reason", [
    ("highpass=2000 lowpass=1000", "must be above highpass"),
    ("highpass=22000", "carries up to 21772 Hz"),
    ("signal=sine frequency=30000", "carries up to"),
    ("signal=sine frequency=100 highpass=2000", "may protect"),
    ("band=third frequency=100 highpass=2000", "may protect"),
    ("period=255", "256 to 4194304"),
    ("period=200s", "accepted are 256 to 4194304"),
    ("period=4194304 channels=8 independent=on", "64 MiB"),
    ("period=1024 design=convolution", "no periodic form"),
    ("period=2048 band=third frequency=100 crest=3 seed=1", "comes down to"),
    ("burst=1", "ON,OFF"),
])
def test_combinations_that_cannot_work_are_refused(rig, words, reason):
    assert reason in rig.hiss_refusal("render", "out.wav", *words.split())
    assert not (rig.folder / "out.wav").exists()
