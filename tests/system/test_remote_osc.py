"""hiss-remote's OSC, sent by liblo's tools and by hand, and judged on recorded samples."""
import signal
import subprocess

import numpy as np
import pytest
from pytest import approx

from listening import NO_PERIOD, SLOW_PERIOD, amplitude, peak
from microphones import Player, tone
from remotes import (Console, Remote, assert_ends, assert_nothing_sounds, free_port, osc_bundle,
                     osc_message)
from rig import BUILD, until
from servers import RATE


def start(floor, console):
    """As a button does. A stall of the machine may make a press late."""
    def sounds():
        console.send("/hiss/on", 0)
        console.send("/hiss/on", 1)
        return floor.sounding_ports(RATE // 5)
    until(sounds, "sound")


def wait_level(floor, level):
    until(lambda: peak(floor.recorder.take(480)) == approx(amplitude(level), rel=0.01), str(level))


def test_each_control_with_each_kind_of_number(rig, floor):
    remote = Remote(rig)
    for words, name, value in (
            ("level i -40", "level", -40), ("level f -40.1", "level", -40.1),
            ("level s -30,5", "level", -30.5), ("level d -31", "level", -31),
            ("step h -2", "level", -33), ("step f 1.5", "level", -31.5),
            ("outputs s sub", "outputs", "2"), ("outputs f 1", "outputs", "1"),
            ("next", "outputs", "2"), ("prev T", "outputs", "1"), ("load s sub", "lowpass", 160)):
        remote.osc(*f"/hiss/{words}".split())
        until(lambda: floor.daemon.get(name) == value, words)
    for release in "next i 0", "prev F", "on f 0":
        assert_nothing_sounds(floor, lambda: remote.osc(*f"/hiss/{release}".split()))
    assert floor.daemon.get("outputs") == "1"
    remote.osc("/hiss/play", "T")
    floor.wait_sound(1)
    assert_ends(floor, lambda: remote.osc("/hiss/play", "s", "0"))
    remote.osc("/hiss/on")
    floor.wait_sound(1)
    assert_ends(floor, lambda: remote.osc("/hiss/off", "ism", "0", "no", "00904040"))


def test_a_start_has_its_limit_and_a_repeat_extends_it(rig, floor):
    console = Console(Remote(rig, "osc-limit=1"))
    start(floor, console)
    floor.recorder.begin()
    for _ in range(6):
        console.send("/hiss/on")
        floor.recorder.wait_more(RATE // 4)
    assert np.abs(floor.recorder.end()[0, :RATE * 3 // 2]).reshape(-1, 480).max(axis=1).all()
    assert_ends(floor, lambda: console.send("/hiss/on"), RATE + RATE // 4)


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP])
def test_a_start_ends_with_hiss_remote_and_a_late_one_is_dropped(rig, floor, number):
    remote = Remote(rig)
    console = Console(remote)
    start(floor, console)
    assert_ends(floor, lambda: remote.process.send_signal(number), RATE + RATE // 4)
    if number == signal.SIGSTOP:
        for message in ("/hiss/on", 0), ("/hiss/step", 6), ("/hiss/on", 1), ("/hiss/step", -1):
            console.send(*message)
        floor.recorder.take(RATE * 6 // 10)
        assert_nothing_sounds(floor, lambda: remote.process.send_signal(signal.SIGCONT))
        until(lambda: floor.daemon.get("level") == -51)


@pytest.mark.parametrize("by", ["hissctl", "osc"])
def test_a_sender_that_repeats_does_not_undo_a_stop(rig, floor, by):
    remote = Remote(rig)
    console, other = Console(remote), Console(remote)
    start(floor, console)

    def repeat():
        for _ in range(10):
            console.send("/hiss/play", 1)
            console.send("/hiss/play", 1)
            other.send("/hiss/play", 0)
            floor.recorder.wait_more(RATE // 4)
    assert_ends(floor, lambda: floor.do("off") if by == "hissctl" else remote.osc("/hiss/off"),
                RATE // 3, then=repeat)
    console.expect("ignored after a stop")
    if by == "osc":
        console.send("/hiss/play", 0)
    else:
        floor.recorder.take(2 * RATE)
    console.send("/hiss/play", 1)
    floor.wait_sound(1, 2)


def test_one_repeating_sender_does_not_undo_the_release_of_another(rig, floor):
    remote = Remote(rig, "osc-from=127.0.0.1,127.0.0.2")
    console, other = Console(remote), Console(remote, "127.0.0.2")
    start(floor, console)

    def release():
        other.send("/hiss/play", 1)
        console.send("/hiss/on")
        other.send("/hiss/play", 1)
        other.send("/hiss/play", 0)
    assert_ends(floor, release, RATE // 3, then=lambda: console.send("/hiss/on"))
    console.send("/hiss/on", 0)
    console.send("/hiss/on")
    floor.wait_sound(1)


def test_a_press_is_not_lost_to_the_release_before_it(rig, floor):
    """A relay makes hissd read the release's `off` late. A stall may make the press late too."""
    rig.write("relay.sh", f"""read -r first; [ "$first" != off ] || sleep 0.1
        {{ echo "$first"; cat; }} | socat - UNIX:{floor.daemon.path}""")
    rig.start("socat", "UNIX-LISTEN:relay,fork", "EXEC:sh relay.sh")
    until((rig.folder / "relay").exists, "the relay")
    floor.do("set fade=10")
    console = Console(Remote(rig, "--socket", str(rig.folder / "relay")))

    def stays_on():
        console.send("/hiss/play", 0)
        console.send("/hiss/play", 1)
        floor.recorder.take(RATE)
        return floor.sounding_ports()
    until(stays_on, "sound")
    until(stays_on, "sound after a release while it played")


def test_while_it_plays_the_level_rises_by_10_db_a_second_at_most(rig, floor):
    console = Console(Remote(rig))
    floor.play()
    console.refused("at most 10 dB a second", "/hiss/level", -39)
    for step in range(100):
        console.send(*(("/hiss/step", 2) if step % 2 else ("/hiss/level", -50 + 0.35 * step)))
        floor.recorder.wait_more(RATE // 50)
    peaks = np.abs(floor.recorder.end()[0, :2 * RATE]).reshape(-1, 480).max(axis=1)
    assert 8 < 20 * np.log10(peaks[100:] / peaks[:-100]).max() <= 10.01
    console.send("/hiss/off")
    floor.daemon.wait(sounding=False)
    console.send("/hiss/level", -12)
    until(lambda: floor.daemon.get("level") == -12)


def test_a_preset_that_lowers_the_high_pass_waits_for_silence(rig, floor):
    console = Console(Remote(rig))
    floor.do("set signal=pink band=third frequency=100", "save narrow", "load high order=2",
             "save flat", "load high", "on")
    for name in "sub", "narrow", "flat":
        console.refused("would lower it", "/hiss/load", name)
    powers = np.abs(np.fft.rfft(floor.recorder.take(RATE)[0] * np.hanning(RATE))) ** 2
    assert powers[:200].sum() < 1e-4 * powers.sum()
    floor.do("off")
    console.send("/hiss/load", "sub")
    until(lambda: floor.daemon.get("highpass") == 40)


def test_nothing_rises_or_starts_behind_a_build_but_turning_down_goes_on(rig, floor):
    console = Console(Remote(rig))
    floor.do("on")
    floor.daemon.wire().send(f"set signal=pink level=-20 {SLOW_PERIOD}\n")
    until(lambda: floor.daemon.status().get("busy"))
    console.refused("busy", "/hiss/step", 3)
    console.refused("busy", "/hiss/on")
    console.send("/hiss/level", -70)
    wait_level(floor, -70)
    assert floor.daemon.status().get("busy")
    floor.do(f"set signal=sine {NO_PERIOD}")
    assert peak(floor.recorder.take(RATE)[:, RATE // 2:]) == approx(amplitude(-70), rel=0.01)


def test_a_level_under_that_of_a_hold_turns_it_down(rig, floor):
    console = Console(Remote(rig))
    floor.do("hold level=-20")
    wait_level(floor, -20)
    assert_ends(floor, lambda: console.send("/hiss/level", -50))


def test_rises_do_not_pile_up_while_the_server_is_frozen(rig, floor):
    console = Console(Remote(rig))
    floor.play()
    jackd = next(process for process in rig.processes if process.args[0] == "jackd")
    jackd.send_signal(signal.SIGSTOP)
    try:
        floor.daemon.wait(state="stalled")
        console.refused("no running server", "/hiss/step", 9)
    finally:
        jackd.send_signal(signal.SIGCONT)
    assert peak(floor.finish(RATE // 2)) < amplitude(-49.9)


def test_a_rise_that_hissd_reads_late_counts_from_then(rig, floor):
    """A relay keeps the first rise until the next order comes."""
    rig.write("relay.sh", """while read -r line; do
            case $line in "set level=-40") touch kept; continue;; "capture alone")
                if rm kept 2>/dev/null; then echo "set level=-40" | socat - UNIX:$1 >&2; fi;; esac
            echo "$line"
        done | socat - UNIX:$1""")
    rig.start("socat", "UNIX-LISTEN:relay,fork", f"EXEC:sh relay.sh {floor.daemon.path}")
    until((rig.folder / "relay").exists, "the relay")
    console = Console(Remote(rig, "--socket", str(rig.folder / "relay")))
    floor.play()
    until(lambda: console.send("/hiss/level", -40) or floor.recorder.wait_more(2 * RATE)
          and (rig.folder / "kept").exists())
    console.refused("at most 10 dB a second", "/hiss/step", 10)
    assert peak(floor.finish(RATE // 2)) == approx(amplitude(-40), rel=0.01)


def test_bundles(rig, floor):
    console = Console(Remote(rig))
    on, too_loud = osc_message("/hiss/on"), osc_message("/hiss/level", 3)

    def outlast_a_later_bundle():
        console.socket.send(osc_bundle(on, ahead_seconds=1.5))
        console.expect("not queued")
        floor.recorder.wait_more(RATE * 3 // 2)
    assert_nothing_sounds(floor, outlast_a_later_bundle)
    for packet, cause in ((osc_bundle(osc_bundle(on), ahead_seconds=60), "not queued"),
                          (osc_bundle(too_loud, on), "outside -120 to -12"),
                          (osc_bundle(on)[:-3], "damaged")):
        assert_nothing_sounds(floor, lambda: (console.socket.send(packet), console.expect(cause)))
    floor.recorder.begin(RATE // 2, trigger=True)
    console.socket.send(osc_bundle(osc_message("/hiss/on", 0), osc_message("/hiss/level", -60),
                                   osc_message("/hiss/outputs", 2), on, ahead_seconds=0))
    until(lambda: floor.now() == RATE // 2)
    left, sub = floor.recorder.end()
    assert not left.any() and peak(sub) == approx(amplitude(-60), rel=0.01)
    off = osc_bundle(osc_message("/hiss/off"), ahead_seconds=60)
    assert_ends(floor, lambda: console.socket.send(off))


def test_after_hissd_refuses_a_message_its_bundle_only_turns_down(rig, floor):
    console = Console(Remote(rig))
    floor.play("outputs=Sub", ports=(2,))
    console.socket.send(osc_bundle(
        osc_message("/hiss/load", "hihg"), osc_message("/hiss/outputs", "Left"),
        osc_message("/hiss/step", 9), osc_message("/hiss/step", -1)))
    until(lambda: floor.daemon.get("level") not in (-50, -41))
    left, sub = floor.finish(RATE // 2)
    assert not left.any() and peak(sub) < amplitude(-49.9)
    wait_level(floor, -51)


def test_only_the_listed_controls_pass_and_text_stays_one_word(rig, floor):
    console = Console(Remote(rig))
    before = floor.daemon.ctl("get")

    def try_all():
        for cause, *message in (
                ("no such address", "/hiss/*"), ("no such address", "/hiss/o?"),
                ("no such address", "/hiss/save", "x"), ("no such address", "/hiss/toggle"),
                ("outside", "/hiss/level", -11), ("outside", "/hiss/level", -121),
                ("one number", "/hiss/level", float("nan")), ("one number", "/hiss/level"),
                ("one number", "/hiss/level", -30, -30), ("one number", "/hiss/step", "1 play=on"),
                ("1 or 0", "/hiss/play", 0.4), ("printable", "/hiss/outputs", "1\non"),
                ("play=on", "/hiss/outputs", "1 play=on"),
                ("play=on", "/hiss/outputs", '1" play=on "'),
                ("no = in it", "/hiss/load", "sub level=-12"), ("preset", "/hiss/load", "../x")):
            console.refused(cause, *message)
        console.send("/hiss/state/play", 1)
        console.send("/*/on")
    assert_nothing_sounds(floor, try_all)
    assert floor.daemon.ctl("get") == before


def test_a_stranger_gets_no_effect_and_no_reply(rig, floor):
    remote = Remote(rig, "osc-from=127.0.0.1, 127.0.1.0/24")
    stranger = Console(remote, "127.0.0.2")
    assert_nothing_sounds(floor, lambda: [stranger.send(address) for address in (
        "/hiss/subscribe", "/hiss/on", "/hiss/next", "/hiss/nonsense")])
    start(floor, Console(remote, "127.0.1.77"))
    stranger.socket.setblocking(False)
    with pytest.raises(BlockingIOError):
        stranger.socket.recv(1)
    assert floor.daemon.get("outputs") == "all"


def test_a_second_line_of_senders_does_not_replace_the_first(rig):
    rig.write("remote.conf", "osc-from = 127.0.0.1\nosc-from = 127.0.0.2\n")
    result = rig.run(BUILD / "hiss-remote", "--config", "remote.conf", "--url")
    assert result.returncode == 1 and "remote.conf:2: osc-from: it is there twice" in result.stderr


def test_a_flood_does_not_keep_off_out(rig, floor):
    remote = Remote(rig)
    flooder = Console(remote)
    floor.play()

    def flood():
        for _ in range(150):
            flooder.socket.send(osc_bundle(*[osc_message("/hiss/outputs", "all")] * 20))
        flooder.send("/hiss/off")
    assert_ends(floor, flood)


def test_turning_down_is_not_lost(rig, floor):
    console = Console(Remote(rig))
    floor.do("on")

    def after(level, *messages):
        console.socket.send(osc_bundle(*(osc_message(*message) for message in messages)))
        wait_level(floor, level)
    after(-60, *[("/hiss/level", level) for level in (-51, -60, -144)])
    after(-70, *[("/hiss/level", level) for level in (-51, -70, -25, -24, -23)])
    after(-72, ("/hiss/typo",), ("/hiss/level", -72), ("/hiss/step", 1))
    after(-87, *[("/hiss/step", -0.1)] * 150)
    after(-95, *[("/hiss/outputs", "all")] * 100, ("/hiss/level", -95))
    after(-120, ("/hiss/step", -100))


def test_subscribers_are_told_what_changes(rig):
    rig.jackd()
    Player(rig).loop(tone(-30))
    daemon = rig.hissd("inputs=1", "source.1=mic:out_1", "full-scale.1=120")
    remote, port, dump = Remote(rig), free_port(), rig.folder / "dump"
    with dump.open("w") as file:
        rig.start("oscdump", "-L", str(port), stdout=file, stderr=subprocess.STDOUT)
    until(lambda: remote.osc("/hiss/subscribe", "i", str(port)) or "level" in dump.read_text())
    daemon.ctl("level=-33", "outputs=2", "play=on")
    remote.osc("/hiss/level", "f", "0")
    for line in ("play i 0", "play i 1", "level f -33.0", 'outputs s "2"', "spl f 90.0",
                 'error s "level: 0 dBFS is outside'):
        until(lambda: f"/hiss/state/{line}" in dump.read_text(), line)
    consoles = [Console(remote) for _ in range(16)]
    for console in consoles:
        console.send("/hiss/subscribe")
    consoles[-1].expect("16 subscribers already")
    daemon.stop()
    consoles[0].expect("cannot reach hissd")
