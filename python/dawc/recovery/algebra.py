"""Least squares on a few columns of A, shared by the solvers. Leading axes are batches."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

# A residual with less than this share of Y's energy is rounding error.
EXACT = 1e-11
# Keeps the normal equations solvable when a measured A repeats a column.
_RIDGE = 1e-13


class Fit(NamedTuple):
    coefficients: np.ndarray  # one row for each chosen column of A
    residual: np.ndarray
    inverse_gram: np.ndarray


def adjoint(matrix: np.ndarray) -> np.ndarray:
    return matrix.conj().swapaxes(-1, -2)


def energy(matrix: np.ndarray) -> float:
    return float(np.vdot(matrix, matrix).real)


def row_energies(matrix: np.ndarray) -> np.ndarray:
    parts = np.ascontiguousarray(matrix, np.complex128).view(np.float64)
    return np.einsum("...i,...i->...", parts, parts)


def column_energies(matrix: np.ndarray) -> np.ndarray:
    parts = np.ascontiguousarray(matrix, np.complex128).view(np.float64)
    sums = np.einsum("...ij,...ij->...j", parts, parts)
    return sums[..., ::2] + sums[..., 1::2]


def largest(scores: np.ndarray, count: int) -> np.ndarray:
    """Positions of the `count` largest scores along the last axis, in no order."""
    return np.argpartition(-scores, count - 1, axis=-1)[..., :count]


def fit(A: np.ndarray, rows: np.ndarray, Y: np.ndarray) -> Fit:
    """The best fit to Y from the columns `rows` of A, which have unit length."""
    chosen = A.T[rows]
    conjugate, columns = chosen.conj(), chosen.swapaxes(-1, -2)
    inverse_gram = np.linalg.inv(conjugate @ columns + _RIDGE * np.eye(rows.shape[-1]))
    coefficients = inverse_gram @ (conjugate @ Y)
    return Fit(coefficients, Y - columns @ coefficients, inverse_gram)


def compact(Y: np.ndarray) -> np.ndarray:
    """Few columns with the same Y Y^H, which is all that a greedy solver's choices depend on."""
    channels, columns = Y.shape[-2:]
    if columns <= 2 * channels:
        return Y
    scatter = Y @ adjoint(Y)
    floor = 0.01 * EXACT * np.einsum("...ii", scatter).real.max() / channels
    return np.linalg.cholesky(scatter + floor * np.eye(channels))


def merge_size(A: np.ndarray, sparsity: int) -> int:
    """How many rows a pursuit may add before it prunes: with p in all, any choice would fit."""
    channels, rows = A.shape
    return min(sparsity, rows - sparsity, channels - sparsity, max(1, channels - 1 - sparsity))
