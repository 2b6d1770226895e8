"""Nothing missed in silence, and nothing invented from a receiver's faults."""

import numpy as np
import pytest
from air import Air, Box, f1
from flows import RATE, error_db, flat_band, receive, tone
from gnuradio import dawc

pytestmark = pytest.mark.slow


def real(result):
    return [band for band in result.bands if band["ghost_of"] is None]


@pytest.mark.parametrize("seed", [1, 2])
def test_noise_gives_no_band_and_no_warning(tmp_path, seed):
    result = receive(Air(seed, 2).x, tmp_path)
    assert (result.bands, result.warnings) == ([], [])


@pytest.mark.parametrize("rescue, snr_db", [(False, 0), (True, -5)])
def test_signals_at_or_under_the_noise_are_found(tmp_path, rescue, snr_db):
    air = Air(3, 2)
    for center, width in (-7e5, 5e4), (1.5e5, 1e5), (8e5, 3e4):
        air.add(center, width, 0.4, 1.2, snr_db)
    assert f1(air.truth, receive(air.x, tmp_path, rescue=rescue).bands) == 1


def test_replies_that_fill_the_span_are_kept_whole(tmp_path):
    air = Air(4, 0.6)
    for start in air.rng.uniform(0, 0.02, 12) + 0.045 * np.arange(1, 13):
        air.add(0, RATE, start, 120e-6, 18)
    result = receive(air.x, tmp_path)
    assert len(result.bands) == 12 and error_db(result.rebuilt, air.clean) < -15
    assert result.report["stored"]["samples"] < 0.02 * len(air.x)


def test_a_burst_over_most_of_the_span_is_one_band(tmp_path):
    air = Air(5, 0.8)
    air.add(0, 0.8 * RATE, 0.3, 0.1, 30)
    assert f1(air.truth, receive(air.x, tmp_path).bands) == 1


def test_a_plateau_is_warned_of_and_the_advice_keeps_it(tmp_path):
    air = Air(6, 1)
    air.add(0, 0.75 * RATE, snr_db=15)
    (warning,) = receive(air.x, tmp_path / "passband").warnings
    assert "--keep-plateau" in warning
    kept = receive(air.x, tmp_path / "kept", keep_plateau=True)
    assert f1(air.truth, kept.bands) == 1


def test_calls_within_a_narrow_passband_get_their_bands(tmp_path):
    air = Air(7, 1.2)
    air.noise = 0.01 * air.noise + flat_band(8, len(air.noise), 0, 0.6 * RATE, 0)
    air.add(-3e5, 12e3, 0.2, 0.5)
    air.add(4e5, 12e3, 0.5, 0.5)
    result = receive(air.x, tmp_path)
    assert f1(air.truth, result.bands) == 1 and result.report["overloaded_frames"] == 0


def test_clicks_cost_little_and_give_only_tiny_bands(tmp_path):
    air = Air(9, 1)
    air.clean[air.rng.integers(0, len(air.clean), 100)] = 300
    result = receive(air.x, tmp_path)
    assert all(band["end"] - band["start"] < 5e-3 for band in result.bands)
    assert result.share < 0.4 and result.report["stored"]["samples"] < 100 * 1e-3 * RATE


@pytest.mark.parametrize("seed", [0, 1])
def test_calls_among_clicks_keep_their_ends_and_their_width(tmp_path, seed):
    air = Air(seed, 1)
    for slot in range(6):
        center = -9e5 + 3.3e5 * slot + air.rng.uniform(0, 1e5)
        air.add(center, 1e4, air.rng.uniform(0.1, 0.3), 0.5, 22, "voice")
    for at in range(12_000, len(air.noise), 24_000):
        air.noise[at : at + 120] *= 18
    lasting = [Box.of(b) for b in receive(air.x, tmp_path).bands if b["end"] - b["start"] > 5e-3]
    assert len(lasting) == 6 and max(box.high - box.low for box in lasting) < 3e4
    for call in air.truth:
        assert max(call.shared(box) for box in lasting) > 0.99 * call.area


def test_a_mirror_image_is_no_signal_but_what_lies_opposite_is(tmp_path):
    air = Air(10, 1)
    air.add(5e5, 4e4, 0.1, 0.3, 50)
    air.add(2e5, 4e4, 0.5, 0.3, 50)
    air.clean += 10 ** (-32 / 20) * air.clean.conj() * (np.arange(len(air.x)) < 0.45 * RATE)
    air.add(-2e5, 4e4, 0.55, 0.35, 18)
    assert f1(air.truth, real(receive(air.x, tmp_path))) == 1


def test_a_sensor_that_clips_is_one_signal(tmp_path):
    air = Air(11, 0.8)
    truth = air.add(2.3e5, 6e3, 0.2, 0.3, 60, "ook")
    clipped = np.clip(air.x.view(np.float32), -30, 30).view(np.complex64)
    (band,) = real(receive(clipped, tmp_path))
    assert truth.shared(Box.of(band)) > 0.95 * truth.area


def test_a_birdie_is_one_band(tmp_path):
    air = Air(12, 4)
    birdies = -8.1e5, 3.3e5
    x = air.x + sum(0.08 * tone(frequency, len(air.x)) for frequency in birdies)
    result = receive(x, tmp_path)
    assert [len(result.holding(frequency)) for frequency in birdies] == [1, 1]
    assert len(result.bands) == 2


@pytest.mark.parametrize("width", [2e4, 2e5])
def test_a_birdie_at_a_signals_edge_does_not_lengthen_it(tmp_path, width):
    air = Air(13, 0.9)
    truth = air.add(3e5, width, 0.3, 0.55, 30)
    x = air.x + 0.15 * tone(3e5 + width / 2 + 4e3, len(air.x))
    (band,) = receive(x, tmp_path).holding(3e5)
    assert abs(band["start"] - truth.start) < 0.02


@pytest.mark.parametrize("seed", range(3))
def test_a_weak_station_is_not_lost_while_strong_ones_nearly_fill_the_channels(tmp_path, seed):
    air = Air(seed, 0.7)
    for center, snr_db in (-9e5, 15), (-5e5, 30), (-1e5, 22), (3e5, 12), (9e5, 30):
        air.add(center, 180e3, snr_db=snr_db)
    result = receive(air.x, tmp_path)
    assert f1(air.truth, result.bands) == 1
    assert [band["start"] for band in result.bands] == [0] * 5


@pytest.mark.parametrize("seed", range(3))
def test_a_broad_faint_signal_is_listened_to_for_little_longer_than_it_lasts(tmp_path, seed):
    air = Air(seed, 1.2)
    truth = air.add(4e5, 3e5, 0.4 + 0.02 * seed, 0.4, 2)
    channels = receive(air.x, tmp_path, cut=False).bands
    widest = max(channels, key=lambda band: Box.of(band).area)
    assert 0 <= truth.start - widest["start"] < 0.04 and 0 <= widest["end"] - truth.end < 0.08


@pytest.mark.parametrize("depth, count", [(0, 0), (0.03, 1)], ids=["offset", "station"])
def test_a_carrier_at_the_centre_is_a_band_only_if_modulated(tmp_path, depth, count):
    air = Air(9, 1.5)
    sound = flat_band(10, len(air.noise), 0, 9e3, 0).real
    result = receive(air.x + 30 * (1 + depth * sound / sound.std()), tmp_path)
    assert len(result.bands) == count
    for band in result.bands:
        assert band["end"] - band["start"] > 1.45 and band["low"] < 0 < band["high"]


def test_fsk_whose_tones_lie_far_apart_is_one_band(tmp_path):
    air = Air(14, 0.5, 250e3)
    upper = np.r_[np.zeros(30), air.rng.integers(2, size=120)].repeat(250)
    hertz = np.where(upper, 52e3, -18e3)
    air.clean[40_000 : 40_000 + len(hertz)] = 30 * np.exp(2j * np.pi * np.cumsum(hertz) / air.rate)
    clipped = np.clip(air.x.view(np.float32), -12, 12).view(np.complex64)
    result = receive(clipped, tmp_path, dawc.design_plan(air.rate))
    (band,) = real(result)
    assert band["low"] < -22e3 and band["high"] > 56e3
    assert 0.14 < band["start"] <= 0.16 and 0.31 <= band["end"] < 0.33
    assert not [sentence for sentence in result.warnings if "passband" in sentence]


@pytest.mark.parametrize("seed", range(6))
def test_fsk_keeps_the_runs_of_one_tone_with_which_it_begins_and_ends(tmp_path, seed):
    air = Air(seed, 0.3, 250e3)
    first, run = 18_000 + 500 * seed, np.full(4, seed % 2)
    upper = np.r_[run, air.rng.integers(2, size=130), run].repeat(250)
    turns = np.cumsum(np.where(upper, 7e3, -54e3)) / air.rate
    air.clean[first : first + len(turns)] = 3 * np.exp(2j * np.pi * turns)
    (band,) = real(receive(air.x, tmp_path, dawc.design_plan(air.rate)))
    assert band["start"] < first / air.rate + 3e-4
    assert band["end"] > (first + len(turns)) / air.rate - 3e-4


def test_am_keeps_its_sidebands_and_reads_its_own_snr(tmp_path):
    air = Air(15, 1.5, 600e3)
    t = np.arange(len(air.noise)) / air.rate
    sound = flat_band(16, len(t), 1.6e3, 2.4e3, 0, air.rate).real * (t % 0.3 < 0.2)
    call = (1 + 0.25 * sound / sound.std()) * tone(1.3e5, len(t), air.rate) * (abs(t - 0.75) < 0.5)
    plan = dawc.design_plan(air.rate)
    (band,) = real(receive(air.x + 3 * call, tmp_path, plan))
    width = band["high"] - band["low"]
    assert band["low"] < 1.274e5 and band["high"] > 1.326e5 and width < 12e3
    assert band["snr_db"] == pytest.approx(10 * np.log10(9 * air.rate / width), abs=1.5)


def test_a_hold_joins_no_clicks(tmp_path):
    air = Air(17, 1.5)
    for at in 500_000, 1_100_000, 2_600_000:
        air.noise[at : at + 3000] *= 12
    bands = receive(air.x, tmp_path, hold=1).bands
    assert len(bands) == 3 and all(band["end"] - band["start"] < 3e-3 for band in bands)


def test_a_wide_signal_that_fades_is_one_band(tmp_path):
    air = Air(18, 1.2)
    air.add(0, 0.7 * RATE, snr_db=30)
    air.clean += 0.8 * np.roll(air.clean, 7) * tone(9, len(air.clean))
    assert f1(air.truth, real(receive(air.x, tmp_path))) == 1


@pytest.mark.parametrize("seed", [19, 20])
def test_crashes_under_a_hold_join_no_neighbouring_voices(tmp_path, seed):
    air, voices = Air(seed, 6, 192e3), [(11e3, 0.5), (15e3, 2), (-50e3, 1), (-57e3, 2.5)]
    t = np.arange(len(air.noise)) / air.rate
    for index, (hertz, start) in enumerate(voices):
        talking = (abs(t - start - 1.5) < 1.5) * np.sin(np.pi * (t - start) / 0.3) ** 2
        air.clean += flat_band(seed + index, len(t), hertz, 2.5e3, 25, air.rate) * talking
    for at in air.rng.integers(0, len(t) - 4000, 12):
        count = air.rng.integers(400, 4000)
        air.noise[at : at + count] *= 1 + air.rng.uniform(3, 15) * np.exp(-np.linspace(0, 4, count))
    result = receive(air.x, tmp_path, dawc.design_plan(air.rate), hold=1)
    lasting = [band for band in real(result) if band["end"] - band["start"] > 0.1]
    assert len(lasting) == len(voices)
    for hertz, start in voices:
        (band,) = [each for each in lasting if each["low"] < hertz < each["high"]]
        assert band["high"] - band["low"] < 6e3
        assert band["start"] < start + 0.1 and band["end"] > start + 2.9


def test_pulses_that_glide_to_their_carrier_keep_their_beginnings(tmp_path):
    air = Air(21, 0.6, 250e3)
    pulse = np.exp(2j * np.pi * np.cumsum(np.r_[np.linspace(0, -70e3, 20), [-70e3] * 55]) / 250e3)
    for repeat in 20_000 + 21_000 * np.arange(5):
        for at in repeat + np.cumsum(air.rng.choice([150, 400], 60)):
            air.clean[at : at + len(pulse)] = 12 * pulse
    result = receive(air.x, tmp_path, dawc.design_plan(air.rate))
    assert len(real(result)) == 1 and error_db(result.rebuilt, air.clean) < -7
    assert real(result)[0]["high"] > -15e3


def test_what_outlasts_its_supposed_source_gets_a_band_of_its_own(tmp_path):
    air = Air(22, 4, 600e3)
    call = flat_band(23, len(air.noise), 1.5e5, 1e4, 45, air.rate)
    t = np.arange(len(call)) / air.rate
    air.clean += (call * (t < 1.5) + 0.05 * call.conj()) * (t > 0.3)
    result = receive(air.x, tmp_path, dawc.design_plan(air.rate))
    (own,) = [band for band in real(result) if band["high"] < 0]
    assert own["start"] < 2.3 and own["end"] > 3.9
