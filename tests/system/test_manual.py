"""The manual is complete, and its commands work."""
import json
import re
import shlex
import subprocess

from rig import BUILD, ROOT, until


def page(name):
    return (ROOT / f"docs/man/{name}.scd").read_text().replace("\\", "")


def entries(name):
    return set(re.findall(r"\*([\w.-]+)\*", " ".join(re.findall(r"^\*.*", page(name), re.M))))


def test_every_command_and_setting_is_in_the_manual(rig):
    described = json.loads(rig.output(BUILD / "hissctl", "--json", "help"))
    commands = {name for name, text in described.items() if "Usage:" in text}
    assert len(commands) >= 15 and commands <= entries("hiss-protocol.7")
    assert commands <= entries("hissctl.1")
    assert set(described) - commands <= entries("hissd.conf.5")
    for name in "signal", "design", "mapping":
        values = re.search(r"Takes (.*?)\. Default", described[name])[1]
        assert all(f"*{value}*" in page("hissd.conf.5") for value in re.split(", | or ", values))
    assert set(re.findall(r"^  (\w+) +[A-Z]", rig.hiss("--help"), re.M)) <= entries("hiss.1")


def test_every_status_field_is_in_the_manual(rig):
    assert set(rig.hissd(attach=False).status()) <= entries("hiss-protocol.7")


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    targets = {(path.parent / target).resolve() for path in pages
               for target in re.findall(r"\]\(([^)#]+)", path.read_text())}
    assert all(target.exists() for target in targets) and set(pages[1:]) <= targets


def test_the_guide_to_measuring_a_rig(rig):
    """Every command in its order, with dummy for the card and a local shell for ssh."""
    guide = (ROOT / "docs/measuring.md").read_text()
    lines = [line for block in re.findall(r"```\n(.*?)```", guide, re.S)
             for line in block.splitlines()]
    start, *commands = [shlex.split(line, comments=True) for line in lines]
    daemon = rig.hissd(*[word for word in start[1:] if not word.startswith(("driver", "device"))])
    rig.recorder(2, "analyser")
    assert len(commands) > 20
    for words in commands:
        words = words[words.index("hissctl") + 1:]
        if words[0] == "hold":
            holder = rig.start(BUILD / "hissctl", *words, stdin=subprocess.PIPE)
            until(lambda: "hold" in daemon.log())
            assert holder.wait(30) == 0
        else:
            daemon.ctl(*words)
        assert "problem" not in daemon.status(), words
    assert daemon.status()["state"] == "silent"
