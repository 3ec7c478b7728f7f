"""JACK's real ALSA driver, and PipeWire, on the mock card of tests/support/mock_card.c."""
import json
import os
import signal
import subprocess

import numpy as np
import pytest
from pytest import approx

import measure as m
from rig import BUILD, PATIENCE, until
from servers import on

ALSA = ("server=own", "driver=alsa", "device=mock")
PLAYING = ("connect.1=system:playback_1", "signal=sine", "level=-23", "fade=0", "play=on")
RESERVATION = ("org.freedesktop.ReserveDevice1.Audio7", "/org/freedesktop/ReserveDevice1/Audio7",
               "org.freedesktop.ReserveDevice1")


class MockCard:
    def __init__(self, rig):
        self.rig = rig
        self.folder = rig.folder / "card"
        library = BUILD / "tests/libmock_card.so"
        rig.write(".asoundrc", f"""pcm_type.mock.lib "{library}" ctl_type.mock.lib "{library}"
            pcm.mock {{ type mock folder "{self.folder}" hint.description "A mock card" }}
            ctl.mock.type mock\n""")
        self.set(playback="44100 48000 96000", capture="44100 48000 96000")

    def set(self, **files):
        for name, content in files.items():
            if content is None:
                (self.folder / name).unlink()
            else:
                self.rig.write(f"card/{name}", content)

    def take(self, frames):
        """What its first channel plays from a little after now."""
        path = self.folder / "played"
        start = path.stat().st_size // 8 + 8192
        until(lambda: path.stat().st_size >= 8 * (start + frames), "the card to play")
        return np.fromfile(path, np.float32, 2 * frames, offset=8 * start)[::2].astype(float)

    def assert_plays_the_sine(self, rate):
        """By its peak and its strongest bin, which a cycle that came late leaves as they are."""
        until(lambda: self.take(1024).any(), "sound")
        samples = self.take(rate // 50)
        assert 20 * np.log10(np.max(np.abs(samples))) == approx(-23, abs=0.03)
        assert 50 * np.argmax(np.abs(np.fft.rfft(samples))) == 1000


@pytest.fixture
def card(rig):
    return MockCard(rig)


def has_inputs(rig):
    return "system:capture_1" in rig.jack("jack_lsp")


def refusal(rig, *words):
    result = rig.run(BUILD / "hissd", *words, timeout=PATIENCE)
    assert result.returncode == 1, result.stderr
    return result.stderr


def test_the_card_plays_the_level_that_was_set_at_each_rate(rig, card):
    daemon = rig.hissd(*ALSA, *PLAYING, "driver-options=nperiods=3 softmode=on")
    for rate in 48000, 96000, 44100:
        daemon.ctl("set", f"rate={rate}")
        card.assert_plays_the_sine(rate)
    daemon.ctl("set", "signal=pink", "period=1024")
    assert m.level(card.take(1024)) == approx(-23, abs=0.001)
    status = daemon.status()
    assert (status["driver"], status["device"]) == ("alsa", "mock") and has_inputs(rig)
    assert not {"problem", "note"} & set(status)
    assert "[ 3072 3072 ]" in rig.jack("jack_lsp", "-l", "playback_1")


@pytest.mark.parametrize("files, words, problem", [
    ({"capture": None}, [], None), ({}, ["duplex=off"], None),
    ({"busy": ""}, [], "the inputs of mock cannot be opened: Device or resource busy"),
    ({"one-way": ""}, ["driver-options=inchannels=2"], "Device or resource busy"),
    ({}, ["driver-options=capture=hw:Typo"], "the inputs of hw:Typo cannot be opened"),
    ({"capture": "44100"}, [], "the inputs of mock cannot run at 48000 Hz")])
def test_it_plays_without_inputs_that_it_cannot_have(rig, card, files, words, problem):
    card.set(**files)
    daemon = rig.hissd(*ALSA, *PLAYING, *words)
    card.assert_plays_the_sine(48000)
    assert not has_inputs(rig)
    assert problem in daemon.status()["problem"] if problem else "problem" not in daemon.status()
    daemon.stop()
    assert words or "duplex=on: the inputs of mock" in refusal(rig, *ALSA, "duplex=on")


def test_inputs_come_and_go_with_the_rate(rig, card):
    card.set(capture="48000")
    daemon = rig.hissd(*ALSA, *PLAYING)
    for rate in 96000, 48000:
        daemon.ctl("set", f"rate={rate}")
        card.assert_plays_the_sine(rate)
        assert has_inputs(rig) == (rate == 48000) == ("problem" not in daemon.status())


@pytest.mark.parametrize("rate, words, cause", [
    (96000, [], "cannot be opened at 96000 Hz: Input/output error"),
    (88200, [], "the nearest rate is 96000 Hz"), (44100, ["duplex=on"], "duplex=on: the inputs")])
def test_a_rate_that_fails_brings_back_the_old_one_and_keeps_the_clients(rig, card, rate, words,
                                                                         cause):
    card.set(failing="96000", capture="48000 96000")
    daemon = rig.hissd(*ALSA, *PLAYING, *words)
    recorder, helper = rig.recorder(2), daemon.helper()
    rig.jack("jack_connect", "hissd:out_2", "rec:in_1")
    rig.jack("jack_connect", "system:capture_1", "rec:in_2")
    links = until(lambda: len(found := rig.links()) == 6 and found)
    for _ in range(5):
        assert cause in daemon.refusal("set", f"rate={rate}")
    card.assert_plays_the_sine(48000)
    assert daemon.helper() == helper and rig.links() == links and recorder.take(4096).any()


def test_a_card_that_lacks_the_first_rate_plays_at_its_nearest(rig, card):
    card.set(playback="44100")
    daemon = rig.hissd(*ALSA, *PLAYING)
    assert "runs at 44100 Hz" in daemon.wait(sounding=True)["problem"]
    card.assert_plays_the_sine(44100)


@pytest.mark.parametrize("resume, returns", [("always", True), ("0.5", False)])
def test_a_card_that_vanishes(rig, card, resume, returns):
    daemon = rig.hissd(*ALSA, *PLAYING[:-1], f"resume={resume}")
    daemon.ctl("on")
    card.assert_plays_the_sine(48000)
    card.set(gone="")
    until(lambda: "device=mock cannot be opened" in daemon.status().get("problem", ""), "the cause")
    card.set(gone=None)
    daemon.wait(links=1, play=returns, sounding=returns)
    assert card.take(9600).any() == returns


def test_a_rate_that_is_set_while_the_server_is_down_and_then_fails_is_not_kept(rig, card):
    card.set(failing="96000")
    daemon = rig.hissd(*ALSA, *PLAYING, "resume=always")
    card.set(gone="")
    daemon.wait(state="waiting")
    daemon.ctl("set", "rate=96000")
    card.set(gone=None)
    daemon.wait(rate=48000, sounding=True)
    card.assert_plays_the_sine(48000)
    until(lambda: daemon.get("rate") == "auto", "the old setting")


def test_a_failed_first_start_refuses_what_waits_and_tells_the_cause(rig, card):
    """ALSA reads its configuration from a pipe here, so the start waits for the test."""
    os.mkfifo(rig.folder / "alsa.conf")
    daemon = rig.hissd("server=own", "driver=alsa", "device=hw:Absent", attach=False,
                       env=rig.env | {"ALSA_CONFIG_PATH": str(rig.folder / "alsa.conf")})
    wire = daemon.wire()
    wire.send("set level=-50\nstatus\n")
    assert daemon.wire().ask("get level") == ["level=-20", "ok"]
    with (rig.folder / "alsa.conf").open("w"):
        (rig.folder / "alsa.conf").unlink()
    assert wire.reply()[0].startswith("error failed: cannot open driver=alsa device=hw:Absent")
    assert any(line.startswith("problem=") and "hw:Absent" in line for line in wire.reply())
    assert daemon.process.wait(PATIENCE) == 1


@pytest.mark.parametrize("words, message", [
    ("device=hw:Absent", "ALSA's configuration has"),
    ("driver-options=periods=3", 'has no "periods"; accepted are capture, playback, nperiods'),
    ("driver-options=nperiods=many", "driver-options: nperiods: expected a whole number"),
    ("driver-options=dither=x", "t (triangular)"), ("driver-options=softmode=3", "on or off"),
    ("driver-options=period=64", "use the setting buffer-size"),
    ("driver-options=nperiods=99", "cannot take 99 periods"),
    ("driver-options=3", "driver-options: expected NAME=VALUE")])
def test_a_bad_device_or_option_is_named(rig, card, words, message):
    said = refusal(rig, *ALSA, words)
    assert message in said and (not words.startswith("device") or "mock" in said)


def test_status_names_the_driver_of_a_joined_server_and_a_silent_one(rig, card):
    server = rig.start("jackd", "-n", rig.server, "-d", "alsa", "-d", "mock")
    daemon = rig.hissd()
    assert (daemon.status()["driver"], daemon.status()["device"]) == ("alsa", "mock")
    assert "needs server=own" in refusal(rig, "--check", "duplex=off")
    daemon.stop()
    server.terminate()
    server.wait()
    status = rig.hissd("server=own", "duplex=off").status()
    assert status["driver"] == "dummy" and "nothing is audible" in status["note"]
    assert not has_inputs(rig)


def reservation(rig, *words):
    return rig.run("busctl", "--user", words[0], *RESERVATION, *words[1:]).stdout.strip()


def session_bus(rig):
    rig.jackdbus().terminate()
    del rig.env["JACK_NO_AUDIO_RESERVATION"]


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_the_card_is_asked_of_the_desktop_and_given_back(rig, card, ending):
    """pw-reserve holds a card as PipeWire does, and gives it up to a higher priority."""
    session_bus(rig)
    rig.start("pw-reserve", "-n", "Audio7", "-a", "desktop", "-p", "-20")
    until(lambda: reservation(rig, "get-property", "ApplicationName") == 's "desktop"')
    daemon = rig.hissd(*ALSA, *PLAYING)
    daemon.ctl("set", "rate=96000")
    card.assert_plays_the_sine(96000)
    assert reservation(rig, "get-property", "ApplicationName") == 's "hissd"'
    assert reservation(rig, "call", "RequestRelease", "i", "5") == "b false"
    daemon.stop(ending)
    until(lambda: "hissd" not in reservation(rig, "get-property", "ApplicationName"))


def test_a_card_that_its_owner_keeps_is_an_error(rig, card):
    session_bus(rig)
    rig.hissd(*ALSA)
    assert "is reserved by hissd" in refusal(rig, *ALSA, "server-name=second", "--socket", "second")
    other = rig.write("other/playback", "48000").parent
    with (rig.folder / ".asoundrc").open("a") as config:
        config.write(f'pcm.other {{ type mock folder "{other}" }} ctl.other.type mock\n')
    rig.hissd(*ALSA, "device=other", f"server-name={rig.server}-2", "client-name=second")


@on("pipewire")
def test_a_card_behind_pipewires_resampler_is_reported(card, server):
    rig = server.rig
    card.set(playback="48000")
    rig.output("pw-cli", "create-node", "adapter", json.dumps({
        "factory.name": "api.alsa.pcm.sink", "library.name": "alsa/libspa-alsa",
        "api.alsa.path": "mock", "node.name": "mock", "media.class": "Audio/Sink",
        "audio.position": "FL,FR", "priority.driver": 0, "object.linger": True}))
    until(lambda: "mock:playback_FL" in rig.jack("jack_lsp"), "the card")
    daemon = server.hissd()
    assert daemon.run("set", "connect.1=mock:playback_FL", "play=on").stderr == ""
    assert "problem" not in daemon.status()
    for said in daemon.run("set", "rate=44100").stderr, daemon.status()["problem"]:
        assert "runs at 48000 Hz and the graph at 44100 Hz" in said
    assert daemon.run("set", "rate=48000").stderr == "" and "problem" not in daemon.status()


def test_without_its_helper_only_an_own_server_is_missing(rig):
    alone = rig.write("bin/hissd", (BUILD / "hissd").read_bytes())
    alone.chmod(0o755)
    result = subprocess.run([alone, "server=own"], env=rig.env, capture_output=True, text=True)
    assert result.returncode == 1 and "libjackserver" in result.stderr
    assert "server=join" in result.stderr
    rig.jackd()
    rig.hissd("play=on", program=[alone]).wait(sounding=True)
