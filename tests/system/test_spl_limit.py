"""spl-limit, judged on recorded samples. The recorder's third port hears the microphone."""
import numpy as np
import pytest
import scipy.signal

from listening import SLOW_PERIOD, Stage, assert_silent
from microphones import Player, read_meter, tone
from rig import until
from servers import RATE, Server
from test_metering import frozen_meter

QUIET = tone(-60)  # 60 dB SPL
LIMITED = ("inputs=2", "source.1=mic:out_1", "full-scale.1=120", "spl-limit=100", "fade=0.1")


class Room(Stage):
    def __init__(self, server, *words):
        super().__init__(server, *LIMITED, *words, ports=3)
        self.microphone = Player(self.rig)
        self.microphone.loop(QUIET)
        self.rig.jack("jack_connect", "mic:out_1", "rec:in_3")
        self.deadline = RATE * 15 // 100 + 2 * server.period
        until(lambda: "problem" not in self.daemon.status(), "the microphone")
        self.do("set " + " ".join(self.recorder.connections[:2]))

    def finish_after(self, frames):
        samples = self.finish(frames + self.deadline + 4096)
        assert samples[:2, :256].any(axis=1).all()
        return samples


@pytest.fixture
def room(rig):
    return Room(Server(rig, "jackd"))


def passing(microphone, dbfs):
    """The frame at which the Fast level of a tone at 1 kHz passes that."""
    keep = np.exp(-1 / (0.125 * RATE))
    over = 2 * scipy.signal.lfilter([1 - keep], [1, -keep], microphone**2) > 10 ** (dbfs / 10)
    assert over.any()
    return int(np.argmax(over))


def test_passing_the_limit_is_silence_until_a_new_start(server):
    room = Room(server)
    room.play()
    room.microphone.loop(tone(-19.5))
    samples = room.finish_after(RATE // 3)
    assert_silent(samples[:2], passing(samples[2], -20) + room.deadline)
    assert samples[0, passing(samples[2], -20.5):].any()
    assert room.daemon.status()["stopped"].startswith("input 1 reached 10")
    assert "over spl-limit=100" in room.wire.ask("on")[-1]
    room.microphone.loop(QUIET)
    until(lambda: read_meter(room.wire)["lcf"] < 99)
    assert room.sounding_ports() == {3} and "input 1 reached" in room.problem()
    room.play()


def test_just_under_the_limit_and_an_input_that_is_not_calibrated(room):
    room.do("set source.2=hissd:out_1 level=-12")
    room.microphone.loop(tone(-20.5) + tone(-21, 10))  # C-weighting takes 14 dB off the second
    until(lambda: 99.5 < read_meter(room.wire)["lcf"] < 99.9 and read_meter(room.wire)["lzf"] > 101)
    room.play()
    assert room.finish(RATE // 2)[0, -256:].any()
    room.recorder.begin()
    assert "over spl-limit=99" in room.wire.ask("set spl-limit=99")[0]
    seen = room.now()
    assert_silent(room.finish(room.deadline + 2048)[:2], seen + room.deadline)


def test_one_clipped_sample_stops_it(room):
    room.play()
    room.microphone.loop(np.concatenate([[1.0], QUIET]))
    samples = room.finish_after(0)
    assert_silent(samples[:2], int(np.argmax(samples[2])) + room.deadline)
    assert "input 1 clipped" in room.problem()


def test_a_second_of_zeros_stops_it_and_nothing_starts(room):
    room.play()
    room.microphone.once([])
    samples = room.finish_after(RATE)
    since = np.flatnonzero(samples[2])[-1] + RATE
    assert_silent(samples[:2], since + room.deadline)
    assert samples[0, since - 2048] != 0
    for request in "on", "hold", "set play=on", "hold level=-40":
        assert "input 1 gets only exact zeros" in room.wire.ask(request)[-1]
    assert not room.sounding_ports()


@pytest.mark.parametrize("pulled", [True, False])
def test_losing_the_microphone_stops_it(room, pulled):
    Player(room.rig, "other").loop(QUIET)
    room.rig.jack("jack_connect", "other:out_1", "hissd:in_1")  # which is not the microphone
    room.play()
    if pulled:
        room.rig.jack("jack_disconnect", "mic:out_1", "hissd:in_1")
    else:
        room.microphone.close()
    seen = room.now()
    assert_silent(room.finish_after(2048)[:2], seen + 2048 + room.deadline)
    assert "input 1 is not connected" in room.wire.ask("on")[-1]


def test_a_stalled_meter_stops_it(room):
    room.play()
    with frozen_meter(room.daemon):
        seen = room.now()
        assert_silent(room.finish_after(RATE // 2)[:2], seen + room.deadline)
        assert "the meter has stalled" in room.wire.ask("on")[-1]
    until(lambda: "stalled" not in "".join(room.wire.ask("meter 1")), "the meter to catch up")
    assert room.sounding_ports(RATE // 4) == {3}
    room.play()


def test_a_new_source_is_heard_before_anything_sounds(room):
    Player(room.rig, "dead")
    room.recorder.begin()
    room.wire.send("set source.1=dead:out_1 full-scale.1=120\non\n")
    assert room.wire.reply() == ["ok"]
    room.wire.reply()
    room.do("set source.1=mic:out_1 full-scale.1=120 play=off")
    room.do("set source.1=dead:out_1 full-scale.1=120 play=on")
    room.daemon.wait(play=False)
    assert_silent(room.finish(2048)[:2])
    room.do("set source.1=mic:out_1 full-scale.1=120", "on")
    room.wait_sound(1, 2)


def test_a_lower_limit_does_not_wait_for_a_build(room):
    room.play()
    room.daemon.wire().send(f"set {SLOW_PERIOD}\nset spl-limit=50\n")
    until(lambda: room.sounding_ports() == {3})
    assert "busy" in room.daemon.status() and "over spl-limit=50" in room.problem()


@pytest.mark.plain
def test_a_batch_of_long_replies_does_not_delay_the_stop(rig):
    room = Room(Server(rig, "jackd"), "inputs=64")
    pairs = ",".join(f"{20 * 1.005**i:.2f}:{np.sin(i):.2f}" for i in range(1100))
    room.do(*(f"set correction.{n}={pairs}" for n in range(1, 65)))
    room.play()
    room.daemon.wire().send("set level=-21\n" + "get\n" * 60 + "meter\n" * 60)
    room.microphone.loop(tone(-3))
    samples = room.finish_after(RATE // 2)
    assert_silent(samples[:2], passing(samples[2], -20) + room.deadline)


def test_it_survives_a_switch_of_the_rate(rig):
    room = Room(Server(rig, "own"))
    room.play()
    room.do("set rate=96000")
    room.wait_sound(1, 2)
    room.microphone.loop(tone(-10, rate=96000))
    until(lambda: room.sounding_ports() == {3})


def test_what_a_request_may_change(rig):
    config = rig.write("c.conf", "spl-limit=95\n")
    room = Room(Server(rig, "jackd"), "--config", str(config))
    room.play()
    for words, cause in [("spl-limit=off", "can only lower"), ("spl-limit+=1", "can only lower"),
                         ("full-scale.1=90", "only while silent"),
                         ("source.2=a:b", "only while silent"),
                         ("source.1=mic:out_1", "only while silent")]:
        assert cause in room.wire.ask("set " + words)[-1]
    room.do("set spl-limit=90 correction.1=100:1", "set spl-limit=100")
    room.do("set full-scale.1=off play=off")
    assert "no input is calibrated" in room.wire.ask("on")[-1]
    rig.write("c.conf", "spl-limit=110\n")
    assert "the command line sets 100" in room.wire.ask("reload")[-1]
    other = rig.hissd("--config", config, "client-name=other", "play=on")
    assert "inputs=0" in other.wait(play=False)["problem"]
    assert "config file sets 110" in other.refusal("set", "spl-limit=111")
    rig.write("c.conf", "")
    other.ctl("reload")
    other.ctl("set", "spl-limit=120")
    other.ctl("set", "spl-limit=off", "play=on")
