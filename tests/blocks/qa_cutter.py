"""One transmission, one band."""

import numpy as np
import pytest
from air import KINDS, SCENES, Air, Box, f1
from flows import PLAN, RATE, error_db, noise, receive, store, tag, through
from gnuradio import dawc, gr
from hypothesis import given, settings
from hypothesis import strategies as st

MODES = pytest.mark.parametrize("rescue", [False, True], ids=["strict", "rescued"])


@pytest.mark.slow
@MODES
@pytest.mark.parametrize("scene", SCENES)
def test_a_busy_scene_gives_a_band_for_each_transmission(tmp_path, scene, rescue):
    air = SCENES[scene](1, (10, 30))
    assert f1(air.truth, receive(air.x, tmp_path, rescue=rescue).bands) >= 0.8


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    kind=st.sampled_from(list(KINDS)),
    center=st.floats(-9e5, 9e5).filter(lambda f: abs(f) > 1e3),  # there a carrier is a DC offset
    width=st.floats(50e3, 200e3),  # narrower ones can hide in the comb's gaps for a sweep
    start=st.floats(0.05, 0.25),
    length=st.floats(0.02, 0.2),
    snr_db=st.floats(12, 30),
)
def test_any_lone_burst_is_one_tight_band_that_holds_its_power(
    tmp_path_factory, kind, center, width, start, length, snr_db
):
    air = Air(2, 0.5)
    truth = air.add(center, width, start, length, snr_db, kind)
    result = receive(air.x, tmp_path_factory.mktemp("burst"))
    (band,) = result.bands
    assert truth.likeness(Box.of(band)) >= 0.5
    assert error_db(result.rebuilt, air.clean) < 4 - snr_db


@MODES
@pytest.mark.parametrize("width, length", [(1e6, 1e-4), (2e5, 1e-3), (400, 1.5)])
def test_the_shortest_and_the_narrowest_are_cut_to_size(tmp_path, width, length, rescue):
    air = Air(3, 0.4 + length)
    truth = air.add(3.1e5, width, 0.2, length, 25)
    (band,) = receive(air.x, tmp_path, rescue=rescue).bands
    assert truth.shared(Box.of(band)) > 0.95 * truth.area
    assert band["end"] - band["start"] < 1.1 * length + 5e-4
    # A pulse over a quarter of the span is kept at the full width.
    assert band["high"] - band["low"] <= (RATE if width > RATE / 4 else 1.5 * width + 1500)


@MODES
def test_a_call_parts_from_a_constant_neighbour_20_db_stronger(tmp_path, rescue):
    air = Air(4, 1.5)
    air.add(2e5, 9e3, snr_db=38)
    air.add(2.125e5, 9e3, 0.4, 0.6, 18)
    assert f1(air.truth, receive(air.x, tmp_path, rescue=rescue).bands) == 1


def test_packets_on_one_frequency_part_unless_the_hold_spans_their_pause(tmp_path):
    air = Air(5, 0.5)
    for start in 0.1, 0.13, 0.16:
        air.add(-4e5, 1e5, start, 0.01, kind="fsk")
    assert f1(air.truth, receive(air.x, tmp_path / "default").bands) == 1
    (band,) = receive(air.x, tmp_path / "held", hold=0.05).bands
    assert band["start"] <= 0.1 and band["end"] >= 0.17


def test_a_fading_call_stays_whole(tmp_path):
    air = Air(6, 2.5)
    air.add(-3e5, 10e3, 0.2, 2, 22, "voice")
    air.clean *= np.cos(2 * np.pi * 3 * np.arange(len(air.clean)) / RATE)
    assert f1(air.truth, receive(air.x, tmp_path).bands) == 1


def test_the_slots_of_a_time_shared_channel_stay_whole(tmp_path):
    air = Air(7, 1.5)
    slots = [air.add(5e5, 8e3, 0.2 + 0.06 * slot, 0.0275) for slot in range(16)]
    (band,) = receive(air.x, tmp_path).bands
    assert band["start"] <= slots[0].start + 1e-3 and band["end"] >= slots[-1].end - 1e-3


def test_an_overloaded_stretch_is_cut_and_nothing_is_stored_twice(tmp_path):
    air = Air(8, 0.8)
    for center in -9e5, -4.5e5, 1e5, 5e5, 9e5:
        air.add(center, 2e5, 0.1, 0.6, 25)
    result = receive(air.x, tmp_path)
    assert result.report["overloaded_frames"] and f1(air.truth, result.bands) == 1
    assert result.report["stored"]["samples"] < 1.25 * sum(box.area for box in air.truth)


@pytest.mark.parametrize("options", [{}, {"dynamic_range_db": 30}, {"everywhere": True}])
@pytest.mark.parametrize("snr_db", [10, 49])
def test_snr_and_noise_density_are_those_of_the_scene(tmp_path, snr_db, options):
    air = Air(9, 0.6)
    air.add(4e5, 1e5, 0.1, 0.4, snr_db)
    (band,) = receive(air.x, tmp_path, **options).bands
    assert band["snr_db"] == pytest.approx(snr_db, abs=1.5)
    assert band["noise_density"] == pytest.approx(1 / RATE, rel=0.25)


@MODES
def test_bands_are_the_same_whatever_the_buffers(tmp_path, rescue):
    x = SCENES["packets"](10, (10, 30)).x
    whole, dribbled = (
        receive(x, tmp_path / str(limit), max_items=limit, rescue=rescue) for limit in (None, 997)
    )
    assert whole.bands and whole.bands == dribbled.bands
    assert np.array_equal(whole.rebuilt, dribbled.rebuilt)


def test_a_folder_of_channels_can_be_cut_later(tmp_path):
    air = Air(11, 0.6)
    air.add(2e5, 9e3, 0.1, 0.3)
    air.add(2.125e5, 9e3, 0.2, 0.3)
    assert f1(air.truth, receive(air.x, tmp_path / "channels", cut=False).bands) == 0
    top, cutter = gr.top_block(), dawc.cutter()
    top.connect(dawc.band_source(tmp_path / "channels"), cutter)
    assert f1(air.truth, store(top, cutter, PLAN, tmp_path / "cut").bands) == 1


@MODES
def test_a_tap_on_a_steady_signal_has_no_gap(rescue):
    air = Air(12, 2)
    air.add(3e5, 10e3, snr_db=30, kind="voice")
    heard = through(air.x, dawc.receiver(PLAN, rescue=rescue), dawc.channel_tap(48e3, 3e5))
    envelope = abs(heard[500:-500])
    assert len(heard) == 96_000 and envelope.min() > 0.6 * np.median(envelope)


@MODES
def test_a_retune_ends_a_band_at_its_sample(tmp_path, rescue):
    air = Air(13, 1)
    air.add(3e5, 5e4)
    tags = [tag(0, "rx_freq", 1e8), tag(1_000_000, "rx_freq", 2e8)]
    before, after = receive(air.x, tmp_path, tags=tags, rescue=rescue).bands
    assert before["channel"]["end"] == 1_000_000 == after["channel"]["start"]
    assert after["center_frequency"] - before["center_frequency"] == pytest.approx(1e8, abs=2e3)


def test_listening_everywhere_reports_the_full_rate(tmp_path):
    assert receive(Air(14, 0.3).x, tmp_path, everywhere=True).share == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "options, cause",
    [({"cut": False}, "only copy"), ({"causal": True}, "causal"), ({"hold": -1}, "hold")],
)
def test_what_cannot_work_everywhere_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        dawc.receiver(PLAN, everywhere=True, **options)


def test_a_narrow_band_that_grows_a_little_stays_narrow(tmp_path):
    air = Air(15, 2.5)
    air.add(3e5, 6e3, 0.1, 1.5, 25)
    air.add(3e5, 9e3, 1.6, 0.8, 25)
    (band,) = receive(air.x, tmp_path).bands
    assert 9e3 < band["high"] - band["low"] < 13e3


@pytest.mark.parametrize("snr_db, length", [(12, 0.125), (12, 1.5), (25, 1.5)])
def test_a_keyed_carrier_keeps_sidebands_that_stand_apart(tmp_path, snr_db, length):
    air = Air(2, 0.4 + length)
    air.add(3e5, 9e4, 0.25, length, snr_db, "ook")
    result = receive(air.x, tmp_path)
    assert len(result.bands) == 1 and error_db(result.rebuilt, air.clean) < 3 - snr_db


@pytest.mark.parametrize("seed", range(8))
def test_fm_with_tones_that_come_and_go_is_one_band(tmp_path, seed):
    rng, rate = np.random.default_rng(seed), 1.2e6
    t = np.arange(180_000) / rate
    pairs = rng.uniform((650, 1150), (950, 1650), (6, 2))
    sound = np.concatenate([(t > 0.05) * np.sin(2 * np.pi * np.outer(f, t)).sum(0) for f in pairs])
    x = noise(seed, 2_000_000)
    x[400_000:][: len(sound)] += 2 * np.exp(2j * np.pi * np.cumsum(1200 * sound - 3.1e5) / rate)
    result = receive(x, tmp_path, dawc.design_plan(rate))
    (band,) = (band for band in result.bands if band["ghost_of"] is None)
    assert band["low"] < -3.13e5 and band["high"] > -3.07e5 and band["end"] - band["start"] > 0.9
