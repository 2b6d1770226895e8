"""The joint-sparse solvers that the paper compares MSSP with. A's columns have unit length."""

from __future__ import annotations

import numpy as np

from .algebra import EXACT, adjoint, compact, energy, fit, largest, merge_size, row_energies

SSMP_ROWS_PER_STEP = 2


def matching_pursuit(A: np.ndarray, Y: np.ndarray, sparsity: int) -> np.ndarray:
    """Take the best column's share out of the residual `sparsity` times; a column may repeat."""
    correlator = adjoint(A)
    correlations = correlator @ compact(Y)
    exact = EXACT * energy(Y)
    support = set()
    for _ in range(sparsity):
        scores = row_energies(correlations)
        row = int(scores.argmax())
        if scores[row] <= exact:
            break
        support.add(row)
        correlations -= np.outer(correlator @ A[:, row], correlations[row])
    return np.array(sorted(support), int)


def somp(A: np.ndarray, Y: np.ndarray, sparsity: int) -> np.ndarray:
    """Simultaneous orthogonal matching pursuit, ranking columns by correlation energy."""
    correlator = adjoint(A)
    residual = Y = compact(Y)
    exact = EXACT * energy(Y)
    support: np.ndarray = np.empty(0, int)
    while len(support) < sparsity and energy(residual) > exact:
        scores = row_energies(correlator @ residual)
        scores[support] = -1
        support = np.append(support, scores.argmax())
        residual = fit(A, support, Y).residual
    return support


def subspace_pursuit(A: np.ndarray, Y: np.ndarray, sparsity: int) -> np.ndarray:
    """Add the best columns, keep the largest rows of the joint fit, and stop when that is worse."""
    correlator, Y = adjoint(A), compact(Y)
    added = merge_size(A, sparsity)
    exact = EXACT * energy(Y)
    support = largest(row_energies(correlator @ Y), sparsity)
    residual = fit(A, support, Y).residual
    while added and energy(residual) > exact:
        scores = row_energies(correlator @ residual)
        scores[support] = -1
        pruned = _strongest(A, np.append(support, largest(scores, added)), Y, sparsity)
        attempt = fit(A, pruned, Y).residual
        if not energy(attempt) < energy(residual) * (1 - 1e-9):
            break
        support, residual = pruned, attempt
    return support


def ssmp(A: np.ndarray, Y: np.ndarray, sparsity: int) -> np.ndarray:
    """Signal space matching pursuit (Kim, Wang, Nguyen and Shim).

    Each step takes the columns that, cleared of those already chosen, lie nearest the residual's
    range. Noise fills that range, so only directions that stand above the noise count.
    """
    noise_edge = _noise_edge(Y, sparsity)
    residual = Y = compact(Y)
    exact = EXACT * energy(Y)
    most = min(SSMP_ROWS_PER_STEP * sparsity, A.shape[1], max(sparsity, A.shape[0] - 1))
    support: np.ndarray = np.empty(0, int)
    cleared = A
    while len(support) < most and energy(residual) > exact:
        strengths, directions = np.linalg.eigh(residual @ adjoint(residual))
        rank = np.count_nonzero(strengths > max(noise_edge, exact))
        if rank == 0 and len(support) >= sparsity:
            break
        space = directions[:, -min(max(rank, 1), sparsity) :]
        scores = row_energies(adjoint(cleared) @ space) / np.maximum(row_energies(cleared.T), EXACT)
        scores[support] = -1
        support = np.append(support, largest(scores, min(SSMP_ROWS_PER_STEP, most - len(support))))
        cleared, residual = np.split(fit(A, support, np.hstack([A, Y])).residual, [A.shape[1]], 1)
    return _strongest(A, support, Y, min(sparsity, len(support)))


def _strongest(A: np.ndarray, rows: np.ndarray, Y: np.ndarray, count: int) -> np.ndarray:
    return rows[largest(row_energies(fit(A, rows, Y).coefficients), count)]


def _noise_edge(Y: np.ndarray, sparsity: int) -> float:
    """The largest eigenvalue of Y Y^H that white noise explains (Marchenko and Pastur)."""
    short, long = sorted(Y.shape)
    if short <= sparsity:
        return 0.0
    scatter = Y @ adjoint(Y) if len(Y) == short else adjoint(Y) @ Y
    power = np.linalg.eigvalsh(scatter)[: short - sparsity].mean() / (long - sparsity)
    return float(power * (short**0.5 + long**0.5) ** 2)
