"""Each kind of JACK server: rates, deaths, freezes and ports that come and go."""
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from pytest import approx

import measure as m
from rig import BUILD, PATIENCE, is_running, needs_namespaces, until


def heard_hz(recorder, rate):
    """The frequency of the sine that plays."""
    until(lambda: recorder.take(256).any(), "sound")
    samples = recorder.take(4096)[0]
    ratio = (samples[2:] + samples[:-2]) * samples[1:-1] / (2 * (samples[1:-1] ** 2 + 1e-30))
    return m.np.arccos(m.np.median(ratio)) * rate / (2 * m.np.pi)


def test_an_own_server_switches_its_rate_under_all_clients(rig):
    daemon = rig.hissd("server=own", "signal=sine", "connect.2=system:playback_2", "play=on")
    recorder = rig.recorder(2)
    rig.jack("jack_connect", "hissd:out_1", "rec:in_1")
    rig.jack("jack_connect", "system:capture_1", "rec:in_2")
    rig.jack("jack_connect", "system:capture_2", "system:playback_1")
    links, helper = rig.links(), daemon.helper()
    assert len(links) == 8 and "nothing is audible" in daemon.log()
    for rate in "8000", "384000", "204800", "44100", "auto":
        daemon.ctl("set", f"rate={rate}")
        rate = 48000 if rate == "auto" else int(rate)
        assert daemon.status()["rate"] == int(rig.jack("jack_samplerate")) == rate
        assert rig.links() == links and daemon.helper() == helper
        assert heard_hz(recorder, rate) == approx(1000, rel=1e-3)


@pytest.mark.parametrize("words, message", [
    ("driver=alsa device=hw:NoSuchCard", "cannot open driver=alsa device=hw:NoSuchCard"),
    ("driver=wax", 'not "wax"'), ("device=hw:0", "driver=alsa")])
def test_a_card_that_cannot_be_opened_is_an_error(rig, words, message):
    result = rig.run(BUILD / "hissd", "server=own", *words.split())
    assert result.returncode == 1 and result.stderr.count(message) == 1
    assert "attached" not in result.stderr and not (rig.folder / "control").exists()


def test_a_card_that_only_records_is_an_error(rig):
    """JACK's ALSA driver would run it with no playback ports."""
    rig.write(".asoundrc", 'pcm.microphone { type asym capture.pcm "null" }\n')
    daemon = rig.start(BUILD / "hissd", "server=own", "driver=alsa", "device=microphone",
                       stderr=subprocess.PIPE, text=True)
    log = daemon.communicate(timeout=PATIENCE)[1]
    assert daemon.returncode == 1 and "device=microphone cannot be opened for playback" in log


def test_an_own_server_never_takes_over_a_running_one(rig):
    rig.jackd()
    result = rig.run(BUILD / "hissd", "server=own")
    assert result.returncode == 1 and "running already" in result.stderr
    assert "system:playback_1" in rig.jack("jack_lsp")


def test_someone_elses_jackd_keeps_its_rate(rig):
    rig.jackd(rate=44100)
    daemon = rig.hissd("rate=96000")
    daemon.wait_log("warning: rate: this jackd runs at 44100 Hz")
    assert "not at rate=96000" in daemon.status()["problem"]
    refusal = daemon.refusal("set", "rate=48000", "level=-30")
    assert all(way in refusal for way in ["refused", "server=own", "jackdbus", "-r RATE"])
    assert daemon.get("level") == -20
    daemon.ctl("set", "rate=44100")
    assert "problem" not in daemon.status()


def test_a_rate_that_cannot_carry_the_highpass_is_refused(rig):
    daemon = rig.hissd("server=own", "highpass=5000", "lowpass=20000", "play=on")
    assert "highpass" in daemon.refusal("set", "rate=8000")
    assert daemon.wait(state="playing")["rate"] == 48000
    daemon.ctl("set", "rate=16000")
    assert "lowpass=20000 is left out" in daemon.wait(state="playing")["problem"]
    daemon.ctl("set", "rate=48000")
    assert "problem" not in daemon.status() and daemon.get("lowpass") == 20000


def start_jackdbus(rig):
    rig.jackdbus()
    assert rig.bus_call("JackControl", "StartServer").returncode == 0


def switch_jackdbus(rig, rate):
    rig.jackdbus_set("driver", "rate", "u", str(rate))
    assert rig.bus_call("JackControl", "SwitchMaster").returncode == 0


def switch_pipewire(rig, rate):
    rig.output("pw-metadata", "-n", "settings", "0", "clock.force-rate", str(rate))


def test_jackdbus_is_switched(rig):
    start_jackdbus(rig)
    recorder = rig.recorder(2)
    rig.jack("jack_connect", "system:capture_1", "rec:in_2")
    daemon = rig.hissd("signal=sine", "rate=32000", "connect.1=rec:in_1",
                       "connect.2=system:playback_1", "play=on")
    daemon.wait(server_kind="jackdbus", rate=32000, links=2)
    links = rig.links()
    assert len(links) == 6
    for rate in 96000, 44100:
        daemon.ctl("set", f"rate={rate}")
        assert int(rig.jack("jack_samplerate")) == rate and rig.links() == links
        assert heard_hz(recorder, rate) == approx(1000, rel=1e-3)


@pytest.mark.parametrize("rate", [88200, 176400])
@pytest.mark.parametrize("server", ["own", "join"])
def test_a_failed_switch_brings_back_the_old_rate(rig, server, rate):
    rig.write("drivers/jack_dummy.so", (BUILD / "tests/libpicky.so").read_bytes())
    rig.env["JACK_DRIVER_DIR"] = str(rig.folder / "drivers")
    if server == "join":
        start_jackdbus(rig)
    daemon = rig.hissd(f"server={server}", "rate=44100", "connect.1=system:playback_1", "play=on",
                       "signal=sine")
    assert f"could not switch to {rate} Hz" in daemon.refusal("set", f"rate={rate}", "level=-30")
    assert "problem" not in daemon.wait(rate=44100, state="playing", links=1, level=-20)
    recorder = rig.recorder()
    daemon.ctl("set", *recorder.connections)
    assert daemon.get("rate") == 44100 and heard_hz(recorder, 44100) == approx(1000, rel=1e-3)
    daemon.ctl("set", "rate=32000")


def test_pipewire_is_switched_for_as_long_as_hissd_runs(rig):
    rig.pipewire()
    recorder = rig.recorder(2)
    daemon = rig.hissd("signal=sine", "connect.1=rec:in_1", "play=on")
    daemon.wait(server_kind="pipewire", rate=48000, links=1)
    rig.jack("jack_connect", "hissd:out_2", "rec:in_2")
    for rate in 96000, 48000, 44100:
        daemon.ctl("set", f"rate={rate}")
        daemon.wait(rate=rate, links=2, state="playing")
        assert heard_hz(recorder, rate) == approx(1000, rel=1e-3)
    assert "node.force-rate" in rig.output("pw-dump")
    daemon.ctl("set", "rate=auto")
    assert "node.force-rate" not in rig.output("pw-dump")
    daemon.ctl("set", "rate=96000")
    recorder.close()
    assert daemon.stop() == 0
    rig.hissd().wait(rate=48000)


def test_a_switch_of_a_pipewire_without_a_clock_is_not_blamed_on_its_settings(rig):
    rig.pipewire()
    daemon = rig.hissd()
    rig.output("pw-cli", "destroy", "clock")
    assert "it ran no cycle" in daemon.refusal("set", "rate=96000")
    assert daemon.get("rate") == "auto"


def test_a_switch_that_pipewire_overrides_fails_and_changes_nothing(rig):
    rig.pipewire()
    switch_pipewire(rig, 44100)
    recorder = rig.recorder()
    daemon = rig.hissd("signal=sine", *recorder.connections, "play=on")
    assert "clock.force-rate" in daemon.refusal("set", "rate=96000", "frequency=500")
    daemon.wait(rate=44100, links=1, state="playing")
    assert daemon.get("rate") == "auto" and heard_hz(recorder, 44100) == approx(1000, rel=1e-3)
    switch_pipewire(rig, 32000)
    daemon.wait(rate=32000)


@pytest.mark.parametrize("start, switch", [(start_jackdbus, switch_jackdbus),
                                           (lambda rig: rig.pipewire(), switch_pipewire)])
def test_hissd_follows_a_rate_that_someone_else_sets(rig, start, switch):
    start(rig)
    recorder = rig.recorder()
    daemon = rig.hissd("signal=sine", "frequency=5000", *recorder.connections, "play=on")
    switch(rig, 96000)
    daemon.wait(rate=96000, state="playing")
    assert heard_hz(recorder, 96000) == approx(5000, rel=1e-3)
    switch(rig, 8000)
    assert "carries up to 3628 Hz" in daemon.wait(rate=8000, state="silent")["problem"]
    assert not recorder.take(1024).any() and "frequency" in daemon.refusal("on")
    daemon.ctl("set", "level=-30")
    switch(rig, 48000)
    daemon.wait(rate=48000, state="silent")
    daemon.ctl("on")
    assert heard_hz(recorder, 48000) == approx(5000, rel=1e-3)


def test_links_to_the_card_return_when_someone_else_switches_jackdbus(rig):
    start_jackdbus(rig)
    rig.hissd("connect.1=system:playback_2").wait(links=1)
    switch_jackdbus(rig, 96000)
    until(lambda: rig.fed_by("hissd:out_1") == {"system:playback_2"})


def test_the_log_points_to_pw_jack(rig):
    rig.pipewire()
    assert "without pw-jack" in rig.run("pw-jack", BUILD / "hissd", "server=own").stderr
    rig.wrapper = []
    rig.hissd("server-name=hiss-test-absent", attach=False).wait_log('"pw-jack hissd"')


def test_a_late_server_is_waited_for(rig):
    daemon = rig.hissd("connect.1=system:playback_2", "resume=always", attach=False)
    daemon.wait_log("server=own")
    daemon.ctl("set", "level=-33", "play=on")
    assert f"uid {os.getuid()}" in daemon.wait(state="waiting", server_kind="none")["problem"]
    rig.jackd(rate=96000)
    daemon.wait(state="playing", rate=96000, level=-33, server_kind="jackd")
    assert rig.links() == {("hissd:out_1", "system:playback_2"),
                           ("system:playback_2", "hissd:out_1")}


@needs_namespaces
def test_waiting_leaves_jacks_database_to_the_server(rig):
    """A client and a server that make it at the same moment hold each other up for 3 s."""
    shared_memory = rig.enter_private_shm()
    daemon = rig.hissd(attach=False)
    daemon.wait_log("no JACK server")
    assert list(shared_memory.iterdir()) == []
    rig.start(*rig.wrapper, "jackd", "-n", rig.server, "-p", "64", "-d", "dummy")
    daemon.wait(state="silent")
    assert list(shared_memory.glob("jack_db*"))


@pytest.mark.parametrize("name", ["front of house", "back\\slash", "x" * 63])
def test_a_server_is_found_under_any_name(rig, name):
    assert rig.hissd("server=own", f"server-name={name}").status()["server-kind"] == "own"


def test_jackd_may_die_again_and_again(rig):
    server = rig.jackd()
    daemon = rig.hissd("connect.2=system:playback_1", "resume=always", "play=on")
    usages = []
    for number in [signal.SIGKILL, signal.SIGTERM] * 4:
        server.send_signal(number)
        server.wait()
        daemon.wait(state="waiting", links=0)
        server = rig.jackd()
        daemon.wait(state="playing", links=1)
        usages.append(daemon.usage())
    assert rig.fed_by("hissd:out_2") == {"system:playback_1"}
    until(lambda: daemon.usage()["descriptors"] <= usages[0]["descriptors"])
    assert usages[-1]["threads"] == usages[0]["threads"] and daemon.log().count("\n") < 50


def test_pipewire_may_die(rig):
    server = rig.pipewire()
    daemon = rig.hissd("rate=96000", "connect.1=rec:in_1", "resume=always", "play=on")
    for _ in range(2):
        server.kill()
        server.wait()
        daemon.wait(state="waiting")
        server = rig.pipewire()
        recorder = rig.recorder()
        daemon.wait(state="playing", rate=96000, links=1)
        until(lambda: recorder.take(1024).any())
        recorder.close()


def pipewire_version(rig):
    return tuple(map(int, rig.output("pipewire", "--version").split()[-1].split(".")))


@pytest.mark.plain
@pytest.mark.long
def test_pipewire_may_restart_a_hundred_times(rig):
    server = rig.pipewire()
    recorder = rig.recorder(2)
    daemon = rig.hissd("resume=always")
    daemon.ctl("set", *recorder.connections, "signal=sine", "frequency=700", "level=-26", "play=on")
    settings = daemon.ctl("get")
    usages = []
    for number in [signal.SIGKILL, signal.SIGTERM] * 50:
        server.send_signal(number)
        server.wait()
        recorder.close()
        daemon.wait(state="waiting", links=0)
        server = rig.pipewire()
        recorder = rig.recorder(2)
        daemon.wait(state="playing", links=2)
        until(lambda: recorder.take(256).any(axis=1).all(), "sound on both ports")
        usages.append(daemon.usage())
    assert daemon.ctl("get") == settings
    assert heard_hz(recorder, 48000) == approx(700, rel=1e-3)
    until(lambda: abs(recorder.take(4800)).max(axis=1) == approx([10 ** (-26 / 20)] * 2, rel=1e-3))
    early, late = ({name: min(usage[name] for usage in part) for name in usages[0]}
                   for part in (usages[10:20], usages[-10:]))
    assert late["descriptors"] == early["descriptors"] and late["threads"] == early["threads"]
    # Before 1.2.5, libjack itself never frees a closed client's ports: 32 KiB each, and their pool.
    lost_kib = 80 * 3 * 32 if pipewire_version(rig) < (1, 2, 5) else 0
    assert late["private_kib"] - early["private_kib"] < lost_kib + 256


def test_pipewire_may_freeze_and_change_its_quantum(rig):
    server = rig.pipewire()
    recorder = rig.recorder()
    daemon = rig.hissd(*recorder.connections, "signal=sine", "resume=always", "play=on")
    server.send_signal(signal.SIGSTOP)
    daemon.wait(state="stalled")
    server.send_signal(signal.SIGCONT)
    rig.output("pw-metadata", "-n", "settings", "0", "clock.force-quantum", "512")
    daemon.wait(state="playing", buffer_size=512, links=1)
    assert heard_hz(recorder, 48000) == approx(1000, rel=1e-3)


def test_a_server_that_is_frozen_from_the_start(rig):
    server = rig.jackd()
    server.send_signal(signal.SIGSTOP)
    daemon = rig.hissd(attach=False)
    daemon.wait_log("does not answer")
    server.send_signal(signal.SIGCONT)
    daemon.wait(state="silent")


def test_jackdbus_may_be_stopped(rig):
    start_jackdbus(rig)
    daemon = rig.hissd("connect.1=system:playback_1", "resume=always", "play=on")
    rig.bus_call("JackControl", "StopServer")
    daemon.wait(state="waiting")
    until(lambda: rig.bus_call("JackControl", "StartServer").returncode == 0)
    daemon.wait(state="playing", links=1, server_kind="jackdbus")


def test_off_holds_when_a_frozen_server_thaws(rig):
    server = rig.jackd()
    recorder = rig.recorder()
    daemon = rig.hissd(*recorder.connections, "play=on", "resume=always")
    daemon.wire().send("help\n" * 2000)
    daemon.wire().send("set lev")
    server.send_signal(signal.SIGSTOP)
    daemon.wait(state="stalled")
    daemon.ctl("set", "level=-30", "connect.2=system:playback_1")
    daemon.ctl("off")
    recorder.begin()
    server.send_signal(signal.SIGCONT)
    daemon.wait(state="silent", links=2)
    recorder.wait_more(9600)
    assert not recorder.end()[0, 256:].any()


@pytest.mark.parametrize("resume, state", [("0.5", "silent"), ("always", "playing")])
def test_resume_after_a_freeze_and_after_a_death(rig, resume, state):
    server = rig.jackd()
    daemon = rig.hissd(f"resume={resume}")
    daemon.ctl("on")
    server.send_signal(signal.SIGSTOP)
    daemon.wait(state="stalled")
    server.send_signal(signal.SIGCONT)
    daemon.wait(state=state)
    daemon.ctl("on")
    server.kill()
    server.wait()
    daemon.wait(state="waiting")
    time.sleep(0.6)
    rig.jackd()
    assert ("resume=0.5" in daemon.wait(state=state).get("problem", "")) == (state == "silent")


@pytest.mark.parametrize("resume, state", [("0.3", "silent"), ("1000", "playing")])
def test_links_return_with_their_port(rig, resume, state):
    rig.jackd()
    recorder = rig.recorder(2)
    daemon = rig.hissd("connect.1=rec:in_2", "connect.1+=system:playback_1", f"resume={resume}")
    daemon.ctl("on")
    recorder.close()
    until(lambda: 'port "rec:in_2" is missing' in daemon.wait(links=1).get("problem", ""))
    time.sleep(0.4)
    recorder = rig.recorder(2)
    daemon.wait(links=2, state=state)
    assert rig.fed_by("hissd:out_1") == {"rec:in_2", "system:playback_1"}
    recorder.take(9600)
    assert recorder.take(512).any() == (state == "playing")


def test_a_long_period_is_not_taken_for_an_absence(rig):
    rig.jackd(rate=8000, period=8192)
    recorder = rig.recorder()
    daemon = rig.hissd(*recorder.connections, "resume=0.3")
    daemon.ctl("on")
    assert recorder.take(3 * 8192)[0, -8192:].any() and daemon.get("play")


def test_a_port_name_is_never_a_pattern(rig):
    rig.jackd()
    name = "Amp + Sub (USB) [2]"
    rig.recorder(10, name)
    config = rig.write("a.conf", f"connect.1 = {name}:in_1\nconnect.2 = system:playback_.*\n")
    daemon = rig.hissd("--config", config)
    assert rig.fed_by("hissd:out_1") == {f"{name}:in_1"} and len(rig.links()) == 2
    daemon.ctl("set", f"connect.2={name}:in_1", f"connect.1-={name}:in_1")
    assert rig.fed_by("hissd:out_2") == {f"{name}:in_1"} and len(rig.links()) == 2
    daemon.ctl("set", "connect.2=system:capture_1")
    assert "not an audio input" in daemon.status()["problem"] and rig.links() == set()


def test_a_link_that_someone_pulls_stays_pulled(rig, daemon):
    daemon.ctl("set", "connect.1=system:playback_1")
    rig.jack("jack_disconnect", "hissd:out_1", "system:playback_1")
    until(lambda: "disconnected from outside" in daemon.wait(links=0).get("problem", ""))
    rig.recorder()
    daemon.ctl("set", "level=-30")
    assert rig.links() == set()
    daemon.ctl("set", "connect.1=system:playback_1")
    assert daemon.status()["links"] == 1


def test_a_client_name_that_is_taken(rig, daemon):
    rig.hissd(attach=False).wait_log("choose another client-name")


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM, signal.SIGSTOP])
def test_an_own_server_is_restarted(rig, number):
    daemon = rig.hissd("server=own", "connect.1=system:playback_1", "resume=always", "play=on")
    daemon.ctl("set", "rate=96000")
    helper = daemon.helper()
    os.kill(helper, number)
    until(lambda: daemon.helper() not in (0, helper), "a new server")
    daemon.wait(state="playing", links=1, rate=96000)
    assert not is_running(helper)
    daemon.ctl("set", "rate=44100")


def holds_a_slot(rig):
    return f":{rig.server}:".encode() in Path("/dev/shm/jack-shm-registry").read_bytes()


@pytest.mark.parametrize("for_helper", [0, signal.SIGSTOP, signal.SIGKILL])
@pytest.mark.parametrize("for_daemon", [signal.SIGTERM, signal.SIGKILL])
def test_no_server_outlives_hissd(rig, for_daemon, for_helper):
    daemon = rig.hissd("server=own", "play=on")
    helper = daemon.helper()
    assert holds_a_slot(rig)
    os.kill(helper, for_helper)
    if for_daemon == for_helper:  # someone must be left to clear up
        helper = until(lambda: (pid := daemon.helper()) != helper and pid)
        daemon.wait(state="playing")
    assert daemon.stop(for_daemon) in (0, -signal.SIGKILL)
    until(lambda: not is_running(helper) and not holds_a_slot(rig))
    assert rig.hissd("server=own", path=daemon.path).status()["state"] == "silent"


def test_hissd_exits_while_the_server_is_frozen(rig):
    server = rig.jackd()
    daemon = rig.hissd("play=on")
    server.send_signal(signal.SIGSTOP)
    assert daemon.stop() == 0 and not daemon.path.exists()


def test_it_plays_without_home_bus_or_real_time_and_says_so(rig):
    limits = ["prlimit", "--rtprio=0"]
    if os.getuid() == 0:
        limits += ["setpriv", "--bounding-set=-sys_nice"]
    env = {name: rig.env[name] for name in set(rig.env) - {"HOME", "XDG_RUNTIME_DIR"}}
    daemon = rig.hissd("--config", "/dev/null", "server=own", "play=on", env=env,
                       program=[*limits, BUILD / "hissd"])
    daemon.wait(state="playing", realtime=False)
    daemon.wait_log("without real-time scheduling")
    assert "HOME" in daemon.refusal("save", "mine")


@needs_namespaces
def test_another_users_server(rig):
    other = ["setpriv", "--reuid=65534", "--regid=65534", "--groups=audio"]
    server = ["jackd", "-n", rig.server, "-p", "64", "-d", "dummy"]
    rig.enter_private_shm()
    closed = rig.start(*rig.wrapper, *other, *server)
    daemon = rig.hissd(attach=False)
    daemon.wait_log("belongs to uid 65534 and hissd runs as uid 0")
    assert "JACK_PROMISCUOUS_SERVER=audio" in daemon.log() and daemon.stop() == 0
    closed.terminate()
    closed.wait()
    rig.env["JACK_PROMISCUOUS_SERVER"] = "audio"
    shared = rig.start(*rig.wrapper, *other, *server, stderr=subprocess.DEVNULL)
    assert rig.hissd().stop() == 0
    shared.terminate()
    shared.wait()
    rig.hissd("server=own")
    assert "hissd:out_1" in rig.jack(*other, "jack_lsp")
