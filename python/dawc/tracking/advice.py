"""What to tell a user whose spectrum does not suit the plan."""

from __future__ import annotations

import math

from ..plan import Plan
from ..planner import MAX_OCCUPANCY, channels_for


def overload_advice(plan: Plan, occupancy: float, kept: bool) -> str:
    """One sentence that names a plan which would cope, if any would."""
    outcome = "all of it is listened to while that lasts" if kept else "bands are being missed"
    opening = f"the spectrum is too full for this plan, so {outcome}"
    return f"{opening}; {_larger_plan(plan, occupancy)}"


def crowd_advice(plan: Plan, occupancy: float, blindness: float) -> str:
    return (
        f"the spectrum is crowded for this plan, so a new signal must be "
        f"{10 * math.log10(blindness):.0f} dB stronger than usual to be found; "
        f"{_larger_plan(plan, occupancy)}"
    )


def _larger_plan(plan: Plan, occupancy: float) -> str:
    if occupancy > 0.7 or plan.p >= plan.rows:
        return "no compressive plan copes with one so full"
    # The estimate is rough, and a plan that only just copes would overload again.
    wanted = min(MAX_OCCUPANCY, math.ceil(20 * max(1.2 * occupancy, plan.p / plan.rows)) / 20)
    channels = channels_for(plan.rows, wanted)
    return f"a plan with occupancy {wanted:g} (p = {channels}) should cope"
