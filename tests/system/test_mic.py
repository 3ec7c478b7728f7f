"""hissctl mic, from a microphone's file to correction.N of a running hissd."""
import json
import re

import numpy as np
import pytest

from pseudo_terminal import hissctl


@pytest.fixture
def daemon(rig):
    return rig.hissd("inputs=2", "full-scale.2=120", attach=False)


def write_file(rig, hz, db, header=""):
    return str(rig.write("my mic.txt", header + "".join(f"{f:.3f}\t{d:.4f}\r\n"
                                                        for f, d in zip(hz, db))))


def largest_change(daemon, hz, db):
    text = daemon.get("correction.2")
    assert len(text) <= 4000
    kept = np.array([pair.split(":") for pair in text.split(",")], float)
    change = np.interp(np.log(hz), np.log(kept[:, 0]), kept[:, 1]) - db
    return np.max(np.abs(change - np.interp(np.log(1000), np.log(hz), change)))


def test_a_long_file_is_thinned_and_its_sensitivity_only_told(rig, daemon):
    hz = np.geomspace(10, 20000, 2000)
    db = 2 * np.sin(np.log(hz))
    path = write_file(rig, hz, db, '"Sens Factor =-1.25dB, SERNO: 1"\r\n')
    result = daemon.run("mic", "2", path)
    [warning] = result.stderr.splitlines()
    assert result.returncode == 0 and "-1.25" in warning and "calibrate 2" in warning
    assert largest_change(daemon, hz, db) < 0.05
    assert (daemon.get("full-scale.2"), daemon.get("correction.1")) == (120, "none")
    assert "-1.25" in json.loads(daemon.ctl("--json", "mic", "2", path))["warning"][0]
    status, text = hissctl(rig, "mic", "2", path)
    assert status == 0 and re.match(r"input 2 .* from 10 Hz to 20000 Hz\n.*-1.25", text), text


def test_it_says_how_much_the_thinning_of_a_ragged_file_changes(rig, daemon):
    hz = np.geomspace(10, 20000, 2000)
    db = np.random.default_rng(1).uniform(-0.3, 0.3, len(hz))
    result = daemon.run("mic", "2", write_file(rig, hz, db))
    told = re.search(r"by up to ([\d.]+) dB", result.stderr)
    assert float(told[1]) == pytest.approx(largest_change(daemon, hz, db), abs=0.02)


def test_a_refusal_names_its_cause_and_changes_nothing(rig, daemon):
    daemon.ctl("set", "correction.2=20:1,1000:0")
    good = write_file(rig, [20, 1000, 20000], [-1, 0, 2])
    falling = str(rig.write("falling.txt", "20 0\n1000 0\n500 1\n20000 2\n"))
    for words, status, cause in [(["2", falling], 1, "falling.txt.*3"), (["3", good], 1, "input"),
                                 (["2", "absent.txt"], 1, "absent.txt"), ([good], 2, "usage"),
                                 ([good, "2"], 2, "usage"), (["0", good], 2, "usage"),
                                 (["--socket", "absent", "2", good], 3, "absent")]:
        result = daemon.run("mic", *words)
        assert (result.returncode, result.stdout) == (status, ""), words
        assert re.fullmatch(f"hissctl: error .*{cause}.*\n", result.stderr), result.stderr
    assert daemon.get("correction.2") == "20:1,1000:0"
    assert daemon.run("mic", "2", good).stderr == ""
    assert daemon.get("correction.2") == "20:-1,1000:0,20000:2"
