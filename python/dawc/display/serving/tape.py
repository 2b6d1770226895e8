"""A run's latest samples, in memory that it shares with its server. The run never waits."""

from __future__ import annotations

import mmap
import os

import numpy as np

_SECONDS, _MOST_SAMPLES = 4, 1 << 24
_TUNINGS = 256  # that are remembered; a scan makes up to ten a second
_HEAD = np.dtype(
    [("written", "i8"), ("retunes", "i8"), ("from", "i8", _TUNINGS), ("center", "f8", _TUNINGS)]
)
_STEPS = 16  # a write goes in parts of this share, and a reader keeps that far ahead of it


class Tape:
    """Positions count the run's samples."""

    def __init__(self, descriptor: int, rate: float) -> None:
        self.rate, size = rate, int(min(max(_SECONDS * rate, 1024), _MOST_SAMPLES))
        os.ftruncate(descriptor, _HEAD.itemsize + 8 * size)
        memory = mmap.mmap(descriptor, 0)
        self._head = np.frombuffer(memory, _HEAD, 1)[0]
        self._samples = np.frombuffer(memory, np.complex64, size, _HEAD.itemsize)
        self._step = size // _STEPS

    @property
    def end(self) -> int:
        return int(self._head["written"])

    @property
    def start(self) -> int:
        """The oldest that is safe to read."""
        return max(self.end + 2 * self._step - len(self._samples), 0)

    def write(self, samples: np.ndarray, center: float) -> None:
        head = self._head
        if not head["retunes"] or center != head["center"][(head["retunes"] - 1) % _TUNINGS]:
            slot = head["retunes"] % _TUNINGS
            head["from"][slot], head["center"][slot] = self.end, center
            head["retunes"] += 1
        while len(samples):
            room = self._samples[self.end % len(self._samples) :][: min(self._step, len(samples))]
            room[:], samples = samples[: len(room)], samples[len(room) :]
            head["written"] += len(room)

    def read(self, first: int, count: int) -> np.ndarray:
        """What came before the run is silence."""
        lead = min(max(-first, 0), count)
        head = self._samples[(first + lead) % len(self._samples) :][: count - lead]
        tail = self._samples[: count - lead - len(head)]
        return np.concatenate([np.zeros(lead, np.complex64), head, tail])

    def tuning_at(self, position: int) -> tuple[int, float]:
        """Where it began, and its centre."""
        starts = self._head["from"][: self._head["retunes"]]
        slot = np.argmax(np.where(starts <= position, starts, -1)) if len(starts) else 0
        return int(self._head["from"][slot]), float(self._head["center"][slot])
