"""The part of a report that is not its list of bands."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...plan import Plan
from ..pieces import Record
from ..report import Report, Tuning


def tuning_entry(tuning: Record) -> Tuning:
    return {
        "sample": tuning.sample,
        "time": tuning.time,
        "center_frequency": tuning.center_frequency,
        "sample_rate": tuning.sample_rate,
        "unix_time": None if math.isnan(tuning.unix_time) else tuning.unix_time,
    }


def summarise(
    plan: Plan, tunings: Sequence[Tuning], first: Record | None, totals: Record, complete: bool
) -> Report:
    """From the stream's first tuning record, and its last clock or end record."""
    snapshots = 0 if first and first.everywhere else -(-totals.sample // plan.decimation)
    return {
        "complete": complete,
        "sample_rate": tunings[0]["sample_rate"] if tunings else plan.sample_rate,
        "center_frequency": tunings[0]["center_frequency"] if tunings else 0.0,
        "duration": totals.time,
        "length": totals.sample,
        "plan": plan.to_dict(),
        "samples": {"sensing": plan.p * snapshots, "reconstruction": totals.channel_samples},
        "frames": -(-snapshots // plan.frame),
        "overloaded_frames": totals.overloaded_frames,
        "block": (first.block or None) if first else None,
        "tunings": list(tunings),
    }
