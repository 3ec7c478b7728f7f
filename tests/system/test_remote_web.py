"""hiss-remote's HTTP side without a browser: who gets in, what comes late, and the limits."""
import contextlib
import os
import re
import shutil
import signal
import socket
import threading

import numpy as np
import pytest

from pseudo_terminal import Terminal
from listening import NO_PERIOD, SLOW_PERIOD
from remotes import Caller, Remote, assert_ends, assert_nothing_sounds, numbers
from rig import BUILD, ROOT, until
from servers import RATE

PROGRAM = BUILD / "hiss-remote"


def test_a_press_plays_until_it_is_released_or_no_longer_kept(rig, floor):
    caller = Caller(Remote(rig))
    press = caller.hold(floor)
    assert_ends(floor, lambda: caller.call("release", press=press), RATE // 3)
    press = caller.hold(floor)
    assert_ends(floor, lambda: None,
                then=lambda: [caller.fresh(name, press=press) for name in ("keep", "start")])


def test_an_old_tick_keeps_nothing_alive(rig, floor):
    caller = Caller(Remote(rig))
    press = caller.hold(floor)
    tick = caller.tick

    def dribble():
        while floor.now() < RATE:
            caller.call("keep", press=press, tick=tick)
    floor.recorder.begin()
    dribble()
    assert not floor.recorder.end()[:, round(0.7 * RATE):].any()


def test_what_comes_late_or_out_of_order_is_dropped(rig, floor):
    caller = Caller(Remote(rig))
    old = caller.tick
    floor.recorder.take(RATE * 6 // 10)

    def try_all():
        for tick in old, 0, None, old + 10 ** 8:
            assert not caller.call("start", press=next(numbers), tick=tick)["holds"]
        overtaken = next(numbers)
        caller.call("release", press=overtaken)
        assert not caller.call("start", press=overtaken)["holds"]
        before_stop = caller.tick
        caller.call("stop")
        assert not caller.call("start", press=next(numbers), tick=before_stop)["holds"]
    assert_nothing_sounds(floor, try_all)
    for name, value in ("step", 3), ("level", -45), ("next", None), ("load", "sub"):
        caller.call(name, value=value, tick=old)
        caller.notice(f"{name}: it came too late")
    caller.call("step", value=-3, tick=old)
    until(lambda: floor.daemon.get("level") == -53)


def test_a_stop_from_elsewhere_is_final_while_the_finger_stays(rig, floor):
    caller = Caller(Remote(rig))
    press = caller.hold(floor)
    other = Caller(caller.remote)
    assert not other.fresh("start", press=next(numbers))["holds"] or not caller.call(
        "keep", press=press)["holds"]
    press = caller.hold(floor)
    assert_ends(floor, lambda: floor.do("off"), floor.stop_frames,
                then=lambda: caller.fresh("keep", press=press))


def test_a_frozen_remote_falls_silent_and_stays_so(rig, floor):
    caller = Caller(Remote(rig))
    press, process = caller.hold(floor), caller.remote.process
    assert_ends(floor, lambda: process.send_signal(signal.SIGSTOP), then=lambda: (
        process.send_signal(signal.SIGCONT), caller.fresh("keep", press=press)))


def test_the_second_token_may_only_watch_and_stop(rig, floor):
    remote = Remote(rig)
    watcher = Caller(remote, remote.watch_token)
    before = floor.daemon.ctl("get")

    def try_all():
        for name in "start", "keep", "release", "level", "step", "next", "prev", "outputs", "load":
            watcher.fresh(name, press=next(numbers), value=-1)
            assert watcher.status == 403
    assert_nothing_sounds(floor, try_all)
    assert floor.daemon.ctl("get") == before
    floor.play()
    assert_ends(floor, lambda: watcher.call("stop"), RATE // 3)


def test_who_gets_in(rig, floor):
    remote = Remote(rig)
    good = {"Authorization": f"Bearer {remote.token}"}
    floor.do("on")
    for status, headers in (
            (401, {}), (401, {"Authorization": "Bearer " + "0" * 32}),
            (401, {"Cookie": f"token={remote.token}"}),
            (403, good | {"Host": f"rebound.example:{remote.port}"}),
            (403, good | {"Host": "127.0.0.1.example"}), (403, good | {"Host": "192.0.2.1"}),
            (403, good | {"Origin": "http://other.example"}), (403, good | {"Origin": "null"}),
            (403, good | {"Origin": "http://127.0.0.1:1"})):
        assert remote.request("/api/stop", **headers)[0] == status
    assert remote.request(f"/api/stop?token={remote.token}")[0] == 401
    assert remote.request("/api/stop", "GET", **good)[0] == 405
    assert remote.request("/", "GET", Host="rebound.example")[0] == 403
    assert floor.daemon.status()["play"]
    for host in "localhost:8000", "[::1]:80", f"{socket.gethostname()}.local:{remote.port}":
        assert remote.request("/api/look", Host=host, Origin=f"http://{host}", **good)[0] == 200
    for name in "save", "set", "calibrate", "on", "../page.js":
        assert remote.request(f"/api/{name}", **good)[0] == 404
    status, headers, _ = remote.request("/", "GET")
    assert status == 200 and "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"] and "Set-Cookie" not in headers
    assert remote.token not in remote.log.read_text() + floor.daemon.log()


def test_text_from_a_page_stays_one_word(rig, floor):
    caller = Caller(Remote(rig))
    before = floor.daemon.ctl("get")

    def try_all():
        for name in "outputs", "signal", "load", "level":
            for text in "1\non", "pink play=on", 'pink" "play=on', "x" * 300, "a\0b", ["on"]:
                caller.fresh(name, value=text)
                caller.notice(".")
    assert_nothing_sounds(floor, try_all)
    assert floor.daemon.ctl("get") == before


def test_sizes_and_rates_have_quick_refusals(rig):
    remote = Remote(rig)
    good = {"Authorization": f"Bearer {remote.token}"}
    assert remote.request("/api/look", **good, **{"Content-Length": "1025"})[0] == 413
    with contextlib.suppress(ConnectionError):
        assert remote.request("/", "GET", Cookie="x" * 17000)[0] == 431
    statuses = []
    with contextlib.closing(remote.connect()) as flood:
        while 429 not in statuses and len(statuses) < 2000:
            flood.request("GET", "/favicon.ico")
            with flood.getresponse() as response:
                statuses.append(response.status)
    assert statuses[:50] == [200] * 50 and statuses[-1] == 429


def test_idle_and_flooding_clients_do_not_keep_stop_out(rig, floor):
    remote = Remote(rig)
    watcher = Caller(remote, remote.watch_token)
    head = ("POST /api/look HTTP/1.1\r\nHost: localhost\r\n"
            f"Authorization: Bearer {watcher.token}\r\n")
    for number in range(600):
        rig.sockets.append(socket.create_connection(("127.0.0.1", remote.port)))
        rig.sockets[-1].sendall(["", "GET /", head + "\r\n",
                                 head + "Content-Length: 9\r\n\r\n"][number % 4].encode())
    watcher.call("look")
    assert len(os.listdir(f"/proc/{remote.process.pid}/fd")) < 2 * 64 + 40
    done = threading.Event()

    def flood():
        while not done.is_set():
            with contextlib.suppress(OSError):
                remote.request("/page.js", "GET")
    threads = [threading.Thread(target=flood, daemon=True) for _ in range(2)]
    floor.play()
    for thread in threads:
        thread.start()
    try:
        assert_ends(floor, lambda: watcher.call("stop"), RATE // 3)
    finally:
        done.set()
    assert rig.sockets[1].recv(1) == b""


def test_hissd_may_come_and_go_and_no_press_outlives_it(rig):
    rig.jackd()
    daemon = rig.hissd()
    caller = Caller(Remote(rig))
    press = next(numbers)
    caller.fresh("start", press=press)
    daemon.stop()
    until(lambda: "cannot reach hissd" in caller.call("look")["hissd"].get("problem", ""))
    daemon = rig.hissd(path=daemon.path)
    until(lambda: caller.call("keep", press=press)["hissd"]["state"] == "silent")
    assert "stopped" not in daemon.status()


def test_tokens_are_made_once_and_shown_only_when_asked(rig):
    remote = Remote(rig)
    path = rig.folder / ".local/state/hiss/remote-tokens"
    assert path.stat().st_mode & 0o777 == 0o600 and remote.token != remote.watch_token
    assert remote.token in rig.output(PROGRAM, "--url") and "#" not in remote.log.read_text()
    assert remote.token not in rig.output(PROGRAM, "--url", "token-file=other")
    remote.process.terminate()
    assert remote.process.wait() == 0
    terminal = Terminal(rig, PROGRAM, *remote.words)
    terminal.wait_for(f"http://127.0.0.1:{remote.port}/#{remote.watch_token}")
    assert "▄" in terminal.text()
    path.chmod(0o644)
    assert "open to other users" in rig.run(PROGRAM, "--url").stderr
    path.chmod(0o600)
    path.write_text(path.read_text().replace("watch =", "watch"))
    result = rig.run(PROGRAM, "--url")
    assert result.returncode == 1 and "damaged" in result.stderr
    assert remote.watch_token[:8] not in result.stderr


def test_format_1_of_tokens_and_config_gives_a_code_that_scans(rig):
    shutil.copytree(ROOT / "tests/data/remote-1", rig.folder, dirs_exist_ok=True)
    (rig.folder / "tokens").chmod(0o600)
    lines = rig.output(PROGRAM, "--config", "remote.conf", "--url").splitlines()
    rows = [[mark in lit for mark in line] for line in lines if line.startswith("█")
            for lit in ("█▀", "█▄")]
    picture = np.kron(np.uint8(rows) * 255, np.ones((4, 4), np.uint8))
    rig.write("code.pgm", b"P5 %d %d 255\n" % picture.shape[::-1] + picture.tobytes())
    assert rig.output("zbarimg", "-q", "--raw", "--nodbus", "code.pgm") == (
        "http://192.0.2.7:8080/#00112233445566778899aabbccddeeff\n")


@pytest.mark.parametrize("word, cause", [
    ("web=4477", "an address of this machine and a port"), ("web=off", "both off"),
    ("osc=127.0.0.1:70000", "osc: expected"), ("osc-from=10.0.0.0/33", "10.0.0.0/33"),
    ("osc-limit=0", "0.1 to 86400"), ("osc_form=::1", "did you mean osc-from")])
def test_a_bad_setting_is_named_with_its_line(rig, word, cause):
    rig.write(".config/hiss/remote.conf", f"# mine\r\n{word}\r\n")
    result = rig.run(PROGRAM, "--url")
    assert result.returncode == 1 and cause in result.stderr
    assert "remote.conf:2" in result.stderr or word == "web=off"
    assert not (rig.folder / ".local").exists()


def test_by_default_it_is_on_loopback_alone_and_a_taken_port_is_named(rig):
    assert "http://127.0.0.1:4477/#" in rig.output(PROGRAM, "--url")
    result = rig.run(PROGRAM, *Remote(rig).words)
    assert result.returncode == 1 and "another program has that port" in result.stderr


def test_a_page_is_told_how_far_a_build_has_come(rig, floor):
    caller = Caller(Remote(rig))
    floor.daemon.wire().send(f"set signal=pink {SLOW_PERIOD}\n")
    assert re.search(r"at 48000 Hz, \d+%$", until(lambda: caller.call("look")["hissd"].get("busy")))
    floor.do(f"set {NO_PERIOD}")
    until(lambda: "busy" not in caller.call("look")["hissd"])
