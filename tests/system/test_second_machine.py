"""NetJACK2 between two network namespaces, which the test makes and which reach nothing else."""
import numpy as np

import measure as m
from listening import assert_silent
from machines import two_machines
from rig import BUILD, needs_namespaces, until

pytestmark = needs_namespaces

RATE = 44100


class Link:
    """The recorder is on the card's machine. JACK's own sockets are files, so they reach across."""

    def __init__(self, rig, *words):
        self.rig = rig
        self.card, self.remote = two_machines(rig)
        # When a lost link ends its client in mid-cycle, jackd waits for ten times -t.
        rig.start(*self.card, "jackd", "-n", rig.server, "-S", "-t", "500", "-p", "64",
                  "-d", "dummy", "-r", str(RATE), "-p", "2048")
        until(lambda: "system:playback_1" in rig.run("jack_lsp").stdout, "jackd")
        rig.jack("jack_load", "netmanager")
        self.recorder = rig.recorder()
        self.daemon = rig.hissd(
            "server=own", f"server-name={rig.server}-far", "driver=net", "seed=1", "fade=0",
            "driver-options=client-name=stage input-ports=1 output-ports=2",
            "connect.1=system:playback_1", *words, program=[*self.remote, BUILD / "hissd"])
        self.patch()

    def patch(self):
        wire = ("jack_connect", "stage:from_slave_1", "rec:in_1")
        until(lambda: self.rig.run(*wire).returncode == 0, "the far end")
        self.daemon.wait(links=1, rate=RATE)

    def turn(self, state):
        self.rig.output(*self.remote, "ip", "link", "set", "wire", state)
        if state == "up":
            self.rig.output(*self.remote, "ip", "route", "replace", "224.0.0.0/4", "dev", "wire")


def test_the_samples_arrive_bit_for_bit(rig):
    link = Link(rig)
    link.recorder.begin(RATE, trigger=True)
    link.daemon.ctl("on")
    until(lambda: link.recorder.ask("count") == RATE, "the recording")
    rendered = m.render(rig, "seed=1", f"rate={RATE}", "duration=1")
    assert np.array_equal(link.recorder.end()[0], rendered)
    assert "the other end sets the rate" in link.daemon.refusal("set", "rate=96000")
    assert "problem" not in link.daemon.wait(driver="net", sounding=True)


def test_silence_lasts_when_the_link_was_down_for_longer_than_resume(rig):
    link = Link(rig, "resume=1")
    link.daemon.ctl("on")
    until(lambda: link.recorder.take(2048).any(), "sound")
    helper = link.daemon.helper()
    link.turn("down")
    assert "resume=1" in link.daemon.wait(play=False, links=0)["stopped"]
    until(lambda: "other machine" in link.daemon.status()["problem"], "the cause")
    until(lambda: "rec:" in (ports := rig.run("jack_lsp").stdout) and "stage:" not in ports,
          "the card's side to notice")
    link.recorder.begin()
    link.turn("up")
    link.patch()
    link.recorder.wait_more(RATE)
    assert_silent(link.recorder.end())
    link.daemon.ctl("on")
    until(lambda: link.recorder.take(2048).any(), "sound")
    assert link.daemon.helper() == helper
