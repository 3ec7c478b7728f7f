"""remember: what hissd starts with after it has ended, however it ended."""
import os
import random
import resource
import signal
import time

import pytest

from listening import SLOW_PERIOD, Stage, assert_silent
from measure import level
from rig import BUILD, ROOT, until
from servers import Server
from test_cards import ALSA, MockCard

CONFIG = ".config/hiss/hissd.conf"
CHANGES = ("level=-50", "highpass=1250", "protect.2=80", 'name.1=Sub; "L"', "outputs=1",
           "rate=44100", "connect.1=a:b #1", "connect.1+=c:d", "trim.2=-3", "stop-after=60")


def store_of(rig):
    digest = 0xcbf29ce484222325
    for byte in bytes(rig.folder.resolve() / "control"):
        digest = (digest ^ byte) * 0x100000001b3 % 2**64
    return rig.folder / f".local/state/hiss/remembered/{digest:016x}.conf"


def start(rig, *words, attach=False, **options):
    """Ends the daemon before it, if that still runs."""
    if rig.daemons and rig.daemons[-1].process.poll() is None:
        assert rig.daemons[-1].stop() == 0
    return rig.hissd("remember=on", *words, attach=attach, path=rig.folder / "control", **options)


def wait_stored(rig, line):
    until(lambda: store_of(rig).exists() and line in store_of(rig).read_text().splitlines(), line)


def test_after_a_power_cut_it_plays_as_it_did(rig):
    stage = Stage(Server(rig, "own"), "remember=on")
    stage.play(*stage.recorder.connections, "level=-50", "signal=sine", "frequency=2000")
    wait_stored(rig, "level=-50")
    assert "play" not in store_of(rig).read_text()
    stage.recorder.close()
    helper = stage.daemon.helper()
    stage.daemon.stop(signal.SIGKILL)
    until(lambda: not os.path.exists(f"/proc/{helper}/fd/0"), "the end of the own server")
    daemon = start(rig, "server=own", "fade=0", attach=True)
    recorder = rig.recorder(2)
    daemon.wait(links=2)
    assert_silent(recorder.take(4096))
    assert level(recorder.take_start(daemon, 4800)) == pytest.approx([-50, -50], abs=0.02)


def test_all_but_play_and_a_hold_comes_back_and_each_socket_has_its_own(rig):
    daemon = start(rig)
    daemon.ctl("set", "fade=1")
    daemon.ctl("set", *CHANGES)
    assert daemon.wire().ask("hold level=-20 signal=white") == ["ok"]
    wanted = daemon.ctl("get")
    daemon = start(rig)
    assert daemon.ctl("get") == wanted and daemon.get("play") is False
    assert rig.run(BUILD / "hissd", "--check", "--config", store_of(rig)).returncode == 0
    daemon.stop()
    (rig.folder / "link").symlink_to(rig.folder)
    for path, words, dbfs in [("link/./control", ["remember=on"], -50), ("control", [], -20),
                              ("other", ["remember=on"], -20)]:
        daemon = rig.hissd(*words, attach=False, path=rig.folder / path)
        assert daemon.get("level") == dbfs and daemon.stop() == 0


def test_a_stored_period_that_takes_long_to_build_is_logged(rig):
    rig.write(store_of(rig), "\n".join(SLOW_PERIOD.split()))
    log = rig.folder / "log"
    with log.open("w") as file:
        process = rig.start(BUILD / "hissd", "--socket", "control", "remember=on", stderr=file)
    until(lambda: "hissd answers once that is done" in log.read_text(), "the reason")
    process.kill()


def test_a_store_of_format_1_opens_whole(rig):
    """tests/data/remembered-1.conf never changes."""
    sample = (ROOT / "tests/data/remembered-1.conf").read_text()
    rig.write(store_of(rig), sample)
    lines = {line for line in sample.splitlines() if not line.startswith("#")}
    assert len(lines) > 8 and lines <= set(start(rig).ctl("get").splitlines())
    rig.write(CONFIG, "level=-30\n")
    assert start(rig).get("level") == -30


def test_a_changed_config_line_and_the_command_line_win(rig):
    rig.write(CONFIG, "level=-30\nfade=1\nlowpass=9k\n")
    start(rig).ctl("set", *"level=-50 fade=2 lowpass=5k highpass=100 trim.1=-1 trim.2=-2".split())

    def values(*words):
        daemon = start(rig, *words)
        return [daemon.get(name) for name in "level fade lowpass highpass trim.1 trim.2".split()]

    assert values("trim.1=-9", "preset=iec-60268-1") == [-50, 2, "off", "auto", -9, -2]
    rig.write(CONFIG, "level = -30 dBFS # as before\nfade=3\n")
    assert values() == [-50, 3, 5000, 100, -1, -2]
    assert "the stored fade=2 gives way" in rig.daemons[-1].log()
    rig.write(CONFIG, "level=-30\nfade=1\nlowpass=9k\nhighpass=50\n")
    rig.daemons[-1].ctl("reload")
    rig.daemons[-1].ctl("set", "highpass=60")
    assert values("level=-40") == [-40, 1, 9000, 60, -1, -2]
    rig.daemons[-1].ctl("set", "level=-40")
    assert values() == [-40, 1, 9000, 60, -1, -2]


@pytest.mark.parametrize("stored, config, named", [
    ("level=-15", "max-level=-18", "level=-20"), ("protect.3=80", "", "protect.3=off"),
    ("highpass=1250", "signal=sine", "highpass=auto"), ("outputs=3", "", "outputs=none"),
    ("name.2=Sub", "name.1=Sub", "name.2=")])
def test_what_no_longer_fits_blocks_every_start_until_it_is_named(rig, stored, config, named):
    rig.jackd()
    start(rig, "channels=3").ctl("set", stored, "trim.1=-6")
    rig.write(CONFIG, config + "\nplay=on\n")
    recorder = rig.recorder()
    for fade in 0, 0.01:
        daemon = start(rig, *recorder.connections, attach=True)
        daemon.ctl("set", f"fade={fade}")
        assert f"the stored {named.partition('=')[0]} is left out" in daemon.status()["problem"]
        wire = daemon.wire()
        for request in "on", "hold", "hold level=-40", "set play=on fade=0":
            assert wire.ask(request)[-1].endswith("as in: set " + named)
        assert_silent(recorder.take(2048))
    daemon.ctl("set", named, "outputs=1", "play=on")
    until(lambda: recorder.take(256).any())
    daemon = start(rig, attach=True)
    assert "problem" not in daemon.status() and daemon.get("trim.1") == -6


@pytest.mark.parametrize("content", [b"", b"\0" * 99, b"protect.1=80\nlevel=-50\nhighp",
                                     b"volume=3\nprotect.1=80\n"])
def test_a_store_that_cannot_be_read_needs_a_level(rig, content):
    store = rig.write(store_of(rig), content)
    daemon = start(rig)
    assert store.name in daemon.status()["problem"] and "set level=" in daemon.refusal("on")
    assert "use =" in daemon.refusal("set", "level-=1")
    assert daemon.get("protect.1") == (80 if b"protect" in content else "off")
    daemon.ctl("set", "fade=1")
    daemon = start(rig)
    assert "set level=" in daemon.refusal("on") and daemon.get("fade") == 1
    assert store.with_suffix(".conf.damaged").read_bytes() == content
    daemon.ctl("set", "level=-20")
    start(rig).ctl("on")


def test_the_preset_of_the_config_file(rig):
    rig.write(".local/state/hiss/presets/show.conf", "level=-30\n")
    rig.write(CONFIG, "preset=show\n")
    wire = start(rig).wire()
    for request in "set level=-20", "save show", "set level=-60 highpass=500":
        assert wire.ask(request) == ["ok"]
    assert "could not start without it" in wire.ask("delete show")[0]
    assert start(rig).ctl("get", "level", "highpass") == "level=-60\nhighpass=500\n"
    rig.write(CONFIG, "preset=high\n")
    daemon = start(rig)
    assert daemon.get("level") == -60 and daemon.get("highpass") > 500


def test_a_name_on_the_command_line_means_the_remembered_output(rig):
    rig.write(CONFIG, "name.1=Sub\nname.2=Horn\n")
    start(rig).ctl("set", "name.1=Horn", "name.2=Sub")
    assert start(rig, "outputs=Sub").get("outputs") == "2"


def test_a_turn_down_that_overtakes_a_reload_is_stored(rig):
    rig.write(CONFIG, "level=-18\n")
    daemon = start(rig)
    rig.write(CONFIG, "period=4194301\ncrest=3\n")
    daemon.wire().send("reload\n")
    until(lambda: "busy" in daemon.status())
    daemon.ctl("set", "level=-60")
    daemon.ctl("set", "period=off")
    rig.write(CONFIG, "")
    assert start(rig).get("level") == -60


def test_a_stored_rate_that_the_card_has_lost(rig):
    card = MockCard(rig)
    start(rig, *ALSA, attach=True).ctl("set", "rate=96000", "level=-40")
    card.set(playback="44100 48000")
    daemon = start(rig, *ALSA, "play=on")
    assert "as in: set rate=auto" in daemon.refusal("on")
    status = daemon.wait(rate=48000, level=-40, play=False)
    assert "could not start at that rate" in status["problem"]
    wait_stored(rig, "rate=96000")
    daemon.ctl("set", "rate=44100", "play=on")
    wait_stored(rig, "rate=44100")


def test_a_full_disk_is_a_problem_until_there_is_room(rig):
    daemon = start(rig)
    daemon.ctl("set", "level=-50")
    wait_stored(rig, "level=-50")
    old = store_of(rig).read_text()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (len(old), -1))
    daemon.ctl("set", "level=-60", "fade=1")
    until(lambda: "not being stored: cannot write" in daemon.status()["problem"])
    assert store_of(rig).read_text() == old and len(list(store_of(rig).parent.iterdir())) == 1
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (-1, -1))
    wait_stored(rig, "level=-60")
    until(lambda: "remember" not in daemon.status()["problem"])


def test_a_stream_of_changes_is_written_once_a_second(rig):
    wire = start(rig).wire()
    seen, began = set(), time.monotonic()
    while len(seen) < 3:
        wire.ask(f"set level={-30 - (time.monotonic() - began):.6f}")
        seen |= {store_of(rig).read_text()} if store_of(rig).exists() else set()
    assert time.monotonic() - began >= 2


def test_a_kill_leaves_the_old_file_or_the_new(rig):
    chance = random.Random(1)
    last = -20
    for number in range(1, 16):
        daemon = start(rig)
        assert daemon.get("level") in (last, -19 - number)
        assert "remember" not in daemon.status()["problem"]
        last = daemon.get("level")
        assert daemon.get("trim.1") == last + 20
        daemon.wire().send(f"set level={-20 - number} trim.1={-number}\n")
        time.sleep(chance.uniform(0, 0.002))
        daemon.stop(signal.SIGKILL)


@pytest.mark.parametrize("how", ["command line", "restart", "reload"])
def test_the_calibration_of_the_config_is_not_used_for_another_source(rig, how):
    base = "remember=on\ninputs=1\nsource.1=a:out_1\n"
    argued = how == "command line"
    config = rig.write("c.conf", base + ("" if argued else "full-scale.1=100\n"))
    words = ["--config", config, *["full-scale.1=100"] * argued]
    daemon = rig.hissd(*words, attach=False)
    daemon.ctl("set", "source.1=b:out_1", "full-scale.1=140")
    if not argued:
        rig.write("c.conf", base + "full-scale.1=101\n")
    if how == "reload":
        assert "the input has another source" in daemon.wire().ask("reload")[0]
    else:
        daemon.stop()
        daemon = rig.hissd(*words, path=daemon.path, attach=False)
    assert daemon.get("source.1") == "b:out_1"
    assert daemon.get("full-scale.1") == (140 if how == "reload" else "off")
    rig.write("c.conf", base.replace("a:", "c:") + "full-scale.1=102\n")
    daemon.ctl("reload")
    assert (daemon.get("source.1"), daemon.get("full-scale.1")) == ("c:out_1", 102)
