import numpy as np
import pytest
from flows import NARROW, PLAN, noise
from gnuradio.dawc import native
from gnuradio.dawc.recovery import Proposer
from gnuradio.dawc.recovery.row_model import whitened
from gnuradio.dawc.tracking.fitting import Fitter


def snapshots(A, seed, powers, count=60):
    X = noise(seed, A.shape[1] * count).reshape(-1, count).astype(complex)
    for row, power in powers.items():
        X[row] *= np.sqrt(1 + power)
    return (A @ X).T


def bare_test(false_alarm):
    """Without the margin for uneven floors, which lowers the false alarms further."""
    return native.RowModel(*whitened(PLAN.A), false_alarm, 1e-3, 1e7)


def test_false_alarms_come_at_no_more_than_the_stated_rate():
    test = bare_test(0.1)
    alarms = sum(bool(test.fit(snapshots(PLAN.A, seed, {}), []).rows) for seed in range(1500))
    assert 0.04 < alarms / 1500 < 0.1


def test_levels_match_the_dense_formula():
    Y = snapshots(PLAN.A, 1, {5: 300, 70: 20, 71: 3000})
    fit = bare_test(1e-5).fit(Y, [])
    assert fit.rows == [5, 70, 71]
    W, _ = whitened(PLAN.A)
    A, C = W @ PLAN.A, W @ Y.T @ (W @ Y.T).conj().T / len(Y)
    active = A[:, fit.rows]
    inverse = np.linalg.inv(fit.noise * np.eye(PLAN.p) + active * fit.powers @ active.conj().T)
    Q, S = (np.einsum("lj,lj->j", A.conj(), M @ A).real for M in (inverse @ C @ inverse, inverse))
    assert Q[fit.rows] / S[fit.rows] == pytest.approx(1, abs=0.01)
    levels = np.delete(1 + (Q / S - 1) / (S * fit.noise), fit.rows)
    assert np.delete(fit.idle_levels, fit.rows) == pytest.approx(levels, abs=0.02)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
@pytest.mark.parametrize("count", [1, 12, 24])
def test_rows_are_found_at_any_scale_from_a_wrong_start(scale, count):
    rows = np.sort(np.random.default_rng(count).choice(PLAN.rows, count, replace=False)).tolist()
    fit = bare_test(1e-5).fit(scale * snapshots(PLAN.A, 2, dict.fromkeys(rows, 200)), [0, 1, 2])
    assert (fit.rows, fit.full) == (rows, False)
    assert fit.noise == pytest.approx(scale**2, rel=0.15)


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_silence_and_non_numbers_have_no_rows(value):
    assert bare_test(1e-5).fit(np.full((60, PLAN.p), value), [3]).rows == []


@pytest.mark.parametrize("seed", range(8))
def test_pulses_that_coincide_are_still_resolved(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice(NARROW.rows, 11, replace=False)
    Y = snapshots(NARROW.A, seed, {})
    Y[10] += NARROW.A[:, rows[:7]] @ np.exp(6j * rng.random(7)) * 500
    Y[40] += NARROW.A[:, rows[7:]] @ np.exp(6j * rng.random(4)) * 500
    fitter = Fitter(Proposer(NARROW.A), 1e-5, 70)
    assert fitter.fit(0, Y, [], 0, np.inf).fit.rows == sorted(rows)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="channel"):
        bare_test(1e-5).fit(np.ones((60, 3)), [])
    with pytest.raises(ValueError, match="start"):
        bare_test(1e-5).fit(np.ones((60, PLAN.p)), [PLAN.rows])
