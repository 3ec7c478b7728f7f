"""A sound file is read whole, or refused with the true cause."""
import gzip
import json
import struct

import numpy as np
import pytest
from pytest import approx

from rig import BUILD

FRAMES = 48000
SAMPLES = (np.random.default_rng(1).normal(0, 2000, FRAMES) * np.linspace(0.1, 1, FRAMES))
SAMPLES = SAMPLES.astype("<i2")
LEVEL = 10 * np.log10(2 * np.mean((SAMPLES / 32768) ** 2))
ID3 = b"ID3\3\0\0\0\0\x20\0" + bytes(4096)
BARE_APE = struct.pack("<II6s2048s8s4I8x", 2048, 0, b"Title", b"x", b"APETAGEX", 2000, 2094, 1, 0)


def chunk(name, body, size=None):
    return name + struct.pack("<I", len(body) if size is None else size) + body + \
        bytes(len(body) % 2)


def wav(before=b"", size=None, after=b""):
    """With a `size`, the size of the whole agrees with it, as a recorder would leave it."""
    head = b"WAVE" + chunk(b"fmt ", struct.pack("<HHIIHH", 1, 1, 48000, 96000, 2, 16)) + before
    whole = None if size is None else min(len(head) + 8 + size, 2**32 - 1)
    return chunk(b"RIFF", head + chunk(b"data", SAMPLES.tobytes(), size) + after, whole)


def encoded(rig, *words, piped=True, samples=SAMPLES):
    result = rig.output("ffmpeg", "-y", "-f", "s16le", "-ar", "48000", "-i", "-", *words,
                        "-" if piped else "made", input=samples.tobytes(), text=False)
    return result if piped else (rig.folder / "made").read_bytes()


def read(rig, content):
    """The frames, level and warnings."""
    result = rig.run(BUILD / "hiss", "analyze", rig.write("in", content), "--json")
    assert result.returncode == 0, result.stderr
    report = json.loads(result.stdout)
    assert result.stderr == "".join(f"hiss: warning: {line}\n" for line in report["warnings"])
    return report["frames"], report["channels"][0]["level"], result.stderr


def refusal(rig, content):
    return rig.hiss_refusal("analyze", rig.write("in", content))


@pytest.mark.parametrize("content, warning", [
    (wav(size=0), "no length"), (wav(size=9600), "too short a length"),
    (wav()[:40] + struct.pack("<I", 9600) + wav()[44:], "too short a length"),
    (wav(after=bytes(2) + chunk(b"note", b"x" * 5000)), ""),
    (wav(size=2**32 - 1), ""), (wav(size=0x7ffff000), ""), (ID3 + wav(), ""),
    (wav(after=chunk(b"note", b"x" * 5001)), ""),
    (wav(after=chunk(b"note", b"x" * 5000))[:-99], ""),
    (wav() + ID3, ""), (wav() + b"TAG" + b"x" * 125, ""), (wav() + bytes(5000), ""),
    (wav() + b"\x80" * 100, "100 bytes after the samples"),
    (wav() + b"\xff" * 4000, "4000 bytes after the samples"),
    (wav() + "<note>Größe of the hall</note>\r\n".encode() * 99 + bytes(9), "after the samples"),
    (wav() + bytes(16) + ID3, ""), (wav() + BARE_APE, ""),
    (wav() + BARE_APE + b"TAG" + bytes(125), "")], ids=range(18))
def test_a_wav_is_read_to_the_end_of_its_samples_and_no_further(rig, content, warning):
    frames, level, said = read(rig, content)
    assert (frames, level) == (FRAMES, approx(LEVEL, abs=1e-4))
    assert warning in said and bool(said) == bool(warning)


@pytest.mark.parametrize("codec", ["pcm_u8", "pcm_mulaw", "pcm_alaw"])
def test_quiet_bytes_past_a_stale_size_are_not_taken_for_text(rig, codec):
    content = encoded(rig, "-f", "wav", "-c:a", codec, samples=SAMPLES // 16)
    at = content.index(b"data") + 4
    assert read(rig, content[:at] + struct.pack("<I", 9600) + content[at + 4:])[0] == FRAMES


@pytest.mark.parametrize("words, warned", [
    ("wav", False), ("wav -rf64 always", True), ("caf", True), ("w64", True), ("aiff", True),
    ("au", False), ("flac", False)])
def test_what_ffmpeg_pipes_is_read_whole(rig, words, warned):
    frames, level, said = read(rig, encoded(rig, "-f", *words.split()))
    assert (frames, level, "no length" in said) == (FRAMES, approx(LEVEL, abs=1e-4), warned)


@pytest.mark.parametrize("kind", ["wav", "aiff", "au", "caf", "w64"])
def test_what_sox_pipes_is_read_whole(rig, kind):
    content = rig.output("sox", *f"-t s16 -r 48000 -c 1 - -t {kind} -".split(),
                         input=SAMPLES.tobytes(), text=False)
    assert read(rig, content)[:2] == (FRAMES, approx(LEVEL, abs=1e-4))


@pytest.mark.parametrize("codec, piped", [("pcm_f32le", True), ("pcm_f64le", False)])
def test_a_w64_of_floats_with_a_channel_mask(rig, codec, piped):
    content = encoded(rig, "-f", "w64", "-c:a", codec, piped=piped)
    assert read(rig, content)[:2] == (FRAMES, approx(LEVEL, abs=1e-4))


def test_bw64_is_rf64(rig):
    content = encoded(rig, "-f", "wav", "-rf64", "always", piped=False)
    assert read(rig, b"BW64" + content[4:]) == (FRAMES, approx(LEVEL, abs=1e-4), "")


@pytest.mark.plain
def test_a_wav_whose_size_has_wrapped_around(rig):
    with open(rig.folder / "in.wav", "wb") as file:
        file.write(wav())
        file.truncate(len(wav()) + 2**32)
    process = rig.start(BUILD / "hiss", "filter", "in.wav", "-", "signal=white", "format=pcm16",
                        stdout=-1)
    assert process.stdout.read(46 + 2 * FRAMES)[42:] == b"\xff" * 4 + SAMPLES.tobytes()


def test_mp3_is_decoded_to_its_end(rig):
    """Loud and then quiet, so that the first frame says little of the bit rate."""
    samples = np.r_[SAMPLES[::-1], np.zeros(3 * FRAMES, "<i2")]
    words = ["-q:a", "2", "-f", "mp3"]
    piped = encoded(rig, *words, samples=samples)
    theirs = np.frombuffer(rig.output("ffmpeg", "-i", "-", "-f", "f32le", "-", input=piped,
                                      text=False), "<f4")
    whole = (len(theirs), approx(10 * np.log10(2 * np.mean(theirs**2)), abs=0.001), "")
    assert len(theirs) >= len(samples) and read(rig, piped) == whole
    assert read(rig, piped + b"TAG" + bytes(125)) == whole
    assert "damage" in read(rig, piped[:5000] + bytes(2000) + piped[7000:])[2]
    assert "cut off" in read(rig, piped[:-9])[2]
    saved = encoded(rig, *words, piped=False)
    assert read(rig, saved)[::2] == (FRAMES, "")
    assert read(rig, saved + saved)[0] >= 2 * FRAMES
    assert "cut off" in refusal(rig, saved[:len(saved) // 2])
    assert "rate or its channels" in refusal(rig, piped + encoded(rig, "-ar", "32000", *words))


@pytest.mark.parametrize("words", [
    "wav", "wav -rf64 always", "wav -c:a adpcm_ima_wav", "w64", "aiff", "caf", "au", "flac", "ogg",
    "opus"])
def test_a_file_that_is_cut_off_whatever_precedes_its_samples(rig, words):
    tags = [word for name in ["title", "artist", "comment"]
            for word in ["-metadata", f"{name}={'x' * 900}"]]
    content = encoded(rig, *tags, "-f", *words.split(), piped=False)
    assert read(rig, content)[::2] == (approx(FRAMES, abs=2048), "")
    for cut in content[:30], content[:len(content) * 2 // 3], content[:-99], ID3 + content[:-99]:
        assert "cut off" in refusal(rig, cut)


@pytest.mark.parametrize("name", ["a.sph", "a.voc", "a.avr", "a.8svx", "a.mat4", "a.mat5"])
def test_rarer_types_that_are_cut_off(rig, name):
    rig.output("sox", rig.write("a.wav", wav()), name)
    content = (rig.folder / name).read_bytes()
    assert read(rig, content)[0] == approx(FRAMES, abs=8)
    assert "cut off" in refusal(rig, content[:-999])


@pytest.mark.parametrize("kind", ["flac", "au"])
def test_joined_files_are_not_read_in_part(rig, kind):
    content = encoded(rig, "-f", kind, piped=False)
    assert "several recordings" in refusal(rig, content + content)


def test_damage_and_joined_files(rig):
    assert "several recordings" in refusal(rig, wav() + wav())
    for words in ["-f", "flac"], ["-f", "ogg", "-page_duration", "100000"]:
        content = encoded(rig, *words, piped=False)
        middle = len(content) * 2 // 3
        assert "damaged" in refusal(rig, content[:middle] + b"oops" + content[middle + 4:])
    assert "several streams" in refusal(rig, content + content)
    assert "never closed" in read(rig, content[:content.rindex(b"OggS")])[2]


@pytest.mark.parametrize("words, name", [
    ("ipod", "M4A"), ("adts", "AAC"), ("ogg -c:a flac", "Ogg FLAC"), ("matroska", "Matroska"),
    ("wav -c:a pcm_s64le", "WAV with 64-bit PCM"), ("wav -c:a ac3", "WAV with codec 0x2000"),
    ("wv", "WavPack")])
def test_other_formats_are_named_and_the_advice_works(rig, words, name):
    said = refusal(rig, encoded(rig, "-f", *words.split(), piped=False))
    assert name in said
    rig.output(*said.split('"')[-2].replace("IN", "in").split(), input="")
    assert read(rig, (rig.folder / "OUT.wav").read_bytes())[0] == approx(FRAMES, abs=2048)


def test_what_is_no_sound_file(rig):
    assert "gzip" in refusal(rig, gzip.compress(wav()))
    assert "raw samples" in refusal(rig, SAMPLES.tobytes())
    rows = "".join(f"{i / 1000} {i % 3}\n" for i in range(100))
    for title in "MAC address", "riff one", "Creative Labs", "OggS":
        assert read(rig, f"{title}\n{rows}")[0] == 100
