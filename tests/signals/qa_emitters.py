"""Grouping bands by their sender, and finding its period."""

import numpy as np
import pytest
from gnuradio.dawc.signals.emitters import MOST_EMITTERS, Emitters
from gnuradio.dawc.signals.periods import period_of
from hypothesis import given, settings
from hypothesis import strategies as st


def band(start, frequency=433.92e6, modulation="ook", symbol_rate=2000, length=0.1, **more):
    return {
        **{"start": start, "end": start + length, "frequency": frequency, "bandwidth": 8e3},
        **{"modulation": modulation, "symbol_rate": symbol_rate, "snr_db": 20, "overload": False},
        **{"id": 0, "ctcss": None, "system": None, "decoder": None, **more},
    }


def ids(*bands):
    emitters = Emitters()
    return [(sender := emitters.add(each)) and sender.id for each in bands]


def test_a_sender_is_one_frequency_and_one_description():
    assert ids(
        band(0),
        band(1, 433.921e6, symbol_rate=2040),
        band(2, symbol_rate=4000),
        band(3, modulation="fsk"),
        band(4, 433.9325e6),
        band(5, ghost_of=0),
        band(6, overload=True),
    ) == [0, 0, 1, 2, 3, None, None]


def test_calls_on_one_channel_are_parted_by_their_tones():
    calls = [band(t, 145e6, "fm", None, ctcss=tone) for t, tone in enumerate([67.0, 88.5, 67.0])]
    assert ids(*calls) == [0, 1, 0]


def test_a_slow_drift_is_followed():
    assert set(ids(*(band(60 * i, 433.92e6 + 100 * i) for i in range(300)))) == {0}


def test_a_packet_too_weak_to_name_joins_only_a_sender_of_its_length():
    weak = {"modulation": None, "symbol_rate": None}
    assert ids(band(0), band(1, **weak), band(2, length=3, **weak)) == [0, 0, 1]


def test_a_scans_visits_to_one_station_are_one_sender_however_long_each_is():
    emitters, unnamed = Emitters(), {"modulation": None, "symbol_rate": None}
    emitters.breaks.extend([0, 1, 2])
    visits = band(0, **unnamed), band(1, modulation="noise", length=0.4), band(2, **unnamed)
    assert [emitters.add(visit).id for visit in visits] == [0, 0, 0]


def test_the_parts_of_a_split_band_are_one_sender_with_no_period():
    emitters = Emitters()
    for i, modulation in enumerate(["fm", "carrier", "fm", "fm", "fsk", "fm"]):
        part = band(60 * i, modulation=modulation, length=60, id=i)
        emitters.add({**part, "follows": i - 1} if i else part)
    assert [(each["count"], each["period"]) for each in emitters.entries()] == [(6, None)]


def test_an_entry_has_the_counts_times_and_typical_figures():
    emitters = Emitters()
    for turn in 0, 1, 2, 4, 5, 8, 9:
        emitters.add(band(5 + 30 * turn, snr_db=10 + turn, datetime=f"turn {turn}"))
    emitters.listened.add(433e6, 435e6, 350)
    emitters.listened.add(868e6, 870e6, 1000)
    (entry,) = emitters.entries()
    wanted = {"count": 7, "first": 5, "last": 275, "snr_db": 14, "length": 0.1, "period": 30}
    wanted |= {"duty": 0.002, "first_datetime": "turn 0", "last_datetime": "turn 9"}
    assert {key: entry[key] for key in wanted} == wanted


def test_strays_are_forgotten_and_a_regular_sender_is_not():
    emitters = Emitters()
    for i in range(4 * MOST_EMITTERS):
        emitters.add(band(i, 1e9 + 1e5 * i))
        if i % 100 == 0:
            emitters.add(band(i))
    entries = emitters.entries()
    assert len(entries) == MOST_EMITTERS
    assert [each["count"] for each in entries if each["frequency"] < 1e9] == [20]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    period=st.floats(0.01, 1e4),
    seed=st.integers(0, 999),
    repeats=st.integers(1, 3),
    twin=st.booleans(),
)
def test_a_period_is_found_despite_misses_jitter_repeats_and_a_twin(period, seed, repeats, twin):
    rng = np.random.default_rng(seed)
    turns = np.flatnonzero(rng.random(24) < 0.8)
    times = turns + rng.normal(0, 0.002, len(turns))
    offsets = [0, 0.37] if twin else 0.04 * np.arange(repeats)
    assert period_of(period * np.add.outer(times, offsets).ravel()) == pytest.approx(
        period, rel=0.01
    )


@pytest.mark.parametrize("turns", [[0, 1, 3], [0, 2, 5, 7], [0, 3, 5, 6, 10]])
def test_a_few_packets_are_enough_if_they_keep_exact_time(turns):
    times = 5 + 60 * np.array(turns) + np.random.default_rng(0).normal(0, 0.01, len(turns))
    assert period_of(times) == pytest.approx(60, rel=1e-3)


@pytest.mark.parametrize("count", [3, 4, 6, 12, 64])
def test_random_times_seldom_have_one(count):
    rng = np.random.default_rng(count)
    assert sum(period_of(rng.uniform(0, 100, count)) is not None for _ in range(300)) <= 9
