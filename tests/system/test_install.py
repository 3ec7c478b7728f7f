"""`meson install`, what it carries, and scripts/run."""
import re
import shlex
import signal
import subprocess

import pytest

from rig import BUILD, ROOT, until

pytestmark = pytest.mark.plain


def stage(rig):
    rig.output("meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", rig.folder / "stage")
    return next((rig.folder / "stage").glob("**/bin/hissd")).parents[1]


def test_a_staging_finds_its_helper_and_presets(rig):
    prefix = stage(rig)
    daemon = rig.hissd("server=own", "preset=aes2", "play=on", program=[prefix / "bin/hissd"])
    assert daemon.wait(state="playing")["sound"].endswith("crest 12 dB")
    assert str(prefix) in open(f"/proc/{daemon.helper()}/cmdline").read()
    libraries = rig.output("ldd", prefix / "bin/hissd")
    assert "libjack." in libraries and not re.search("cairo|sndfile|jackserver", libraries)


def test_an_upgrade_keeps_the_config(rig):
    stage(rig)
    config = next((rig.folder / "stage").glob("**/etc/hiss/hissd.conf"))
    assert config.read_text() == (ROOT / "conf/hissd.conf").read_text()
    config.write_text("level = -33\n")
    stage(rig)
    assert config.read_text() == "level = -33\n"


def test_the_example_builds_against_the_installed_library(rig):
    library = next(stage(rig).glob("**/libhiss.so")).parent
    env = rig.env | {"PKG_CONFIG_PATH": str(library / "pkgconfig"), "LD_LIBRARY_PATH": str(library),
                     "PKG_CONFIG_SYSROOT_DIR": str(rig.folder / "stage")}
    flags = rig.output("pkg-config", "--cflags", "--libs", "hiss", env=env).split()
    source = ROOT / "tests/support/example.c"
    rig.output("cc", "-std=c99", "-Wall", "-Werror", source, *flags, "-lm")
    assert rig.output("./a.out", env=env) == "pink: -20.0 dBFS\nA-weighted: -23.5 dBFS\n"


def test_the_units(rig):
    prefix = stage(rig)
    installed = "/" + str(prefix.relative_to(rig.folder / "stage"))
    system, user = (next(rig.folder.glob(f"stage/**/systemd/{kind}/hissd.service"))
                    for kind in ("system", "user"))
    for unit in system, user:
        unit.write_text(unit.read_text().replace(f"{installed}/bin", f"{prefix}/bin"))
    env = rig.env | {"MANPATH": str(prefix / "share/man")}
    for words in [system, system.with_suffix(".socket")], ["--user", user]:
        result = rig.run("systemd-analyze", "verify", *words, env=env)
        assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    report = rig.output("systemd-analyze", "security", "--offline=true", system)
    assert float(re.search(r"exposure level for hissd.service: (\S+)", report)[1]) <= 2.5
    settings = [line for line in system.read_text().splitlines() if not line.startswith("#")]
    assert "DeviceAllow=char-alsa rw" in settings and not any(
        re.match("DynamicUser|Private(Devices|Users)|RestrictRealtime|.*@resources", line)
        for line in settings)
    assert "PartOf=hissd.service" in system.with_suffix(".socket").read_text().splitlines()
    rig.write(f"{system}.d/network.conf", (prefix / "share/hiss/hissd-network.conf").read_text())
    result = rig.run("systemd-analyze", "verify", system, env=env)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    report = rig.output("systemd-analyze", "security", "--offline=true", system)
    assert "Service may allocate Internet sockets" in report and "host's network" in report
    (rig.folder / "stage/etc").mkdir(exist_ok=True)
    rig.output("systemd-sysusers", "--root", rig.folder / "stage",
               prefix / "lib/sysusers.d/hiss.conf")
    assert re.search(r"^audio:.*:hiss$", (rig.folder / "stage/etc/group").read_text(), re.M)


def group(rig, name):
    words = [line.strip() for line in rig.output(
        "systemd-analyze", "syscall-filter", name).splitlines()[1:]]
    return {call for word in words for call in (group(rig, word) if word[:1] == "@" else [word])}


def test_the_unit_of_hiss_remote_is_tight_and_its_config_is_for_loopback(rig):
    prefix = stage(rig)
    unit, config = (next(rig.folder.glob(f"stage/**/{name}"))
                    for name in ("hiss-remote.service", "remote.conf"))
    unit.write_text(re.sub(r"=\S+/bin/", f"={prefix}/bin/", unit.read_text()))
    result = rig.run("systemd-analyze", "verify", unit,
                     env=rig.env | {"MANPATH": str(prefix / "share/man")})
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    report = rig.output("systemd-analyze", "security", "--offline=true", unit)
    assert float(re.search(r"exposure level for hiss-remote.service: (\S+)", report)[1]) <= 1.5
    assert "//127.0.0.1:4477/" in rig.output(prefix / "bin/hiss-remote", "--config", config,
                                             "--url", "token-file=tokens")


def test_the_system_units_filter_allows_every_call_that_hissd_makes(rig):
    tracer = rig.hissd("server=own", "connect.1=system:playback_1", "play=on",
                       program=["strace", "-f", "-o", "calls", BUILD / "hissd"])
    for request in "set rate=96000 period=4096", "save mine", "reload", "status":
        tracer.ctl(*request.split())
    subprocess.run(["kill", str(tracer.helper())], check=True)
    assert tracer.process.wait(30) == 0
    made = set(re.findall(r"^\d+ +(\w+)\(", (rig.folder / "calls").read_text(), re.M))
    assert "execve" in made and made - group(rig, "@system-service") == set()


@pytest.mark.parametrize("line, expected", [
    ("hissctl sta", "status"), ("hissctl --json set des", "design="),
    ("hissctl set design=pa", "parallel"), ("hissctl load sm", "smpte-2095"),
    ("hissd server=o", "own"), ("hiss render a.wav dur", "duration=")])
def test_bash_completion(rig, line, expected):
    prefix = stage(rig)
    script = f"""source {prefix}/share/bash-completion/completions/{line.split()[0]}
        COMP_LINE=$1 COMP_POINT=${{#1}} COMP_WORDBREAKS=' =:'; _hiss; echo "${{COMPREPLY[*]}}" """
    env = rig.env | {"PATH": f"{prefix}/bin:/usr/bin:/bin"}
    assert rig.output("bash", "-c", script, "bash", line, env=env) == expected + "\n"


def test_zsh_completion(rig):
    prefix = stage(rig)
    script = f"""zmodload zsh/zpty; zpty shell zsh -f
        zpty -w shell 'fpath+=({prefix}/share/zsh/site-functions); autoload compinit; compinit -uD'
        zpty -w shell $'hissctl help max-l\\t'
        zpty -r shell seen '*highest level*' && echo completed"""
    env = rig.env | {"PATH": f"{prefix}/bin:/usr/bin:/bin", "TERM": "vt100"}
    assert rig.output("zsh", "-fc", script, env=env, timeout=60) == "completed\n"


@pytest.mark.parametrize("server", ["own", "join"])
def test_scripts_run(rig, server):
    if BUILD != ROOT / "build":
        pytest.skip("scripts/run uses build/")
    if server == "join":
        rig.jackd()
    del rig.env["HISS_SOCKET"]
    process = rig.start(ROOT / "scripts/run", "channels=3", stdout=subprocess.PIPE, text=True)
    printed = ""
    while "off\n" not in printed:
        printed += process.stdout.readline()
        assert process.poll() is None
    status, change, stop = [shlex.split(line) for line in printed.splitlines() if "hissctl" in line]
    elsewhere = {"env": {}, "cwd": "/"}
    until(lambda: "state=playing" in rig.run(*status, **elsewhere).stdout)
    assert f"server={server}" in printed and "hissd:out_3" in rig.jack("jack_lsp")
    assert rig.links() == set()
    rig.output(*change, **elsewhere)
    rig.output(*stop, **elsewhere)
    assert "state=silent" in rig.output(*status)
    process.send_signal(signal.SIGINT)
    assert process.wait(30) == 0


def test_a_locale_with_decimal_commas_changes_nothing(rig):
    rig.output("localedef", "-i", "de_DE", "-f", "UTF-8", rig.folder / "de_DE.UTF-8")
    rig.env |= {"LOCPATH": str(rig.folder), "LC_ALL": "de_DE.UTF-8"}
    assert rig.output("/usr/bin/printf", "%.1f", "1") == "1,0"
    daemon = rig.hissd("--config", rig.write("a.conf", "level = -20,5\n"), attach=False)
    assert daemon.ctl("get", "level") == "level=-20.5\n" and daemon.get("level") == -20.5
    assert rig.hiss("render", "-", "type=txt", "duration=0.001").count(",") == 0
