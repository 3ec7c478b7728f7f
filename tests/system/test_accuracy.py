"""An impulse through each float kernel that plays, against the published formulas."""
import re

import numpy as np
import pytest

import measure as m
from rig import BUILD


@pytest.fixture(params=["avx512", "avx2", "portable"])
def kernel(rig, request):
    rig.env["HISS_KERNEL"] = request.param
    result = rig.run(BUILD / "hiss", "render", "probe.wav", "duration=0.01")
    if request.param != "portable" and "this processor runs" in result.stderr:
        pytest.skip(f"this processor has no {request.param}")
    return request.param


@pytest.mark.parametrize("design", ["shelf", "parallel"])
def test_pink(rig, kernel, design):
    for rate in m.RATES + [11025, 88200, 176400]:
        f, power = m.impulse_power(rig, rate, f"design={design}")
        assert np.max(np.abs(m.db(power * f / 1000))) <= 0.01, rate


@pytest.mark.parametrize("signal", ["a-weighted", "b-weighted", "c-weighted", "riaa", "fm-50",
                                    "fm-75", "itu-468"])
def test_standard_curves(rig, kernel, signal):
    for rate in m.RATES:
        f, power = m.impulse_power(rig, rate, f"signal={signal}", seconds=0.5)
        assert m.error_within_60_db(power, m.at_1k(m.CURVES[signal], f)) <= 0.01, rate


def test_a_weighting_in_the_treble_and_far_down_in_the_bass(rig):
    for rate in 44100, 48000:
        f, power = m.impulse_power(rig, rate, "signal=a-weighted", low=10)
        assert m.db(np.interp(20, f, power)) == pytest.approx(-50.39, abs=0.15)
        assert m.db(np.interp(20000, f, power)) == pytest.approx(-9.35, abs=0.01)


@pytest.mark.parametrize("signal, promised", [("pink", 0.01), ("brown", 0.02), ("blue", 0.01)])
def test_slopes_without_a_highpass(rig, kernel, signal, promised):
    for rate in 8000, 44100, 352800, 384000:
        f, power = m.impulse_power(rig, rate, f"signal={signal}", "highpass=off", seconds=5)
        assert np.max(np.abs(m.db(power / m.at_1k(m.CURVES[signal], f)))) <= promised, rate


def test_default_highpass_keeps_infrasound_out(rig):
    f, power = m.impulse_power(rig, 48000, "order=2", seconds=8, low=0)
    assert np.sum(power[f < 10]) < 0.05 * np.sum(power) and power[0] < 1e-8 * np.max(power)
    f, power = m.impulse_power(rig, 48000, "signal=brown", "order=8", seconds=8, low=10)
    assert np.max(np.abs(m.db(power / (1e6 / f**2 * m.highpass(f, 20))))) <= 0.02


@pytest.mark.parametrize("rate, words, wanted", [
    (48000, "lowpass=23900 order=8", lambda f: m.lowpass(f, 23900, 8)),
    (44100, "lowpass=20000", lambda f: m.lowpass(f, 20000)),
    (44100, "highpass=20000 order=8", lambda f: m.highpass(f, 20000, 8)),
    (48000, "lowpass=8000 order=7", lambda f: m.lowpass(f, 8000, 7)),
    (8000, "highpass=100 lowpass=3000 order=2",
     lambda f: m.highpass(f, 100, 2) * m.lowpass(f, 3000, 2)),
    (384000, "highpass=20 lowpass=80 order=8",
     lambda f: m.highpass(f, 20, 8) * m.lowpass(f, 80, 8)),
    (192000, "highpass=10 order=3", lambda f: m.highpass(f, 10, 3)),
    (96000, "highpass=1000 lowpass=1100 order=5",
     lambda f: m.highpass(f, 1000, 5) * m.lowpass(f, 1100, 5)),
    (48000, "band=octave frequency=16000", lambda f: m.bandpass(f, 16000, 1)),
    (44100, "band=third frequency=20000 order=8", lambda f: m.bandpass(f, 20000, 3, 8)),
    (192000, "band=third frequency=25 order=8", lambda f: m.bandpass(f, 25, 3, 8)),
    (48000, "band=octave frequency=63 order=3", lambda f: m.bandpass(f, 63, 1, 3)),
])
def test_band_edges(rig, kernel, rate, words, wanted):
    f, power = m.impulse_power(rig, rate, "signal=white", *words.split(), seconds=8, low=0.5)
    assert m.error_within_60_db(power, wanted(f)) <= 0.05


@pytest.mark.parametrize("design", ["shelf", "parallel"])
def test_band_edges_on_pink(rig, kernel, design):
    for low, high in (20, 20000), (2000, 8000), (40, 160):
        f, power = m.impulse_power(rig, 96000, f"design={design}", f"highpass={low}",
                                   f"lowpass={high}", low=10)
        assert m.error_within_60_db(power * f / 1000,
                                    m.highpass(f, low) * m.lowpass(f, high)) <= 0.05


def corners_power(f, corners):
    power = np.ones_like(f)
    for hz, q in re.findall(r"([\d.]+)@?([\d.]*)", corners):
        s, hz = 1j * f, float(hz)
        power = power * np.abs(s * s + s * hz / float(q) + hz * hz if q else s + hz) ** 2
    return power


def random_corners(random, zeros):
    corners, left = [], random.integers(1, 17)
    while left > 0:
        hz = round(20 * 1500 ** random.random())
        pair = left > 1 and random.random() < 0.5
        corners.append(f"{hz}@{0.4 * 10 ** random.random():.2f}" if pair
                       else "0" if zeros and random.random() < 0.3 else str(hz))
        left -= 1 + pair
    return ",".join(corners)


def test_custom_curves_at_any_rate(rig, kernel):
    random = np.random.default_rng(1)
    cases = [(48000, "0,0", "100,100,100,100"), (44100, "none", ",".join(["9000"] * 16)),
             (96000, "1000@10", "1000@0.5"), (384000, ",".join(["0"] * 8), "30@0.7," * 7 + "30")]
    cases += [(268747, "0,36@2.29", "17440@0.57,68,125,1629"),
              (51815, "22087@0.82,268@0.64,0,2383,22523@2.85,3451,2112@0.62,1636", "52@0.89,15229")]
    cases += [(round(8000 * 48 ** random.random()), random_corners(random, True),
               random_corners(random, False)) for _ in range(40)]
    for rate, zeros, poles in cases:
        f, power = m.impulse_power(rig, rate, "signal=custom", f"zeros={zeros}", f"poles={poles}")
        wanted = m.at_1k(lambda f: corners_power(f, zeros) / corners_power(f, poles), f)
        assert m.error_within_60_db(power, wanted) <= 0.01, (rate, zeros, poles)


def test_designs_at_any_rate(rig):
    random = np.random.default_rng(2)
    curves = {f"signal={name}": m.CURVES[name] for name in list(m.CURVES)[4:]}
    for words, curve in (curves | {"design=ladder": m.ladder}).items():
        for rate in np.round(8000 * 48 ** random.random(12)):
            sections = m.design(rig, words, "highpass=off", f"rate={rate:.0f}")["sections"]
            f = np.geomspace(20, 0.4536 * rate, 2000)
            power = m.sections_power(sections, f, rate)
            assert m.error_within_60_db(power, m.at_1k(curve, f)) <= 0.001, (words, rate)
            assert all(np.all(np.abs(np.roots(section[3:])) < 1) for section in sections)


def test_a_seed_gives_the_same_noise_on_every_kernel(rig, kernel):
    words = ["seed=5", "duration=5", "channels=2", "independent=on", "lowpass=9000"]
    ours = m.render(rig, *words)
    rig.env["HISS_KERNEL"] = "portable"
    assert np.max(np.abs(ours - m.render(rig, *words))) < 1e-4 * np.std(ours)
