"""The served page in headless Chromium, on a loopback radio and on the demo's scene."""

from datetime import datetime
from itertools import islice
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from browsing import Page, open_browser, serving, until
from flows import dawc_command, load
from gnuradio import dawc
from gnuradio.dawc.folder import sigmf_output
from gnuradio.dawc.simulation import demo_air
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select
from tuner import RATE, Station, Tuner

pytestmark = pytest.mark.slow
ZONE = "Asia/Kathmandu"
CLIPPED = """
const parts = document.querySelectorAll(".row > *, .bar > *, header > *, #nameBar > *");
const isClipped = (part) =>
  part.scrollWidth > part.clientWidth + 1 || part.getBoundingClientRect().right > innerWidth;
return [...parts].filter((p) => p.clientWidth && isClipped(p)).map((p) => p.textContent);
"""


@pytest.fixture(scope="module")
def browser():
    with open_browser() as opened:
        opened.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": ZONE})
        yield opened


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    """Twenty seconds of the demo's air, sensed and served."""
    folder = tmp_path_factory.mktemp("scene")
    np.concatenate([*islice(demo_air.demo_air(1, 102_400), 200)]).tofile(folder / "x.sigmf-data")
    captures = [sigmf_output.capture(0, demo_air.CENTER, 1.8e9)]
    (folder / "x.sigmf-meta").write_text(
        sigmf_output.metadata_text(demo_air.RATE, captures, [], {})
    )
    plan = dawc.design_plan(demo_air.RATE, occupancy=0.35)
    bands = dawc.sense(
        folder / "x.sigmf-meta", out=folder / "bands", plan=plan, hold=0.4, decode=True
    )
    (folder / "x.sigmf-data").unlink()
    with serving("view", bands.folder) as served:
        served.bands = bands.where(lambda band: band.ghost_of is None)
        yield served


def open_emitter(page, megahertz):
    at = np.argmin([abs(float(cell) - megahertz) for cell in page.column("frequency")])
    page[f"#rows .row:nth-child({at + 1})"].click()


def test_the_demos_air_has_voices_and_a_sensor_a_page_and_a_packet_that_decode(scene):
    assert {"fm", "am", "ssb", "ook", "fsk", "chirp"} <= {band.modulation for band in scene.bands}
    texts = {each["protocol"]: each["text"] for band in scene.bands for each in band.messages}
    assert "tea is ready" in texts["POCSAG1200"] and "Demo beacon" in texts["AX.25"]
    assert "temperature_C" in texts["Nexus-TH"]


def test_without_a_speech_synthesiser_the_demos_calls_are_tunes(monkeypatch):
    monkeypatch.setattr(demo_air, "SPEAKER", "no-such-program")
    tune = demo_air.spoken("three short words", "none")
    assert np.argmax(abs(np.fft.rfft(tune))) * 22_050 / len(tune) == pytest.approx(220, abs=2)


def test_it_opens_on_emitters_that_lead_to_their_bands_at_the_viewers_time(browser, scene):
    page = Page(browser, scene.url)
    emitters = sorted(each["frequency"] / 1e6 for each in scene.bands.report["emitters"])
    assert page.column("frequency")[:8] == [f"{each:.4f}" for each in emitters[:8]]
    open_emitter(page, 434.09)
    bands = scene.bands.where(lambda band: abs(band.frequency - 434.09e6) < 2e4)
    local = [datetime.fromtimestamp(1.8e9 + band.start, ZoneInfo(ZONE)) for band in bands]
    assert page.column("start") == [f"{moment:%H:%M:%S}" for moment in local] and len(bands) > 3
    assert page.chosen == bands[-1].id and "every 4 s" in page["#emitter"].text
    until(lambda: "Bits" in page["#description"].text)
    assert page["#bits code"].get_property("textContent") == bands[-1].sliced()["bits"]
    page.scroll("own", 0.5, 0.5, -1000)
    until(lambda: page.run("return own.part?.spectrogram.step < own.whole.spectrogram.step / 10"))
    assert len(page.press(Keys.ESCAPE).column("activity")) > 5


def test_a_call_plays_and_downloads(browser, scene, tmp_path):
    page = Page(browser, scene.url)
    open_emitter(page, 433.5)
    [band] = scene.bands.where(lambda band: band.id == page.chosen)
    page.press(Keys.SPACE)
    until(lambda: page.run("return player.audio.currentTime > 0.2"))
    assert page.run("return player.audio.duration") == pytest.approx(band.end - band.start, abs=0.1)
    page["#play"].click()
    assert page.run("return player.audio.paused")
    place = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", place)
    for button, suffix in ("Sigmf", "sigmf"), ("Cu8", "cu8"), ("Wav", "wav"):
        page[f"#save{button}"].click()
        until(lambda: [*tmp_path.glob(f"band-{band.id:04d}*.{suffix}")])  # noqa: B023


def test_a_refusal_to_play_is_explained(browser, scene):
    page = Page(browser, scene.url)
    open_emitter(page, 434.09)
    Select(page["#mode"]).select_by_value("auto")
    page["#play"].click()
    until(lambda: "not sound; it is fsk" in page.run("return element('notice').textContent"))
    assert page.run("return player.band") is None


def test_the_scanner_plays_each_call_in_turn_and_no_data(browser, scene):
    page = Page(browser, scene.url)
    calls = [band for band in scene.bands if band.modulation in ("am", "fm", "ssb")]
    page.run("""
        choose([...folder.bands.values()].find((band) => band.family === "data"));
        window.played = [];
        player.audio.onplaying = () => {
          played.push(player.band.id);
          player.audio.currentTime = player.audio.duration;
        };
    """)
    page["#scanner"].click()
    until(lambda: page.run("return played.length && !scanner.isOn"))
    played = [*dict.fromkeys(page.run("return played"))]
    assert played == [band.id for band in sorted(calls, key=lambda band: band.end)]


def test_nothing_is_clipped_on_a_phone(browser, scene):
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": True}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    try:
        page = Page(browser, scene.url)
        for selector in "#rows .row", "#rows .row", "#close", "#bandsTab", "#filterButton":
            assert page.run(CLIPPED) == [] and page.run("return innerWidth") == 360
            page[selector].click()
            assert page["#detail"].is_displayed() <= (selector == "#rows .row")
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_a_radios_waterfall_moves_and_its_bands_appear_and_its_dropout_is_told(browser, tmp_path):
    with Tuner([Station(434.176e6, 1, 4.5, 60e3)], leaves=6.5) as tuner:
        radio = "--device", tuner.device, "--rate", RATE, "--center", "433.92M", "--reconnect"
        with serving("sense", *radio, "-o", tmp_path) as served:
            page = Page(browser, served.url)
            until(lambda: page.run("return openBands.size"))
            assert page["#phase"].text == "Live" and "433.92 MHz" in page["#facts"].text
            top = page.view["end"]
            until(lambda: page.column("frequency"))
            assert page.view["end"] > top + 1 and not page.run("return openBands.size")
            assert float(page.column("frequency")[0]) == pytest.approx(434.176, abs=0.003)
            page["#follow"].click()
            down = (page.view["end"] - 2.5) / (page.view["end"] - page.view["start"])
            assert page.green("map", 0.75, down) > page.green("map", 0.25, down) + 100
            until(lambda: "waiting for it" in page["#warnings"].text)
    until(lambda: page.run("return element('phase').textContent") == "No server")


def test_a_scan_shows_its_whole_range_live_and_from_disk(browser, tmp_path):
    stations = [Station(433.3e6, width=80e3), Station(868.4e6, width=80e3)]

    def assert_shown(page):
        page["#whole"].click()
        view = page.view
        assert "433 MHz to 868." in page["#facts"].text
        for hertz, is_on in (433.3e6, True), (868.4e6, True), (434.2e6, False):
            place = hertz - page.run("return shiftAt(arguments[0])", hertz)
            across = (place - view["low"]) / (view["high"] - view["low"])
            assert (page.green("map", across, 0.5, reach=100) > 80) == is_on

    with Tuner(stations) as tuner:
        radio = "--device", tuner.device, "--rate", RATE, "--max-stay", 0.3
        with serving(
            "sense", *radio, "--scan", "433M:434.4M", "--scan", "868.3M", "-o", tmp_path
        ) as served:
            page = Page(browser, served.url)
            until(lambda: page.run("return folder.run.cut > 3"))
            assert page["#phase"].text == "Scanning"
            assert_shown(page)
    dawc_command("view", tmp_path)
    page = Page(browser, tmp_path)
    assert "433 MHz to 868." in page["#facts"].text and page.column("frequency")


def test_the_demo_serves_a_live_scene_whose_calls_the_scanner_takes_up(browser, tmp_path):
    with serving("demo", "-o", tmp_path) as served:
        page = Page(browser, served.url)
        page["#scanner"].click()
        until(lambda: page.run("return player.audio.currentTime > 0.1 && folder.run.cut > 25"))
        assert "Playing" in page["#nowPlaying"].text and len(page.column("activity")) >= 9
    assert load(tmp_path).report["complete"]
