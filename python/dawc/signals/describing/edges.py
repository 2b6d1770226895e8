"""The times at which a two-level signal changes, and the clock that they keep."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .tools import Levels, quantile

_HYSTERESIS = 0.12  # of the levels' spacing, on each side of the middle
_SHORT = 0.12  # the quantile of the runs that stands for the shortest, as glitches are rarer
_UNITS = np.geomspace(0.65, 1.5, 64)  # tried, over the shortest run
_LONGEST = 14  # units; a longer interval may span a pause, across which no clock need hold
_FEWEST_LONG = 0.06  # of the runs; random bits have half
_MOST_INTERVALS = 400


def edges_of(track: np.ndarray, levels: Levels) -> np.ndarray:
    """In samples. The track is taken to be low before and after, so they rise and fall in turn."""
    margin = _HYSTERESIS * (levels.high - levels.low)
    x = np.concatenate([[-2 * margin], track - levels.middle, [-2 * margin]])
    sure = np.flatnonzero(abs(x) > margin)
    high = x[sure] > 0
    changes = np.flatnonzero(high[1:] != high[:-1])
    before, after = sure[changes], sure[changes + 1]
    return before - 1 + (after - before) * x[before] / (x[before] - x[after])


def shortest(runs: np.ndarray) -> float:
    """The usual length of the shortest kind of run."""
    short = quantile(runs, _SHORT)
    return quantile(runs[(runs > 0.7 * short) & (runs < 1.5 * short)], 0.5)


def is_data(edges: np.ndarray, unit: float) -> bool:
    """Whether some runs are of several units, as a tone's are not."""
    runs = np.diff(edges) / unit
    return np.count_nonzero((runs > 1.6) & (runs < _LONGEST)) > _FEWEST_LONG * len(runs)


class Clock(NamedTuple):
    unit: float  # samples
    fit: float  # 1 if all edges keep to it, and near 0 if none do
    is_clear: bool  # the edges keep to it, or at least the shortest runs are alike


def clock_of(edges: np.ndarray) -> Clock:
    """The shortest unit. It goes by like edges, as a threshold's bias does not move those apart."""
    runs = np.diff(edges)
    short = min(shortest(runs[::2]), shortest(runs[1::2]))
    spans = edges[2:] - edges[:-2]
    spans = spans[spans < _LONGEST * short]
    if len(spans) < 6:
        return Clock(short, 0, False)
    some = spans[:: len(spans) // _MOST_INTERVALS | 1]
    paces = 2 * np.pi / (short * _UNITS)
    fits = np.cos(np.outer(paces, some)).mean(1)
    # Like edges alone may fit several units, as when pulses of one and two units come every three.
    fits += 0.5 * np.cos(np.outer(paces, runs[runs < _LONGEST * short][:_MOST_INTERVALS])).mean(1)
    unit = short * _UNITS[fits.argmax()]
    for _ in range(2):
        counts = np.rint(spans / unit)
        kept = (abs(spans / unit - counts) < 0.4) & (counts > 0)
        unit = spans[kept].sum() / counts[kept].sum() if kept.any() else unit
    fit = float(np.cos(2 * np.pi / unit * spans).mean())
    if fit > 0.5:
        return Clock(float(unit), fit, True)
    alike = np.count_nonzero(abs(runs / short - 1) < 0.15)
    return Clock(
        short, fit, alike > max(0.1 * len(runs), 2 * np.count_nonzero(runs < 0.85 * short))
    )
