"""Decides which rows are active in one frame."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import native
from ..plan import Plan
from .crowd import Crowd
from .fitting import Fitter

# A row this near to a pure tone at 0 Hz, in power, is the receiver's offset.
_DC_PURITY = 0.005
# A fit that runs out of room costs fifty others. So a lasting overload is looked at again only
# after a quarter of its length, up to this many frames, or when the power has fallen by this ratio.
_LONGEST_REST, _RELIEF = 32, 0.6
# An overload of this many frames is tried as a crowd. After a failure it waits four times as long,
# which frames without an overload undo.
_LEAST_PATIENCE, _MOST_PATIENCE = 3, 2048
# For each channel. With few rows the row test takes over again. With many, it would take the weak
# ones for noise, so a crowd that fails leaves an overload until the next try.
_FEW_ROWS, _MANY_ROWS = 0.4, 0.8


class Observation(NamedTuple):
    fit: native.RowFit
    offset_rows: list[int]  # active, but only with the receiver's DC offset
    weights: np.ndarray | None
    snapshots: np.ndarray


class _Overload(NamedTuple):
    since: int  # frames
    fitted: int
    power: float
    fit: native.RowFit


class _CrowdedFrame(NamedTuple):
    power: float
    fit: native.RowFit


class Observer:
    """Most frames change nothing, so the row test starts from the last support at the same
    shift of the comb. The solver starts it on the first frame, or on `every_frame`."""

    def __init__(self, plan: Plan, fitter: Fitter, every_frame: bool, ignore_dc: bool) -> None:
        self._plan, self.fitter, self._every_frame = plan, fitter, every_frame
        self.overloaded: Callable[[], int] = lambda: 0  # the lookout's verdict on the last frame
        self.width = plan.p  # values in a snapshot
        self._sweep = len(plan.schedule)
        self._dc_rows = [self._rows_near_dc(i) if ignore_dc else {} for i in range(self._sweep)]
        self.reset()

    def reset(self) -> None:
        """Forget the spectrum, after a retune."""
        self._follower = native.RowFollower([[*rows] for rows in self._dc_rows])
        self._is_calm = False  # this class's `observe` settled the last frame by the row test
        self._fresh = True
        self._overload: _Overload | None = None
        self._held: _CrowdedFrame | None = None
        self.crowd: Crowd | None = None
        self._patience = self._wait = _LEAST_PATIENCE
        self._thin_frames = 0

    def set_floor(self, lookout: native.Lookout) -> None:
        self.fitter.test.set_floor(lookout)

    def preview(self, snapshots: np.ndarray) -> None:
        """Learn how strong the strongest row of the coming sweep will be, at most."""
        energies = np.square(abs(snapshots), dtype=float).reshape(self._sweep, -1).sum(axis=1)
        column_energy = np.square(abs(self._plan.A)).sum() / self._plan.rows
        peak = energies.max() / (self._plan.frame * column_energy)
        self._follower.add_peak(float(peak) if np.isfinite(peak) else 0.0)

    def _rows_near_dc(self, step: int) -> dict[int, float]:
        """For each, the frequency at which 0 Hz shows, in cycles per snapshot."""
        cycles = -self._plan.segments(step) / self._plan.f_s
        return {int(row): cycles[row] for row in np.flatnonzero(abs(cycles - 0.5) < 1.1)}

    def take_plain_frames(self, lookout: native.Lookout, snapshots: np.ndarray, guard: int) -> int:
        """Of these whole frames, the first that need no `observe`; see row_follower.h."""
        is_waiting = self.crowd or self._patience > _LEAST_PATIENCE
        if is_waiting or not self._is_calm or self._every_frame or not self.fitter.is_ideal:
            return 0
        return self._follower.take_plain_frames(self.fitter.test, lookout, snapshots, guard)

    def observe(self, frame: int, snapshots: np.ndarray, ceiling: float) -> Observation:
        self._is_calm = False
        if seen := self._follow_crowd(frame, snapshots):
            return seen
        if self._held:
            return Observation(self._held.fit.as_full(), [], None, snapshots)
        seen = self._test_rows(frame, snapshots, ceiling)
        self._is_calm = seen.weights is None and seen.fit.is_settled(ceiling)
        return seen

    def _follow_crowd(self, frame: int, snapshots: np.ndarray) -> Observation | None:
        if self._held and _power(snapshots) < _RELIEF * self._held.power:
            self._held = None
        if not self.crowd and self.overloaded():
            self._wait -= 1
            self.crowd = self.fitter.crowd() if self._wait <= 0 else None
        elif self._patience > _LEAST_PATIENCE and not self.overloaded():
            self._patience -= 1
            self._wait = min(self._wait, self._patience)
        if not self.crowd:
            return None
        crowd, step = self.crowd, frame % self._sweep
        if not (fit := crowd.fit(step, snapshots)):
            self._leave(crowd)
            return None
        self._overload = self._held = None
        self._follower.remember(frame, fit)
        if len(fit.rows) > _MANY_ROWS * self._plan.p:
            self._held = _CrowdedFrame(_power(snapshots), fit)
        is_thin = len(fit.rows) < _FEW_ROWS * self._plan.p
        self._thin_frames = is_thin * (self._thin_frames + 1)
        if self._thin_frames >= self._sweep:
            self._leave(crowd)
        return Observation(fit, self._offsets(step, fit, None, crowd.signal), None, snapshots)

    def _leave(self, crowd: Crowd) -> None:
        has_lasted = crowd.sure_frames > self._patience + _LONGEST_REST
        self._patience = 1 if has_lasted else min(4 * self._patience + 3, _MOST_PATIENCE)
        self.crowd, self._wait, self._thin_frames = None, self._patience, 0

    def _test_rows(self, frame: int, snapshots: np.ndarray, ceiling: float) -> Observation:
        last = self._overload
        if (
            last
            and frame - last.fitted < min((last.fitted - last.since) // 4, _LONGEST_REST)
            and _power(snapshots) > _RELIEF * last.power
        ):
            return Observation(last.fit, [], None, snapshots)
        step, start = frame % self._sweep, self._follower.support(frame)
        if self._every_frame or self._fresh:
            start, self._fresh = self.fitter.solve(snapshots), False
        fit, weights = self.fitter.fit(frame, snapshots, start, self._follower.peak(), ceiling)
        self._follower.remember(frame, fit)
        if fit.full:
            self._overload = _Overload(last.since if last else frame, frame, _power(snapshots), fit)
        else:
            self._overload = None
        offsets = self._offsets(step, fit, weights, self.fitter.test.signal)
        return Observation(fit, offsets, weights, snapshots)

    def _offsets(
        self,
        step: int,
        fit: native.RowFit,
        weights: np.ndarray | None,
        signal: Callable[[int], np.ndarray],
    ) -> list[int]:
        rows = fit.rows
        return [
            row
            for row, cycles in self._dc_rows[step].items()
            if row in rows and self._is_offset(signal(row), cycles, fit, weights)
        ]

    def _is_offset(
        self, values: np.ndarray, cycles: float, fit: native.RowFit, weights: np.ndarray | None
    ) -> bool:
        """The row stays in the model either way, or its power would leak into the others."""
        tone = np.exp(2j * np.pi * cycles * np.arange(len(values)))
        tone *= 1 if weights is None else weights
        offset = abs(np.vdot(tone, values)) ** 2 / np.vdot(tone, tone).real
        rest = np.vdot(values, values).real - offset
        spare_channels = max(1, min(self._plan.p, self._plan.rows) - len(fit.rows))
        folded_noise = len(values) * fit.noise * self._plan.rows / spare_channels
        return rest < min(offset, max(2.5 * folded_noise, _DC_PURITY * offset))


def _power(snapshots: np.ndarray) -> float:
    return float(np.vdot(snapshots, snapshots).real) / len(snapshots)
