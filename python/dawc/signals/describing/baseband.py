"""A signal at 0 Hz, filtered to its own width, and the stretches in which it is on."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from .spectrum import OVERSAMPLING, Span, Spectrum
from .tools import power, ranked, smoothed, thinned

_GATE = 7  # blocks: a dozen independent values, so that a noise-like signal's dips do not count
_FADE = 65  # blocks over which a change of level is fading, not modulation


class Finding(NamedTuple):
    """What one of the tests found. All figures are in Hz, and `offset` from the band's centre."""

    modulation: str | None  # None if the test knows that no later one should name it
    offset: float | None = None
    symbol_rate: float | None = None
    deviation: float | None = None
    ctcss: float | None = None
    dcs: str | None = None


class Baseband:
    """`y` has `oversampling` samples, or up to a quarter more, for each 1 / `width`.

    `rate`, `width` and `offset` are in Hz.
    """

    def __init__(
        self, spectrum: Spectrum, span: Span, band_rate: float, oversampling: int = OVERSAMPLING
    ) -> None:
        self._block = 2 * oversampling  # samples that share one level
        self.y, middle, ratio, self.noise = spectrum.filtered(span, oversampling)
        self.rate, self.offset = band_rate * ratio, band_rate * middle
        self.width = band_rate * span.width
        self.power = power(self.y)
        whole = len(self.y) // self._block * self._block
        self._blocks = self.power[:whole].reshape(-1, self._block) @ np.full(
            self._block, 1 / self._block
        )

    @cached_property
    def amplitude(self) -> np.ndarray:
        return np.sqrt(self.power)

    @cached_property
    def _blocks_on(self) -> np.ndarray:
        if not len(self._blocks):
            return np.zeros(0, bool)
        length = min(_GATE, len(self._blocks) // 8)
        level = smoothed(self._blocks, length)
        levels = ranked(thinned(level, 256))
        sums = levels.cumsum()
        usual = levels[sums.searchsorted(sums[-1] / 2)]  # half of the energy comes at less
        least = max(usual / 10, min(2.5 * self.noise, usual / 2))
        return smoothed(level > least, length + 2) > 0.999

    def _each_sample(self, blocks: np.ndarray) -> np.ndarray:
        values = np.zeros(len(self.y), blocks.dtype)
        values[: self._block * len(blocks)] = blocks.repeat(self._block)
        return values

    @cached_property
    def on(self) -> np.ndarray:
        """True where it is on, less the edges."""
        return self._each_sample(self._blocks_on)

    @cached_property
    def count(self) -> int:
        return self._block * int(np.count_nonzero(self._blocks_on))

    @property
    def breaks(self) -> int:
        """How often it goes off and comes on again."""
        return int(np.count_nonzero(np.diff(self._blocks_on))) // 2 - 1

    @property
    def independent(self) -> float:
        """The number of independent samples while it is on."""
        return self.count * self.width / self.rate

    @cached_property
    def snr(self) -> float:
        """While it is on, as a ratio."""
        return max(
            self._block * float(self._blocks @ self._blocks_on) / max(self.count, 1) / self.noise
            - 1,
            1e-3,
        )

    @cached_property
    def _gains(self) -> np.ndarray:
        on = self._blocks_on
        level = abs(smoothed(self._blocks * on, _FADE)) + 1e-30
        return self._each_sample(on * np.sqrt(smoothed(on, _FADE) / level))

    @cached_property
    def levelled(self) -> np.ndarray:
        """With the fading taken out, a power of 1 while it is on, and 0 elsewhere."""
        return self.y * self._gains

    @cached_property
    def ripple(self) -> float:
        """The envelope's spread over its mean, less what noise adds: 0 for FM, 0.25 to 0.4 for
        shaped PSK and QAM, and 0.5 for what is like noise."""
        mean = float(self.amplitude @ self._gains) / self.count
        return max(1 / mean**2 - 1 - 0.5 / (self.snr + 1.8), 0) ** 0.5

    @cached_property
    def turning(self) -> np.ndarray:
        """Each sample over the one before, whose angle is the frequency."""
        return np.append(0, self.y[1:] * self.y[:-1].conj())

    def frequency(self, length: float) -> np.ndarray:
        """In Hz from `offset`, over that many samples."""
        return np.angle(smoothed(self.turning, length)) * (self.rate / (2 * np.pi))
