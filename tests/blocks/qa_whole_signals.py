"""Signals that are easily cut short, cut narrow or dropped keep all that carries their message."""

import numpy as np
import pytest
from air import Air, Box
from flows import NARROW, error_db, flat_band, gated, noise, receive, tone
from gnuradio import dawc
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.dsp import resampled

pytestmark = pytest.mark.slow


def cut(air, folder, **options):
    bands = receive(air.x, folder, dawc.design_plan(air.rate), **options).bands
    return [Box.of(band) for band in bands if band["ghost_of"] is None]


@pytest.mark.parametrize("snr_db", [20, 60])
@pytest.mark.parametrize("seed", [*range(6), 14, 18])
def test_a_sinc_pulse_keeps_its_tails_and_its_edges(tmp_path, seed, snr_db):
    rng, count, rate = np.random.default_rng(seed), 600_000, NARROW.sample_rate
    hertz, spectrum = np.fft.fftfreq(count, 1 / rate), 0
    for low in rng.uniform(0, 2e9, 3) + (-4e9, -1e9, 2e9):
        delay = rng.uniform(0.2, 0.8) * count / rate
        spectrum += (abs(hertz - low - 25e6) < 25e6) * np.exp(-2j * np.pi * hertz * delay)
    clean = np.fft.ifft(spectrum)
    clean *= 10 ** (snr_db / 20) / clean.std()
    result = receive(clean + noise(seed, count), tmp_path, NARROW)
    admitted_db = 10 * np.log10(150e6 / rate) - snr_db
    assert error_db(result.rebuilt, clean) < max(admitted_db + 2, -55)
    # At 60 dB the tails are lines along a pulse's two edges, which have narrow bands of their own.
    assert snr_db < 60 or sum(band["high"] - band["low"] > 25e6 for band in result.bands) == 3


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("pause", [0, 600, 1500])  # samples, on average
def test_replies_that_follow_each_other_closely_keep_the_whole_span(tmp_path, seed, pause):
    air = Air(seed, 0.16)
    starts = np.cumsum(320 + air.rng.exponential(pause, 1200).astype(int)) - 320
    for at in starts[starts < len(air.x) - 320]:
        chips = np.repeat(air.rng.integers(0, 2, 120), 2) ^ np.tile([0, 1], 120)
        reply = np.interp(np.arange(288) / 1.2, np.arange(240), chips)
        gain = 10 ** (air.rng.uniform(12, 30) / 20)
        air.clean[at : at + 288] = gain * reply * tone(air.rng.uniform(-1e5, 1e5), 288)
    on = air.clean != 0 if pause else slice(None)  # pauses need not be stored
    assert error_db(receive(air.x, tmp_path).rebuilt[on], air.x[on]) < -20


@pytest.mark.parametrize("seed", range(4))
def test_replies_that_are_far_apart_are_stored_once_and_without_their_pauses(tmp_path, seed):
    air = Air(seed, 0.26)
    for at in np.cumsum(air.rng.integers(20_000, 30_000, 20)):
        sent = keying.reply(air.rng)
        reply = resampled(sent.samples, sent.rate, air.rate)
        air.clean[at : at + len(reply)] = 20 * reply
    wide = [box for box in cut(air, tmp_path) if box.high - box.low > air.rate / 2]
    assert len(wide) == 20 and max(box.end - box.start for box in wide) < 1e-3


def test_two_pulses_at_one_moment_and_far_apart_have_a_band_each(tmp_path):
    count, rate = 600_000, NARROW.sample_rate
    hertz = np.fft.fftfreq(count, 1 / rate)
    spectrum = np.exp(-(((abs(hertz - 8e8) - 2.6e9) / 5e6) ** 2))
    clean = np.fft.ifft(spectrum * (-1) ** np.arange(count))
    bands = receive(clean / clean.std() + noise(1, count), tmp_path, NARROW).bands
    assert max(band["high"] - band["low"] for band in bands) < 100e6
    for center in -1.8e9, 3.4e9:
        assert any(band["low"] < center < band["high"] for band in bands)


@pytest.mark.parametrize("later", [0, 0.03])
def test_a_far_station_that_keys_up_with_a_near_one_has_a_band(tmp_path, later):
    air = Air(5, 1.5, 600e3)
    air.add(1.7e5, 8e3, 0.3, 0.9, 45, "voice")
    far = air.add(-0.6e5, 8e3, 0.3 + later, 0.9 - later, 18, "voice")
    boxes = cut(air, tmp_path)
    assert len(boxes) == 2 and max(far.shared(box) for box in boxes) > 0.9 * far.area


def test_a_steady_carrier_that_wanders_over_a_few_columns_has_a_band(tmp_path):
    air = Air(6, 0.33)
    hertz = np.linspace(62.5e3, 70.5e3, len(air.x))
    air.clean += 0.7 * np.exp(2j * np.pi * np.cumsum(hertz) / air.rate)
    (box,) = cut(air, tmp_path)
    assert box.low < hertz[0] and hertz[-1] < box.high and box.end - box.start > 0.3


@pytest.mark.parametrize("slope", [-3e5, -1e5, 1e5, 3e5])
def test_a_carrier_that_drifts_fast_is_whole_in_one_band(tmp_path, slope):
    air = Air(17, 1.1)
    hertz = 4e5 + slope * np.arange(len(air.x)) / air.rate
    air.clean += 0.65 * np.exp(2j * np.pi * np.cumsum(hertz) / air.rate)
    box, *scraps = sorted(cut(air, tmp_path), key=lambda each: -each.area)
    assert box.low < hertz.min() and hertz.max() < box.high
    assert box.start < 0.002 and box.end > 1.098
    assert sum(each.end - each.start for each in scraps) < 0.01  # where the recording cuts it off


def test_faint_am_keeps_the_high_notes_that_lie_under_the_noise(tmp_path):
    air = Air(7, 2, 1.2e6)
    sound = flat_band(8, len(air.x), 700, 500, 0, air.rate).real
    call = 0.5 * (1 + 0.2 * sound / sound.std()) * tone(2e5, len(sound), air.rate)
    air.clean += gated(call, 400_000, 2_000_000)
    (box,) = cut(air, tmp_path)
    assert 195e3 < box.low < 197.2e3 and 202.8e3 < box.high < 205e3


@pytest.mark.parametrize("depth", [0, 0.05])
def test_a_carrier_that_is_switched_on_has_room_for_unseen_speech(tmp_path, depth):
    air = Air(18, 2, 250e3)
    sound = flat_band(19, len(air.x), 1.6e3, 2.6e3, 0, air.rate).real
    call = 0.5 * (1 + depth * sound / sound.std()) * tone(6e4, len(sound), air.rate)
    air.clean += gated(call, 100_000, 400_000) + 0.5 * tone(-7e4, len(sound), air.rate)
    spur, box = cut(air, tmp_path)
    assert 56e3 < box.low < 57.1e3 and 62.9e3 < box.high < 64e3
    assert spur.high - spur.low < 2e3


@pytest.mark.parametrize("narrowest", [12.5e3, 50e3])
@pytest.mark.parametrize("pitch", [1000, 2000, 2500, 3000])
def test_wide_fm_by_a_steady_tone_has_its_outer_lines_in_its_band(tmp_path, pitch, narrowest):
    air = Air(20, 1)
    t = np.arange(len(air.x)) / air.rate
    air.clean += 3 * tone(4.1e5, len(t)) * np.exp(5e4j / pitch * np.sin(2 * np.pi * pitch * t))
    bands = receive(air.x, tmp_path, dawc.design_plan(air.rate, narrowest, occupancy=0.4)).bands
    (box,) = [Box.of(band) for band in bands if band["ghost_of"] is None]
    assert box.low < 3.6e5 - pitch and 4.6e5 + pitch < box.high  # Carson's rule


def test_a_burst_is_not_joined_to_a_faint_line_that_crosses_it(tmp_path):
    air = Air(21, 0.26)
    air.add(8e5, 13e3, 0.01, 0.23, 3)
    burst = air.add(7.8e5, 60e3, 0.233, 0.007, 11)
    box = max(cut(air, tmp_path), key=lambda each: each.high - each.low)
    assert burst.shared(box) > 0.9 * burst.area and box.end - box.start < 0.014


def test_a_voice_with_one_loud_formant_is_not_given_a_second_sideband(tmp_path):
    air = Air(9, 4, 192e3)
    voice = flat_band(10, len(air.x), 12e3, 2500, 20, air.rate)
    voice += flat_band(11, len(air.x), 13.1e3, 300, 29, air.rate)
    air.clean += gated(voice, 100_000, 600_000)
    (box,) = cut(air, tmp_path)
    assert box.low < 10.8e3 and 13.25e3 < box.high < 14.5e3


def test_crashes_after_a_voice_do_not_prolong_it(tmp_path):
    air = Air(12, 9, 192e3)
    t = np.arange(len(air.x)) / air.rate
    talking = (abs(t - 2) < 1.5) * np.sin(np.pi * (t - 0.5) / 0.3) ** 2
    air.clean += flat_band(13, len(t), 30e3, 2.5e3, 30, air.rate) * talking
    for at in range(round(4.1 * air.rate), len(t) - 2000, 120_000):
        air.noise[at : at + 2000] *= 1 + 4 * np.exp(-np.linspace(0, 4, 2000))
    boxes = cut(air, tmp_path, hold=1)
    (voice,) = [box for box in boxes if box.end - box.start > 0.1]
    assert voice.end < 3.5 + 1.5


def test_a_step_of_the_gain_does_not_spread_calls_over_one_another(tmp_path):
    air, calls = Air(14, 2.5, 250e3), [(-20e3, 10), (-7e3, 3)]
    for index, (hertz, amplitude) in enumerate(calls):
        sound = flat_band(15 + index, len(air.x), 1.5e3, 2e3, 0, air.rate).real
        call = amplitude * (1 + 0.25 * sound / sound.std()) * tone(hertz, len(sound), air.rate)
        air.clean += gated(call, 150_000 + 30_000 * index, 550_000)
    for part in air.clean, air.noise:
        part[260_000:] *= 0.35
    boxes = cut(air, tmp_path)
    for hertz, _ in calls:
        assert sum(box.low < hertz < box.high for box in boxes) == 1
    assert len(boxes) == len(calls)


@pytest.mark.parametrize("seed", range(6))
def test_a_tone_that_hides_in_a_gap_for_most_of_its_length_is_whole(tmp_path, seed):
    air = Air(seed, 0.4, 250e3)
    first = round(air.rng.uniform(0.16, 0.21) * air.rate)
    carrier = 4 * tone(air.rng.uniform(2e4, 9e4), len(air.x), air.rate)
    air.clean += gated(carrier, first, first + 12_000)
    assert error_db(receive(air.x, tmp_path, dawc.design_plan(air.rate)).rebuilt, air.clean) < -10


@pytest.mark.parametrize("snr_db", [15, 30])
@pytest.mark.parametrize("width", [62.5e3, 125e3])
@pytest.mark.parametrize("spreading", [11, 12])
def test_the_slow_sweeps_of_lora_are_one_band(tmp_path, spreading, width, snr_db):
    air = Air(spreading, 1.4, 1e6)
    sent = keying.chirps(air.rng, width, 0.9, spreading)
    packet = resampled(sent.samples, sent.rate, air.rate)
    packet *= tone(2e5, len(packet), air.rate) * (10 ** (snr_db / 10) * width / air.rate) ** 0.5
    air.clean[200_000:][: len(packet)] = packet
    box = Box(0.2, 0.2 + len(packet) / air.rate, 2e5 - width / 2, 2e5 + width / 2)
    bands = receive(air.x, tmp_path, dawc.design_plan(air.rate)).bands
    assert max(box.shared(Box.of(band)) for band in bands) > 0.95 * box.area


@pytest.mark.parametrize("kind", ["voice", "ook"])
@pytest.mark.parametrize("length", [0.25, 1.1])
def test_a_faint_narrow_call_that_is_seen_to_begin_is_no_spur(tmp_path, kind, length):
    air = Air(3, 2, 2.4e6)
    call = air.add(3.5e5, 1.4e3, 0.65, length, 10, kind)
    (box,) = cut(air, tmp_path)
    assert box.low < 3.5e5 < box.high and box.start < 0.67 and box.end > call.end - 0.02


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("width", "length", "snr_db"), [(2e5, 0.043, 9), (1.6e5, 0.013, 8), (4e4, 0.07, 13)]
)
def test_a_faint_keyed_carrier_is_one_band_with_its_sidebands(
    tmp_path, seed, width, length, snr_db
):
    air = Air(seed, 0.7, 1.024e6)
    sent = air.add(-1.33e5, width, 0.429, length, snr_db, "ook")
    (box,) = cut(air, tmp_path)
    assert box.shared(sent) > 0.9 * sent.area


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("width", [1.3e4, 2e4])
def test_the_tones_of_faint_fsk_do_not_hide_each_other(tmp_path, seed, width):
    air = Air(seed, 0.6, 2.5e5)
    sent = air.add(6e4, width, 0.28, 0.025, 4, "fsk")
    assert any(box.shared(sent) > 0.8 * sent.area for box in cut(air, tmp_path))


@pytest.mark.parametrize("seed", range(3))
def test_a_faint_signal_that_ends_before_a_loud_one_begins_is_no_change_of_gain(tmp_path, seed):
    air = Air(seed, 0.08)
    faint = air.add(6e5, 6e5, 0, 0.02, 8)
    air.add(8e5, 6e4, 0.022, 0.0015, 24)  # which hides its end
    air.add(-5e5, 4e5, 0.025, 0.03, 33)
    assert any(box.shared(faint) > 0.9 * faint.area for box in cut(air, tmp_path))
