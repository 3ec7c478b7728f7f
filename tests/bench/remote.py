"""Prints the table of docs/remote.md."""
import time
from typing import Any, Callable

import numpy as np

from browser import Browser
from listening import Stage
from microphones import Player
from remotes import Console, Remote
from rig import Rig, cpu_seconds, until
from rooms import pink
from servers import RATE, Server

PRESSES = 40
PAGES = 10
WATCH_SECONDS = 20


def latencies_ms(stage: Stage, press: Callable[[], Any], release: Callable[[], Any]) -> Any:
    """From before the press is made to the first sample that is not zero."""
    found = []
    for _ in range(PRESSES):
        stage.recorder.begin()
        stage.recorder.wait_more(RATE // 4)
        start = stage.now()
        press()
        samples = stage.finish(RATE // 4)
        found.append(1000 * (np.flatnonzero(samples[0])[0] - start) / RATE)
        release()
        until(lambda: not stage.sounding_ports(), "silence")
    return np.array(found)


def shares(*pids: int) -> Any:
    """Of one core, in percent."""
    before = [cpu_seconds(pid) for pid in pids]
    time.sleep(WATCH_SECONDS)
    return 100 * (np.array([cpu_seconds(pid) for pid in pids]) - before) / WATCH_SECONDS


def measure(rig: Rig, browser: Browser) -> None:
    stage = Stage(Server(rig, "jackd"), "fade=0.1", "inputs=1")
    Player(rig).loop(pink(1, RATE, 0.01))
    stage.daemon.ctl(*stage.recorder.connections, "source.1=mic:out_1", "full-scale.1=120")
    remote = Remote(rig)
    console = Console(remote)
    pids = remote.process.pid, stage.daemon.process.pid
    idle = shares(*pids)
    browser.open(remote.port, remote.token)
    print("| What | Measured |\n|---|---|")
    touches = latencies_ms(stage, lambda: browser.touch("#hold"), browser.lift)
    messages = latencies_ms(stage, lambda: console.send("/hiss/play", 1),
                            lambda: console.send("/hiss/play", 0))
    for name, found in ("a touch", touches), ("OSC", messages):
        print(f"| From {name} to sound | Median {np.median(found):.0f} ms, worst {found.max():.0f} "
              "ms |")
    for _ in range(PAGES - 1):
        browser.driver.switch_to.new_window("window")
        browser.open(remote.port, remote.watch_token)
    watched = shares(*pids)
    for window in browser.driver.window_handles:
        browser.driver.switch_to.window(window)
        assert browser.text("#state") == "Silent" and not browser.ask("body", "document.hidden")
    for name, (own, daemon) in ("No page", idle), (f"{PAGES} watching pages", watched):
        print(f"| {name} | hiss-remote {own:.2f}% of a core, and hissd {daemon:.2f}% |")


def main() -> None:
    rig, browser = Rig(), Browser()
    try:
        measure(rig, browser)
    finally:
        browser.driver.quit()
        rig.close()


if __name__ == "__main__":
    main()
