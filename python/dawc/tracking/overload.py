"""Tells a spectrum that is too full for the plan from a noise floor that is merely not flat."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..plan import Plan
from ..planner import MAX_OCCUPANCY, channels_for

# Receivers fall away at the very edges, so those are not judged.
_JUDGED_SHARE = 0.9
_STRETCHES = 23  # each overlaps the next by half
# Between the high and low parts of what no row explains. A droop gives 2 at most.
_UNEVEN = 3.5
_FRAMES_AVERAGED = 4


class OverloadTest:
    """Looks at the power that a fit left unexplained, averaged over stretches of the spectrum."""

    def __init__(self, rows: int) -> None:
        width = min(rows, max(4, round(rows * _JUDGED_SHARE * 2 / (_STRETCHES + 1))))
        margin = min(round(rows * (1 - _JUDGED_SHARE) / 2), (rows - width) // 2)
        starts = np.linspace(margin, rows - margin - width, _STRETCHES).round()[:, None]
        inside = (np.arange(rows) >= starts) & (np.arange(rows) < starts + width)
        self._averages = (inside / width).astype(np.float32)
        self._error_scale = width**-0.5
        self._latest: tuple[Any, Any] = None, None
        self.reset()

    def reset(self) -> None:
        self._recent = np.ones(_STRETCHES, np.float32)
        self._variance, self._frames = 0.0, 0

    def _stretches(self, fit: Any) -> np.ndarray:
        if fit is not self._latest[0]:
            self._latest = fit, self._averages @ fit.idle_levels
        return self._latest[1]

    def failed(self, fit: Any) -> bool:
        """Whether this fit alone shows it."""
        error = fit.level_error * self._error_scale
        return fit.full or _uneven(self._stretches(fit), error)

    def failed_lately(self, fit: Any) -> bool:
        """Adds a frame's final fit to a running average, which shows a milder overload."""
        if not fit.full:
            self._frames += 1
            weight = 1 / min(self._frames, _FRAMES_AVERAGED)
            self._recent += weight * (self._stretches(fit) - self._recent)
            error = fit.level_error * self._error_scale
            self._variance = (1 - weight) ** 2 * self._variance + (weight * error) ** 2
        return _uneven(self._recent, math.sqrt(self._variance))


def _uneven(stretches: np.ndarray, error: float) -> bool:
    ordered = sorted(stretches.tolist())
    return ordered[-3] - error > _UNEVEN * max(ordered[1] + 2 * error, error)


def overload_advice(plan: Plan, occupancy: float, kept: bool) -> str:
    """One sentence that names a plan which would cope, if any would."""
    outcome = "all of it is kept while that lasts" if kept else "bands are being missed"
    opening = f"the spectrum is too full for this plan, so {outcome}"
    if occupancy > 0.7 or plan.p >= plan.rows:
        return f"{opening}; no compressive plan copes with one so full"
    # The estimate is rough, and a plan that only just copes would overload again.
    wanted = min(MAX_OCCUPANCY, math.ceil(20 * max(1.2 * occupancy, plan.p / plan.rows)) / 20)
    channels = channels_for(plan.rows, wanted)
    return f"{opening}; a plan with occupancy {wanted:g} (p = {channels}) should cope"
