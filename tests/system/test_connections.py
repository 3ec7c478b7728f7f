"""A connection belongs to a port, and the noise does not follow a name."""
import time

import pytest
from pytest import approx

from listening import NO_PERIOD, ROUNDING, SLOW_PERIOD, Stage, amplitude, assert_silent, peak
from rig import until
from servers import RATE, Card, on

PULLED = "disconnected from outside"
WATCHED_FRAMES = RATE * 3 // 4  # longer than hissd takes between two looks at the graph


def sine(server, *words, **options):
    return Stage(server, "signal=sine", "resume=always", *words, **options)


def assert_only(stage, *ports):
    """These ports come to have sound, and from then on no other has any."""
    until(lambda: stage.sounding_ports() == set(ports), f"sound on ports {ports} alone")
    assert stage.sounding_ports(WATCHED_FRAMES) == set(ports)


def pull_the_first_wire(stage):
    """Leaves a recording running that began after the wire had gone."""
    stage.play(*stage.recorder.connections[:2], ports=(1, 2))
    stage.rig.jack("jack_disconnect", "hissd:out_1", "rec:in_1")
    stage.wait_problem(PULLED)
    stage.recorder.begin()


def assert_pulled_until_named(stage):
    samples = stage.finish(WATCHED_FRAMES)
    assert_silent(samples[0])
    stage.wait_sound(2)
    assert PULLED in stage.problem()
    stage.do("set connect.1=rec:in_1")
    stage.wait_sound(1, 2)


def test_a_pulled_wire_stays_pulled_when_another_output_is_named(server):
    stage = sine(server, ports=3)
    pull_the_first_wire(stage)
    stage.do("set connect.2=rec:in_2 connect.2+=rec:in_3")
    assert_pulled_until_named(stage)


@on("jackd")
def test_a_request_that_was_read_before_a_pull_does_not_undo_it(server):
    stage = sine(server, "signal=pink", ports=3)
    stage.play(*stage.recorder.connections[:2], ports=(1, 2))
    stage.daemon.wire().send(f"set {SLOW_PERIOD}\nset connect.1+=rec:in_3\n")
    stage.caught_up()
    time.sleep(0.4)
    stage.rig.jack("jack_disconnect", "hissd:out_1", "rec:in_1")
    stage.wait_problem(PULLED)
    stage.do(f"set {NO_PERIOD}")
    assert_only(stage, 2, 3)


@on("own", "jackdbus")
def test_a_rate_switch_does_not_carry_the_noise_to_another_card(server):
    """The first card is the dummy driver under another alias. A second port hears the stop."""
    stage = sine(server)
    alias = stage.rig.jack("jack_lsp", "-A", "system:playback_1").split()[1]
    stage.rig.jack("jack_alias", "-u", "system:playback_1", alias)
    stage.rig.jack("jack_alias", "system:playback_1", "alsa_pcm:hw:A:in1")
    stage.play("connect.1=system:playback_1", "connect.2=rec:in_2", ports=(2,))
    stage.do("set rate=44100")
    stage.wait_problem("may now be another device")
    assert_silent(stage.recorder.take(WATCHED_FRAMES), stage.stop_frames)


@on("own", "jackdbus", "pipewire")
def test_a_pulled_wire_stays_pulled_across_a_rate_switch(server):
    stage = sine(server)
    pull_the_first_wire(stage)
    stage.do("set rate=96000")
    assert_pulled_until_named(stage)


@on("own", "jackdbus")
def test_a_wire_pulled_from_the_card_stays_pulled_across_a_rate_switch(server):
    """The switch replaces the card's ports. They cannot be recorded, so the graph is the judge."""
    stage = sine(server, "connect.1=system:playback_1", "connect.2=system:playback_2", "play=on")
    stage.daemon.wait(links=2)
    stage.rig.jack("jack_disconnect", "hissd:out_1", "system:playback_1")
    stage.wait_problem(PULLED)
    stage.do("set rate=96000")
    until(lambda: stage.rig.fed_by("hissd:out_2") == {"system:playback_2"}, "the other wire")
    stage.recorder.take(2 * WATCHED_FRAMES)
    assert stage.rig.fed_by("hissd:out_1") == set()


@on("jackd", "pipewire")
def test_a_pulled_wire_stays_pulled_when_its_port_returns(server):
    stage = sine(server)
    pull_the_first_wire(stage)
    stage.recorder.close()
    stage.wait_problem("missing")
    stage.recorder = stage.rig.recorder(2)
    stage.recorder.begin()
    assert_pulled_until_named(stage)


@on("jackd", "pipewire")
def test_a_pulled_wire_stays_pulled_across_a_server_restart(server):
    stage = sine(server)
    pull_the_first_wire(stage)
    stage.recorder.close()
    server.kill()
    stage.daemon.wait(state="waiting")
    server.start()
    stage.recorder = stage.rig.recorder(2)
    stage.recorder.begin()
    stage.daemon.wait(state="playing")
    assert_pulled_until_named(stage)


@on("jackd")
@pytest.mark.parametrize("target, ports", [("rec:in_2", [2]), ("", [])], ids=["other", "none"])
def test_a_link_is_removed_after_its_port_was_renamed(server, target, ports):
    stage = sine(server)
    stage.play("connect.1=rec:in_1")
    stage.recorder.ask("rename 1 left")
    until(lambda: "rec:left" in stage.rig.jack("jack_lsp"), "the new name")
    until(lambda: stage.daemon.status()["feeds.1"] == ["rec:left"], "the new name in status")
    deadline = stage.do(f"set connect.1={target}") + stage.stop_frames
    assert_silent(stage.finish(WATCHED_FRAMES)[0], deadline)
    assert_only(stage, *ports)


@on("jackd")
@pytest.mark.parametrize("target, ports", [("rec:in_2", [2]), ("", [])], ids=["other", "none"])
def test_a_change_during_freewheeling_outlasts_it(server, target, ports):
    stage = sine(server)
    stage.play("connect.1=rec:in_1")
    stage.recorder.end()
    stage.recorder.ask("freewheel 1")
    stage.do(f"set connect.1={target}")
    stage.recorder.ask("freewheel 0")
    assert_silent(stage.recorder.take(WATCHED_FRAMES)[0])
    assert_only(stage, *ports)
    assert stage.rig.fed_by("hissd:out_1") == {target} - {""}
    stage.daemon.wait(links=len(ports))


@on("jackd")
def test_the_link_that_the_end_of_freewheeling_restores_carries_not_one_cycle(server):
    stage = sine(server)
    for _ in range(5):
        stage.play("connect.1=rec:in_1")
        stage.recorder.ask("freewheel 1")
        stage.do("set connect.1=")
        stage.recorder.begin(server.period, trigger=True)
        stage.recorder.ask("freewheel 0")
        stage.do("set level-=1")
        stage.daemon.wait(links=0, sounding=True)
        assert stage.now() == 0


def laptop_with_interface(server):
    """The noise plays on the default sink: the interface, heard on port 1."""
    stage = sine(server)
    interface = Card(stage.rig, "usb", "Interface", "rec:in_1")
    speakers = Card(stage.rig, "built-in", "Speakers", "rec:in_2")
    interface.make_default()
    stage.play("connect.1=system:playback_1")
    return stage, interface, speakers


@on("pipewire")
def test_the_noise_does_not_move_to_the_speakers_when_the_interface_is_unplugged(server):
    stage, interface, speakers = laptop_with_interface(server)
    interface.unplug()
    until(speakers.is_default, "the speakers to take over")
    stage.caught_up()
    assert_silent(stage.finish(WATCHED_FRAMES)[1])
    stage.wait_problem("another device")
    stage.recorder.begin()
    interface.plug()
    until(interface.is_default, "the interface to take over")
    assert_silent(stage.finish(WATCHED_FRAMES)[1])
    assert_only(stage, 1)


@on("pipewire")
def test_a_link_is_removed_after_the_default_sink_has_changed(server):
    stage, _, speakers = laptop_with_interface(server)
    speakers.make_default()
    stage.recorder.wait_more(WATCHED_FRAMES)
    deadline = stage.do("set connect.1=") + stage.stop_frames
    samples = stage.finish(WATCHED_FRAMES)
    assert_silent(samples[0], deadline)
    assert_silent(samples[1])
    stage.daemon.wait(links=0)


@on("pipewire")
def test_the_noise_does_not_move_to_a_twin_card(server):
    stage = sine(server)
    named = Card(stage.rig, "usb-1", "Interface", "rec:in_1")
    twin = Card(stage.rig, "usb-2", "Interface", "rec:in_2")
    stage.play("connect.1=Interface:playback_FL")
    named.unplug()
    stage.recorder.wait_more(WATCHED_FRAMES)
    twin.unplug()  # it comes back under the name that is now free
    twin.plug()
    assert "Interface:playback_FL" in stage.rig.jack("jack_lsp").splitlines()
    stage.caught_up()
    assert_silent(stage.finish(WATCHED_FRAMES)[1])
    stage.wait_problem("another device")
    stage.do("set connect.1=Interface:playback_FL")
    assert_only(stage, 2)


@on("pipewire")
def test_the_noise_does_not_follow_to_a_card_of_the_same_model_that_takes_its_place(server):
    stage = sine(server)
    named = Card(stage.rig, "usb-1", "Interface", "rec:in_1")
    stage.play("connect.1=Interface:playback_FL")
    named.unplug()
    Card(stage.rig, "usb-2", "Interface", "rec:in_2")
    stage.wait_problem("now means another device")
    stage.do("on")
    assert_silent(stage.finish(WATCHED_FRAMES)[1])


@on("jackd")
def test_play_goes_off_before_a_port_that_may_be_another_is_connected(server):
    stage = sine(server)
    first = stage.rig.recorder(name="first")
    first.ask("alias 1 amplifier:left")
    stage.play("connect.1=amplifier:left", "connect.2=rec:in_2", ports=(2,))
    first.close()
    stage.recorder.ask("alias 1 amplifier:left")
    stage.wait_problem("now means another device")
    assert_silent(stage.finish(WATCHED_FRAMES)[0])
    stage.recorder.close()
    stage.recorder = stage.rig.recorder(2)
    stage.recorder.begin()
    stage.recorder.ask("alias 1 amplifier:left")
    stage.daemon.wait(play=False, links=2)
    assert_silent(stage.finish(WATCHED_FRAMES)[0])
    stage.play(ports=(1, 2))


@on("jackd")
def test_a_link_is_removed_from_a_port_that_has_taken_anothers_name(server):
    stage = sine(server, ports=3)
    stage.play("connect.1=rec:in_2", "connect.1+=rec:in_3", ports=(2, 3))
    stage.recorder.ask("rename 2 in_1")
    stage.do("set connect.1-=rec:in_2")
    assert_only(stage, 3)


@on("jackd", "own")
def test_a_port_named_by_its_alias_is_connected_again_after_a_quick_restart(server):
    stage = sine(server)
    stage.recorder.ask("alias 1 amplifier:left")
    stage.play("connect.1=amplifier:left")
    for _ in range(5):
        stage.recorder.ask("restart")
        until(lambda: stage.sounding_ports() == {1} or PULLED in stage.problem(), "the link")
        assert PULLED not in stage.problem()
    assert_only(stage, 1)


@on("pipewire")
def test_a_second_hissd_of_the_same_name_says_so_and_stays_out(server):
    stage = sine(server)
    stage.play("connect.1=rec:in_1")
    second = stage.rig.hissd("connect.1=rec:in_2", "play=on", "resume=always", attach=False)
    until(lambda: "choose another client-name" in (status := second.status()).get("problem", "")
          or status["server-kind"] != "none")
    assert_silent(stage.finish(WATCHED_FRAMES)[1])
    status = second.status()
    assert "choose another client-name" in status.get("problem", "") and status["links"] == 0
    assert stage.daemon.status()["links"] == 1 and stage.sounding_ports() == {1}


def test_a_server_that_ignores_connections_is_named_as_the_cause(rig):
    rig.jackd(options=["-a", "a"])
    recorder = rig.recorder()
    daemon = rig.hissd(*recorder.connections, "play=on", "resume=always")
    assert_silent(recorder.take(WATCHED_FRAMES))
    status = until(lambda: "problem" in (status := daemon.status()) and status, "a problem")
    assert "ignores" in status["problem"] and status["links"] == 0


@on("jackd", "pipewire")
def test_a_port_that_returns_during_a_fade_does_not_get_the_rest_of_it(server):
    stage = sine(server, "level=-12")
    stage.play("connect.1=rec:in_1")
    stage.recorder.close()
    stage.wait_problem("rec:in_1")
    for request in "set fade=10", "set level=-60":
        assert stage.wire.ask(request) == ["ok"]
    stage.recorder = stage.rig.recorder(2)
    stage.recorder.begin(RATE // 2, trigger=True)
    until(lambda: stage.now() == RATE // 2, "sound")
    assert peak(stage.recorder.end()) <= amplitude(-60) * ROUNDING


def test_a_sum_that_is_made_from_outside_is_turned_down(server):
    stage = sine(server, "level=-12")
    stage.play("connect.1=rec:in_1")
    stage.do("set fade=10")
    stage.rig.jack("jack_connect", "hissd:out_2", "rec:in_1")
    stage.wait_problem("max-level")
    assert stage.daemon.status()["feeds.2"] == ["rec:in_1"]
    deadline = stage.caught_up() + stage.stop_frames
    assert peak(stage.finish(RATE // 2)[0, deadline:]) <= amplitude(-12) * ROUNDING
    stage.wait_sound(1)

    stage.do("set fade=0")
    stage.rig.jack("jack_disconnect", "hissd:out_2", "rec:in_1")
    until(lambda: "max-level" not in stage.problem(), "the problem to go")
    until(lambda: peak(stage.recorder.take(2048)) == approx(amplitude(-12), rel=0.01), "the level")
