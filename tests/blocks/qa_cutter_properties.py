"""What holds of the cutter's bands whatever the input, on random scenes."""

import numpy as np
import pytest
from air import Air, Box
from flows import receive
from gnuradio import dawc

pytestmark = pytest.mark.slow
RATE = 1e6
SEEDS = pytest.mark.parametrize("seed", range(6))


def scene(seed, snrs_db=(15, 40)):
    return Air(seed, 1.2, RATE).scatter(8, (4e3, 80e3), (5e-3, 0.6), snrs_db)


def bands_of(x, folder, **options):
    return receive(x, folder, dawc.design_plan(RATE), **options).bands


def listed(x, folder):
    return [Box.of(band) for band in bands_of(x, folder) if band["ghost_of"] is None]


@SEEDS
def test_a_band_is_the_box_of_one_connected_thing(tmp_path, seed):
    air = scene(seed)
    for box in listed(air.x, tmp_path):
        assert sum(truth.shared(box) > 0.5 * truth.area for truth in air.truth) <= 1


@SEEDS
def test_a_weak_thing_does_not_join_two_strong_ones(tmp_path, seed):
    air = Air(seed, 1.2, RATE)
    hertz, width = air.rng.uniform(-3e5, 1e5), air.rng.uniform(15e3, 40e3)
    strong = air.add(hertz, width, 0.1, 0.2, 35), air.add(hertz + 2e5, width, 0.7, 0.2, 35)
    air.add(hertz, 3e3, 0.05, 1.1, 12)
    air.add(hertz + 1e5, 2e5, 0.75, 0.02, 10)
    boxes = listed(air.x, tmp_path)
    assert all(max(map(truth.likeness, boxes)) > 0.5 for truth in strong)


@SEEDS
def test_a_rise_of_the_floor_does_not_join_what_stands_on_it(tmp_path, seed):
    air = Air(seed, 1.2, RATE)
    air.noise[100_000:650_000] *= 1.9
    places = np.r_[-4:0, 1:5] * 1e5 + air.rng.uniform(-2e4, 2e4, 8)
    sent = [air.add(hertz, 2e4, *air.rng.uniform((0.08, 0.4), (0.15, 0.6)), 22) for hertz in places]
    boxes = listed(air.x, tmp_path)
    assert all(max(map(truth.likeness, boxes)) > 0.4 for truth in sent)


@SEEDS
@pytest.mark.parametrize("everywhere", [False, True])
def test_the_bands_hold_no_more_samples_than_the_input(tmp_path, seed, everywhere):
    air = Air(seed, 1.2, RATE)
    for _ in range(14):  # which may cross, and may clip
        start, length, width = air.rng.uniform((0, 0.05, 1e4), (0.8, 0.6, 3e5))
        air.add(air.rng.uniform(-3.4e5, 3.4e5), width, start, length, air.rng.uniform(10, 40))
    x = np.clip(air.x.view(np.float32), -40, 40).view(np.complex64)
    assert sum(
        band["samples"] for band in bands_of(x, tmp_path, everywhere=everywhere)
    ) < 1.1 * len(x)


@SEEDS
@pytest.mark.parametrize("change", ["mirrored", "scaled", "delayed"])
def test_a_moved_input_moves_the_bands_and_changes_nothing_else(tmp_path, seed, change):
    air, delay = scene(seed), 12_345
    x, back = {
        "mirrored": (air.x.conj(), lambda b: Box(b.start, b.end, -b.high, -b.low)),
        "scaled": (air.x * 3e-4, lambda b: b),
        "delayed": (
            np.roll(air.x, delay),
            lambda b: Box(b.start - delay / RATE, b.end - delay / RATE, b.low, b.high),
        ),
    }[change]
    plain, moved = listed(air.x, tmp_path / "plain"), list(map(back, listed(x, tmp_path / change)))
    assert len(moved) == len(plain)
    # A mirror or a delay moves the signals against the cells, which changes the bands' margins.
    least = 0.99 if change == "scaled" else 0.45
    assert all(max(map(box.likeness, moved)) > least for box in plain)


@SEEDS
def test_a_signal_15_db_over_its_surroundings_has_a_band_that_is_no_ghost(tmp_path, seed):
    air = scene(seed, (15, 55))
    boxes = listed(air.x, tmp_path)
    assert all(max(map(truth.shared, boxes)) > 0.9 * truth.area for truth in air.truth)


@SEEDS
def test_what_is_merely_weaker_and_simultaneous_is_a_signal(tmp_path, seed):
    air = Air(seed, 0.4, RATE)
    hertz = air.rng.uniform(2e4, 2e5)
    air.add(hertz, 14e3, 0.2, 0.025, air.rng.uniform(38, 58), "fsk")
    far = air.add(-hertz, 14e3, 0.2, 0.025, 18, "fsk")  # where its mirror image would be
    assert max(map(far.likeness, listed(air.x, tmp_path))) > 0.4


@SEEDS
def test_a_call_at_a_multiple_of_a_carriers_frequency_is_no_ghost(tmp_path, seed):
    air, t = Air(seed, 1.2, RATE), np.arange(1_000_000) / RATE
    swing = np.sin(2 * np.pi * air.rng.uniform(500, 1500) * t) * air.rng.uniform(0.9, 1.2)
    call = np.exp(2j * np.pi * 3e5 * t + 1j * swing)
    air.clean[100_000:-100_000] += 6 * np.exp(-2j * np.pi * 1.5e5 * t) + 2.5 * call
    assert any(box.low < 3e5 < box.high for box in listed(air.x, tmp_path))


@pytest.mark.parametrize("step", range(8))
def test_a_carrier_with_one_sideband_is_kept_wherever_it_lies_in_a_column(tmp_path, step):
    air, t = Air(step, 1.2, RATE), np.arange(1_000_000) / RATE
    hertz = 2e5 + 250 * step
    air.clean[100_000:-100_000] += 2 * np.exp(2j * np.pi * hertz * t)
    air.add(hertz + 650, 1300, 0.1, 1, 26)
    boxes = [box for box in listed(air.x, tmp_path) if box.low < hertz < box.high]
    assert any(box.start < 0.11 and box.end > 1.09 for box in boxes)


def test_the_gaps_between_morses_words_do_not_end_its_band(tmp_path):
    air, dot = Air(1, 6, 250e3), 15_000  # 20 words a minute
    elements = {".": [1, 0], "-": [1, 1, 1, 0], " ": [0, 0], "/": [0] * 6}
    keying = np.repeat([on for sign in "-.-. --.-/-.. ./-.- .-" for on in elements[sign]], dot)
    keying = np.convolve(keying, np.hanning(1200) / 600)
    air.clean[100_000:][: len(keying)] = keying * np.exp(0.5j * np.arange(len(keying)))
    (band,) = receive(air.x, tmp_path, dawc.design_plan(air.rate)).bands
    assert band["start"] < 0.41 and band["end"] > 0.4 + (len(keying) - 2 * dot) / air.rate


def test_fast_fsk_with_a_small_deviation_keeps_its_sidebands(tmp_path):
    air, each = Air(2, 0.03, 8e6), 8
    bits = np.repeat(air.rng.choice([-1, 1], 10_000), each)
    air.clean[80_000:][: len(bits)] = 30 * np.exp(
        2j * np.pi * np.cumsum(1e5 * bits + 1e6) / air.rate
    )
    (band,) = receive(air.x, tmp_path, dawc.design_plan(air.rate)).bands
    assert band["low"] < 0.5e6 and band["high"] > 1.5e6
