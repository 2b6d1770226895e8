"""Known bands taken out of the sensing channels."""

import numpy as np
import pytest
from air import Air, f1
from flows import PLAN, RATE, error_db, noise, receive, tag
from gnuradio import dawc


def crowd(start):
    """Six lasting signals that fill 30% of the spectrum, and a weaker newcomer."""
    air = Air(1, 1.2)
    for center in -1.05e6 + 2.2e5 * np.arange(6):
        air.add(center, 120e3, start, snr_db=25)
    air.add(1e6, 3e4, 0.8, 0.2, 12)
    return air


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, 0.3])
def test_a_crowd_is_heard_at_half_the_rate_with_no_loss_of_sensitivity(tmp_path, start):
    air = crowd(start)
    result = receive(air.x, tmp_path, subtract_known=True)
    assert f1(air.truth, result.bands) == 1 and error_db(result.rebuilt, air.clean) < -23
    assert result.share < 0.5 and result.warnings == []


def test_the_sweep_that_it_first_listens_to_is_counted(tmp_path):
    sweep = len(PLAN.schedule) * PLAN.frame_samples
    retune = tag(4 * sweep, "rx_freq", 1e8)
    result = receive(noise(2, 8 * sweep), tmp_path, tags=[retune], subtract_known=True)
    assert result.bands == []
    assert result.report["samples"]["sensing"] == 8 * sweep * PLAN.p * PLAN.f_s / RATE
    assert 2 * sweep <= result.report["samples"]["reconstruction"] < 2.2 * sweep


def test_silence_gives_no_band(tmp_path):
    assert receive(np.zeros(20 * PLAN.frame_samples), tmp_path, subtract_known=True).bands == []


@pytest.mark.parametrize(
    "plan, options, cause",
    [
        (PLAN, {"causal": True}, "causal"),
        (PLAN, {"keep_overload": False}, "overload"),
        (PLAN, {"everywhere": True}, "no sensing channels"),
        (dawc.design_plan(RATE, 2e3), {}, "at most 1024"),
    ],
)
def test_what_it_cannot_emulate_is_refused(plan, options, cause):
    with pytest.raises(ValueError, match=cause):
        dawc.receiver(plan, subtract_known=True, **options)
