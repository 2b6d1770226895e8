"""The page of dawc view, opened from disk in headless Chromium."""

import io
import json
import os
import shlex
import shutil
import subprocess
from subprocess import PIPE

import numpy as np
import pytest
from flows import COMMAND, RATE, dawc_command, flat_band, gated, load, noise, tone
from gnuradio import dawc
from made_bands import BIN, BLOCK, MadeBand, stored
from PIL import Image
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.ui import WebDriverWait

ODD = "it's <img src=x onerror=alert(1)> $script & #1"
QUIET = "gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage"
PIXEL = """
const [id, across, down] = arguments, canvas = document.getElementById(id);
const { left, top } = canvas.getBoundingClientRect(), plot = new Plot(canvas, whole);
return [left + MARGIN.left + across * plot.width, top + MARGIN.top + down * plot.height];
"""


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = [
        "headless",
        "no-first-run",
        "window-size=1400,1000",
        "host-resolver-rules=MAP * ~NOTFOUND",
    ]
    for flag in [
        *flags,
        *(f"disable-{name}" for name in QUIET),
        *["no-sandbox"] * (not os.geteuid()),
    ]:
        options.add_argument(f"--{flag}")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options=options, service=Service(shutil.which("chromedriver")))


class Page:
    def __init__(self, browser, folder):
        self.browser = browser
        browser.get((folder / "view.html").as_uri())
        self.settle()

    def settle(self):
        loading = "return isDue || [...images.values()].some((image) => !image.complete)"
        for _ in range(2):
            WebDriverWait(self.browser, 20, 0.02).until_not(lambda b: b.execute_script(loading))
            self.browser.execute_async_script("requestAnimationFrame(arguments[0])")
        assert not self.browser.get_log("browser")

    def __getitem__(self, selector):
        self.settle()
        return self.browser.find_element("css selector", selector)

    def column(self, number):
        cells = f"document.querySelectorAll('#rows span:nth-child({number + 1})')"
        self.settle()
        return self.browser.execute_script(f"return [...{cells}].map((cell) => cell.textContent)")

    def at(self, id, across, down):
        self.settle()
        return [round(n) for n in self.browser.execute_script(PIXEL, id, across, down)]

    def click(self, across, down):
        actions = ActionChains(self.browser)
        actions.w3c_actions.pointer_action.move_to_location(*self.at("map", across, down)).click()
        actions.perform()

    def green(self, id, across, down):
        x, y = self.at(id, across, down)
        picture = Image.open(io.BytesIO(self.browser.get_screenshot_as_png())).convert("RGB")
        return np.array(picture)[y - 1 : y + 2, x - 9 : x + 9, 1].mean()

    @property
    def view(self):
        return self.browser.execute_script("return state.view")


@pytest.fixture(scope="module")
def browser():
    with open_browser() as opened:
        yield opened


@pytest.mark.slow
def test_a_sensed_folder_shows_its_waterfall_and_names_stay_text(browser, tmp_path):
    count, folder = 1_000_000, tmp_path / ODD
    x = noise(1, count) + gated(flat_band(2, count, 6e5, 2e5, 25), 200_000, 400_000)
    x.astype("c8").tofile(tmp_path / f"{ODD}.cf32")
    dawc_command("sense", tmp_path / f"{ODD}.cf32", "--rate", RATE, "-o", folder, "--compact")
    report = load(folder).report
    (folder / "report.json").write_text(json.dumps({**report, "warnings": ["</script><!--<b>"]}))
    dawc_command("view", folder)
    page = Page(browser, folder)
    assert (page["#title"].text, page["#warnings"].text) == (f"{ODD}.cf32", "</script><!--<b>")
    assert page.green("map", 0.3, 0.25) > page.green("map", 0.3, 0.75) + 60
    page.click(0.3, 0.25)
    assert page["#file"].text == str(folder / report["bands"][0]["file"])
    dawc_command(*shlex.split(page["#command"].text)[1:], cwd=tmp_path)
    assert len(list(tmp_path.glob("band-*/*.cu8"))) == 1


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    """Each band has a tone a quarter of its rate above its centre, or below if its id is odd."""
    rng, folder = np.random.default_rng(3), tmp_path_factory.mktemp("busy")
    bands = [
        MadeBand(
            i,
            noise(i, 600 + i) + 30 * tone((-1) ** i * 256 * BIN, 600 + i, 1024 * BIN),
            i * BLOCK,
            rng.uniform(-1e6, 1e6),
            snr_db=i * 7 % 500 / 10,
            ghost_of=0 if i == 1 else -1,
        )
        for i in range(500)
    ]
    result = stored(bands, folder)
    dawc_command("view", folder)
    return result


@pytest.mark.slow
def test_the_table_sorts_and_filters_and_holds_only_the_rows_in_sight(browser, busy):
    page = Page(browser, busy.folder)
    assert page.column(0)[:3] == ["0", "2", "3"] and len(page.column(0)) < 30
    page["[name=ghosts]"].click()
    assert page.column(5)[1] == "(ghost of 0) 0.7"
    for _ in range(2):
        page["#headings [name=snr]"].click()
    assert page.column(5)[:2] == ["49.9", "49.8"]
    for name, value in {"low": "100.2", "snr": "30", "longest": "24.01"}.items():
        page[f"input[name={name}]"].send_keys(value)
    wanted = [
        b
        for b in sorted(busy.bands, key=lambda b: -b["snr_db"])
        if b["center_frequency"] >= 100.2e6 and b["snr_db"] >= 30 and b["samples"] <= 900
    ]
    assert page["#count"].text == f"{len(wanted)} of 500 bands"
    assert page.column(0)[:8] == [str(b["id"]) for b in wanted[:8]]


@pytest.mark.slow
def test_a_chosen_band_shows_its_own_spectrogram(browser, busy):
    page = Page(browser, busy.folder)
    band = busy.bands[250]
    page.click(
        (band["start"] + 0.01) / busy.report["duration"],
        0.5 - (band["center_frequency"] - 1e8) / RATE,
    )
    assert page["#name"].text.startswith("Band 250:") and "250" in page.column(0)
    assert page.green("own", 0.5, 0.24) > page.green("own", 0.5, 0.74) + 60
    page["#scroller"].send_keys(Keys.DOWN)
    assert page["#name"].text.startswith("Band 251:")
    assert page.green("own", 0.5, 0.24) < page.green("own", 0.5, 0.74) - 60


def test_the_map_zooms_about_the_pointer_and_pans(browser, busy):
    page = Page(browser, busy.folder)
    whole, origin = page.view, ScrollOrigin.from_viewport(*page.at("map", 0.25, 0.5))
    ActionChains(browser).scroll_from_origin(origin, 0, -500).perform()
    page["[name=inView]"].click()
    near = page.view
    assert near["end"] - near["start"] < 0.3 * whole["end"]
    assert 0.75 * near["start"] + 0.25 * near["end"] == pytest.approx(whole["end"] / 4, rel=0.01)
    seen = [b for b in busy.bands if b["end"] >= near["start"] and b["start"] <= near["end"]]
    seen = [b for b in seen if b["high"] >= near["low"] and b["low"] <= near["high"]]
    assert page["#count"].text == f"{len(seen)} of 500 bands"
    ActionChains(browser).drag_and_drop_by_offset(page["#map"], -200, 50).perform()
    assert page.view["start"] > near["start"] and page.view["low"] > near["low"]
    page["#whole"].click()
    assert page.view == whole


def test_a_page_is_renewed_and_can_go_elsewhere(browser, busy, tmp_path):
    dawc_command("view", busy.folder, "-o", tmp_path / "page")
    stored([], tmp_path / "none", length=BLOCK)
    dawc_command("view", tmp_path / "none", "-o", tmp_path / "page")
    assert os.listdir(tmp_path / "page") == ["view.html"]
    assert Page(browser, tmp_path / "page")["#count"].text == "0 of 0 bands"


@pytest.mark.parametrize("name", ["view.html", "view-0.png"])
def test_another_programs_file_is_replaced_only_when_asked(tmp_path, name):
    stored([MadeBand(0, noise(0, 900))], tmp_path / "a")
    bands, mine = dawc.open_bands(tmp_path / "a"), tmp_path / name
    mine.write_text("mine")
    with pytest.raises(FileExistsError, match=f"{name} is not from dawc view"):
        bands.view(tmp_path)
    assert mine.read_text() == "mine"
    assert "<title>" in bands.view(tmp_path, overwrite=True).read_text()


@pytest.mark.slow
def test_a_folder_can_be_viewed_again_and_again_while_it_is_written(browser, tmp_path):
    x = noise(1, 6_000_000)
    x[:500_000] += gated(flat_band(2, 500_000, 3e5, 5e4, 25), 100_000, 300_000)
    command = [*COMMAND, "sense", "-", "--format", "cf32", "--rate", str(RATE), "--json"]
    with subprocess.Popen([*command, "-o", tmp_path], stdin=PIPE, stdout=PIPE) as sensing:
        sensing.stdin.write(x.tobytes())
        sensing.stdout.readline()
        for _ in range(2):
            assert "still going" in dawc_command("view", tmp_path).stderr
        assert Page(browser, tmp_path)["#count"].text.startswith("1 of 1 band")
        sensing.communicate(timeout=60)
    assert sensing.returncode == 0 and not dawc_command("view", tmp_path).stderr


def test_a_band_that_is_dropped_meanwhile_does_not_stop_the_page(tmp_path):
    stored([MadeBand(i, noise(i, 900), 90_000 * i) for i in range(2)], tmp_path)
    bands = dawc.open_bands(tmp_path)
    (tmp_path / "band-0000.sigmf-data").unlink()
    assert "band-0001.sigmf-meta" in bands.view().read_text()
