"""The test signal: a keyed preamble, a silence, and then a tone in every segment, a few at a time.

Nothing in it needs the generator to share the converter's clock or phase. Times are in channel
samples, and tones lie in the segments of the comb's first position.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..plan import Plan
from ..tracking.timing import FILTER_REACH

PASSES = 3  # each measures every column, at another place in its segment
_LEVEL = 0.2  # RMS, which keeps the peak of the most tones under 1
_MOST_TONES = 16
_KEYING, _CHIP = "1111100110101" + "0000011001010", 8  # a Barker code and its complement
# From a segment's middle, in units of f_s: where its filter is still flat, and where it has ended.
_FLAT, _STOPPED = 0.3, 1.05
_TONE_SPACING = 2  # DFT bins


class Slot(NamedTuple):
    start: int
    rows: np.ndarray
    cycles: np.ndarray  # each tone's frequency in the channels, per sample


class Waveform:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.keying = np.repeat([int(chip) for chip in _KEYING], _CHIP)
        self.silence = range(len(self.keying), len(self.keying) + max(1024, 8 * plan.p))
        # A step of the comb disturbs the samples on each side.
        self.guard = min(FILTER_REACH, (plan.frame - 4) // 2)
        # Whenever it starts, a slot holds a whole frame of the comb's first position.
        self.slot_margin = 2 * FILTER_REACH
        self.slot_length = (len(plan.schedule) + 1) * plan.frame + 2 * self.slot_margin
        groups = [group for k in range(plan.n) for group in self._groups(k)]
        self.slots = [
            Slot(
                self.silence.stop + (turn * len(groups) + i) * self.slot_length,
                rows,
                np.roll(cycles, turn * len(rows) // PASSES),
            )
            for turn in range(PASSES)
            for i, (rows, cycles) in enumerate(groups)
        ]
        self.length = self.slots[-1].start + self.slot_length

    def _groups(self, k: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Segment k of each interval, with tones that the segments beside it cannot hear."""
        plan = self.plan
        below = 1 if k == 0 else plan.f_c / plan.f_s
        above = 1 if k == plan.n - 1 else plan.f_c / plan.f_s
        low, high = max(-_FLAT, _STOPPED - below), min(_FLAT, above - _STOPPED)
        bins = max(0, high - low) * (plan.frame - 2 * self.guard)
        most = min(_MOST_TONES, 1 + int(bins / _TONE_SPACING))
        for rows in np.array_split(range(k, plan.rows, plan.n), math.ceil(plan.intervals / most)):
            places = np.linspace(low, high, len(rows)) if len(rows) > 1 else [(low + high) / 2]
            yield rows, 0.5 + np.array(places)

    def chunks(self) -> Iterator[np.ndarray]:
        """The wideband samples, `length` times the plan's decimation in all."""
        plan, rng = self.plan, np.random.default_rng(1)
        for keyed in self.keying:
            turns = rng.random(plan.decimation)
            yield (_LEVEL * keyed * np.exp(2j * np.pi * turns)).astype(np.complex64)
        for _ in self.silence:
            yield np.zeros(plan.decimation, np.complex64)
        within, segments = np.arange(plan.decimation) / plan.decimation, plan.segments() / plan.f_s
        for slot in self.slots:
            cycles = segments[slot.rows] + slot.cycles
            tones = np.exp(2j * np.pi * np.outer(cycles, within)) * _LEVEL / math.sqrt(len(cycles))
            phases = np.outer(range(self.slot_length), cycles) + rng.random(len(cycles))
            for part in np.array_split(phases, len(plan.schedule) + 1):
                yield (np.exp(2j * np.pi * part) @ tones).astype(np.complex64).ravel()
