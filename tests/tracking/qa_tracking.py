"""What the receiver does beyond the paper: the sweep, narrowing, overload and causal mode."""

import numpy as np
import pmt
import pytest
from flows import FIXED, PLAN, RATE, error_db, flat_band, gated, noise, receive, run, tone
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.tracking.fitting import Fitter

FRAME = PLAN.frame_samples
COUNT = 40 * FRAME


def keyed(seed, symbol, count=COUNT):
    return np.random.default_rng(seed).integers(0, 2, count // symbol + 1).repeat(symbol)[:count]


def shaped_noise(seed, decibels, count=COUNT):
    gains = 10 ** (decibels(2 * np.fft.fftfreq(count)) / 20)
    return np.fft.ifft(np.fft.fft(noise(seed, count)) * gains)


def test_a_carrier_in_a_gap_needs_the_sweep(tmp_path):
    frequency = PLAN.segments()[37] + 3 * PLAN.f_s
    x = noise(1, COUNT) + 0.5 * tone(frequency, COUNT)
    assert receive(x, tmp_path / "fixed", FIXED, rescue=False).bands == []
    result = receive(x, tmp_path / "swept", rescue=False)
    (band,) = result.holding(frequency)
    assert (result.bands, band["channel"]["start"], band["channel"]["end"]) == ([band], 0, COUNT)


@pytest.mark.parametrize("step", range(5))
def test_a_narrow_burst_is_whole_however_long_it_waited(tmp_path, step):
    frequency = PLAN.segments()[90] + (step + 0.5) * PLAN.f_s
    start, end = 10 * FRAME + 77, 22 * FRAME - 99
    result = receive(noise(2, COUNT) + gated(0.4 * tone(frequency, COUNT), start, end), tmp_path)
    (band,) = result.bands
    assert band["channel"]["start"] <= start and end <= band["channel"]["end"]


@pytest.mark.parametrize("frequency", [100e3, 312_345.6, -1e6])
def test_a_tone_without_noise_is_one_narrow_band(tmp_path, frequency):
    result = receive(tone(frequency, COUNT), tmp_path)
    assert result.bands == result.holding(frequency) != []
    assert result.share < 0.15


def test_narrowing_brings_the_rate_near_the_bandwidth(tmp_path):
    clean = flat_band(3, COUNT, -4e5, 1e5, 25) + flat_band(4, COUNT, 7e5, 6e4, 25)
    x = clean + noise(5, COUNT)
    results = [receive(x, tmp_path / str(on), FIXED, narrow=on, cut=False) for on in (True, False)]
    narrowed, bounded = (r.report["samples"]["reconstruction"] / COUNT * RATE for r in results)
    assert 160e3 < narrowed < 1.15 * 160e3 < bounded
    assert error_db(results[0].rebuilt, clean) < -24


def test_the_wide_samples_of_a_probe_are_counted(tmp_path):
    result = receive(noise(6, FRAME) + flat_band(7, FRAME, 4e5, 5e4, 25), tmp_path / "a", FIXED)
    bounded = receive(
        noise(6, FRAME) + flat_band(7, FRAME, 4e5, 5e4, 25), tmp_path / "b", FIXED, narrow=False
    )
    assert result.bands[0]["samples"] < bounded.bands[0]["samples"]
    assert result.report["samples"] == bounded.report["samples"]


@pytest.mark.slow
@pytest.mark.parametrize("slope", [30e3, 200e3, -200e3, -300e3])
def test_a_drifting_carrier_stays_one_band(tmp_path, slope):
    t = np.arange(2 * COUNT) / RATE
    clean = np.exp(2j * np.pi * (3e5 * t + slope / 2 * t**2))
    result = receive(clean + noise(8, 2 * COUNT), tmp_path)
    (band,) = result.bands
    times = result.times(band)
    wanted = np.exp(2j * np.pi * (3e5 * times + slope / 2 * times**2))
    assert abs(np.mean(result.upconverted(band) * wanted.conj())) > 0.98


@pytest.mark.parametrize("plan", [PLAN, FIXED])
def test_a_band_that_grows_is_widened(tmp_path, plan):
    clean = flat_band(9, COUNT, 4e5, 4e4, 30) + gated(
        flat_band(10, COUNT, 45e4, 8e4, 30), COUNT // 2, 2 * COUNT
    )
    result = receive(clean + noise(11, COUNT), tmp_path, plan)
    assert len(result.bands) == 1
    assert error_db(result.rebuilt, clean) < -27


def test_growth_within_a_gap_is_seen_by_the_channel_itself(tmp_path):
    segment = FIXED.segments()[85]
    clean = flat_band(12, COUNT, segment + 14e3, 30e3, 30)
    clean += gated(flat_band(13, COUNT, segment + 34e3, 10e3, 30), 8 * FRAME, 2 * COUNT)
    result = receive(clean + noise(14, COUNT), tmp_path, FIXED)
    assert error_db(result.rebuilt[16 * FRAME : -9000], clean[16 * FRAME : -9000]) < -27


@pytest.mark.slow
@pytest.mark.parametrize("deviation", [10e3, 35e3, 60e3])
@pytest.mark.parametrize("symbol", [250, 4000])
def test_fsk_tones_share_one_band(tmp_path, deviation, symbol):
    offsets = deviation * (2 * keyed(15, symbol) - 1)
    clean = gated(np.exp(2j * np.pi * np.cumsum(5e5 + offsets) / RATE), 9 * FRAME, 30 * FRAME)
    result = receive(clean + noise(16, COUNT), tmp_path)
    assert result.bands == result.holding(5e5 - deviation, 5e5 + deviation) != []
    assert len(result.bands) == 1


def test_ook_keeps_its_bits_across_a_pause(tmp_path):
    bits = keyed(17, 1200)
    bits[: 6 * FRAME] = bits[15 * FRAME : 19 * FRAME] = bits[30 * FRAME :] = 0
    result = receive(2 * bits * tone(-3e5, COUNT) + noise(18, COUNT), tmp_path)
    (band,) = result.bands
    at = np.round(result.times(band) * RATE).astype(int)
    middles = abs(at % 1200 - 600) < 100
    middles &= bits[at] == bits[np.maximum(at - 200, 0)]
    middles &= bits[at] == bits[np.minimum(at + 200, COUNT - 1)]
    assert bits[at].sum() * RATE / band["sample_rate"] == pytest.approx(bits.sum(), rel=0.02)
    assert np.array_equal(abs(result.samples(band))[middles] > 1, bits[at][middles] > 0)


def test_a_steady_band_is_untouched_by_bursts_elsewhere(tmp_path):
    x = noise(19, COUNT) + flat_band(20, COUNT, 2e5, 6e4, 20)
    alone = receive(x, tmp_path / "alone")
    for i, center in enumerate([-5e5, 9e5, -1e6]):
        x += gated(
            flat_band(21 + i, COUNT, center, 1e5, 35), (8 + 9 * i) * FRAME, (12 + 9 * i) * FRAME
        )
    together = receive(x, tmp_path / "together")
    assert len(together.bands) == 4
    assert error_db(together.samples(together.bands[0]), alone.samples(alone.bands[0])) < -60


def test_a_strong_burst_over_a_spur_gets_its_own_band(tmp_path):
    burst = gated(
        flat_band(24, COUNT, 3e5, 2e5, 20) + 4 * tone(25e4, COUNT), 20 * FRAME, 26 * FRAME
    )
    result = receive(noise(25, COUNT) + 0.2 * tone(41e4, COUNT) + burst, tmp_path)
    spur, other = result.bands
    assert spur["high"] - spur["low"] < 50e3 and spur["channel"]["end"] == COUNT
    assert other["low"] < 2.1e5 and other["channel"]["start"] > 15 * FRAME


def test_carriers_that_drift_apart_become_two_bands(tmp_path):
    t = np.arange(3 * COUNT) / RATE
    x = noise(26, 3 * COUNT) + sum(
        np.exp(2j * np.pi * (f * t + d * t**2)) for f, d in ((3e5, 1e5), (29e4, -1e5))
    )
    result = receive(x, tmp_path)
    assert len(result.bands) == 2
    assert result.holding(3e5 + 2e5 * t[-1]) != result.holding(29e4 - 2e5 * t[-1]) != []


@pytest.mark.parametrize("weak", [-1e6, 1e5, 7.5e5])
def test_a_weak_band_is_kept_beside_a_strong_one_without_ghosts(tmp_path, weak):
    x = noise(27, COUNT) + flat_band(28, COUNT, 6e5, 5e4, 60) + flat_band(29, COUNT, weak, 5e4, 10)
    result = receive(x, tmp_path)
    assert len(result.bands) == 2
    assert [b["samples"] / b["sample_rate"] for b in result.bands] == pytest.approx(
        [COUNT / RATE] * 2
    )
    assert result.holding(weak - 24e3, weak + 24e3)


@pytest.mark.slow
@pytest.mark.parametrize("step_at", [0.03, 0.3, 0.7, 0.9, 0.95])
def test_droop_offset_and_a_gain_step_give_no_band_and_a_click_a_tiny_one(tmp_path, step_at):
    x = shaped_noise(30, lambda f: f - 6 * f**6)
    x[int((20 + step_at) * FRAME) :] *= 10
    clicks = [5 * FRAME + 9000, 30 * FRAME + 20_000]
    x[clicks] += 30_000
    x += 5 + 3j
    x[: int((1 + step_at) * FRAME)] = 0
    result = receive(x, tmp_path)
    assert (result.report["overloaded_frames"], result.advice) == (0, None)
    spans = [(band["channel"]["start"], band["channel"]["end"]) for band in result.bands]
    assert len(spans) == len(clicks)
    assert all(at - 1000 < start <= at < end < at + 1000 for at, (start, end) in zip(clicks, spans))


def test_a_carrier_at_the_centre_is_reported_on_request(tmp_path):
    assert len(receive(noise(31, COUNT) + 1, tmp_path, ignore_dc=False).holding(0)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("width, snr_db", [(9e5, 30), (1.6e6, 12), (1.7e6, 20)])
def test_an_overload_is_counted_kept_and_recovered_from(tmp_path, width, snr_db):
    count = 2 * COUNT
    clean = gated(flat_band(32, count, 0, width, snr_db), 15 * FRAME, 35 * FRAME)
    result = receive(clean + noise(33, count), tmp_path / "kept", cut=False)
    (wide,) = (band for band in result.bands if band["overload"])
    assert 15 <= result.report["overloaded_frames"] <= 30
    assert 5 * FRAME < wide["channel"]["start"] <= 15 * FRAME
    assert 35 * FRAME <= wide["channel"]["end"] < 48 * FRAME
    part = slice(15 * FRAME, 35 * FRAME)
    assert error_db(result.rebuilt[part], clean[part]) < 3 + 10 * np.log10(RATE / width) - snr_db
    unkept = receive(clean + noise(33, count), tmp_path / "paper", keep_overload=False)
    assert unkept.report["overloaded_frames"] and not any(b["overload"] for b in unkept.bands)


@pytest.mark.parametrize("planned, cause", [(0.03, "too full"), (0.1, "crowded")])
def test_the_plan_that_an_overload_or_a_crowd_names_copes(tmp_path, planned, cause):
    x = noise(34, COUNT) + sum(
        flat_band(35 + i, COUNT, f, 25e4, 25) for i, f in enumerate([-7e5, 1e5, 8e5])
    )
    small = receive(x, tmp_path / "small", dawc.design_plan(RATE, occupancy=planned), rescue=False)
    (advice,) = (sentence for sentence in small.warnings if cause in sentence)
    occupancy = float(advice.split("occupancy ")[1].split()[0])
    result = receive(x, tmp_path / "named", dawc.design_plan(RATE, occupancy=occupancy))
    assert (len(result.bands), result.report["overloaded_frames"]) == (3, 0)


@pytest.mark.parametrize("delay", [0, 0.02])
def test_a_causal_channel_opens_after_its_detection_and_says_what_was_lost(tmp_path, delay):
    start, end = 10 * FRAME + 2000, 20 * FRAME
    x = noise(38, COUNT) + gated(flat_band(39, COUNT, 4e5, 1e5, 25), start, end)
    (band,) = receive(x, tmp_path, causal=True, retune_delay=delay).bands
    earliest = 11 * FRAME + delay * RATE
    assert earliest <= band["channel"]["start"] < earliest + FRAME / 8
    assert band["channel"]["end"] >= end
    assert 0 <= band["lost"] - (band["start"] - start / RATE) < PLAN.frame_duration


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_a_causal_channel_hears_that_its_signal_has_ended(tmp_path, share):
    end = int((20 + share) * FRAME)
    x = noise(40, COUNT) + gated(flat_band(41, COUNT, 4e5, 2e5, 25), 10 * FRAME, end)
    result = receive(x, tmp_path, causal=True, retune_delay=0.02, cut=False)
    (band,) = result.holding(3.1e5, 4.9e5)
    assert end < band["channel"]["end"] < end + FRAME / 2


@pytest.mark.slow
@pytest.mark.parametrize("pause", [0.2, 0.3, 0.5, 0.9])
@pytest.mark.parametrize("share", [0.1, 0.6, 0.9])
def test_a_causal_channel_opens_again_after_a_pause(tmp_path, share, pause):
    clean = flat_band(42, COUNT, 4e5, 2e5, 25)
    clean[int((15 + share) * FRAME) : int((15 + share + pause) * FRAME)] = 0
    result = receive(clean + noise(43, COUNT), tmp_path, causal=True, cut=False)
    later = slice(19 * FRAME, 38 * FRAME)
    assert error_db(result.rebuilt[later], clean[later]) < -22


def test_a_lasting_channel_closes_in_on_its_signal(tmp_path):
    width = 5e5
    clean = flat_band(44, COUNT, 3e5, width, 25)
    result = receive(clean + noise(45, COUNT), tmp_path, dawc.design_plan(RATE, occupancy=0.3))
    (band,) = result.bands
    assert width < band["sample_rate"] < 1.025 * width
    assert width < result.report["samples"]["reconstruction"] / COUNT * RATE < 1.04 * width
    assert error_db(result.rebuilt, clean) < -24.5


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("signals", [0, 3])
def test_few_channels_for_many_rows_open_nothing_by_chance(seed, signals):
    plan = dawc.Plan(10e9, 100e6, 1e6, n=6, p=16, frame=60)
    X = noise(seed, 100 * plan.frame * plan.rows).reshape(-1, plan.rows)
    for first in 6 * np.random.default_rng(seed).choice(100, signals, replace=False) + 1:
        X[:, first : first + 3] *= 25
    top, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_c((X @ plan.A.T).ravel().tolist(), False, plan.p)
    top.connect(source, dawc.support_detector(plan), sink)
    run(top)
    events = [pmt.to_python(t.value) for t in sink.tags() if str(t.key) == "band_event"]
    assert [e["overload"] for e in events if e["action"] == "open"] == [False] * signals


@pytest.mark.slow
def test_more_active_rows_than_channels_stay_under_the_papers_bound(tmp_path):
    count, centers = 200 * FRAME, np.r_[-5, -4, -2, -1, 1, 3, 5] * 195e3
    x = noise(60, count) + gated(flat_band(61, count, 8e5, 4e4, 18), 100 * FRAME, 130 * FRAME)
    x += sum(flat_band(62 + i, count, f, 12e4, 13 + 2 * i) for i, f in enumerate(centers))
    result = receive(x, tmp_path)
    assert [len(result.holding(f - 5e4, f + 5e4)) for f in centers] == [1] * 7
    (newcomer,) = result.holding(7.85e5, 8.15e5)
    assert newcomer["end"] - newcomer["start"] == pytest.approx(30 * FRAME / RATE, rel=0.1)
    assert len(result.bands) == 8
    assert result.share < 0.6  # twice the occupied bandwidth is 0.7


@pytest.mark.slow
def test_a_spectrum_that_is_beyond_a_crowd_is_tried_ever_less_often(tmp_path, monkeypatch):
    tries, make = [], Fitter.crowd
    monkeypatch.setattr(Fitter, "crowd", lambda fitter: tries.append(0) or make(fitter))
    count, centers = 256 * FRAME, (-8.4e5, -3.6e5, 2.4e5, 7.2e5)
    x = noise(70, count) + sum(flat_band(71 + i, count, f, 36e4, 25) for i, f in enumerate(centers))
    result = receive(x, tmp_path)
    assert [len(result.holding(f - 15e4, f + 15e4)) for f in centers] == [1] * 4
    assert 0 < len(tries) <= np.log2(256)
