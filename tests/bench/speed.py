"""Measures hiss beside its peers in one run, and prints the tables of docs/speed.md."""
import re
import signal
import socket
import time
from collections import defaultdict
from pathlib import Path
from typing import Callable

import numpy as np

from peers import LABELS, RIVALS, build_peers, playing, usable_kernels
from rig import BUILD, Daemon, Rig, until

ROUNDS = 5
# A power of two, primes, and products of a large or a middling prime.
LONG_PERIODS = [1 << 22, 4194301, 3999971, 4 * 1048573, 63 * 65521, 255 * 16381, 2039 * 2053,
                157 * 163 * 163]
Figures = dict[str, float]


def seconds_for(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def named_values(text: str) -> Figures:
    return {name: float(value) for name, value in map(str.split, text.splitlines())}


def callback_ns(rig: Rig, name: str, words: str = "", outputs: int = 1) -> float:
    """One whole process callback, called over and over."""
    path = rig.folder / "stopwatch"
    env = {"LD_PRELOAD": str(BUILD / "tests/libstopwatch.so"), "STOPWATCH": str(path)}
    with playing(rig, name, env, outputs, words):
        path.touch()
        nanoseconds = float(until(path.read_text))
    path.unlink()
    return nanoseconds


def measure_callbacks(rig: Rig, kernels: list[str]) -> Figures:
    server = rig.jackd(period=1024)
    figures = {name: callback_ns(rig, name) / 1024 for name in RIVALS}
    for period in 1024, 64:
        rig.jack("jack_bufsize", str(period))
        for kernel in kernels:
            for design in ("shelf", "parallel") if period == 1024 else ("shelf",):
                figures[f"{kernel} {design} {period}"] = \
                    callback_ns(rig, kernel, f"design={design}") / period
    server.terminate()
    server.wait()
    for name, outputs, words in [("1", 1, ""), ("64 same", 64, ""),
                                 ("64 silent", 64, "outputs=none"), ("64", 64, "independent=on"),
                                 ("256", 256, "independent=on")]:
        figures[name] = callback_ns(rig, kernels[0], f"server=own rate=192000 {words}", outputs)
    for kernel in kernels:
        report = rig.output(BUILD / "tests/bench_engine", env=rig.env | {"HISS_KERNEL": kernel})
        figures |= {f"{kernel} {name}": value for name, value in named_values(report).items()}
    return figures


def measure_files(rig: Rig) -> Figures:
    out = Path("/dev/shm") / f"{rig.folder.name}.wav"
    commands = {
        "render hiss": f"{BUILD}/hiss render {out} duration=600",
        "render sox": f"sox -n -r 48000 -e float -b 32 {out} synth 600 pinknoise",
        "render ffmpeg": f"ffmpeg -nostdin -f lavfi -i anoisesrc=d=600:c=pink -c:a pcm_f32le {out}",
        "write only": f"dd if=/dev/zero of={out} bs=256000 count=450",
        "low crest": f"{BUILD}/hiss render {out} duration=1 period=65536 crest=4",
        "long crest": f"{BUILD}/hiss render {out} duration=1 period=4194301 crest=3 seed=1"}
    for period in LONG_PERIODS:
        commands[f"period {period}"] = f"{BUILD}/hiss render {out} duration=1 period={period}"
    figures = {}
    for name, command in commands.items():
        figures[name] = seconds_for(lambda: rig.output(*command.split(), timeout=None))
        out.unlink()
    return figures


def wakeups(daemon: Daemon) -> int:
    status = Path(f"/proc/{daemon.process.pid}/status").read_text()
    return int(re.findall(r"\nvoluntary_ctxt_switches:\s+(\d+)", status)[0])


def request_seconds(daemon: Daemon, request: bytes) -> float:
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(daemon.path))
        start, reply = time.perf_counter(), b""
        client.sendall(request)
        while not reply.endswith(b"ok\n"):
            reply += client.recv(65536)
        return time.perf_counter() - start


def measure_control(rig: Rig) -> Figures:
    daemon = rig.hissd("server=own", "channels=64", "independent=on", "play=on",
                       "connect.1=system:playback_1")
    gets = [request_seconds(daemon, b"get\n") for _ in range(5000)]
    before = wakeups(daemon)
    time.sleep(5)
    figures = {"get": float(np.percentile(gets, 99)), "wakeups": (wakeups(daemon) - before) / 5,
               "memory": daemon.usage()["private_kib"] / 1024}
    rates = [8000, 11025, 8000, 384000, 8000, 44100, 204800, 96000, 48000] * 2
    figures["switch"] = max(request_seconds(daemon, b"set rate=%d\n" % rate) for rate in rates)
    daemon.stop()
    server = rig.jackd()
    daemon = rig.hissd("play=on", "resume=always")
    returns = []
    for _ in range(8):
        server.kill()
        server.wait()
        daemon.wait(state="waiting")
        server = rig.jackd()
        returns.append(seconds_for(lambda: daemon.wait(state="playing")))
    server.send_signal(signal.SIGSTOP)
    return figures | {"return": max(returns), "frozen off": request_seconds(daemon, b"off\n"),
                      "frozen exit": seconds_for(daemon.stop)}


def print_kernels(f: Figures, kernels: list[str]) -> None:
    peer = min(f[name] for name in RIVALS)
    print("| Pink noise, period 1024 | ns a sample | Times the fastest peer | Period 64 over 1024 "
          "| Slowest callback over steady, pink / five signals |\n|---|---|---|---|---|")
    for kernel in kernels:
        shelf, parallel = f[f"{kernel} shelf 1024"], f[f"{kernel} parallel 1024"]
        print(f"| hissd `{kernel}`, shelf / parallel | {shelf:.2f} / {parallel:.2f} "
              f"| {peer / shelf:.2f} / {peer / parallel:.2f} "
              f"| {f[f'{kernel} shelf 64'] / shelf:.2f} "
              f"| {f[f'{kernel} changing-pink'] / f[f'{kernel} steady-pink']:.2f} "
              f"/ {f[f'{kernel} changing'] / f[f'{kernel} steady']:.2f} |")
    for name in RIVALS:
        print(f"| {LABELS[name]} | {f[name]:.2f} | | | |")
    print("\n| Kernel | Gaussian source, ns a sample | Filter, ns a sample "
          "| Filter, vector multiply-adds a ns |\n|---|---|---|---|")
    for kernel in kernels:
        source = f[f"{kernel} gaussian"]
        cost = f[f"{kernel} gaussian-and-filter"] - source
        width = {"avx512": 16, "avx2": 8}.get(kernel, 4)
        block = 16
        operations = ((block + width) / 2 + f[f"{kernel} states"] * (2 + 2 / block)) / width
        print(f"| `{kernel}` | {source:.2f} | {cost:.2f} | {operations / cost:.1f} |")


def print_rest(f: Figures, best: str) -> None:
    peer = min(f["render sox"], f["render ffmpeg"])
    rows = {
        "64 independent outputs at 192 kHz": f"{f['64'] / 1024 * 192000 / 1e7:.2f}% of a core",
        "Cost per output, 64 and 256 over 1":
            f"{f['64'] / 64 / f['1']:.2f} and {f['256'] / 256 / f['1']:.2f}",
        "A further output of the same noise, over `memcpy`":
            f"{(f['64 same'] - f['1']) / 63 / f[f'{best} copy']:.2f}",
        "A silent output, over `memset`": f"{f['64 silent'] / 64 / f[f'{best} clear']:.2f}",
        "`hiss render`, ten minutes":
            f"{f['render hiss']:.3f} s, {peer / f['render hiss']:.1f} times the faster peer",
        "The same by sox, by ffmpeg, and `dd` of as many zeros":
            f"{f['render sox']:.3f}, {f['render ffmpeg']:.3f} and {f['write only']:.3f} s",
        "Designing a recursive filter, slowest case": f"{f[f'{best} design'] / 1e6:.1f} ms",
        "Building `period=65536 crest=4`": f"{f['low crest']:.3f} s",
        "Building `period=4194301 crest=3`": f"{f['long crest']:.1f} s",
        "Building a `period` of about 4194304 without `crest`, slowest of eight lengths":
            f"{max(f[f'period {period}'] for period in LONG_PERIODS):.2f} s",
        "`get` with 64 outputs, 99th percentile": f"{f['get'] * 1e3:.2f} ms",
        "Private memory with 64 outputs": f"{f['memory']:.1f} MB",
        "Wake-ups of the control thread while playing": f"{f['wakeups']:.1f} a second",
        "Slowest `set rate=` on an own server, 8 to 384 kHz": f"{f['switch']:.2f} s",
        "Slowest return to a restarted jackd": f"{f['return']:.2f} s",
        "`off`, and exit, with the server frozen":
            f"{f['frozen off'] * 1e3:.1f} ms and {f['frozen exit']:.1f} s"}
    print("\n| Work | Measured |\n|---|---|")
    for work, measured in rows.items():
        print(f"| {work} | {measured} |")


def main() -> None:
    rig = Rig()
    try:
        build_peers(rig)
        kernels = usable_kernels(rig)
        figures: Figures = defaultdict(lambda: float("inf"))
        for _ in range(ROUNDS):
            for name, value in (measure_callbacks(rig, kernels) | measure_files(rig)).items():
                figures[name] = min(figures[name], value)
        print_kernels(figures, kernels)
        print_rest(figures | measure_control(rig), kernels[0])
    finally:
        rig.close()


if __name__ == "__main__":
    main()
