"""Seeded faults, and a detector that lives with them uncalibrated."""

import json

import numpy as np
import pytest
from converters import FRAMES, STRONG, WEAK, Detected, converted, scene
from flows import FIXED, PLAN, RATE, dawc_command, flat_band, limit, load, noise, through
from gnuradio import dawc
from gnuradio.dawc.blocks.event_sink import joined
from gnuradio.dawc.hardware.faults import Digitiser, Faults
from gnuradio.dawc.tracking.row_waterfall import RowWaterfall
from PIL import Image

EDGE_TONE = (40 * PLAN.f_s, 3e3, "tone", 60)  # constant in the channels, as an offset is


def sampled(x, max_items=None, **faults):
    built = dawc.converter(PLAN, **faults)
    limit(max_items, *built._blocks)
    return through(x, built, width=PLAN.p)


def test_a_converter_without_faults_is_the_sampler():
    x = noise(1, 100_000)
    assert np.array_equal(sampled(x), through(x, dawc.sampler(PLAN), width=PLAN.p))


def test_faults_follow_their_seed_and_not_the_buffers():
    x, faults = noise(1, 100_000), {"gain_db": 1, "noise_db": -30, "offset_db": -20, "bits": 8}
    assert np.array_equal(sampled(x, **faults), sampled(x, 7, **faults))
    assert not np.array_equal(sampled(x, **faults), sampled(x, seed=2, **faults))


def test_mixer_faults_have_the_stated_size():
    plan = dawc.design_plan(RATE, 2400, occupancy=0.3)
    gains = (Faults(gain_db=0.5, phase_deg=3).built(plan).A / plan.A)[:, 0]
    assert np.std(20 * np.log10(abs(gains))) == pytest.approx(0.5, rel=0.12)
    assert np.std(np.angle(gains, deg=True)) == pytest.approx(3, rel=0.12)
    assert np.std(Faults(tone_error=0.1).built(plan).A / plan.A) == pytest.approx(0.1, rel=0.02)


def test_adc_faults_have_the_stated_size():
    faults = Faults(offset_db=-20, noise_db=-40, full_scale=2)
    out = Digitiser(faults, 1000).convert(np.zeros((200, 1000)))
    assert np.std(out.mean(axis=0)) == pytest.approx(0.2, rel=0.06)
    assert out.std(axis=0).mean() == pytest.approx(0.02, rel=0.02)
    adcs = Digitiser(Faults(bits=3), 1)
    codes = adcs.convert(np.linspace(-2, 2, 1000)[:, None] + 0j).real
    assert np.unique(codes).tolist() == [(k + 0.5) / 4 for k in range(-4, 4)]
    assert adcs.clipped == 500


@pytest.mark.parametrize(
    "faults",
    [{"bits": 0}, {"dead": [40]}, {"dead": 3}, {"dead": range(40)}, {"gain_db": np.nan}]
    + [{"noise_db": 10}, {"full_scale": 0}, {"seed": -1}, {"tone_error": 5}],
)
def test_a_bad_fault_is_named(faults):
    with pytest.raises(ValueError, match=next(iter(faults))):
        dawc.converter(PLAN, **faults)


@pytest.mark.parametrize("plan", [PLAN, FIXED], ids=["swept", "fixed"])
@pytest.mark.parametrize(
    "faults",
    [{}, {"offset_db": -35}, {"offset_db": -6}, {"noise_db": -35}, {"bits": 6}]
    + [{"offset_db": -25, "noise_db": -45, "bits": 8}],
    ids=str,
)
def test_what_adcs_add_needs_no_calibration(plan, faults):
    found = Detected(converted(scene(STRONG, WEAK, plan=plan), plan, **faults), plan)
    assert found.are_just(STRONG, WEAK) and not found.said


def test_offsets_would_otherwise_spoil_the_bands():
    found = Detected(converted(scene(STRONG, WEAK), offset_db=-35), hardware=False)
    assert not found.are_just(STRONG, WEAK)


@pytest.mark.parametrize("seed", range(4))
def test_noisy_channels_alone_give_no_band(seed):
    channels = converted(scene(), offset_db=-10, seed=seed)
    levels = np.std(channels) * 10 ** np.random.default_rng(seed).normal(0, 0.3, PLAN.p)
    found = Detected(channels + levels * noise(seed, channels.size).reshape(channels.shape))
    assert found.bands == [] and not found.said


@pytest.mark.parametrize("plan, faults", [(FIXED, {}), (PLAN, {}), (PLAN, {"offset_db": -20})])
def test_a_tone_on_a_segments_edge_is_no_offset_and_kills_no_channel(plan, faults):
    tone = (plan.segments()[70], *EDGE_TONE[1:])
    found = Detected(converted(scene(tone, plan=plan), plan, **faults), plan)
    assert found.are_just(tone) and not found.said


@pytest.mark.parametrize("bands", [(), (STRONG, WEAK), (EDGE_TONE,)], ids=len)
@pytest.mark.parametrize("dead, named", [([7], "channel 7 "), ([1, 2, 30], "channels 1, 2 and 30")])
def test_dead_channels_are_named_and_left_out(bands, dead, named):
    found = Detected(converted(scene(*bands), dead=dead, noise_db=-65, offset_db=-30))
    assert found.are_just(*bands) and found.detector.overloaded_frames == 0
    assert found.said.startswith(named) and len(found.detector.warnings()) == 1


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1e6])
def test_the_checks_do_not_depend_on_the_level(scale):
    tone = (301e3, 1e3, "tone", 40)
    channels = converted(scene(tone), dead=[7], offset_db=-20, noise_db=-40)[: 2 * PLAN.frame]
    found = Detected(scale * channels)
    assert found.said.startswith("channel 7 ") and len(found.bands) == 1


@pytest.mark.parametrize("frame", range(20, 25))
def test_a_channel_may_die_while_running(frame):
    channels = converted(scene(STRONG, WEAK))
    channels[frame * PLAN.frame :, 3] = 0
    found = Detected(channels)
    assert found.are_just(STRONG, WEAK) and "channel 3 " in found.said
    assert "calibrate" not in found.said


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("strong", [STRONG, EDGE_TONE, (*STRONG, 0.3)], ids=["on", "tone", "late"])
@pytest.mark.parametrize(
    "faults", [{"gain_db": 0.5, "phase_deg": 3}, {"tone_error": 0.08}], ids=str
)
def test_a_wrong_matrix_is_reported_in_place_of_ghosts(faults, strong, seed):
    found = Detected(converted(scene(strong), seed=seed, **faults))
    assert found.are_just(strong) and "dawc calibrate" in found.said
    # Both faults are 22 dB down, and the strong rows hold a little more than the strongest.
    assert 17 <= int(found.said.split("over ")[1].split(" dB")[0]) <= 26


@pytest.mark.slow
@pytest.mark.parametrize(
    "bands",
    [
        [(f, 2.5e5, "qpsk", 25) for f in (-9e5, -4e5, 1e5, 7e5)],
        [(2e5, 2e5, "sinc", 30, 0.1, None, 0.1)],
        [(k * PLAN.f_s + 900, 3e3, "tone", 60 - k / 5) for k in range(0, 200, 25)],
        [(4e5, 5e4, "ook", 50, 0.2, 0.05, 0.3), (-7e5, 2e5, "fsk", 60)],
    ],
    ids=["overload", "pulses", "coherent tones", "keyed"],
)
def test_a_right_matrix_is_not_blamed(bands):
    channels = converted(scene(*bands))
    found = Detected(channels)
    assert "calibrate" not in found.said and "no signal" not in found.said
    assert found.bands == Detected(channels, hardware=False).bands


def test_channels_that_hand_a_signal_over_are_one_band():
    def band(start, end, low, high):
        event = {"low": low, "high": high, "overload": False, "snr_db": 9}
        return event | {"sample": start}, event | {"sample": end}

    apart = [band(2, 8, 90, 200), band(3, 4, -500, 500), band(20, 30, 0, 100)]
    assert joined([band(9, 20, 10, 110), *apart, band(0, 10, 0, 100)])[1:] == apart
    (opening, closing), *_ = joined([band(9, 20, 10, 110), band(0, 10, 0, 100)])
    assert (opening["sample"], closing["sample"], opening["low"], opening["high"]) == (
        0,
        20,
        0,
        110,
    )


def test_the_waterfall_places_power_and_stays_small():
    waterfall, frames = RowWaterfall(PLAN), 6000

    class Seen:
        class fit:
            noise = true_noise = 2.0
            idle_levels, rows, powers = np.ones(PLAN.rows), [], []

    for frame in range(frames):
        rows = dawc.theory.touched_rows(PLAN, 6.01e5, 6.99e5, frame) if frame >= 3000 else []
        Seen.fit.rows, Seen.fit.powers = list(rows), [198.0] * len(rows)
        waterfall.add(frame, Seen)
    power = waterfall.power(frames)
    assert len(power) <= 1024
    hz = (np.arange(power.shape[1]) + 0.5) / power.shape[1] * RATE - RATE / 2
    assert power[: len(power) // 2 - 2] == pytest.approx(1)
    assert power[len(power) // 2 + 2 :, abs(hz - 6.5e5) < 4.5e4] == pytest.approx(100, rel=0.01)
    assert power[:, abs(hz - 6.5e5) > 5.5e4] == pytest.approx(1)


def test_the_commands_add_faults_report_them_and_draw_a_waterfall(tmp_path):
    count = FRAMES * PLAN.frame_samples
    (0.1 * (noise(1, count) + flat_band(2, count, 6e5, 1e5, 20))).astype("<c8").tofile(
        tmp_path / "x"
    )
    faults = "--dead", 5, "--adc-offset", -40, "--adc-bits", 12
    options = "--rate", RATE, "--format", "cf32", *faults
    assert "full scale" in dawc_command("sample", "x", "--out", "y", *options, cwd=tmp_path).stdout
    done = dawc_command("detect", "y.sigmf-meta", "--out", "found", cwd=tmp_path)
    found = load(tmp_path / "found")
    assert found.bands == found.holding(5.6e5, 6.4e5) and len(found.bands) == 1
    assert "channel 5 " in done.stderr and "channel 5 " in found.report["warnings"][0]
    shades = np.array(Image.open(tmp_path / "found" / "waterfall.png")).mean(axis=1)
    assert np.flatnonzero(shades > 32).mean() / len(shades) == pytest.approx(0.25, abs=0.005)
    assert (
        json.loads((tmp_path / "y.sigmf-meta").read_text())["global"]["dawc:plan"] == PLAN.to_dict()
    )
    options += "--full-scale", 0.001, "--overwrite"
    assert "clip" in dawc_command("sample", "x", "--out", "y", *options, cwd=tmp_path).stderr
