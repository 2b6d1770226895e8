"""dawc.recover: every solver against a slow reference or a planted support."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio.dawc import recover
from gnuradio.dawc.recovery import SOLVERS, Proposer
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.linalg import norm, pinv
from scipy.linalg import orth

WITH_SPARSITY = [name for name in SOLVERS if name != "blind"]
properties = settings(derandomize=True, deadline=None, max_examples=40, database=None)


def gaussian(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def problem(seed, p=24, rows=80, columns=36, sparsity=4, noise=0.0, rank=None):
    rng = np.random.default_rng(seed)
    A = gaussian(rng, p, rows)
    A /= norm(A, axis=0)
    support = np.sort(rng.choice(rows, sparsity, replace=False))
    X = noise * gaussian(rng, rows, columns)
    if rank is None:
        X[support] += gaussian(rng, sparsity, columns)
    else:
        X[support] += np.exp(2j * np.pi * rng.random((sparsity, rank))) @ gaussian(
            rng, rank, columns
        )
    return A, A @ X, list(support)


def left_over(A, rows, Y):
    columns = A[:, sorted(rows)]
    return Y - columns @ pinv(columns) @ Y


def top(candidates, score, count):
    return set(sorted(candidates, key=score, reverse=True)[:count])


def strongest(A, rows, Y, count):
    sizes = dict(zip(rows, norm(pinv(A[:, list(rows)]) @ Y, axis=1)))
    return top(rows, sizes.get, count)


def slow_mssp_step(A, Y, held, advice, s, omega, appendix):
    R = left_over(A, held, Y) if held else Y
    merged = held | top(
        set(range(A.shape[1])) - held,
        lambda j: norm((1 if j in advice else omega) * A[:, [j]] @ pinv(A[:, [j]]) @ R),
        min(s, len(A) - 1 - len(held)),
    )
    shared = norm(left_over(A, merged, Y)) ** 2 if appendix else 0
    return top(
        merged,
        lambda j: (1 + omega * (j in advice)) * (norm(left_over(A, merged - {j}, Y)) ** 2 - shared),
        s,
    )


def slow_mssp(A, Y, s, r=6, omega=0.9, appendix=False):
    blocks = np.array_split(Y, r, axis=1)
    supports, best = [set()] * r, np.inf
    while True:
        advice = [set().union(*supports[:i], *supports[i + 1 :]) for i in range(r)]
        new = [
            slow_mssp_step(A, *each, s, omega, appendix) for each in zip(blocks, supports, advice)
        ]
        residual = sum(norm(left_over(A, *each)) ** 2 for each in zip(new, blocks))
        if residual >= best:
            break
        supports, best = new, residual
    energies = np.zeros(A.shape[1])
    for rows, block in zip(map(sorted, supports), blocks):
        energies[rows] += norm(pinv(A[:, rows]) @ block, axis=1) ** 2
    return set(np.argsort(energies)[-s:])


def slow_mp(A, Y, s):
    rows = set()
    for _ in range(s):
        row = norm(A.conj().T @ Y, axis=1).argmax()
        rows, Y = rows | {row}, left_over(A, [row], Y)
    return rows


def slow_somp(A, Y, s):
    rows, R = set(), Y
    for _ in range(s):
        rows.add(norm(A.conj().T @ R, axis=1).argmax())
        R = left_over(A, rows, Y)
    return rows


def slow_sp(A, Y, s):
    rows, R = set(), Y
    while True:
        added = np.argsort(-norm(A.conj().T @ R, axis=1))[: min(s, len(A) - 1 - len(rows))]
        new = strongest(A, rows | set(added), Y, s)
        if norm(left_over(A, new, Y)) >= norm(R):
            return rows
        rows, R = new, left_over(A, new, Y)


def slow_noiseless_ssmp(A, Y, s):
    rows, R, cleared = set(), Y, A
    while len(rows) < 2 * s and norm(R) > 1e-6 * norm(Y):
        scores = norm(orth(R, 1e-7).conj().T @ cleared, axis=0) / (norm(cleared, axis=0) + 1e-9)
        rows |= top(set(range(A.shape[1])) - rows, scores.__getitem__, 2)
        R, cleared = left_over(A, rows, Y), left_over(A, rows, A)
    return strongest(A, rows, Y, s)


@pytest.mark.slow
@pytest.mark.parametrize("columns", [20, 200])
@pytest.mark.parametrize(
    ("solver", "reference"),
    [
        ("mssp", slow_mssp),
        ("mssp-appendix", lambda A, Y, s: slow_mssp(A, Y, s, appendix=True)),
        ("mp", slow_mp),
        ("somp", slow_somp),
        ("sp", slow_sp),
    ],
)
def test_solver_makes_the_same_mistakes_as_its_slow_reference(solver, reference, columns):
    mistakes = 0
    for seed in range(8):
        A, Y, truth = problem(seed, 10, 40, columns, sparsity=5, noise=0.6)
        found = list(recover(A, Y, solver, 5, whiten=False).support)
        assert found == sorted(reference(A, Y, 5))
        mistakes += found != truth
    assert mistakes, "agreement on easy problems alone would show little"


@pytest.mark.parametrize(("blocks", "omega"), [(1, 0.9), (3, 0.4), (4, 1.0)])
def test_mssp_follows_its_blocks_and_weight(blocks, omega):
    for seed in range(6):
        A, Y, _ = problem(seed, 12, 40, 14, sparsity=5, noise=0.4)
        found = recover(A, Y, "mssp", 5, blocks=blocks, omega=omega, whiten=False).support
        assert set(found) == slow_mssp(A, Y, 5, blocks, omega)


def test_ssmp_matches_its_slow_reference_without_noise():
    mistakes = 0
    for seed in range(12):
        A, Y, truth = problem(seed, 13, 80, sparsity=6, rank=2)
        found = list(recover(A, Y, "ssmp", 6, whiten=False).support)
        assert found == sorted(slow_noiseless_ssmp(A, Y, 6))
        mistakes += found != truth
    assert mistakes


def test_ssmp_needs_only_one_more_channel_than_rows_at_full_rank():
    for seed in range(10):
        A, Y, truth = problem(seed, p=9, sparsity=8)
        assert list(recover(A, Y, "ssmp", 8).support) == truth


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("sparsity", [4, None])
@pytest.mark.parametrize(
    "shape",
    [{}, {"noise": 0.05}, {"rank": 1, "p": 48}, {"p": 100, "noise": 0.05}, {"columns": 3, "p": 48}],
    ids=["clean", "noisy", "rank one", "more channels than rows", "fewer columns than blocks"],
)
def test_planted_support_is_found(solver, sparsity, shape):
    A, Y, truth = problem(1, **shape)
    assert list(recover(A, Y, solver, sparsity).support) == truth


def test_blind_ignores_a_given_sparsity():
    A, Y, truth = problem(2, noise=0.05)
    assert list(recover(A, Y, "blind", 2).support) == truth


@pytest.mark.parametrize("solver", SOLVERS)
def test_silence_and_white_noise_have_no_support(solver):
    A, Y, _ = problem(3, sparsity=0, noise=1.0)
    assert recover(A, Y, solver).support.size == 0
    assert recover(A, 0 * Y, solver, 3).support.size == 0


def test_more_rows_than_channels_can_hold_is_reported():
    rng = np.random.default_rng(4)
    A = gaussian(rng, 10, 40)
    Y = A[:, :9] * 2.0 ** np.arange(9) @ gaussian(rng, 9, 200)
    assert recover(A, Y).overloaded
    assert not recover(A, A[:, :2] @ gaussian(rng, 2, 200)).overloaded


@properties
@given(st.sampled_from(SOLVERS), st.integers(0, 999), st.sampled_from([1e-200, 1e-9, 1e9, 1e200]))
def test_support_does_not_depend_on_gain_or_order_of_columns(solver, seed, gain):
    A, Y, _ = problem(seed, noise=0.1)
    order = np.random.default_rng(seed).permutation(A.shape[1])
    moved = recover(A[:, order], gain * Y, solver, 4).support
    assert sorted(order[moved]) == list(recover(A, Y, solver, 4).support)


@settings(properties, max_examples=300)
@given(
    st.sampled_from(SOLVERS), st.integers(2, 9), st.integers(3, 12), st.integers(1, 30), st.data()
)
def test_any_shape_gives_sorted_distinct_rows(solver, p, rows, columns, data):
    A, Y, _ = problem(0, p, rows, columns, 2, noise=data.draw(st.sampled_from([0, 1])))
    A[:, -1] = A[:, data.draw(st.sampled_from([0, -1]))]
    sparsity = data.draw(st.none() | st.integers(1, min(p, rows - 1)))
    found = list(recover(A, Y, solver, sparsity, whiten=data.draw(st.booleans())).support)
    assert found == sorted(set(found) & set(range(rows)))
    assert len(found) <= (p if sparsity is None or solver == "blind" else sparsity)


def test_own_solver_gets_unit_columns_and_its_answer_is_sorted():
    A, Y, truth = problem(5, noise=0.05)
    asked = []

    def strongest_correlations(A, Y, sparsity):
        asked.append(sparsity)
        assert np.allclose(norm(A, axis=0), 1)
        return np.argsort(-norm(A.conj().T @ Y, axis=1))[:sparsity].tolist()

    assert list(recover(7 * A, Y, strongest_correlations, 4).support) == truth
    assert list(recover(7 * A, Y, strongest_correlations).support) == truth
    assert asked == [4, 11]


@pytest.mark.parametrize("answer", [None, 3, [0.5], [-1], [80], [[1, 2]], "ab", [True, False]])
def test_own_solver_must_return_row_indices(answer):
    A, Y, _ = problem(6)
    with pytest.raises(ValueError, match="solver must return row indices from 0 to 79"):
        recover(A, Y, lambda *_: answer, 2)


@pytest.mark.parametrize("solver", WITH_SPARSITY)
def test_prepared_solver_keeps_nothing_from_frame_to_frame(solver):
    A, Y, truth = problem(7, noise=0.05)
    proposer = Proposer(A, solver, 4)
    proposer.propose(gaussian(np.random.default_rng(7), 24, 5))
    assert list(proposer.propose(Y.astype(np.complex64))) == truth


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"solver": "omp"}, "solver must be one of"),
        ({"sparsity": 0}, "sparsity"),
        ({"sparsity": 25}, "sparsity"),
        ({"sparsity": 2.5}, "sparsity"),
        ({"blocks": 0}, "blocks"),
        ({"omega": 1.1}, "omega"),
        ({"false_alarm": 0}, "false_alarm"),
        ({"A": np.ones(24)}, "A must be a matrix"),
        ({"A": np.zeros((24, 80))}, "column of zeros"),
        ({"A": "text"}, "A must be a matrix of numbers"),
        ({"Y": np.ones((23, 4))}, "a row for each channel"),
        ({"Y": np.ones((24, 0))}, "Y must be a matrix that is not empty"),
        ({"Y": np.full((24, 4), np.nan)}, "Y must be finite"),
    ],
)
def test_bad_argument_is_named(change, cause):
    A, Y, _ = problem(8)
    with pytest.raises(ValueError, match=cause):
        recover(**{"A": A, "Y": Y, **change})


def test_solvers_and_theory_load_without_scipy():
    code = "import sys, gnuradio.dawc.recovery, gnuradio.dawc.theory; print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
