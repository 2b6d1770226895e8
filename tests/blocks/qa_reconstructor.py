"""The reconstructor and synthesizer, driven by events written here rather than detected."""

import numpy as np
import pytest
from flows import (
    FIXED,
    RATE,
    error_db,
    flat_band,
    gated,
    load,
    noise,
    replayed,
    run,
    source_of,
    store,
    tag,
    through,
    tone,
)
from gnuradio import blocks, dawc, gr
from hypothesis import given, settings
from hypothesis import strategies as st


def event(action, track, sample, low=0.0, high=0.0):
    fields = {"action": action, "track": track, "sample": sample, "low": low, "high": high}
    fields |= {"onset": sample, "probe_until": 0, "patience": 0, "overload": False}
    return tag(0, "band_event", fields | {"snr_db": 0.0, "noise": 0.0})


def channels(top, source, events, center=0.0):
    reconstructor = dawc.reconstructor(FIXED, center, narrow=False)
    top.connect(source, reconstructor)
    top.connect(blocks.vector_source_b([0], False, 1, events), (reconstructor, 1))
    return reconstructor


def cut(x, events, folder, center=0.0):
    top = gr.top_block()
    return store(top, channels(top, source_of(x), events, center), FIXED, folder)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.floats(-1.2e6, 1.2e6),
    st.floats(1e3, 900e3),
    st.floats(-0.5, 0.5),
    st.integers(5000, 60_000),
    st.integers(1, 30_000),
)
def test_a_channel_is_the_input_at_exact_times(
    tmp_path_factory, center, width, place, start, length
):
    frequency = center + place * width
    events = [event("open", 0, start, center - width / 2, center + width / 2)]
    events.append(event("close", 0, start + length))
    result = cut(tone(frequency, 100_003), events, tmp_path_factory.mktemp("out"))
    (band,) = result.bands
    assert [band["start"] * RATE, band["end"] * RATE] == pytest.approx([start, start + length])
    assert band["samples"] == np.ceil(round(length * band["sample_rate"] / RATE, 9))
    assert band["sample_rate"] <= 1.1 * (band["high"] - band["low"]) + 1e-6
    turns = round((frequency - band["center_frequency"]) / RATE)
    wanted = np.exp(2j * np.pi * (frequency - turns * RATE) * result.times(band))
    assert error_db(result.upconverted(band), wanted) < -70


@pytest.mark.parametrize("beyond", [0.5, 0.501, 0.505, 0.52, 0.7, 3, -0.5, -0.503])
def test_all_outside_a_channels_rate_is_70_db_down(tmp_path, beyond):
    events = [event("open", 0, 10_000, 100e3, 200e3), event("close", 0, 90_000)]
    (band,) = cut(np.zeros(100_000), events, tmp_path / "empty").bands
    x = tone(band["center_frequency"] + beyond * band["sample_rate"], 100_000)
    result = cut(x, events, tmp_path / "out")
    assert np.mean(abs(result.samples(result.bands[0])) ** 2) < 1e-7


@pytest.mark.slow
def test_phase_is_exact_after_a_hundred_million_samples(tmp_path):
    period, count = 1009, 100_100_000
    top, head = gr.top_block(), blocks.head(8, count)
    top.connect(blocks.vector_source_c(tone(100, period, period).tolist(), True), head)
    frequency = 100 / period * RATE
    events = [event("open", 0, 0, frequency - 9e3, frequency + 4e3)]
    top.connect(channels(top, head, events), dawc.band_sink(FIXED, tmp_path))
    run(top)
    result = load(tmp_path)
    (band,) = result.bands
    wanted = np.exp(2j * np.pi * frequency * result.times(band))
    assert error_db(result.upconverted(band)[-1200:-200], wanted[-1200:-200]) < -70


def test_a_centre_frequency_keeps_its_last_digit(tmp_path):
    result = cut(np.zeros(5000), [event("open", 0, 0, -20e3, 20e3)], tmp_path, 1_626_000_037)
    assert result.report["center_frequency"] == result.bands[0]["center_frequency"] == 1_626_000_037


def test_a_band_that_moves_is_one_seamless_recording(tmp_path):
    events = [
        event("open", 0, 7001, 290e3, 330e3),
        event("move", 0, 60_013, 200e3, 500e3),
        event("move", 0, 66_000, 280e3, 340e3),
        event("move", 0, 150_000, 300e3, 420e3),
    ]
    x = tone(311e3, 220_000)
    result = cut(x, events, tmp_path)
    (band,) = result.bands
    assert len(band["channel"]["joined"]) == 4 * 3
    assert band["low"] <= 200e3 and band["high"] >= 500e3
    wanted = np.exp(2j * np.pi * 311e3 * result.times(band))
    assert error_db(result.upconverted(band)[2000:-2000], wanted[2000:-2000]) < -60
    assert error_db(result.rebuilt[30_000:-30_000], x[30_000:-30_000]) < -60
    assert result.report["samples"]["reconstruction"] < band["samples"]


def test_overlapping_bands_count_once(tmp_path):
    x = gated(
        flat_band(1, 300_000, 0, 200e3, 0) + flat_band(2, 300_000, 1.2e6, 1e5, 0), 0, 300_000, 9000
    )
    events = [
        event("open", 0, 0, -110e3, 10e3),
        event("open", 1, 0, -30e3, 110e3),
        event("open", 2, 0, 1.14e6, 1.26e6),
        event("open", 3, 100_001, -1.2e6, 1.2e6),
        event("close", 3, 170_003),
        event("open", 4, 140_000, 0, 50e3),
        event("close", 4, 250_000),
    ]
    result = cut(x, events, tmp_path)
    assert error_db(result.rebuilt, x) < -60
    assert error_db(replayed(tmp_path), x) < -60


def test_a_joined_band_does_not_erase_one_that_it_has_left_behind(tmp_path):
    count = 400_000
    x = gated(tone(100e3, count), 250_000, 380_000, 9000) + gated(
        tone(400e3, count), 200_000, 380_000, 9000
    )
    events = [
        event("open", 0, 0, 80e3, 120e3),
        event("open", 1, 10, 70e3, 130e3),
        event("move", 1, 100_000, 380e3, 420e3),
    ]
    cut(x, events, tmp_path)
    assert error_db(replayed(tmp_path), x) < -60


@pytest.mark.parametrize("consumer", [dawc.synthesizer, lambda: dawc.channel_tap(1e5)])
def test_a_stream_that_is_not_a_band_stream_ends_with_an_error(consumer, capfd):
    assert through(noise(0, 1000), consumer()).size == 0
    assert "not a band stream" in "".join(capfd.readouterr())


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: dawc.reconstructor(FIXED, np.nan), "center_frequency"),
        (lambda: dawc.reconstructor({"p": 3}), "plan"),
        (lambda: dawc.sampler(None), "plan"),
        (lambda: dawc.synthesizer(3), "interpolation"),
        (lambda: dawc.channel_tap(0), "sample_rate"),
        (lambda: dawc.channel_tap(1e5, np.inf), "frequency"),
        (lambda: dawc.channel_tap(1e5).set_slot(-2), "slot"),
        (lambda: dawc.band_to_pdu(0), "max_duration"),
        (lambda: dawc.receiver(FIXED, solver="omp"), "solver"),
        (lambda: dawc.receiver(FIXED, solver="mssp", sparsity=999), "sparsity"),
        (lambda: dawc.receiver(FIXED, sparsity=3), "sparsity"),
        (lambda: dawc.receiver(FIXED, false_alarm=0), "false_alarm"),
        (lambda: dawc.receiver(FIXED, bounds="loose"), "bounds"),
        (lambda: dawc.receiver(FIXED, hold=1e4), "hold"),
        (lambda: dawc.receiver(FIXED, retune_delay=1e-3), "retune_delay"),
        (lambda: dawc.multiband_source(RATE, [(0, -1)]), "width"),
        (lambda: dawc.multiband_source(RATE, [(0, 1e4, "am")]), "kind"),
        (lambda: dawc.multiband_source(RATE, [{"centre": 0}]), "bands"),
    ],
)
def test_a_bad_parameter_is_named(make, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        make()


@settings(derandomize=True, deadline=None, max_examples=15)
@given(
    st.lists(
        st.tuples(
            st.floats(-1.2e6, 1.2e6), st.floats(1e3, 900e3), st.integers(0, 60), st.integers(1, 40)
        ),
        min_size=1,
        max_size=5,
    )
)
def test_what_several_channels_hear_is_counted_once(tmp_path_factory, wanted):
    events = []
    for track, (center, width, start, length) in enumerate(wanted):
        events.append(event("open", track, 1000 * start, center - width / 2, center + width / 2))
        events.append(event("close", track, 1000 * (start + length)))
    result = cut(noise(1, 100_000), events, tmp_path_factory.mktemp("out"))
    block = round(RATE * result.bands[0]["channel"]["size"] / result.bands[0]["sample_rate"])
    heard = np.zeros((100, block), bool)
    for grid in (band["channel"] for band in result.bands):
        bins = (grid["bin"] - grid["size"] // 2 + np.arange(grid["size"])) % block
        heard[grid["start"] // 1000 : grid["end"] // 1000, bins] = True
    assert result.report["samples"]["reconstruction"] == pytest.approx(1e5 * heard.mean(), abs=1)
