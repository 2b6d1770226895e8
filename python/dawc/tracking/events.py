"""What the detector tells the reconstructor, and when it can."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from ..checks import between
from ..plan import Plan

# The channel filter reaches this many samples each way; see lib/dsp/front_end.h.
FILTER_REACH = 3
# The reconstructor holds no more undecided input than this.
MAX_HELD_SAMPLES = 1 << 27


class BandEvent(NamedTuple):
    """Times are input samples; frequencies are Hz from the centre and may pass the edge."""

    action: str  # open, move or close
    track: int
    sample: int
    low: float = 0.0
    high: float = 0.0
    probe_until: int = 0  # the signal has shown all of itself by then
    noise: float = 0.0  # power per input sample
    snr_db: float = 0.0
    overload: bool = False
    onset: int = 0  # the start of the frame in which it was first seen


@dataclass(frozen=True)
class Timing:
    """Spans are in frames, except where they say otherwise."""

    frame_samples: int
    sweep: int  # until the comb has watched every frequency
    lookahead: int  # from a first sighting to fixing the edges
    hold: int  # of silence before a band ends
    short_hold: int  # the same for a band that has never paused, and so is not hiding in a gap
    delay: int  # by which the output trails the input
    reaction: int | None  # when causal: input samples from a frame's end to the retuned channel

    @classmethod
    def of(cls, plan: Plan, hold: float | None, causal: bool, retune_delay: float) -> Timing:
        sweep = len(plan.schedule)
        frames, short = max(4, 2 * sweep), max(4, sweep + 1)
        if hold is not None:
            frames = short = max(
                sweep + 1, math.ceil(between("hold", hold, 0, 1e6) / plan.frame_duration)
            )
        retune = round(between("retune_delay", retune_delay, 0, 1e3) * plan.sample_rate)
        if causal:
            reaction = (FILTER_REACH + 1) * plan.decimation + retune
            return cls(plan.frame_samples, sweep, 0, frames, short, 0, reaction)
        if retune_delay:
            raise ValueError("retune_delay applies only in causal mode")
        delay = max(2 * sweep + 2, frames)
        if (delay + 2) * plan.frame_samples > MAX_HELD_SAMPLES:
            raise ValueError(
                f"the hold time and the sweep make the detector wait {delay} frames, and only "
                f"{MAX_HELD_SAMPLES} input samples can be held; shorten hold or the plan's frame"
            )
        return cls(plan.frame_samples, sweep, sweep + 2, frames, short, delay, None)

    def sample(self, wanted: int, now: int) -> int:
        """When a channel can change: at the frame `wanted`, or if causal after the frame `now`."""
        if self.reaction is None:
            return wanted * self.frame_samples
        return (now + 1) * self.frame_samples + self.reaction
