"""Each method against the figures in its paper."""
import re

import numpy as np
import pytest
import scipy.signal
from pytest import approx

import measure as m
from rig import BUILD, ROOT

AUDIO = np.geomspace(20, 20000, 4000)


def listed(values):
    return ",".join(map(str, values))


def real_parts(rows):
    assert all(imaginary == 0 for _, imaginary in rows)
    return [real for real, _ in rows]


# Clark and Johnson's tables of a, at 204.8 kHz.
SLIDES = {
    6.25: 0.999808271, 10: 0.999693251, 12.5: 0.999616578, 25: 0.999233304, 40: 0.998773568,
    50: 0.998467195, 62.5: 0.998084362, 100: 0.996936742, 160: 0.995103299, 200: 0.993882882,
    250: 0.992359472, 400: 0.987803298, 625: 0.981008483, 640: 0.980557175, 800: 0.975756257,
    1600: 0.952107308, 2500: 0.926203351, 2560: 0.924502546, 3200: 0.906561859,
    6250: 0.825998122, 6400: 0.822241004, 10240: 0.732269468, 12800: 0.678583978,
    25000: 0.481002136, 25600: 0.473397718, 40960: 0.327376198, 51200: 0.267949192,
    62500: 0.224462282, 102400: 0.171572875}


@pytest.mark.parametrize("poles, zeros, gain, from_pink", [
    ([6.25 * 4**k for k in range(8)], [12.5 * 4**k for k in range(7)], 0.010644680, 0.060),
    ([100 * 4**k for k in range(6)], [200 * 4**k for k in range(5)], 0.042558312, 2.815),
    ([10, 160, 2560, 40960], [40, 640, 10240], 0.011947876, 0.504),
    ([10, 62.5, 625, 6250, 62500], [25, 250, 2500, 25000], 0.006712192, 2.785),
])
def test_shelf_cascades(rig, poles, zeros, gain, from_pink):
    words = [f"poles={listed(poles)}", f"zeros={listed(zeros)}", "highpass=off"]
    report = m.design(rig, *words, "rate=204800")
    assert real_parts(report["poles"]) == approx([SLIDES[hz] for hz in poles], abs=6e-10)
    assert real_parts(report["zeros"]) == approx([SLIDES[hz] for hz in zeros], abs=6e-10)
    assert report["unity-dc-gain"] == approx(gain, abs=6e-10)
    assert report["audio-error"]["spread-db"] == approx(from_pink, abs=0.001)
    f, power = m.impulse_power(rig, 204800, *words, seconds=8)
    assert m.spread(m.db(power * f)[f <= 20000]) == approx(from_pink, abs=0.02)


@pytest.mark.parametrize("rate, errors", [
    (44100, [24.146, 5.235, 1.061]), (48000, [15.838, 4.538, 0.580]),
    (96000, [2.095, 1.219, 0.032]), (192000, [0.468, 0.309, 0.003])])
def test_a_weighting_by_each_mapping(rig, rate, errors):
    a_weighting = m.CURVES["a-weighted"]
    # The three reference figures for 44.1 kHz are the errors at 19949.4 Hz, just short of 20 kHz.
    f = np.geomspace(10, 19949.4 if rate == 44100 else 20000, 4000)
    for mapping, worst in zip(["bilinear", "matched-z", "two-zero"], errors):
        report = m.design(rig, "signal=a-weighted", f"mapping={mapping}", f"rate={rate}")
        power = m.sections_power(report["sections"], f, rate)
        assert np.max(np.abs(m.db(power / m.at_1k(a_weighting, f)))) == approx(worst, abs=0.001)
        errors = m.sections_power(report["sections"], AUDIO, rate) / m.at_1k(a_weighting, AUDIO)
        assert report["audio-error"]["worst-db"] == approx(np.max(np.abs(m.db(errors))), abs=1e-4)


def test_correction_coefficients(rig):
    report = m.design(rig, "signal=a-weighted", "mapping=two-zero", "rate=96000")
    assert np.ravel(report["corrections"]) == approx(
        [0.87839044, 0.13207992, -0.01047036, 0.88282160, 0.12671372, -0.00953531], abs=2e-8)
    for signal, b in ("fm-75", 0.1049784), ("fm-50", 0.1103485):
        [taps] = m.design(rig, f"signal={signal}", "mapping=one-zero")["corrections"]
        assert taps == approx([1 / (1 + b), b / (1 + b), 0], abs=1e-7)


@pytest.mark.parametrize("mapping", ["one-zero", "two-zero"])
def test_corrections_hold_where_the_formulas_are_singular(rig, mapping):
    for signal, pole in ("a-weighted", 12194.217148), ("fm-50", 3183.0989), ("riaa", 2122.0659):
        singular = [round(k * pole) + d for k in (1, 2, 3, 4, 6) for d in (-1, 0, 1)]
        for rate in [rate for rate in singular if rate >= 8000] + [8000, 1000000]:
            ours, plain = (m.design(rig, f"signal={signal}", f"mapping={name}", f"rate={rate}")
                           ["error"]["worst-db"] for name in (mapping, "matched-z"))
            # Far above a pole one zero falls 1.45 dB short, and A-weighting has two such poles.
            limit = 3 if (mapping, signal, rate) == ("one-zero", "a-weighted", 1000000) else 2
            assert ours < min(plain, limit), (signal, rate)


@pytest.mark.parametrize("mapping", ["bilinear", "matched-z", "one-zero", "two-zero"])
def test_the_kernel_plays_what_design_prints(rig, mapping):
    for signal in "a-weighted", "b-weighted", "c-weighted", "riaa", "fm-50", "fm-75":
        words = [f"signal={signal}", f"mapping={mapping}"]
        sections = m.design(rig, *words)["sections"]
        f, power = m.impulse_power(rig, 48000, *words, seconds=0.5)
        wanted = m.sections_power(sections, f, 48000) / m.sections_power(sections, [1e3], 48000)
        assert m.error_within_60_db(power, wanted) < 0.005


BETAS = [-0.974889e2, -0.118037e4, -0.119508e5, -0.137481e6]
LAMBDAS = [2.1502912e-2, 4.8943068e-2, 1.4668036e-1, 7.8287367e-1]


def test_ladder_tables(rig):
    report = m.design(rig, "design=ladder")
    above, below = np.transpose(report["circuit"])
    assert above == approx([0, 1.19556e16, 4.933672e20, 1.889949e24, 6.329114e26], rel=2e-6)
    assert below == approx([3.347568e12, 5.045112e17, 6.139691e21, 7.085899e24, 6.329114e26],
                           rel=2e-6)
    # Table B-6 has six digits.
    assert [float(f"{x:.5e}") for x in real_parts(report["circuit-zeros"])] == \
        [-0.370370e3, -0.385922e4, -0.370370e5]
    assert [float(f"{x:.5e}") for x in real_parts(report["circuit-poles"])] == BETAS
    assert report["circuit-residues"] == approx(LAMBDAS, rel=2e-6)
    assert m.spread(m.db(m.ladder(AUDIO) * AUDIO)) == approx(0.458, abs=0.001)


@pytest.mark.parametrize("rate, error", [(44100, 5.20), (48000, 4.84), (96000, 2.46),
                                         (192000, 1.19), (1000000, 0.22)])
def test_the_four_branch_recursion(rig, rate, error):
    words = ["design=ladder", "mapping=impulse-invariant", "highpass=off"]
    white = np.random.default_rng(1).normal(0, 0.1, 50000).astype(np.float32)
    paper = sum(scipy.signal.lfilter([weight], [1, -np.exp(beta / rate)], white)
                for weight, beta in zip(LAMBDAS, BETAS))
    ours = m.through_filter(rig, white, rate, *words)
    assert np.max(np.abs(ours / np.std(ours) - paper / np.std(paper))) < 1e-4
    assert m.design(rig, *words, f"rate={rate}")["audio-error"]["spread-db"] == \
        approx(error, abs=0.006)


def test_the_fitted_ladder_follows_the_circuit(rig):
    f, power = m.impulse_power(rig, 44100, "design=ladder", "highpass=off")
    assert m.error_within_60_db(power, m.at_1k(m.ladder, f)) <= 0.01


def series_a5(rate, count):
    t = np.arange(1, count) / rate
    return np.append(0, 3 * np.exp(-8 * np.pi * t) / np.sqrt(np.pi * t) / rate)


@pytest.mark.parametrize("rate, count, error", [(48000, 200_000, 2.43), (1000000, 1_500_000, 0.86)])
def test_convolution_is_series_a5(rig, rate, count, error):
    words = ["design=convolution", "highpass=off"]
    white = np.random.default_rng(1).normal(0, 1, (2, count)).astype(np.float32)
    taps = series_a5(rate, count)
    paper = scipy.signal.fftconvolve(white.astype(float), taps[None])[:, :count]
    assert paper[0, 999] == approx(np.dot(taps[:1000], white[0, 999::-1]))
    assert np.max(np.abs(m.through_filter(rig, white, rate, *words) - paper)) < 1e-6 * np.std(paper)
    assert m.design(rig, *words, f"rate={rate}")["audio-error"]["spread-db"] == \
        approx(error, abs=0.006)


def test_convolution_renders_at_its_level(rig):
    noise = m.render(rig, "design=convolution", "duration=120", "seed=1", "highpass=100")
    assert m.level(noise) == approx(-20, abs=0.1)
    assert m.level(noise[:4800]) == approx(-20, abs=2)


def test_the_white_noise_program(rig):
    rig.hiss("render", "a.txt", "signal=white", "rate=10000", "duration=20", "stddev=2.5",
             "mean=0", "seed=1")
    time, amplitude = np.loadtxt(rig.folder / "a.txt").T
    assert time == approx(np.arange(200000) / 10000, abs=1e-12)
    assert np.std(amplitude) == approx(2.5, rel=1e-8) and abs(np.mean(amplitude)) < 1e-8
    assert np.max(np.abs(amplitude)) > 4 * 2.5


def test_tails_beyond_6_sigma_reach_the_text(rig):
    """One sample in 500 million is that far out. This seed has one in its first second."""
    rig.hiss("render", "a.txt", "signal=white", "rate=10000", "duration=1", "stddev=1",
             "seed=120826")
    assert np.max(np.loadtxt(rig.folder / "a.txt")[:, 1]) > 6


@pytest.mark.plain
def test_the_worked_example_in_the_manual(rig):
    page = (ROOT / "docs/methods.md").read_text()
    commands = re.search(r"## Irvine's worked example.*?```\n(.*?)```", page, re.S)[1]
    report = rig.output("bash", "-ec", commands, env=rig.env | {"PATH": f"{BUILD}:/usr/bin:/bin"})
    assert "1e+06 Hz, 2000000 samples" in report and "(RMS 1)" in report
    assert float(re.search(r"slope +(\S+)", report)[1]) == approx(-3, abs=0.15)
    assert (rig.folder / "pink.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("words, reason", [
    ("mapping=bilinear", "needs an analog curve"),
    ("signal=a-weighted mapping=impulse-invariant", "distinct real poles"),
    ("signal=itu-468 mapping=two-zero", "resonant pair"),
    ("signal=custom zeros=100 mapping=bilinear", "more zeros than poles"),
    ("signal=custom", "needs poles"),
    ("signal=custom poles=0", "without bound"),
    ("signal=custom poles=" + "100," * 16 + "100", "up to 16"),
    ("poles=100@2", "signal=custom"),
    ("poles=30000", "half the rate"),
    ("signal=custom rate=8000 poles=" + listed(["3990@100"] * 8), "can be followed to"),
])
def test_what_has_no_meaning_is_refused(rig, words, reason):
    assert reason in rig.hiss_refusal("design", *words.split())
