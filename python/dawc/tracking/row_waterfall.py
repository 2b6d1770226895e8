"""A waterfall from the p channels alone."""

from __future__ import annotations

import numpy as np

from ..plan import Plan
from .observer import Observation

_MOST_LINES, _MOST_CELLS = 1024, 1024


class RowWaterfall:
    """Each fit's row powers, placed by the sweep and averaged. A line begins as one sweep, and
    neighbouring lines are merged whenever the array is full."""

    def __init__(self, plan: Plan) -> None:
        self._cells = cells = min(plan.decimation, _MOST_CELLS)
        middles = [plan.segments(step) + plan.f_s / 2 for step in range(len(plan.schedule))]
        self._places = np.floor((np.array(middles) / plan.sample_rate + 0.5) * cells).astype(int)
        self._places %= cells
        self._reach = max(1, round(cells * plan.f_c / plan.sample_rate / 2))
        self._line_frames = len(plan.schedule)
        self._sums = np.zeros((3, _MOST_LINES, cells), np.float32)  # looks, idle and active power
        self._unit = 0.0  # keeps powers within single precision

    def add(self, frame: int, seen: Observation) -> None:
        fit = seen.fit
        if not fit.noise > 0:
            return
        while frame >= _MOST_LINES * self._line_frames:
            self._sums[:, : _MOST_LINES // 2] = self._sums[:, ::2] + self._sums[:, 1::2]
            self._sums[:, _MOST_LINES // 2 :] = 0
            self._line_frames *= 2
        self._unit = self._unit or fit.noise
        places = self._places[frame % len(self._places)]
        looks, idle, active = self._sums[:, frame // self._line_frames]
        looks += np.bincount(places, minlength=self._cells)
        idle += np.bincount(places, fit.idle_levels, self._cells) * (fit.true_noise / self._unit)
        active += np.bincount(places[fit.rows], fit.powers, self._cells) / self._unit

    def power(self, frames: int) -> np.ndarray:
        """Lines over that many frames, each from the lowest frequency to the highest."""
        looks, idle, active = self._sums[:, : -(-frames // self._line_frames)].astype(float)
        if not looks.any():
            return np.empty((0, self._cells))
        # Idle rows' estimates are rough, so they are averaged further than the active ones.
        around = np.maximum(self._spread(looks), 1e-9)
        floor = self._spread(idle, in_time=True) / np.maximum(self._spread(looks, True), 1e-9)
        floor = np.maximum(floor, 0.5 * np.median(floor[floor != 0])) * (around > 0.5)
        lines = floor + np.where(
            looks, active / np.maximum(looks, 1), self._spread(active) / around
        )
        # The last line may be short, and the picture wants them evenly spaced.
        count = min(frames, _MOST_LINES)
        return lines[((np.arange(count) + 0.5) * frames / count / self._line_frames).astype(int)]

    def _spread(self, values: np.ndarray, in_time: bool = False) -> np.ndarray:
        """Sums over the cells as far as half way to the next segment, and the lines beside."""
        sums = np.zeros_like(values)
        for by in range(-self._reach, self._reach + 1):
            sums += np.roll(values, by, axis=1)
        if in_time:
            padded = np.pad(sums, ((1, 1), (0, 0)))
            sums += (padded[:-2] + padded[2:]) / 2
        return sums
