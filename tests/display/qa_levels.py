"""The numbers behind the page's pictures."""

import base64
import zlib
from pathlib import Path

import numpy as np
import pytest
from flows import noise, tone
from gnuradio.dawc.basics.ranges import Range
from gnuradio.dawc.display.closeup import closeup
from gnuradio.dawc.display.serving.history import COLUMNS, History
from gnuradio.dawc.display.serving.messages import Opening, Spectrum
from gnuradio.dawc.display.serving.spectra import Spectra
from hypothesis import given, settings
from hypothesis import strategies as st
from sent_bands import CENTER, band_of


def unpacked(text, columns):
    return np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(-1, columns)


def levels(raster):
    return unpacked(raster["levels"], raster["columns"])


def decibels(raster):
    return (levels(raster) & 254) / 3 - 8


def test_a_closeup_shows_each_tone_at_its_time_frequency_and_level():
    rate = 1e5
    x = np.r_[100 * tone(2e4, 20_000, rate), np.zeros(20_000), 50 * tone(-1e4, 20_000, rate)]
    found = closeup(*band_of(x + noise(1, len(x)), rate, 36), 300, 512)
    picture, traces = decibels(found["spectrogram"]), unpacked(found["traces"], 4)
    hertz = np.linspace(found["low"], found["high"], 2 * picture.shape[1] + 1)[1::2] - CENTER
    assert hertz[picture[[50, 250]].argmax(axis=1)] == pytest.approx([2e4, -1e4], abs=100)
    # A Hann window of 256 samples gathers a tone over the noise by two thirds of that.
    assert picture[50].max() == pytest.approx(40 + 10 * np.log10(256 * 2 / 3), abs=1)
    assert np.mean(10 ** (picture[110:190] / 10)) == pytest.approx(1, abs=0.1)
    assert traces[[50, 150, 250], 1] * found["peak"] / 255 == pytest.approx([100, 0, 50], abs=4)
    swing = np.interp(traces[[50, 250], 2:].mean(axis=1), [1, 255], found["swing"]) - CENTER
    assert swing == pytest.approx([2e4, -1e4], abs=400) and not traces[150, 2:].any()


@settings(max_examples=150, deadline=None)
@given(st.integers(0, 3000), st.integers(1, 600), st.floats(0, 4), st.floats(0, 4), st.booleans())
def test_any_stretch_of_any_band_has_a_closeup(count, lines, start, end, is_silent):
    band, samples = band_of(noise(0, count) * (not is_silent), 1000)
    found = closeup(band | {"symbol_rate": 3.0}, samples, lines, 48, start, end)
    picture = levels(found["spectrogram"])
    assert 1 <= len(picture) == len(unpacked(found["traces"], 4)) <= lines and picture.all()
    assert np.isfinite([found["peak"], *found["swing"]]).all()


def test_a_trace_is_drawn_between_the_samples():
    x = (1 + 0.5 * tone(2e4, 999, 1e5).real) * tone(-1e4, 999, 1e5)
    found = closeup(*band_of(x, 1e5), 400, 64, 0.004, 0.005)
    amplitudes = unpacked(found["traces"], 4)[:, 0] * found["peak"] / 255
    assert amplitudes == pytest.approx(1 + 0.5 * tone(2e4, 400, 4e5).real, abs=0.03)


def test_a_closeup_of_a_long_band_reads_little_of_it():
    class Hour:
        count, read_so_far = 3600 * 10**6, 0

        def read(self, start, count):
            self.read_so_far += count
            return tone(1e5 * (-1) ** (start > self.count / 2), count, 1e6).astype("c8")

    found = closeup(band_of(np.ones(1), 1e6)[0], hour := Hour(), 100, 512)
    assert hour.read_so_far < 5e6
    assert [*decibels(found["spectrogram"]).argmax(axis=1)] == [307] * 50 + [205] * 50


@settings(max_examples=25, deadline=None)
@given(st.lists(st.integers(0, 30_000), max_size=8))
def test_live_spectra_do_not_depend_on_how_samples_arrive(cuts):
    x, sent = noise(0, 30_000), []
    spectra = Spectra(1e5, None, None, sent.append)
    for part in np.split(x, sorted(cuts)):
        spectra.add(part, 1e8)
    snippets = x.reshape(6, 2, 2500)[..., :2048] * np.blackman(2050)[1:-1]
    assert spectra.step == 0.05 and [each.line for each in sent] == [*range(6)]
    wanted = np.mean(abs(np.fft.fft(snippets)) ** 2, axis=1)
    assert np.allclose([each.power for each in sent], wanted, rtol=1e-2, atol=0.01)


@settings(max_examples=40, deadline=None)
@given(st.integers(1, 150_000))
def test_no_live_spectrum_mixes_two_tunings(retune):
    sent = []
    spectra = Spectra(1e6, None, None, sent.append)
    spectra.add(np.ones(retune, "c8"), 1e8)
    spectra.add(np.zeros(100_000, "c8"), 2e8)
    assert all(each.power.any() == (each.center == 1e8) for each in sent)
    full = np.blackman(2050).sum() ** 2
    assert all(
        each.power[0] == pytest.approx(full, rel=1e-3) for each in sent if each.center == 1e8
    )
    assert sent[-1].line == (retune + 100_000) // 50_000 - 1


def with_line(at):
    return np.fft.ifftshift(np.where(np.arange(2048) == at, 1000, 1)).astype("f4")


def test_a_long_run_keeps_its_latest_lines_and_all_of_it_coarsely():
    history = History(Opening(Path(), {"sample_rate": 1e6}, 100, 0.05, True))
    for line in range(5001):
        history.add(Spectrum(line, 1e8, None, with_line(10 if line < 2496 else 700)))
    latest, overview = history.lines_after(4990), history.overview()
    assert latest["start"] == pytest.approx(100 + 4990 * 0.05) and not history.lines_after(5000)
    assert decibels(latest)[:, 700] == pytest.approx([27] * 10, abs=0.4)  # it straddles two columns
    assert len(levels(history.lines_after(0))) < 2000
    assert overview["step"] == 0.4
    assert [*(decibels(overview).argmax(axis=1) > 300)] == [False] * 312 + [True] * 314


def test_a_scan_keeps_what_it_last_heard_and_marks_it_stale():
    report = {"sample_rate": 1e6, "scan": {"spans": [[100e6, 100.5e6], [900e6, 900.5e6]]}}
    history = History(Opening(Path(), report, 0, 0.05, True))
    for line, center in enumerate([100.25e6, 900.25e6, 900.25e6]):
        history.add(Spectrum(line, center, Range(center - 25e4, center + 25e4), with_line(1024)))
    first, second = levels(history.lines_after(0))
    assert first.argmax() == pytest.approx(COLUMNS * 0.25 / 1.02, abs=1) and not first[1100:].any()
    assert (second[:1000] == first[:1000] + 1).all() and not (second[1100:] % 2).any()
    assert second[1100:].argmax() + 1100 == pytest.approx(COLUMNS * 0.77 / 1.02, abs=1.5)
