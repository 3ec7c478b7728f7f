"""However hissctl is told to stop, the ports fall silent."""
import os
import signal
import socket
import subprocess
from pathlib import Path

import pytest

from listening import Stage, assert_silent
from rig import BUILD, PATIENCE, needs_namespaces, until
from servers import RATE, on

STOPS = ["stop", "MUTE", "Off --now", "off -f", "stop -right-now", "-f stop", "--force off it",
         "please turn it off", "set play off", "level=-30 off", "off --timeout soon", "--stop",
         "mute --socket", "off -- -h", "stop 1 2", "off level=-12 play=on", "off \udcff\n",
         "on off", "next stop", "panel --stop", "stop!", "off.", "turn\tit\toff", "off\r"]


@on("jackd")
def test_each_way_to_say_it_stops_the_sound(server):
    stage = Stage(server, "connect.1=rec:in_1")
    for line in STOPS:
        stage.play()
        assert stage.rig.output(BUILD / "hissctl", *line.split(" ")) == "", line
        deadline = stage.now() + stage.stop_frames
        assert_silent(stage.finish(stage.stop_frames + RATE // 50), deadline)


def test_known_options_and_commands_keep_their_meaning(rig):
    daemon, other = (rig.hissd("play=on", "resume=always", attach=False) for _ in range(2))
    for line in "off --help", "stop -h", "mute --version", "help off", "save stop", "load stop":
        rig.output(BUILD / "hissctl", *line.split())
    rig.output(BUILD / "hissctl", "name.1=Far off", "name.2=Stop!")
    rig.output(BUILD / "hissctl", "save", "full stop")
    assert rig.run(BUILD / "hissctl", "lowpass off").returncode == 2
    result = rig.run(BUILD / "hissctl", "lowpass", "off")
    assert result.returncode == 2 and 'Did you mean "set lowpass=off"?' in result.stderr
    result = rig.run(BUILD / "hissctl", "stop", "--now", "--json", f"--sock={other.path}")
    assert result.stdout == "{}\n" and "--now: no such option" in result.stderr
    assert daemon.get("play") and not other.get("play")


class PrivateRun:
    """A mount namespace with an empty /run, which holds only the sockets that the test makes."""

    def __init__(self, rig):
        self.rig = rig
        holder = rig.start("unshare", "--mount", "sh", "-c",
                           "mount -t tmpfs tmpfs /run && exec sleep 600")
        until(lambda: Path(f"/proc/{holder.pid}/comm").read_text() == "sleep\n")
        self.folder = Path(f"/proc/{holder.pid}/root/run")
        self.hissctl = ["nsenter", "--mount", "--root", "--wd", "-t", str(holder.pid),
                        BUILD / "hissctl"]
        del rig.env["HISS_SOCKET"]

    def socket_of(self, user):
        (self.folder / f"user/{user}/hiss").mkdir(parents=True)
        return self.folder / f"user/{user}/hiss/control"


@needs_namespaces
def test_root_stops_users_daemons_and_a_hung_one_delays_no_other(rig):
    rig.jackd()
    run = PrivateRun(rig)
    recorder = rig.recorder()
    frozen = rig.hissd("server-name=absent", path=run.socket_of(1000), attach=False)
    frozen.process.send_signal(signal.SIGSTOP)
    playing = rig.hissd("client-name=playing", "connect.1=rec:in_1", "play=on",
                        path=run.socket_of(1001))
    until(lambda: recorder.take(1024).any(), "sound")
    assert rig.run(*run.hissctl, "status").returncode == 3
    assert rig.run(*run.hissctl, "off", "--socket", "none").returncode == 3
    assert rig.run(*run.hissctl, "off", env=rig.env | {"HISS_SOCKET": "none"}).returncode == 3
    assert recorder.take(9600)[0, -100:].any()
    client = rig.start(*run.hissctl, "--timeout", "3600", "stop")
    until(lambda: not recorder.take(1024).any(), "silence")
    assert client.poll() is None and not playing.get("play")
    frozen.process.send_signal(signal.SIGCONT)
    assert client.wait(PATIENCE) == 0


@needs_namespaces
def test_root_passes_over_stale_sockets_and_links_but_reports_a_full_queue(rig):
    run = PrivateRun(rig)
    elsewhere = rig.hissd("play=on", "resume=always", attach=False)
    run.socket_of(1000).symlink_to(elsewhere.path)
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(run.socket_of(1001)))
    result = rig.run(*run.hissctl, "off")
    assert result.returncode == 3 and "Start hissd" in result.stderr and elsewhere.get("play")
    daemon = rig.hissd("play=on", "resume=always", path=run.socket_of(1003), attach=False)
    assert rig.output(*run.hissctl, "off") == "" and not daemon.get("play")
    daemon.ctl("on")
    with socket.socket(socket.AF_UNIX) as full, socket.socket(socket.AF_UNIX) as waiting:
        full.bind(path := str(run.socket_of(1002)))
        full.listen(0)
        waiting.connect(path)
        result = rig.run(*run.hissctl, "--timeout", "0.5", "off")
    assert result.returncode == 3 and "/run/user/1002/hiss/control (timed out)" in result.stderr
    assert not daemon.get("play")


@pytest.mark.parametrize("words", ["get", "--json status", "help", "--version", "watch"])
def test_a_failed_write_to_stdout_is_status_1(rig, words):
    daemon = rig.hissd(attach=False)
    with open("/dev/full", "w") as full:
        client = rig.start(BUILD / "hissctl", *words.split(), stdout=full, stderr=subprocess.PIPE)
    levels = iter(range(10 ** 6))
    until(lambda: daemon.ctl("set", f"level=-{20 + next(levels) % 2}") or client.poll())
    assert client.returncode == 1 and b"cannot write to stdout" in client.stderr.read()


def test_a_closed_stdout_is_not_taken_for_the_socket(rig):
    rig.hissd(attach=False)
    assert rig.run(BUILD / "hissctl", "get", preexec_fn=lambda: os.close(1)).returncode == 1
    assert rig.run(BUILD / "hissctl", "off", preexec_fn=lambda: os.close(1)).returncode == 0
