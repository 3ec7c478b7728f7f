"""What hiss writes: loudspeakers, metadata, dither, and headers that others take quietly."""
import json
import struct
import wave

import numpy as np
import pytest
import scipy.io.wavfile
from pytest import approx

import measure as m
from rig import BUILD

SPEAKERS = "FL FR FC LFE BL BR FLC FRC BC SL SR".split()
LAYOUTS = {"mono": "FC", "stereo": "FL FR", "2.1": "FL FR LFE", "3.0": "FL FR FC",
           "4.0": "FL FR FC BC", "quad": "FL FR BL BR", "5.0": "FL FR FC BL BR",
           "5.1": "FL FR FC LFE BL BR", "5.1(side)": "FL FR FC LFE SL SR",
           "6.1": "FL FR FC LFE BC SL SR", "7.1": "FL FR FC LFE BL BR SL SR"}
TAGS = {"title": "Größe 測定", "artist": "A", "comment": "x" * 900, "copyright": "none"}


def said(rig, *words):
    result = rig.run(BUILD / "hiss", *words)
    assert result.returncode == 0, result.stderr
    return result.stderr


def copy(rig, source, target, *words):
    return said(rig, "filter", source, target, "signal=white", *words)


def tone_hz(speaker):
    return 50 if speaker == "LFE" else 200 + 100 * SPEAKERS.index(speaker)


def make(rig, name, layout, *words):
    """Each loudspeaker has a tone of its own."""
    tones = [0.1 * np.sin(2 * np.pi * tone_hz(speaker) * np.arange(9600) / 48000)
             for speaker in LAYOUTS[layout].split()]
    rig.output("ffmpeg", "-f", "f64le", "-ar", "48000", "-channel_layout", layout, "-i", "-",
               *words, name, input=np.transpose(tones).tobytes(), text=False)


def tagged(tags):
    return [word for tag in tags.items() for word in ["-metadata", "=".join(tag)]]


def probe(rig, name):
    """The layout and the tags, as ffmpeg sees them."""
    report = json.loads(rig.output("ffprobe", "-of", "json", "-show_streams", "-show_format", name))
    tags = report["format"].get("tags", {}) | report["streams"][0].get("tags", {})
    return report["streams"][0].get("channel_layout"), \
        {name.lower().replace("author", "artist"): value for name, value in tags.items()}


def tones_in(rig, name, channels):
    raw = rig.output("ffmpeg", "-nostdin", "-i", name, "-f", "f32le", "-", text=False)
    spectra = np.abs(np.fft.rfft(np.frombuffer(raw, "<f4").reshape(-1, channels), 48000, axis=0))
    return [50 * round(hz / 50) for hz in np.argmax(spectra, axis=0)]


def chunks_of(content):
    at, found = 12, {}
    while at < len(content):
        name, size = struct.unpack_from("<4sI", content, at)
        found[name] = content[at + 8:at + 8 + size]
        at += 8 + size + size % 2
    assert at == len(content) == struct.unpack_from("<I", content, 4)[0] + 8
    return found


@pytest.mark.parametrize("layout, route", [
    ("3.0", "ogg flac opus wav"), ("5.1", "wav ogg flac aiff caf w64 rf64"), ("quad", "caf wav"),
    ("7.1", "flac opus caf ogg wav"), ("6.1", "ogg aiff"), ("2.1", "wav flac aiff wav"),
    ("5.1(side)", "wav flac wav"), ("5.0", "aiff ogg")])
def test_each_channel_keeps_its_loudspeaker(rig, layout, route):
    names = [f"{step}.{kind}" for step, kind in enumerate(route.split())]
    wanted = [tone_hz(speaker) for speaker in LAYOUTS[layout].split()]
    make(rig, names[0], layout)
    for source, target in zip(names, names[1:]):
        assert copy(rig, source, target, *["format=pcm24"] * target.endswith("w64")) == ""
        assert (probe(rig, target)[0], tones_in(rig, target, len(wanted))) == (layout, wanted)


def test_loudspeakers_that_are_not_stated_or_cannot_be(rig):
    make(rig, "a.wav", "5.1(side)")
    scipy.io.wavfile.write(rig.folder / "plain.wav", *scipy.io.wavfile.read(rig.folder / "a.wav"))
    content = (rig.folder / "a.wav").read_bytes()
    rig.write("no-mask.wav", content[:40] + bytes(4) + content[44:])
    for source in "a.wav", "plain.wav", "no-mask.wav":
        assert copy(rig, source, "a.ogg") == ""
        assert tones_in(rig, "a.ogg", 6) == tones_in(rig, "a.wav", 6)
    assert "FL FC FR BL BR LFE in this order" in copy(rig, "a.ogg", "a.csv")
    assert "FL FR FC LFE BL BR in this order" in copy(rig, "a.ogg", "a.au")
    make(rig, "b.wav", "2.1")
    assert "FL LFE FR in this order" in copy(rig, "b.wav", "b.ogg")


def test_a_w64_of_floats_is_one_that_libsndfile_reads(rig):
    make(rig, "a.wav", "5.1")
    assert "FL FR FC LFE BL BR in this order" in copy(rig, "a.wav", "a.w64")
    samples = np.frombuffer(rig.output("sox", "a.w64", "-t", "f64", "-", text=False), "<f8")
    assert np.max(samples) / np.std(samples) == approx(np.sqrt(2), rel=0.01)


def test_b_format_is_marked_and_never_reordered(rig):
    make(rig, "a.wav", "quad")
    rig.output("sox", "a.wav", "a.amb")
    assert copy(rig, "a.amb", "b.wav", "format=pcm16") == ""
    formats = [chunks_of((rig.folder / name).read_bytes())[b"fmt "] for name in ["a.amb", "b.wav"]]
    assert formats[0] == formats[1] and "Ambisonic" in copy(rig, "a.amb", "b.ogg")


def test_a_wav_keeps_every_chunk_also_in_place(rig):
    make(rig, "a.wav", "quad", "-write_bext", "1", "-metadata", "time_reference=123456789012",
         "-metadata", "title=Take 1")
    path = rig.folder / "a.wav"
    content = path.read_bytes() + b"iXML\x05\0\0\0<a/> \0"
    path.write_bytes(content[:4] + struct.pack("<I", len(content) - 8) + content[8:])
    before = chunks_of(path.read_bytes())
    assert copy(rig, "a.wav", "a.wav") == ""
    after = chunks_of(path.read_bytes())
    assert all(after[name] == before[name] for name in [b"bext", b"LIST", b"iXML"])
    layout, tags = probe(rig, "a.wav")
    assert (layout, tags["time_reference"], tags["title"]) == ("quad", "123456789012", "Take 1")
    assert rig.run("sox", "a.wav", "-n").stderr == ""
    warning = copy(rig, "a.wav", "a.flac")
    assert "BWF" in warning and "iXML" in warning and "TITLE" not in warning
    loud = bytearray(path.read_bytes())
    at = loud.index(b"bext") + 8
    loud[at + 346], loud[at + 412:at + 414] = 2, struct.pack("<h", -2300)
    assert "loudness" in copy(rig, rig.write("loud.wav", bytes(loud)), "a.wav")
    assert chunks_of(path.read_bytes())[b"bext"][412:414] == b"\xff\x7f"


@pytest.mark.parametrize("kind", ["wav", "rf64", "aiff", "caf"])
def test_much_metadata_leaves_a_file_that_opens(rig, kind):
    own = "wav" if kind == "rf64" else kind
    odd = ["format=pcm24", "duration=0.1", "rate=44110"]
    rig.hiss("render", f"a.{own}", "format=pcm16", *odd[1:])
    size = {"wav": "<I", "aiff": ">I", "caf": ">Q"}[own]
    notes = [b"note" + struct.pack(size, 1000) + bytes([i]) * 1000 for i in range(200)]
    content = (rig.folder / f"a.{own}").read_bytes() + b"".join(notes)
    if own != "caf":
        content = content[:4] + struct.pack(size, len(content) - 8) + content[8:]
    rig.write(f"a.{own}", content)
    rig.hiss("render", "tagged.wav", *odd)
    rig.output("ffmpeg", "-i", "tagged.wav", *tagged({"comment": "x" * 70000}), "tagged.flac")
    for source in f"a.{own}", "tagged.flac":
        warning = copy(rig, source, f"b.{kind}", odd[0])
        assert copy(rig, f"b.{kind}", f"b.{kind}", odd[0]) == ""
        assert rig.run("sox", f"b.{kind}", "-n").stderr == ""
        assert json.loads(rig.hiss("analyze", f"b.{kind}", "--json"))["frames"] == 4411
        written = (rig.folder / f"b.{kind}").read_bytes()
        if source == "tagged.flac":
            assert (b"x" * 70000 in written) != ("does not keep the tags" in warning)
        else:
            assert warning == "" and all(note in written for note in notes)


@pytest.mark.parametrize("route", ["wav flac ogg caf aiff opus wav", "mp3 flac", "ogg rf64"])
def test_tags_pass_from_type_to_type(rig, route):
    names = [f"{step}.{kind}" for step, kind in enumerate(route.split())]
    make(rig, names[0], "stereo", *tagged(TAGS))
    for source, target in zip(names, names[1:]):
        assert copy(rig, source, target) == ""
        assert probe(rig, target)[1].items() >= TAGS.items(), target


def test_a_tag_is_kept_or_named(rig):
    tags = {"title": "Größe", "album": "B", "venue": "Hall", "replaygain_track_gain": "-3 dB"}
    make(rig, "a.flac", "mono", *tagged(tags))
    for kind in "flac", "wav", "aiff", "caf", "w64", "au", "ogg", "mp3":
        warning = copy(rig, "a.flac", f"b.{kind}").lower()
        kept = probe(rig, f"b.{kind}")[1]
        assert all((kept.get(name) == tags[name]) != (name in warning) for name in tags), kind
        assert "replaygain_track_gain" not in kept and ("venue" in kept or kind != "flac")


def test_a_flac_keeps_its_picture(rig):
    rig.hiss("design", "--plot", "a.png")
    make(rig, "a.flac", "mono", "-i", "a.png", "-c:v", "copy", "-disposition:v", "attached_pic")
    assert copy(rig, "a.flac", "a.flac") == "" and "picture" in copy(rig, "a.flac", "a.wav")
    assert (rig.folder / "a.png").read_bytes() in (rig.folder / "a.flac").read_bytes()
    assert tones_in(rig, "a.flac", 1) == [tone_hz("FC")]


@pytest.mark.parametrize("kind", ["wav", "rf64", "w64", "aiff", "caf", "au", "flac"])
def test_sox_and_ffmpeg_read_every_sample_without_complaint(rig, kind):
    """ffmpeg remarks on plain headers, which name no loudspeakers, and on any such CAF."""
    words = ["duration=0.1", "rate=44110", "seed=1"]
    wanted = m.render(rig, *words)
    assert len(wanted) % 2
    for samples, step in [("float32", 2**-30), ("pcm24", 2**-24), ("pcm16", 2**-16)]:
        if (kind, samples) == ("flac", "float32"):
            continue
        assert said(rig, "render", f"a.{kind}", f"format={samples}", *words) == ""
        plain = kind in ["au", "w64" if samples == "float32" else "wav"]
        quiet = "-guess_layout_max 0" if plain else ""
        readers = [f"ffmpeg -nostdin -v warning {quiet} -i a.{kind} -f f64le -",
                   f"sox a.{kind} -t f64 -"]
        for reader in readers:
            result = rig.run(*reader.split(), text=False)
            assert not [line for line in result.stderr.splitlines()
                        if kind != "caf" or b"Estimating duration" not in line]
            got = np.frombuffer(result.stdout, "<f8")
            assert len(got) == len(wanted)
            if reader[:3] != "sox" or kind not in ["w64", "caf"] or samples != "float32":
                assert np.max(np.abs(got - wanted)) <= max(step, 2**-24)  # sox scales those two
        assert json.loads(rig.hiss("analyze", f"a.{kind}", "--json"))["frames"] == len(wanted)


@pytest.mark.parametrize("kind, channels, layout", [
    ("wav", 2, "stereo"), ("aiff", 2, "stereo"), ("wav", 4, None), ("rf64", 6, "5.1")])
def test_the_loudspeakers_of_a_render(rig, kind, channels, layout):
    rig.hiss("render", f"a.{kind}", f"channels={channels}", "duration=0.1")
    assert probe(rig, f"a.{kind}")[0] == layout


@pytest.mark.parametrize("kind", ["wav", "rf64", "aiff"])
def test_a_filtered_render_of_integers_has_the_plain_header(rig, kind):
    rig.hiss("render", f"a.{kind}", "channels=2", "duration=0.1")
    assert copy(rig, f"a.{kind}", "b.wav", "format=pcm16") == ""
    assert len(chunks_of((rig.folder / "b.wav").read_bytes())[b"fmt "]) == 16
    assert len(rig.hiss("filter", f"a.{kind}", "-", text=False)) == 46 + 8 * 4800


def test_plain_headers_stay_plain_and_odd_ones_are_padded(rig):
    words = ["format=pcm24", "duration=0.1", "rate=44110"]
    piped = rig.hiss("render", "-", *words, text=False)
    assert len(chunks_of(piped)[b"data"]) == 3 * 4411 == len(piped) - 46 - 1
    rig.hiss("render", "a.wav", *words)
    with wave.open(str(rig.folder / "a.wav")) as file:
        assert file.getparams()[:4] == (1, 3, 44110, 4411)


def test_rates_that_a_type_cannot_hold(rig):
    for name, rate, cause in [("a.ogg", 384000, "up to 200000 Hz"), ("a.opus", 44100, "48 kHz"),
                              ("a.mp3", 96000, "8 to 48 kHz"), ("a.flac", 768000, "655350")]:
        assert cause in rig.hiss_refusal("render", name, f"rate={rate}")
    assert "rate of 96000 Hz" in said(rig, "render", "a.iff", "rate=96000", "duration=0.1")
    np.savetxt(rig.folder / "a.txt", np.c_[5 + np.arange(500) / 333.3, np.zeros(500)])
    warning = copy(rig, "a.txt", "a.wav")
    assert "333.3 Hz, and says 333 Hz" in warning and "first sample, 5 s" in warning


@pytest.mark.parametrize("name", ["a.mp3", "a.ogg", "a.opus"])
def test_huge_samples_do_not_crash_an_encoder(rig, name):
    assert "beyond full scale" in said(rig, "render", name, "duration=0.5", "stddev=1e19", "seed=1")


def test_dither_keeps_a_tone_below_one_step(rig):
    words = ["render", "a.wav", "format=pcm16", "signal=sine", "level=-100", "seed=1", "channels=2"]
    warning = said(rig, *words)
    assert "silence" in warning and "dither=on" in warning
    assert "with dither moves the level" in said(rig, *words, "dither=on")
    first = m.read_wav(rig.folder / "a.wav").T.astype(float)
    exact = m.render(rig, "signal=sine", "level=-100", "seed=1") * 32768.0
    assert m.db((first[:, 0] @ exact / (exact @ exact)) ** 2) == approx(0, abs=0.1)
    error = first - exact[:, None]
    for part in np.abs(exact) < 0.1, np.abs(exact) > 0.3:  # triangular: the same at any input
        assert np.mean(error[part] ** 2) == approx(1 / 4, rel=0.02)
    assert abs(np.corrcoef(error.T)[0, 1]) < 0.01 > abs(np.mean(error))
    assert np.max(np.abs(np.fft.rfft(error[:, 0]))) < 5 * np.sqrt(len(exact) / 4)
    said(rig, *words, "dither=on")
    assert np.array_equal(m.read_wav(rig.folder / "a.wav").T, first)
    for name in "a.wav", "a.ogg", "a.txt":
        assert "integer samples" in rig.hiss_refusal("render", name, "dither=on")


@pytest.mark.parametrize("level, warned", [(-80, False), (-83, True)])
def test_the_warning_starts_where_rounding_moves_the_level_a_tenth_of_a_db(rig, level, warned):
    words = ["signal=white", f"level={level}", "seed=1", "duration=2"]
    warning = said(rig, "render", "b.wav", "format=pcm16", *words)
    moved = m.level(m.read_wav(rig.folder / "b.wav") / 32768) - m.level(m.render(rig, *words))
    assert (moved > 0.1, f"{moved:+.2f} dB" in warning, bool(warning)) == (warned,) * 3
