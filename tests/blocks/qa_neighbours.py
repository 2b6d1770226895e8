"""On a busy spectrum no signal is swallowed by its neighbour's band, or hidden as its ghost."""

import numpy as np
import pytest
from air import Air, Box, f1, matches
from flows import RATE, flat_band, noise, receive, tone
from gnuradio import dawc
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.dsp import resampled

pytestmark = pytest.mark.slow


def listed(air, folder, **options):
    bands = receive(air.x, folder, dawc.design_plan(air.rate), **options).bands
    return [band for band in bands if band["ghost_of"] is None]


def lasting(bands, air):
    boxes = (Box.of(band) for band in bands)
    return sorted((box for box in boxes if box.end - box.start > 0.9 * air.seconds), key=middle)


def middle(box):
    return (box.low + box.high) / 2


@pytest.mark.parametrize("seed", range(3))
def test_clicks_do_not_spread_a_wide_station_over_its_neighbours(tmp_path, seed):
    air = Air(seed, 0.5)
    for center, snr_db in (-8e5, 15), (-4e5, 36), (2e5, 17), (7e5, 13):
        air.add(center, 1.2e5, snr_db=snr_db, kind="voice")
    for at in air.rng.integers(1e4, 1e6, 12):
        air.clean[at : at + 60] += air.rng.uniform(5, 15) * noise(at, 60)
    assert (
        f1(
            air.truth,
            [band for band in listed(air, tmp_path) if band["end"] - band["start"] > 0.1],
        )
        == 1
    )


@pytest.mark.parametrize("kind", ["flat", "chirps"])
def test_a_packet_across_a_stronger_carrier_is_no_ghost(tmp_path, kind):
    air = Air(4, 0.5)
    packet = air.add(3e5, 3e5, 0.2, 0.03, 14, kind)
    air.clean += 5 * tone(3.4e5, len(air.clean))
    (band,) = [b for b in listed(air, tmp_path) if b["start"] > 0.1]
    assert f1([packet], [band]) == 1


@pytest.mark.parametrize("offset", [-0.45, -0.2, 0.1, 0.45])
@pytest.mark.parametrize("kind", ["flat", "fsk"])
def test_a_packet_across_a_stronger_station_is_whole(tmp_path, kind, offset):
    air = Air(5, 0.3)
    air.add(3e5 + offset * 5e5, 2e4, snr_db=42, kind=kind)
    packet = air.add(3e5, 5e5, 0.15, 0.015, 14, "flat")
    assert matches([packet], listed(air, tmp_path)) == 1


@pytest.mark.parametrize("seed", range(2))
def test_am_stations_on_adjacent_channels_have_a_band_each(tmp_path, seed):
    air, centers = Air(seed, 2, 250e3), 9e3 * np.array([-7, -6, -5, -2, 1, 2, 3, 6])
    t = np.arange(len(air.clean)) / air.rate
    for center in centers:
        sound = keying.speech(air.rng, 2.2, 0.2)
        level = 1 + 0.7 * np.interp(t, np.arange(len(sound)) / keying.SOUND_RATE, sound)
        air.clean += air.rng.uniform(2, 8) * level * np.exp(2j * np.pi * center * t)
    boxes = lasting(listed(air, tmp_path), air)
    assert [middle(box) for box in boxes] == pytest.approx(centers, abs=1.5e3)


def test_alike_carriers_with_a_valley_between_them_have_a_band_each(tmp_path):
    air, centers = Air(6, 1, 1e6), 25e3 * np.arange(2, 8)
    for center in centers:
        air.add(center, 22.5e3, snr_db=air.rng.uniform(14, 18))
    boxes = lasting(listed(air, tmp_path), air)
    assert [middle(box) for box in boxes] == pytest.approx(centers, abs=3e3)


@pytest.mark.parametrize("late", range(0, 1000, 250))
def test_a_noisy_sensor_that_raises_all_the_span_is_no_change_of_gain(tmp_path, late):
    air = Air(7, 1.3, 250e3)
    count = len(air.clean) - 55_000 - late
    keyed = np.repeat(air.rng.integers(0, 2, count // 75 + 1), 75)[:count]
    air.clean[-count:] = keyed * (40 * tone(1e4, count, air.rate) + 6 * noise(8, count))
    result = receive(air.x, tmp_path, dawc.design_plan(air.rate))
    assert result.bands and not any("change of gain" in each for each in result.warnings)


def test_a_lasting_rise_of_all_the_span_is_warned_of(tmp_path):
    air = Air(9, 2, 250e3)
    air.noise[200_000:] *= 4
    result = receive(air.x, tmp_path, dawc.design_plan(air.rate))
    (warning,) = result.warnings
    assert "rose by 12 dB" in warning


def broadcast(air, center, amplitude):
    """FM whose sound goes from silence to the full deviation twice a second."""
    count = len(air.clean)
    sound = flat_band(int(center) % 97, count, 0, 16e3, 20, air.rate).real
    swell = np.sin(2 * np.pi * np.arange(count) / air.rate + center) ** 2
    hertz = center + 75e3 * np.tanh(0.4 * swell * sound / sound.std())
    air.clean += amplitude * np.exp(2j * np.pi * np.cumsum(hertz) / air.rate)


def test_the_swings_of_wide_fm_are_no_bands(tmp_path):
    air = Air(10, 3, 1e6)
    broadcast(air, -2e5, 15)
    broadcast(air, 2.5e5, 4)
    bands = listed(air, tmp_path)
    assert sorted(middle(Box.of(band)) for band in bands) == pytest.approx([-2e5, 2.5e5], abs=2e4)


def test_a_band_that_took_all_the_span_gives_it_back(tmp_path):
    """Stations that outlast a wide signal, in whose band they lay, get bands of their own."""
    air = Air(11, 7, 250e3)
    air.add(0, 1.8e5, 0.3, 1.5, 30)
    for center in -7e4, 6e4:
        air.add(center, 6e3, 0.3, snr_db=32)
    bands = [Box.of(band) for band in listed(air, tmp_path)]
    late = [box for box in bands if box.end > 6.9]
    assert len(late) == 2 and max(box.start for box in late) < 4.5


@pytest.mark.parametrize("seed", range(3))
def test_two_syllables_that_happen_to_be_in_step_are_not_one_fsk_signal(tmp_path, seed):
    air, count = Air(seed, 1, 192e3), 30_000
    swell = np.linspace(0.12, 1, count)
    for turn, (center, envelope) in enumerate([(-2e4, swell), (1e4, swell[::-1])]):
        voice = flat_band(10 * seed + turn, count, center, 900, 28, air.rate)
        air.clean[40_000 : 40_000 + count] += voice * envelope
    widths = [band["high"] - band["low"] for band in listed(air, tmp_path, hold=1)]
    assert len(widths) >= 2 and max(widths) < 15e3


@pytest.mark.parametrize("start", [1.25, 1.3])
def test_a_packet_on_a_faint_wide_swell_gets_a_band_of_its_own(tmp_path, start):
    air = Air(6, 1.7, 2.4e6)
    air.add(4e5, 2.5e5, 1.15, 0.3, -5)
    packet = air.add(4.3e5, 1.2e4, start, 0.1, 18, "ook")
    boxes = [Box.of(band) for band in listed(air, tmp_path)]
    assert any(packet.shared(b) > 0.95 * packet.area and b.high - b.low < 6e4 for b in boxes)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("first", [0.015, 0.021])  # the first survey's stride then ends in a packet
def test_two_stations_that_answer_within_a_block_keep_a_band_for_each_packet(tmp_path, seed, first):
    air = Air(seed, 0.9, 1e6)
    for turn in range(20):
        snr_db = 33 if turn % 2 else 45
        air.add(-18.5e3 - 1500 * (turn % 2), 4e4, first + 0.04 * turn, 0.019, snr_db, "fsk")
    bands = [band for band in listed(air, tmp_path) if band["high"] - band["low"] > 2e4]
    assert len(bands) >= 20 and max(band["end"] - band["start"] for band in bands) < 0.03


@pytest.mark.parametrize("seed", [0, 20, 39, 42, 44])
def test_a_loud_packets_lobe_does_not_lengthen_the_faint_packet_before_it(tmp_path, seed):
    air = Air(seed, 0.7, 1e6)
    for turn in range(16):
        sent = keying.shifted(air.rng.integers(2, size=air.rng.integers(90, 260)), 10e3, 3.8, 0)
        packet = resampled(sent.samples, sent.rate, air.rate)
        packet *= tone((7e4 + 1500 * (turn % 2)) * RATE / air.rate, len(packet))
        packet += 0.08 * noise(turn, len(packet))  # a cheap transmitter's
        air.clean[20_000 + 42_000 * turn :][: len(packet)] = (40 if turn % 2 else 10) * packet
    assert max(band["end"] - band["start"] for band in listed(air, tmp_path)) < 0.03


@pytest.mark.parametrize("center", [115e3, 131e3, 157e3, 161e3, 176e3, 193e3])
def test_a_clipped_pulse_train_is_listed_and_none_of_its_products_is(tmp_path, center):
    air = Air(8, 0.7, 2.4e6)
    air.add(center, 3e4, 0.3, 0.2, 58, "ook")
    values = air.x.view(np.float32) * (250 / abs(air.x).max())
    x = np.clip(values, -127, 127).view(np.complex64)
    bands = receive(x, tmp_path, dawc.design_plan(air.rate)).bands
    boxes = [Box.of(band) for band in bands if band["ghost_of"] is None]
    assert len(boxes) == 1 and boxes[0].low < center < boxes[0].high
    assert len(bands) > 2  # its products are kept as ghosts


@pytest.mark.parametrize("kind", ["fsk", "voice", "flat"])
def test_a_far_station_between_the_products_of_one_that_clips_is_no_ghost(tmp_path, kind):
    air = Air(9, 0.7, 2.4e6)
    air.add(157e3, 2e4, 0.3, 0.2, 58, "fsk")
    far = air.add(-750e3, 3e4, 0.3, 0.2, 28, kind)
    values = air.x.view(np.float32) * (180 / abs(air.x).max())
    x = np.clip(values, -127, 127).view(np.complex64)
    bands = receive(x, tmp_path, dawc.design_plan(air.rate)).bands
    held = [far.shared(Box.of(band)) / far.area for band in bands if band["ghost_of"] is None]
    assert max(held) > 0.9


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 12, 29, 32, 38])
def test_every_station_of_a_morse_pileup_is_in_some_band(tmp_path, seed):
    air, sent = Air(seed, 7, 48e3), []
    for place, (start, amplitude) in enumerate([(0.3, 0.6), (2.2, 3), (2.6, 2), (3.1, 1)]):
        keyed = keying.morse(air.rng, 3.5)
        envelope = resampled(keyed.samples, keyed.rate, air.rate)
        first, hz = round(start * air.rate), 9e3 + 800 * (-1) ** place * ((place + 1) // 2)
        air.clean[first : first + len(envelope)] += (
            amplitude * envelope * tone(hz, len(envelope), air.rate)
        )
        sent.append((hz, start + np.flatnonzero(abs(envelope) > 0.5) / air.rate))
    boxes = [Box.of(band) for band in listed(air, tmp_path)]
    for hz, times in sent:
        held = [
            (box.start <= times) & (times <= box.end) for box in boxes if box.low < hz < box.high
        ]
        assert np.any(held, axis=0).mean() > 0.95


@pytest.mark.parametrize("overlap", [-0.005, 0.02, 0.06])
@pytest.mark.parametrize("kind", ["flat", "voice"])
def test_a_call_that_begins_as_the_next_channels_ends_is_no_drift(tmp_path, kind, overlap):
    air = Air(12, 1.8, 2.4e6)
    air.add(3e5, 8.5e3, 0.2, 0.7, 22, kind)
    air.add(3e5 + 12.5e3, 8.5e3, 0.9 - overlap, 0.7, 20, kind)
    assert f1(air.truth, listed(air, tmp_path)) == 1


@pytest.mark.parametrize("last", [0.715, 0.73, 0.745])  # the first survey ends at 0.768 s
def test_syllables_that_begin_together_as_a_survey_ends_join_no_voices(tmp_path, last):
    air = Air(13, 2.5, 192e3)
    for center, first in (12e3, 0.2), (16e3, 0.5):
        for start in first, last, last + first, last + first + 0.4:
            air.add(center, 2.4e3, start, 0.14, 26)
    boxes = sorted(map(Box.of, listed(air, tmp_path, hold=1)), key=middle)
    assert [middle(box) for box in boxes] == pytest.approx([12e3, 16e3], abs=700)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("lasting_width", "lasting_db", "burst_db"), [(5e4, 8, 16), (2e4, 20, 20), (2e4, 25, 15)]
)
def test_a_burst_across_a_narrower_lasting_signal_has_its_own_band(
    tmp_path, seed, lasting_width, lasting_db, burst_db
):
    air = Air(seed, 0.3)
    sent = (
        air.add(-6e5, lasting_width, 0, 0.3, lasting_db),
        air.add(-6e5, 9e4, 0.1, 0.008, burst_db),
    )
    boxes = [Box.of(band) for band in listed(air, tmp_path)]
    assert all(max(map(truth.likeness, boxes)) > 0.6 for truth in sent)
