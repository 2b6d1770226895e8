"""A spectrogram of all that a scan listens to, and its frequency axis."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Sequence

import numpy as np

from ..basics.ranges import Range
from ..captures.scan_plan import ScanPlan

_BREAK = 0.08  # the axis's share for all of the breaks in it
_LINES, _COLUMNS, _BINS = 1024, 1024, 512
_SNIPPET_SECONDS = 0.005


class BrokenAxis:
    """Spans of frequency side by side, with a small break in place of what lies between.
    A *place* on it is a frequency less its span's shift."""

    def __init__(self, spans: Iterable[Sequence[float]]) -> None:
        self.spans = [Range(*span) for span in spans]
        gap = _BREAK * sum(high - low for low, high in self.spans) / max(len(self.spans) - 1, 4)
        self.shifts = [0.0]
        for before, span in zip(self.spans, self.spans[1:]):
            self.shifts.append(self.shifts[-1] + max(span.low - before.high - gap, 0))
        self._borders = [(a.high + b.low) / 2 for a, b in zip(self.spans, self.spans[1:])]
        self.low, self.high = self.spans[0].low, self.spans[-1].high - self.shifts[-1]

    def shift_at(self, frequency: float) -> float:
        return self.shifts[bisect_right(self._borders, frequency)]


class ScanWaterfall:
    """Lines are evenly spaced over the samples, and columns over the `BrokenAxis`."""

    def __init__(self, plan: ScanPlan) -> None:
        self._plan, axis = plan, BrokenAxis(plan.spans)
        self._column_width = (axis.high - axis.low) / _COLUMNS
        places = axis.low + self._column_width * (np.arange(_COLUMNS) + 0.5)
        self._frequencies = np.full(_COLUMNS, -np.inf)  # of each column; none in a break
        for span, shift in zip(axis.spans, axis.shifts):
            inside = (span.low <= places + shift) & (places + shift <= span.high)
            self._frequencies[inside] = places[inside] + shift
        self._hop = max(round(_SNIPPET_SECONDS * plan.sample_rate), _BINS)
        self._line_samples = 4 * self._hop
        self._sums, self._counts = np.zeros((2, _LINES, _COLUMNS), np.float32)
        self._window = np.hanning(_BINS + 2)[1:-1]
        self._length = 0

    def add(self, samples: np.ndarray, center: float) -> None:
        """They are all of one tuning."""
        first, self._length = self._length, self._length + len(samples)
        while self._length > _LINES * self._line_samples:
            for values in self._sums, self._counts:
                values[: _LINES // 2] = values[::2] + values[1::2]
                values[_LINES // 2 :] = 0
            self._line_samples *= 2
        plan, half = self._plan, self._column_width / 2
        low, high = plan.cells[plan.step_at(center)]
        columns = np.flatnonzero(
            (low - half < self._frequencies) & (self._frequencies < high + half)
        )
        middles = self._frequencies[columns]
        # The ends of each column within the cell, in bins.
        ends = (np.clip([middles - half, middles + half], low, high) - center) / plan.sample_rate
        ends = (ends + 0.5) * _BINS + 0.5
        for start in range(-first % self._hop, len(samples) - _BINS + 1, self._hop):
            power = abs(np.fft.fftshift(np.fft.fft(samples[start:][:_BINS] * self._window))) ** 2
            below, above = np.interp(ends, np.arange(_BINS + 1), np.append(0, power.cumsum()))
            line = (first + start) // self._line_samples
            self._sums[line, columns] += above - below
            self._counts[line, columns] += ends[1] - ends[0]

    def power(self, length: int) -> np.ndarray:
        """NaN where the radio was not listening."""
        lines = -(-length // self._line_samples)
        with np.errstate(invalid="ignore", divide="ignore"):
            return self._sums[:lines] / self._counts[:lines]
