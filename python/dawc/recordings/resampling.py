"""A stored band at any other rate.

Each stretch's Fourier series is evaluated at the new sample times by Bluestein's chirp transform.
Unlike a polyphase filter it needs no design, which for the awkward ratios of thousands of short
bands would take far longer than the filtering.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from .coding import Samples

_FLAT = 0.46  # of the lower rate, each side; the gain then falls to zero at a half
_REACH = 96  # samples at the lower rate, beyond which the filter's response is under -80 dB
_STRETCH = 1 << 15  # samples at the higher rate


class _Chirps(NamedTuple):
    before: np.ndarray
    kernel: np.ndarray
    after: np.ndarray


def _phasors(turns: np.ndarray) -> np.ndarray:
    return np.exp(2j * np.pi * (turns % 1))


@lru_cache(maxsize=128)
def _chirps(inputs: int, outputs: int, step: float, lead: int) -> _Chirps:
    """For `outputs` samples `step` apart, from `lead` samples into `inputs`."""
    bins, times = np.arange(inputs) - inputs // 2, np.arange(outputs)
    depth = (0.5 - abs(bins) / inputs * max(step, 1)) / (0.5 - _FLAT)
    gain = np.sin(np.pi / 2 * np.clip(depth, 0, 1)) ** 2 / inputs
    rate = step / inputs / 2
    lags = np.arange(-bins[-1], outputs - bins[0])
    kernel = fft.fft(_phasors(-rate * lags**2), fft.next_fast_len(len(lags), real=True))
    before = gain * _phasors(rate * bins**2 + bins * lead / inputs)
    return _Chirps(*(x.astype(np.complex64) for x in (before, kernel, _phasors(rate * times**2))))


def _rounded_up(count: int) -> int:
    """To one of two sizes an octave, so that bands of about one length share their chirps."""
    power = 1 << (max(count, 4) - 1).bit_length()
    return 3 * power // 4 if count <= 3 * power // 4 else power


def resampled(samples: Samples, step: float) -> Iterator[np.ndarray]:
    """Output i is the signal at input time i * `step`."""
    total = math.ceil(samples.count / step - 1e-9)
    lead = math.ceil(_REACH * max(step, 1))
    stretch = _rounded_up(min(total, max(4 * _REACH, int(_STRETCH / max(step, 1)))))
    inputs = _rounded_up(math.ceil(stretch * step) + 2 * lead + 1)
    for first in range(0, total, stretch):
        if step == 1:
            yield samples.read(first, stretch)
            continue
        before, kernel, after = _chirps(inputs, stretch, step, lead)
        start, fraction = divmod(first * step - lead, 1)
        skipped = max(0, -int(start))
        padded = np.zeros(inputs, np.complex64)
        values = samples.read(int(start) + skipped, inputs - skipped)
        padded[skipped : skipped + len(values)] = values
        spectrum = fft.fft(padded, overwrite_x=True)
        spectrum = np.concatenate([spectrum[inputs // 2 :], spectrum[: inputs // 2]]) * before
        if fraction:
            spectrum *= _phasors((np.arange(inputs) - inputs // 2) * fraction / inputs)
        swept = fft.ifft(fft.fft(spectrum, len(kernel)) * kernel, overwrite_x=True)
        count = min(stretch, total - first)
        yield swept[inputs - 1 :][:count] * after[:count]
