"""Small signal tools that the transmitters, the receiver and the scoring share."""

from __future__ import annotations

import numpy as np
from scipy import fft

Rng = np.random.Generator


def between(rng: Rng, low: float, high: float) -> float:
    """Even on a logarithmic scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def noise(rng: Rng, count: int) -> np.ndarray:
    """Complex and white, of unit power."""
    return rng.standard_normal(2 * count, np.float32).view(np.complex64) * np.float32(0.5**0.5)


def turned(turns: np.ndarray) -> np.ndarray:
    """The unit phasors of phases given in turns."""
    angles = (2 * np.pi * (turns % 1)).astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


def wander(rng: Rng, count: int, changes: float) -> np.ndarray:
    """A smooth curve of about unit variance that takes `changes` independent values."""
    knots = rng.standard_normal(int(changes) + 2)
    at = np.arange(count) * (changes / count)
    share = at % 1
    share = share * share * (3 - 2 * share)
    return knots[at.astype(int)] * (1 - share) + knots[at.astype(int) + 1] * share


def resampled(x: np.ndarray, rate: float, new_rate: float, width: float = np.inf) -> np.ndarray:
    """Keeps what fits both rates and lies within `width` around 0 Hz."""
    # Of some quick lengths, the one whose new length is nearest to whole keeps time best.
    sizes = [fft.next_fast_len(len(x) + 32)]
    while len(sizes) < 12:
        sizes.append(fft.next_fast_len(sizes[-1] + 1))
    size = min(sizes, key=lambda n: abs((n * new_rate / rate + 0.5) % 1 - 0.5))
    new_size = max(2, round(size * new_rate / rate))
    half = max(1, int(min(size, new_size, width / rate * size) / 2))
    spectrum, moved = fft.fft(x.astype(np.complex64), size), np.zeros(new_size, np.complex64)
    moved[:half], moved[-half:] = spectrum[:half], spectrum[-half:]
    return fft.ifft(moved)[: round(len(x) * new_rate / rate)] * np.float32(new_size / size)


def power(x: np.ndarray) -> np.ndarray:
    return np.square(x.real) + np.square(x.imag)
