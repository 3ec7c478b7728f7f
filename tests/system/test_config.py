"""Config files, command lines and presets."""
import random
import resource
import shutil
import signal
import time

import pytest

from rig import BUILD, ROOT

CLEAN = "# Hall\nlevel = -20.5\nsignal = a-weighted\nconnect.1 = Bühne:in 1 ; left\nfade = 0.25\n"
STATE = ".local/state/hiss/presets"


@pytest.mark.parametrize("content", [
    CLEAN.encode(), CLEAN.encode("utf-8-sig"), CLEAN.encode("utf-16"), CLEAN.encode("utf-16-be"),
    CLEAN.replace("\n", "\r\n").encode("utf-16-le"), CLEAN.encode("utf-32"),
    CLEAN.replace("\n", "\r").encode(), CLEAN.rstrip().encode(),
    CLEAN.replace("-20.5", "\u221220,5\u00a0dBFS").replace("0.25", "250ms").encode(),
    CLEAN.replace(" = ", "\t=\t").replace("\n", " \n\n  ").encode(),
    b"# B\xfchne, in Latin-1\n" + CLEAN.encode()], ids=range(11))
def test_a_config_as_editors_save_it(rig, content):
    rig.write(".config/hiss/hissd.conf", content)
    assert rig.hissd(attach=False).ctl("get", "level", "signal", "connect.1", "fade") == \
        "level=-20.5\nsignal=a-weighted\nconnect.1=Bühne:in 1\nfade=0.25\n"


@pytest.mark.parametrize("content, error", [
    ("\nlevel = loud", "a.conf:2: level: expected a number from -120 to 0 dBFS"),
    ("levle = -20", 'a.conf:1: no setting "levle"; accepted are signal'),
    ("\n\nlevel = -3", "a.conf:3: level: -3 dBFS is above max-level"),
    ("highpass = 1,000", "a.conf:1: highpass: the comma"),
    ("[hissd]", "a.conf:1: expected NAME=VALUE"),
    ("driver = alsa",
     "a.conf:1: driver: a joined server has its own; driver=alsa needs server=own"),
    ("\nconnect.3 = a:b", "a.conf:2: connect.3: with channels=2"),
    (b"connect.1 = B\xfchne:in", "is not UTF-8"),
    (b"RIFF\x10\0\0\0WAVE", "not a text file"),
    ("preset = nowhere", 'a.conf:1: no preset "nowhere"; there are aes2'),
])
def test_a_bad_config_is_named_with_its_line(rig, content, error):
    rig.write("a.conf", content)
    for check in [], ["--check"]:
        result = rig.run(BUILD / "hissd", "--config", "a.conf", *check)
        assert result.returncode == 1 and error in result.stderr
    assert not (rig.folder / "control").exists()


def test_the_command_line(rig):
    for words, status, message in [
            ("level=loud", 1, "level: expected"), ("loud", 2, "NAME=VALUE"), ("--loud", 2, "Usage"),
            ("--config missing.conf", 1, "cannot read missing.conf"),
            ("--config .", 1, "cannot read"), ("buffer-size=64", 1, "server=own")]:
        result = rig.run(BUILD / "hissd", *words.split())
        assert result.returncode == status and message in result.stderr
    result = rig.run(BUILD / "hissd", "--check", env=rig.env | {"HISS_KERNEL": "steam"})
    assert result.returncode == 1 and "portable" in result.stderr
    daemon = rig.hissd(attach=False, env=rig.env | {"HISS_KERNEL": "portable"})
    assert daemon.status()["kernel"] == "portable"


def test_precedence(rig):
    config = rig.write("a.conf", "level=-30\nfade=1\nlowpass=120\npreset=sub\n")
    daemon = rig.hissd("--config", config, "fade=2", attach=False)
    assert daemon.ctl("get", "level", "fade", "highpass", "lowpass") == \
        "level=-30\nfade=2\nhighpass=40\nlowpass=120\n"
    daemon = rig.hissd("--config", config, "order=2", "preset=mid", attach=False)
    assert daemon.ctl("get", "level", "order", "lowpass") == "level=-30\norder=2\nlowpass=1000\n"


def test_the_shipped_config_and_its_examples(rig):
    text = (ROOT / "conf/hissd.conf").read_text()
    daemon = rig.hissd("--config", ROOT / "conf/hissd.conf")
    assert daemon.wait(server_kind="own", links=0)["state"] == "silent"
    uncommented = "\n".join(line[1:] if line[1:2].isalpha() and line[0] == "#" else line
                            for line in text.splitlines())
    assert "\ndriver = alsa" in uncommented
    rig.output(BUILD / "hissd", "--check", "--config", rig.write("all.conf", uncommented))


def test_save_and_load(rig):
    daemon = rig.hissd(attach=False)
    daemon.ctl("set", "signal=custom", "poles=100@2", "burst=1,2", "level=-33", "fade=3")
    saved = daemon.ctl("get")
    daemon.ctl("save", "Bühne links")
    daemon.ctl("load", "SUB")
    assert daemon.ctl("get", "signal", "poles", "burst", "level", "fade", "highpass") == \
        "signal=pink\npoles=auto\nburst=off\nlevel=-33\nfade=3\nhighpass=40\n"
    daemon.ctl("set", "level=-50")
    daemon.ctl("load", "bühne links")
    assert daemon.ctl("get") == saved
    assert daemon.ctl("presets").splitlines()[:2] == ["preset=Bühne links", "preset=aes2"]
    assert "signal         custom" in rig.hiss("design", "preset=Bühne links")


def test_a_presets_name_stays_in_its_folder(rig):
    rig.write("outside.conf", "signal=white\n")
    daemon = rig.hissd(attach=False)
    for name in ["../../../../outside", str(rig.folder / "outside"), "..", ".hidden", "", "a\nb",
                 "x" * 65]:
        for command in "save", "load":
            assert "invalid: preset" in daemon.refusal(command, name)
    assert not (rig.folder / STATE).exists()
    assert (rig.folder / "outside.conf").read_text() == "signal=white\n"


def test_a_save_that_fails_leaves_the_old_file_whole(rig):
    daemon = rig.hissd(attach=False)
    daemon.ctl("save", "mine")
    old = (rig.folder / STATE / "mine.conf").read_text()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (100, resource.RLIM_INFINITY))
    daemon.ctl("set", "signal=white")
    assert "cannot write" in daemon.refusal("save", "mine")
    assert [path.read_text() for path in (rig.folder / STATE).iterdir()] == [old]


def test_a_kill_during_a_save_leaves_a_whole_file(rig):
    dice = random.Random(1)
    wholes = set()
    for _ in range(12):
        daemon = rig.hissd(attach=False)
        wire = daemon.wire()
        for signal_name in "white", "pink":
            assert wire.ask(f"set signal={signal_name}") == wire.ask("save mine") == ["ok"]
            wholes.add((rig.folder / STATE / "mine.conf").read_text())
        wire.send("set signal=white\nsave mine\nset signal=pink\nsave mine\n" * 200)
        time.sleep(0.01 * dice.random())
        daemon.stop(signal.SIGKILL)
        assert len(wholes) == 2 and (rig.folder / STATE / "mine.conf").read_text() in wholes


def test_files_of_format_1_open_whole(rig):
    """tests/data/format-1 is what release 1.0.0 wrote. It never changes."""
    stored = ROOT / "tests/data/format-1"
    shutil.copytree(stored / "presets", rig.folder / STATE)
    daemon = rig.hissd("--config", stored / "hissd.conf", f"server-name={rig.server}", attach=False)
    for path in stored / "hissd.conf", stored / "presets/every-setting.conf":
        if path.parent.name == "presets":
            daemon.ctl("load", path.stem)
        lines = {line for line in path.read_text().splitlines()
                 if not line.startswith(("#", "server-name"))}
        assert len(lines) > 15 and lines <= set(daemon.ctl("get").splitlines())
