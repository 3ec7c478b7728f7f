"""libhiss, through its exported functions."""
import ctypes as c

import numpy as np
import pytest

import measure as m
from rig import BUILD

pytestmark = pytest.mark.plain


class Library:
    def __init__(self):
        self.so = c.CDLL(str(BUILD / "libhiss.so"))
        for name in "settings", "generator", "filter":
            getattr(self.so, f"hiss_{name}_new").restype = type("Handle", (c.c_void_p,), {})
        self.so.hiss_error.restype = c.c_char_p
        self.so.hiss_settings_set.restype = c.c_bool

    def make(self, kind, words):
        settings = self.so.hiss_settings_new()
        for word in words:
            assert self.so.hiss_settings_set(settings, *word.encode().split(b"="))
        made = getattr(self.so, f"hiss_{kind}_new")(settings)
        self.so.hiss_settings_free(settings)
        return made

    def run_in_pieces(self, function, handle, samples):
        start, sizes = 0, np.random.default_rng(1)
        while start < samples.shape[1]:
            piece = samples[:, start:start + sizes.integers(1, 700)]
            pointers = (c.c_void_p * len(piece))(*[row.ctypes.data for row in piece])
            function(handle, pointers, c.c_size_t(piece.shape[1]))
            start += piece.shape[1]
        return samples


def test_only_the_public_functions_are_exported(rig):
    symbols = rig.output("nm", "-D", "--defined-only", BUILD / "libhiss.so")
    names = {line.split()[-1].split("@")[0] for line in symbols.splitlines()}
    assert names - {"HISS_1"} == {f"hiss_{name}" for name in """version error settings_new
        settings_set settings_free generator_new generator_render generator_free filter_new
        filter_run filter_sections filter_free""".split()}


def test_a_generator_gives_what_render_writes(rig):
    words, library = ["seed=9", "channels=2", "independent=on", "rate=44100"], Library()
    samples = library.run_in_pieces(library.so.hiss_generator_render,
                                    library.make("generator", words), np.zeros((2, 44100), "f"))
    assert np.array_equal(samples, m.render(rig, *words, "duration=1"))


@pytest.mark.parametrize("words", [
    "signal=white", "design=parallel", "signal=riaa mapping=bilinear", "signal=white highpass=500"])
def test_a_filter_in_pieces_is_its_sections(words):
    library, white = Library(), np.random.default_rng(1).normal(size=(1, 20000)).astype("f")
    handle, sections = library.make("filter", words.split()), np.zeros((64, 6))
    count = library.so.hiss_filter_sections(handle, sections.ctypes, c.c_size_t(64))
    wanted = m.scipy.signal.sosfilt(sections[:count], white.astype(float))
    filtered = library.run_in_pieces(library.so.hiss_filter_run, handle, white)
    assert np.max(np.abs(filtered - wanted)) < 1e-5 * np.std(wanted)


def test_errors():
    library = Library()
    assert not library.so.hiss_settings_set(library.so.hiss_settings_new(), b"order", b"1")
    assert b"order: expected a whole number" in library.so.hiss_error()
    assert not library.make("generator", ["highpass=30000"])
    assert b"highpass" in library.so.hiss_error()
