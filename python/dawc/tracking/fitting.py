"""The row test, with what to try when it fails."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import native
from ..recovery import Proposer
from ..recovery.algebra import column_energies
from ..recovery.covariance import all_row_powers
from ..recovery.row_model import make_row_model, whitened
from .crowd import Crowd

# A search from scratch is slow, so after one that did not help the next waits, ever longer.
_LEAST_PATIENCE, _MOST_PATIENCE = 8, 1024  # frames
_NEARLY_STEADY = 0.9
_PULSES, _PULSE_RATIO = 3, 10
# The solver's cost grows with the square of its rows. The row test adds any beyond these.
_MOST_PROPOSED = 64


class Fitted(NamedTuple):
    fit: native.RowFit
    weights: np.ndarray | None = None  # what the snapshots were multiplied by


class Fitter:
    """`test` is left holding the fit that was returned. `mismatch` is the share of a frame's power
    that may leak into any row, because A is not quite the converter's."""

    def __init__(self, proposer: Proposer, false_alarm: float, dynamic_range_db: float) -> None:
        self._proposer = proposer
        self._false_alarm, self._dynamic_range_db = false_alarm, dynamic_range_db
        self._make_test()
        self._rescue_from, self._patience = 0, _LEAST_PATIENCE
        self.mismatch = 0.0

    def _make_test(self) -> None:
        self._whitener = self._proposer.whitener
        limits = self._false_alarm, self._dynamic_range_db
        self.test = make_row_model(self._whitener, self._proposer.whitened, *limits)

    def set_channels(self, A: np.ndarray, noise: np.ndarray | None) -> None:
        """As for `whitened`. The new `test` has a flat floor."""
        self._proposer.prepare(*whitened(A, noise))
        self._make_test()

    @property
    def is_ideal(self) -> bool:
        """A is in no doubt, and no sparsity was given."""
        return self._proposer.blind and not self.mismatch

    def crowd(self) -> Crowd | None:
        """What takes over when the rows are too many."""
        if not self.is_ideal:
            return None
        return Crowd(self._whitener, self._proposer.whitened, self._false_alarm)

    def solve(self, snapshots: np.ndarray) -> list[int]:
        """The solver's rows."""
        if not np.isfinite(snapshots).all():
            return []
        proposer, Y = self._proposer, np.fft.fft(snapshots.astype(complex), axis=0).T
        count = min(proposer.sparsity, _MOST_PROPOSED) if proposer.blind else None
        return [*map(int, proposer.propose(Y, count))]

    def fit(
        self, frame: int, snapshots: np.ndarray, start: list[int], peak: float, ceiling: float
    ) -> Fitted:
        """`ceiling` is the most unexplained power that can be noise."""
        if self.mismatch:  # the test hides what is the dynamic range below its peak
            power = np.square(abs(self._whitener @ snapshots.T)).mean()
            power /= np.square(self._proposer.sizes).mean() / len(self._whitener)
            peak = max(peak, self.mismatch * power * 10 ** (self._dynamic_range_db / 10))

        def attempt(rows: list[int], weights: np.ndarray | None = None) -> Fitted:
            data = snapshots if weights is None else snapshots * weights[:, None]
            return Fitted(self.test.fit(data, rows, self._proposer.blind, peak), weights)

        first = attempt(start)
        if first.fit.is_settled(ceiling) or not self._proposer.blind:
            return first
        if frame >= self._rescue_from:
            for search in self.solve, self._solve_pulses:
                if (rows := search(snapshots)) and (rescued := attempt(rows)).fit.is_settled(
                    ceiling
                ):
                    self._patience = _LEAST_PATIENCE
                    return rescued
            self._rescue_from = frame + self._patience
            self._patience = min(2 * self._patience, _MOST_PATIENCE)
        if first.fit.full or first.fit.steadiness < _NEARLY_STEADY:
            rows = start if first.fit.full else first.fit.rows
            evened = attempt(rows, self._evening(snapshots, rows, ceiling))
            # Signals that were not known set the scale of those weights, so go round once more.
            if evened.fit.rows != rows and (first.fit.is_unsteady() or not evened.fit.full):
                rows = _likely_rows(evened.fit)
                evened = attempt(rows, self._evening(snapshots, rows, ceiling))
            if first.fit.full or len(evened.fit.rows) >= len(first.fit.rows):
                return evened
        return attempt(first.fit.rows)

    def _evening(self, snapshots: np.ndarray, rows: list[int], ceiling: float) -> np.ndarray:
        """Weights that hold down snapshots with far more than their share outside these rows."""
        data = self._whitener @ snapshots.T
        basis = np.linalg.qr(self._proposer.directions[:, rows[: self.test.capacity]])[0]
        powers = column_energies(data - basis @ (basis.conj().T @ data))
        # A burst may fill most of the frame.
        quiet, middle = np.quantile(powers, [0.1, 0.5])
        typical = min(middle, max(quiet, ceiling * (len(data) - basis.shape[1])))
        usual = 1.5 * max(typical, 1e-9 * powers.max(), 1e-300)
        return np.sqrt(usual / np.maximum(powers, usual))

    def _solve_pulses(self, snapshots: np.ndarray) -> list[int]:
        """Pulses that coincide put many rows in one snapshot, where adding them one by one
        fails. Each such snapshot is solved alone."""
        data = self._whitener @ snapshots.T
        totals = column_energies(data)
        rows: list[int] = []
        for t in np.argsort(-totals)[:_PULSES]:
            if totals[t] > _PULSE_RATIO * np.median(totals):
                powers = all_row_powers(self._proposer.whitened, data[:, [t]])[0]
                strongest = np.argsort(-powers)[: len(data) // 3]
                rows += strongest[powers[strongest] > 1e-2 * powers.max()].tolist()
        return list(dict.fromkeys(rows))

    def occupancy(self, snapshots: np.ndarray) -> float:
        """Roughly, the share of the spectrum that holds nearly all the power. Slow."""
        powers, _ = all_row_powers(self._proposer.whitened, self._whitener @ snapshots.T, 20)
        smoothed = np.sort(np.median([np.roll(powers, by) for by in range(-2, 3)], axis=0))
        return float(np.mean(np.cumsum(smoothed) > 0.03 * smoothed.sum()))


def _likely_rows(fit: native.RowFit) -> list[int]:
    strongest = [row for _, row in sorted(zip(fit.powers, fit.rows), reverse=True)]
    return strongest[: len(strongest) // 3] if fit.full else strongest
