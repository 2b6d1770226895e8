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

from ..folder.coding import Samples, stretches

_FLAT = 0.46  # of the lower rate, each side; the gain then falls to zero at a half
_REACH = 96  # samples at the lower rate, beyond which the filter's response is under -80 dB
_STRETCH = 2048  # samples at the higher rate
_BATCH = 32  # stretches, which the FFT does side by side in vectors


class _Chirps(NamedTuple):
    before: np.ndarray
    kernel: np.ndarray
    after: np.ndarray


def _phasors(turns: np.ndarray) -> np.ndarray:
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1).view(np.complex64)[..., 0]


@lru_cache(maxsize=512)
def _chirps(step: float) -> _Chirps:
    """The `after` chirp is as long as a stretch of output, and `before` as the input it needs."""
    outputs = max(4 * _REACH, int(_STRETCH / max(step, 1)))
    inputs = fft.next_fast_len(math.ceil(outputs * step) + 2 * _lead(step) + 1, real=True)
    bins = np.arange(inputs) - inputs // 2
    depth = (0.5 - abs(bins) / inputs * max(step, 1)) / (0.5 - _FLAT)
    gain = np.sin(np.pi / 2 * np.clip(depth, 0, 1), dtype=np.float32) ** 2 / inputs
    rate = step / inputs / 2
    lags = np.arange(-bins[-1], outputs - bins[0])
    return _Chirps(
        gain * _phasors(rate * bins**2 + bins * _lead(step) / inputs),
        fft.fft(_phasors(-rate * lags**2), fft.next_fast_len(len(lags), real=True)),
        _phasors(rate * np.arange(outputs) ** 2),
    )


def _lead(step: float) -> int:
    return math.ceil(_REACH * max(step, 1))


def resampled(samples: Samples, step: float) -> Iterator[np.ndarray]:
    """Output i is the signal at input time i * `step`."""
    if step == 1:
        yield from stretches(samples)
        return
    before, kernel, after = _chirps(step)
    inputs, outputs, total = len(before), len(after), math.ceil(samples.count / step - 1e-9)
    offsets = np.arange(inputs)
    for first in range(0, total, _BATCH * outputs):
        end = min(total, first + _BATCH * outputs)
        times = np.arange(first, end, outputs) * step - _lead(step)
        starts = np.floor(times).astype(int)
        padded = np.zeros(starts[-1] - starts[0] + inputs, np.complex64)
        skipped = max(0, -starts[0])
        values = samples.read(starts[0] + skipped, len(padded) - skipped)
        padded[skipped : skipped + len(values)] = values
        spectra = fft.fft(padded[(starts - starts[0])[:, None] + offsets], overwrite_x=True)
        delays = _phasors(np.outer(times - starts, (offsets - inputs // 2) / inputs))
        spectra = fft.fft(fft.fftshift(spectra, 1) * before * delays, len(kernel))
        spectra *= kernel
        swept = fft.ifft(spectra, overwrite_x=True)[:, inputs - 1 :][:, :outputs]
        yield (swept * after).ravel()[: end - first]
