"""A queue of samples in memory shared by one writing and one reading process."""

from __future__ import annotations

import mmap
import os

import numpy as np

_COUNTER_BYTES = 64
_WRITTEN, _READ, _DROPPED, _ARRIVED = range(4)


class Ring:
    """Each counter only grows, and only one side changes it, so there is no lock."""

    def __init__(self, descriptor: int, capacity: int) -> None:
        size = _COUNTER_BYTES + 8 * capacity
        os.ftruncate(descriptor, size)
        memory = mmap.mmap(descriptor, size)
        self.capacity = capacity
        self.unpublished = 0  # samples after the `written` ones, that only the writer knows of
        self._counters = np.frombuffer(memory, np.int64, 4)
        self._samples = np.frombuffer(memory, np.complex64, capacity, _COUNTER_BYTES)

    @property
    def written(self) -> int:
        return int(self._counters[_WRITTEN])

    @property
    def dropped(self) -> int:
        return int(self._counters[_DROPPED])

    @property
    def arrived(self) -> int:
        """All that the radio has sent, kept or not."""
        return int(self._counters[_ARRIVED])

    @property
    def room(self) -> int:
        return self.capacity - self.written - self.unpublished + int(self._counters[_READ])

    def count_arrivals(self, count: int) -> None:
        self._counters[_ARRIVED] += count

    def drop(self, count: int) -> None:
        self._counters[_DROPPED] += count

    def write(self, samples: np.ndarray) -> None:
        """Add samples, for which there must be room. The reader sees them after `publish`."""
        head, tail = self._slices(self.written + self.unpublished, len(samples))
        head[:], tail[:] = samples[: len(head)], samples[len(head) :]
        self.unpublished += len(samples)

    def publish(self) -> None:
        self._counters[_WRITTEN] += self.unpublished
        self.unpublished = 0

    def read(self, out: np.ndarray) -> None:
        """Fill `out` with samples, which must have been written."""
        head, tail = self._slices(int(self._counters[_READ]), len(out))
        out[: len(head)], out[len(head) :] = head, tail
        self._counters[_READ] += len(out)

    def _slices(self, position: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        start = position % self.capacity
        head = self._samples[start : start + count]
        return head, self._samples[: count - len(head)]
