"""The dates of a radio's samples, against arrivals whose true times are known."""

import numpy as np
import pytest
from gnuradio.dawc.radio.clock import ArrivalClock
from gnuradio.dawc.radio.dating import Dating


def dated(seed, seconds, block=0.064, ppm=0, losses=(), stall=0.0):
    """The error of each piece's date, and the jumps. A block arrives as four pieces at once."""
    rng, clock, dating = np.random.default_rng(seed), ArrivalClock(), Dating(1, 1)
    errors, jumps, waiting = [], [], []
    stream = arrival = 0.0
    for taken in np.arange(block, seconds, block * (1 + ppm * 1e-6)):
        if any(start <= taken < start + length for start, length in losses):
            continue
        arrival = max(arrival, taken + rng.exponential(0.003) + stall * (rng.random() < 0.02))
        for piece in range(4):
            stream, arrival = stream + block / 4, arrival + 2e-4
            clock.note(arrival, stream)
            waiting.append((stream, taken - (3 - piece) * block / 4))
            if clock.is_sure:
                moved, is_jump = dating.follow(clock.origin, stream)
                jumps += [moved] * bool(is_jump)
                errors += [sum(dating.date(at)) - true for at, true in waiting]
                waiting = []
    assert len(waiting) * block / 4 < 3
    return np.abs(errors), jumps


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("block, stall", [(0.007, 0.1), (0.064, 0.3), (0.064, 1.2), (0.52, 0.7)])
def test_samples_that_are_only_held_up_keep_their_dates(seed, block, stall):
    errors, jumps = dated(seed, 60, block, stall=stall)
    assert jumps == [] and errors.max() < 0.03


@pytest.mark.parametrize("seed", range(5))
def test_each_loss_is_one_jump_in_its_place(seed):
    errors, jumps = dated(seed, 20, losses=[(3.5, 0.4), (5, 1.2), (15, 2)])
    assert jumps == pytest.approx([0.4, 1.2, 2], abs=0.07)
    assert errors.max() < 0.03


@pytest.mark.parametrize("ppm", [-200, 200])
def test_a_crystal_that_drifts_is_followed_with_no_jump(ppm):
    errors, jumps = dated(0, 3600, block=0.2, ppm=ppm)
    assert jumps == [] and errors.max() < 0.05


def test_many_small_losses_do_not_add_up():
    errors, jumps = dated(0, 600, losses=[(at, 0.06) for at in range(5, 600, 7)])
    assert jumps and errors.max() < 0.3
