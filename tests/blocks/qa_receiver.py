import json
import sys
import threading

import numpy as np
import pytest
from flows import (
    FIXED,
    NARROW,
    PLAN,
    RATE,
    error_db,
    flat_band,
    gated,
    noise,
    receive,
    source_of,
    store,
    tag,
    until,
)
from gnuradio import blocks, dawc, gr
from hypothesis import given, settings
from hypothesis import strategies as st

SMALL = dawc.design_plan(RATE, 100e3, 1e-3)


def contents(result):
    files = set(result.folder.iterdir()) - {result.folder / "history.sqlite"}  # which has a nonce
    return {path.name: path.read_bytes() for path in files}


def test_the_papers_pulses_are_recovered_blind_within_twice_their_bandwidth(tmp_path):
    count = 600_000
    frequencies = np.fft.fftfreq(count, 1e-10)
    spectrum = sum(
        (abs(frequencies - center) < 25e6) * np.exp(-2j * np.pi * frequencies * delay)
        for center, delay in ((-2.3e9, 20e-6), (1.7e9, 31e-6), (2.5e9, 40e-6))
    )
    clean = np.fft.ifft(spectrum) * count / np.sqrt(9000)
    result = receive(clean + 1e-3 * noise(1, count), tmp_path, NARROW, narrow=False, bounds="paper")
    assert len(result.bands) == 3
    assert result.share * 10e9 < 2 * 150e6
    assert error_db(result.rebuilt, clean) < -60


@pytest.mark.parametrize("plan", [PLAN, FIXED])
@pytest.mark.parametrize("center", [-700e3, 26e3, -26e3, 0, 1.2e6, 1.19e6])
def test_a_band_anywhere_on_the_circle_comes_back(tmp_path, plan, center):
    clean = flat_band(1, 300_000, center, 50e3, 40)
    result = receive(clean + noise(2, 300_000), tmp_path, plan)
    (band,) = result.bands
    assert abs(band["center_frequency"]) <= RATE / 2
    assert band["high"] - band["low"] < 60e3
    assert error_db(result.rebuilt[3000:-3000], clean[3000:-3000]) < -38


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.floats(-1.2e6, 1.2e6),
    st.floats(25e3, 200e3),
    st.integers(0, 250_000),
    st.integers(20_000, 200_000),
)
def test_a_burst_keeps_its_first_and_last_samples(tmp_path_factory, center, width, start, length):
    clean = gated(flat_band(3, 460_000, center, width, 30), start, start + length)
    result = receive(clean + noise(4, 460_000), tmp_path_factory.mktemp("out"))
    (band,) = result.bands
    assert band["channel"]["start"] <= start and start + length <= band["channel"]["end"]
    assert error_db(result.rebuilt, clean) < -15
    for part in slice(start, start + 3000), slice(start + length - 3000, start + length):
        assert error_db(result.rebuilt[part], clean[part]) < -20


def test_output_is_the_same_whatever_the_buffers(tmp_path):
    count = 60_013
    x = noise(5, count) + flat_band(6, count, -5e5, 15e4, 25)
    x += gated(flat_band(7, count, 6e5, 12e4, 25), 20_000, 35_000)
    results = [
        receive(x, tmp_path / str(i), SMALL, max_items=items)
        for i, items in enumerate([None, None, 16, 1])
    ]
    assert len(results[0].bands) == 2
    for result in results[1:]:
        assert contents(result) == contents(results[0])
        assert np.array_equal(result.rebuilt, results[0].rebuilt)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [{}, {"everywhere": True}, {"causal": True}, {"hold": 0.6}],
    ids=["default", "everywhere", "causal", "a delay longer than the buffer"],
)
def test_input_that_waits_in_a_long_buffer_gives_the_same_output(tmp_path, options):
    count = 3_000_017
    x = noise(5, count) + flat_band(6, count, -5e5, 15e4, 25)
    x += gated(flat_band(7, count, 6e5, 12e4, 25), 1_200_000, 1_900_000)
    x.astype(np.complex64).tofile(tmp_path / "x.cf32")
    results = []
    for items in 1 << 13, 1 << 20:
        top, source = gr.top_block(), blocks.file_source(8, str(tmp_path / "x.cf32"))
        source.set_min_output_buffer(0, items)
        receiver = dawc.receiver(SMALL, **options)
        top.connect(source, receiver)
        results.append(store(top, receiver, SMALL, tmp_path / str(items)))
    assert len(results[0].bands) == 2
    assert contents(results[1]) == contents(results[0])


@pytest.mark.parametrize("count", [0, 1, 511, 9973, 32_768, 32_769, 49_152, 104_729])
@pytest.mark.parametrize("options", [{}, {"causal": True}])
def test_every_finite_input_ends_and_keeps_its_length(tmp_path, count, options):
    x = (noise(8, 110_000) + flat_band(9, 110_000, 3e5, 1e5, 25))[:count]
    result = receive(x, tmp_path, **options)
    assert result.report["complete"]
    assert result.report["length"] == len(result.rebuilt) == count
    assert all(band["channel"]["end"] == count for band in result.bands)
    if count > (40_000 if options else 9000):
        assert len(result.holding(2.6e5, 3.4e5)) == 1


def test_non_numbers_spoil_only_their_surroundings(tmp_path):
    clean = flat_band(10, 500_000, 3e5, 1e5, 25)
    x = clean + noise(11, 500_000)
    x[[100_000, 100_500]] = np.nan, np.inf
    result = receive(x, tmp_path)
    assert len(result.bands) == 1
    assert error_db(result.rebuilt[250_000:-3000], clean[250_000:-3000]) < -23


@pytest.mark.parametrize("solver", ["mssp", "mssp-appendix", "somp", "sp", "ssmp", "covariance"])
@pytest.mark.parametrize("known", [False, True])
def test_any_solver_can_drive_the_detector(tmp_path, solver, known):
    low = FIXED.segments()[41] - 8e3
    x = noise(12, 100_000) + flat_band(13, 100_000, low + 22e3, 44e3, 30)
    result = receive(x, tmp_path, FIXED, solver=solver, sparsity=2 if known else None)
    assert result.bands == result.holding(low + 500, low + 43.5e3) != []


def test_a_solver_that_fails_ends_the_flowgraph_with_its_error(tmp_path):
    def broken(A, Y, sparsity):
        raise ArithmeticError("no luck")

    top, receiver = gr.top_block(), dawc.receiver(PLAN, solver=broken)
    top.connect(source_of(noise(0, 900_000)), receiver)
    store(top, receiver, PLAN, tmp_path)
    assert isinstance(receiver.detector.error, ArithmeticError)


def test_a_retune_ends_bands_at_its_sample_and_moves_later_ones(tmp_path):
    count, retune = 600_000, 283_211
    x = noise(14, count) + flat_band(15, count, 4e5, 8e4, 25)
    x[:retune] += flat_band(16, count, -6e5, 8e4, 25)[:retune]
    tags = [tag(0, "rx_freq", 100e6), tag(99_000, "rx_freq", 100e6), tag(retune, "rx_freq", 433e6)]
    result = receive(x, tmp_path, tags=tags)
    found = [
        (round(b["center_frequency"], -4), b["channel"]["start"], b["channel"]["end"])
        for b in result.bands
    ]
    assert sorted(found) == [(99.4e6, 0, retune), (100.4e6, 0, retune), (433.4e6, retune, count)]


def test_rate_and_time_tags_set_the_scales(tmp_path):
    count, change = 600_000, 240_000
    x = noise(17, count) + flat_band(18, count, 4e5, 8e4, 25)
    tags = [tag(0, "rx_time", (1_700_000_000, 0.25)), tag(change, "rx_rate", RATE / 2)]
    result = receive(x, tmp_path, tags=tags)
    before, after = result.bands
    assert (before["end"], after["start"], after["end"]) == pytest.approx((0.1, 0.1, 0.4))
    assert after["center_frequency"] == pytest.approx(2e5, abs=2e3)
    (capture,) = json.loads((tmp_path / after["file"]).read_text())["captures"]
    assert capture["core:datetime"] == "2023-11-14T22:13:20.350000Z"


def test_the_centre_setter_acts_as_the_argument_does(tmp_path):
    x = noise(19, 200_000) + flat_band(20, 200_000, 4e5, 8e4, 25)
    top, receiver = gr.top_block(), dawc.receiver(PLAN)
    receiver.set_center_frequency(868e6)
    top.connect(source_of(x), receiver)
    by_setter = store(top, receiver, PLAN, tmp_path / "setter")
    assert by_setter.holding(868.4e6)
    assert contents(by_setter) == contents(
        receive(x, tmp_path / "argument", center_frequency=868e6)
    )


def test_with_too_few_channels_the_whole_span_is_listened_to(tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules[dawc.support_detector.__module__], "_MOST_CHANNELS", 2)
    places = -5e5, 2e5, 8e5
    x = noise(21, 1_000_000) + sum(flat_band(int(abs(f)), 1_000_000, f, 4e4, 25) for f in places)
    channels = receive(x, tmp_path / "channels", rescue=False, cut=False).bands
    assert sorted(band["high"] - band["low"] > RATE / 2 for band in channels) == [0, 0, 1]
    result = receive(x, tmp_path / "bands", rescue=False)
    for (band,) in map(result.holding, places):
        assert band["high"] - band["low"] < 8e4 and band["end"] - band["start"] > 0.4


@pytest.mark.slow
@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.integers(1, 24),
    st.integers(2, 7),
    st.integers(1, 900),
    st.integers(2, 70),
    st.integers(8, 80),
    st.booleans(),
)
def test_any_valid_plan_runs_to_the_end(tmp_path_factory, intervals, n, spare, p, frame, sweep):
    decimation = n * intervals + min(spare, 30 * intervals)
    plan = dawc.Plan(RATE, RATE / intervals, RATE / decimation, n, p, frame, sweep=sweep)
    x = noise(23, 30_011) + gated(flat_band(24, 30_011, 5e5, 2e5, 30), 9000, 20_000)
    result = receive(x, tmp_path_factory.mktemp("out"), plan)
    assert result.report["complete"] and len(result.rebuilt) == len(x)
    assert np.sum(abs(result.rebuilt - x) ** 2) <= 1.01 * np.sum(abs(x) ** 2)


def test_short_visits_keep_each_tunings_floor_and_add_up_a_faint_signal(tmp_path):
    visit, gains = 240_000, (1, 0.4, 2.5)
    parts, tags = [], []
    for index in range(18):
        x = noise(index, visit) + flat_band(100 + index, visit, 4e5, 8e4, 25)
        parts.append(gains[index % 3] * (x + flat_band(200 + index, visit, -6e5, 5e4, 1)))
        tags.append(tag(index * visit, "rx_freq", 1e8 * (1 + index % 3)))
    bands = receive(np.concatenate(parts), tmp_path, tags=tags).bands
    offsets = [(band["center_frequency"] + 5e7) % 1e8 - 5e7 for band in bands]
    strong = [band for band, offset in zip(bands, offsets) if abs(offset - 4e5) < 2e4]
    faint = sum(abs(offset + 6e5) < 3e4 for offset in offsets)
    assert len(strong) == 18 and faint >= 14 and len(bands) == 18 + faint
    for band in strong:
        spread = 10 * np.log10((band["high"] - band["low"]) / 8e4)
        assert band["snr_db"] + spread == pytest.approx(25, abs=1)


def test_the_input_is_read_on_while_a_reader_of_the_bands_is_busy():
    class Busy(gr.sync_block):
        def __init__(self):
            super().__init__("busy", [np.complex64], None)
            self.is_free = threading.Event()

        def work(self, input_items, output_items):
            self.is_free.wait(60)
            return len(input_items[0])

    top, sink, count = gr.top_block(), Busy(), 5_000_000
    top.connect(source := source_of(noise(1, count)), dawc.receiver(PLAN, everywhere=True), sink)
    top.start()
    try:
        until(lambda: source.nitems_written(0) == count, 20)
    finally:
        sink.is_free.set()
        top.wait()
