"""What comes out of the JACK ports, recorded by a separate client."""
import re
import signal

import numpy as np
import pytest
from pytest import approx

import measure as m
from rig import BUILD, until

SIGNALS = [("signal=white", "white"), ("design=shelf", "pink"), ("design=parallel", "pink"),
           ("signal=a-weighted", "a-weighted")]


def check_noise(samples, rate, curve):
    f = np.linspace(0, rate / 2, 2**20)[1:]
    power = m.CURVES[curve](f) * (m.highpass(f, 8) if curve == "pink" else 1)
    centres = m.third_centres(rate, top=1e6)
    wanted = m.db(m.band_sums(f, power, centres) / np.sum(power)) - 20
    # A window keeps the loud bands out of the quiet ones, and costs half of the averaging.
    errors = m.band_levels(samples, rate, centres, "hann") - wanted
    assert np.all(np.abs(errors) < 5 * m.scatter_db(centres, len(samples) / rate / 2) + 0.02)
    assert m.level(samples) == approx(-20, abs=0.1)
    assert abs(np.mean(samples)) < 5 * np.std(samples) / np.sqrt(len(samples))


@pytest.mark.parametrize("rate", [8000, 44100, 48000, 96000, 192000, 204800, 384000])
def test_levels_and_bands_at_each_rate(rig, rate):
    daemon = rig.hissd("server=own", "channels=1", "seed=1", "fade=0")
    recorder = rig.recorder()
    daemon.ctl("set", *recorder.connections, f"rate={rate}")
    for words, curve in SIGNALS:
        daemon.ctl("set", "signal=pink", words)
        check_noise(recorder.take_start(daemon, min(60 * rate, 2**23))[0], rate, curve)
    assert daemon.status()["limited"] == 0


@pytest.mark.parametrize("words", [
    "design=parallel", "signal=sine frequency=997", "period=1000 crest=6 independent=on",
    "signal=speech burst=0.1,0.05 crest=9", "design=ladder mapping=impulse-invariant",
    "signal=custom zeros=0 poles=100,3000@2 lowpass=5000", "poles=10,160,2560 zeros=40,640",
    "signal=a-weighted mapping=two-zero band=octave", "signal=riaa mapping=one-zero"])
def test_the_daemon_plays_what_render_writes(rig, daemon, words):
    recorder = rig.recorder(2)
    words = words.split() + ["seed=42", "level=-18"]
    daemon.ctl("set", *words, "fade=0", *recorder.connections)
    rendered = m.render(rig, *words, "channels=2", "duration=1")
    for _ in range(2):
        assert np.array_equal(recorder.take_start(daemon, 48000), rendered)


@pytest.mark.parametrize("rate", [8000, 44100, 384000])
def test_every_signal_reaches_the_port_as_render_writes_it(rig, rate):
    daemon = rig.hissd("server=own", f"rate={rate}", "channels=1", "seed=7", "fade=0",
                       "buffer-size=128")
    recorder = rig.recorder()
    daemon.ctl("set", *recorder.connections)
    for name in [*m.CURVES, "programme", "speech", "sine"]:
        daemon.ctl("set", f"signal={name}")
        rendered = m.render(rig, f"signal={name}", f"rate={rate}", "seed=7", "duration=1")
        assert np.array_equal(recorder.take_start(daemon, rate)[0], rendered), name


def test_buffer_size_changes_leave_no_gap(rig, daemon):
    recorder = rig.recorder()
    daemon.ctl("set", "seed=3", "fade=0", *recorder.connections)
    recorder.begin(4_000_000, trigger=True)
    daemon.ctl("on")
    for size in 16, 8192, 100, 1024:
        rig.jack("jack_bufsize", str(size))
        daemon.wait(buffer_size=size, state="playing")
        recorder.wait_more(8192)
    [samples] = recorder.end()
    rendered = m.render(rig, "seed=3", f"duration={len(samples) / 48000 + 1}")
    assert np.array_equal(samples, rendered[:len(samples)])


def test_the_level_holds_through_changes_of_design(rig):
    rig.jackd()
    daemon = rig.hissd("channels=16", "independent=on", "highpass=1000", "seed=1")
    recorder = rig.recorder(16)
    daemon.ctl("set", *recorder.connections, "play=on")
    recorder.take(9600)
    recorder.begin(1_500_000)
    wire = daemon.wire()
    for frames_apart, count in (7200, 3), (1000, 12), (0, 60):
        for i in range(count):
            assert wire.ask(f"set design={['parallel', 'shelf'][i % 2]}") == ["ok"]
            recorder.wait_more(frames_apart)
    recorder.wait_more(9600)
    samples = recorder.end()
    windows = samples[:, :samples.shape[1] // 1440 * 1440].reshape(16, -1, 1440)
    assert np.max(np.abs(m.db(2 * np.mean(windows**2, axis=(0, 2))) + 20)) < 0.5


@pytest.mark.parametrize("ending", ["off", signal.SIGTERM, signal.SIGINT])
def test_no_click_from_start_to_end(rig, daemon, ending):
    recorder = rig.recorder()
    daemon.ctl("set", "signal=sine", "frequency=100", "level=-12", *recorder.connections)
    recorder.begin(trigger=True)
    for words in ["play=on", "level=-18", "frequency=80", "invert=1", "frequency=100 level=-12"]:
        daemon.ctl("set", *words.split())
        recorder.wait_more(3000)
    recorder.wait_more(4800)
    daemon.ctl("set", "fade=10")
    if ending == "off":
        daemon.ctl("off")
    else:
        assert daemon.stop(ending) == 0
    recorder.wait_more(9600)
    [samples] = recorder.end()
    amplitude = 10 ** (-12 / 20)
    assert np.max(np.abs(np.diff(samples, prepend=0))) < 1.1 * amplitude * 2 * np.pi * 100 / 48000
    last = np.flatnonzero(samples)[-1]
    assert len(samples) - last > 2400
    assert np.max(np.abs(samples[last - 5300:last - 4800])) == approx(amplitude, rel=1e-3)


def test_silent_and_unconnected_by_default(rig, daemon):
    assert daemon.status()["state"] == "silent" and rig.links() == set()
    recorder = rig.recorder()
    rig.jack("jack_connect", "hissd:out_1", "rec:in_1")
    assert not recorder.take(9600).any()


def test_nothing_passes_full_scale(rig):
    rig.jackd()
    daemon = rig.hissd("max-level=0", "level=-3", "channels=1")
    recorder = rig.recorder()
    daemon.ctl("set", *recorder.connections)
    recorder.begin()
    daemon.ctl("on")
    recorder.wait_more(24000)
    daemon.ctl("off")
    recorder.wait_more(9600)
    [samples] = recorder.end()
    assert np.max(np.abs(samples)) == 1
    assert daemon.status()["limited"] == approx(np.sum(np.abs(samples) == 1), abs=2)


def test_two_daemons_started_together_differ(rig):
    rig.jackd()
    recorder = rig.recorder(2)
    daemons = [rig.hissd(f"client-name=h{n}", f"connect.1=rec:in_{n}", "signal=white", "play=on",
                         "fade=0", attach=False) for n in (1, 2)]
    for daemon in daemons:
        daemon.wait(state="playing", links=1)
    a, b = recorder.take(2**17)
    likeness = np.fft.irfft(np.fft.rfft(a) * np.conj(np.fft.rfft(b))) / np.sum(a * a)
    assert m.level(b) == approx(-20, abs=0.5) and np.max(np.abs(likeness)) < 0.03


def test_outputs_polarity_and_trim(rig):
    rig.jackd()
    daemon = rig.hissd("channels=4", "fade=0", "outputs=1,3-4", "invert=3", "trim.4=-6")
    recorder = rig.recorder(4)
    daemon.ctl("set", *recorder.connections)
    one, two, three, four = recorder.take_start(daemon, 9600)
    assert one.any() and not two.any() and np.array_equal(three, -one)
    assert four == approx(one * 10 ** (-6 / 20), rel=1e-6)
    daemon.ctl("set", "outputs=all", "invert=none", "trim.4=0", "independent=on", "seed=1")
    assert m.level(np.sum(recorder.take_start(daemon, 2**21), axis=0)) == approx(-13.98, abs=0.1)


def test_next_and_prev_walk_the_outputs(rig):
    rig.jackd()
    daemon = rig.hissd("channels=3", "fade=0")
    recorder = rig.recorder(3)
    daemon.ctl("set", *recorder.connections, "play=on")
    for command, output in ("next", 1), ("next", 2), ("next", 3), ("next", 1), ("prev", 3):
        assert daemon.ctl(command) == f"outputs={output}\n"
        recorder.take(512)
        assert list(np.flatnonzero(recorder.take(512).any(axis=1))) == [output - 1]


def test_a_new_connection_never_hears_the_old_signal(rig, daemon):
    recorder = rig.recorder()
    daemon.ctl("set", "signal=sine", "frequency=50", "play=on")
    recorder.begin()
    daemon.ctl("set", "frequency=12000", *recorder.connections)
    recorder.wait_more(9600)
    [samples] = recorder.end()
    assert np.max(np.abs(samples)) > 0.09 and np.max(np.abs(samples[2:] + samples[:-2])) < 0.001


def test_status_gives_the_audible_and_weighted_levels(rig, daemon):
    recorder = rig.recorder()
    daemon.ctl("set", "fade=0", "seed=1", *recorder.connections)
    [samples] = recorder.take_start(daemon, 2**21)
    f = np.fft.rfftfreq(len(samples), 1 / 48000)[1:]
    power = 4 * np.abs(np.fft.rfft(samples)[1:] / len(samples)) ** 2
    status = daemon.status()
    assert status["level-audible"] == approx(m.db(np.sum(power[(f > 20) & (f < 2e4)])), abs=0.05)
    weighted = power * m.at_1k(m.CURVES["a-weighted"], f)
    assert status["level-a"] == approx(m.db(np.sum(weighted)), abs=0.05)


def test_an_outside_instrument_reads_the_level(rig, daemon):
    daemon.ctl("set", "period=4800", "level=-23", "fade=0", "play=on")
    rig.jack("jack_rec", "-f", "taken.wav", "-d", "3", "-b", "24", "-B", "262144", "hissd:out_1")
    report = rig.run("sox", "taken.wav", "-n", "trim", "0.5", "2", "stats").stderr
    assert float(re.search(r"RMS lev dB +(\S+)", report)[1]) + 3.01 == approx(-23, abs=0.02)


def test_a_filter_that_breaks_is_silenced_reset_and_logged(rig):
    rig.jackd()
    daemon = rig.hissd(program=[BUILD / "tests/hissd-poisoned"])
    recorder = rig.recorder()
    daemon.ctl("set", *recorder.connections)
    recorder.begin(trigger=True)
    daemon.ctl("on")
    daemon.wait_log("not finite")
    recorder.wait_more(24000)
    [samples] = recorder.end()
    assert np.all(np.isfinite(samples)) and m.level(samples[-16000:]) == approx(-20, abs=2)


def guarded(rig, **variables):
    return rig.env | {"LD_PRELOAD": str(BUILD / "tests/libguard.so")} | variables


@pytest.mark.plain
def test_the_callback_never_allocates_locks_or_calls_the_system(rig):
    daemon = rig.hissd("server=own", "channels=4", "max-level=0", "buffer-size=100",
                       "connect.1=system:playback_1", "play=on", env=guarded(rig))
    wire = daemon.wire()
    for request in [
            "set design=parallel", "set signal=white level=0", "set signal=sine level=-20",
            "set frequency=500", "set signal=a-weighted independent=on", "set rate=96000",
            "set period=4096 crest=6", "set burst=5ms,5ms", "next", "load aes2", "set fade=0",
            "off", "on", "set fade=0.01 invert=all"] * 2:
        assert wire.ask(request)[-1] == "ok"
    assert daemon.stop() == 0, daemon.log()
    assert int(re.search(r"guard: watched (\d+)", daemon.log())[1]) > 20


@pytest.mark.plain
@pytest.mark.parametrize("misdeed, report", [("allocate", "malloc"), ("lock", "pthread_mutex_lock"),
                                             ("log", "a system call")])
def test_the_guard_catches_a_callback_that_does(rig, misdeed, report):
    daemon = rig.hissd(attach=False, env=guarded(rig, GUARD_MISDEED=misdeed))
    rig.jackd()
    until(lambda: daemon.process.poll() is not None)
    assert daemon.process.returncode == 99 and f"guard: {report}" in daemon.log()
