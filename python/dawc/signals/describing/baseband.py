"""A signal at 0 Hz, filtered to its own width, and the stretches in which it is on."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import native
from .spectrum import OVERSAMPLING, Span, Spectrum
from .tools import power, smoothed


class Finding(NamedTuple):
    """What one of the tests found. All figures are in Hz, and `offset` from the band's centre."""

    modulation: str | None  # None if the test knows that no later one should name it
    offset: float | None = None
    symbol_rate: float | None = None
    deviation: float | None = None
    ctcss: float | None = None
    dcs: str | None = None


class Baseband:
    """`y` has OVERSAMPLING samples, or up to a quarter more, for each 1 / `width`.

    `rate`, `width` and `offset` are in Hz.
    """

    def __init__(self, spectrum: Spectrum, span: Span, band_rate: float) -> None:
        self.y, middle, ratio, self.noise = spectrum.filtered(span)
        self.rate, self.offset = band_rate * ratio, band_rate * middle
        self.width = band_rate * span.width
        self.power = power(self.y)
        self._envelope = envelope = native.Envelope(self.power, 2 * OVERSAMPLING, self.noise)
        self.count = envelope.count  # of the samples in which it is on
        self.independent = self.count * self.width / self.rate  # the same, of independent ones
        self.breaks = envelope.edges // 2 - 1  # how often it goes off and comes on again
        self.snr = max(envelope.mean_power / self.noise - 1, 1e-3)  # while it is on

    @cached_property
    def amplitude(self) -> np.ndarray:
        return np.sqrt(self.power)

    @cached_property
    def on(self) -> np.ndarray:
        """True where it is on, less the edges."""
        return self._envelope.gains > 0

    @cached_property
    def levelled(self) -> np.ndarray:
        """With the fading taken out, a power of 1 while it is on, and 0 elsewhere."""
        return self.y * self._envelope.gains

    @property
    def ripple(self) -> float:
        """The envelope's spread over its mean, less what noise adds: 0 for FM, 0.25 to 0.4 for
        shaped PSK and QAM, and 0.5 for what is like noise."""
        return max(1 / self._envelope.mean_amplitude**2 - 1 - 0.5 / (self.snr + 1.8), 0) ** 0.5

    @cached_property
    def turning(self) -> np.ndarray:
        """Each sample over the one before, whose angle is the frequency."""
        return np.append(0, self.y[1:] * self.y[:-1].conj())

    def frequency(self, length: float) -> np.ndarray:
        """In Hz from `offset`, over that many samples."""
        return np.angle(smoothed(self.turning, length)) * (self.rate / (2 * np.pi))
