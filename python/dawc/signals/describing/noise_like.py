"""What has the envelope of noise: OFDM, which repeats the end of each symbol, or noise itself."""

from __future__ import annotations

import numpy as np

from .baseband import Baseband, Finding
from .spectrum import Span, Spectrum
from .tools import (
    by_chance,
    fast_size,
    fft,
    ifft,
    lines,
    power,
    power_spectrum,
    quantile,
    smoothed,
)

_FEWEST_CARRIERS, _FEWEST_SYMBOLS = 12, 4
_PERIODS = 1.02, 1.35  # a symbol with its prefix, over one without
_CANDIDATES = 6  # pilots give echoes too, at fractions of a symbol
# With fewer independent samples or less SNR, a short prefix or a symbol rate could go unseen.
_SURE_OF_NOISE, _LEAST_SNR = 5000, 5
# The fourth moment within stretches, which pauses do not raise: 1.9 for noise, up to 1.6 for QAM.
_STRETCH, _GAUSSIAN_IN_STRETCHES = 32, 1.75
_NOISE_MOMENTS = 1.85, 2.15  # the fourth, which is 2


def is_brief_noise(x: np.ndarray, spectrum: Spectrum, span: Span) -> bool:
    """Whether a burst has a Gaussian envelope, no echo, and too few samples to be called noise.

    That needs no filter, and spares the full tests, which would give no name.
    """
    independent, size = len(x) * span.width, len(spectrum.power)
    if not 10 * _FEWEST_CARRIERS < independent < _SURE_OF_NOISE or spectrum.noise > 1 / _LEAST_SNR:
        return False
    energy = power(x[: len(x) // _STRETCH * _STRETCH])
    sums = energy.reshape(-1, _STRETCH) @ np.ones(_STRETCH)
    if _STRETCH * (energy @ energy) < _GAUSSIAN_IN_STRETCHES * (sums @ sums):
        return False
    bins = spectrum.power.take(np.arange(int(span.low * size), int(span.high * size)), mode="wrap")
    places = np.arange(float(len(bins)))
    tapered = bins * places * places[::-1]
    echoes = power_spectrum(tapered, fast_size(2 * len(bins)))
    echoes = echoes[2 * _FEWEST_CARRIERS : 2 * len(bins) // _FEWEST_SYMBOLS]
    return echoes.max() * np.log(2) < quantile(echoes, 0.5) * by_chance(len(echoes), 0.02)


def find_noise_like(signal: Baseband) -> Finding | None:
    y, count = signal.levelled[::2], signal.count / 2  # as many samples as its width needs
    each = signal.rate / signal.width / 2  # samples for each independent one
    first, last = int(_FEWEST_CARRIERS * each), int(count / _FEWEST_SYMBOLS)
    if last < first + 8:
        return None
    bins = fft(y, fast_size(len(y) + last))
    spectrum = power(bins)
    gains = _whitening(spectrum, len(bins) / first, len(bins) / each)
    echoes = power_spectrum(spectrum * gains, len(bins))[:last]
    chance = 2 * echoes[:first].sum() / echoes[0] - 1
    heights = echoes[first:] * (count / chance / echoes[0])
    if (highest := heights.max()) < by_chance(len(heights) / each, 0.1):
        return _plain_noise(signal)
    white = ifft(bins * np.sqrt(gains), len(bins))[: len(y)]
    for _ in range(_CANDIDATES):
        at = int(heights.argmax())
        if heights[at] < by_chance(len(heights) / each, 0.1):
            break
        if _comes_and_goes(white, first + at, chance, heights[at]):
            return None if _is_keyed(y, 1 / each, count / each) else Finding("ofdm")
        heights[max(at - 4, 0) : at + 5] = 0
    return _plain_noise(signal) if highest < by_chance(len(heights) / each) else None


def _whitening(spectrum: np.ndarray, length: float, width: float) -> np.ndarray:
    """Gains in power that even out its slopes and cut down its lines, which would hide a prefix.
    They also round off its `width`, in bins, as a square edge rings like one."""
    places = np.arange(-(half := int(width / 2)), half + 1)
    inside = spectrum[places]
    level = smoothed(inside, length)
    level = np.maximum(np.maximum(level, inside / 6), level.max() / 30)
    gains = np.zeros(len(spectrum))
    gains[places] = (1 - (places / (half + 1)) ** 2) / level
    return gains


def _comes_and_goes(y: np.ndarray, lag: int, chance: float, height: float) -> bool:
    """A prefix matches once in each symbol, where an echo or a repeat would match throughout."""
    step = max(1, lag // 8)
    products = y[lag:] * y[:-lag].conj()
    noise = chance * np.vdot(products, products).real + 1e-30
    products = np.add.reduceat(products, np.arange(0, len(products), step))
    size = fast_size(4 * len(products))
    beats = power_spectrum(products, size) / noise
    turns = size * step / lag
    bins = np.arange(int(turns / _PERIODS[1]), int(turns / _PERIODS[0]) + 1)
    both = float((beats[bins] + beats[-bins]).max())
    return both > max(by_chance(len(bins)) + 3, 0.6 * height)


def _is_keyed(y: np.ndarray, width: float, independent: float) -> bool:
    """Repeated pulses from a wandering oscillator also match now and then, but their envelope
    keeps a clock."""
    energy = power(y)
    found = lines(energy - energy.mean(), width / 20, width)
    return any(line.height > max(40, 0.02 * independent) for line in found)


def _plain_noise(signal: Baseband) -> Finding | None:
    if signal.independent < _SURE_OF_NOISE or signal.snr < _LEAST_SNR:
        return None
    energy = power(signal.levelled)
    moment = float(energy @ energy) / signal.count
    return Finding("noise") if _NOISE_MOMENTS[0] < moment < _NOISE_MOMENTS[1] else None
