"""Finds the carrier that a single-sideband voice was sent without.

A vowel's harmonics lie at whole multiples of its pitch from that carrier. So over one period of
the pitch they all turn by what the carrier would, and the autocorrelation there has that phase.
One vowel leaves the carrier open by multiples of its pitch; as the pitch moves, one place remains.
"""

from __future__ import annotations

import numpy as np
from scipy import fft, ndimage

_WINDOW = 0.04  # seconds
_PERIODS = 1 / 330, 1 / 70  # seconds, of a voice's pitch
_LAG_STEP = 2e-5  # seconds
_FORMANT = 300  # Hz over which the spectrum is made level, which sharpens the autocorrelation
_UNTAPERED = 0.9  # a little is left, so that one period is preferred to two
_MOST_FRAMES = 300
_USUAL_EDGE, _EDGE_SPREAD = 300, 250  # Hz from the carrier to where the voice begins
_MOST_WIDTH = 3500  # Hz


def suppressed_carrier(x: np.ndarray, rate: float) -> tuple[float, bool]:
    """Its frequency in Hz from the middle of `x`, and whether the voice lies above it."""
    length = max(round(_WINDOW * rate), 8)
    x = np.pad(x, (0, max(length - len(x), 0))).astype(complex)
    frames = np.lib.stride_tricks.sliding_window_view(x, length)[:: length // 2]
    window = np.hanning(length)
    power = fft.fftshift(abs(fft.fft(frames * window, 2 * length)) ** 2, 1)
    energies = power.sum(axis=1)
    power = power[np.argsort(-energies)[: min(len(power) * 2 // 3 + 1, _MOST_FRAMES)]]
    power /= power.max() or 1
    hertz = fft.fftshift(fft.fftfreq(2 * length, 1 / rate))
    low, middle, high = hertz[_quantiles(power.mean(axis=0), [0.005, 0.5, 0.995])]
    inside = (abs(hertz - middle) < _MOST_WIDTH) & (low - 50 < hertz) & (hertz < high + 50)
    envelope = ndimage.gaussian_filter1d(power, _FORMANT / (hertz[1] - hertz[0]) / 2, axis=1)
    level = (power / (envelope + 0.03 * envelope.max(axis=1, keepdims=True) + 1e-30))[:, inside]

    lags = np.arange(*_PERIODS, _LAG_STEP)
    turned = level @ np.exp(2j * np.pi * np.outer(hertz[inside], lags))
    turned /= level.sum(axis=1, keepdims=True) + 1e-30
    # The window's own fall with the lag would pull each peak early, and turn its phase.
    taper = np.correlate(window, window, "full")[length - 1 :]
    turned /= np.interp(lags * rate, np.arange(length), taper / taper[0]) ** _UNTAPERED
    best = abs(turned).argmax(axis=1)
    peaks = turned[np.arange(len(turned)), best]
    away = np.arange(-100.0, 900)
    carriers = np.concatenate([low - away, high + away])
    fits = ((peaks * abs(peaks) ** 2) @ np.exp(-2j * np.pi * np.outer(lags[best], carriers))).real
    # The edge settles what the pitch leaves open. Speech is stronger towards the carrier.
    fits -= np.tile(((away - _USUAL_EDGE) / _EDGE_SPREAD) ** 2 / 2, 2)
    fits += np.repeat([1, -1], len(away)) * 4 * (low + high - 2 * middle) / max(high - low, 1)
    at = int(fits.argmax())
    return float(carriers[at]), at < len(away)


def _quantiles(power: np.ndarray, shares: list[float]) -> np.ndarray:
    """Of what stands over the noise, as places."""
    sums = np.cumsum(np.maximum(power - 2 * np.quantile(power[power > 1e-4 * power.max()], 0.1), 0))
    return sums.searchsorted(np.multiply(shares, sums[-1]))
