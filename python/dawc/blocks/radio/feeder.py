"""The block that moves a driver's samples and tags into the ring, in the child process."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

import numpy as np
import pmt

from ...recordings.capture.recording import EARLIEST_DATE
from ..base import guarded_block
from .arrival import ArrivalMeter
from .device import Device
from .messages import Message, Tags
from .ring import Ring
from .tuning import Tuning

_PAUSE_SECONDS = 0.002
_REPORT_SECONDS = 0.5


class ring_feeder(guarded_block):
    """Tags are sent before their samples are written, so the reader never misses one.

    The radio's rates and frequencies are multiplied by `clock_ratio` on their way out.
    """

    log_errors = False

    def __init__(
        self,
        ring: Ring,
        send: Callable[[Message], None],
        tuning: Tuning,
        clock_ratio: float,
        device: Device,
    ) -> None:
        super().__init__("ring_feeder", [np.complex64], None)
        self._ring, self._send, self._clock_ratio = ring, send, clock_ratio
        self._is_live, self._is_file = device.is_live, device.is_file
        self._rate = tuning["rate"] * clock_ratio
        # Tags for the next sample that is kept.
        self._pending: Tags = {"rx_rate": self._rate}
        if tuning["center"] is not None:
            self._pending["rx_freq"] = tuning["center"] * clock_ratio
        # The time of one of the driver's samples: its index, whole seconds and a fraction.
        self._clock: tuple[int, int, float] | None = None
        self._switched_on: tuple[int, float] | None = None  # the date of a device's time 0
        self._dropping = False
        self._arrivals = ArrivalMeter(self._rate)
        self._arriving: float | None = None
        self._next_report = 0.0

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        if not self._is_file and (now := time.monotonic()) >= self._next_report:
            self._next_report = now + _REPORT_SECONDS
            arriving = self._arrivals.wrong_rate(now, self.nitems_read(0) + len(input_items[0]))
            if arriving != self._arriving:
                self._arriving = arriving
                self._send({"arriving": arriving})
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
                self._set_clock(first, *self._dated(first, *pmt.to_python(tag.value)))
            elif key == "rx_freq":
                self._pending["rx_freq"] = float(pmt.to_python(tag.value)) * self._clock_ratio
            elif key == "rx_rate":
                self._pending["rx_rate"] = float(pmt.to_python(tag.value)) * self._clock_ratio
        if 0 < self._pending.get("rx_rate", 0) != self._rate:
            if self._clock:
                self._clock = (first, *self._time_of(first))
            self._rate = self._pending["rx_rate"]
            self._arrivals = ArrivalMeter(self._rate)
        return count

    def _dated(self, index: int, seconds: int, fraction: float) -> tuple[int, float]:
        """A USRP's time counts from when it was opened, so the first is tied to this computer's.

        Later ones keep their exact distance from it, which tells the length of each overflow.
        """
        if seconds >= EARLIEST_DATE or self._clock is None:
            return seconds, fraction
        fraction += (seconds + fraction) * (1 / self._clock_ratio - 1)  # it runs on the crystal
        if self._switched_on is None:
            now_seconds, now_fraction = self._time_of(index)
            self._switched_on = now_seconds - seconds, now_fraction - fraction
        return seconds + self._switched_on[0], fraction + self._switched_on[1]

    def _set_clock(self, index: int, seconds: int, fraction: float) -> None:
        self._clock = index, seconds + int(fraction // 1), fraction % 1
        self._pending["rx_time"] = self._clock[1:]

    def _time_of(self, index: int) -> tuple[int, float]:
        assert self._clock
        start, seconds, fraction = self._clock
        return seconds, fraction + (index - start) / self._rate
