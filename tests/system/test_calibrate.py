"""calibrate, on what another JACK client plays into an input."""
import numpy as np
from pytest import approx

from microphones import measure, tone
from servers import Server
from test_metering import listen
from test_remember import start


def test_it_sets_full_scale_and_that_is_remembered(rig):
    daemon, player, wire = listen(Server(rig, "jackd"), "remember=on")
    player.loop(tone(-31.09, 1002) + tone(-70, 50))
    assert wire.ask("calibrate 1") == ["full-scale.1=125.09", "ok"]
    assert measure(wire)["laeq"] == approx(94, abs=0.02)
    player.loop(tone(-6, 251))
    wire.send('set source.2=mic:out_1\ncalibrate 2 "114 dB"\n')
    assert (wire.reply(), wire.reply()) == (["ok"], ["full-scale.2=120", "ok"])
    daemon = start(rig, "inputs=2")
    assert (daemon.get("full-scale.1"), daemon.get("full-scale.2")) == (125.09, 120)


def test_refusals_give_the_reason_and_change_nothing(rig):
    daemon, player, wire = listen(Server(rig, "jackd"))
    daemon.ctl("set", "full-scale.1=100")
    for request, cause in [("calibrate 2", "input 2 is not connected"), ("calibrate 3", "1 to 2"),
                           ("calibrate 1 loud", "calibrator's level"), ("calibrate", "usage")]:
        assert cause in wire.ask(request)[0]
    wire.send("on\ncalibrate 1\n")
    assert wire.reply() == ["ok"] and "use off first" in wire.reply()[0]
    daemon.ctl("off")
    player.loop(np.clip(tone(3), -1, 1))
    wire.send("calibrate 1\n")
    assert daemon.status()["state"] == "silent"
    refusal = wire.reply()[0]
    assert refusal.startswith("error refused: calibrate: input 1: ") and "clip" in refusal
    assert daemon.get("full-scale.1") == 100
