"""`hiss measure` on two files, against responses that scipy has applied."""
import json

import numpy as np
import pytest
from pytest import approx
from scipy import signal
from scipy.io import wavfile

from rig import BUILD
from rooms import (CENTRES, RATE, band_errors, band_gains, box, chain, drifted, noise_under, pink,
                   room)

FRAMES = 3 * RATE
SENT = pink(1, FRAMES, 0.05)
IN_A_ROOM = chain(700, -6, box(45, 0, 1800), room(1, 0.4))


def through(impulse, sent=SENT, margin_db=40):
    heard = signal.fftconvolve(sent, impulse)[:len(sent)]
    return heard + noise_under(impulse, 0.05, margin_db)[:len(sent)]


def save(rig, heard, sent=SENT):
    wavfile.write(rig.folder / "sent.wav", RATE, np.float32(sent))
    wavfile.write(rig.folder / "heard.wav", RATE, np.float32(heard))
    return "measure", "sent=sent.wav", "heard=heard.wav"


def measure(rig, heard, *words, sent=SENT):
    return json.loads(rig.hiss(*save(rig, heard, sent), "--json", *words))


def test_a_hall_with_a_drifting_clock_in_loud_noise(rig):
    impulse = chain(2000, -6, box(40, 0, 1800), room(2, 1.8, 3))
    report = measure(rig, drifted(through(impulse, margin_db=10), -100))
    assert np.percentile(band_errors(report, impulse), 95) < 0.7
    assert report["drift-ppm"] == approx(-100, abs=2)
    assert np.median([band["snr-db"] for band in report["bands"][4:30]]) == approx(10, abs=1)


@pytest.mark.parametrize("seed", range(3))
def test_a_long_clean_take_finds_no_drift_in_its_own_echoes(rig, seed):
    sent = pink(seed, 10 * RATE, 0.05)
    impulse = chain(1624, -6, box(60, 0, 1800), room(4, 0.6))
    report = measure(rig, through(impulse, sent, 47), sent=sent)
    assert report["drift-ppm"] == approx(0, abs=0.1) and band_errors(report, impulse).max() < 0.1


@pytest.mark.parametrize("decay_seconds, noise", [(0.5, 0), (3.2, 1e-4)])
def test_a_subwoofer_in_a_quiet_room_is_not_taken_for_an_xrun(rig, decay_seconds, noise):
    impulse = chain(1624, 0, box(35, 100), room(25, decay_seconds))
    heard = signal.fftconvolve(SENT, impulse)[:FRAMES] + pink(2, FRAMES, noise)
    errors = band_errors(measure(rig, heard), impulse)
    assert errors[:4].max() < 1 and np.isinf(errors[14:]).all()


def test_a_subwoofers_delay_is_not_that_of_a_stronger_reflection(rig):
    reflection = np.array([1, *[0] * (RATE * 14 // 1000), 2])
    heard = through(chain(4800, 0, box(35, 100), reflection))
    assert measure(rig, heard)["delay-ms"] == approx(104, abs=4)
    assert "delay    about 10" in rig.hiss(*save(rig, heard))


def test_a_sweep_serves_too(rig):
    sweep = 0.07 * signal.chirp(np.arange(2 * RATE) / RATE, 15, 2, 22000, "log", phi=-90)
    sent = np.concatenate([sweep, np.zeros(RATE)])
    report = measure(rig, through(IN_A_ROOM, sent), sent=sent)
    assert band_errors(report, IN_A_ROOM).max() < 0.4


def test_magnitude_phase_and_coherence_of_a_known_filter(rig):
    sections = signal.butter(2, 200, "high", fs=RATE, output="sos")
    impulse = chain(480, -6, signal.sosfilt(sections, signal.unit_impulse(8192)))
    report = measure(rig, through(impulse, margin_db=20), "full-scale=120")
    hz, db, degrees, coherence = np.array([r for r in report["response"] if 100 < r[0] < 16e3]).T
    ideal = 10 ** (-6 / 20) * signal.sosfreqz(sections, hz, fs=RATE)[1]
    late = np.exp(-2j * np.pi * hz * (report["delay-ms"] - 10) / 1000)
    misses = 10 ** (db / 20) * np.exp(1j * np.radians(degrees)) * late / ideal - 1
    assert np.percentile(np.abs(misses), 95) < 0.1
    assert np.median(coherence) == approx(100 / 101, abs=0.003)
    heard_db = 10 * np.log10(2 * np.mean(signal.fftconvolve(SENT, impulse)[:FRAMES] ** 2))
    assert (report["unit"], report["level"]) == ("spl", approx(120 + heard_db, abs=0.1))


def test_a_band_that_the_noise_hides_is_never_a_number(rig):
    impulse = chain(300, 0, box(35, 100))
    heard = signal.fftconvolve(SENT, impulse)[:FRAMES] + pink(2, FRAMES, 0.002)
    report = measure(rig, heard, "sub.txt")
    margins = band_gains(impulse) + 20 * np.log10(0.05 / 0.002)
    for band, margin, gain in zip(report["bands"], margins, band_gains(impulse), strict=True):
        assert band["measured"] == (margin > 0) or abs(margin) < 10 or band["nominal-hz"] < 30
        assert band["gain-db"] == (approx(gain, abs=2) if band["measured"] else None)
        assert (band["snr-db"] is None) != band["measured"]
    assert all(row[1:3] == [None, None] for row in report["response"] if row[0] > 600)
    assert np.loadtxt(rig.folder / "sub.txt", comments="*")[:, 0].max() < 600
    assert "    1000   not measured: the noise hides it\n" in rig.hiss(*save(rig, heard))


def test_the_microphones_own_response_is_taken_off(rig):
    rig.write("mic.txt", "20 -3\n1000 1\n20000 5\n")
    report = measure(rig, through(np.ones(1)), "mic=mic.txt")
    own = np.interp(np.log(CENTRES), np.log([20, 1000, 20000]), [-4, 0, 4])
    assert [band["gain-db"] for band in report["bands"][4:30]] == approx(-own[4:30], abs=0.1)


def test_exports_and_the_plot(rig):
    impulse = chain(960, -6, np.array([1, *[0] * 239, -0.5]))
    report = measure(rig, through(impulse), "a.txt", "a.frd", "a.csv", "a.wav", "--plot", "a.svg")
    rows = np.array([row for row in report["response"] if row[1] is not None])
    for name, gap in ("a.txt", "\t"), ("a.frd", "\t"), ("a.csv", ","):
        assert np.loadtxt(rig.folder / name, comments="*", delimiter=gap) == approx(rows, abs=0.01)
    rate, taps = wavfile.read(rig.folder / "a.wav")
    assert rate == RATE and taps[:len(impulse)] == approx(impulse, abs=0.01)
    assert (rig.folder / "a.svg").stat().st_size > 50000


def test_another_noise_is_not_heard(rig):
    result = rig.run(BUILD / "hiss", *save(rig, pink(5, FRAMES, 0.05)), "--json", "out.txt")
    report = json.loads(result.stdout)
    assert result.returncode == 1 and "is not in what was heard" in result.stderr
    assert (report["heard"], report["delay-ms"], report["level"]) == (False, None, None)
    assert not any(band["measured"] for band in report["bands"])
    assert not (rig.folder / "out.txt").exists()


@pytest.mark.parametrize("spoil, cause", [
    (lambda heard: np.delete(heard, np.s_[70000:70256]), "jumps within it"),
    (lambda heard: heard * np.where(np.arange(FRAMES) < 70000, 1, 0.5), "jumps within it"),
    (lambda heard: np.clip(20 * heard, -1, 1), "samples are clipped"),
    (lambda heard: np.clip(20 * heard, -0.7, 0.7), "samples are clipped"),
    (lambda heard: heard[:RATE // 4], "a response needs 0.5 s")],
    ids=["xrun", "fader", "clipping", "lower-clipping", "short"])
def test_a_spoilt_recording_gives_no_result(rig, spoil, cause):
    assert cause in rig.hiss_refusal(*save(rig, spoil(through(IN_A_ROOM))), "out.txt")
    assert not (rig.folder / "out.txt").exists()


def test_wrong_requests_are_refused_and_change_nothing(rig):
    words = save(rig, through(np.ones(1)))
    before = (rig.folder / "heard.wav").read_bytes()
    wavfile.write(rig.folder / "other.wav", 44100, np.float32(SENT))
    for more, cause in (("heard.wav", "it is read, and so is not overwritten"),
                        ("out.xyz", "expected a .txt, .frd or .csv"),
                        ("nowhere/out.txt", "No such file"), ("input=2", "has no channel 2"),
                        ("heard=other.wav", "they need one rate"), ("loop=2", "not for two files"),
                        ("heard=none", "go together"), ("tolerance=1", "is for check"),
                        ("outputs=1", "measure takes output="),
                        ("level=-20", "it goes by what hissctl has set")):
        assert cause in rig.hiss_refusal(*words, more)
    assert (rig.folder / "heard.wav").read_bytes() == before
