"""The generators that are timed, hissd among them, as clients of the rig's server."""
import contextlib
import signal
from typing import Iterator

from rig import BUILD, ROOT, Rig

COMMANDS = {
    "faust": "./peers-native faust {outputs}",
    "faust-portable": "./peers-portable faust {outputs}",
    "x42": "./peers-native x42 /usr/lib/lv2/testsignal.lv2/testsignal.so",
    "jnoise": "jnoise",
    "silence": "./peers-native silence {outputs}"}
LABELS = {
    "faust": "Faust `no.pink_noise`",
    "faust-portable": "Plain Faust, without `-march=native`",
    "x42": "x42 `testsignal.lv2`",
    "jnoise": "jnoise (white and pink together)",
    "silence": "A client that only writes zeros"}
RIVALS: tuple[str, ...] = ("faust", "faust-portable", "x42", "jnoise")


def build_peers(rig: Rig) -> None:
    rig.write("pink.dsp", 'import("stdfaust.lib"); process = no.pink_noise;')
    # -vec makes Faust's code nearly twice as fast here.
    rig.output("faust", "-vec", "-lang", "c", "pink.dsp", "-o", "pink.c")
    for name, flags in {"native": "-O3 -march=native", "portable": "-O3"}.items():
        rig.output("gcc", *flags.split(), "-include", "faust/gui/CInterface.h", f"-I{ROOT}/src",
                   "pink.c", ROOT / "tests/bench/peers.c", "-lm", "-ljack", "-o", f"peers-{name}")


def usable_kernels(rig: Rig) -> list[str]:
    return [name for name in ("avx512", "avx2", "portable") if rig.run(
        BUILD / "hissd", "--check", env=rig.env | {"HISS_KERNEL": name}).returncode == 0]


@contextlib.contextmanager
def playing(rig: Rig, name: str, env: dict[str, str], outputs: int = 1,
            words: str = "") -> Iterator[None]:
    """`name` is that of a peer, or of one of hissd's kernels. `words` are settings for hissd."""
    if name in COMMANDS:
        process = rig.start(*COMMANDS[name].format(outputs=outputs).split(), env=rig.env | env)
    else:
        daemon = rig.hissd(f"channels={outputs}", "fade=0", "play=on", *words.split(),
                           env=rig.env | env | {"HISS_KERNEL": name})
        daemon.ctl("on")  # which is answered once the audio thread plays
        process = daemon.process
    yield
    process.send_signal(signal.SIGINT)
    process.wait()
