"""The page in headless Chromium, on a loopback radio that is running."""

import os
import signal
from contextlib import contextmanager

import pytest
from browsing import Page, open_browser, serving
from flows import dawc_command, load, until
from selenium.webdriver import ActionChains, Keys
from tuner import RATE, Station, Tuner

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with open_browser() as opened:
        yield opened


@contextmanager
def on_air(folder, stations, at=0, **faults):
    with Tuner(stations, **faults) as tuner:
        radio = "--device", tuner.device, "--rate", RATE, "--center", "433.92M", "--reconnect"
        with serving("sense", *radio, "-o", folder, at=at) as served:
            yield served


def test_the_waterfall_moves_and_a_dropout_is_a_break_in_time(browser, tmp_path):
    with on_air(tmp_path, [Station(434.176e6, 1, 4.5, 60e3)], lost=(6, 8), leaves=9.5) as served:
        page = Page(browser, served.url)
        until(lambda: page.run("return folder.open.size"))
        assert page["#phase"].text == "Live" and "433.92 MHz" in page["#facts"].text
        top = page.view["end"]
        until(lambda: page.column("frequency"))
        assert page.view["end"] > top + 1 and not page.run("return folder.open.size")
        assert float(page.column("frequency")[0]) == pytest.approx(434.176, abs=0.003)
        until(lambda: "it came back" in page["#warnings"].text)
        assert "waiting" not in page["#warnings"].text
        page["#follow"].click()
        down = (page.view["end"] - 2.5) / (page.view["end"] - page.view["start"])
        assert page.green("map", 0.75, down) > page.green("map", 0.25, down) + 100
        first = page.run("return new MapFrame().breaks()[0]")
        assert (first["time"], first["missed"]) == pytest.approx((5.6, 2), abs=0.4)
        assert page.run("return waterfall.overview.start") == 0  # for when the server has gone
    until(lambda: page.text("phase") == "No server")


def test_a_station_that_never_ends_is_named_heard_zoomed_and_left(browser, tmp_path):
    with on_air(tmp_path, [Station(434.176e6, pitch=900), Station(868.5e6)]) as served:
        page = Page(browser, served.url)
        until(lambda: page["#chips"].text == "434.1760 AM")
        assert page["#count"].text == "0 bands, 1 on"
        page.click("map", 0.75, 0.01)
        until(lambda: page.run("return player.stream?.seconds > 1.5"))
        assert page["#nowPlaying"].text == "Listening to 434.1760 MHz"
        assert page["#subtitle"].text == "AM, still on"

        page.scroll("map", 0.75, 0.5, -500)
        drag = ActionChains(browser, duration=0).click_and_hold(page["#map"])
        drag.move_by_offset(-30, 0).move_by_offset(0, -9).move_by_offset(-20, 0).release().perform()
        near = page.view
        assert page.run("return state.isFollowing") and near["low"] < 434.176e6 < near["high"]
        assert near["high"] - near["low"] < RATE / 4
        assert near["end"] - near["start"] == pytest.approx(30)
        page["#follow"].click()
        page["#follow"].click()
        assert page.view["low"] == near["low"]

        page["#center"].send_keys(Keys.CONTROL, "a", Keys.NULL, "868,3", Keys.ENTER)
        until(lambda: page["#chips"].text.startswith("868.5"))
        assert (page.view["low"], page.view["high"]) == (868.3e6 - RATE / 2, 868.3e6 + RATE / 2)
        page["#center"].send_keys(Keys.CONTROL, "a", Keys.NULL, "3G", Keys.ENTER)
        until(lambda: "not in the radio's tuning range" in page.text("refusal"))


def test_the_scanner_plays_a_call_while_it_is_on_and_once(browser, tmp_path):
    with on_air(tmp_path, [Station(434.1e6, 2.5, 7, pitch=700)]) as served:
        page = Page(browser, served.url)
        page["#scanner"].click()
        until(lambda: page.run("return player.stream?.seconds > 1 && state.chosen.isOpen"))
        page.run("window.stream = player.stream")
        until(lambda: page.text("nowPlaying") == "Waiting for a call")
        until(lambda: page.run("return folder.bands.size"))
        assert page.run("return stream.seconds") > 4.4 and not page.run("return player.audio.src")
        assert page["#subtitle"].text == "AM" and page["#saveWav"].is_displayed()


def test_the_header_tells_of_a_suspended_run_a_hung_server_and_a_lost_token(browser, tmp_path):
    with on_air(tmp_path, [], at="127.0.0.2:0") as served:
        page = Page(browser, served.url)
        assert not page["#radio"].is_displayed()
        for pid, words in (served.process.pid, "Suspended"), (served.server_pid, "No answer"):
            os.kill(pid, signal.SIGSTOP)
            try:
                until(lambda: page.text("phase") == words)  # noqa: B023
            finally:
                os.kill(pid, signal.SIGCONT)
            until(lambda: page.text("phase") == "Live")
        page.run("window.known = folder.bands; folder.bands = null")
        until(lambda: page.text("phase") == "Fault")
        page.run("folder.bands = known")
        until(lambda: page.text("phase") == "Live")
        browser.delete_all_cookies()
        until(lambda: page.text("phase") == "Needs the token")
        assert "open the address" in page.text("warnings")


def test_a_scan_shows_its_whole_range_live_and_from_disk(browser, tmp_path):
    with Tuner([Station(433.3e6, width=80e3), Station(868.4e6, width=80e3)]) as tuner:
        radio = "--device", tuner.device, "--rate", RATE, "--max-stay", 0.3
        ranges = "--scan", "433M:434.4M", "--scan", "868.3M"
        with serving("sense", *radio, *ranges, "-o", tmp_path) as served:
            page = Page(browser, served.url)
            until(lambda: page.run("return folder.run.cut > 3"))
            assert page["#phase"].text == "Scanning" and "433 MHz to 868." in page["#facts"].text
            page["#whole"].click()
            view = page.view

            def green(hertz):
                place = hertz - page.run("return shiftAt(arguments[0])", hertz)
                across = (place - view["low"]) / (view["high"] - view["low"])
                return page.green("map", across, 0.5, reach=100)

            assert min(green(433.3e6), green(868.4e6)) > 80 > green(434.2e6)
            assert green(page.run("return folder.panels[1].low")) > 60  # the divider
    dawc_command("view", tmp_path)
    page = Page(browser, tmp_path)
    assert "433 MHz to 868." in page["#facts"].text and page.column("frequency")


def test_the_demo_serves_a_live_scene_whose_calls_the_scanner_takes_up(browser, tmp_path):
    with serving("demo", "-o", tmp_path) as served:
        page = Page(browser, served.url)
        until(lambda: page.run("return folder.run.cut > 25"))
        page["#scanner"].click()
        # The demo's calls overlap, so one that had to wait its turn is played from its file.
        is_heard = "return (player.stream?.seconds ?? player.audio.currentTime) > 0.5"
        until(lambda: page.run(is_heard) and "MHz" in page.text("nowPlaying"))
        assert len(page.column("activity")) >= 8
    assert load(tmp_path).report["complete"]
