"""The four kinds of server behind one face, and a desktop's sound cards on PipeWire."""
from __future__ import annotations

import json

import pytest

from rig import Daemon, Process, Rig, until

KINDS = ("own", "jackd", "jackdbus", "pipewire")
RATE = 48000

# WirePlumber's policy and its choice of the default sink, with nothing that looks for hardware.
WIREPLUMBER_0_4_CONFIG = """
context.properties = { wireplumber.script-engine = lua-scripting support.dbus = false }
context.spa-libs = {
    audio.convert.* = audioconvert/libspa-audioconvert
    support.* = support/libspa-support
}
context.modules = [
    { name = libpipewire-module-protocol-native } { name = libpipewire-module-client-node }
    { name = libpipewire-module-client-device } { name = libpipewire-module-adapter }
    { name = libpipewire-module-metadata } { name = libpipewire-module-session-manager }
]
wireplumber.components = [
    { name = libwireplumber-module-lua-scripting type = module }
    { name = libwireplumber-module-metadata type = module }
    { name = libwireplumber-module-default-nodes type = module }
    { name = policy.lua type = config/lua }
]
"""
# The same from 0.5 on, where it is a profile on top of the installed configuration.
WIREPLUMBER_PROFILE = """
context.properties = { support.dbus = false }
wireplumber.profiles = {
    hiss = { inherits = [ policy mixin.systemwide-session mixin.stateless ] }
}
"""


def start_wireplumber(rig: Rig) -> Process:
    if "--profile" in rig.output("wireplumber", "--help"):
        rig.write(".config/wireplumber/wireplumber.conf.d/hiss.conf", WIREPLUMBER_PROFILE)
        process = rig.start("wireplumber", "--profile", "hiss")
    else:
        config = rig.write("wireplumber.conf", WIREPLUMBER_0_4_CONFIG)
        process = rig.start("wireplumber", "-c", config)
    until(lambda: "Found" in rig.output("pw-metadata", "-n", "default"), "WirePlumber")
    return process


def on(*kinds: str) -> pytest.MarkDecorator:
    """Limits the `server` fixture to these kinds."""
    return pytest.mark.parametrize("server", kinds, indirect=True)


class Server:
    """Runs at RATE. An own server comes with the first daemon, and later ones join it."""

    def __init__(self, rig: Rig, kind: str) -> None:
        self.rig, self.kind = rig, kind
        self.period = 256 if kind == "jackd" else 1024
        self.processes: list[Process] = []
        self.start()

    def start(self) -> None:
        rig = self.rig
        if self.kind == "jackd":
            self.processes = [rig.jackd(RATE, self.period)]
        elif self.kind == "jackdbus":
            self.processes = [rig.jackdbus()]
            rig.jackdbus_set("engine", "sync", "b", "true")
            rig.jackdbus_set("engine", "client-timeout", "i", "5000")
            assert rig.bus_call("JackControl", "StartServer").returncode == 0
        elif self.kind == "pipewire":
            self.processes = [rig.pipewire(), start_wireplumber(rig)]

    def kill(self) -> None:
        for process in self.processes:
            process.kill()
            process.wait()

    def hissd(self, *words: str) -> Daemon:
        running = any(daemon.process.poll() is None for daemon in self.rig.daemons)
        own = ["server=own"] if self.kind == "own" and not running else []
        daemon = self.rig.hissd(*own, *words)
        daemon.wait(rate=RATE, buffer_size=self.period)
        return daemon

    def switch_from_outside(self, rate: int) -> None:
        assert self.kind == "jackdbus"
        self.rig.jackdbus_set("driver", "rate", "u", str(rate))
        assert self.rig.bus_call("JackControl", "SwitchMaster").returncode == 0


class Card:
    """A null sink on PipeWire. JACK clients see its description, and twins share that."""

    def __init__(self, rig: Rig, node: str, description: str, heard_at: str) -> None:
        """What its first port is fed comes out at the port `heard_at`."""
        self.rig, self.node, self.description, self.heard_at = rig, node, description, heard_at
        self.plug()

    def plug(self) -> None:
        properties = {"factory.name": "support.null-audio-sink", "media.class": "Audio/Sink",
                      "node.name": self.node, "node.description": self.description,
                      "audio.position": "FL,FR", "object.linger": True}
        self.rig.output("pw-cli", "create-node", "adapter", json.dumps(properties))
        until(lambda: self.rig.run("pw-link", f"{self.node}:monitor_FL",
                                   self.heard_at).returncode == 0, "the card's ports")

    def unplug(self) -> None:
        self.rig.output("pw-cli", "destroy", self.node)
        until(lambda: f"{self.node}:" not in self.rig.output("pw-link", "-i"), "the card to go")

    def is_default(self) -> bool:
        said = self.rig.output("pw-metadata", "-n", "default", "0", "default.audio.sink")
        return f'"{self.node}"' in said

    def make_default(self) -> None:
        """As the source too, since JACK clients find the system: ports on either default."""
        self.name_in("default.configured.audio")
        until(self.is_default, "the default sink")
        # PipeWire keeps a change from its other clients while a new one, such as the poll above,
        # reads the metadata. So it is announced once more.
        self.name_in("default.audio")

    def name_in(self, keys: str) -> None:
        for role in "source", "sink":
            self.rig.output("pw-metadata", "-n", "default", "0", f"{keys}.{role}",
                            json.dumps({"name": self.node}, indent=1), "Spa:String:JSON")
