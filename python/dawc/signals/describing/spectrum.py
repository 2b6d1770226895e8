"""Where a signal's power lies, and the signal filtered to that."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import native
from .tools import fast_size, fft, peak_place, power, quantile

OVERSAMPLING = 4  # samples for each 1 / width of a filtered signal, at least
_SKIRT = 0.25  # of the width, on each side
_OVER_NOISE = 4  # standard deviations, for a cell to count as signal


class Span(NamedTuple):
    """In cycles a sample of the band."""

    low: float
    high: float

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2

    @property
    def width(self) -> float:
        return self.high - self.low


class Spectrum:
    """`noise` is the power a sample of white noise at the floor's level, or 0 if unknown."""

    def __init__(self, x: np.ndarray, noise: float) -> None:
        self.count, self._size = len(x), (size := fast_size(max(len(x), 64)))
        self._bins = fft(x, size)
        self.power = power(self._bins)
        each = 1 << min(max(size.bit_length() // 2 - 3, 1), 6)
        cells = self.power.reshape(-1, each) @ np.full(each, 1 / (each * len(x)))
        cells = np.concatenate([cells[len(cells) // 2 :], cells[: len(cells) // 2]])
        self.noise = noise or quantile(cells, 0.25) / (1 - 0.67 / each**0.5)
        over = cells > self.noise * (1 + _OVER_NOISE / each**0.5 + 4 / each)
        self.cell = each / size  # the resolution, in cycles a sample
        self.is_heard = bool(over.any())
        self._sums = ((cells - self.noise) * over).cumsum()

    def holding(self, share: float) -> Span:
        """What holds that share of the power over the noise, with equal parts left on each side."""
        sums = self._sums
        half = float(sums[-1]) / 2
        first, last = sums.searchsorted((half * (1 - share), half * (1 + share))).tolist()
        return Span(first / len(sums) - 0.5, (last + 1) / len(sums) - 0.5)

    @cached_property
    def peak(self) -> float:
        return (peak_place(self.power, int(self.power.argmax())) / self._size + 0.5) % 1 - 0.5

    def filtered(self, span: Span) -> tuple[np.ndarray, float, float, float]:
        """The span moved to 0 Hz. Also gives what was moved there, the new rate over the old, and
        the noise's power."""
        size = self._size
        middle, width = round(span.middle * size), max(span.width * size, 8)
        new_size, skirt = fast_size(OVERSAMPLING * width), _SKIRT * round(width)
        y, energy = native.passed(
            self._bins, middle, round(width) / 2 + skirt, skirt, False, new_size
        )
        y = y[: max(1, self.count * new_size // size)]
        return y, middle / size, new_size / size, self.noise * energy / size
