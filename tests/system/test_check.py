"""`hiss check` through a real server, and its baselines."""
import json
import re
import shutil
import signal
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from rig import BUILD, ROOT, until
from rigs import FAULTS, LEFT, NAMES, RIGHT, SUB, check_rig
from rooms import RATE
from venue import PERIOD, Venue

SAMPLE = ROOT / "tests/data/baseline-1.json"


def build(rig, *speakers, words=NAMES, **options):
    venue = Venue(rig, [speaker and speaker.impulse() for speaker in speakers], *words, **options)
    venue.room.hiss_at(-70)
    shutil.copy(SAMPLE, rig.folder / "show.json")
    return venue


def column(report, name):
    return [row[name] for row in report["outputs"]]


def entries(path):
    return json.loads(path.read_text())["outputs"]


@pytest.mark.plain
@pytest.mark.parametrize("seed", range(len(FAULTS)), ids=FAULTS)
def test_each_fault_is_named_and_no_other(rig, seed):
    assert check_rig(Venue(rig, [None] * 4, pace=8), seed, FAULTS[seed])[0] == ""


def test_the_baseline_of_format_1_still_fits_its_rig(rig):
    venue = build(rig, LEFT, RIGHT, SUB)
    rig.write("show.json", SAMPLE.read_text().replace("\n", "\r\n").encode("utf-16"))
    text, _ = venue.run("check", "against=show.json", "save=new.json", "--plot", "check.png")
    assert re.search(r"^  2 Right +[\d.]+ +40.0[89] +same +[+-]0.[01] +[+-]0.00$", text, re.M), text
    assert text.endswith("\nNothing is wrong.\n") and (rig.folder / "check.png").exists()
    old, new = (json.loads(path.read_text()) for path in (SAMPLE, rig.folder / "new.json"))
    assert (new["version"], column(new, "name")) == (1, ["Left", "Right", "Sub"])
    assert new["outputs"][0]["gain-db"][8:] == approx(old["outputs"][0]["gain-db"][8:], abs=0.5)


def test_what_all_outputs_share_is_said_once(rig):
    venue = build(rig, LEFT, replace(RIGHT, sign=-1), SUB)
    venue.room.ask("slip 480")
    venue.room.ask("gain 0.5")
    report = venue.report("check", "against=show.json", status=1)
    gain, delay = report["common"]
    assert re.search("level of all outputs is down by (5.9|6.[01]) dB", gain)
    assert re.search("delay of all outputs is (9.9|10.0). ms longer", delay)
    assert column(report, "faults") == [[], ["the polarity is reversed"], []]
    venue.daemon.ctl("full-scale.1=126")
    venue.room.place([LEFT.impulse(), RIGHT.impulse()])
    assert len(venue.report("check", "against=show.json", "outputs=Left,2")["common"]) == 1


def test_the_tolerance_decides(rig):
    venue = build(rig, replace(LEFT, gain_db=-9.5), words=["name.1=Left"])
    venue.run("check", "against=show.json")
    text, _ = venue.run("check", "against=show.json", "tolerance=1", status=1)
    assert re.search(r"^Output 1 Left: the level is down by 1.[456] dB.$", text, re.M), text


def test_without_a_baseline_polarity_is_against_the_first_and_no_failure(rig):
    venue = build(rig, None, LEFT, replace(RIGHT, sign=-1), None, SUB, words=["reference=4"])
    report = venue.report("check", status=1)
    assert column(report, "output") == [1, 2, 3, 5]
    assert column(report, "verdict") == ["silent", "ok", "ok", "ok"]
    assert column(report, "polarity") == ["uncertain", "same", "inverted", "uncertain"]
    assert column(report, "delay-ms")[:2] == [None, approx((700 + PERIOD) / 48, abs=0.03)]
    assert "Every output is heard" in venue.run("check", "outputs=2-3")[0]


def test_an_output_that_lost_its_wire_is_a_fault(rig):
    venue = build(rig, LEFT, RIGHT, words=[])
    venue.daemon.ctl("connect.2=")
    report = venue.report("check", "against=show.json", "save=./show.json", status=1)
    assert column(report, "faults") == [[], ["dead: it is not connected to any port"]]
    assert (rig.folder / "show.json").read_bytes() == SAMPLE.read_bytes()


def test_what_was_not_checked_is_said_and_stays_in_the_baseline(rig):
    venue = build(rig, LEFT, RIGHT, SUB, words=["outputs=1", "lowpass=500", "order=8"])
    text, _ = venue.run("check", "against=show.json", "save=show.json")
    assert re.search(r"output 1 was compared only from \S+ to \d{3,4} Hz", text, re.M), text
    assert "output 3 of the baseline is not chosen" in text and "in what was checked" in text
    assert "output 1 keeps its old baseline" in text
    assert entries(rig.folder / "show.json") == entries(SAMPLE)
    venue.daemon.ctl("source.1=room:mik")
    assert 'port "room:mik" is missing' in venue.refusal("check")


def test_a_baseline_that_is_replaced_by_another_rig_says_how_it_differs(rig):
    out, err = build(rig, LEFT, replace(RIGHT, sign=-1), words=[]).run("check", "save=show.json")
    assert "output 2 differs from the baseline that it replaces: the polarity is reversed" in out
    assert "output 1 differs" not in out and "saved in show.json" in err
    assert len(entries(rig.folder / "show.json")) == 2


def test_a_room_that_covers_the_noise_is_named(rig):
    venue = build(rig, LEFT, words=[])
    venue.room.hiss_at(-18)
    assert "the room is louder than the noise" in venue.run("check")[0]


def test_saving_some_outputs_loses_no_other(rig):
    venue = build(rig, LEFT, RIGHT, SUB, words=["outputs=1"])
    venue.room.ask("slip 480")
    assert "new delays beside old ones" in venue.run("check", "save=show.json")[0]
    old, new = entries(SAMPLE), entries(rig.folder / "show.json")
    assert new[1:] == old[1:] and new[0]["delay-ms"] == approx(old[0]["delay-ms"] + 10, abs=0.1)
    newer = SAMPLE.read_text().replace('"version": 1', '"version": 2')
    path = rig.write("show.json", newer)
    assert "it has version 2" in venue.refusal("check", "outputs=2", "save=show.json")
    assert path.read_text() == newer


@pytest.mark.parametrize("command, cause", [
    ("jack_bufsize 512", "period has changed from 1024 to 512|stalled"),
    ("jack_disconnect room:mic hissd:in_1", "source.1: ")], ids=["period", "microphone"])
def test_a_change_of_the_server_is_not_blamed_on_the_loudspeakers(rig, command, cause):
    venue = build(rig, LEFT, RIGHT, SUB, pace=0)
    process = venue.start("check", "save=new.json")
    venue.wait_sound()
    rig.jack(*command.split())
    assert re.search(cause, venue.finish(process, 1)[1]) and not (rig.folder / "new.json").exists()


def test_a_stop_of_hissd_that_comes_behind_the_samples_ends_it_too(rig):
    """hiss is held up while the first take runs out, and the limit is passed after that."""
    venue = build(rig, LEFT, RIGHT, words=["level=-40", "spl-limit=80"], pace=0)

    def held_up():
        process = venue.start("check")
        venue.wait_sound()
        venue.recorder.take(RATE * 18 // 10)
        process.send_signal(signal.SIGSTOP)
        if venue.recorder.take(4 * PERIOD + RATE // 10)[0, -PERIOD:].any():
            return process
        process.kill()  # too late, on a busy machine
        venue.daemon.wait(sounding=False)
    process = until(held_up)
    venue.recorder.take(RATE // 4)
    venue.room.ask("gain 10")
    venue.daemon.wait(play=False)
    venue.room.ask("gain 0.01")
    venue.recorder.take(RATE // 2)
    venue.recorder.begin()
    process.send_signal(signal.SIGCONT)
    assert "the noise was stopped" in venue.finish(process, 1)[1]
    assert not venue.recorder.end().any()


def test_rows_come_one_by_one_and_a_stop_between_them_is_final(rig):
    venue = build(rig, LEFT, RIGHT, SUB, pace=0)
    process = venue.start("check", "save=show.json")
    assert "delay ms" in process.stdout.readline() and "1 Left" in process.stdout.readline()
    venue.wire.ask("off")
    venue.recorder.begin()
    assert "stopped by another client" in venue.finish(process, 1)[1]
    venue.recorder.wait_more(RATE // 2)
    assert not venue.recorder.end()[:, RATE // 10 + PERIOD:].any()
    assert (rig.folder / "show.json").read_bytes() == SAMPLE.read_bytes()


def test_each_output_plays_alone_for_less_than_three_seconds(rig):
    venue = build(rig, LEFT, RIGHT, words=[], pace=0)
    venue.recorder.begin()
    venue.run("check")
    left, right = venue.recorder.end()
    assert np.flatnonzero(left)[-1] < np.flatnonzero(right)[0]
    assert 2 * RATE < np.count_nonzero(left) < 3 * RATE


def test_a_deaf_check_keeps_the_old_baseline(rig):
    venue = build(rig, LEFT, words=[])
    venue.room.ask("gain 0")
    out, err = venue.run("check", "save=show.json", status=1)
    assert "the microphone is muted" in out and "no baseline is saved" in err
    assert (rig.folder / "show.json").read_bytes() == SAMPLE.read_bytes()


@pytest.mark.parametrize("spoil, cause", [
    (lambda text: text[:len(text) // 2], "damaged: line"),
    (lambda text: text.replace('"version": 1', '"version": 2'), "it has version 2"),
    (lambda text: text.replace('"output": 2', '"output": 1'), 'entry 2 has no "output"'),
    (lambda text: text.replace('"degrees": [', '"degrees": [0, '), '"degrees" of output 1'),
    (lambda text: "{}", "not a baseline")], ids=["cut", "newer", "twice", "list", "other"])
def test_a_bad_baseline_is_refused_before_hissd_is_asked(rig, spoil, cause):
    rig.write("bad.json", spoil(SAMPLE.read_text()))
    result = rig.run(BUILD / "hiss", "check", "against=bad.json")
    assert result.returncode == 1 and "bad.json" in result.stderr and cause in result.stderr
