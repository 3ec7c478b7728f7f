"""hiss render and filter on files: types, formats, pipes, and nothing lost."""
import json
import os
import pty
import re
import resource
import shutil
import signal

import numpy as np
import pytest
import scipy.io.wavfile
from pytest import approx

import measure as m
from rig import BUILD, needs_namespaces

HISS = BUILD / "hiss"


def analyze(rig, path, **options):
    return json.loads(rig.hiss("analyze", path, "--json", **options))


def sox_stats(rig, path):
    report = rig.run("sox", path, "-n", "remix", "1", "stats").stderr
    return {name: float(re.search(name + r" +(\S+)", report)[1])
            for name in ["RMS lev dB", "Pk lev dB", "DC offset"]}


@pytest.mark.parametrize("name, words, encoding", [
    ("a.wav", [], "32-bit Floating"), ("a.WAV", ["format=pcm24"], "24-bit Signed"),
    ("a.flac", [], "24-bit FLAC"), ("a.aiff", ["format=pcm16"], "16-bit Signed"),
    ("a.w64", ["format=pcm24"], "24-bit Signed"),
    ("a.au", [], "32-bit Floating"), ("a.ogg", [], "Vorbis")])
def test_sox_reads_what_render_writes(rig, name, words, encoding):
    rig.hiss("render", name, "duration=2", "rate=44100", "channels=2", "period=44100",
             "lowpass=8000", "seed=1", *words)
    info = rig.output("soxi", name)
    assert encoding in info and "88200 samples" in info and "Channels       : 2" in info
    tolerance = 0.3 if encoding == "Vorbis" else 0.01
    assert sox_stats(rig, name)["RMS lev dB"] == approx(-23.01, abs=tolerance)


def test_ffmpeg_reads_a_float_w64(rig):
    """sox does not read this type at its true level."""
    rig.hiss("render", "a.w64", "duration=1", "seed=1")
    raw = rig.output("ffmpeg", "-nostdin", "-i", "a.w64", "-f", "f32le", "-", text=False)
    assert np.array_equal(np.frombuffer(raw, "<f4"), m.render(rig, "duration=1", "seed=1"))


def test_pipes(rig):
    report = rig.run("bash", "-c", f"'{HISS}' render - signal=white seed=1 | '{HISS}' filter - - "
                     "signal=white lowpass=12000 order=8 | sox - -n stats").stderr
    assert float(re.search(r"RMS lev dB +(\S+)", report)[1]) == approx(-26, abs=0.1)
    text = rig.hiss("render", "-", "type=csv", "duration=0.01", "channels=2")
    assert text.startswith("time,amplitude_1,amplitude_2\n0,")
    assert analyze(rig, "-", input=text)["frames"] == 480


def test_text_keeps_every_digit_and_the_times(rig):
    rig.hiss("render", "a.txt", "duration=0.1", "seed=1")
    assert np.array_equal(np.loadtxt(rig.folder / "a.txt")[:, 1].astype(np.float32),
                          m.render(rig, "duration=0.1", "seed=1"))
    rig.write("late.txt", "".join(f"{5 + i / 10000:.4f} {i % 7 * 100}\n" for i in range(100)))
    rig.hiss("filter", "late.txt", "late.csv", "signal=white")
    assert np.loadtxt(rig.folder / "late.csv", delimiter=",", skiprows=1) == \
        approx(np.loadtxt(rig.folder / "late.txt"))


def test_integers_clip_with_a_warning_and_floats_do_not_clip(rig):
    words = ["level=-3", "seed=1", "duration=1"]
    floats = m.render(rig, *words)
    count = np.sum(np.abs(floats) > 1)
    result = rig.run(HISS, "render", "a.wav", "format=pcm16", *words)
    assert count > 1000 and f"{count} samples were clipped" in result.stderr
    assert np.array_equal(m.read_wav(rig.folder / "a.wav"),
                          np.clip(np.round(floats * 32768), -32768, 32767))
    assert f"{count} samples are beyond" in rig.run(HISS, "render", "a.wav", *words).stderr
    assert "with stddev=" in rig.run(HISS, "filter", "a.wav", "b.wav").stderr
    assert rig.run(HISS, "filter", "a.wav", "b.wav", "stddev=0.1").stderr == ""


@pytest.mark.parametrize("extension", ["wav", "aiff", "flac", "au", "w64", "rf64", "caf"])
def test_a_sound_file_that_is_cut_off(rig, extension):
    rig.hiss("render", f"a.{extension}", "duration=1", "format=pcm24")
    assert analyze(rig, f"a.{extension}")["frames"] == 48000
    os.truncate(rig.folder / f"a.{extension}", 60000)
    assert "cut off" in rig.hiss_refusal("analyze", f"a.{extension}")


def test_other_bad_input(rig):
    scipy.io.wavfile.write(rig.folder / "nan.wav", 48000, np.array([0, 0, np.nan], np.float32))
    rig.hiss("render", "a.wav", "duration=0.1")
    for words, error in [
            ("analyze nan.wav", "sample 3 of channel 1 is NaN"), ("analyze .", "folder"),
            ("analyze gone.wav", "No such file"), ("render a.xyz", 'no type "xyz"'),
            ("render a.flac format=float32", "cannot hold"), ("render a.wav play=on", "no setting"),
            ("render no/a.wav", "cannot write no/a.wav"), ("design --plot a.bmp", ".png, .svg"),
            ("filter a.wav b.wav rate=44100", "nothing is resampled"),
            ("filter a.wav b.wav level=-10", "stddev="), ("render a.wav duration=0", "duration"),
            ("render /dev/full type=wav", "No space left")]:
        assert error in rig.hiss_refusal(*words.split())
    for words in "", "sing", "render", "filter a.wav", "render a.wav loud", "render a.wav --json":
        assert rig.run(HISS, *words.split()).returncode == 2


def test_in_may_equal_out(rig):
    rig.hiss("render", "a.wav", "signal=white", "seed=1")
    rig.hiss("filter", "a.wav", "b.wav", "stddev=0.1")
    (rig.folder / "a.wav").chmod(0o640)
    (rig.folder / "link.wav").symlink_to("a.wav")
    rig.hiss("filter", "link.wav", "link.wav", "stddev=0.1")
    assert (rig.folder / "a.wav").read_bytes() == (rig.folder / "b.wav").read_bytes()
    assert (rig.folder / "a.wav").stat().st_mode & 0o777 == 0o640
    assert np.std(m.read_wav(rig.folder / "a.wav")) == approx(0.1, rel=1e-7)


@pytest.mark.parametrize("name", ["a.wav", "a.flac", "a.csv"])
def test_a_full_disk_harms_nothing(rig, name):
    old = rig.write(name, "keep me")
    assert "File too large" in rig.hiss_refusal(
        "render", name, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (99999,) * 2))
    assert old.read_text() == "keep me" and not list(rig.folder.glob(".hiss-*"))


def start_long_render(rig, *wrapper):
    """Returns once its progress has shown on a terminal."""
    ours, theirs = pty.openpty()
    process = rig.start(*wrapper, HISS, "render", "a.txt", "duration=10000", stderr=theirs,
                        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    assert re.search(rb"writing +\d+%", os.read(ours, 100))
    os.close(ours)
    os.close(theirs)
    return process


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_or_a_kill_harms_nothing_and_leaves_nothing(rig, number):
    old = rig.write("a.txt", "keep me")
    process = start_long_render(rig)
    process.send_signal(number)
    assert process.wait() == -number
    assert old.read_text() == "keep me" and not list(rig.folder.glob(".hiss-*"))


@pytest.mark.plain
@needs_namespaces
def test_where_a_file_cannot_be_nameless(rig):
    no_proc = ["unshare", "--mount", "sh", "-c", 'mount -t tmpfs tmpfs /proc && exec "$@"', "sh"]
    old = rig.write("a.txt", "keep me")
    process = start_long_render(rig, *no_proc)
    assert list(rig.folder.glob(".hiss-*"))
    process.send_signal(signal.SIGINT)
    assert process.wait() == -signal.SIGINT and old.read_text() == "keep me"
    rig.output(*no_proc, HISS, "render", "a.txt", "duration=0.01")
    assert len(np.loadtxt(old)) == 480 and not list(rig.folder.glob(".hiss-*"))


@pytest.mark.plain
@pytest.mark.long
def test_an_hour_of_eight_channels_is_rf64_and_streams(rig):
    if shutil.disk_usage(rig.folder).free < 8 << 30:
        pytest.skip("needs 8 GiB in the temporary folder")

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (48 << 20,) * 2)

    rig.hiss("render", "big.wav", "duration=3600", "channels=8", "independent=on", "seed=1",
             preexec_fn=limit)
    with open(rig.folder / "big.wav", "rb") as file:
        assert file.read(4) == b"RF64"
    assert rig.output("ffprobe", "-v", "error", "-show_entries", "stream=duration_ts", "-of",
                      "csv=p=0", "big.wav").strip() == str(3600 * 48000)
    rig.hiss("filter", "big.wav", "/dev/null", "signal=a-weighted", preexec_fn=limit)
    report = analyze(rig, "big.wav", preexec_fn=limit)
    assert report["frames"] == 3600 * 48000
    assert [channel["level"] for channel in report["channels"]] == approx([-20] * 8, abs=0.02)
