"""A quick look at a scan's samples, for decisions that cannot wait for the receiver."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..basics.ranges import Range
from ..signals.runs import runs_of

_BIN_HZ, _FEWEST_BINS, _MOST_BINS = 5e3, 64, 2048
_AVERAGED = 32  # spectra in a glance, so that noise passes _LOUD about once in 10^9 bins
_MOST_GLANCES = 200  # a second; a fast radio's other samples are passed over
_FLOOR_SHARE, _FLOOR_OVER_THAT = 0.3, 1.1  # a quantile that signals seldom reach
_LOUD = 2.5  # over the floor
_LOUDER = 3  # than a known signal
_REACH = 3  # bins beside a known signal, DC or an ignored range that count as it
_FADING = 0.8  # what is left of a known signal's decibels after a visit without it
_STRONG, _FEWEST_STALE = 10, 3


def _spread(levels: np.ndarray) -> np.ndarray:
    """Each bin's greatest within reach."""
    padded = np.pad(levels, _REACH)
    return np.max([padded[at : at + len(levels)] for at in range(2 * _REACH + 1)], axis=0)


class Glances:
    """Cuts a stream into short spectra, with the floor at 1 and the lowest frequency first."""

    def __init__(self, sample_rate: float) -> None:
        bins = min(max(2 ** round(math.log2(sample_rate / _BIN_HZ)), _FEWEST_BINS), _MOST_BINS)
        self.offsets = np.fft.fftshift(np.fft.fftfreq(bins, 1 / sample_rate))
        self.off_dc = abs(np.arange(bins) - bins // 2) >= _REACH
        self._rate, self._window = sample_rate, np.hanning(bins + 2)[1:-1].astype(np.float32)
        self._held = np.empty(_AVERAGED * bins, np.complex64)
        self._period = max(len(self._held), round(sample_rate / _MOST_GLANCES))
        self._into = 0  # samples into the period

    def restart(self) -> None:
        self._into = 0

    def take(self, samples: np.ndarray, time: float) -> Iterator[tuple[np.ndarray, float]]:
        """Each with the time at which it ends, given that of the first sample."""
        at = 0
        while at < len(samples):
            part = samples[at : at + self._period - self._into]
            room = self._held[self._into : self._into + len(part)]
            room[:] = part[: len(room)]
            at, self._into = at + len(part), (self._into + len(part)) % self._period
            if not self._into:
                spectra = np.fft.fft(self._held.reshape(_AVERAGED, -1) * self._window)
                power = np.fft.fftshift((spectra.real**2 + spectra.imag**2).sum(0))
                floor = np.sort(power)[int(_FLOOR_SHARE * len(power))] * _FLOOR_OVER_THAT
                yield np.nan_to_num(power / (floor + 1e-30)), time + at / self._rate


class KnownSignals:
    """What one step's cell usually holds. All that is on at the first visit is taken for that."""

    def __init__(
        self, frequencies: np.ndarray, cell: Range, wanted: Sequence[Range], ignore: Sequence[Range]
    ) -> None:
        def within(ranges: Sequence[Range], margin: float) -> np.ndarray:
            inside = np.zeros(len(frequencies), bool)
            for low, high in ranges:
                inside |= (low - margin <= frequencies) & (frequencies <= high + margin)
            return inside

        width = frequencies[1] - frequencies[0]
        self._in_cell = within([cell], width / 2)
        self._watched = self._in_cell & within(wanted, width / 2) & ~within(ignore, _REACH * width)
        self._levels = np.zeros(len(frequencies))
        self._limits = np.full(len(frequencies), np.inf)

    def new_in(self, levels: np.ndarray) -> np.ndarray:
        """The bins of what is new, but for the skirts of a signal that is another step's."""
        new = levels > self._limits
        if (new & self._watched).any():
            for low, high in runs_of(new):
                centroid = np.average(np.arange(low, high), weights=levels[low:high])
                new[low:high] = self._in_cell[round(centroid)]
        return new & self._watched

    def learn(self, peaks: np.ndarray, passing: np.ndarray) -> None:
        """From a visit's highest levels, but for the bins of signals that came and went."""
        heard = np.where((peaks > _LOUD) & ~_spread(passing), peaks, 0)
        self._levels = np.maximum(heard, self._levels**_FADING)
        known = _spread(np.where(self._levels > _LOUD, self._levels, 0))
        self._limits = np.maximum(_LOUDER * known, _LOUD)


class StaleCheck:
    """A signal left over from the last tuning keeps its offset from the centre, and soon ends."""

    def __init__(self, off_dc: np.ndarray) -> None:
        self._off_dc, self._count = off_dc, 0.0
        self._left = np.zeros(len(off_dc))

    @property
    def has_failed(self) -> bool:
        return self._count >= _FEWEST_STALE

    def note_visit(self, first: np.ndarray, last: np.ndarray) -> None:
        kept = np.minimum(first, self._left) > _STRONG
        is_stale = bool((kept & self._off_dc & (_spread(last) < _LOUD)).any())
        if (self._left > _STRONG)[self._off_dc].any():  # chance alone must not add up
            self._count = self._count + 1 if is_stale else max(self._count - 0.25, 0)
        self._left = last
