"""The block that moves a driver's fresh samples and tags into the ring, in the child process."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
import pmt

from ..blocks.base import guarded_block
from .arrival import ArrivalMeter
from .clock import ArrivalClock
from .dating import Dating
from .device import Device
from .messages import Message, Tags
from .ring import Ring
from .settings import Tuning
from .steering import Steering

_PAUSE_SECONDS = 0.002
_REPORT_SECONDS = 0.5
_SILENCE_SECONDS = 0.7


class _Mark(NamedTuple):
    """Tags that wait, with their samples, until those can be dated."""

    position: int  # in the ring
    seconds: float  # of stream time
    tags: Tags
    is_dated: bool


class ring_feeder(guarded_block):
    """Tags are sent before their samples are published, so the reader never misses one.

    The radio's rates and frequencies are multiplied by `clock_ratio` on their way out. Samples
    taken within `guard` seconds of its making are from an earlier tuning, and are left out. So are
    those that arrive after one of `steering`'s retunes and were taken before it had settled.
    """

    log_errors = False
    has_reader = False  # before it has, samples with no room are no loss

    def __init__(
        self,
        ring: Ring,
        send: Callable[[Message], None],
        tuning: Tuning,
        clock_ratio: float,
        device: Device,
        guard: float,
        steering: Steering | None = None,
    ) -> None:
        super().__init__("ring_feeder", [np.complex64], None)
        self._ring, self._send, self._clock_ratio = ring, send, clock_ratio
        self._is_live, self._is_file = device.is_live, device.is_file
        self._held_seconds = device.held_samples / tuning["rate"]
        self._dating = Dating(tuning["rate"] * clock_ratio, clock_ratio)
        self._clock = ArrivalClock()
        # For the next sample that is kept.
        self._pending: Tags = {"rx_rate": self._dating.rate}
        self._needs_date = self._is_live
        if tuning["center"] is not None:
            self._pending["rx_freq"] = tuning["center"] * clock_ratio
        self._marks: list[_Mark] = []
        self._guard, self._steering = guard, steering
        self._confirmation = steering.confirmation if steering else None
        self._has_told_of_stale = False
        self._stale_until = time.monotonic() + guard if guard else None
        self._dropping = False
        self._arrivals = ArrivalMeter(self._dating.rate)
        self._arriving: float | None = None
        self._next_report = 0.0
        self._last_arrival = math.inf
        self._lock = threading.Lock()

    def flush(self, only_if_silent: bool = False) -> None:
        """Publish the samples whose dates are still in doubt. Safe from another thread."""
        with self._lock:
            if not only_if_silent or time.monotonic() > self._last_arrival + _SILENCE_SECONDS:
                self._publish()

    @contextmanager
    def retuning(self, where: Callable[[], float], settle: float) -> Iterator[None]:
        """For another thread that retunes the radio, or tries to. `where` then gives the centre."""
        with self._lock:
            try:
                yield
            finally:
                self._expect(where() * self._clock_ratio, settle)

    def _expect(self, center: float, settle: float) -> None:
        self._pending["rx_freq"], self._needs_date = center, True
        self._stale_until = time.monotonic() + settle

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        with self._lock:
            self._last_arrival = now = time.monotonic()
            if not self._is_file and now >= self._next_report:
                self._next_report = now + _REPORT_SECONDS
                arriving = self._arrivals.wrong_rate(now, self.nitems_read(0) + len(input_items[0]))
                if arriving != self._arriving:
                    self._arriving = arriving
                    self._send({"arriving": arriving})
            self.consume(0, count := self._feed(input_items[0], now))
            self._ring.count_arrivals(count)
        return 0

    def _feed(self, samples: np.ndarray, now: float) -> int:
        """Returns the number of samples dealt with."""
        if not self._is_live and self._ring.room < len(samples):
            time.sleep(_PAUSE_SECONDS)
            return 0
        first = self.nitems_read(0)
        count = self._take_tags(first, len(samples))
        if not (self._is_file and self._dating.is_known):  # a file's pace says nothing of its date
            self._clock.note(now, self._dating.seconds(first + count))
        stale = self._stale_count(first, count)
        if stale < count:
            seconds = self._dating.seconds(first + stale)
            self._keep(samples[stale:count], seconds)
            if self._steering:
                self._steering.hear(samples[stale:count], self._clock.origin + seconds)
        is_dated = self._clock.is_sure or self._is_file or self._dating.is_true
        if is_dated or self._ring.unpublished > self._ring.capacity // 2:
            self._publish()
        if self._steering and self._clock.is_sure and self._steering.route.move_on():
            self._retune(self._steering)
        return count

    def _retune(self, steering: Steering) -> None:
        self._expect(steering.retune(), steering.settle)
        if steering.route.stale_check.has_failed and not self._has_told_of_stale:
            self._has_told_of_stale = True
            self._send({"stale": steering.settle})

    def _stale_count(self, first: int, count: int) -> int:
        if self._steering and self._confirmation and self._confirmation.is_pending:
            self._confirmation.wait(count)
            self._stale_until = time.monotonic() + self._steering.settle
            return count
        if self._stale_until is None:
            return 0
        # By the count too, as a backlog at the start makes the clock late.
        fresh_from = max(self._stale_until - self._clock.origin, self._guard)
        stale = math.ceil((fresh_from - self._dating.seconds(first)) * self._dating.rate)
        if stale < count:
            self._stale_until = None
        return min(max(stale, 0), count)

    def _keep(self, samples: np.ndarray, seconds: float) -> None:
        ring = self._ring
        # Waiting for half the ring gives a few long gaps, not many short ones.
        self._dropping = ring.room < (ring.capacity // 2 if self._dropping else len(samples))
        if self._dropping:
            ring.drop(len(samples) * self.has_reader)
            self._needs_date = True
            return
        if self._pending or self._needs_date or not self._marks:
            position = ring.written + ring.unpublished
            self._marks.append(_Mark(position, seconds, self._pending, self._needs_date))
            self._pending, self._needs_date = {}, False
        ring.write(samples)

    def _publish(self) -> None:
        if not self._marks:
            return
        dating, marks = self._dating, self._marks
        if self._is_live and (self._clock.is_sure and not self._is_file or not dating.is_known):
            epoch = self._clock.origin - self._held_seconds + time.time() - time.monotonic()
            moved, is_jump = dating.follow(epoch, marks[0].seconds)
            if moved:
                marks[0] = marks[0]._replace(is_dated=True)
            if is_jump:
                self._send({"jumped": moved})
        for position, seconds, tags, is_dated in marks:
            if is_dated and dating.is_known:
                tags["rx_time"] = dating.date(seconds)
            if tags:
                self._send({"sample": position, "tags": tags})
        marks.clear()
        self._ring.publish()

    def _take_tags(self, first: int, count: int) -> int:
        """Note the tags on sample `first`, and return the number of samples before the next."""
        for tag in self.get_tags_in_range(0, first, first + count):
            key = str(tag.key)
            if tag.offset > first:
                count = min(count, tag.offset - first)
            elif key == "rx_time":
                self._dating.set_time(first, *pmt.to_python(tag.value))
                self._needs_date = True
            elif key == "rx_freq" and self._confirmation:
                self._confirmation.note_tag(pmt.to_python(tag.value))
            elif key == "rx_freq" and not self._steering:  # it may come late, among fresh samples
                self._pending["rx_freq"] = float(pmt.to_python(tag.value)) * self._clock_ratio
            elif key == "rx_rate":
                self._pending["rx_rate"] = float(pmt.to_python(tag.value)) * self._clock_ratio
        if 0 < self._pending.get("rx_rate", 0) != self._dating.rate:
            self._dating.set_rate(first, self._pending["rx_rate"])
            self._arrivals = ArrivalMeter(self._dating.rate)
        return count
