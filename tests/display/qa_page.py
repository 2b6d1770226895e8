"""The page of dawc view, opened from disk in headless Chromium."""

import json
import os
import re
import shlex
import subprocess
from subprocess import PIPE

import numpy as np
import pytest
from browsing import Page, open_browser
from flows import COMMAND, RATE, dawc_command, flat_band, gated, load, noise, tone
from gnuradio import dawc
from made_bands import BIN, BLOCK, MadeBand, stored
from selenium.webdriver import ActionChains, Keys

ODD = "it's <img src=x onerror=alert(1)> $script & #1"


@pytest.fixture(scope="module")
def browser():
    with open_browser() as opened:
        yield opened


@pytest.mark.slow
def test_a_sensed_folder_shows_its_waterfall_and_names_stay_text(browser, tmp_path):
    count, folder = 1_000_000, tmp_path / ODD
    x = noise(1, count) + gated(flat_band(2, count, 6e5, 2e5, 25), 100_000, 400_000)
    x.astype("c8").tofile(tmp_path / f"{ODD}.cf32")
    dawc_command("sense", tmp_path / f"{ODD}.cf32", "--rate", RATE, "-o", folder, "--compact")
    report = load(folder).report
    report["bands"][0]["system"] = report["emitters"][0]["system"] = ODD
    (folder / "report.json").write_text(json.dumps({**report, "warnings": ["</script><!--<b>"]}))
    dawc_command("view", folder)
    page = Page(browser, folder)
    assert (page["#title"].text, page["#warnings"].text) == (f"{ODD}.cf32", "</script><!--<b>")
    assert page.column("signal")[0].endswith(ODD) and page["#factProbably"].text == ODD
    bright = page.green("map", 0.75, 0.75)
    assert bright > max(page.green("map", 0.25, 0.75), page.green("map", 0.75, 0.25)) + 100
    page.click("map", 0.75, 0.75)
    megahertz, seconds, decibels, _ = page["#readout"].text.split(" · ")
    assert float(megahertz.removesuffix(" MHz")) == pytest.approx(0.6, abs=0.005)
    assert float(seconds.removesuffix(" s")) == pytest.approx(0.25 * count / RATE, abs=0.003)
    assert float(decibels.removesuffix(" dB")) == pytest.approx(26, abs=5)
    page["#highDb"].send_keys(Keys.END)
    assert page.green("map", 0.75, 0.75) < bright - 30
    assert page["#factFile"].text == str(folder / report["bands"][0]["file"])
    dawc_command(*shlex.split(page["#factExport"].text)[1:], cwd=tmp_path)
    assert len(list(tmp_path.glob("band-*/*.cu8"))) == 1
    assert not page["#play"].is_displayed() and "--serve" in page["#factListen"].text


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
    result = stored(bands, folder, describe=False)
    dawc_command("view", folder)
    return result


def test_the_table_sorts_and_filters_and_holds_only_the_rows_in_sight(browser, busy):
    page = Page(browser, busy.folder)
    assert page.column("id")[:3] == ["0", "2", "3"] and len(page.column("id")) < 30
    page["#filterButton"].click()
    page["#ghosts"].click()
    assert page.column("signal")[1].endswith("ghost of 0")
    page["#headings [name=snr]"].click()
    assert page.column("snr")[0] == "50 dB"
    for name, value in {"low": "100,2", "snr": "30", "longest": "24.01"}.items():
        page[f"#{name}"].send_keys(value)
    wanted = [
        b
        for b in sorted(busy.bands, key=lambda b: -b["snr_db"])
        if b["high"] >= 100.2e6 and b["snr_db"] >= 29.5 and b["samples"] <= 900
    ]
    assert page["#count"].text == f"{len(wanted)} of 500 bands"
    assert page.column("id")[:8] == [str(b["id"]) for b in wanted[:8]]
    page["#high"].send_keys("1.2.3")
    assert "1.2.3" in page["#misread"].text
    page["#filterButton"].click()
    assert page["#count"].text == "499 of 500 bands"


def test_a_number_is_read_as_people_type_it(browser, busy):
    page = Page(browser, busy.folder)
    typed = dict.fromkeys(["433,09", " 433.09 MHz", "433 090k", "0,43309G", "4.3309e2"], 433.09e6)
    typed |= dict.fromkeys(["1,090.5", "1.090,5", "1'090.5"], 1090.5e6) | {"−,5": -5e5}
    typed |= dict.fromkeys(["1,2,3", "4 33x", "MHz", "5constructor", "."], "unclear")
    read = "return arguments[0].map((t) => typedNumber(t, HERTZ) || 'unclear')"
    assert page.run(read, [*typed]) == pytest.approx([*typed.values()])


def test_a_click_and_then_the_keys_choose_bands_and_show_their_spectrograms(browser, busy):
    page = Page(browser, busy.folder)
    band = busy.bands[250]
    up = (band["start"] + 0.01) / busy.report["duration"]
    page.click("map", 0.5 + (band["center_frequency"] - 1e8) / RATE, 1 - up)
    assert page.chosen == 250 and "250" in page.column("id")
    assert page.green("own", 0.5, 0.25) > page.green("own", 0.5, 0.75) + 60
    assert page.press(Keys.DOWN).chosen == 251
    assert page.green("own", 0.5, 0.25) < page.green("own", 0.5, 0.75) - 60
    page.click("own", 0.5, 0.5)
    level, kilohertz = re.search(r"(\S+) dBFS · −(\S+) kHz", page["#cursor"].text).groups()
    assert float(level) == pytest.approx(20 * np.log10(30), abs=1)
    assert float(kilohertz) == pytest.approx(256 * BIN / 1e3, abs=0.3)
    assert 255 < page.press(Keys.PAGE_DOWN).chosen < 280
    assert page.press(Keys.PAGE_UP).chosen == 251
    assert page.press(Keys.END).chosen == 499 and page.column("id")[-1] == "499"
    assert page.press(Keys.HOME).chosen == 0


def test_the_map_zooms_about_the_pointer_and_pans(browser, busy):
    page = Page(browser, busy.folder)
    page["#filterButton"].click()
    whole = page.view
    page.scroll("map", 0.5, 0.75, -500)
    page["#inView"].click()
    near = page.view
    assert near["end"] - near["start"] < 0.3 * whole["end"]
    assert 0.75 * near["start"] + 0.25 * near["end"] == pytest.approx(whole["end"] / 4, rel=0.02)
    seen = [b for b in busy.bands if b["end"] >= near["start"] and b["start"] <= near["end"]]
    seen = [b for b in seen if b["high"] >= near["low"] and b["low"] <= near["high"]]
    assert page["#count"].text == f"{len(seen)} of 500 bands"
    ActionChains(browser).drag_and_drop_by_offset(page["#map"], -200, 50).perform()
    assert page.view["start"] > near["start"] and page.view["low"] > near["low"]
    page["#whole"].click()
    assert page.view == pytest.approx(whole)


def test_a_page_is_renewed_and_can_go_elsewhere(browser, busy, tmp_path):
    dawc_command("view", busy.folder, "-o", tmp_path / "page")
    stored([], tmp_path / "none", length=BLOCK)
    dawc_command("view", tmp_path / "none", "-o", tmp_path / "page")
    assert os.listdir(tmp_path / "page") == ["view.html"]
    assert Page(browser, tmp_path / "page")["#count"].text == "0 bands"


@pytest.mark.parametrize("name", ["view.html", "view-0.js", "view-0.png"])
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
        assert Page(browser, tmp_path)["#count"].text == "1 band"
        sensing.communicate(timeout=60)
    assert sensing.returncode == 0 and not dawc_command("view", tmp_path).stderr


def test_a_band_that_is_dropped_meanwhile_does_not_stop_the_page(tmp_path):
    stored([MadeBand(i, noise(i, 900), 90_000 * i) for i in range(2)], tmp_path)
    bands = dawc.open_bands(tmp_path)
    (tmp_path / "band-0000.sigmf-data").unlink()
    assert "band-0001.sigmf-meta" in bands.view().read_text()
