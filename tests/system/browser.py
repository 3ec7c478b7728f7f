"""The page in a real headless Chromium, with emulated touch."""
from __future__ import annotations

import os
import shutil
from typing import Any

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from listening import Stage
from rig import until
from servers import RATE

PHONE, SMALL_PHONE, PHONE_SIDEWAYS, TABLET = (390, 750), (320, 520), (750, 340), (1024, 768)


class Browser:
    def __init__(self) -> None:
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium") or "chromium"
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "no-proxy-server", "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     *["no-sandbox"] * (os.geteuid() == 0)):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        service = Service(shutil.which("chromedriver") or "chromedriver")
        self.driver = webdriver.Chrome(service=service, options=options)
        self.fingers: dict[int, tuple[float, float]] = {}

    def resize(self, size: tuple[int, int]) -> None:
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": True})

    def open(self, port: int, token: str, size: tuple[int, int] = PHONE) -> None:
        self.leave()
        self.resize(size)
        self.driver.execute_cdp_cmd("Emulation.setTouchEmulationEnabled",
                                    {"enabled": True, "maxTouchPoints": 5})
        self.driver.get(f"http://127.0.0.1:{port}/#{token}")
        until(lambda: self.text("#state") != "Connecting", "the page")

    def leave(self) -> None:
        self.cancel()
        self.driver.get("about:blank")
        self.complaints()

    def complaints(self) -> list[str]:
        return [entry["message"] for entry in self.driver.get_log("browser")]

    def ask(self, selector: str, expression: str) -> Any:
        return self.driver.execute_script(
            f"const it = document.querySelector(arguments[0]); return it && ({expression})",
            selector)

    def text(self, selector: str) -> str:
        return str(self.ask(selector, "it.textContent"))

    def wait_text(self, selector: str, text: str) -> None:
        until(lambda: text in self.text(selector), f"{text!r} in {selector}")

    def box(self, selector: str) -> Any:
        return self.ask(selector, "it.getBoundingClientRect().toJSON()")

    def dispatch(self, kind: str, fingers: dict[int, tuple[float, float]]) -> None:
        self.driver.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [
            {"id": finger, "x": x, "y": y} for finger, (x, y) in fingers.items()]})

    def touch(self, selector: str, finger: int = 0) -> None:
        until(lambda: self.ask(selector, "!it.matches(':disabled')"), selector)
        self.ask(selector, "it.scrollIntoView({block: 'nearest'})")
        box = self.box(selector)
        self.fingers[finger] = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        self.dispatch("touchStart", self.fingers)

    def drift(self, x: float, y: float) -> None:
        self.fingers[0] = self.fingers[0][0] + x, self.fingers[0][1] + y
        self.dispatch("touchMove", self.fingers)

    def lift(self, finger: int = 0) -> None:
        lifted = {finger: self.fingers.pop(finger)}
        self.dispatch("touchEnd", lifted if self.fingers else {})

    def cancel(self) -> None:
        if self.fingers:
            self.fingers = {}
            self.dispatch("touchCancel", {})

    def tap(self, selector: str, finger: int = 0) -> None:
        self.touch(selector, finger)
        self.lift(finger)

    def key(self, kind: str, key: str, code: str = "", repeat: bool = False) -> None:
        numbers = {"Tab": 9, "Enter": 13, "Escape": 27, " ": 32, "ArrowUp": 38}
        self.driver.execute_cdp_cmd("Input.dispatchKeyEvent", {
            "type": kind, "key": key, "code": code or key, "autoRepeat": repeat,
            "windowsVirtualKeyCode": numbers[key],
            "text": {"Enter": "\r", " ": " "}.get(key, "") if kind == "keyDown" else ""})

    def hold(self, stage: Stage) -> None:
        """Until it sounds. As a user does, it presses again if a stall has ended the press."""
        def sounds() -> bool:
            self.cancel()
            until(lambda: not stage.sounding_ports(512), "silence")
            self.touch("#hold")
            return bool(stage.recorder.take(RATE // 3)[:, -256:].any())
        until(sounds, "sound")
