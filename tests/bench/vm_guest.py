"""
The trials that vm.py runs as root inside its virtual machine. Usage: vm_guest TRIAL...
A trial's docstring and return value are the two cells of its row in the table.
"""
import json
import math
import os
import platform
import pwd
import signal
import socket
import subprocess
import sys
import time
import traceback
import urllib.request
from array import array
from contextlib import contextmanager
from pathlib import Path
from typing import Callable, Iterator

PORT = Path("/dev/virtio-ports/trials")
CONFIG = Path("/etc/hiss/hissd.conf")
REBOOTED = Path("/var/lib/rebooted")
USER = "engineer"
HDA, USB, LOOP = "Intel", "Audio", "Loopback"  # the kernel's names for the cards
PERIOD = 4096
RESUME_SECONDS = 3


class Failure(Exception):
    pass


def expect(truth: object, complaint: str) -> None:
    if not truth:
        raise Failure(complaint)


def until(what: str, condition: Callable[[], object], seconds: float = 40) -> float:
    """Returns how long it took."""
    start = time.monotonic()
    while not condition():
        expect(time.monotonic() < start + seconds, f"waited {seconds} s for {what}")
        time.sleep(0.2)
    return time.monotonic() - start


def tell_host(*message: object) -> None:
    PORT.write_text(json.dumps(message) + "\n")


def attempt(*command: str, user: str = "root") -> subprocess.CompletedProcess[str]:
    account = pwd.getpwnam(user)
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120, user=user,
        group=account.pw_gid, extra_groups=os.getgrouplist(user, account.pw_gid),
        env={"PATH": os.environ["PATH"], "HOME": account.pw_dir, "JACK_NO_START_SERVER": "1",
             "XDG_RUNTIME_DIR": f"/run/user/{account.pw_uid}", "JACK_PROMISCUOUS_SERVER": "audio"})


def run(*command: str, user: str = "root") -> str:
    result = attempt(*command, user=user)
    expect(result.returncode == 0, f"`{' '.join(command)}`: {result.stderr or result.stdout}")
    return result.stdout.strip()


def ctl(words: str) -> str:
    return run("hissctl", "--timeout", "30", *words.split(), user=USER)


def status() -> dict[str, str]:
    """Empty if hissd does not answer."""
    lines = attempt("hissctl", "status", user=USER).stdout.splitlines()
    return dict(line.split("=", 1) for line in lines)


def expect_status(**wanted: str) -> None:
    found = status()
    expect(wanted.items() <= found.items(), f"wanted {wanted}, but status is {found}")


def await_status(**wanted: str) -> float:
    return until(f"status {wanted}", lambda: wanted.items() <= status().items())


def unit(name: str, of: str = "hissd.service") -> str:
    return run("systemctl", "show", "--value", "-p", name, of)


def journal() -> str:
    """Of the last minute."""
    run("journalctl", "--sync")
    return run("journalctl", "-b", "-u", "hissd", "-o", "cat", "--since=-60s")


def server_pid() -> int:
    return int(run("pgrep", "-P", unit("MainPID"), "hissd-server"))


def playback(card: str) -> dict[str, str]:
    """What the kernel says of the card's playback stream."""
    stream = Path(f"/proc/asound/{card}/pcm0p/sub0")
    lines = ((stream / "hw_params").read_text() + (stream / "status").read_text()).splitlines()
    return {line.split(":")[0].strip(): line.split(":")[1].split()[0]
            for line in lines if ": " in line}


def await_card(card: str, rate: int) -> None:
    wanted = {"state": "RUNNING", "rate": str(rate)}
    until(f"card {card} to run at {rate} Hz", lambda: wanted.items() <= playback(card).items())


def configure(*lines: str) -> None:
    CONFIG.write_text("\n".join(["connect.1 = system:playback_1", f"resume = {RESUME_SECONDS}",
                                 *lines, ""]))


def configure_card(card: str) -> None:
    # An emulated processor needs a long buffer.
    configure("server = own", "driver = alsa", f"device = hw:{card}", "buffer-size = 2048")


def restart() -> None:
    run("systemctl", "restart", "hissd")
    await_status(state="silent", links="1")


def play() -> None:
    ctl("on")
    await_status(state="playing", sounding="on", links="1")


def play_on(card: str) -> None:
    configure_card(card)
    restart()
    play()


@contextmanager
def other_program(*command: str) -> Iterator[None]:
    run("systemd-run", "--unit=other", "--collect", f"--uid={USER}", "-pLimitRTPRIO=95",
        "-pLimitMEMLOCK=infinity", "-EJACK_PROMISCUOUS_SERVER=audio",
        "-EJACK_NO_AUDIO_RESERVATION=1", *command)
    try:
        yield
    finally:
        attempt("systemctl", "stop", "other")


@contextmanager
def usb_card() -> Iterator[None]:
    card = Path(f"/proc/asound/{USB}")
    tell_host("plug")
    try:
        until("the USB card", card.exists)
        yield
    finally:
        tell_host("unplug")


def record_loop() -> list[float]:
    """The first channel of what snd-aloop is being played, in the format that it is played in."""
    stream = playback(LOOP)
    code, full_scale = {"FLOAT_LE": ("f", 1), "S32_LE": ("i", 2**31)}[stream["format"]]
    run("arecord", "-q", f"-Dhw:{LOOP},1", "-traw", f"-f{stream['format']}", f"-r{stream['rate']}",
        f"-c{stream['channels']}", f"-s{16 * PERIOD}", "/run/take")
    samples = array(code, Path("/run/take").read_bytes())
    return [sample / full_scale for sample in samples[::int(stream["channels"])]]


def check_loop_level(wanted: float) -> float:
    """Measures the last period that repeats exactly, which leaves out the fade and any xrun."""
    samples = record_loop()
    periods = [samples[start:start + PERIOD] for start in range(0, len(samples), PERIOD)]
    whole = [one for one, other in zip(periods, periods[1:]) if one == other and any(one)]
    expect(whole, "the card plays no period twice in a row")
    level = 10 * math.log10(2 * math.fsum(sample**2 for sample in whole[-1]) / PERIOD)
    expect(abs(level - wanted) < 0.01, f"level={wanted} reads {level:.3f} dBFS")
    return level


def install(folder: str) -> str:
    """With no stdin, a prompt is a failure. Returns the version."""
    run("dpkg", "-i", *sorted(str(path) for path in Path("/mnt", folder).iterdir()))
    return run("dpkg-query", "-W", "-f", "${Version}", "hiss")


def upgrade() -> str:
    """Upgrade while the service runs"""
    old = install("old")
    expect(unit("ActiveState") == "inactive", "installing starts the service")
    expect(unit("UnitFileState") == "disabled", "installing enables the service")
    edited = CONFIG.read_text() + "level = -33\n"
    CONFIG.write_text(edited)
    run("systemctl", "enable", "--now", "hissd")
    ctl("set signal=blue")
    ctl("save mine")
    before = unit("MainPID")
    new = install("new")
    expect(CONFIG.read_text() == edited, "the config has changed")
    for name in "hissd.service", "hissd.socket":
        expect(unit("UnitFileState", name) == "enabled", f"{name} is no longer enabled")
    expect(unit("MainPID") not in ("0", before), "the service has not restarted")
    await_status(state="silent", level="-33")
    ctl("load mine")
    expect(ctl("get signal") == "signal=blue", "the preset has changed")
    return (f"From {old} to {new} with no prompt. The edited config, a saved preset and the "
            "enabled units stay, and the service restarts.")


def late_card() -> str:
    """The USB card is missing at boot"""
    until("the unit to try again", lambda: int(unit("NRestarts")) >= 2)
    with usb_card():
        seconds = await_status(state="silent", links="1")
        await_card(USB, 48000)
        run("systemctl", "stop", "hissd")
    return f"The unit keeps trying. Attached {seconds:.0f} s after the card appears, silent."


def unplugged_card() -> str:
    """The USB card is unplugged while playing, for longer than `resume`"""
    with usb_card():
        play_on(USB)
        before = unit("MainPID")
    await_status(state="waiting")
    time.sleep(RESUME_SECONDS + 1)
    with usb_card():
        seconds = until("the card's port", lambda: status().get("links") == "1")
        expect_status(state="silent", sounding="off")
        expect(unit("MainPID") == before, "hissd has restarted")
        reason = status()["stopped"]
        play()
        await_card(USB, 48000)
        run("systemctl", "stop", "hissd")
    return f'Attached {seconds:.0f} s after it returns, silent: "{reason}". `on` plays again.'


def real_time() -> str:
    """System unit on the HDA card"""
    play_on(HDA)
    await_card(HDA, 48000)
    expect_status(realtime="on")
    priorities = []
    for pid in int(unit("MainPID")), server_pid():
        threads = [int(name) for name in os.listdir(f"/proc/{pid}/task")]
        priorities.append(max(os.sched_getparam(thread).sched_priority for thread in threads))
    expect(all(priorities), f"the real-time priorities are {priorities}")
    expect("hissd:out_1" in run("jack_lsp", user=USER), "another user does not see hissd")
    return (f"Plays at real-time priority {priorities[0]}, with the server at {priorities[1]}. "
            "Another member of `audio` joins the server.")


def level() -> str:
    """`period=4096`, recorded from the other end of snd-aloop"""
    play_on(LOOP)
    readings = []
    for wanted, rate in (-20, 48000), (-43.5, 96000):
        ctl(f"set period={PERIOD} level={wanted} rate={rate}")
        await_card(LOOP, rate)
        readings.append(f"`level={wanted}` at {rate} Hz reads {check_loop_level(wanted):.3f} dBFS.")
    ctl("off")
    await_status(sounding="off")
    expect(not any(record_loop()[-4 * PERIOD:]), "the card is not silent after off")
    return " ".join(readings) + " After `off`, exact zeros."


def check_rate(rate: int) -> None:
    await_status(state="playing", sounding="on", rate=str(rate), links="1")
    await_card(HDA, rate)
    expect("metro:" in run("jack_lsp", user=USER), f"the other client is gone at {rate} Hz")


@contextmanager
def shared_hda() -> Iterator[None]:
    play_on(HDA)
    with other_program("jack_metro", "-b", "60"):
        until("the other client", lambda: "metro:" in run("jack_lsp", user=USER))
        yield


def rates() -> str:
    """`set rate=` on the HDA card"""
    tried = [44100, 96000, 48000]
    with shared_hda():
        for rate in tried:
            ctl(f"set rate={rate}")
            check_rate(rate)
    return (f"The card runs at {', '.join(map(str, tried))} Hz in turn. "
            "The link and another client stay.")


def lacking_rates() -> str:
    """Rates that the HDA card lacks"""
    tried = [192000, 50000]
    with shared_hda():
        before = int(status()["rate"])
        for rate in tried:
            result = attempt("hissctl", "--timeout", "30", "set", f"rate={rate}")
            expect(result.returncode == 1, f"rate={rate} ends with status {result.returncode}")
            check_rate(before)
    return (f"{' and '.join(map(str, tried))} Hz fail. It plays on at {before} Hz, "
            "and another client stays.")


def replace_daemon(blow: signal.Signals) -> float:
    """Returns the seconds until another hissd is attached."""
    play_on(HDA)
    daemon, server, start = unit("MainPID"), server_pid(), time.monotonic()
    os.kill(int(daemon), blow)
    until("another hissd", lambda: unit("MainPID") not in ("0", daemon))
    await_status(state="silent", sounding="off", links="1")
    expect(not Path(f"/proc/{server}").exists(), "the old server still runs")
    return time.monotonic() - start


def watchdog() -> str:
    """SIGSTOP while playing"""
    seconds = replace_daemon(signal.SIGSTOP)
    expect("Watchdog timeout" in journal(), "the journal names no watchdog")
    return f"The watchdog ends hissd. Another is attached after {seconds:.0f} s, silent."


def sigkill() -> str:
    """SIGKILL while playing"""
    seconds = replace_daemon(signal.SIGKILL)
    return f"The server ends too. Another hissd is attached after {seconds:.0f} s, silent."


def reload() -> str:
    """`systemctl reload` while playing"""
    play_on(HDA)
    lines = CONFIG.read_text().splitlines()
    CONFIG.write_text("\n".join([*lines, "level = -31\n"]))
    run("systemctl", "reload", "hissd")
    expect_status(state="playing", level="-31")
    CONFIG.write_text("\n".join([*lines, "level = loud\n"]))
    expect(attempt("systemctl", "reload", "hissd").returncode, "a bad config is taken")
    expect(f"{CONFIG.name}:{len(lines) + 1}:" in journal(), "the journal does not name the line")
    expect_status(state="playing", level="-31")
    return "Applies a new level. A bad config fails, changes nothing, and has its line logged."


def activation() -> str:
    """Socket activation"""
    play_on(HDA)
    run("systemctl", "stop", "hissd")
    expect(not status() and unit("ActiveState") == "inactive", "a command undoes the stop")
    run("systemctl", "start", "hissd.socket")
    expect(unit("ActiveState") == "inactive", "the socket starts the service by itself")
    ctl("status")
    await_status(state="silent", links="1")
    return "A command starts the service, but not after `systemctl stop hissd`."


def remote() -> str:
    """The unit of hiss-remote"""
    name, config = "hiss-remote.service", Path("/etc/hiss/remote.conf")
    expect(unit("UnitFileState", name) == "disabled", "installing enables it")
    config.write_text(config.read_text() + "osc = 127.0.0.1:9000\n")
    token = run("hiss-remote", "--config", str(config), "--url").split("/#")[1].split()[0]
    play_on(HDA)
    run("systemctl", "enable", "--now", name)
    until("it to listen", lambda: "the page is on" in run("journalctl", "-u", name))
    urllib.request.urlopen(urllib.request.Request(
        "http://127.0.0.1:4477/api/stop", b"", {"Authorization": f"Bearer {token}"})).close()
    await_status(state="silent")
    with socket.socket(type=socket.SOCK_DGRAM) as console:
        def starts() -> bool:
            for value in 0, 1:
                console.sendto(b"/hiss/on\0\0\0\0,i\0\0" + value.to_bytes(4, "big"),
                               ("127.0.0.1", 9000))
            return status()["state"] == "playing"
        until("OSC to start the noise", starts)
    run("systemctl", "disable", "--now", name)
    await_status(state="silent")
    expect(token not in run("journalctl", "-b"), "the token is in the journal")
    return ("Off until enabled. The token from root's `--url` stops the noise, and is not in the "
            "journal. OSC starts it, and it ends with the unit.")


def other_jackd() -> str:
    """`server = join` on another user's jackd"""
    configure("server = join")
    run("systemctl", "restart", "hissd")
    expect_status(state="waiting")
    with other_program("jackd", "-d", "alsa", "-d", f"hw:{LOOP}", "-p2048", "-o2", "-i2"):
        await_status(state="silent", links="1", **{"server-kind": "jackd"})
        ctl(f"set period={PERIOD} level=-20")
        play()
        reading = check_loop_level(-20)
        expect(attempt("hissctl", "set", "rate=44100").returncode == 1, "rate= is not refused")
    return f"Waits, then plays: `level=-20` reads {reading:.3f} dBFS. `set rate=` is refused."


def pipewire_port() -> str:
    """The only card's first playback port, or nothing."""
    ports = attempt("pw-jack", "jack_lsp", user=USER).stdout.splitlines()
    return next((port for port in ports if port.endswith(":playback_FL")), "")


def pipewire() -> str:
    """User unit on PipeWire with WirePlumber, on snd-aloop at full volume"""
    run("systemctl", "stop", "hissd")
    run("modprobe", "-r", "snd-hda-intel")
    run("systemctl", "start", f"user@{pwd.getpwnam(USER).pw_uid}")
    run("systemctl", "--user", "enable", "--now", "pipewire", "wireplumber", "hissd", user=USER)
    await_status(state="silent", **{"server-kind": "pipewire"})
    until("the card's port", pipewire_port)
    run("hissctl", "set", f"connect.1={pipewire_port()}", "resume=always", user=USER)
    until("the volume to be set", lambda: not attempt(
        "wpctl", "set-volume", "@DEFAULT_AUDIO_SINK@", "1", user=USER).returncode)
    ctl(f"set period={PERIOD} level=-20")
    play()
    await_card(LOOP, 48000)
    reading = check_loop_level(-20)
    ctl("set rate=44100")
    await_status(state="playing", rate="44100", links="1")
    card_rate = playback(LOOP).get("rate")
    daemon = ("systemctl", "--user", "show", "--value", "-p", "MainPID", "hissd")
    before = run(*daemon, user=USER)
    run("systemctl", "--user", "restart", "pipewire", user=USER)
    await_status(state="playing", sounding="on", rate="44100", links="1")
    until("the card to run", lambda: playback(LOOP).get("state") == "RUNNING")
    expect(run(*daemon, user=USER) == before, "hissd has restarted")
    return (f"`level=-20` reads {reading:.3f} dBFS. `rate=44100` switches the graph, with the card "
            f"at {card_rate} Hz. With `resume=always` it plays on after PipeWire restarts.")


# The first runs before the reboot, and the second straight after it. The last takes all cards.
TRIALS: dict[str, Callable[[], str]] = {trial.__name__: trial for trial in [
    upgrade, late_card, unplugged_card, real_time, level, rates, lacking_rates, watchdog, sigkill,
    reload, activation, remote, other_jackd, pipewire]}


def report(name: str) -> None:
    try:
        tell_host("row", name, True, TRIALS[name]())
    except Exception as error:
        with open("/dev/console", "w") as console:
            print(f"=== {name}", traceback.format_exc(), status(),
                  run("journalctl", "-b", "-n", "80"), sep="\n", file=console)
        tell_host("row", name, False, " ".join(str(error).split()))


def describe_system() -> str:
    def version(package: str) -> str:
        return run("dpkg-query", "-W", "-f", "${source:Upstream-Version}", package).split("~")[0]

    names = {"systemd": "systemd", "JACK2": "jackd2", "PipeWire": "pipewire",
             "WirePlumber": "wireplumber"}
    return ", ".join([f"Debian {Path('/etc/debian_version').read_text().strip()}",
                      f"Linux {platform.release()}",
                      *(f"{name} {version(package)}" for name, package in names.items())])


def first_boot(trials: list[str]) -> None:
    tell_host("system", describe_system())
    if "upgrade" in trials:
        report("upgrade")
    else:
        install("new")
    configure_card(USB)
    run("systemctl", "enable", "hissd")
    REBOOTED.touch()
    run("systemctl", "--no-block", "reboot")


def second_boot(trials: list[str]) -> None:
    run("modprobe", "snd-aloop")
    for name in trials:
        if name != "upgrade":
            report(name)
    tell_host("done")


if __name__ == "__main__":
    until("the port to the host", PORT.exists)
    (second_boot if REBOOTED.exists() else first_boot)(sys.argv[1:])
