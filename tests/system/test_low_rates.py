"""render, filter and design at the rates and frequencies of vibration data."""
import numpy as np
import pytest
from pytest import approx

import measure as m

RATES = [100, 256, 1000, 2000, 5120, 7999]


def response(rig, rate, *words, low=None, frames=32768):
    return m.impulse_power(rig, rate, *words, seconds=frames / rate, low=low or rate / 400)


@pytest.mark.parametrize("words, promised", [
    ("pink", 0.01), ("pink design=parallel", 0.01), ("blue", 0.01), ("brown", 0.02),
    ("a-weighted", 0.01), ("b-weighted", 0.01), ("c-weighted", 0.01), ("riaa", 0.01),
    ("fm-50", 0.01), ("fm-75", 0.01), ("itu-468", 0.01)])
def test_curves_hold_from_a_400th_of_the_rate(rig, words, promised):
    curve = m.CURVES[words.split()[0]]
    for rate in RATES:
        f, power = response(rig, rate, *f"signal={words} highpass=off".split())
        assert m.error_within_60_db(power, m.at_1k(curve, f)) <= promised, rate


@pytest.mark.parametrize("rate, words, low, wanted", [
    (100, "", 0.25, lambda f: 1000 / f * m.highpass(f, 8)),
    (100, "highpass=0.1 lowpass=30", 0.25,
     lambda f: 1000 / f * m.highpass(f, 0.1) * m.lowpass(f, 30)),
    (100, "signal=white lowpass=0.1 order=8", 0.2, lambda f: m.lowpass(f, 0.1, 8)),
    (200, "signal=white highpass=90 order=8", 0.5, lambda f: m.highpass(f, 90, 8)),
    (2000, "band=third frequency=1", 2, lambda f: 1000 / f * m.bandpass(f, 1, 3)),
    (2000, "signal=brown highpass=0.1", 2, lambda f: 1e6 / f**2 * m.highpass(f, 0.1)),
    (25600, "signal=white band=octave frequency=4", 8, lambda f: m.bandpass(f, 4, 1))])
def test_band_edges(rig, rate, words, low, wanted):
    assert m.design(rig, f"rate={rate}", *words.split())["error"]["from-hz"] == approx(low)
    flat = "white" in words or "band" in words  # a slope holds only within the design's band
    f, power = response(rig, rate, *words.split(), low=low / 5 if flat else low, frames=2**19)
    assert m.error_within_60_db(power, wanted(f)) <= 0.02


@pytest.mark.parametrize("rate", [100, 1000, 2000])
def test_irvines_convolution(rig, rate):
    white = np.random.default_rng(1).normal(0, 1, 4000).astype(np.float32)
    seconds = np.arange(1, len(white)) / rate
    taps = np.r_[0, 3 * np.exp(-8 * np.pi * seconds) / np.sqrt(np.pi * seconds) / rate]
    ours = m.through_filter(rig, white, rate, "design=convolution", "highpass=off")
    assert ours == approx(np.convolve(white, taps)[:len(white)], abs=1e-6)


@pytest.mark.parametrize("rate", [100, 1000, 2000])
def test_the_papers_methods_keep_their_gain_where_there_is_no_1_khz(rig, rate):
    for words, curve in [("signal=a-weighted mapping=bilinear", m.CURVES["a-weighted"]),
                         ("signal=riaa mapping=matched-z", m.CURVES["riaa"]),
                         ("poles=1,4,16 highpass=off", m.CURVES["pink"])]:
        f, power = response(rig, rate, *words.split())
        assert m.db(np.interp(rate / 8, f, power) / m.at_1k(curve, rate / 8)) == approx(0, abs=0.01)


@pytest.mark.parametrize("words", [
    "", "highpass=1", "signal=brown", "signal=speech", "design=convolution", "design=ladder",
    "period=4096 crest=6", "signal=sine frequency=0.5", "preset=smpte-2095 frequency=5"])
def test_render_has_its_level(rig, words):
    samples = m.render(rig, "rate=100", "duration=4096", "seed=1", "level=-20", *words.split())
    assert len(samples) == 409600 and m.level(samples) == approx(-20, abs=0.1)


def test_a_slow_text_file_is_filtered(rig):
    seconds = np.arange(4000) / 2000
    np.savetxt(rig.folder / "a.txt", np.c_[seconds, np.sin(2 * np.pi * 5 * seconds)])
    rig.hiss("filter", "a.txt", "b.txt", "signal=white", "lowpass=5")
    times, samples = np.loadtxt(rig.folder / "b.txt").T
    assert times == approx(seconds) and m.level(samples[2000:]) == approx(-3.01, abs=0.01)


def test_what_has_no_meaning_is_refused(rig):
    for words, error in [
            ("rate=99", "100"), ("rate=1000 signal=sine", "carries up to 453 Hz, not 1000"),
            ("rate=100 highpass=50", "carries up to 45 Hz"),
            ("rate=100 lowpass=5", "highpass=auto"),
            ("rate=100 burst=0.005,1", "at least 0.1 s"), ("highpass=0.01", "as low as 0.048 Hz"),
            ("band=third frequency=0.4", "as low as 0.48 Hz"),
            ("signal=white lowpass=0.4", "lowpass: at a rate of 48000 Hz")]:
        assert error in rig.hiss_refusal("render", "a.wav", *words.split())
    m.scipy.io.wavfile.write(rig.folder / "slow.wav", 50, np.zeros(50, np.float32))
    assert "run at 100 to" in rig.hiss_refusal("filter", "slow.wav", "a.wav")
