"""A spectrogram of bounded size and cost, and the colours that every waterfall is drawn in."""

from __future__ import annotations

import math

import numpy as np

from .. import native

_SNIPPETS_A_LINE = 4
_SPARSEST = 256  # at least one sample in this many is looked at
_BATCH = 128  # snippets to a transform, so that a call to `add` is little more than a copy
_VIRIDIS = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])
_MOST_LINES = 2048
_RANGE_DB = 20, 60  # the least and most that the colours span
_DB_A_UNIT = 10 / math.log(10)  # of a natural logarithm


class Waterfall:
    """Mean power in time and frequency, from evenly spaced snippets of a stream.

    A short stream is seen whole. On a longer one the snippets spread out, and neighbouring lines
    are merged whenever the array is full.
    """

    def __init__(
        self,
        length: int | None = None,
        lines: int = 1024,
        bins: int = 512,
        longest_step: float = math.inf,
    ) -> None:
        """There will be at most `lines` for a known `length`, or else twice as many.
        Snippets are never more than `longest_step` samples apart."""
        square = 2 ** math.ceil(math.log2(max(length, 1)) / 2) if length is not None else bins
        self._size = size = min(max(square, 16), bins)
        self._longest_hop = int(max(size // 2, min(_SPARSEST * size, longest_step)))
        snippets = _SNIPPETS_A_LINE * lines
        self._hop = min(max(size // 2, -(-(length or 0) // snippets)), self._longest_hop)
        self._window = np.hanning(size + 2)[1:-1].astype(np.float32)
        self.noise_gain = float(self._window @ self._window)
        self._sums = np.zeros((2 * lines, size), np.float32)
        self._counts = np.zeros(2 * lines, np.int64)
        self._line_samples = max(self._hop, -(-(length or 0) // lines))
        self._batch = np.empty((_BATCH, size), np.complex64)
        self._held = 0
        self._next = 0  # where the next snippet starts
        self._tail: np.ndarray = np.empty(0, np.complex64)  # what has come of that snippet
        self.length = 0

    def add(self, samples: np.ndarray) -> None:
        self.length += len(samples)
        if len(self._tail):
            samples = np.concatenate([self._tail, samples])
        while len(rest := samples[len(samples) - self.length + self._next :]) >= self._size:
            count = min((len(rest) - self._size) // self._hop + 1, _BATCH - self._held)
            strides = self._hop * rest.itemsize, rest.itemsize
            snippets: np.ndarray = np.ndarray((count, self._size), rest.dtype, rest, 0, strides)
            self._batch[self._held : self._held + count] = snippets
            self._held += count
            self._next += count * self._hop
            if self._held == _BATCH:
                self._transform()
        self._tail = rest.copy()

    def power(self, length: int | None = None) -> np.ndarray:
        """Lines from the first sample to the last, or to `length`, each from the lowest frequency
        to the highest. There are none if the stream is shorter than one snippet."""
        self._transform()
        lines = np.count_nonzero(self._counts)
        if length is not None:
            lines = min(lines, -(-length // self._line_samples))
        means = self._sums[:lines] / self._counts[:lines, None].astype(np.float32)
        return np.fft.fftshift(means, axes=1)

    def _transform(self) -> None:
        if not self._held:
            return
        starts = self._next - self._hop * np.arange(self._held, 0, -1)
        while starts[-1] >= len(self._counts) * self._line_samples:
            self._merge_lines()
        lines = starts // self._line_samples
        native.add_power_spectra(self._batch[: self._held], self._window, lines, self._sums)
        self._counts += np.bincount(lines, minlength=len(self._counts))
        self._held = 0
        if self._line_samples >= 2 * _SNIPPETS_A_LINE * self._hop:
            self._hop = min(2 * self._hop, self._longest_hop)

    def _merge_lines(self) -> None:
        for values in self._sums, self._counts:
            values[: len(values) // 2] = values[::2] + values[1::2]
            values[len(values) // 2 :] = 0
        self._line_samples *= 2


def after_unheard(power: np.ndarray, share: float) -> np.ndarray:
    """The lines, after ones of NaN that make up this share of the time."""
    if not (share and len(power)):
        return power
    total = min(round(len(power) / (1 - share)), _MOST_LINES)
    kept = min(max(round(total * (1 - share)), 1), len(power))
    starts = np.arange(kept) * len(power) // kept
    means = np.add.reduceat(power, starts) / np.diff(starts, append=len(power))[:, None]
    return np.concatenate([np.full((total - kept, power.shape[1]), np.nan), means])


def shades(power: np.ndarray, count: int, floor: float = 0) -> tuple[np.ndarray, float]:
    """Levels from 0 at the floor to `count` - 1 at the peak, and the decibels between the two.

    The floor is the level that a quarter of the cells lie under, or `floor` if that is lower.
    """
    heard = power.ravel()[:: power.size // 4000 | 1]
    heard = heard[(heard > 0) & np.isfinite(heard)]
    if not len(heard):
        return np.zeros(power.shape, np.uint8), _RANGE_DB[0]
    floor = min(np.partition(heard, len(heard) // 4)[len(heard) // 4], floor or math.inf)
    with np.errstate(all="ignore"):
        levels = np.divide(power, floor, dtype=np.float32)
        np.log(np.fmax(levels, 1, out=levels), out=levels)  # several times quicker than log10
    span = float(np.clip(_DB_A_UNIT * levels.max(), *_RANGE_DB))
    levels *= _DB_A_UNIT * count / span
    return np.minimum(levels, count - 1, out=levels).astype(np.uint8), span


def colours(count: int) -> np.ndarray:
    """`count` rows of red, green and blue, from weak to strong."""
    steps = np.linspace(0, count - 1, len(_VIRIDIS))
    return np.array([np.interp(range(count), steps, part) for part in _VIRIDIS.T], np.uint8).T
