"""hiss-remote on loopback, and clients of its two protocols that need no browser."""
from __future__ import annotations

import contextlib
import http.client
import itertools
import json
import re
import socket
import struct
import threading
import time
from typing import Any, Callable

from listening import Stage, assert_silent
from rig import BUILD, PATIENCE, Rig, until
from servers import RATE

LOST_FRAMES = round(0.7 * RATE)  # from a lifted finger or a lost link to silence
numbers = itertools.count(1)


def free_port() -> int:
    """For TCP and UDP alike."""
    while True:
        with socket.socket() as stream, socket.socket(type=socket.SOCK_DGRAM) as datagrams:
            stream.bind(("127.0.0.1", 0))
            with contextlib.suppress(OSError):
                datagrams.bind(stream.getsockname())
                return int(stream.getsockname()[1])


class Remote:
    def __init__(self, rig: Rig, *words: str, port: int = 0, before: tuple[str, ...] = ()) -> None:
        self.rig, self.port = rig, port or free_port()
        self.words = (f"web=127.0.0.1:{self.port}", f"osc=127.0.0.1:{self.port}", *words)
        self.log = rig.folder / f"remote-{len(rig.processes)}"
        with self.log.open("w") as file:
            self.process = rig.start(*before, BUILD / "hiss-remote", *self.words, stdout=file,
                                     stderr=file)
        rig.logs.append(self.log)
        until(lambda: self.process.poll() is not None or "the page" in self.log.read_text())
        assert self.process.poll() is None, self.log.read_text()
        printed = rig.output(BUILD / "hiss-remote", "--url", *self.words)
        self.token, self.watch_token = re.findall(r"/#(\w+)", printed)

    def osc(self, *words: str) -> None:
        self.rig.output("oscsend", "127.0.0.1", str(self.port), *words)

    def connect(self) -> http.client.HTTPConnection:
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def request(self, path: str, method: str = "POST", body: Any = None, **headers: str) -> Any:
        with contextlib.closing(self.connect()) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, dict(response.getheaders()), response.read()


class Caller:
    """Makes the page's calls."""

    def __init__(self, remote: Remote, token: str = "") -> None:
        self.remote, self.token = remote, token or remote.token
        self.page, self.tick, self.status = next(numbers), 0, 0
        self.notices: list[str] = []
        until(lambda: self.call("look")["hissd"]["state"] != "lost", "contact")

    def call(self, name: str, **fields: Any) -> Any:
        body = json.dumps({"page": self.page, "tick": self.tick} | fields)
        self.status, _, text = self.remote.request(f"/api/{name}", body=body,
                                                   Authorization=f"Bearer {self.token}")
        answer = json.loads(text)
        self.tick = answer["tick"]
        self.notices += [answer["notice"]] if "notice" in answer else []
        return answer

    def fresh(self, name: str, **fields: Any) -> Any:
        self.call("look")
        return self.call(name, **fields)

    def notice(self, pattern: str) -> None:
        until(lambda: self.call("look") and re.search(pattern, "\n".join(self.notices)), pattern)
        self.notices.clear()

    def hold(self, stage: Stage) -> int:
        """Until it sounds. As a user does, it presses again if a stall has ended the press."""
        press = 0

        def sounds() -> bool:
            nonlocal press
            if not press or not self.call("keep", press=press)["holds"]:
                press = next(numbers)
                self.fresh("start", press=press)
            return bool(stage.sounding_ports(512)) and self.call("keep", press=press)["holds"]
        until(sounds, "sound")
        return press


def osc_string(text: str) -> bytes:
    return text.encode() + b"\0" * (4 - len(text.encode()) % 4)


def osc_message(address: str, *values: Any) -> bytes:
    tags = "".join({int: "i", float: "f", str: "s"}[type(value)] for value in values)
    return osc_string(address) + osc_string("," + tags) + b"".join(
        osc_string(value) if tag == "s" else struct.pack(">" + tag, value)
        for tag, value in zip(tags, values))


def osc_bundle(*elements: bytes, ahead_seconds: float | None = None) -> bytes:
    tag = 1 if ahead_seconds is None else int((time.time() + 2208988800 + ahead_seconds) * 2 ** 32)
    return b"#bundle\0" + struct.pack(">Q", tag % 2 ** 64) + b"".join(
        struct.pack(">I", len(element)) + element for element in elements)


class Console:
    """Sends OSC from an address of its own, and reads the errors that come back."""

    def __init__(self, remote: Remote, host: str = "127.0.0.1") -> None:
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        remote.rig.sockets.append(self.socket)
        self.socket.bind((host, 0))
        self.socket.connect(("127.0.0.1", remote.port))
        self.socket.settimeout(PATIENCE)

    def send(self, address: str, *values: Any) -> None:
        self.socket.send(osc_message(address, *values))

    def expect(self, text: str) -> None:
        while text.encode() not in self.socket.recv(4096):
            pass

    def refused(self, cause: str, address: str, *values: Any) -> None:
        self.send(address, *values)
        self.expect(cause)


class Network:
    """Carries TCP to hiss-remote. While it is down it keeps the bytes, and delivers them later."""

    def __init__(self, remote: Remote) -> None:
        self.remote, self.up = remote, threading.Event()
        self.up.set()
        self.kept = b""
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = int(self.listener.getsockname()[1])
        remote.rig.sockets.append(self.listener)
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                near = self.listener.accept()[0]
                far = socket.create_connection(("127.0.0.1", self.remote.port))
                self.remote.rig.sockets += [near, far]
                for ends in (near, far), (far, near):
                    threading.Thread(target=self.carry, args=ends, daemon=True).start()

    def carry(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            while piece := source.recv(65536):
                self.kept += b"" if self.up.is_set() else piece
                self.up.wait()
                sink.sendall(piece)
            sink.shutdown(socket.SHUT_WR)


def assert_ends(stage: Stage, action: Callable[[], Any], frames: int = LOST_FRAMES,
                then: Callable[[], Any] = lambda: None) -> None:
    """Exact zeros so many frames after the action, and still after `then`."""
    stage.recorder.begin()
    action()
    deadline = stage.now() + frames
    stage.recorder.wait_more(frames)
    then()
    assert_silent(stage.finish(RATE // 3), deadline)


def assert_nothing_sounds(stage: Stage, action: Callable[[], Any]) -> None:
    until(lambda: not stage.sounding_ports(), "silence")
    stage.recorder.begin()
    action()
    assert_silent(stage.finish(RATE // 3))
