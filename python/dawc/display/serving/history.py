"""A run's waterfall in bounded memory: the latest lines as they came, and all of it coarsely."""

from __future__ import annotations

import numpy as np

from ..levels import STALE, Raster, decibels, levels_of, raster
from ..scan_waterfall import BrokenAxis
from .messages import Opening, Spectrum

COLUMNS = 2048
_RECENT_LINES, _COARSE_LINES = 1600, 1024
_FLOOR_SHARE, _FLOOR_LINES = 0.3, 20  # the floor follows that quantile, over about so many lines


class History:
    """A scan's columns keep what was last heard in them, marked as stale."""

    def __init__(self, opening: Opening) -> None:
        self._start, self._step = opening.start, opening.step
        self._rate, scan = opening.report["sample_rate"], opening.report.get("scan")
        self._axis = BrokenAxis(scan["spans"]) if scan else None
        self._recent = np.zeros((_RECENT_LINES, COLUMNS), np.uint8)
        self._sums, self._counts = np.zeros((2, _COARSE_LINES, COLUMNS), np.float32)
        self._merged = 1  # lines in a coarse one
        self._floor, self._spectra = 0.0, 0
        self.tunings: list[tuple[float, float]] = []  # time and centre, unless it scans
        self.lines = 0  # that are complete; the next is being filled

    def add(self, spectrum: Spectrum) -> None:
        while self.lines < spectrum.line:
            last = self._recent[self.lines % _RECENT_LINES]
            self.lines += 1
            self._recent[self.lines % _RECENT_LINES] = (last | STALE) * (last > 0)
        while self.lines >= _COARSE_LINES * self._merged:
            for values in self._sums, self._counts:
                values[: _COARSE_LINES // 2] = values[::2] + values[1::2]
                values[_COARSE_LINES // 2 :] = 0
            self._merged *= 2
        if not self._axis and (not self.tunings or self.tunings[-1][1] != spectrum.center):
            self.tunings.append((self._start + spectrum.line * self._step, spectrum.center))
        power = np.fft.fftshift(spectrum.power)
        self._spectra += 1
        floor = float(np.partition(power, at := int(_FLOOR_SHARE * len(power)))[at])
        self._floor += (floor - self._floor) / min(self._spectra, _FLOOR_LINES)
        columns, edges = self._columns(spectrum)
        bins = ((edges - spectrum.center) / self._rate + 0.5) * len(power) + 0.5
        sums = np.r_[0, power, power[0]].cumsum(dtype=float)  # the lowest bin is the highest too
        sums = np.interp(bins, np.arange(len(sums)), sums)
        ratios = np.diff(sums) / np.diff(bins) / (self._floor or 1)
        self._recent[self.lines % _RECENT_LINES, columns] = levels_of(decibels(ratios))
        self._sums[self.lines // self._merged, columns] += ratios
        self._counts[self.lines // self._merged, columns] += 1

    def _columns(self, spectrum: Spectrum) -> tuple[slice, np.ndarray]:
        """Those that it covers, and the frequencies of their edges."""
        if not (self._axis and spectrum.cell):
            return slice(None), spectrum.center + self._rate * np.linspace(-0.5, 0.5, COLUMNS + 1)
        axis, (low, high) = self._axis, spectrum.cell
        origin, width = axis.low + axis.shift_at((low + high) / 2), axis.high - axis.low
        first, end = (round((edge - origin) / width * COLUMNS) for edge in (low, high))
        first = min(max(first, 0), COLUMNS - 1)
        end = min(max(end, first + 1), COLUMNS)
        return slice(first, end), np.linspace(low, high, end - first + 1)

    def lines_after(self, count: int) -> Raster | None:
        first = max(count, self.lines - _RECENT_LINES + 1)
        if first >= self.lines:
            return None
        levels = self._recent.take(range(first, self.lines), axis=0, mode="wrap")
        return raster(levels, self._start + first * self._step, self._step)

    def overview(self) -> Raster:
        lines = self.lines // self._merged + 1
        with np.errstate(invalid="ignore"):
            levels = levels_of(decibels(self._sums[:lines] / self._counts[:lines]))
        for earlier, line in zip(levels, levels[1:]):
            np.copyto(line, (earlier | STALE) * (earlier > 0), where=line == 0)
        return raster(levels, self._start, self._merged * self._step)
