"""A gap in time ends the open bands, and each band is dated by the clock of its own time."""

import json
from datetime import datetime

import pytest
from flows import RATE, flat_band, noise, receive, tag

COUNT, NOON = 600_000, 1_767_268_800
STEADY = noise(1, COUNT) + flat_band(2, COUNT, 4e5, 8e4, 25)


def clock(sample, late=0.0):
    whole, fraction = divmod(sample / RATE + late, 1)
    return tag(sample, "rx_time", (NOON + int(whole), fraction))


def lateness(result):
    """How far each band's date lies beyond its time in the samples, or None with no date."""
    found = []
    for band in sorted(result.bands, key=lambda band: band["start"]):
        (capture,) = json.loads((result.folder / band["file"]).read_text())["captures"]
        stamp = capture.get("core:datetime", "").replace("Z", "+00:00")
        date = datetime.fromisoformat(stamp).timestamp() if stamp else None
        found.append(date and pytest.approx(date - NOON - band["start"], abs=1e-5))
    return found


# The earlier sample lies within the first probe, before the band's opening is sent.
@pytest.mark.parametrize("sample", [20_011, 283_211])
@pytest.mark.parametrize("late", [60, 0.005, -3])
def test_a_jump_of_the_clock_ends_the_band_and_dates_only_the_next(tmp_path, sample, late):
    result = receive(STEADY, tmp_path, tags=[clock(0), clock(sample, late)])
    before, after = sorted(result.bands, key=lambda band: band["start"])
    assert [before["end"], after["start"]] == pytest.approx([sample / RATE] * 2, abs=1e-3)
    assert lateness(result) == [0, late]


def test_times_that_agree_with_the_running_clock_cut_nothing(tmp_path):
    drifting = [clock(20_000 * step, 0.001 * step) for step in range(20)]
    assert lateness(receive(STEADY, tmp_path, tags=drifting)) == [0]


def test_the_first_time_does_not_date_a_band_from_before_it(tmp_path):
    assert lateness(receive(STEADY, tmp_path, tags=[clock(20_011, 60)])) == [None]


@pytest.mark.parametrize("start, wanted", [([], [None, None]), ([clock(0)], [0, 0.001])])
def test_a_gap_tag_ends_the_band_with_or_without_a_clock(tmp_path, start, wanted):
    tags = [*start, tag(283_211, "rx_gap", 0.001)]
    assert lateness(receive(STEADY, tmp_path, tags=tags)) == wanted
