"""The pictures of --plot. Their text is judged by where an SVG puts its glyphs."""
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy.io.wavfile

DATA = Path(__file__).parent.parent / "data/analysis"
LEFT, PAGE_WIDTH, GLYPH_WIDTH = 84, 960, 8


def texts(rig, path):
    """Each is its height on the page, the places of its glyphs, and their names."""
    rig.hiss("analyze", path, "--plot", "a.svg")
    found = []
    for group in ElementTree.parse(rig.folder / "a.svg").findall(".//{*}g"):
        glyphs = [(use.attrib["{http://www.w3.org/1999/xlink}href"], use)
                  for use in group.findall("{*}use") if "x" in use.attrib]
        if glyphs and len({use.get("y") for _, use in glyphs}) == 1:
            found.append((float(glyphs[0][1].get("y")), [float(use.get("x")) for _, use in glyphs],
                          [name for name, _ in glyphs]))
    return found


def write(rig, samples, rate=48000, name="a.wav"):
    scipy.io.wavfile.write(rig.folder / name, rate, np.asarray(samples, np.float32))
    return name


def assert_tidy(found):
    assert len(found) > 25
    for (y, places, _), (next_y, next_places, _) in pairwise(sorted(found)):
        assert y != next_y or places[-1] + GLYPH_WIDTH < next_places[0]
    assert all(20 < places[0] and places[-1] + GLYPH_WIDTH < PAGE_WIDTH for _, places, _ in found)


@pytest.mark.parametrize("extension, start", [("png", b"\x89PNG"), ("svg", b"<?xml"),
                                              ("pdf", b"%PDF")])
def test_each_type(rig, extension, start):
    name = "a <&> \udcff.wav"
    rig.hiss("render", name, "duration=1", "channels=9")
    rig.hiss("analyze", name, "--plot", f"a.{extension}")
    rig.hiss("design", "signal=riaa", "--plot", f"d.{extension}")
    for picture in "a", "d":
        content = (rig.folder / f"{picture}.{extension}").read_bytes()
        assert content.startswith(start) and len(content) > 8000


@pytest.mark.parametrize("start", ["", "W"])
def test_a_long_name_loses_whole_characters_and_fits(rig, start):
    found = texts(rig, write(rig, np.ones(100), name=start + "é" * 120 + ".wav"))
    assert_tidy(found)
    assert len(set(min(found)[2])) == len(set(start + "é….wav at 48000 Hz"))


def test_silence_has_a_plain_axis(rig):
    found = texts(rig, write(rig, np.zeros(1000)))
    assert_tidy(found)
    assert [len(places) for _, places, _ in found if places[-1] < LEFT - GLYPH_WIDTH] == \
        [len(label) for label in ["-1", "-0.5", "0", "0.5", "1"]]


def test_labels_stay_apart_at_any_rate_and_length(rig):
    assert_tidy(texts(rig, DATA / "scope-fast.csv"))
    random = np.random.default_rng(1)
    for rate, count in (1, 400000), (48000, 1), (48000, 3), (500_000_000, 400000):
        assert_tidy(texts(rig, write(rig, np.cumsum(random.normal(size=count)), rate)))


def test_the_labels_of_a_constant_differ(rig):
    labels = [tuple(names) for y, places, names in texts(rig, write(rig, np.full(100, 9.81)))
              if places[-1] < LEFT - GLYPH_WIDTH and y < 300]
    assert len(set(labels)) == len(labels) >= 3
