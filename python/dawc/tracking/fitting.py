"""The row test, with what to try when it fails."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..recovery import Proposer
from ..recovery.row_test import make_row_test, whitener
from .overload import OverloadTest

# A search from scratch is slow, so after one that did not help the next waits, ever longer.
_LEAST_PATIENCE, _MOST_PATIENCE = 8, 1024  # frames
# Below this steadiness, what is left unexplained came in a few snapshots.
_UNSTEADY = 0.5
_NEARLY_STEADY = 0.9
_PULSES, _PULSE_RATIO = 3, 10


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
        self._rescue_from, self._patience = 0, _LEAST_PATIENCE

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
            for search in self.solve, self._solve_pulses:
                if (rows := search(snapshots)) and _settled(rescued := attempt(rows)):
                    self._patience = _LEAST_PATIENCE
                    return rescued
            self._rescue_from = frame + self._patience
            self._patience = min(2 * self._patience, _MOST_PATIENCE)
        if first.fit.full or first.fit.steadiness < _NEARLY_STEADY:
            rows = start if first.fit.full else first.fit.rows
            evened = attempt(rows, self._evening(snapshots, rows))
            # Signals that were not known set the scale of those weights, so go round once more.
            if evened.fit.rows != rows and (
                first.fit.steadiness < _UNSTEADY or not evened.fit.full
            ):
                rows = _likely_rows(evened.fit)
                evened = attempt(rows, self._evening(snapshots, rows))
            if first.overloaded or len(evened.fit.rows) >= len(first.fit.rows):
                return evened
        return attempt(first.fit.rows)._replace(overloaded=first.overloaded)

    def _evening(self, snapshots: np.ndarray, rows: list[int]) -> np.ndarray:
        """Weights that hold down snapshots with far more than their share outside these rows."""
        data = self._whitener @ snapshots.T
        basis = np.linalg.qr(self._whitened[:, rows[: self.test.capacity]])[0]
        energies = _energies(data - basis @ (basis.conj().T @ data), 0)
        usual = 1.5 * max(np.median(energies), 1e-9 * energies.max(), 1e-300)
        return np.sqrt(usual / np.maximum(energies, usual))

    def _solve_pulses(self, snapshots: np.ndarray) -> list[int]:
        """Pulses that coincide put many rows in one snapshot, where adding them one by one
        fails. Each such snapshot is solved alone."""
        data = self._whitener @ snapshots.T
        energies = _energies(data, 0)
        rows: list[int] = []
        for t in np.argsort(-energies)[:_PULSES]:
            if energies[t] > _PULSE_RATIO * np.median(energies):
                powers = _all_row_powers(self._whitened, data[:, [t]])
                strongest = np.argsort(-powers)[: len(data) // 3]
                rows += strongest[powers[strongest] > 1e-2 * powers.max()].tolist()
        return list(dict.fromkeys(rows))

    def occupancy(self, snapshots: np.ndarray) -> float:
        """Roughly, the share of the spectrum that holds nearly all the power. Slow."""
        powers = _all_row_powers(self._whitened, self._whitener @ snapshots.T, updates=20)
        smoothed = np.sort(np.median([np.roll(powers, by) for by in range(-2, 3)], axis=0))
        return float(np.mean(np.cumsum(smoothed) > 0.03 * smoothed.sum()))


def _all_row_powers(A: np.ndarray, Y: np.ndarray, updates: int = 80) -> np.ndarray:
    """The row test's model with every row free from the start. A and Y are whitened."""
    Y = Y / np.linalg.norm(Y) * np.sqrt(Y.shape[1])
    channels, count = Y.shape
    powers, noise = np.full(A.shape[1], 1 / channels), 1e-3 / channels
    rows = np.arange(A.shape[1])
    for _ in range(updates):
        columns = A[:, rows]
        inverse = np.linalg.inv(
            (columns * powers[rows]) @ columns.conj().T + noise * np.eye(channels)
        )
        filters = columns.conj().T @ inverse
        gains = np.einsum("jl,lj->j", filters, columns).real
        powers[rows] *= _energies(filters @ Y, 1) / (count * gains)
        noise = max(
            1e-9,
            noise * _energies(inverse @ Y, 1).mean() / (count * inverse.diagonal().real.mean()),
        )
        rows = rows[powers[rows] * gains > 1e-4 * np.max(powers[rows] * gains)]
    return powers


def _energies(values: np.ndarray, axis: int) -> np.ndarray:
    return np.square(abs(values)).sum(axis=axis)


def _likely_rows(fit: Any) -> list[int]:
    strongest = [row for _, row in sorted(zip(fit.powers, fit.rows), reverse=True)]
    return strongest[: len(strongest) // 3] if fit.full else strongest


def _settled(result: Fitted) -> bool:
    return not result.overloaded and result.fit.steadiness >= _UNSTEADY
