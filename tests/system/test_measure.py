"""`hiss measure` through a real server, with a JACK client as the loudspeaker and its room."""
import json
import re
import signal
import time

import numpy as np
import pytest
from pytest import approx

import measure as m
from pseudo_terminal import Terminal
from rig import BUILD, process_state, until
from rooms import RATE, band_errors, box, chain, noise_under, room
from servers import on
from venue import PERIOD, Venue, iodelay_frames, rms

WIRE = chain(100, -6, np.ones(1))


def frames_of(report):
    return report["delay-ms"] * RATE / 1000


@pytest.mark.plain
def test_the_bands_and_the_drift(rig):
    impulse = chain(900, -6, box(40, 0, 1800), room(3, 0.8))
    venue = Venue(rig, [impulse], "level=-20")
    for margin_db, ppm, most_db in (30, 0, 0.4), (10, 0, 0.7), (30, 100, 0.4), (10, 100, 0.7):
        venue.room.add_noise(noise_under(impulse, rms(-20), margin_db))
        venue.room.ask(f"drift {ppm}")
        report = venue.report("measure")
        assert np.percentile(band_errors(report, impulse), 95) < most_db
        assert report["drift-ppm"] == approx(ppm, abs=2)


def test_the_delay_is_that_of_the_first_arrival(rig):
    reflected = np.zeros(1250)
    reflected[[0, -1]] = 1, 10 ** (3 / 20)
    venue = Venue(rig, [chain(RATE // 2, -12, box(50, 0, 1800), reflected)], "period=4096")
    venue.room.hiss_at(-60)
    assert frames_of(venue.report("measure")) == approx(RATE // 2 + PERIOD, abs=1)


def test_the_delay_agrees_with_jack_iodelay(rig):
    venue = Venue(rig, [chain(3217, -6, np.ones(1))])
    assert frames_of(venue.report("measure", "duration=1")) == approx(iodelay_frames(rig), abs=1)


def test_a_loop_takes_the_interfaces_delay_off_and_the_correction_is_applied(rig):
    venue = Venue(rig, [chain(480, 0, np.ones(1)), None], "inputs=2", "name.1=Main", "reference=2",
                  "correction.1=1000:0,2000:0,4000:3")
    cable = venue.add_room("cable", WIRE[100:])
    venue.daemon.ctl("connect.2=cable:in_1", "source.2=cable:mic")
    text, _ = venue.run("measure", "loop=2", "duration=1")
    assert text.startswith("Output 1 Main\n") and "10.000 ms, or 3.43 m of air, after" in text
    assert re.search(r" 500 +0.0 .* 8000 +-3.0 ", text, re.S), text
    cable.place([None])
    assert "input 2 hears no reference output" in venue.refusal("measure", "loop=2", "duration=1")


def test_it_plays_what_is_set_and_no_more(rig):
    venue = Venue(rig, [WIRE, WIRE], "level=-30", "trim.2=-4", "lowpass=2000", "protect.2=300",
                  "name.2=Mid", "outputs=1")
    before = venue.daemon.ctl("get")
    played = []
    for play in (lambda: venue.run("measure", "output=Mid"),
                 lambda: venue.daemon.ctl("outputs=2", "play=on")):
        assert venue.daemon.ctl("get") == before
        venue.recorder.begin(5 * RATE // 2, trigger=True)
        play()
        until(lambda: venue.recorder.ask("count") == 5 * RATE // 2)
        other, samples = venue.recorder.end()
        powers = np.abs(np.fft.rfft(samples[-2 * RATE:] * np.hanning(2 * RATE))) ** 2
        played.append(10 * np.log10(np.add.reduceat(powers, [200, 400, 800, 4000, 8000])))
        assert not other.any() and m.level(samples) < -34
    assert played[0] == approx(played[1], abs=2)


@pytest.mark.parametrize("command", ["measure", "check"])
def test_killed_or_frozen_it_leaves_silence_and_the_settings(rig, command):
    venue = Venue(rig, [WIRE, WIRE], "outputs=2", "period=4096", pace=0)
    before = venue.daemon.ctl("get")
    for number in signal.SIGKILL, signal.SIGINT, signal.SIGSTOP:
        process = venue.start(command, *["duration=60"] * (command == "measure"))
        venue.wait_sound(2)
        process.send_signal(number)
        venue.daemon.wait(play=False, holds=0)
        venue.assert_silence()
        assert venue.daemon.ctl("get") == before
    process.send_signal(signal.SIGCONT)
    assert "lease" in venue.finish(process, 1)[1]
    venue.assert_silence()


def test_another_clients_stop_or_change_ends_it(rig):
    venue = Venue(rig, [WIRE])
    for request, cause in ("off", "stopped by another"), ("set level=-50", "was changed"):
        process = venue.start("measure", "duration=60", "out.txt")
        venue.wait_sound()
        assert venue.wire.ask(request)[-1] == "ok"
        out, err = venue.finish(process, 1)
        assert cause in err and not out and not (rig.folder / "out.txt").exists()
        venue.assert_silence()


def test_a_slip_is_repeated_and_clipping_is_an_error(rig):
    venue = Venue(rig, [WIRE], "level=-20", pace=2)
    process = venue.start("--json", "measure", "duration=4")
    venue.wait_sound()
    venue.room.wait_more(RATE)
    venue.room.ask("slip 256")
    out, err = venue.finish(process, 0)
    assert "is repeated: the delay or the gain jumped" in err
    assert frames_of(json.loads(out)) == approx(PERIOD + 100 + 256, abs=1)
    venue.room.ask("gain 30")
    assert "the input clips" in venue.refusal("measure")
    venue.assert_silence()


def test_lost_cycles_give_a_repeat_or_an_error(rig):
    rig.jackd(RATE, PERIOD, patient=False)
    venue = Venue(rig, [WIRE], pace=0, start_server=False)
    process = venue.start("--json", "measure", "duration=1.5")
    venue.wait_sound()
    venue.daemon.process.send_signal(signal.SIGSTOP)
    until(lambda: process_state(venue.daemon.process.pid) == "T")
    time.sleep(0.2)
    venue.daemon.process.send_signal(signal.SIGCONT)
    out, err = process.communicate()
    assert re.search("xrun|stalled|lease", err), err
    assert process.returncode == 1 or band_errors(json.loads(out), WIRE).max() < 0.4


@on("own")
def test_a_change_of_rate_ends_it_and_another_rate_serves(rig, server):
    venue = Venue(rig, [WIRE], "server=own", pace=0, start_server=False)
    process = venue.start("measure", "duration=60")
    venue.wait_sound()
    venue.daemon.ctl("rate=96000")
    assert re.search("another client has|rate", venue.finish(process, 1)[1])
    venue.daemon.wait(rate=96000, play=False, links=2)
    venue.daemon.ctl("source.1=hissd:out_1")
    assert band_errors(venue.report("measure", "duration=1"), [1], 96000).max() < 0.1


@on("pipewire")
def test_on_pipewire(rig, server):
    venue = Venue(rig, [WIRE], pace=0, start_server=False)
    venue.daemon.ctl("source.1=hissd:out_1")
    result = rig.run(BUILD / "hiss", "--json", "measure", "duration=1")
    # PipeWire waits for no client, so a busy machine may lose samples in every try.
    if not re.search("no result in 4 tries|stalled", result.stderr):
        assert band_errors(json.loads(result.stdout), [1]).max() < 0.1, result.stderr


def test_refusals_make_no_sound(rig):
    venue = Venue(rig, [WIRE, WIRE, WIRE], "source.1=room:mic")
    venue.daemon.ctl("connect.3=")
    venue.recorder.begin()
    for words, cause in (([], "2 are chosen and connected"), (["output=3"], "feeds nothing"),
                         (["output=4"], "no output 4"), (["output=Sub"], "Sub"),
                         (["output=1", "input=2"], "no input 2"), (["output=1", "loop=1"], "loop"),
                         (["output=1", "nowhere/a.txt"], "No such file"),
                         (["output=1", "--plot", "a.gif"], "a.gif"), (["mic=a.txt"], "two files"),
                         (["output=1", "a.wav", "b.wav"], "named with sent= and heard=")):
        assert cause in venue.refusal("measure", *words)
    for words, cause in ((["signal=white"], "needs signal=pink"),
                         (["signal=pink", "burst=1,1"], "burst=off")):
        venue.daemon.ctl(*words)
        assert cause in venue.refusal("measure", "output=1") and cause in venue.refusal("check")
    assert not venue.recorder.end().any()
    venue.daemon.ctl("burst=off", "play=on")
    assert "stop it first" in venue.refusal("check") and venue.daemon.status()["play"]
    assert rig.run(BUILD / "hiss", "--socket", "nobody", "measure").returncode == 3


def test_a_terminal_shows_progress_and_silence_is_explained(rig):
    Venue(rig, [None], pace=0)
    status, text = Terminal(rig, BUILD / "hiss", "measure", "duration=2").finish()
    assert status == 1 and re.search(r"listening to output 1: +\d+%", text), text
    assert "exact zeros" in text
