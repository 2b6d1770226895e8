"""Small estimators that the tests for each modulation share.

They do without SciPy, which takes longer to load than a short run takes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import native

_LINE_BLOCK = 128  # bins of a spectrum that share one estimate of its floor
_TONE_UNITS, _TONE_CELLS = 160, 6  # two tones' share of such a spectrum

power_spectrum, at_times = native.power_spectrum, native.at_times


def power(x: np.ndarray) -> np.ndarray:
    return np.square(x.real) + np.square(x.imag)


def fast_size(least: float) -> int:
    """The least of 4, 5, 6 or 7 times a power of two that is not under `least`."""
    step = 1 << max(int(least).bit_length() - 3, 0)
    return max(8, -int(-least // step) * step)


def fft(x: np.ndarray, size: int) -> np.ndarray:
    """As NumPy's, which makes a new plan for each call and is several times slower."""
    return native.fft(x, size, False)


def ifft(bins: np.ndarray, size: int) -> np.ndarray:
    return native.fft(bins, size, True)


def rfft(x: np.ndarray, size: int) -> np.ndarray:
    return fft(x, size)[..., : size // 2 + 1]


def smoothed(x: np.ndarray, length: float) -> np.ndarray:
    """The mean of an odd number of samples, about `length`, around each. Beyond the ends are 0."""
    return native.moving_mean(x, int(length // 2)) if length >= 2 else x


def quantile(x: np.ndarray, share: float) -> float:
    """Without interpolation, and ten times as quick as NumPy's on short arrays."""
    at = min(int(share * len(x)), len(x) - 1)
    return float(np.partition(x, at)[at])


def thinned(x: np.ndarray, most: int = 2048) -> np.ndarray:
    """Enough of it for a histogram. The step is odd, so as not to keep in time with a signal."""
    return x[:: len(x) // most | 1]


def ranked(x: np.ndarray) -> np.ndarray:
    """Sorted in single precision, for which NumPy has a vector kernel."""
    return np.sort(x.astype(np.float32)).astype(float)


class Levels(NamedTuple):
    low: float
    high: float
    fit: float  # the share of the variance that they explain: 0.64 for a bell curve, 1 at best

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


def two_levels(x: np.ndarray) -> Levels:
    """The two that fit the values best (Otsu's method)."""
    values = ranked(thinned(x))
    mean, count = values.mean(), len(values)
    values -= mean
    if count < 2 or not (energy := values @ values):
        return Levels(mean, mean, 0)
    sums, under = np.cumsum(values[:-1]), np.arange(1, count)
    explained = sums * sums / (under * (count - under))
    at = int(explained.argmax())
    low, high = sums[at] / (at + 1), -sums[at] / (count - at - 1)
    return Levels(mean + low, mean + high, float(explained[at] * count / energy))


class Line(NamedTuple):
    frequency: float  # in cycles a sample
    height: float  # over the floor around it; for noise it is exponential with a mean of 1


def lines(x: np.ndarray, low: float, high: float, most: int = 1) -> list[Line]:
    """The highest lines in the spectrum of a real signal, between two frequencies."""
    size = fast_size(2 * len(x))
    spectrum = power_spectrum(x, size)
    first, last = max(int(low * size), 2), min(int(high * size), size // 2)
    block = min(max(_LINE_BLOCK, size // 256), last - first)
    if block < 8:
        return []
    heights = native.over_floor(spectrum[first:last], block)
    found = []
    for _ in range(most):
        at = int(heights.argmax())
        found.append(Line(peak_place(spectrum, first + at) / size, float(heights[at])))
        reach = 4 + (first + at) // 50
        heights[max(at - reach, 0) : at + reach] = 0
    return found


def peak_place(spectrum: np.ndarray, at: int) -> float:
    """Between the bins, by a parabola."""
    before, top, after = (spectrum[i % len(spectrum)] ** 0.5 for i in (at - 1, at, at + 1))
    bend = 2 * top - before - after
    return at + (min(max((after - before) / (2 * bend), -0.5), 0.5) if bend > 0 else 0)


def is_tonal(x: np.ndarray, unit: float) -> bool:
    """Whether a real signal is mostly a tone or two at a time, as data of that unit is not."""
    size = fast_size(_TONE_UNITS * unit)
    rows = x[: len(x) // size * size].reshape(-1, size)[:32]
    if not len(rows):
        return False
    rows = (rows - rows.mean(1, keepdims=True)) * np.hanning(size)
    cells = power_spectrum(rows, size)[:, : size // 2 + 1]
    strongest = np.partition(cells, -_TONE_CELLS)[:, -_TONE_CELLS:]
    return strongest.sum() > 0.75 * cells.sum()


def by_chance(trials: float, chance: float = 1e-3) -> float:
    """The height that the highest of so many exponential values of mean 1 passes that rarely."""
    return float(np.log(max(trials, 1) / chance))


def symbol_times(beat: np.ndarray, rate: float, memory: float) -> np.ndarray:
    """Where the line at `rate` in `beat` peaks, in samples, followed over `memory` symbols."""
    return native.symbol_times(beat, rate, max(1, int(memory / rate / 8)))
