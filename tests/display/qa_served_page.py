"""The served page in headless Chromium, on a folder of the demo's scene."""

import json
from datetime import datetime
from itertools import islice
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from browsing import Page, open_browser, screen, serving
from flows import dawc_command, noise, until
from gnuradio import dawc
from gnuradio.dawc.folder import sigmf_output
from gnuradio.dawc.simulation import demo_air
from made_bands import MadeBand, stored
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select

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
    assert np.argmax(abs(np.fft.rfft(tune))) * demo_air.SOUND_RATE / len(tune) == pytest.approx(
        220, abs=2
    )


def test_it_opens_on_emitters_that_lead_to_their_bands_at_the_viewers_time(browser, scene):
    page = Page(browser, scene.url)
    emitters = sorted(each["frequency"] / 1e6 for each in scene.bands.report["emitters"])
    assert page.column("frequency")[:8] == [f"{each:.4f}" for each in emitters[:8]]
    open_emitter(page, 434.09)
    bands = scene.bands.where(lambda band: abs(band.frequency - 434.09e6) < 2e4)
    local = [datetime.fromtimestamp(1.8e9 + band.start, ZoneInfo(ZONE)) for band in bands]
    assert page.column("start") == [f"{moment:%H:%M:%S}" for moment in local] and len(bands) > 3
    assert page.chosen == bands[-1].id and "every 4 s" in page["#factEmitter"].text
    until(lambda: "Bits" in page["#description"].text)
    assert page["#factBits"].get_property("textContent") == bands[-1].sliced()["bits"]
    page.scroll("own", 0.5, 0.5, -1000)
    sharper = "return own.close.part?.spectrogram.step < own.close.whole.spectrogram.step / 10"
    until(lambda: page.run(sharper))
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


def test_a_band_with_no_name_is_heard_and_a_refusal_is_explained(browser, tmp_path):
    bands = [MadeBand(0, noise(0, 9000), size=512), MadeBand(1, noise(1, 9000), size=1 << 15)]
    with serving("view", stored(bands, tmp_path, describe=False).folder) as served:
        page = Page(browser, f"{served.url}#band=0")
        assert page["#downloads"].text.split() == ["Save", "I/Q", "SigMF", "cu8", "Sound", "WAV"]
        link = urlsplit(page["#saveWav"].get_attribute("href"))
        assert served.get(f"{link.path}?{link.query}").body.startswith(b"RIFF")
        page.press(Keys.DOWN)["#play"].click()
        until(lambda: "far too wide" in page.text("notice"))
        assert page.run("return player.band") is None


HURRIED = """
window.played = [];
player.audio.onplaying = () => {
  played.push([player.band.id, state.chosen.id, player.audio.src]);
  player.audio.currentTime = player.audio.duration;
};
"""


def scanned(page):
    until(lambda: page.run("return played.length && !scanner.isOn"))
    assert not page["#nowPlaying"].text
    played = page.run("return played")
    assert all(heard == shown for heard, shown, _ in played)
    return {id: address for id, _, address in played}


def calls_of(scene, *modulations):
    return [b.id for b in sorted(scene.bands, key=lambda b: b.start) if b.modulation in modulations]


def test_the_scanner_plays_every_call_in_turn_with_the_chosen_demodulator(browser, scene):
    page = Page(browser, scene.url)
    page.run(HURRIED)
    Select(page["#mode"]).select_by_value("am")
    page["#scanner"].click()
    played = scanned(page)
    assert [*played] == calls_of(scene, "am", "fm", "ssb")
    assert all("mode=am" in address for address in played.values())


def test_the_scanner_pauses_and_obeys_a_later_filter_or_emitter(browser, scene):
    page = Page(browser, scene.url)
    page["#scanner"].click()
    first = page.chosen
    assert page.press(Keys.SPACE)["#nowPlaying"].text.startswith("Paused")
    page.run(HURRIED)
    other = "am" if first in calls_of(scene, "fm") else "fm"
    page.run("element('signal').value = arguments[0]; element('filters').oninput()", other)
    assert [*scanned(page)] == calls_of(scene, other)

    page = Page(browser, scene.url)
    page["#scanner"].click()
    page.press(Keys.SPACE).run(HURRIED)
    station = next(band for band in scene.bands if band.modulation == other)
    open_emitter(page, station.frequency / 1e6)
    page.run("if (player.isPaused) player.togglePause()")
    assert {*scanned(page)} == {b.id for b in scene.bands if b.emitter == station.emitter}


@pytest.mark.parametrize(
    "typed, modulations, low, high",
    [
        ("signal=fsk&low=433.58&high=434.09", ["fsk"], 433.57, 434.1),
        ("low=433,5&high=433,5", ["fm"], 433.49, 433.51),
        ("signal=fsk, voice", ["fsk", "am", "fm", "ssb"], 0, 1000),
        ("signal=Unknown,ook", [None, "ook"], 0, 1000),
    ],
)
def test_a_filter_takes_what_the_list_shows(browser, scene, typed, modulations, low, high):
    page = Page(browser, f"{scene.url}#{typed}")
    named = [band for band in scene.bands if band.modulation in modulations]
    wanted = {band.id for band in named if low < band.frequency / 1e6 < high}
    assert {*page.run("return state.shown.map((band) => band.id)")} == wanted != set()


def test_messages_are_listed_searched_and_lead_to_their_bands(browser, scene):
    page = Page(browser, scene.url)
    page["#messagesTab"].click()
    assert page["#count"].text == f"{sum(len(band.messages) for band in scene.bands)} messages"
    page.press("/").press("READY pocsag")
    assert page.column("text") and all("tea is ready" in text for text in page.column("text"))
    page["#rows .row"].click()
    assert page["#factMessages"].text == page.column("text")[0]


def test_the_hours_are_the_surveys(browser, scene):
    page = Page(browser, scene.url)
    page["#hoursTab"].click()
    said = dawc_command("survey", scene.bands.folder, "--every", "1h", "--json").stdout
    duties = [100 * json.loads(line)["duty"] for line in said.splitlines()]
    shown = [float(cell.strip("<%")) for cell in until(lambda: page.column("most"))]
    assert shown[:8] == pytest.approx(duties[:8], rel=0.06, abs=0.01)
    assert "13:45 to" in page["#headings [name=hours]"].text


def test_the_address_keeps_the_choices_for_a_reload_and_for_back(browser, scene):
    def choices():
        view = {name: round(value, 1) for name, value in page.view.items()}
        return view, page.chosen, page.column("id"), page["#count"].text

    page = Page(browser, scene.url)
    page["#bandsTab"].click()
    page["#headings [name=snr]"].click()
    page.press("/").press("fsk")["#rows .row"].click()
    page["#visit"].click()
    before = choices()
    until(lambda: "time=" in browser.current_url)
    browser.refresh()
    assert choices() == before
    page["#whole"].click()
    assert choices() != before
    browser.back()
    until(lambda: choices() == before)


def test_a_sorted_list_opens_at_its_top_and_keeps_the_focus(browser, scene):
    page = Page(browser, scene.url)
    page["#bandsTab"].click()
    page["#headings [name=snr]"].send_keys(Keys.ENTER)
    page.settle()
    assert browser.switch_to.active_element.get_attribute("name") == "snr"
    page.press(Keys.END)["#emittersTab"].click()
    page["#bandsTab"].click()
    assert page.column("snr")[0] == f"{max(band.snr_db for band in scene.bands):.0f} dB"


def test_the_colour_scale_stays_put_and_controls_give_the_keys_back(browser, scene):
    page = Page(browser, scene.url)
    page["#bandsTab"].click()
    place, chosen = page["#ramp"].location, page.press(Keys.HOME).chosen
    page["#highDb"].send_keys(Keys.HOME)
    assert page["#ramp"].location == place and page["#highText"].text == "1 dB"
    for control in "#lowDb", "#mode":
        if control == "#mode":
            ActionChains(browser).click(page["#name"]).perform()
            Select(page[control]).select_by_value("am")
        else:
            ActionChains(browser).move_to_element_with_offset(
                page[control], -53, 0
            ).click().perform()
        assert chosen != (chosen := page.press(Keys.DOWN).chosen)


def test_the_keyboard_zooms_and_measures_a_band_and_scrolls_its_bits(browser, scene):
    band = next(band for band in scene.bands if abs(band.frequency - 434.09e6) < 2e4)
    page = Page(browser, f"{scene.url}#band={band.id}")
    whole = page.view
    page.press("c++" + Keys.ENTER + Keys.RIGHT * 5)
    assert page.run("return own.close.seconds") == pytest.approx((band.end - band.start) / 4)
    assert "from the mark" in page["#cursor"].text and page.view == whole
    page["#factBits"].send_keys(Keys.END)
    until(lambda: page["#factBits"].get_property("scrollTop"))
    assert page.chosen == band.id


def test_a_zoomed_band_has_no_dark_bars_beside_it(browser, scene):
    band = next(band for band in scene.bands if abs(band.frequency - 434.09e6) < 2e4)
    page = Page(browser, f"{scene.url}#band={band.id}")
    page["#visit"].click()
    page.settle()
    view, edge = page.view, band.center_frequency + 0.48 * band.sample_rate
    across = (edge - view["low"]) / (view["high"] - view["low"])
    assert page.green("map", across, 0.5, reach=40) > 0.7 * page.green("map", 0.9, 0.5, reach=40)


def test_a_small_laptop_has_every_column(browser, scene):
    with screen(browser, 1024, 768):
        page = Page(browser, scene.url)
        assert all(page.column(name) for name in ("period", "snr", "last"))


def test_a_phone_clips_nothing_and_has_help_and_a_pause_and_keys(browser, scene):
    with screen(browser, 360, 740, True):
        page = Page(browser, scene.url)
        for selector in "#rows .row", "#rows .row", "#close", "#bandsTab", "#filterButton":
            assert page.run(CLIPPED) == [] and page.run("return innerWidth") == 360
            page[selector].click()
            assert page["#detail"].is_displayed() <= (selector == "#rows .row")
        page["#scanner"].click()
        page["#pause"].click()
        assert page["#helpButton"].is_displayed() and page.run("return player.isPaused")
        assert page.press(Keys.DOWN + Keys.ENTER)["#detail"].is_displayed()
        assert not page.press(Keys.ESCAPE)["#detail"].is_displayed()


def test_emitters_are_freed_with_their_bands(browser, scene):
    page = Page(browser, scene.url)
    forget = "takeHeading({ emitters: [], dates: [] }); dropBefore(Infinity);"
    assert page.run(f"{forget} return folder.emitters.size") == 0
