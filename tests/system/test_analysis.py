"""hiss analyze: levels, bands and peaks of any signal, against numpy, scipy and sox."""
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
import scipy.io.wavfile
import scipy.signal
from pytest import approx

import measure as m
import recordings as r

DATA = Path(__file__).parent.parent / "data/analysis"


def analyze(rig, path, *words):
    return json.loads(rig.hiss("analyze", path, "--json", *words))


def first_channel(rig, samples, rate=48000):
    return r.analyze(rig, samples, rate)["channels"][0]


def sine(hz, count, rate=48000, phase=0.0):
    return np.sin(2 * np.pi * hz / rate * np.arange(count) + phase)


def check_spectrum(channel, samples, rate):
    assert r.sum_error(channel, samples) < 0.005
    assert r.band_error(channel, samples, rate) < 0.3


@pytest.mark.parametrize("seed", range(12))
def test_random_signals_add_up_and_match_one_padded_fft(rig, seed):
    random = np.random.default_rng(seed)
    rate = int(random.choice([10, 100, 2000, 44100, 48000, 384000, 10**7]))
    count = int(10 ** (1.7 + 0.27 * (seed + random.random())))
    signals = [r.draw(random, kind, count) for kind in range(len(r.KINDS))]
    for channel, samples in zip(r.analyze(rig, signals, rate)["channels"], signals, strict=True):
        check_spectrum(channel, samples, rate)


def test_many_channels_keep_the_accuracy(rig):
    signals = np.zeros((256, 12000), np.float32)
    for kind in range(len(r.KINDS)):
        signals[255 - kind] = r.draw(np.random.default_rng(kind), kind, 12000)
    channels = r.analyze(rig, signals, 48000)["channels"]
    for channel, samples in zip(channels[-len(r.KINDS):], signals[-len(r.KINDS):]):
        check_spectrum(channel, samples, 48000)
    assert all(channel["below-bands"] is None for channel in channels[:-len(r.KINDS)])


@pytest.mark.parametrize("count", [1, 2, 3, 47, 2048, 2049, 16384, 32768, 32769, 3_000_001])
def test_a_click_is_white_wherever_it_lies(rig, count):
    signals = np.zeros((3, count), np.float32)
    signals[[0, 1, 2], [0, count // 3, -1]] = 1
    for channel in r.analyze(rig, signals, 1000)["channels"]:
        assert r.sum_error(channel, signals[0]) < 0.001 and channel["true-peak"] == 0
        density = m.db(2 / count / 500)
        centres, levels = r.shown_bands(channel)
        assert levels == approx(density + m.db(centres * (m.THIRD - 1 / m.THIRD)), abs=0.001)
        if count > 1:
            assert [level for _, level in channel["psd"]] == \
                approx([density] * len(channel["psd"]), abs=0.001)
        assert channel["slope"] == (approx(0, abs=0.001) if count > 3 else None)


def test_a_tone_counts_once_wherever_it_lies(rig):
    """Among these are tones in the crossovers of all the stages."""
    tones = np.array([sine(hz, 60000) for hz in 23900 * 0.915 ** np.arange(32)] +
                     [sine(hz, 60000) for hz in 380 * 0.8 ** np.arange(32)], np.float32)
    for channel, samples in zip(r.analyze(rig, tones, 48000)["channels"], tones):
        assert r.sum_error(channel, samples) < 0.001


def test_an_impulse_response_and_its_psd(rig):
    rate, samples = scipy.io.wavfile.read(DATA / "decay.wav")
    channel = analyze(rig, DATA / "decay.wav")["channels"][0]
    check_spectrum(channel, samples / 32768, rate)
    below = r.energy_below(samples / 32768)
    hz, levels = np.transpose([row for row in channel["psd"] if 100 < row[0] < 23000])
    half = hz * np.tanh(np.log(10) / 160)
    wanted = (below((hz + half) / rate) - below((hz - half) / rate)) / half
    assert len(hz) > 180 and levels == approx(m.db(wanted), abs=0.1)


@pytest.mark.parametrize("hz, rate, count", [(5, 2000, 8000), (0.0125, 10, 400000)])
def test_bands_below_20_hz_show_when_they_hold_power(rig, hz, rate, count):
    channel = first_channel(rig, sine(hz, count, rate), rate)
    strongest = max(channel["low-bands"], key=lambda band: band["level"])
    assert strongest["nominal-hz"] == hz and strongest["level"] == approx(0, abs=0.25)
    assert [band["nominal-hz"] for band in channel["bands"][:1]] == [20] * (rate > 40)
    assert channel["slope"] is None
    assert re.search(rf" {hz} +-?0\.\d\d #{{50}}\n", rig.hiss("analyze", "in.wav"))
    white = np.random.default_rng(1).normal(size=100000)
    assert first_channel(rig, white)["low-bands"] == []


def test_a_large_offset_does_not_bury_the_signal(rig):
    """As gravity does to an accelerometer."""
    shaking = np.random.default_rng(1).normal(0, 0.003, 20000)
    signals = np.array([shaking + 1, shaking, np.full(20000, -0.3)], np.float32)
    offset, plain, constant = r.analyze(rig, signals, 2000)["channels"]
    assert [one["dc-removed"] for one in (offset, plain, constant)] == [True, False, True]
    assert r.band_error(offset, signals[0] - np.mean(signals[0], dtype=float), 2000) < 0.05
    assert r.sum_error(offset, signals[0]) < 0.001 and r.sum_error(constant, signals[2]) < 0.001
    assert offset["slope"] == approx(plain["slope"], abs=0.01) and constant["slope"] is None
    assert offset["true-peak"] < 0.15 and constant["true-peak"] == approx(m.db(0.09), abs=0.01)
    assert "an offset, kept out of the bands" in rig.hiss("analyze", "in.wav")


@pytest.mark.parametrize("scale", [1e-30, 3e38])
def test_the_scale_does_not_matter(rig, scale):
    samples = np.float32(scale) * np.sign(r.draw(np.random.default_rng(1), 1, 20000))
    check_spectrum(first_channel(rig, samples), samples, 48000)


@pytest.mark.parametrize("command", [
    "sox -R -n -r 44100 -b 24 in.wav synth 3 pinknoise gain -12",
    "sox -R -n -r 96000 -b 16 -c 2 in.flac synth 2 whitenoise gain -20 dcshift 0.01",
    "ffmpeg -f lavfi -i anoisesrc=d=3:c=brown:r=48000:a=0.5:seed=1 -c:a pcm_f32le in.wav",
    "ffmpeg -f lavfi -i anoisesrc=d=3:c=pink:r=48000:a=0.5:seed=1 -f wav - > in.wav"])
def test_analyze_agrees_with_sox_and_scipy(rig, command):
    rig.output("bash", "-c", command, stdin=subprocess.DEVNULL)
    name = re.search(r"in\.\w+", command)[0]
    report = analyze(rig, name)
    ours = report["channels"][0]
    stats = rig.run("sox", name, "-e", "float", "-b", "32", "plain.wav", "remix", "1", "stats")
    rms, peak, dc = (float(re.search(row + r" +(\S+)", stats.stderr)[1])
                     for row in ["RMS lev dB", "Pk lev dB", "DC offset"])
    assert (ours["level"] - 3.0103, ours["peak"]) == approx((rms, peak), abs=0.006)
    assert ours["dc"] == approx(dc, abs=1e-6) and ours["crest"] == approx(peak - rms, abs=0.011)
    assert sum(band["measured"] for band in ours["bands"]) >= 30
    check_spectrum(ours, m.read_wav(rig.folder / "plain.wav"), report["rate"])


def test_slopes(rig):
    for name, slope in ("white", 0), ("pink", -3.01), ("blue", 3.01):
        rig.hiss("render", "a.wav", f"signal={name}", "period=65536", "seed=1")
        assert analyze(rig, "a.wav")["channels"][0]["slope"] == approx(slope, abs=0.05)
    sweep = scipy.signal.chirp(np.arange(144000) / 48000, 10, 3, 23500, "logarithmic", -90)
    assert first_channel(rig, sweep)["slope"] == approx(-3.01, abs=0.05)
    for words in ["signal=a-weighted"], ["signal=brown"], ["highpass=30", "lowpass=120"]:
        rig.hiss("render", "a.wav", "duration=2", "seed=1", *words)
        assert analyze(rig, "a.wav")["channels"][0]["slope"] is not None


@pytest.mark.parametrize("count", [4800, 100000])
def test_tones_have_no_slope(rig, count):
    tones = [sine(1000, count), sine(1000 * m.THIRD, count), sine(23000, count),
             sine(250, count) + sine(8000, count), np.sign(sine(440, count))]
    assert [one["slope"] for one in r.analyze(rig, tones, 48000)["channels"]] == [None] * 5
    assert rig.hiss("analyze", "in.wav").count("slope     not measured") == 5


def test_true_peak(rig):
    ours = first_channel(rig, 0.5 * sine(12000, 9600, phase=np.pi / 4))
    assert (ours["peak"], ours["true-peak"]) == approx((-9.03, -6.02), abs=0.02)
    rig.hiss("render", "c.wav", "period=4800", "crest=4", "lowpass=12000", "order=8", "seed=1",
             "duration=1")
    exact = scipy.signal.resample(m.read_wav(rig.folder / "c.wav")[:4800], 4800 * 32)
    assert analyze(rig, "c.wav")["channels"][0]["true-peak"] == \
        approx(m.db(np.max(exact**2)), abs=0.05)
    assert analyze(rig, DATA / "peak-at-start.wav")["channels"][0]["true-peak"] == \
        approx(1.16, abs=0.01)


@pytest.mark.parametrize("count", [2, 20, 40, 200])
def test_a_peak_between_samples_counts_wherever_it_lies(rig, count):
    pairs = 0.9 * (np.eye(count) + np.eye(count, k=1))[:-1]
    peaks = [one["true-peak"] for one in r.analyze(rig, pairs, 48000)["channels"]]
    assert peaks == approx([20 * np.log10(0.9 * 4 / np.pi)] * len(pairs), abs=0.03)


def test_the_cut_ends_of_a_tone_do_not_ring(rig):
    tones = [sine(hz, 1000, phase=hz) for hz in np.linspace(100, 20000, 60)]
    peaks = [one["true-peak"] for one in r.analyze(rig, tones, 48000)["channels"]]
    assert peaks == approx([0] * len(tones), abs=0.03)


def test_a_short_file_has_bands_that_are_not_measured(rig):
    rig.hiss("render", "a.wav", "duration=0.1", "seed=1")
    chart = rig.hiss("analyze", "a.wav")
    assert chart.startswith("48000 Hz, 4800 samples (0.1 s), resolution 10 Hz\n\nchannel 1\n")
    assert re.search(r" 31.5 +not measured", chart) and re.search(r" 1000 +-3\d\.\d\d #{40}", chart)
    report = analyze(rig, "a.wav")
    assert report["channels"][0]["bands"][0] == \
        {"nominal-hz": 20, "hz": approx(19.95262), "measured": False, "level": None}
    assert report["text"] is None and report["warnings"] == []
    assert first_channel(rig, np.zeros(1000))["slope"] is None
    assert rig.hiss("analyze", "in.wav").endswith("channel 1\n  silent\n")


def test_the_bands_go_as_high_as_the_rate(rig):
    channel = analyze(rig, DATA / "scope-fast.csv")["channels"][0]
    measured = [band for band in channel["bands"] if band["measured"]]
    assert max(measured, key=lambda band: band["level"])["nominal-hz"] == 5e7
    assert measured[-1]["nominal-hz"] == 4e8


SOUND_LEVELS = ["laeq", "lceq", "lzeq", "lafmax", "lasmax", "lcpeak"]


def analog_sound_levels(samples, rate):
    """By the analog weightings of IEC 61672, applied to a padded spectrum, at 8 times the rate."""
    spectrum = np.fft.rfft(samples.astype(float), 2 * len(samples))
    s = 1j * np.append(np.fft.rfftfreq(2 * len(samples), 1 / rate), 1000)
    c = (s / (s + 20.599) / (s + 12194.217)) ** 2
    a = c * s / (s + 107.653) * s / (s + 737.862)
    a, c = (8 * np.fft.irfft(spectrum * h[:-1] / abs(h[-1]), 16 * len(samples))[:8 * len(samples)]
            for h in (a, c))
    steps = -np.expm1(-1 / (8 * rate * np.array([0.125, 1])))
    powers = [np.mean(x.astype(float) ** 2) for x in (a, c, samples)]
    powers += [scipy.signal.lfilter([step], [1, step - 1], a ** 2).max() for step in steps]
    return m.db(2 * np.array(powers + [np.max(c ** 2) / 2]))


@pytest.mark.parametrize("rate", [44100, 96000])
def test_sound_levels_match_the_analog_meter(rig, rate):
    noise = np.random.default_rng(rate).standard_normal((2, rate))
    signals = scipy.signal.sosfilt(scipy.signal.butter(4, 3000, fs=rate, output="sos"), noise)
    signals = np.float32(signals * np.hanning(rate) ** 8 * [[0.1], [300]])
    plain = r.analyze(rig, signals, rate)
    calibrated = r.analyze(rig, signals, rate, "full-scale=120.5")
    assert (plain["unit"], calibrated["unit"], plain["left-out"]) == ("dbfs", "spl", None)
    for samples, dbfs, spl in zip(signals, plain["channels"], calibrated["channels"]):
        levels = np.array([dbfs[name] for name in SOUND_LEVELS])
        assert levels == approx(analog_sound_levels(samples, rate), abs=0.03)
        assert [spl[name] for name in SOUND_LEVELS] == \
            approx(levels + 120.5 + [0, 0, 0, 0, 0, 3.0103], abs=1e-4)
        assert spl["level"] == dbfs["level"] and "spl" not in dbfs["bands"][17]
        assert spl["bands"][17]["spl"] == approx(dbfs["bands"][17]["level"] + 120.5)
    text = rig.hiss("analyze", "in.wav", "full-scale=120.5")
    assert [float(db) for db in re.findall(r"^  L\w+ +(\S+) dB SPL$", text, re.M)] == approx(
        [one[name] for one in calibrated["channels"] for name in SOUND_LEVELS], abs=0.0051)


def test_an_offset_is_kept_out_of_the_sound_levels(rig):
    tone = 0.01 * sine(1000, 48000) * np.hanning(48000)
    plain, offset, silent = r.analyze(rig, [tone, tone + 2.5, 0 * tone], 48000)["channels"]
    for name in SOUND_LEVELS:
        assert offset[name] == approx(plain[name], abs=0.001) and silent[name] is None


def test_a_low_rate_says_which_sound_levels_it_leaves_out(rig):
    report = r.analyze(rig, sine(100, 2000, 2000), 2000)
    assert report["left-out"] == "at a rate of 2000 Hz the A and C levels are left out"
    assert [report["channels"][0][name] for name in SOUND_LEVELS] == \
        [None, None, approx(0, abs=1e-4), None, None, None]
    text = rig.hiss("analyze", "in.wav")
    assert report["left-out"] in text and "LZeq" in text and "LAeq" not in text


def test_a_microphone_is_subtracted_from_the_bands_only(rig):
    rig.write("my mic ü.txt", '"Sens Factor =-.8dB"\r\n20\t-2\r\n200\t-2\r\n500\t1\r\n'
                              '2000\t1\r\n4000\t4.5\r\n')
    noise = np.random.default_rng(1).standard_normal(48000)
    [plain] = r.analyze(rig, noise, 48000)["channels"]
    [corrected] = r.analyze(rig, noise, 48000, "mic=my mic ü.txt")["channels"]
    assert [corrected["bands"][i]["level"] - plain["bands"][i]["level"] for i in (7, 17, 27)] == \
        approx([3, 0, -3.5], abs=1e-6)
    assert all(corrected[name] == plain[name] for name in SOUND_LEVELS + ["level", "peak"])
    assert "microphone's response" in rig.hiss("analyze", "in.wav", "mic=my mic ü.txt")


@pytest.mark.parametrize("words, cause", [
    ("analyze in.wav mic=missing.txt", "missing.txt"),
    ("analyze in.wav mic=falling.txt", "must rise"),
    ("analyze in.wav mic=", "the path of a file"),
    ("analyze in.wav full-scale=-20", "full-scale"),
    ("render out.wav mic=falling.txt", "is for analyze")])
def test_bad_acoustic_settings_are_refused(rig, words, cause):
    scipy.io.wavfile.write(rig.folder / "in.wav", 48000, np.float32(sine(1000, 480)))
    rig.write("falling.txt", "20 0\n100 1\n1000 0\n500 2\n2000 0\n5000 1\n")
    assert cause in rig.hiss_refusal(*words.split())
