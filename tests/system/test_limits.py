"""Too little memory or disk gives a quick refusal, and a failed write to stdout is status 1."""
import resource

import pytest

from rig import BUILD, needs_namespaces

HISS = BUILD / "hiss"


@pytest.mark.parametrize("name, words", [
    ("a.wav", ""), ("a.csv", ""), ("a.flac", ""), ("a.flac", "burst=0.1,0.1")])
def test_a_render_larger_than_any_disk(rig, name, words):
    said = rig.hiss_refusal("render", name, "duration=1e7", "rate=384000", "channels=8",
                            *words.split(), timeout=60)
    assert "No space left" in said and "GB, and has room for" in said
    assert not list(rig.folder.glob("a.*"))


@pytest.mark.plain
@needs_namespaces
def test_what_fits_a_small_disk_is_written(rig):
    def render(command):
        return rig.run("unshare", "--mount", "sh", "-c",
                       f'mount -t tmpfs -o size=4m tmpfs /mnt && cd /mnt && "$0" {command}', HISS)

    for command in "render a.wav duration=21", "render a.flac duration=200 level=-90 format=pcm16":
        assert render(command).returncode == 0
    for command in "render a.wav duration=23", "render - duration=23 >a.wav":
        assert "needs 4.4 MB, and has room for 4.2 MB" in render(command).stderr


@pytest.mark.plain
@pytest.mark.parametrize("words", [
    "render b.wav period=4194304 duration=0.1", "render b.ogg channels=64 duration=0.1",
    "analyze a.wav --json", "filter a.wav b.flac design=convolution"])
def test_too_little_memory_is_never_an_abort(rig, words):
    rig.hiss("render", "a.wav", "channels=8", "duration=0.5")
    statuses = set()
    for megabytes in 3, 5, 8, 12, 18, 27, 40, 60:
        result = rig.run(HISS, *words.split(), preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_DATA, (megabytes << 20,) * 2))
        statuses.add(result.returncode)
        assert result.returncode == 0 or "memory" in result.stderr, megabytes
    assert 1 in statuses and statuses <= {0, 1}


@pytest.mark.parametrize("stdout", [">/dev/full", ">&-"])
def test_a_failed_write_to_stdout(rig, stdout):
    rig.hiss("render", "a.wav", "duration=0.1")
    for words in ["--help", "--version", "design", "design --json", "analyze a.wav",
                  "analyze a.wav --json", "render -", "render - type=csv", "filter a.wav -"]:
        result = rig.run("sh", "-c", f'"$0" {words} {stdout}', HISS)
        assert result.returncode == 1 and "cannot write" in result.stderr, words
