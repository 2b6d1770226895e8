"""`recover`: the active rows of X from Y = A X, by any solver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..basics.checks import between, whole
from .covariance import active_rows
from .proposer import BLOCKS, OMEGA, Proposer, Solver
from .row_model import FALSE_ALARM, make_row_model

if TYPE_CHECKING:
    from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Recovery:
    """`support` is sorted row indices; `overloaded` says that the row test ran out of channels."""

    support: np.ndarray
    overloaded: bool = False


def recover(
    A: ArrayLike,
    Y: ArrayLike,
    solver: Solver = "mssp",
    sparsity: int | None = None,
    *,
    blocks: int = BLOCKS,
    omega: float = OMEGA,
    false_alarm: float = FALSE_ALARM,
    whiten: bool = True,
) -> Recovery:
    """Find the rows of X that are not zero in Y = A X + noise. Y's columns are DFT bins.

    `solver` is one of SOLVERS or a function (A, Y, sparsity) -> row indices. Without a sparsity,
    the solver's answer starts a row test that white noise passes with chance `false_alarm`.
    `blocks` and `omega` are MSSP's. Whitening suits noise that entered before A; the row test
    always whitens. "covariance" alone can find more rows than there are channels.
    """
    A, Y = _checked_matrix("A", A), _checked_matrix("Y", Y)
    if len(A) != len(Y):
        raise ValueError(f"A and Y need a row for each channel, but have {len(A)} and {len(Y)}")
    if not A.any(axis=0).all():
        raise ValueError("A must have no column of zeros")
    between("false_alarm", false_alarm, 1e-30, 0.5)

    if solver == "covariance":
        return _by_covariance(A, Y, sparsity, false_alarm)
    proposer = Proposer(A, solver, sparsity, blocks, omega, whiten)
    rows = proposer.propose(Y)
    if not proposer.blind:
        return Recovery(rows)
    tested = make_row_model(proposer.whitener, proposer.whitened, false_alarm).fit(Y.T, rows)
    return Recovery(np.array(tested.rows, int), tested.full)


def _by_covariance(
    A: np.ndarray, Y: np.ndarray, sparsity: int | None, false_alarm: float
) -> Recovery:
    proposer = Proposer(A, "covariance")
    if sparsity is not None:
        return Recovery(proposer.propose(Y, whole("sparsity", sparsity, 1, A.shape[1])))
    if not Y.any():
        return Recovery(np.empty(0, int))
    return Recovery(*active_rows(proposer.whitened, proposer.whitener @ Y, false_alarm))


def _checked_matrix(name: str, given: ArrayLike) -> np.ndarray:
    try:
        matrix = np.ascontiguousarray(given, complex)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a matrix of numbers") from None
    if name == "Y" and matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or matrix.size == 0:
        raise ValueError(f"{name} must be a matrix that is not empty, not of shape {matrix.shape}")
    parts = matrix.view(float)
    peak = max(parts.max(), -parts.min())
    if not np.isfinite(peak):
        raise ValueError(f"{name} must be finite")
    # The support does not depend on scale, but the row test works in single precision.
    return matrix if peak == 0 or 1e-12 < peak < 1e12 else matrix / peak
