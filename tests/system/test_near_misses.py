"""A command line that is nearly right gets a suggestion, and changes nothing."""
import json
import shlex

from pseudo_terminal import hissctl
from rig import BUILD

MISSES = {
    "level -30": "set level=-30", "set level -30": "set level=-30", "pink": "set signal=pink",
    "start": "on", "play": "on", "level=20": "set level=-20", "level 20": "set level=-20",
    "set level = -30": "set level=-30", "level += 3": "set level+=3", "level +3": "set level+=3",
    "set level=+3": "set level+=3", "level -3": "set level-=3", "volume -40": "set level=-40",
    "trim.1=3": "set trim.1=-3", "trim1 -3": "set trim.1=-3", "level": "get level",
    "white noise": "set signal=white", "set sine freq 100": "set signal=sine frequency=100",
    "stauts": "status", "of": "off", "stpo": "stop", "lod sub": "load sub", "sub": "load sub",
    "load smpte": "load smpte-2095", "load mid level -40": "load mid level=-40",
    "set levle=-30 sginal=pnik": "set level=-30 signal=pink", "get hihgpass": "get highpass",
    "hold 2 levl=-40": "hold 2 level=-40", "help conect": "help connect", "--jsno on": "--json",
    "set 'conect.1=My card:1'": "set 'connect.1=My card:1'", "play on": "set play=on",
    "level+3": "set level+=3", "level-30": "set level=-30", "panic": "off",
    "preset=sub": "load sub", "preset sub": "load sub", "louder": "get level",
    "outputs 1 2": "set outputs=1,2", "outputs=1, 2": "set outputs=1,2",
    "name.1=Main Left": "set 'name.1=Main Left'", "level=-30 on": "set level=-30 play=on",
    "on level=-30": "set level=-30 play=on",
}


def test_each_gets_its_suggestion_with_and_without_a_daemon(rig):
    def check():
        for typed, meant in MISSES.items():
            result = rig.run(BUILD / "hissctl", *shlex.split(typed))
            assert result.returncode in (1, 2, 3) and result.stdout == "", typed
            assert result.stderr.endswith(f'\nDid you mean "{meant}"?\n'), typed

    check()
    daemon = rig.hissd(attach=False)
    watcher = daemon.wire()
    watcher.ask("watch")
    check()
    assert watcher.ask("get play") == ["play=off", "ok"]  # and no event before it


def test_no_wild_or_loud_guess(rig):
    rig.hissd(attach=False)
    for typed in ("xyzzy", "level=3", "level=-3", "load x", "on now", "set =", "set", "''",
                  "a" * 999, "sine 1k", "levle=loud", "pink xyzzy=1"):
        result = rig.run(BUILD / "hissctl", *shlex.split(typed))
        assert result.returncode in (1, 2) and "Did you mean" not in result.stderr, typed


def test_the_names_of_outputs_are_suggested_before_presets(rig):
    daemon = rig.hissd("name.1=Sub", "name.2=Main Left", attach=False)
    for typed, meant in {"Sub": "outputs=Sub", "outputs=Main Left": "'outputs=Main Left'",
                         "outputs Sub Main Left": "'outputs=Sub,Main Left'"}.items():
        assert hissctl(rig, *typed.split())[1].endswith(f'Did you mean "set {meant}"?\n')
        daemon.ctl("set", *shlex.split(meant))


def test_the_daemons_own_presets_are_suggested(rig):
    rig.hissd(attach=False, env=rig.env | {"STATE_DIRECTORY": "service"}).ctl("save", "evening")
    assert hissctl(rig, "load", "evenig") == (
        1, 'hissctl: error unknown: no preset "evenig"\nDid you mean "load evening"?\n')


def test_a_program_gets_the_whole_error_and_a_terminal_no_control_codes(rig):
    result = rig.run(BUILD / "hissctl", "--json", "pink")
    assert result.returncode == 2 and "expected get, set" in json.loads(result.stdout)["message"]
    assert "\x1b" not in rig.run(BUILD / "hissctl", "levl", "\x1b[2J").stderr


def test_a_person_gets_the_true_cause_and_no_list_of_commands(rig):
    assert hissctl(rig, "xyzzy") == (
        2, 'hissctl: error unknown: no command "xyzzy"\n"hissctl help" lists the commands.\n')
    assert "-30: a value is joined to its name" in hissctl(rig, "level", "-30")[1]


def test_slips_with_the_meter(rig):
    daemon = rig.hissd("inputs=2", attach=False)
    rig.write("my mic.txt", "20 -1\n1000 0\n20000 2\n")
    before = daemon.ctl("get")
    for typed, meant in {
            "spl": "meter", "reset": "meter reset", "meter watch": "watch meter",
            "meter all": "meter", "calibrate 114": "calibrate 1 114",
            "calibrate 2 94 dB": "calibrate 2 94", "limit=95": "set spl-limit=95",
            "'correction.2=my mic.txt'": "mic 2 'my mic.txt'",
            "'mic=my mic.txt'": "mic 1 'my mic.txt'", "mic 2 none": "set correction.2=none",
            "correction.2=off": "set correction.2=none"}.items():
        result = rig.run(BUILD / "hissctl", *shlex.split(typed))
        assert result.returncode in (1, 2), typed
        assert result.stderr.endswith(f'\nDid you mean "{meant}"?\n'), typed
    assert daemon.ctl("get") == before
