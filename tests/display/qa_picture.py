"""The spectrogram, the picture drawn on it, and what the summary says."""

import re

import numpy as np
import pytest
from flows import PLAN, RATE, dawc_command, flat_band, gated, load, noise, run, tone
from gnuradio import dawc, gr
from gnuradio.dawc.cli.listings import print_bands
from gnuradio.dawc.display.picture import backdrop_of, save_picture
from gnuradio.dawc.display.waterfall import Waterfall
from hypothesis import given, settings
from hypothesis import strategies as st
from made_bands import MadeBand, stored
from PIL import Image
from scipy import signal

PLOT = 96, 62, 1120, 574


def fed(x, known=True, step=100_000):
    waterfall = Waterfall(len(x) if known else None)
    for at in range(0, len(x), step):
        waterfall.add(x[at : at + step].astype(np.complex64))
    return waterfall.power()


@pytest.mark.slow
def test_a_short_input_gives_its_whole_spectrogram():
    x = noise(1, 250_000) + tone(3e5, 250_000)
    window = np.hanning(514)[1:-1]
    wanted = signal.spectrogram(x, 1, window, 512, 256, detrend=False, return_onesided=False)[2]
    wanted = np.fft.fftshift(wanted.T, axes=1) * np.sum(window**2)
    assert fed(x) == pytest.approx(wanted, rel=1e-3, abs=1e-2)


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 3_000_000), st.integers(300, 300_000), st.booleans())
def test_the_waterfall_ignores_buffer_sizes_and_stays_bounded(count, step, known):
    x = noise(2, count)
    got = fed(x, known, step)
    assert np.array_equal(got, fed(x, known, 1 << 30))
    assert got.size <= 2048 * 512 and np.isfinite(got).all()


@pytest.mark.parametrize("known", [True, False])
def test_a_burst_keeps_its_place_in_a_long_input(known):
    quiet, loud = noise(3, 1 << 18), (noise(3, 1 << 18) + tone(-6e5, 1 << 18)).astype(np.complex64)
    waterfall = Waterfall(1000 << 18 if known else None)
    for i in range(1000):
        waterfall.add(loud if 100 <= i < 110 else quiet)
    power = waterfall.power()
    lines, columns = np.nonzero(power > 50 * np.median(power))
    assert 1000 <= len(power) <= 2048 and np.median(columns) == 128
    assert np.array([lines.min(), lines.max()]) / len(power) == pytest.approx([0.1, 0.11], abs=2e-3)


def test_the_picture_shows_what_was_not_found_and_the_summary_counts_bytes(tmp_path):
    count = 1_000_000
    x = noise(4, count) + gated(flat_band(5, count, 6e5, 1e5, 25), 200_000, 400_000)
    x[750_000:750_240] += 30 * tone(-6e5, 240)  # 100 us
    np.round(100 * x.astype(np.complex64).view(np.float32)).astype("<i2").tofile(
        tmp_path / "x.cs16"
    )
    done = dawc_command("sense", "x.cs16", "--rate", RATE, "--out", "out", cwd=tmp_path)
    plot = np.array(Image.open(tmp_path / "out/bands.png").convert("RGB").crop(PLOT))
    green = plot[..., 1].astype(int)
    assert green[382:386, 767:769].mean() > green[382:386, 600:604].mean() + 60
    assert green[120:136, 250:350].mean() > 100 > green[120:136, 600:700].mean()
    assert (plot[100:122, 300] == 255).all(axis=1).any()  # the outline above the burst

    report = load(tmp_path / "out").report
    size = sum(path.stat().st_size for path in (tmp_path / "out").glob("*.sigmf-data"))
    assert report["stored"] == {"bands": len(report["bands"]), "samples": size // 8, "bytes": size}
    share = re.search(r"Stored: .* ([\d.]+)% of the input's 4 MB", done.stdout)[1]
    assert float(share) == pytest.approx(size / 4e4, abs=0.06)


@pytest.mark.parametrize("shape", [(1, 1), (3, 7), (5000, 130), (0, 512)])
@pytest.mark.parametrize("fill", [0, 1, np.nan, np.inf])
def test_any_array_serves_as_the_waterfall(tmp_path, shape, fill):
    report = stored([MadeBand(0, noise(6, 500))], tmp_path).report
    save_picture(
        tmp_path / "bands.png", report, "title", backdrop=backdrop_of(np.full(shape, fill))
    )
    assert Image.open(tmp_path / "bands.png").size == (1216, 632)


def test_ghosts_are_stored_and_replayed_but_not_listed_or_exported_unasked(tmp_path, capsys):
    bands = [MadeBand(7, noise(7, 900), 0, 3e5), MadeBand(8, noise(8, 900), 0, -3e5, ghost_of=7)]
    report = stored(bands, tmp_path / "a").report
    top = gr.top_block()
    top.connect(dawc.band_source(tmp_path / "a"), dawc.band_sink(PLAN, tmp_path / "b"))
    run(top)
    assert [band["ghost_of"] for band in load(tmp_path / "b").bands] == [None, 7]
    for asked in False, True:
        print_bands(report, asked)
        assert ("band-0008" in capsys.readouterr().out) == asked
        dawc_command(
            "export", tmp_path / "b", "--out", tmp_path / str(asked), *["--ghosts"] * asked
        )
        assert len(list((tmp_path / str(asked)).iterdir())) == 1 + asked
