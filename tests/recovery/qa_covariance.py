"""The covariance fit, against planted rows and the likelihood that it claims to raise."""

import numpy as np
import pytest
from flows import PLAN
from gnuradio.dawc import recover
from gnuradio.dawc.recovery.covariance import Model, all_row_powers, threshold
from gnuradio.dawc.recovery.row_model import whitened
from gnuradio.dawc.tracking.crowd import Crowd
from hypothesis import given, settings
from hypothesis import strategies as st

WHITENER, A = whitened(PLAN.A)


def planted(rng, count, snr_db):
    powers = np.zeros(PLAN.rows)
    powers[rng.choice(PLAN.rows, count, replace=False)] = 10 ** (snr_db / 10)
    return powers


def rows_with(rng, powers, snapshots=PLAN.frame):
    """Each row has noise of unit power."""
    white = rng.standard_normal((len(powers), 2 * snapshots)).view(complex)
    return np.sqrt((1 + powers[:, None]) / 2) * white


@pytest.mark.parametrize("count", [0, 10, 40, 56])
@pytest.mark.parametrize("seed", range(3))
def test_more_rows_than_channels_are_found_with_no_sparsity_given(seed, count):
    rng = np.random.default_rng(seed)
    powers = planted(rng, count, 20)
    found = recover(PLAN.A, PLAN.A @ rows_with(rng, powers), "covariance")
    assert (list(found.support), found.overloaded) == (list(np.flatnonzero(powers)), False)


def test_a_sparsity_may_exceed_the_channels_but_not_the_rows():
    rng = np.random.default_rng(0)
    powers = planted(rng, 70, 20)
    Y = PLAN.A @ rows_with(rng, powers, 256)
    assert list(recover(PLAN.A, Y, "covariance", 70).support) == list(np.flatnonzero(powers))
    with pytest.raises(ValueError, match="sparsity"):
        recover(PLAN.A, Y, "covariance", PLAN.rows + 1)


def test_an_idle_row_in_a_crowd_passes_as_often_as_stated():
    rng = np.random.default_rng(1)
    powers = planted(rng, 55, 20)
    model = Model(A, powers, 1.0)
    ratios = np.array([model.ratios(A @ rows_with(rng, powers)) for _ in range(1000)])
    passed = ratios[:, powers == 0] > threshold(0.01, PLAN.frame)
    assert passed.mean() == pytest.approx(0.01, rel=0.2)


@settings(derandomize=True, deadline=None, max_examples=15, database=None)
@given(st.integers(0, 2**32), st.integers(0, 80), st.floats(0, 40))
def test_the_fit_is_at_least_as_likely_as_the_truth(seed, count, snr_db):
    rng = np.random.default_rng(seed)
    powers = planted(rng, count, snr_db)
    Y = A @ rows_with(rng, powers)

    def log_likelihood(powers, noise):
        R = (A * powers) @ A.conj().T + noise * np.eye(len(A))
        return -Y.shape[1] * np.linalg.slogdet(R)[1] - np.vdot(Y, np.linalg.solve(R, Y)).real

    assert log_likelihood(*all_row_powers(A, Y)) >= log_likelihood(powers, 1)


def followed(rng, crowd, powers, frames):
    return [crowd.fit(0, (PLAN.A @ rows_with(rng, powers)).T) for _ in range(frames)]


def test_a_followed_crowd_keeps_its_rows_learns_its_noise_and_raises_few_alarms():
    rng, crowd = np.random.default_rng(2), Crowd(WHITENER, A, 0.01)
    powers = planted(rng, 48, 18)
    fits, active = followed(rng, crowd, powers, 600)[100:], set(np.flatnonzero(powers))
    assert all(active <= set(fit.rows) and not fit.full for fit in fits)
    assert np.mean([fit.noise for fit in fits]) == pytest.approx(1, rel=0.15)
    alarms = [set(b.rows) - set(a.rows) - active for a, b in zip(fits, fits[1:])]
    assert sum(map(bool, alarms)) <= 12  # 5 are due


def test_a_crowd_follows_a_newcomer_and_a_leaver_within_a_frame():
    rng, crowd = np.random.default_rng(3), Crowd(WHITENER, A, 1e-5)
    powers = planted(rng, 48, 18)
    followed(rng, crowd, powers, 50)
    powers[[np.flatnonzero(powers)[7], np.flatnonzero(powers == 0)[7]]] = 0, 100
    assert list(followed(rng, crowd, powers, 1)[0].rows) == list(np.flatnonzero(powers))


def test_weak_wide_signals_among_strong_ones_are_not_taken_for_noise():
    rng, crowd, powers = np.random.default_rng(4), Crowd(WHITENER, A, 1e-5), np.zeros(PLAN.rows)
    powers[5:15] = powers[30:40] = powers[100:110] = 500
    powers[55:65] = powers[75:85] = 15
    sure = [fit for fit in followed(rng, crowd, powers, 40) if not fit.full]
    assert len(sure) > 10 and max(fit.noise for fit in sure) < 2
    assert all(len(set(np.flatnonzero(powers)) - set(fit.rows)) < 3 for fit in sure)


@pytest.mark.slow
def test_a_crowds_noise_does_not_wander_but_follows_a_step_of_gain():
    rng, crowd = np.random.default_rng(5), Crowd(WHITENER, A, 1e-5)
    powers = planted(rng, 45, 8) * rng.uniform(0.7, 3, PLAN.rows)
    gains = np.repeat([1, 4], [3000, 100])
    fits = [
        crowd.fit(frame % 5, (gain**0.5 * PLAN.A @ rows_with(rng, powers)).T)
        for frame, gain in enumerate(gains)
    ]
    errors = np.array([fit.noise for fit in fits]) / gains
    assert np.delete(errors, np.r_[:100, 3000:3020]) == pytest.approx(1, abs=0.3)


@pytest.mark.filterwarnings("error")
@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(
    st.integers(0, 2**32),
    st.integers(0, 128),
    st.floats(0, 150),
    st.floats(-15, 12),
    st.sampled_from([4, 20, 64]),
    st.booleans(),
)
def test_any_air_gives_a_crowd_a_finite_fit_or_none(seed, count, snr_db, scale, length, coherent):
    rng, crowd = np.random.default_rng(seed), Crowd(WHITENER, A, 1e-5)
    powers = planted(rng, count, snr_db) * rng.random(PLAN.rows) ** 4
    for frame in range(12):
        rows = rows_with(rng, powers * (frame != 9), length)
        rows[powers > 0] = rows[powers > 0, : 1 if coherent else None]
        snapshots = (10**scale * PLAN.A @ rows).T.astype(np.complex64)
        if not (fit := crowd.fit(frame % 2, snapshots)):
            break
        assert np.isfinite([fit.noise, *fit.powers, *fit.idle_levels]).all() and fit.noise > 0
    found = recover(PLAN.A, snapshots.T, "covariance")
    assert found.overloaded or len(found.support) <= 2 * PLAN.p
