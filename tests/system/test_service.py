"""hissd as systemd runs it, without a booted systemd."""
import os
import socket

from rig import BUILD, PATIENCE, Daemon, until


def notifications(rig):
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    listener.bind(str(rig.folder / "notify"))
    listener.settimeout(PATIENCE)
    rig.env |= {"NOTIFY_SOCKET": str(rig.folder / "notify"), "WATCHDOG_USEC": "300000"}

    def expect(start):
        for _ in range(200):
            if (message := listener.recv(4096).decode()).startswith(start):
                return message
        raise AssertionError(f"no {start}")
    return expect


def test_notifications(rig):
    expect = notifications(rig)
    daemon = rig.hissd("server=own", attach=False)
    expect("READY=1")
    assert daemon.status()["state"] == "silent"
    daemon.ctl("on")
    assert expect("STATUS=playing") == "STATUS=playing: pink noise (shelf) at -20 dBFS"
    expect("WATCHDOG=1")
    daemon.ctl("reload")
    assert "MONOTONIC_USEC=" in expect("RELOADING=1")
    expect("READY=1")
    daemon.process.terminate()
    expect("STOPPING=1")


def test_a_joining_hissd_is_ready_without_its_server(rig):
    expect = notifications(rig)
    rig.hissd(attach=False)
    expect("READY=1")


def test_a_manager_that_does_not_read_holds_nothing_up(rig):
    keep_open = notifications(rig)
    wire = rig.hissd(attach=False).wire()
    for _ in range(1000):
        assert wire.ask("set level-=0.01") == ["ok"]
    assert keep_open("STATUS=")


def test_socket_activation_and_journal_priorities(rig):
    path, log = rig.folder / "control", rig.write("journal", "")
    rig.env["JOURNAL_STREAM"] = f"{log.stat().st_dev}:{log.stat().st_ino}"
    with log.open("w") as file:
        process = rig.start("systemd-socket-activate", "-l", path,
                            *[f"-E{name}" for name in rig.env], BUILD / "hissd", stderr=file)
    daemon = Daemon(rig, process, path, log)
    until(path.exists)
    daemon.ctl("set", "level=-30")
    daemon.wait_log("\n<4>no JACK server")
    daemon.wait_log(f"\n<6>uid {os.getuid()} pid")
    assert "in use" in rig.run(BUILD / "hissd").stderr
    assert daemon.stop() == 0 and path.exists()
