"""The socket, on the wire and through hissctl."""
import json
import os
import pty
import random
import re
import resource
import signal
import socket
import stat
import subprocess
import threading
import time

import pytest

from rig import BUILD, Wire, needs_namespaces, until


def test_requests_are_answered_in_order(daemon):
    wire = daemon.wire()
    wire.send('set LEVEL="-30 dB" Signal=A_Weighted\r\nget level signal\n\nversion\nsing\nget\n')
    assert wire.reply() == ["ok"]
    assert wire.reply() == ["level=-30", "signal=a-weighted", "ok"]
    assert wire.reply()[1:] == ["protocol=1", "ok"]
    assert wire.reply()[0].startswith('error unknown: no command "sing"')
    dump = wire.reply()
    assert "connect.2=" in dump and not any(line.startswith("play") for line in dump)


def test_socat_is_a_whole_client(rig, daemon):
    for request, state in ("on", "playing"), ("off", "silent"):
        assert rig.output("socat", "-t", "30", "-", f"UNIX:{daemon.path}",
                          input=request + "\n") == "ok\n"
        assert daemon.status()["state"] == state


BAD_REQUESTS = [
    *[(f"set level={value}", "invalid: level: expected a number from -120 to 0 dBFS")
      for value in ["nan", "1e32", "abc", "", "20", "inf", "-121", "0x10", "-20Hz"]],
    ("set level=-3", "refused: level: -3 dBFS is above max-level"),
    ("set level+=9", "refused: level"),
    ("set max-level=0", "refused: max-level: can be set only at start-up"),
    ("set channels=8", "refused: channels"),
    ("set highpass=1,000", "invalid: highpass: the comma"),
    ("set signal=white design=round", "invalid: design: expected shelf, parallel"),
    ("set design=convolution", "refused: design"),
    ("set signal=white play=on volume=3", 'unknown: no setting "volume"'),
    ("set outputs=3", "invalid: outputs: with channels=2"),
    ("set trim.3=0", "invalid: trim.3"),
    ("set trim.0=-1", "unknown"),
    ("set trim.1=1", "invalid: trim.1"),
    ("set connect.1=playback_1", "invalid: connect.1: expected one port's full name"),
    ("set rate=7999", "invalid: rate: expected auto, or a whole number from 8000"),
    ("set seed=-1", "invalid: seed"),
    ("set fade=11", "invalid: fade"),
    ("set level", "syntax"), ("set", "syntax"), ('set level="-20', "syntax"), ("on now", "syntax"),
    ("get level pitch", "unknown"), ("hold soon", "invalid: hold"), ("help me", "unknown"),
    (b"set level=\xff", "syntax: a request must be UTF-8"), (b"on\0", "syntax"),
    ("get " + "level " * 2731, "limit"), ("x" * 200000 + " off", "limit"),
]


def test_bad_requests_change_nothing(daemon):
    wire = daemon.wire()
    before = wire.ask("get")
    for request, error in BAD_REQUESTS:
        wire.send(request)
        [reply] = wire.ask("")
        assert reply.startswith("error " + error), request[:50]
    assert wire.ask("get") == before and wire.ask("get play") == ["play=off", "ok"]
    assert wire.ask("get level".ljust(16384)) == ["level=-20", "ok"]


@pytest.mark.parametrize("seed", range(3))
def test_lines_are_found_however_the_bytes_arrive(daemon, seed):
    dice = random.Random(seed)
    kinds = [(b"get level", "level=-20"), (b"get level".ljust(16384), "level=-20"), (b"off", "ok"),
             (b"set fade=0", "ok"), (b"", None), (b"get level".ljust(16385), "error limit"),
             (b"x" * 70000 + b" on", "error limit"), (b"on\0", "error syntax"),
             (b"on \xc3", "error syntax")]
    lines = dice.choices(kinds, k=200)
    stream = b"".join(line + dice.choice([b"\n", b"\r\n"]) for line, _ in lines)
    ends = [match.start() for match in re.finditer(b"\n", stream)]
    cuts = sorted([*dice.sample(ends, 80), *dice.sample(range(len(stream)), 300)])
    wire = daemon.wire()
    for start, end in zip([0, *cuts], [*cuts, len(stream)]):
        wire.send(stream[start:end])
        time.sleep(0.001)
    for line, expected in lines:
        assert expected is None or wire.reply()[0].startswith(expected), line[:20]
    assert wire.ask("get play") == ["play=off", "ok"]


def test_a_line_without_its_end_is_never_run(daemon):
    wire = daemon.wire()
    wire.send("set level=-30\nset level=-22")
    wire.socket.shutdown(socket.SHUT_WR)
    assert wire.lines.read() == b"ok\n" and daemon.get("level") == -30


def test_a_client_may_leave_without_reading(daemon):
    for _ in range(20):
        wire = daemon.wire()
        wire.send("help\nset level-=1\nhelp\n")
        wire.close()
    until(lambda: daemon.get("level") == -40)


def test_two_clients_never_lose_a_step(daemon):
    wires = [daemon.wire() for _ in range(5)]
    for wire in wires:
        wire.send("set level-=0.1\n" * 100)
    assert all(wire.reply() == ["ok"] for wire in wires for _ in range(100))
    assert daemon.get("level") == -70


def test_watch(daemon):
    watcher = daemon.wire()
    assert watcher.ask("watch") == ["ok"]
    watcher.socket.shutdown(socket.SHUT_WR)
    daemon.ctl("set", "level=-30", "design=shelf", "connect.1=a:b", "connect.1+=c:d", "play=on")
    daemon.ctl("off")
    assert [watcher.line() for _ in range(7)] == [
        "event level=-30", "event connect.1=a:b", "event connect.1+=c:d", "event play=on",
        "event state=playing", "event play=off", "event state=silent"]
    held = daemon.usage()["descriptors"]
    watcher.close()
    until(lambda: daemon.usage()["descriptors"] < held)


def test_json_has_typed_values(rig, daemon):
    odd = 'a "b" \\ #c:é'
    daemon.ctl("set", "level=-20.1", f"connect.1={odd}", "connect.1+=x:y", "period=1s", "seed=7")
    names = "level connect.1 connect.2 period seed play rate channels outputs server-name".split()
    assert json.loads(daemon.ctl("--json", "get", *names)) == {
        "level": -20.1, "connect.1": [odd, "x:y"], "connect.2": [], "period": "1s", "seed": 7,
        "play": False, "rate": "auto", "channels": 2, "outputs": "all", "server-name": rig.server}
    assert json.loads(daemon.ctl("--json", "off")) == {}
    error = json.loads(daemon.run("--json", "set", "level=\x1b[2J\n").stdout)
    assert error["error"] == "invalid" and r'"\x1b[2J\x0a"' in error["message"]
    watcher = rig.start(BUILD / "hissctl", "--json", "watch", stdout=subprocess.PIPE)
    os.set_blocking(watcher.stdout.fileno(), False)
    line = until(lambda: daemon.ctl("set", "trim.1-=0.25") or watcher.stdout.readline())
    assert json.loads(line)["trim.1"] < 0


def test_status_on_a_terminal(rig, daemon):
    daemon.ctl("set", "band=octave", "connect.2=system:playback_1", "connect.1=gone:in", "play=on",
               "outputs=2", "resume=always")
    ours, theirs = pty.openpty()
    rig.run(BUILD / "hissctl", "status", capture_output=False, stdout=theirs)
    lines = os.read(ours, 4096).decode().splitlines()
    os.close(ours)
    os.close(theirs)
    assert lines[0] == "PLAYING    -20 dBFS  pink noise (shelf), octave band at 1000 Hz"
    assert lines[1] == '  PROBLEM  connect.1: port "gone:in" is missing'
    assert lines[2].startswith("  outputs  2") and "2  -> system:playback_1" in lines[4]


def test_the_log_names_who_changed_what_and_stays_text(daemon):
    wire = daemon.wire()
    wire.ask("set level=-31")
    wire.ask('set signal="x\\nhissd: forged \x1b[2J%n"')
    daemon.wait_log("not done")
    assert f"uid {os.getuid()} pid {os.getpid()}: set level=-31\n" in daemon.log()
    assert "\x1b" not in daemon.log() and "\nhissd: forged" not in daemon.log()
    wire.send("set level=-30\n" * 3000)
    assert all(wire.reply() == ["ok"] for _ in range(3000))
    daemon.wait_log("lines were left out")
    assert daemon.log().count("\n") < 600


def test_a_log_that_nobody_reads_holds_nothing_up(rig):
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    os.write(writer, b"x" * 2**20)
    os.set_blocking(writer, True)
    daemon = rig.hissd("server=own", stderr=writer)
    daemon.ctl("set", "rate=96000", "play=on")
    assert daemon.stop() == 0
    os.close(reader)
    os.close(writer)


def test_a_client_that_does_not_read_is_cut_off(daemon):
    wire = daemon.wire()
    wire.send("help\n" * 1000)
    daemon.wait_log("replies were not read")
    daemon.ctl("off")
    assert wire.lines.read().splitlines()[-1].startswith(b"error limit: ")


def test_off_gets_past_idle_clients_at_the_limit(daemon):
    daemon.ctl("on")
    wires = [daemon.wire() for _ in range(256)]
    assert all(wire.ask("get play") == ["play=on", "ok"] for wire in wires)
    extras = [daemon.wire() for _ in range(100)]
    assert "256 clients" in daemon.refusal("status")
    daemon.ctl("off")
    assert wires[0].ask("get play") == ["play=off", "ok"]
    assert all(wire.line().startswith("error limit: ") for wire in extras)


def test_off_gets_through_when_descriptors_run_out(daemon):
    first = daemon.wire()
    first.ask("on")
    limit = daemon.usage()["descriptors"] + 3
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (limit, 1024))
    for _ in range(60):
        daemon.wire()
    daemon.ctl("off")
    assert first.ask("get play") == ["play=off", "ok"]
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (1024, 1024))


def test_off_gets_through_a_flood(daemon):
    done = threading.Event()

    def flood(request):
        wire = Wire(daemon.path)
        while not done.is_set():
            wire.send(request * 50)
            for _ in range(50):
                wire.reply()
        wire.close()

    daemon.ctl("on")
    threads = [threading.Thread(target=flood, args=[request])
               for request in ["get\n", "status\n", "set design=parallel\n", "nonsense\n"] * 4]
    for thread in threads:
        thread.start()
    try:
        daemon.ctl("off")
        assert daemon.status()["state"] == "silent"
    finally:
        done.set()
        for thread in threads:
            thread.join()


def test_the_socket_is_for_owner_and_group(rig):
    daemon = rig.hissd(attach=False, path=rig.folder / "new/folder/control", umask=0)
    assert stat.S_IMODE(daemon.path.stat().st_mode) == 0o660


def test_one_hissd_for_each_socket(rig):
    daemon = rig.hissd(attach=False)
    inode = daemon.path.stat().st_ino
    for number in signal.SIGSTOP, signal.SIGCONT:
        daemon.process.send_signal(number)
        result = rig.run(BUILD / "hissd")
        assert result.returncode == 1 and "in use by another hissd" in result.stderr
    assert daemon.path.stat().st_ino == inode and daemon.ctl("version")
    daemon.path.unlink()
    assert "in use" in rig.run(BUILD / "hissd").stderr


def test_a_stale_socket_is_reused_and_a_file_is_not(rig):
    daemon = rig.hissd(attach=False)
    daemon.stop(signal.SIGKILL)
    assert rig.hissd(attach=False, path=daemon.path).ctl("version")
    notes = rig.write("notes", "mine")
    result = rig.run(BUILD / "hissd", "--socket", notes)
    assert result.returncode == 1 and "not a socket" in result.stderr
    assert notes.read_text() == "mine"


def test_hissctl_exit_statuses(rig):
    result = rig.run(BUILD / "hissctl", "status")
    assert result.returncode == 3 and str(rig.folder / "control") in result.stderr
    for words in [], ["sing"], ["set"], ["--loud", "on"]:
        assert rig.run(BUILD / "hissctl", *words).returncode == 2
    assert "-120 to 0 dBFS" in rig.output(BUILD / "hissctl", "help", "level")
    daemon = rig.hissd(attach=False)
    daemon.process.send_signal(signal.SIGSTOP)
    result = rig.run(BUILD / "hissctl", "--timeout", "0.2", "off")
    assert result.returncode == 3 and "timed out" in result.stderr


def test_hissctl_explains_a_permission_error(rig):
    daemon = rig.hissd(attach=False)
    daemon.path.chmod(0)
    unprivileged = ["setpriv", "--bounding-set=-dac_override"] * (os.getuid() == 0)
    result = rig.run(*unprivileged, BUILD / "hissctl", "status")
    assert result.returncode == 3 and re.search("Permission denied.*group", result.stderr)


@needs_namespaces
def test_off_goes_to_both_usual_sockets(rig):
    del rig.env["HISS_SOCKET"]
    script = """mount -t tmpfs tmpfs /run
        "$0/hissctl" status
        "$0/hissd" play=on resume=always & user=$!
        XDG_RUNTIME_DIR= "$0/hissd" play=on resume=always & system=$!
        for path in /run/hiss/control "$XDG_RUNTIME_DIR/hiss/control"; do
            until "$0/hissctl" --socket "$path" version >/dev/null 2>&1; do sleep 0.05; done
        done
        "$0/hissctl" on; "$0/hissctl" off
        "$0/hissctl" --socket /run/hiss/control get play
        "$0/hissctl" --socket "$XDG_RUNTIME_DIR/hiss/control" get play
        kill $user $system; wait"""
    result = rig.run("unshare", "--mount", "sh", "-c", script, BUILD)
    assert result.stdout == "play=off\nplay=off\n" and "choose one with --socket" in result.stderr
    assert re.search(f"cannot reach hissd at {rig.folder}/hiss/control .* or /run/hiss/control",
                     result.stderr)
