"""Tells whether a converter clipped, from the values that pile up at the ends of its range."""

from __future__ import annotations

import math

import numpy as np

from .. import native
from ..basics.doubts import Doubt

_FEWEST_CLIPPED = 20  # samples
# A sine that merely touches the last code has it at most 2.4 times as often as the one before.
_PILE_UP = 4
_KEPT_VALUES = 1 << 14  # at each end, from the outer eighth of the range
_RUN = 1 << 12  # values


class _End:
    """The highest value so far, or with a `sign` of -1 the lowest, and what lies near it."""

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self._restart(-sign * math.inf)

    def _restart(self, value: float) -> None:
        self.value = value
        self.samples = 0  # that have it in I or Q
        self.near = np.empty(0)
        self._runner_up = -math.inf  # the next value inwards, times the sign
        self.is_coarse = False  # its codes are too far apart for a converter's whole range

    def move_out_to(self, extreme: float) -> None:
        if self.sign * extreme > self.sign * self.value:
            self._restart(extreme)

    def may_hold(self, extremes: np.ndarray | float) -> np.ndarray | bool:
        """Whether runs with these extremes may hold either of the last two values."""
        return self.sign * extremes >= self._runner_up

    def keep_near(self, values: np.ndarray, extreme: float, span: float) -> None:
        """Searches only where the last two values can be, as their counts are what is compared."""
        inner = self.sign * self.value - span / 8
        room = _KEPT_VALUES - len(self.near)
        if room and self.sign * extreme >= max(inner, self._runner_up):
            edge = values.dtype.type(self.sign * inner)
            near = values[values >= edge if self.sign > 0 else values <= edge][:room]
            self.near = np.concatenate([self.near, near])
            others = self.sign * near[near != self.value].astype(float)
            self._runner_up = others.max(initial=self._runner_up)
            if self.sign * self.value - self._runner_up > span / 100:
                self.is_coarse = np.count_nonzero(self.sign * self.near == self._runner_up) > 100

    def is_piled_up(self) -> bool:
        counts = np.unique(-self.sign * self.near, return_counts=True)[1]
        return len(counts) > 1 and counts[0] >= _PILE_UP * counts[1]


class ClipMeter:
    """Costs a minimum and a maximum, except for samples that reach the furthest value so far.

    `limits` are the ends of the converter's range, if they are known. Otherwise values must lie on
    a converter's grid and span all of it, as those of an 8-bit radio do when saved as floats.
    """

    def __init__(self, is_complex: bool, limits: tuple[float, float] | None) -> None:
        self._sample_type = np.uint16 if is_complex else np.uint8  # of one sample's flags
        self._values_per_sample = 2 if is_complex else 1
        self._limits = limits
        self._ends = _End(-1), _End(1)
        self._count = 0

    def add(self, values: np.ndarray) -> bool:
        """Take a flat array of I and Q. If one is NaN or infinite, take none and return False."""
        runs = native.extremes(values, _RUN) if values.dtype == np.float32 else None
        extremes = float((known := values if runs is None else runs).min()), float(known.max())
        if not all(map(math.isfinite, extremes)):
            return False
        self._count += len(values) // self._values_per_sample
        for end, extreme in zip(self._ends, extremes):
            end.move_out_to(extreme)
        if not any(end.may_hold(extreme) for end, extreme in zip(self._ends, extremes)):
            return True
        if runs is not None:  # floats seldom repeat, so few runs need a second look
            low, high = self._ends
            wanted = np.flatnonzero(low.may_hold(runs[:, 0]) | high.may_hold(runs[:, 1]))
            if 0 < len(wanted) < len(runs) / 4:
                values = np.concatenate([values[at : at + _RUN] for at in wanted * _RUN])
        flags, counted = None, 0
        for end, extreme in zip(self._ends, extremes):
            if end.is_coarse and not self._is_at_known_limit(end):
                continue
            end.keep_near(values, extreme, self._span)
            if extreme != end.value:
                continue
            # A sample with I at one end and Q at the other counts once.
            hits = (values == values.dtype.type(end.value)).view(self._sample_type)
            flags = hits if flags is None else np.bitwise_or(flags, hits, out=flags)
            added = int(np.count_nonzero(flags)) - counted
            end.samples, counted = end.samples + added, added
        return True

    def clipped_share(self) -> float:
        """The share of samples with I or Q clipped, or zero if that is not what they show."""
        ends = [end for end in self._ends if end.samples >= _FEWEST_CLIPPED / 2]
        ends = [end for end in ends if self._is_a_limit(end) and end.is_piled_up()]
        clipped = sum(end.samples for end in ends)
        return clipped / self._count if clipped >= _FEWEST_CLIPPED else 0.0

    def warnings(self, name: str, cure: str) -> list[Doubt]:
        if not (share := self.clipped_share()):
            return []
        percent = np.format_float_positional(100 * share, 2, fractional=False, trim="-")
        harm = "which makes false copies of strong signals"
        return [
            Doubt("clipping", f"{percent}% of the samples of {name} are clipped, {harm}; {cure}.")
        ]

    @property
    def _span(self) -> float:
        return self._ends[1].value - self._ends[0].value

    def _is_at_known_limit(self, end: _End) -> bool:
        if self._limits is None:
            return False
        low, high = self._limits
        return abs(end.value - (high if end.sign > 0 else low)) <= (high - low) / 200

    def _is_a_limit(self, end: _End) -> bool:
        if self._is_at_known_limit(end):
            return True
        steps = np.diff(np.unique(end.near))
        if len(steps) < 8:
            return False
        bits = math.log2(self._span / steps.min() + 1)
        multiples = steps[steps < 8 * steps.min()] / steps.min()
        is_grid = np.allclose(multiples, multiples.round(), rtol=0, atol=0.1)
        return is_grid and 8 <= round(bits) <= 16 and abs(bits - round(bits)) < 0.015
