"""The live waterfall's spectra. This is all that serving does on the radio's own thread."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ... import native
from ...captures.scan_plan import ScanPlan
from .messages import Spectrum

_LIVE_SECONDS, _RECORDING_LINES = 0.05, 1500
_MOST_BINS, _FEWEST_BINS, _MOST_SNIPPETS = 2048, 32, 16


class Spectra:
    """Each line is the mean of evenly spaced snippets. `length` is a recording's, in samples."""

    def __init__(
        self,
        rate: float,
        length: int | None,
        scan: ScanPlan | None,
        send: Callable[[Spectrum], None],
    ) -> None:
        wanted = int(_LIVE_SECONDS * rate)  # samples in a line
        if length:  # a short one gets about as many bins as lines
            wanted = int(max(length / _RECORDING_LINES, 2 * length**0.5))
        self._size = min(max(1 << wanted.bit_length() >> 2, _FEWEST_BINS), _MOST_BINS)
        count = min(max(wanted // self._size, 1), _MOST_SNIPPETS)
        self._hop = max(wanted // count, self._size)
        self.step = count * self._hop / rate
        self._snippets = np.zeros((count, self._size), np.complex64)
        self._window = np.blackman(self._size + 2)[1:-1].astype(np.float32)
        self._scan, self._send, self._center = scan, send, 0.0
        self._position = 0
        self._first = 0  # counted from the start: the first snippet that is whole and not yet sent

    def add(self, samples: np.ndarray, center: float, ground: float = 0) -> None:
        """They are all of one tuning. No bin is put under noise of the power `ground`."""
        self._least = ground * float(self._window @ self._window)
        if center != self._center:
            self._flush()
            self._center, self._first = center, -(-self._position // self._hop)
        while len(samples):
            snippet, into = divmod(self._position, self._hop)
            part, samples = samples[: self._hop - into], samples[self._hop - into :]
            row = self._snippets[snippet % len(self._snippets), into : into + len(part)]
            row[:] = part[: len(row)]
            self._position += len(part)
            if not self._position % (self._hop * len(self._snippets)):
                self._flush()

    def _flush(self) -> None:
        line, first = divmod(self._first, len(self._snippets))
        count = (self._position + self._hop - self._size) // self._hop - self._first
        if count <= 0:
            return
        self._first += count
        sums, snippets = np.zeros((1, self._size), np.float32), self._snippets[first:][:count]
        native.add_power_spectra(snippets, self._window, np.zeros(count, np.int64), sums)
        cell = self._scan.cells[self._scan.step_at(self._center)] if self._scan else None
        self._send(Spectrum(line, self._center, cell, np.maximum(sums[0] / count, self._least)))
