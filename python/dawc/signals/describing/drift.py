"""Takes out a smooth drift of frequency, such as a satellite's Doppler shift."""

from __future__ import annotations

import numpy as np

from .tools import fast_size, power_spectrum

_FRAMES = 24
_LEAST_SECONDS = 0.1  # a briefer signal is over before it has drifted
_LEAST_DRIFT = 3  # the drift's spread, over the spread of the frames around it


def steadied(x: np.ndarray, rate: float) -> np.ndarray | None:
    """At its mean frequency throughout, or None if it does not drift."""
    if len(x) < max(_LEAST_SECONDS * rate, 16 * _FRAMES):
        return None
    each = len(x) // _FRAMES
    frames = x[: _FRAMES * each].reshape(_FRAMES, each)
    cells = power_spectrum(frames, fast_size(each)) ** 2  # squared, to drown the noise
    is_on = cells.sum(1) > np.median(cells.sum(1)) / 10
    if is_on.sum() < _FRAMES / 2:
        return None
    times = (np.flatnonzero(is_on) + 0.5) * each
    # Midway between its edges, which data moves less than it does the mean.
    sums = np.fft.fftshift(cells[is_on], 1).cumsum(1)
    middles = np.mean([(sums < share * sums[:, -1:]).mean(1) for share in (0.05, 0.95)], 0)
    curve = np.polynomial.Polynomial.fit(times, middles, 3)
    if curve(times).std() < _LEAST_DRIFT * max((middles - curve(times)).std(), 1 / each / 4):
        return None
    drift = curve(np.arange(len(x)).clip(times[0] - each, times[-1] + each)) - middles.mean()
    return x * np.exp(-2j * np.pi * drift.cumsum())
