"""Where a scanning radio is tuned, and which tuning answers for each frequency."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence

from ..basics.checks import frequency_in_hz
from ..basics.ranges import Range

# As shares of the sample rate, or of less behind a narrow filter.
_FLAT = 0.42  # from the centre, in radios' filters; what lies past 0.5 folds back to beyond this
_CELL = 0.72
_SHIFT = 0.025  # each way, on alternate visits, so that nothing is heard only at DC
_POINT = 0.2  # of a cell: the room that a single frequency needs inside one
_BORDER_HZ = 7e3  # how far the quick look that holds a scan may misplace a signal: one bin
MOST_ERROR = 0.005  # of a radio's tuning
MOST_STEPS = 4000


def merged(ranges: Iterable[Range]) -> list[Range]:
    whole: list[Range] = []
    for low, high in sorted(ranges):
        if whole and low <= whole[-1].high:
            whole[-1] = Range(whole[-1].low, max(high, whole[-1].high))
        else:
            whole.append(Range(low, high))
    return whole


def checked_ranges(ranges: Iterable[Sequence[float]]) -> list[Range]:
    name = "ranges (--scan)"
    found = [Range(*(frequency_in_hz(name, end) for end in each)) for each in ranges]
    if not found or not all(0 < low <= high for low, high in found):
        raise ValueError(f"{name} must be frequencies above zero, with the lower one first")
    return found


class ScanPlan:
    """A *step* is one place that the radio visits, and its *cell* the frequencies that are nearer
    to it than to any other. `spans` is all that is listened to: the `ranges`, and a cell's width
    around each single frequency. `passband` is the width of the radio's filter, if known."""

    def __init__(
        self, ranges: Sequence[Range], sample_rate: float, passband: float | None = None
    ) -> None:
        self.ranges, self.sample_rate = list(ranges), sample_rate
        self._scale = min(sample_rate, (passband or math.inf) / (2 * _FLAT))
        self._width = width = _CELL * self._scale
        groups = self._grouped(merged(self._widened(_POINT * width)))
        if (count := sum(map(self._count, groups))) > MOST_STEPS:
            raise ValueError(
                f"--scan would take {count} steps at this --rate, and {MOST_STEPS} is the most"
            )
        self.centers = [
            group.low + (group.high - group.low) * (i + 0.5) / self._count(group)
            for group in groups
            for i in range(self._count(group))
        ]
        self._borders = [(a + b) / 2 for a, b in zip(self.centers, self.centers[1:])]
        self.cells = [
            Range(max(low, center - width / 2), min(high, center + width / 2))
            for low, center, high in zip(
                [-math.inf, *self._borders], self.centers, [*self._borders, math.inf]
            )
        ]
        heard = merged(Range.around(center, width * (1 + 1e-9)) for center in self.centers)
        self.spans = [
            Range(max(a.low, b.low), min(a.high, b.high))
            for a in merged(self._widened(width))
            for b in heard
            if a.low < b.high and b.low < a.high
        ]

    def _widened(self, width: float) -> list[Range]:
        return [r if r.low < r.high else Range.around(r.low, width) for r in self.ranges]

    def _count(self, span: Range) -> int:
        return max(math.ceil((span.high - span.low) / self._width - 1e-9), 1)

    def _grouped(self, spans: list[Range]) -> list[Range]:
        """Neighbours are scanned as one where that saves a step."""
        groups = spans[:1]
        for span in spans[1:]:
            both = Range(groups[-1].low, span.high)
            if self._count(both) < self._count(groups[-1]) + self._count(span):
                groups[-1] = both
            else:
                groups.append(span)
        return groups

    def tuning(self, step: int, visit: int) -> float:
        return round(self.centers[step] + _SHIFT * self._scale * (-1) ** visit)

    def step_at(self, frequency: float) -> int:
        return bisect_left(self._borders, frequency)

    def reach(self, tuning: float) -> Range:
        """A band that touches this is that tuning's to report. One on a border is both steps', as
        the scan may have stayed for it at either."""
        cell = self.cells[self.step_at(tuning)]
        return Range(cell.low - _BORDER_HZ, cell.high + _BORDER_HZ)

    def answers_for(self, tuning: float, low: float, high: float) -> bool:
        reach = self.reach(tuning)
        is_wanted = any(span.low <= high and low <= span.high for span in self.spans)
        # A scanner with a narrow filter has other steps than a sink that is told only the ranges.
        shift = abs(tuning - self.centers[self.step_at(tuning)]) / self._scale
        is_near = (reach.low <= high and low <= reach.high) or shift > _SHIFT + MOST_ERROR
        return is_wanted and is_near and abs((low + high) / 2 - tuning) < _FLAT * self.sample_rate
