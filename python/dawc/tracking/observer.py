"""Decides which rows are active in one frame."""

from __future__ import annotations

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ..plan import Plan
from ..recovery import Proposer
from ..recovery.row_test import make_row_test
from .overload import OverloadTest

# While overloaded, a solve from scratch is tried only this often: it is slow and seldom helps.
_FRAMES_BETWEEN_SOLVES = 16
# Below this steadiness the noise came in a few snapshots, and they are evened out.
_UNSTEADY = 0.5
# A row this near to a pure tone at 0 Hz, in power, is the receiver's offset.
_DC_PURITY = 0.005


class Observation(NamedTuple):
    rows: list[int]
    snrs: list[float]
    noise: float  # power per input sample
    occupancy: float | None  # a rough estimate if the frame is overloaded, else None
    fit: Any


class Observer:
    """Most frames change nothing, so the row test starts from the last support at the same
    shift of the comb. The solver starts it afresh on the first frame and whenever that fails."""

    def __init__(
        self,
        plan: Plan,
        proposer: Proposer,
        every_frame: bool,
        false_alarm: float,
        dynamic_range_db: float,
        ignore_dc: bool,
    ) -> None:
        self._plan = plan
        self._proposer = proposer
        self._every_frame = every_frame
        self._test = make_row_test(plan.A, false_alarm, dynamic_range_db)
        self._overload = OverloadTest(plan.rows)
        steps = range(len(plan.schedule))
        self._dc_rows = [self._rows_near_dc(step) if ignore_dc else {} for step in steps]
        self.reset()

    def reset(self) -> None:
        """Forget the spectrum, after a retune."""
        self._supports: list[list[int]] = [[] for _ in self._dc_rows]
        # A strong signal in a gap still leaks, so its power is remembered for a sweep.
        self._peaks = deque([0.0], len(self._dc_rows))
        self._solved_at: int | None = None

    def _rows_near_dc(self, step: int) -> dict[int, float]:
        """For each, the frequency at which 0 Hz shows, in cycles per snapshot."""
        cycles = -self._plan.segments(step) / self._plan.f_s
        return {int(row): cycles[row] for row in np.flatnonzero(abs(cycles - 0.5) < 1.1)}

    def observe(self, frame: int, snapshots: np.ndarray) -> Observation:
        step = frame % len(self._supports)
        fit, overloaded, weights = self._fit(frame, snapshots, self._supports[step])
        rows, powers, noise = fit.rows, fit.powers, fit.noise
        self._supports[step] = rows
        self._peaks.append(max(powers, default=0.0))
        offsets = [
            row
            for row, cycles in self._dc_rows[step].items()
            if row in rows and self._is_offset(row, cycles, fit, weights)
        ]
        if offsets or not noise:
            kept = [i for i, row in enumerate(rows) if row not in offsets]
            rows, powers = [rows[i] for i in kept], [powers[i] for i in kept]
        occupancy = self._overload.occupancy(fit) if overloaded else None
        snrs = [power / noise for power in powers]
        return Observation(rows, snrs, noise * self._plan.decimation, occupancy, fit)

    def _fit(self, frame: int, snapshots: np.ndarray, start: list[int]) -> tuple[Any, bool, Any]:
        """The fit, whether it is overloaded, and the weights that the snapshots were given."""
        peak = max(self._peaks)
        if self._every_frame or self._solved_at is None:
            start = self._solve(frame, snapshots)
        fit = self._test.fit(snapshots, start, self._proposer.blind, peak)
        overloaded = self._overload.failed(fit)
        weights = 1.0
        if self._proposer.blind and (fit.full or fit.steadiness < _UNSTEADY):
            weights = _evening_weights(snapshots)
            snapshots = snapshots * weights[:, None]
            fit = self._test.fit(snapshots, start if fit.full else fit.rows, True, peak)
            overloaded = self._overload.failed(fit)
        if overloaded and frame - (self._solved_at or 0) >= _FRAMES_BETWEEN_SOLVES:
            fit = self._test.fit(snapshots, self._solve(frame, snapshots), True, peak)
            overloaded = self._overload.failed(fit)
        return fit, overloaded, weights

    def _solve(self, frame: int, snapshots: np.ndarray) -> list[int]:
        self._solved_at = frame
        if not np.isfinite(snapshots).all():
            return []
        return self._proposer.propose(np.fft.fft(snapshots.astype(complex), axis=0).T).tolist()

    def _is_offset(self, row: int, cycles: float, fit: Any, weights: Any) -> bool:
        """The row stays in the model either way, or its power would leak into the others."""
        values = self._test.signal(row)
        tone = weights * np.exp(2j * np.pi * cycles * np.arange(len(values)))
        offset = abs(np.vdot(tone, values)) ** 2 / np.vdot(tone, tone).real
        rest = np.vdot(values, values).real - offset
        spare_channels = max(1, min(self._plan.p, self._plan.rows) - len(fit.rows))
        folded_noise = len(values) * fit.noise * self._plan.rows / spare_channels
        return rest < min(offset, max(2.5 * folded_noise, _DC_PURITY * offset))


def _evening_weights(snapshots: np.ndarray) -> Any:
    """Weights that give every snapshot the mean energy, so that a click counts as one of many."""
    energies = np.square(abs(snapshots), dtype=float).sum(axis=1)
    return np.sqrt(energies.mean() / np.maximum(energies, 1e-9 * energies.mean()))
