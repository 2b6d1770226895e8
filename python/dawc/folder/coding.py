"""How a band's samples are stored: as floats, or as scaled integers of 8 or 16 bits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np

DTYPES = {"cf32_le": "<f4", "ci8": "i1", "ci16_le": "<i2"}
_UNDER_NOISE = 10**-1.5  # rounding then adds 0.14 dB to the noise
_UNDER_POWER = 10**-3.3  # for a weak band, or one whose noise is not known
_HEADROOM = 1.25  # over the peak so far, in a band that is still going
_LEAST_SCALE = 1e-30
_STRETCH = 1 << 17


class Coding(NamedTuple):
    datatype: str = "cf32_le"
    scale: float = 1.0

    @property
    def sample_bytes(self) -> int:
        return 2 * int(DTYPES[self.datatype][-1])

    @property
    def largest(self) -> int:
        return 2 ** (4 * self.sample_bytes - 1) - 1

    def encode(self, values: np.ndarray) -> np.ndarray:
        if self == FLOATS:
            return values
        steps = _finite_parts(values)[0] * np.float32(1 / self.scale)
        return np.rint(steps, out=steps).astype(DTYPES[self.datatype])

    def read(self, path: str, start: int, count: int) -> np.ndarray:
        with open(path, "rb") as file:
            file.seek(start * self.sample_bytes)
            raw = np.frombuffer(file.read(count * self.sample_bytes), DTYPES[self.datatype])
        return np.multiply(raw, np.float32(self.scale), dtype=np.float32).view(np.complex64)


FLOATS = Coding()


class Samples(Protocol):
    count: int

    def read(self, start: int, count: int) -> np.ndarray:
        """Fewer samples, or none, past the end."""


class SampleFile:
    """What is not finite reads as zero."""

    def __init__(self, path: str, size: int, coding: Coding = FLOATS) -> None:
        self.path, self._coding = path, coding
        self.count = size // coding.sample_bytes

    def read(self, start: int, count: int) -> np.ndarray:
        count = max(0, min(count, self.count - start))
        return finite(self._coding.read(self.path, min(start, self.count), count))


class HeldSamples:
    def __init__(self, values: np.ndarray) -> None:
        self._values, self.count = values, len(values)

    def read(self, start: int, count: int) -> np.ndarray:
        return self._values[start : start + count]


def stretches(samples: Samples, count: int | None = None) -> Iterator[np.ndarray]:
    """The first `count` samples, or all, in parts of a bounded size."""
    count = samples.count if count is None else count
    return (samples.read(at, min(_STRETCH, count - at)) for at in range(0, count, _STRETCH))


class Levels(NamedTuple):
    peak: float  # of a real or an imaginary part
    power: float


def _finite_parts(values: np.ndarray) -> tuple[np.ndarray, float]:
    """The real and imaginary parts, with zero for what is not finite, and their peak."""
    parts = values.view(np.float32)
    peak = float(abs(parts).max(initial=0))
    if math.isfinite(peak):
        return parts, peak
    return _finite_parts(np.nan_to_num(parts, posinf=0, neginf=0))


def finite(values: np.ndarray) -> np.ndarray:
    """With zero for what is not."""
    return _finite_parts(values)[0].view(np.complex64)


def measure(parts_in_turn: Iterable[np.ndarray]) -> Levels:
    peak, energy, count = 0.0, 0.0, 0
    for values in parts_in_turn:
        parts, most = _finite_parts(values)
        peak, count = max(peak, most), count + len(values)
        energy += float(np.einsum("i,i", parts, parts, dtype=np.float64))
    return Levels(peak, energy / max(count, 1))


def _coarsest_step(levels: Levels, noise: float) -> float:
    """Rounding both parts to a step s adds a power of s² / 6."""
    return max(math.sqrt(6 * min(noise * _UNDER_NOISE, levels.power * _UNDER_POWER)), _LEAST_SCALE)


def _spanning(datatype: str, peak: float) -> Coding:
    return Coding(datatype, max(peak / Coding(datatype).largest, _LEAST_SCALE))


def for_whole_band(levels: Levels, noise: float, may_widen: Callable[[], bool]) -> Coding:
    """8 bits where they are enough, or where `may_widen` refuses 16."""
    small = _spanning("ci8", levels.peak)
    if small.scale <= _coarsest_step(levels, noise) or not may_widen():
        return small
    return _spanning("ci16_le", levels.peak)


def for_band_so_far(levels: Levels, noise: float, may_widen: Callable[[], bool]) -> Coding:
    """The step is set by the noise, which leaves the most room to grow louder."""
    return holding(Coding("ci8", _coarsest_step(levels, noise)), levels.peak, may_widen)


def holding(coding: Coding, peak: float, may_widen: Callable[[], bool]) -> Coding:
    """The same coding if it holds `peak`. More bits lose nothing, so they are tried first."""
    if peak <= coding.scale * coding.largest:
        return coding
    if coding.datatype == "ci8" and may_widen():
        return holding(Coding("ci16_le", coding.scale), peak, may_widen)
    return _spanning(coding.datatype, _HEADROOM * peak)
