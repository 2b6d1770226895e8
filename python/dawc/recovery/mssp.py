"""MSSP, Algorithm 1 of Xiao and Wang: subspace pursuit on blocks that advise each other."""

from __future__ import annotations

import numpy as np

from .algebra import (
    EXACT,
    adjoint,
    column_energies,
    compact,
    energy,
    fit,
    largest,
    merge_size,
    row_energies,
)


def mssp(
    A: np.ndarray, Y: np.ndarray, sparsity: int, blocks: int, omega: float, appendix: bool = False
) -> np.ndarray:
    """The `sparsity` strongest rows of the estimate that the blocks make together.

    A's columns have unit length. With `appendix`, pruning weighs only what a row adds to the fit,
    and not the residual that all rows share.
    """
    Y = compact(_split(Y, blocks))
    block = np.arange(len(Y))[:, None]
    added = merge_size(A, sparsity)
    exact = EXACT * energy(Y)

    support = largest(_correlations(A, Y), sparsity)
    best = fit(A, support, Y)
    left = energy(best.residual)
    while added and left > exact:
        held = np.zeros((len(Y), A.shape[1]), bool)
        held[block, support] = True
        advised = held.sum(axis=0) > held  # some other block holds the row

        scores = _correlations(A, best.residual) * np.where(advised, 1, omega**2)
        scores[held] = -1
        merged = np.concatenate([support, largest(scores, added)], axis=1)
        scores = removal_costs(A, merged, Y, with_residual=not appendix)
        scores *= 1 + omega * advised[block, merged]
        pruned = merged[block, largest(scores, sparsity)]

        attempt = fit(A, pruned, Y)
        if not energy(attempt.residual) < left * (1 - 1e-9):
            break
        support, best, left = pruned, attempt, energy(attempt.residual)

    strengths = np.bincount(support.ravel(), row_energies(best.coefficients).ravel(), A.shape[1])
    union = np.unique(support)
    return union[largest(strengths[union], sparsity)]


def removal_costs(
    A: np.ndarray, rows: np.ndarray, Y: np.ndarray, with_residual: bool
) -> np.ndarray:
    """For each row, the residual energy without it, or only the rise: the downdating identity."""
    whole = fit(A, rows, Y)
    costs = row_energies(whole.coefficients) / np.einsum("...ii->...i", whole.inverse_gram).real
    if with_residual:
        costs += row_energies(whole.residual).sum(axis=-1, keepdims=True)
    return costs


def _correlations(A: np.ndarray, Y: np.ndarray) -> np.ndarray:
    """The energy of each block along each column of A, in one pass over A."""
    products = adjoint(Y).reshape(-1, len(A)) @ A
    return column_energies(products.reshape(len(Y), -1, A.shape[1]))


def _split(Y: np.ndarray, blocks: int) -> np.ndarray:
    """Runs of neighbouring columns, stacked. A shorter run ends with a column of zeros."""
    parts = np.array_split(Y, min(blocks, Y.shape[1]), axis=1)
    stack = np.zeros((len(parts), *parts[0].shape), complex)
    for padded, part in zip(stack, parts):
        padded[:, : part.shape[1]] = part
    return stack
