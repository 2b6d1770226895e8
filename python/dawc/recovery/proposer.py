"""A solver prepared for one sensing matrix, to be run on many frames."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Union

import numpy as np

from ..basics.checks import between, one_of, whole
from .algebra import column_energies
from .baselines import matching_pursuit, somp, ssmp, subspace_pursuit
from .covariance import strongest_rows
from .mssp import mssp
from .row_model import whitened

SolverFunction = Callable[[np.ndarray, np.ndarray, int], Iterable[int]]
Solver = Union[str, SolverFunction]

BLOCKS = 6
OMEGA = 0.9
_BASELINES = {"somp": somp, "mp": matching_pursuit, "sp": subspace_pursuit, "ssmp": ssmp}
SOLVERS = ("blind", "mssp", "mssp-appendix", *_BASELINES, "covariance")


class Proposer:
    """Runs a solver on whitened data, with A's columns scaled to unit length.

    With no sparsity, or with the solver "blind", it asks for just under p/2 rows and `blind` is
    true: the caller follows with the row test.
    """

    def __init__(
        self,
        A: np.ndarray,
        solver: Solver = "mssp",
        sparsity: int | None = None,
        blocks: int = BLOCKS,
        omega: float = OMEGA,
        whiten: bool = True,
    ) -> None:
        self._solve = _solver_function(solver, blocks, omega)
        self.blind = sparsity is None or solver == "blind"
        self.prepare(*(whitened(A) if whiten or self.blind else (np.eye(len(A)), A)))
        self._wanted = None if self.blind else whole("sparsity", sparsity, 1, self.most_rows)

    def prepare(self, whitener: np.ndarray, matrix: np.ndarray) -> None:
        """`matrix` is the whitener times A."""
        self.whitener, self.most_rows = whitener, min(matrix.shape)
        self.sizes = np.sqrt(column_energies(matrix))
        self.directions = np.asarray(matrix / np.where(self.sizes, self.sizes, 1), complex)
        self.directions.flags.writeable = False

    @property
    def whitened(self) -> np.ndarray:
        """The whitener times A. Made when asked for, as it can take 64 MB."""
        return self.directions * self.sizes

    @property
    def sparsity(self) -> int:
        return min(self._wanted or max(1, (self.most_rows - 1) // 2), self.most_rows)

    def propose(self, Y: np.ndarray, sparsity: int | None = None) -> np.ndarray:
        """Sorted rows for Y, which is p by DFT bins. `sparsity` replaces the prepared one."""
        if not Y.any():
            return np.empty(0, int)
        Y = np.asarray(self.whitener @ Y, complex)
        found = self._solve(self.directions, Y, sparsity or self.sparsity)
        return _checked_rows(found, len(self.sizes))


def _solver_function(solver: Solver, blocks: int, omega: float) -> SolverFunction:
    blocks, omega = whole("blocks", blocks, 1, 4096), between("omega", omega, 0, 1)
    if callable(solver):
        return solver
    if one_of("solver", solver, SOLVERS) in _BASELINES:
        return _BASELINES[solver]
    if solver == "covariance":
        return strongest_rows
    return partial(mssp, blocks=blocks, omega=omega, appendix=solver == "mssp-appendix")


def _checked_rows(found: Iterable[int], row_count: int) -> np.ndarray:
    expected = f"the solver must return row indices from 0 to {row_count - 1}"
    try:
        rows = found if isinstance(found, np.ndarray) else np.array(list(found))
    except (TypeError, ValueError):
        raise ValueError(f"{expected}, not a {type(found).__name__}") from None
    if rows.ndim != 1 or (rows.size and rows.dtype.kind not in "iu"):
        raise ValueError(f"{expected}, not {rows.dtype} values of shape {rows.shape}")
    outside = rows[(rows < 0) | (rows >= row_count)]
    if outside.size:
        raise ValueError(f"{expected}, not {outside[0]}")
    return np.unique(rows.astype(int))
