"""`hiss aim` through a real server, judged on what the output and the microphone carried."""
import re
import signal

import numpy as np
import pytest
from pytest import approx

from measure import c_weighting
from rig import until
from rooms import RATE, box, chain, pink, room
from venue import FULL_SCALE, Venue, band_playing, rms

TOP = chain(600, -3, box(60, 0, 1800), room(4, 0.6))
SUB = chain(600, 3, box(35, 100), room(5, 0.6))


def playing(rig, impulse, *words, **options):
    venue = Venue(rig, [impulse], "level=-50", *words, **options)
    venue.room.hiss_at(-80)
    venue.daemon.ctl("on")
    venue.wait_sound()
    return venue


def record(venue):
    """With room to spare, since the server runs on while a slow machine does its sums."""
    venue.recorder.begin(240 * RATE)
    venue.recorder.wait_more(RATE // 2)


def sent_levels(samples):
    """Of each 0.1 s, by the treble, which scatters little; against the first."""
    blocks = np.diff(samples, prepend=0)[RATE // 5:len(samples) // 4800 * 4800].reshape(-1, 4800)
    return 20 * np.log10(blocks.std(axis=1) / blocks[0].std())


def assert_fails(venue, cause, *words, most_rise_db=0, process=None):
    """Returns after checking the rise on the way, and the level at the end."""
    if not process:
        record(venue)
        process = venue.start("aim", *words)
    err = venue.finish(process, 1)[1]
    venue.recorder.wait_more(RATE // 2)
    levels = sent_levels(venue.recorder.end()[0])
    assert re.search(cause, err), err
    assert levels.max() < most_rise_db + 1 and levels[-1] < 1
    assert venue.daemon.get("level") <= -50


@pytest.mark.parametrize("impulse, weighting, target", [
    (TOP, "c", 90), (TOP, "a", 60), pytest.param(SUB, "c", 85, marks=pytest.mark.plain)],
    ids=["up", "down", "subwoofer"])
def test_it_lands_on_the_target_in_steps(rig, impulse, weighting, target):
    venue = playing(rig, impulse)
    record(venue)
    report = venue.report("aim", str(target), f"weighting={weighting}")
    venue.recorder.wait_more(RATE // 2)
    levels = sent_levels(venue.recorder.end()[0])
    settled = venue.settled_spl(impulse, weighting)
    assert settled == approx(target, abs=0.5) and report["leq"] == approx(target, abs=0.5)
    assert report["level"] == venue.daemon.get("level") and report["began"] == -50
    assert (levels[3:] - levels[:-3]).max() < 6 + 0.7
    assert levels.max() - max(0, report["level"] + 50) < 1


def long_run_spl(impulse, level, protect_hz=0):
    """Of ideal pink noise over its default high-pass, C-weighted."""
    hz = np.fft.rfftfreq(1 << 19, 1 / RATE)[1:]
    density = 1 / hz / (1 + (8 / hz) ** 8)
    gains = np.abs(np.fft.rfft(impulse, 1 << 19)[1:]) ** 2 / (1 + (protect_hz / hz) ** 16)
    heard = density * gains * c_weighting(hz) / c_weighting(1000)
    return FULL_SCALE + level + 10 * np.log10(heard.sum() / density.sum())


@pytest.mark.plain
def test_the_chance_of_a_narrow_band_is_taken_out(rig):
    """Without that, its error has a standard deviation of 0.2 dB."""
    venue = playing(rig, SUB, "trim.1=-0.5", "protect.1=45", pace=8)
    for target in 75, 78, 81, 84:
        level = venue.report("aim", str(target))["level"]
        assert long_run_spl(SUB, level - 0.5, 45) == approx(target, abs=0.05)


@pytest.mark.plain
def test_a_louder_loudspeaker_half_a_second_away_is_not_passed_over(rig):
    both = chain(RATE // 2, 2, box(50, 3000), room(5, 0.6))
    both[:len(TOP)] += TOP
    venue = playing(rig, both)
    venue.wire.ask("watch")
    target = round(long_run_spl(both, -30), 1)
    venue.run("aim", str(target), "rise=22")
    levels = [float(line.partition("=")[2]) for line in venue.wire.ask("version")
              if line.startswith("event level=")]
    assert levels[-1] == approx(-30, abs=0.5) and max(levels) < -29


def test_a_muted_microphone_and_a_dead_amplifier(rig):
    venue = playing(rig, None)
    assert_fails(venue, "suspect a dead amplifier", "90")
    for gain in 0.001, 0:
        venue.room.ask(f"gain {gain}")
        assert_fails(venue, "suspect a muted microphone", "90")


def test_a_band_playing(rig):
    venue = playing(rig, TOP)
    venue.room.add_noise(band_playing(rms(-32)))
    assert_fails(venue, "suspect a band playing", "90")


def test_crosstalk_alone(rig):
    venue = playing(rig, chain(0, -50, np.ones(1)))
    venue.room.add_noise(pink(1, RATE, rms(-115)))
    assert_fails(venue, "suspect crosstalk alone", "90")


def test_a_limiter(rig):
    venue = playing(rig, TOP)
    venue.room.ask(f"limit {rms(-44)}")
    assert_fails(venue, "suspect a limiter.* back at -50 dBFS", "92", most_rise_db=18)


def test_a_microphone_that_dies_on_the_way(rig):
    venue = playing(rig, TOP, pace=0)
    record(venue)
    process = venue.start("aim", "95")
    until(lambda: venue.daemon.get("level") > -50)
    venue.room.ask("gain 0")
    reached = venue.daemon.get("level")
    assert_fails(venue, "muted microphone", most_rise_db=reached + 50 + 6, process=process)


def test_it_refuses_before_the_first_step(rig):
    venue = playing(rig, TOP, "max-level=-35")
    assert_fails(venue, "more than rise=10", "80", "rise=10")
    assert_fails(venue, "above max-level=-35", "90")
    venue.daemon.ctl("spl-limit=80")
    assert_fails(venue, "more than 3 dB under spl-limit=80", "77")
    assert "from 1 to 200" in venue.refusal("aim", "loud")
    venue.daemon.ctl("off")
    assert "is not playing" in venue.refusal("aim", "70")
    venue.daemon.ctl("spl-limit=off", "full-scale.1=off")
    assert "is not calibrated" in venue.refusal("aim", "70")


def test_the_bass_of_an_a_weighted_target_counts_for_the_limit(rig):
    venue = playing(rig, chain(600, -3, box(35, 0, 200, woofer=6)))
    venue.room.add_noise(np.diff(pink(1, 1 << 18, rms(-52))))
    venue.daemon.ctl("spl-limit=90")
    assert_fails(venue, r"the target is .* dB\(C\).* under spl-limit=90", "80", "weighting=a")


def test_outputs_that_add_up_or_differ_are_refused(rig):
    venue = Venue(rig, [TOP, TOP], "level=-50", "max-level=-30")
    venue.daemon.ctl("connect.2=room:in_1", "play=on")
    assert_fails(venue, "add up on one port reach max-level at -36.0", "88")
    venue.daemon.ctl("independent=on")
    assert "independent=off" in venue.refusal("aim", "80")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_interrupted_it_goes_back(rig, number):
    venue = playing(rig, TOP, pace=0)
    record(venue)
    process = venue.start("aim", "95")
    until(lambda: venue.daemon.get("level") > -50)
    process.send_signal(number)
    assert_fails(venue, "interrupted", most_rise_db=24, process=process)


@pytest.mark.parametrize("request_, level", [("off", -50), ("set level=-70", -70)])
def test_another_client_ends_it_and_is_not_undone(rig, request_, level):
    venue = playing(rig, TOP, pace=0)
    process = venue.start("aim", "95")
    until(lambda: venue.daemon.get("level") > -50)
    venue.wire.ask(request_)
    assert re.search("stopped by another client|level was changed", venue.finish(process, 1)[1])
    assert venue.daemon.get("level") == level
    samples = venue.recorder.take(RATE)[0, RATE // 4:]
    assert samples.std() < rms(level + 3) and samples.any() == (request_ != "off")
