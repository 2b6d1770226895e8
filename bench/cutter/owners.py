"""Which of a scene's sources each part of its spectrogram belongs to."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import fft, signal
from simulator.dsp import power
from simulator.scenes import Scene

NOISE, PRODUCTS = -1, -2  # any other owner is the index of a source
_SIZES = 128, 2048  # of the transforms for brief finds, and for narrow ones
_MASKED = 100  # what is this far over a find's density is another's
# Mean excesses in a find's heart, and the share of each that its owner must explain. Any strong
# signal's skirts explain a part of a faint find.
_LEAST_SHARES = (2, 20), (0.35, 0.1)


class Find(NamedTuple):
    """Input samples, and the heart in cycles per sample."""

    start: float
    end: float
    low: float
    high: float
    density: float
    power: float  # over the noise of the whole span


def _spectrogram(x: np.ndarray, first: int, size: int) -> tuple[int, np.ndarray]:
    """Its first row, and its power over the noise's. Row r is centred on sample r * size / 2."""
    hop, window = size // 2, signal.windows.blackmanharris(size, sym=False).astype(np.float32)
    padded = np.pad(x.astype(np.complex64), (hop + first % hop, size))
    frames = np.lib.stride_tricks.sliding_window_view(padded, size)[::hop]
    return first // hop, power(fft.fft(frames * window)) / np.square(window).sum()


class Owners:
    def __init__(self, scene: Scene) -> None:
        self._maps = {size: self._map(scene, size) for size in _SIZES}

    @staticmethod
    def _map(scene: Scene, size: int) -> tuple[np.ndarray, np.ndarray]:
        levels = _spectrogram(scene.heard.products, 0, size)[1]
        owners = np.full(levels.shape, PRODUCTS, np.int16)
        for index, source in enumerate(scene.air.sources):
            row, own = _spectrogram(source.samples, source.first, size)
            rows = slice(row, row + len(own))
            owners[rows][own > levels[rows]] = index
            np.maximum(levels[rows], own, out=levels[rows])
        # Clipping leaves less than was sent.
        heard = _spectrogram(scene.heard.samples / scene.heard.scale, 0, size)[1]
        return owners, np.sqrt(np.minimum(levels, 4 * heard)).astype(np.float16)

    def of(self, find: Find) -> int:
        coarse, fine = _SIZES
        narrow = (find.end - find.start) / fine > (find.high - find.low) * coarse / 4
        size = fine if narrow and find.end - find.start > 2 * fine else coarse
        owners, amplitudes = self._maps[size]
        first, last = (max(0, round(2 * t / size)) for t in (find.start, find.end))
        rows = slice(min(first, len(owners) - 1), last + 1, 1 + (last - first) // 500)
        columns = np.arange(round(find.low * size), round(find.high * size) + 1) % size
        levels = np.square(amplitudes[rows, columns].astype(np.float32)).ravel()
        votes = np.where(levels < _MASKED * find.density, np.minimum(levels, 4 * find.density), 0)
        totals = np.bincount(owners[rows, columns].ravel() - PRODUCTS, votes)
        mean = min(find.density, find.power / (find.high - find.low))
        enough = totals.max() > np.interp(mean, *_LEAST_SHARES) * mean * len(levels)
        return int(totals.argmax()) + PRODUCTS if enough else NOISE
