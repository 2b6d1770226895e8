"""The row test, with what to try when it fails."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..recovery import Proposer
from ..recovery.row_test import make_row_test, whitener
from .overload import OverloadTest

# A search from scratch is slow, so after one that did not help the next waits this many frames.
_FRAMES_BETWEEN_RESCUES = 32
# Below this steadiness, what is left unexplained came in a few snapshots.
_UNSTEADY = 0.5
_ALL_ROW_UPDATES = 80


class Fitted(NamedTuple):
    fit: Any  # see row_fit in lib/dsp/row_test.h
    overloaded: bool
    weights: Any = 1.0  # what the snapshots were multiplied by


class Fitter:
    """`test` is left holding the fit that was returned."""

    def __init__(
        self, A: np.ndarray, proposer: Proposer, false_alarm: float, dynamic_range_db: float
    ) -> None:
        self.test = make_row_test(A, false_alarm, dynamic_range_db)
        self.overload = OverloadTest(A.shape[1])
        self._proposer = proposer
        self._whitener = whitener(A)
        self._whitened = self._whitener @ A
        self._rescue_from = 0

    def solve(self, snapshots: np.ndarray) -> list[int]:
        """The solver's rows."""
        if not np.isfinite(snapshots).all():
            return []
        return self._proposer.propose(np.fft.fft(snapshots.astype(complex), axis=0).T).tolist()

    def fit(self, frame: int, snapshots: np.ndarray, start: list[int], peak: float) -> Fitted:
        def attempt(rows: list[int], weights: Any = None) -> Fitted:
            data = snapshots if weights is None else snapshots * weights[:, None]
            fit = self.test.fit(data, rows, self._proposer.blind, peak)
            return Fitted(fit, self.overload.failed(fit), 1.0 if weights is None else weights)

        first = attempt(start)
        if _settled(first) or not self._proposer.blind:
            return first
        if frame >= self._rescue_from:
            for search in self.solve, self._fit_all_rows:
                if _settled(rescued := attempt(search(snapshots))):
                    return rescued
            self._rescue_from = frame + _FRAMES_BETWEEN_RESCUES
        if first.fit.full or first.fit.steadiness < _UNSTEADY:
            evened = attempt(start if first.fit.full else first.fit.rows, _evening(snapshots))
            if first.overloaded or len(evened.fit.rows) >= len(first.fit.rows):
                return evened
        return attempt(first.fit.rows)._replace(overloaded=first.overloaded)

    def _fit_all_rows(self, snapshots: np.ndarray) -> list[int]:
        """The row test's model with every row free from the start. Pulses that coincide give X
        a low rank, and then this finds supports that adding rows one by one does not."""
        data = self._whitener @ snapshots.T
        if data.shape[1] > len(data):  # the same covariance in fewer columns
            data = np.linalg.qr(data.conj().T, "r").conj().T
        data /= np.linalg.norm(data)
        rows = np.arange(self._whitened.shape[1])
        powers, noise = np.full(len(rows), 1 / len(data)), 1e-3 / len(data)
        for _ in range(_ALL_ROW_UPDATES):
            columns = self._whitened[:, rows]
            inverse = np.linalg.inv(
                (columns * powers) @ columns.conj().T + noise * np.eye(len(data))
            )
            filters = columns.conj().T @ inverse
            gains = np.einsum("jl,lj->j", filters, columns).real
            powers *= np.square(abs(filters @ data)).sum(axis=1) / gains
            noise = max(1e-9, noise * np.square(abs(inverse @ data)).sum() / inverse.trace().real)
            kept = powers * gains > 1e-4 * np.max(powers * gains)
            rows, powers = rows[kept], powers[kept]
        return rows[np.argsort(-powers)][: len(data) // 2].tolist()


def _settled(result: Fitted) -> bool:
    return not result.overloaded and result.fit.steadiness >= _UNSTEADY


def _evening(snapshots: np.ndarray) -> np.ndarray:
    """Weights that give every snapshot the mean energy, so that a click counts as one of many."""
    energies = np.square(abs(snapshots), dtype=float).sum(axis=1)
    return np.sqrt(energies.mean() / np.maximum(energies, 1e-9 * energies.mean()))
