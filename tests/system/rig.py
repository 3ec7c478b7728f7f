"""Real processes for a test: servers, daemons and recorders, all in a folder of their own."""
from __future__ import annotations

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("HISS_BUILD", ROOT / "build")).resolve()
PATIENCE = 30.0  # for what must happen, however slow the machine is

needs_namespaces = pytest.mark.skipif(os.getuid() != 0, reason="needs mounts of its own")

Process = subprocess.Popen[Any]
Result = subprocess.CompletedProcess[str]


def until(condition: Callable[[], Any], what: str = "a condition") -> Any:
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return result


def process_state(pid: int) -> str:
    """The letter that ps shows, and Z also for a process that has gone."""
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0]
    except (FileNotFoundError, ProcessLookupError):
        return "Z"


def cpu_seconds(pid: int) -> float:
    """Of all its threads, in the kernel too."""
    return sum(int((task / "schedstat").read_text().split()[0])
               for task in Path(f"/proc/{pid}/task").iterdir()) / 1e9


def is_running(pid: int) -> bool:
    return process_state(pid) != "Z"


class Wire:
    """A raw connection to the socket."""

    def __init__(self, path: Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        try:
            self.socket.connect(str(path))
        except OSError:
            self.socket.close()
            raise
        self.socket.settimeout(PATIENCE)
        self.lines = self.socket.makefile("rb")

    def send(self, data: str | bytes) -> None:
        self.socket.sendall(data.encode() if isinstance(data, str) else data)

    def line(self) -> str:
        line = self.lines.readline()
        assert line, "hissd closed the connection"
        return line.decode().removesuffix("\n")

    def reply(self) -> list[str]:
        lines = [self.line()]
        while lines[-1] != "ok" and not lines[-1].startswith("error "):
            lines.append(self.line())
        return lines

    def ask(self, request: str) -> list[str]:
        self.send(request + "\n")
        return self.reply()

    def close(self) -> None:
        self.lines.close()
        self.socket.close()


class Daemon:
    def __init__(self, rig: Rig, process: Process, path: Path, log: Path) -> None:
        self.rig, self.process, self.path, self.log_path = rig, process, path, log

    def run(self, *words: str) -> Result:
        return self.rig.run(BUILD / "hissctl", "--socket", self.path, "--timeout", "60", *words)

    def ctl(self, *words: str) -> str:
        result = self.run(*words)
        assert result.returncode == 0, result.stderr + result.stdout + self.log()
        return result.stdout

    def refusal(self, *words: str) -> str:
        result = self.run(*words)
        assert result.returncode == 1, result.stdout
        return result.stderr

    def get(self, name: str) -> Any:
        return json.loads(self.ctl("--json", "get", name))[name]

    def status(self) -> Any:
        return json.loads(self.ctl("--json", "status"))

    def wait(self, **wanted: Any) -> Any:
        def look() -> Any:
            status = self.status()
            return all(status.get(k.replace("_", "-")) == v
                       for k, v in wanted.items()) and status
        with self.explaining():
            return until(look, str(wanted))

    @contextlib.contextmanager
    def explaining(self) -> Iterator[None]:
        """Adds the status and the end of the log to a failure."""
        try:
            yield
        except AssertionError as error:
            raise AssertionError(f"{error}: {self.status()}\n{self.log()[-4000:]}") from None

    def answers(self) -> bool:
        assert self.process.poll() is None, self.log()
        try:
            Wire(self.path).close()
        except OSError:
            return False
        return True

    def wire(self) -> Wire:
        self.rig.wires.append(Wire(self.path))
        return self.rig.wires[-1]

    def log(self) -> str:
        return self.log_path.read_text()

    def wait_log(self, text: str) -> None:
        until(lambda: text in self.log(), f"{text!r} in the log")

    def helper(self) -> int:
        """The pid of its own server, or 0."""
        pid = self.process.pid
        return int(Path(f"/proc/{pid}/task/{pid}/children").read_text().strip() or 0)

    def usage(self) -> dict[str, int]:
        folder = Path(f"/proc/{self.process.pid}")
        status = dict(line.split(":") for line in (folder / "status").read_text().splitlines())
        return {"descriptors": len(os.listdir(folder / "fd")), "threads": int(status["Threads"]),
                "private_kib": int(status["RssAnon"].split()[0])}

    def stop(self, number: int = signal.SIGTERM) -> int:
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)


class Recorder:
    """A separate JACK client, from tests/support/recorder.c."""

    def __init__(self, rig: Rig, name: str, ports: int) -> None:
        self.ports = ports
        self.path = rig.folder / f"recording-{len(rig.processes)}"
        self.process = rig.start(
            *rig.wrapper, BUILD / "tests/recorder", rig.server, name, str(ports), self.path,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1,
            env=rig.env | {"ASAN_OPTIONS": "detect_leaks=0"})
        self.connections = [f"connect.{n}={name}:in_{n}" for n in range(1, ports + 1)]
        self.ask("")
        rig.await_port(f"{name}:in_{ports}")

    def ask(self, command: str) -> int:
        assert self.process.stdin and self.process.stdout
        if command:
            self.process.stdin.write(command + "\n")
        return int(self.process.stdout.readline())

    def begin(self, frames: int = 2_000_000, trigger: bool = False) -> None:
        self.ask(f"{'trigger' if trigger else 'record'} {frames}")

    def wait_more(self, frames: int) -> int:
        goal = self.ask("count") + frames
        until(lambda: self.ask("count") >= goal, "the recording")
        return goal

    def end(self) -> Any:
        """The samples, one row for each port."""
        self.ask("save")
        return np.fromfile(self.path, np.float32).reshape(-1, self.ports).T.astype(float)

    def take(self, frames: int) -> Any:
        self.begin(frames)
        until(lambda: self.ask("count") == frames, "the recording")
        return self.end()

    def peek(self, frames: int) -> Any:
        self.ask(f"peek {frames}")
        return self.end()

    def take_start(self, daemon: Daemon, frames: int) -> Any:
        """From `on`, faster than real time and with no sample lost."""
        self.ask("freewheel 1")
        self.begin(frames, trigger=True)
        daemon.ctl("on")
        until(lambda: self.ask("count") == frames, "the recording")
        daemon.ctl("off")
        samples = self.end()
        until(lambda: not self.take(256).any(), "silence")
        self.ask("freewheel 0")
        return samples

    def close(self, patience: float = PATIENCE) -> None:
        assert self.process.stdin
        self.process.stdin.close()
        self.process.wait(patience)


JACKDBUS = ("jackdbus", "auto")
PIPEWIRE_CONFIG = """
context.properties = { core.daemon = true core.name = pipewire-0 support.dbus = false }
context.spa-libs = {
    audio.convert.* = audioconvert/libspa-audioconvert
    support.* = support/libspa-support
}
context.modules = [
    { name = libpipewire-module-protocol-native } { name = libpipewire-module-metadata }
    { name = libpipewire-module-spa-node-factory } { name = libpipewire-module-client-node }
    { name = libpipewire-module-access } { name = libpipewire-module-adapter }
    { name = libpipewire-module-link-factory }
]
context.objects = [
    { factory = spa-node-factory
      args = { factory.name = support.node.driver node.name = clock priority.driver = 20000 } }
]
"""


class Rig:
    def __init__(self) -> None:
        # A short path, since a socket's may have 107 bytes.
        self.folder = Path(tempfile.mkdtemp(prefix="hiss-"))
        # JACK has eight slots, and a killed server keeps its own until its name is used again.
        self.server = "hiss-test-" + os.environ.get("PYTEST_XDIST_WORKER", "main")
        kept = ("PATH", "ASAN_OPTIONS", "UBSAN_OPTIONS", "LSAN_OPTIONS", "TSAN_OPTIONS")
        self.env = {name: os.environ[name] for name in kept if name in os.environ} | {
            "HOME": str(self.folder), "XDG_RUNTIME_DIR": str(self.folder),
            "HISS_SOCKET": str(self.folder / "control"), "JACK_DEFAULT_SERVER": self.server,
            "JACK_NO_START_SERVER": "1", "JACK_NO_AUDIO_RESERVATION": "1", "LC_ALL": "C.UTF-8",
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/no-system-bus"}
        self.write(".config/hiss/hissd.conf", "")
        self.wrapper: list[str] = []
        self.processes: list[Process] = []
        self.daemons: list[Daemon] = []
        self.wires: list[Wire] = []
        self.recorders: list[Recorder] = []
        self.sockets: list[socket.socket] = []
        self.logs: list[Path] = []  # of other programs than hissd

    def write(self, name: str, content: str | bytes) -> Path:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def run(self, *command: str | Path, **options: Any) -> Result:
        usual: dict[str, Any] = {"env": self.env, "cwd": self.folder, "capture_output": True,
                                 "text": True, "timeout": 10 * PATIENCE}
        result: Result = subprocess.run(command, **(usual | options))
        assert "Sanitizer" not in str(result.stderr), result.stderr
        return result

    def output(self, *command: str | Path, **options: Any) -> str:
        result = self.run(*command, **options)
        assert result.returncode == 0, f"{command}: {result.stdout!r:.3000} {result.stderr}"
        return result.stdout

    def start(self, *command: str | Path, **options: Any) -> Process:
        usual: dict[str, Any] = {"env": self.env, "cwd": self.folder, "stdin": subprocess.DEVNULL,
                                 "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(command, **(usual | options)))
        return self.processes[-1]

    def hiss(self, *words: str | Path, **options: Any) -> str:
        return self.output(BUILD / "hiss", *words, **options)

    def hiss_refusal(self, *words: str | Path, **options: Any) -> str:
        result = self.run(BUILD / "hiss", *words, **options)
        assert result.returncode == 1, result.stdout + result.stderr
        return result.stderr

    def hissd(self, *words: str | Path, attach: bool = True, path: Path | None = None,
              program: Sequence[str | Path] = (BUILD / "hissd",), **options: Any) -> Daemon:
        number = len(self.daemons)
        path = path or self.folder / f"control{number or ''}"
        log = self.folder / f"log{number}"
        with log.open("w") as file:
            process = self.start(*self.wrapper, *program, "--socket", path, *words,
                                 **({"stderr": file} | options))
        daemon = Daemon(self, process, path, log)
        self.daemons.append(daemon)
        until(daemon.answers, "the socket")
        if attach:
            until(lambda: daemon.status()["server-kind"] != "none", "the server")
        return daemon

    def enter_private_shm(self) -> Path:
        """Gives what runs under the wrapper an empty /dev/shm, and returns the way to it."""
        holder = self.start(ROOT / "scripts/isolated", "sleep", "600")
        until(lambda: Path(f"/proc/{holder.pid}/comm").read_text() == "sleep\n")
        self.wrapper = ["nsenter", "--mount", "--ipc", "--root", "--wd", "-t", str(holder.pid)]
        return Path(f"/proc/{holder.pid}/root/dev/shm")

    def recorder(self, ports: int = 1, name: str = "rec") -> Recorder:
        self.recorders.append(Recorder(self, name, ports))
        return self.recorders[-1]

    def jack(self, *command: str) -> str:
        return self.output(*self.wrapper, *command)

    def await_port(self, port: str) -> None:
        """PipeWire shows a new port to the other clients some time after its owner has it."""
        if "pw-jack" in self.wrapper:
            until(lambda: port in self.jack("jack_lsp").splitlines(), port)

    def links(self) -> set[tuple[str, str]]:
        """Every connection on the server, in both directions."""
        found, port = set(), ""
        for line in self.jack("jack_lsp", "-c").splitlines():
            if line.startswith(" "):
                found.add((port, line.strip()))
            else:
                port = line
        return found

    def fed_by(self, port: str) -> set[str]:
        return {target for source, target in self.links() if source == port}

    def jackd(self, rate: int = 48000, period: int = 256, patient: bool = True,
              options: Sequence[str] = ()) -> Process:
        """A patient server loses no samples to a late client, but waits 50 s for a killed one."""
        waiting = ["-S", "-t", "5000"] if patient else []
        process = self.start("jackd", "-n", self.server, *waiting, *options, "-p", "256",
                             "-d", "dummy", "-r", str(rate), "-p", str(period))
        until(lambda: "system:playback_1" in self.run("jack_lsp").stdout, "jackd")
        return process

    def pipewire(self) -> Process:
        self.wrapper, self.server = ["pw-jack"], "default"
        self.env.pop("JACK_DEFAULT_SERVER", None)
        process = self.start("pipewire", "-c", self.write("pipewire.conf", PIPEWIRE_CONFIG))
        until(lambda: self.run("pw-metadata", "-n", "settings").stdout, "PipeWire")
        return process

    def bus_call(self, interface: str, method: str, *arguments: str) -> Result:
        return self.run("busctl", "--user", "call", "org.jackaudio.service",
                        "/org/jackaudio/Controller", "org.jackaudio." + interface, method,
                        *arguments)

    def jackdbus_set(self, group: str, name: str, kind: str, value: str) -> None:
        result = self.bus_call("Configure", "SetParameterValue", "asv", "2", group, name, kind,
                               value)
        assert result.returncode == 0, result.stderr

    def jackdbus(self) -> Process:
        """On a bus of its own, which can start no service by itself."""
        self.env["DBUS_SESSION_BUS_ADDRESS"] = f"unix:path={self.folder}/bus"
        config = self.write("bus.conf", f"""<busconfig><type>session</type>
            <listen>unix:path={self.folder}/bus</listen><policy context="default">
            <allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/>
            </policy></busconfig>""")
        self.start("dbus-daemon", "--nofork", f"--config-file={config}")
        until((self.folder / "bus").exists, "the bus")
        process = self.start(*JACKDBUS)
        until(lambda: self.bus_call("JackControl", "IsStarted").returncode == 0, "jackdbus")
        self.jackdbus_set("engine", "name", "s", self.server)
        self.jackdbus_set("engine", "driver", "s", "dummy")
        self.jackdbus_set("engine", "port-max", "u", "256")
        return process

    def close(self) -> None:
        for wire in self.wires:
            wire.close()
        for one in self.sockets:
            with contextlib.suppress(OSError):
                one.shutdown(socket.SHUT_RDWR)
            one.close()
        living = [daemon for daemon in self.daemons if daemon.process.poll() is None]
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
        # A patient server would wait for a recorder that was ended by a signal.
        for recorder in self.recorders:
            with contextlib.suppress(BrokenPipeError, subprocess.TimeoutExpired):
                recorder.close(patience=1)
        for process in reversed(self.processes):
            # jackdbus ignores SIGTERM.
            process.send_signal(signal.SIGKILL if process.args == JACKDBUS else signal.SIGTERM)
            try:
                process.wait(5)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
        logs = [daemon.log() for daemon in self.daemons] + [log.read_text() for log in self.logs]
        shutil.rmtree(self.folder)
        assert all(daemon.process.returncode == 0 for daemon in living), logs
        assert not any("Sanitizer" in log or "runtime error" in log for log in logs), logs
