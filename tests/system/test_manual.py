"""The manual is complete, and its commands work."""
import json
import re

from rig import BUILD, ROOT


def page(name):
    return (ROOT / f"docs/man/{name}.scd").read_text().replace("\\", "")


def entries(name):
    return set(re.findall(r"\*([\w.-]+)\*", " ".join(re.findall(r"^\*.*", page(name), re.M))))


def test_every_command_and_setting_is_in_the_manual(rig):
    described = json.loads(rig.output(BUILD / "hissctl", "--json", "help"))
    commands = {name for name, text in described.items() if "Usage:" in text}
    assert len(commands) >= 15 and commands <= entries("hiss-protocol.7")
    own = re.findall(r"^  ([a-z]+)", rig.output(BUILD / "hissctl", "--help"), re.M)
    assert commands < set(own) <= entries("hissctl.1")
    assert set(described) - commands <= entries("hissd.conf.5")
    for name in "signal", "design", "mapping":
        values = re.search(r"Takes (.*?)\. Default", described[name])[1]
        assert all(f"*{value}*" in page("hissd.conf.5") for value in re.split(", | or ", values))
    settings = set(re.findall(r"^  (\w+) +[A-Z]", rig.hiss("--help"), re.M))
    assert settings <= entries("hiss.1") | entries("hiss-rig.7")


def test_every_setting_of_hiss_remote_is_in_its_manual(rig):
    names = re.findall(r"^  ([a-z][a-z-]+) +[A-Z]", rig.output(BUILD / "hiss-remote", "-h"), re.M)
    assert len(names) == 5 and set(names) <= entries("hiss-remote.1")


def test_every_status_field_is_in_the_manual(rig):
    assert set(rig.hissd(attach=False).status()) <= entries("hiss-protocol.7")


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    targets = {(path.parent / target).resolve() for path in pages
               for target in re.findall(r"\]\(([^)#]+)", path.read_text())}
    assert all(target.exists() for target in targets) and set(pages[1:]) <= targets
