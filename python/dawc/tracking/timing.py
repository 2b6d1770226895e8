"""How long the detector waits, and how soon a channel can follow it."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..basics.checks import between
from ..plan import Plan

# The channel filter reaches this many samples each way; see lib/dsp/front_end/front_end.h.
FILTER_REACH = 3
# The reconstructor holds no more undecided input than this.
MAX_HELD_SAMPLES = 1 << 27
# Frames over which a faint signal adds up. Its channel can open no further back than the delay.
_FAINT_FRAMES = 20


@dataclass(frozen=True)
class Timing:
    """Spans are in frames, except where they say otherwise."""

    hold: int  # the longest pause within a channel
    fixed_hold: bool  # also for a wide signal, which would otherwise have less
    delay: int  # by which the output trails the input
    reaction: int  # if causal, input samples from a frame's end to the retuned channel; else -1

    @classmethod
    def of(cls, plan: Plan, hold: float | None, causal: bool, retune_delay: float) -> Timing:
        sweep = len(plan.schedule)
        frames = max(4, 2 * sweep)
        if hold is not None:
            frames = max(sweep + 1, math.ceil(between("hold", hold, 0, 1e6) / plan.frame_duration))
        retune = round(between("retune_delay", retune_delay, 0, 1e3) * plan.sample_rate)
        if causal:
            return cls(frames, hold is not None, 0, (FILTER_REACH + 1) * plan.decimation + retune)
        if retune_delay:
            raise ValueError("retune_delay applies only in causal mode")
        delay, most = max(2 * sweep + 2, frames), MAX_HELD_SAMPLES // plan.frame_samples - 2
        if delay > most:
            raise ValueError(
                f"the hold time and the sweep make the detector wait {delay} frames, and only "
                f"{MAX_HELD_SAMPLES} input samples can be held; shorten hold or the plan's frame"
            )
        return cls(frames, hold is not None, min(max(delay + 2, _FAINT_FRAMES), most), -1)
