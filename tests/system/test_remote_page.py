"""The page in Chromium, touched as on a phone, and judged on recorded samples."""
import numpy as np
import pytest
from pytest import approx

from browser import PHONE, PHONE_SIDEWAYS, SMALL_PHONE, TABLET, Browser
from listening import amplitude, peak
from microphones import Player, tone
from remotes import Network, Remote, assert_ends, assert_nothing_sounds
from rig import until
from servers import RATE

pytestmark = pytest.mark.plain


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def page(chromium):
    yield chromium
    chromium.leave()


def opened(rig, page, size=PHONE):
    remote = Remote(rig)
    page.open(remote.port, remote.token, size)
    return remote


@pytest.mark.parametrize("size", [PHONE, TABLET], ids=["phone", "tablet"])
def test_it_plays_under_a_finger_that_drifts_and_stops_when_it_goes(rig, floor, page, size):
    assert_nothing_sounds(floor, lambda: opened(rig, page, size))

    def plays_through():
        page.hold(floor)
        floor.recorder.begin()
        for _ in range(8):
            page.drift(-9, -45)
            floor.recorder.wait_more(RATE // 5)
        return np.abs(floor.recorder.end()[0, :RATE * 3 // 2]).reshape(-1, 480).max(axis=1).all()
    until(plays_through, "an unbroken hold")
    assert_ends(floor, page.lift)
    page.hold(floor)
    assert_ends(floor, page.cancel)
    assert page.complaints() == []


def test_a_hidden_tab_stops_it_for_good(rig, floor, page):
    opened(rig, page)
    page.hold(floor)
    first = page.driver.current_window_handle
    assert_ends(floor, lambda: page.driver.switch_to.new_window("tab"),
                then=lambda: (page.driver.close(), page.driver.switch_to.window(first)))


def test_a_lost_link_stops_it_and_its_return_starts_nothing(rig, floor, page):
    remote = Remote(rig)
    network = Network(remote)
    page.open(network.port, remote.token)
    page.hold(floor)

    def come_back():
        page.wait_text("#lost", "link to hiss-remote is lost")
        network.up.set()
        page.wait_text("#state", "Silent")
    assert_ends(floor, network.up.clear, then=come_back)
    page.lift()

    def deliver_late():
        while not (b"api/start" in network.kept and b"api/step" in network.kept):
            if not network.up.is_set():
                come_back()
            page.touch("#steps [data-value='3']", 1)
            network.up.clear()
            page.lift(1)
            page.tap("#hold")
            floor.recorder.wait_more(RATE)
        come_back()
    assert_nothing_sounds(floor, deliver_late)
    assert floor.daemon.get("level") == -50


def test_stop_works_under_a_second_finger_and_outlasts_a_lost_link(rig, floor, page):
    remote = Remote(rig)
    network = Network(remote)
    page.open(network.port, remote.token)
    page.hold(floor)
    page.tap("#steps [data-value='-6']", 1)
    until(lambda: floor.daemon.get("level") == -56)
    assert_ends(floor, lambda: page.touch("#stop", 1))
    page.open(network.port, remote.watch_token)
    assert page.text("#hold") == "Watching only" and page.ask("#steps", "it.disabled")
    floor.play()
    network.up.clear()
    page.tap("#stop")
    page.wait_text("#lost", "STOP has not got through")
    assert_ends(floor, network.up.set)


def test_the_choices(rig, floor, page):
    opened(rig, page)
    for selector, name, value in (
            ("#outputs [data-value='2']", "outputs", "2"),
            ("#steps [data-value='3']", "level", -47),
            ("#presets [data-value='sub']", "lowpass", 160),
            ("#signals [data-value='brown']", "signal", "brown")):
        page.tap(selector)
        until(lambda: floor.daemon.get(name) == value, selector)
    page.wait_text("#outputs [aria-pressed='true']", "2 Sub")
    page.wait_text("#level", "−47")
    floor.do("load high", "on")
    page.tap("#presets [data-value='sub']")
    page.wait_text("#notice", "would lower it")
    assert floor.daemon.get("level") == -47 and page.text("#chosen") == "2 Sub"


def test_a_large_rise_stands_on_the_button_until_it_is_played(rig, floor, page):
    opened(rig, page)
    page.wait_text("#level", "−50")
    floor.do("set level=-20")
    page.wait_text("#hold", "now 30 dB louder")
    page.tap("#steps [data-value='-6']")
    page.wait_text("#hold", "now 24 dB louder")
    floor.do("on")
    until(lambda: page.text("#hold") == "Hold to play")


def test_the_keyboard(rig, floor, page):
    opened(rig, page)
    until(lambda: page.key("keyDown", "Tab") or page.ask("#hold", "it === document.activeElement"))

    def press():
        page.key("keyUp", " ", "Space")
        page.key("keyDown", " ", "Space")
        return floor.sounding_ports(RATE // 3)
    until(press)
    assert_ends(floor, lambda: page.key("keyUp", " ", "Space"))
    page.key("keyDown", "ArrowUp")
    until(lambda: press() and peak(floor.recorder.take(480)) == approx(amplitude(-49), rel=0.01))
    assert_ends(floor, lambda: page.key("keyDown", "Escape"),
                then=lambda: page.key("keyDown", " ", "Space", repeat=True))
    page.ask("#outputs button", "it.focus()")
    page.key("keyDown", "Enter")
    until(lambda: floor.daemon.get("outputs") == "1")


def test_what_it_shows_at_each_size_and_to_a_screen_reader(rig, page):
    markup = "A<img src=x onerror=alert(1)>"
    rig.jackd()
    Player(rig).loop(tone(-30))
    daemon = rig.hissd("channels=24", f"name.1={markup}", "inputs=1", "source.1=mic:out_1",
                       "full-scale.1=120", "connect.2=<b>gone</b>:in")
    remote = opened(rig, page)
    page.wait_text("#lcs", "90.0")
    assert markup in page.text("#outputs") and "<b>gone</b>" in page.text("#problem")
    assert not page.ask("img, b", "true") and page.complaints() == []
    heights = page.ask("#bands", "[...it.children].map((bar) => bar.offsetHeight)")
    assert len(heights) == 31 and np.argmax(heights) == 17
    for size in SMALL_PHONE, PHONE, PHONE_SIDEWAYS, TABLET:
        page.resize(size)
        page.ask("main", "it.scrollTop = 1e4")
        for name in "#stop", "#hold", "#steps button":
            box = page.box(name)
            assert box["top"] >= 0 and box["bottom"] <= size[1] and box["right"] <= size[0]
            assert min(box["width"], box["height"]) >= 44, (size, name)
    nodes = page.driver.execute_cdp_cmd("Accessibility.getFullAXTree", {})["nodes"]
    spoken = {(node["role"]["value"], node["name"]["value"]) for node in nodes if "name" in node}
    assert {("button", "STOP"), ("button", "Hold to play"), ("button", "Up 3 dB")} <= spoken
    assert ("button", "") not in spoken
    daemon.stop()
    page.wait_text("#state", "No contact with hissd")
    page.open(remote.port, "wrong")
    page.wait_text("#lost", "token in this address is missing or wrong")
