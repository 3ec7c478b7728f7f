"""Names for outputs, steps of their lists, and the reference."""
import numpy as np
import pytest

from listening import NO_PERIOD, SLOW_PERIOD, Stage, assert_silent
from rig import BUILD, until
from servers import Server


def test_names_stand_for_numbers(rig):
    config = rig.write("c.conf", "outputs = sub, Top L\ninvert=all\ninvert-=Sub\nchannels=5\n"
                       "name.1=Top L\nname.2=Top-R\nname.3=Sub\nname.4=Übergang\n")
    daemon = rig.hissd("--config", config, attach=False)
    assert (daemon.get("outputs"), daemon.get("invert")) == ("1,3", "1-2,4-5")
    for word, outputs in [("outputs=top-r", "2"), ("outputs+=üBERGANG,5", "2,4-5"),
                          ("outputs-=4", "2,5"), ("outputs=Top-R-Übergang", "2-4"),
                          ("outputs+=all", "all"), ("outputs+=1", "all"),
                          ("outputs-=Sub", "1-2,4-5"),
                          ("outputs-=all", "none")]:
        daemon.ctl("set", word)
        assert daemon.ctl("get", "outputs") == f"outputs={outputs}\n", word
    daemon.ctl("set", "outputs=Sub", "name.1=Sub", "name.3=Top L")
    assert daemon.ctl("get", "outputs") == "outputs=1\n"
    assert daemon.status()["name.3"] == "Top L" and "name.5" not in daemon.status()
    saved = rig.write("saved.conf", daemon.ctl("get"))
    assert rig.hissd("--config", saved, attach=False).ctl("get") == daemon.ctl("get")


def test_bad_names_change_nothing(rig):
    daemon = rig.hissd("name.1=Ärger", attach=False)
    before = daemon.ctl("get")
    for word, cause in [("name.2=äRGER", "is the name of output 1"), ("name.2=2a", "letter first"),
                        ("name.2=a,b", "no comma"), ("name.2=ALL", "other than all"),
                        ("name.2=" + "a" * 65, "64 bytes"), ("name.3=a", "channels=2"),
                        ("outputs=Sub", 'no output "Sub"; the names are Ärger'),
                        ("outputs+=3", "channels=2"), ("reference=3", "channels=2")]:
        assert cause in daemon.refusal("set", "level=-40", word)
    assert daemon.ctl("get") == before


@pytest.mark.parametrize("words", [["name.1=a", "name.2=A"], ["name.3=a"], ["reference=3"]])
def test_bad_names_at_start_up(rig, words):
    assert rig.run(BUILD / "hissd", "--check", *words).returncode == 1


def test_the_reference_plays_with_any_output_and_is_skipped(rig):
    stage = Stage(Server(rig, "jackd"), "channels=4", "name.4=Loop", ports=4)
    stage.play(*stage.recorder.connections, "outputs=1,4", "reference=Loop", ports=(1, 4))
    for request, output in ("next", 2), ("next", 3), ("next", 1), ("prev", 3):
        assert stage.wire.ask(request) == [f"outputs={output}", "ok"]
        stage.wait_sound(output)
        samples = stage.recorder.take(2048)
        assert np.array_equal(samples[output - 1], samples[3])
        assert stage.sounding_ports() == {output, 4}
    stage.do("set outputs=none")
    assert_silent(stage.recorder.take(4096), 1024)
    stage.do("off", "hold outputs=2")
    stage.wait_sound(2, 4)
    stage.do("off", "set reference=all")
    assert "none to move to" in stage.daemon.refusal("next")
    assert "a hold takes" in stage.daemon.refusal("hold", "reference=1")


def test_taking_the_reference_away_does_not_wait_for_a_build(rig):
    stage = Stage(Server(rig, "jackd"), "outputs=1", "reference=2")
    stage.play(*stage.recorder.connections, ports=(1, 2))
    stage.daemon.wire().send(f"set {SLOW_PERIOD}\n")
    until(lambda: "busy" in stage.daemon.status())
    seen = stage.do("set reference=none")
    assert_silent(stage.finish(4096)[1], seen + 1024)
    assert "busy" in stage.daemon.status() and stage.sounding_ports() == {1}


def test_a_name_means_what_the_requests_before_it_have_made_of_it(rig):
    stage = Stage(Server(rig, "jackd"), "name.2=Sub")
    stage.play(*stage.recorder.connections, ports=(1, 2))
    other = stage.daemon.wire()
    other.send(f"set name.1=Sub name.2=Fill {SLOW_PERIOD}\n")
    until(lambda: "busy" in stage.daemon.status())
    stage.wire.send("set outputs-=Sub\n")
    until(lambda: 1 not in stage.sounding_ports())
    other.send(f"set {NO_PERIOD}\n")
    assert stage.wire.reply() == ["ok"]
    until(lambda: stage.sounding_ports() == {2})
