"""Real samples to the complex stream of their positive frequencies, at half the rate."""

from __future__ import annotations

from collections.abc import Callable
from typing import Optional

import numpy as np

# 512 taps reject the image by over 80 dB, from 0.3% of the rate away from either end.
_TAPS = 512
_KAISER_BETA = 8.5
_FFT_SIZE = 8192
_BLOCK = _FFT_SIZE - _TAPS  # outputs per transform; even, so each block starts on a plus sign

Read = Callable[[np.ndarray], Optional[int]]


class PositiveFrequencies:
    """Output i is (x[2i] + j hilbert(x)[2i]) (-1)^i, with no delay.

    A Hilbert filter has taps at odd lags only, so it needs just the odd samples. Blocks start at
    fixed samples, which makes the output independent of how it is asked for.
    """

    def __init__(self, read_real: Read) -> None:
        self._read_real = read_real
        lags = np.arange(1 - _TAPS, _TAPS, 2)
        taps = 2 / (np.pi * lags) * np.kaiser(_TAPS, _KAISER_BETA)
        self._response = np.fft.rfft(taps, _FFT_SIZE)
        # A block's input, with _TAPS samples of context on either side.
        self._input = np.zeros(2 * _FFT_SIZE, np.float32)
        self._filled = _TAPS
        self._ended = False
        self._ready: np.ndarray = np.empty(0, np.complex64)

    def read_into(self, out: np.ndarray) -> int | None:
        """The number of samples written: 0 at the end, None if none has come yet."""
        written = 0
        while written < len(out):
            if not len(self._ready):
                if not self._fill():
                    return written or None
                if self._filled <= _TAPS:
                    break
                self._convert()
            count = min(len(out) - written, len(self._ready))
            out[written : written + count] = self._ready[:count]
            self._ready = self._ready[count:]
            written += count
        return written

    def _fill(self) -> bool:
        while not self._ended and self._filled < len(self._input):
            count = self._read_real(self._input[self._filled :])
            if count is None:
                return False
            self._filled += count
            self._ended = count == 0
        return True

    def _convert(self) -> None:
        samples = self._input
        samples[self._filled :] = 0
        quadrature = np.fft.irfft(np.fft.rfft(samples[1::2]) * self._response)
        block = np.empty(_BLOCK, np.complex64)
        block.real = samples[_TAPS:-_TAPS:2]
        block.imag = quadrature[_TAPS - 1 : -1]
        block[1::2] *= -1
        self._ready = block[: (self._filled - _TAPS + 1) // 2]
        samples[: 2 * _TAPS] = samples[-2 * _TAPS :]
        self._filled -= 2 * _BLOCK
