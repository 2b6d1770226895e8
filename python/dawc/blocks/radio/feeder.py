"""The block that moves a driver's samples and tags into the ring, in the child process."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ..base import guarded_block
from .ring import Ring

_PAUSE_SECONDS = 0.002


class ring_feeder(guarded_block):
    """Tags are sent before their samples are written, so the reader never misses one."""

    log_errors = False

    def __init__(
        self,
        ring: Ring,
        send: Callable[[dict[str, Any]], None],
        rate: float,
        center: float | None,
        is_live: bool,
    ) -> None:
        super().__init__("ring_feeder", [np.complex64], None)
        self._ring, self._send, self._is_live = ring, send, is_live
        self._rate = rate
        # Tags for the next sample that is kept.
        self._pending: dict[str, Any] = {"rx_rate": rate}
        if center is not None:
            self._pending["rx_freq"] = center
        # The time of one of the driver's samples: its index, whole seconds and a fraction.
        self._clock: tuple[int, int, float] | None = None
        self._dropping = False

    def _work(self, input_items: Any, output_items: Any) -> int:
        self.consume(0, self._feed(input_items[0]))
        return 0

    def _feed(self, samples: np.ndarray) -> int:
        """Returns the number of samples written or dropped."""
        room = self._ring.room
        if not self._is_live and room < len(samples):
            time.sleep(_PAUSE_SECONDS)
            return 0
        first = self.nitems_read(0)
        if self._clock is None and self._is_live:
            self._set_clock(first, 0, time.time() - len(samples) / self._rate)
        count = self._take_tags(first, len(samples))

        # Waiting for half the ring gives a few long gaps, not many short ones.
        if room < (self._ring.capacity // 2 if self._dropping else count):
            self._dropping = True
            self._ring.drop(count)
            return count
        if self._dropping:
            self._pending["rx_time"] = self._time_of(first)
        self._dropping = False
        if self._pending:
            self._send({"sample": self._ring.written, "tags": self._pending})
            self._pending = {}
        self._ring.write(samples[:count])
        return count

    def _take_tags(self, first: int, count: int) -> int:
        """Note the tags on sample `first`, and return the number of samples before the next."""
        for tag in self.get_tags_in_range(0, first, first + count):
            key = str(tag.key)
            if tag.offset > first:
                count = min(count, tag.offset - first)
            elif key == "rx_time":
                self._set_clock(first, *pmt.to_python(tag.value))
            elif key in ("rx_freq", "rx_rate"):
                self._pending[key] = float(pmt.to_python(tag.value))
        if self._pending.get("rx_rate", 0) > 0:
            if self._clock:
                self._clock = (first, *self._time_of(first))
            self._rate = self._pending["rx_rate"]
        return count

    def _set_clock(self, index: int, seconds: int, fraction: float) -> None:
        self._clock = index, seconds + int(fraction), fraction % 1
        self._pending["rx_time"] = self._clock[1:]

    def _time_of(self, index: int) -> tuple[int, float]:
        assert self._clock
        start, seconds, fraction = self._clock
        return seconds, fraction + (index - start) / self._rate
