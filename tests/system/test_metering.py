"""The meter in hissd, on what another JACK client plays into it."""
import contextlib
import ctypes
import json
import os
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import measure as m
from microphones import Player, measure, read_meter, tone
from rig import until
from servers import RATE, Server
from test_playing import guarded

LEVELS = "laf las lcf lcs lzf lzs laeq lceq lzeq lafmax lasmax lcfmax lcsmax lcpeak".split()
ONE_KHZ = 17  # its band


def listen(server, *words):
    daemon = server.hissd("inputs=2", *words)
    player, wire = Player(server.rig), daemon.wire()
    assert wire.ask("set source.1=mic:out_1") == ["ok"]
    return daemon, player, wire


@contextlib.contextmanager
def frozen_meter(daemon):
    """Stops that one thread, as a debugger would."""
    seize, interrupt, detach, any_child = 0x4206, 0x4207, 17, 0x40000000
    thread = next(int(task.name) for task in Path(f"/proc/{daemon.process.pid}/task").iterdir()
                  if (task / "comm").read_text() == "meter\n")
    ptrace = ctypes.CDLL(None).ptrace
    if ptrace(seize, thread, None, None) != 0:
        pytest.skip("ptrace is not allowed")
    assert ptrace(interrupt, thread, None, None) == 0
    os.waitpid(thread, any_child)
    try:
        yield
    finally:
        ptrace(detach, thread, None, None)


def test_a_tone_in_dbfs_and_in_db_spl(server):
    daemon, player, wire = listen(server)
    player.loop(tone(-20, 100) + tone(-30))
    player.wait_more(RATE // 2)
    reading = until(lambda: (found := measure(wire))["lost"] == 0 and found)
    assert reading["unit"] == "dbfs" and reading["clipped"] == 0
    for name, at_100_hz in ("laeq", -19.14), ("lceq", -0.3), ("lzeq", 0):
        assert reading[name] == approx(m.db(10 ** (at_100_hz / 10 - 2) + 1e-3), abs=0.05), name
    assert [reading["bands"][7], reading["bands"][ONE_KHZ]] == approx([-20, -30], abs=0.1)
    assert read_meter(wire, 2)["lzeq"] == -200
    daemon.ctl("set", "full-scale.1=120", "correction.1=100:3,500:1,2000:1")
    typed = json.loads(daemon.ctl("--json", "meter"))
    assert {f"{name}.{n}" for name in LEVELS for n in (1, 2)} < set(typed)
    assert (typed["unit.1"], typed["unit.2"], len(typed["bands-slow.1"])) == ("spl", "dbfs", 31)
    assert typed["lzeq.1"] == approx(reading["lzeq"] + 120, abs=0.1)
    assert [typed["bands.1"][7], typed["bands.1"][ONE_KHZ]] == approx([98, 90], abs=0.15)


def test_the_totals_begin_at_a_reset_and_count_clipping(rig):
    daemon, player, wire = listen(Server(rig, "jackd"), "full-scale.2=100", "source.2=mic:out_1")
    burst = tone(-6, seconds=0.2) * np.hanning(RATE // 5)
    player.once(np.concatenate([burst, [0.998, 0.999, -1, 2]]))
    assert until(lambda: read_meter(wire)["clipped"]) == 3
    player.wait_more(RATE // 4)
    wire.send("meter reset\nmeter 1\n")
    assert wire.reply() == ["ok"] and {"clipped.1=0", "seconds.1=0.000"} < set(wire.reply())
    player.once(np.concatenate([burst, np.zeros(RATE // 5)]))
    until(lambda: read_meter(wire)["seconds"] > 0.39)
    reading = read_meter(wire)
    assert reading["lcpeak"] == approx(-6, abs=0.05) and reading["lost"] == 0
    assert read_meter(wire, 2)["lcpeak"] == approx(100 - 6 + 3.01, abs=0.05)
    energy_db = reading["lzeq"] + m.db(reading["seconds"])
    assert energy_db == approx(m.level(burst) + m.db(0.2), abs=0.03)


def test_it_follows_the_rate_and_says_what_a_low_one_leaves_out(rig):
    daemon = rig.hissd("server=own", "inputs=1", "source.1=hissd:out_1", "signal=sine",
                       "frequency=3162", "level=-23", "fade=0", "play=on")
    wire = daemon.wire()
    for rate in 192000, 44100, 16000:
        daemon.ctl("set", f"rate={rate}")
        until(lambda: abs(measure(wire, 0.2)["bands"][22] + 23) < 0.05, f"the tone at {rate} Hz")
        reading = read_meter(wire)
        assert ("note" in reading) == (reading["bands"][-1] == "none") == (rate < 44100)
        assert rate < 44100 or reading["laeq"] == approx(-23 + 1.2, abs=0.05)
    assert json.loads(daemon.ctl("--json", "meter"))["bands.1"][-1] is None


def test_a_lost_block_is_counted_and_not_averaged_in(rig):
    daemon, player, wire = listen(Server(rig, "jackd"))
    player.loop(tone(-20))
    measure(wire, 0.1)
    assert wire.ask("meter reset") == ["ok"]
    with frozen_meter(daemon):
        player.wait_more(65536 + 20 * 256)
        until(lambda: "stalled" in read_meter(wire).get("note", ""))
        assert read_meter(wire)["lzf"] == "none"
    assert until(lambda: read_meter(wire)["lost"]) >= 19
    assert read_meter(wire)["lzeq"] == approx(-20, abs=0.01)
    assert measure(wire, 0.1)["lost"] == 0


def test_a_pulled_wire_is_a_gap_and_another_source_begins_anew(rig):
    daemon, player, wire = listen(Server(rig, "jackd"), "source.2=mic:out_1")
    player.loop(tone(-20))
    measure(wire, 0.2)
    rig.jack("jack_disconnect", "mic:out_1", "hissd:in_1")
    until(lambda: read_meter(wire)["lost"] > 0)
    before = read_meter(wire)
    until(lambda: read_meter(wire)["lost"] > before["lost"] + 40)
    after = read_meter(wire)
    assert (after["lzeq"], after["seconds"]) == (before["lzeq"], before["seconds"])
    assert after["lzf"] == "none" and "input 1 has lost its source" in after["note"]
    daemon.ctl("set", "source.1=system:capture_1")
    until(lambda: read_meter(wire)["seconds"] > 0.05)
    assert [read_meter(wire)[name] for name in ("lcsmax", "lzs")] == [-200, -200]
    assert read_meter(wire, 2)["seconds"] > after["seconds"]


def test_a_slow_watcher_skips_readings(rig):
    daemon, player, wire = listen(Server(rig, "jackd"))
    watcher = daemon.wire()
    assert watcher.ask("watch meter") == ["ok"]
    player.loop(tone(-20))
    player.wait_more(RATE)
    levels = []
    while len(levels) < 2:
        line = watcher.line()
        levels += [float(line.split("=")[1])] if line.startswith("event lzf.1=") else []
    assert levels[1] == approx(-20, abs=0.02)
    daemon.ctl("set", "level=-33")
    until(lambda: watcher.line() == "event level=-33")


def test_refusals(rig):
    plain, listening = rig.hissd(attach=False).wire(), rig.hissd("inputs=2", attach=False).wire()
    for request in "meter", "meter reset", "watch meter":
        assert plain.ask(request)[0].startswith("error refused: meter: hissd has no inputs")
    for request in "meter 0", "meter 3", "meter x", "meter 1 2", "watch it":
        assert listening.ask(request)[0].startswith("error ")
    assert "no server" in read_meter(listening)["note"] and read_meter(listening)["laf"] == "none"


@pytest.mark.plain
def test_the_audio_thread_only_copies(rig):
    rig.jackd()
    daemon = rig.hissd("inputs=64", "source.64=hissd:out_1", "protect.1=80", "play=on",
                       env=guarded(rig))
    assert measure(daemon.wire(), 0.2, 64)["lzeq"] > -30
    assert daemon.usage()["private_kib"] < 32 * 1024
    assert daemon.stop() == 0 and "guard: watched" in daemon.log()
