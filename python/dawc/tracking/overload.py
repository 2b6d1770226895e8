"""Tells a spectrum that is too full for the plan from a noise floor that is merely not flat."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..plan import Plan
from ..planner import MAX_OCCUPANCY, channels_for

# Receivers droop at the edges, so only the middle of the spectrum is judged.
_JUDGED_SHARE = 0.8
_STRETCHES = 15
# Between the high and low parts of what no row explains. A droop gives 2 at most.
_UNEVEN = 3.5


class OverloadTest:
    """Looks at the power that a fit left unexplained, averaged over stretches of the spectrum."""

    def __init__(self, rows: int) -> None:
        width = min(rows, max(4, round(rows * _JUDGED_SHARE * 2 / (_STRETCHES + 1))))
        margin = min(round(rows * (1 - _JUDGED_SHARE) / 2), (rows - width) // 2)
        starts = np.linspace(margin, rows - margin - width, _STRETCHES).round()[:, None]
        inside = (np.arange(rows) >= starts) & (np.arange(rows) < starts + width)
        self._averages = (inside / width).astype(np.float32)
        self._error_scale = width**-0.5

    def failed(self, fit: Any) -> bool:
        if fit.full:
            return True
        stretches = sorted((self._averages @ fit.idle_levels).tolist())
        error = fit.level_error * self._error_scale
        return stretches[-3] - 2 * error > _UNEVEN * (max(stretches[2], 0) + error / 2)

    def occupancy(self, fit: Any) -> float:
        """A rough share of the spectrum that stands above its quietest stretch."""
        levels = fit.idle_levels
        stretches = self._averages @ levels
        quietest = max(stretches.min(), fit.level_error * self._error_scale)
        active = len(fit.rows) / len(levels)
        return float(min(1.0, active + (1 - active) * np.mean(stretches > 2.5 * quietest)))


def overload_advice(plan: Plan, occupancy: float, kept: bool) -> str:
    """One sentence that names a plan which would cope, if any would."""
    opening = f"the spectrum is too full for this plan (about {occupancy:.0%} in use), so " + (
        "all of it is kept while that lasts" if kept else "bands are being missed"
    )
    # The estimate is rough, and a plan that only just copes would overload again.
    wanted = math.ceil(20 * max(1.2 * occupancy, plan.p / plan.rows)) / 20
    if occupancy > 0.7 or plan.p >= plan.rows:
        return f"{opening}; no compressive plan copes with so full a spectrum"
    wanted = min(wanted, MAX_OCCUPANCY)
    return f"{opening}; a plan for occupancy {wanted:g} (p = {channels_for(plan.rows, wanted)}) would cope"
