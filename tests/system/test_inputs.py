"""The inputs, their sources and their settings."""
import re

from microphones import Player
from rig import BUILD, until
from servers import Card, on
from test_remember import CONFIG, start


def test_without_inputs_there_are_no_ports_and_no_settings(rig, daemon):
    assert "hissd:in" not in rig.jack("jack_lsp") and "source" not in daemon.ctl("get")
    assert "start it with inputs=1" in daemon.refusal("set", "source.1=a:b")
    assert "only at start-up" in daemon.refusal("set", "inputs=1")
    assert rig.run(BUILD / "hissd", "--check", "inputs=1", "full-scale.2=120").returncode == 1


def test_a_source_is_connected_changed_and_taken_away(server):
    rig = server.rig
    daemon = server.hissd("inputs=2", "source.1=mic:out_1", "resume=0.5")
    wire = daemon.wire()
    assert wire.ask("on") == ["ok"]
    until(lambda: daemon.status().get("problem") == 'source.1: port "mic:out_1" is missing')
    player = Player(rig, ports=2)
    until(lambda: rig.fed_by("hissd:in_1") == {"mic:out_1"})
    assert wire.ask("set source.1=mic:out_2 source.2=hissd:out_1") == ["ok"]
    assert (rig.fed_by("hissd:in_1"), rig.fed_by("hissd:in_2")) == ({"mic:out_2"}, {"hissd:out_1"})
    assert "is not an audio output" in wire.ask("set source.2=hissd:in_1")[0]
    assert wire.ask("set source.2=") == ["ok"] and not rig.fed_by("hissd:in_2")
    rig.jack("jack_disconnect", "mic:out_2", "hissd:in_1")
    until(lambda: "disconnected from outside" in daemon.status().get("problem", ""))
    assert wire.ask("set connect.1= source.2=mic:out_1") == ["ok"] and not rig.fed_by("hissd:in_1")
    assert wire.ask("set source.1=mic:out_2") == ["ok"] and rig.fed_by("hissd:in_1")
    player.close()
    until(lambda: "is missing" in daemon.status().get("problem", ""))
    Player(rig, ports=2)
    until(lambda: rig.fed_by("hissd:in_1") == {"mic:out_2"})
    assert "stopped" not in daemon.status()


@on("pipewire")
def test_a_source_does_not_move_to_a_twin(server):
    rig = server.rig
    rig.recorder(2)
    first = Card(rig, "one", "Mic", "rec:in_1")
    Card(rig, "two", "Mic", "rec:in_2")
    daemon = server.hissd("inputs=1")
    daemon.ctl("set", "source.1=Mic:monitor_FL")

    def heard():
        links = rig.output("pw-link", "-l")
        return re.findall(r"^hissd:in_1\n +\|<- (\w+):", links, re.M)

    assert heard() == ["one"]
    first.unplug()
    until(lambda: "source.1" in daemon.status().get("problem", ""))
    assert not heard()
    first.plug()
    until(lambda: heard() == ["one"])


def test_a_calibration_belongs_to_its_source(rig):
    rig.write(CONFIG, "inputs=1\nsource.1=a:1\nfull-scale.1=120 dB SPL\n")
    wire = start(rig).wire()
    for request, left in [("source.1=a:1", "120"), ("source.1=b:1 full-scale.1=120", "120"),
                          ("source.1=c:1", "off"), ("full-scale.1=130", "130")]:
        assert len(wire.ask("set " + request)) == 1 + (left == "off")
        assert wire.ask("get full-scale.1")[0] == f"full-scale.1={left}"
    for words, left in [([], 130), (["source.1=c:1"], 130), (["source.1=a:1"], 120),
                        (["source.1=d:1"], "off")]:
        assert start(rig, *words).get("full-scale.1") == left, words
    rig.write(CONFIG, "inputs=1\nsource.1=e:1\nfull-scale.1=120\n")
    assert start(rig).get("full-scale.1") == 120


def test_a_correction_is_checked_and_reads_back(rig):
    daemon = rig.hissd("inputs=1", "correction.1=20:-1.5, 1000:0,20000:2", attach=False)
    assert daemon.get("correction.1") == "20:-1.5,1000:0,20000:2"
    for bad in "1000:0,20:1", "loud", "20:nan":
        assert "correction.1: " in daemon.refusal("set", "correction.1=" + bad)
    saved = rig.write("saved.conf", daemon.ctl("get"))
    assert rig.hissd("--config", saved, attach=False).ctl("get") == daemon.ctl("get")
