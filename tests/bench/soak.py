"""
Half an hour of playing under commands, rate switches and server kills, then many deaths of a joined
jackd. Usage: soak [MINUTES]
"""
import os
import random
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Callable

from rig import Daemon, Rig, Wire, until

CLIENTS, COMMANDS, SWITCHES, KILLS = 50, 100_000, 200, 50  # in 30 minutes
DEATHS = 300  # libjack's races show about once in a hundred
RATES = [44100, 48000, 88200, 96000, 192000, 204800, 384000, 32000]
CHANGES = ["design=shelf", "design=parallel", "design=ladder", "signal=pink", "signal=white",
           "signal=a-weighted", "signal=sine", "period=4096", "period=off", "crest=12", "crest=off",
           "independent=on", "independent=off", "level=-25", "level=-20", "lowpass=8k",
           "lowpass=off", "burst=0.1,0.1", "burst=off", "play=on"]


def paced(count: int, seconds: float, step: Callable[[int], None]) -> int:
    start = time.monotonic()
    for index in range(count):
        time.sleep(max(0, start + seconds * (index + 0.5) / count - time.monotonic()))
        step(index)
    return count


def run_client(daemon: Daemon, number: int, count: int, seconds: float) -> int:
    """Each client owns one trim, so it knows what every reply must be."""
    dice, wire, trim = random.Random(number), Wire(daemon.path), 0

    def step(index: int) -> None:
        nonlocal wire, trim
        kind = dice.randrange(7)
        if kind == 0:
            trim = -dice.randrange(60)
        request, expected = [
            (f"set trim.{number}={trim}", "ok"), (f"get trim.{number}", f"trim.{number}={trim}"),
            (f"set {dice.choice(CHANGES)}", "ok"), ("status", "state="), ("get play", "play=on"),
            (f"set trim.{number}=-1 level=-3", "error refused: level"), ("get", "signal=")][kind]
        reply = wire.ask(request)
        assert reply[0].startswith(expected) and (kind != 1 or reply == [expected, "ok"]), \
            (request, reply)
        if index % 100 == 99:
            wire.close()
            wire = Wire(daemon.path)

    time.sleep(dice.random())
    paced(count, seconds, step)
    wire.close()
    return count


def disturb(daemon: Daemon, index: int, usages: list[dict[str, int]]) -> None:
    every = (SWITCHES + KILLS) // KILLS
    if index % every == every - 1:
        helper = daemon.helper()
        os.kill(helper, signal.SIGKILL)
        until(lambda: daemon.helper() not in (0, helper))
        daemon.wait(state="playing", links=2)
    else:
        rate = RATES[index % len(RATES)]
        daemon.ctl("set", f"rate={rate}")
        daemon.wait(state="playing", links=2, rate=rate)
    usages.append(daemon.usage())


def check_flat(usages: list[dict[str, int]]) -> None:
    fifth = len(usages) // 5
    for name, room in ("descriptors", 4), ("threads", 0), ("private_kib", 1024):
        peaks = [max(usage[name] for usage in usages[i * fifth:(i + 1) * fifth]) for i in range(5)]
        print(f"{name}, highest in each fifth of the run: {peaks}")
        assert peaks[-1] <= max(peaks[:2]) + room, f"{name} grew"


def soak_own(rig: Rig, share: float) -> None:
    seconds, events = 1800 * share, round((SWITCHES + KILLS) * share)
    daemon = rig.hissd("server=own", f"channels={CLIENTS}", "play=on",
                       "connect.1=system:playback_1", "connect.2=system:playback_2")
    usages: list[dict[str, int]] = []
    with ThreadPoolExecutor(CLIENTS) as pool:
        clients = [pool.submit(run_client, daemon, number, round(COMMANDS * share / CLIENTS),
                               seconds) for number in range(1, CLIENTS + 1)]
        paced(events, seconds, lambda index: disturb(daemon, index, usages))
        commands = sum(client.result() for client in clients)
    kills = events * KILLS // (SWITCHES + KILLS)
    print(f"{seconds / 60:g} minutes, {commands} commands from {CLIENTS} clients, "
          f"{events - kills} rate switches, {kills} server kills: no crash, no wrong reply")
    check_flat(usages)


def soak_joined(rig: Rig, share: float) -> None:
    server = rig.jackd()
    daemon = rig.hissd("connect.1=system:playback_1", "resume=always", "play=on")
    usages, slowest = [], 0.0
    for index in range(round(DEATHS * share)):
        server.send_signal(signal.SIGTERM if index % 4 else signal.SIGKILL)
        server.wait()
        daemon.wait(state="waiting")
        server = rig.jackd()
        back = time.monotonic()
        daemon.wait(state="playing", links=1)
        slowest = max(slowest, time.monotonic() - back)
        usages.append(daemon.usage())
    print(f"{len(usages)} deaths of a joined jackd: playing again within {slowest:.2f} s")
    check_flat(usages)


def main() -> None:
    share = float(sys.argv[1]) / 30 if len(sys.argv) > 1 else 1
    for soak in soak_own, soak_joined:
        with closing(Rig()) as rig:
            soak(rig, share)


if __name__ == "__main__":
    main()
