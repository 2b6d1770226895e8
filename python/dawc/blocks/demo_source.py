"""A stand-in for a radio, on the demo's air."""

from __future__ import annotations

import time

import numpy as np

from ..basics.doubts import Doubt
from ..captures import Capture, Recording
from ..simulation.demo_air import CENTER, RATE, demo_air
from .source_base import source_base

_PART = 1 << 15  # samples
_HEAD_START = 25  # seconds that come at once, so that there is something to see


class demo_source(source_base):
    """It keeps to the clock, and ends only when told to."""

    def __init__(self, seed: int) -> None:
        super().__init__("demo_source", Recording("A made-up scene", RATE, (Capture(0, CENTER),)))
        self._parts, self._part = demo_air(seed, _PART), np.empty(0, np.complex64)
        self._began = time.monotonic() - _HEAD_START

    def warnings(self) -> list[Doubt]:
        return []

    def _produce(self, out: np.ndarray) -> int:
        if self._finishing:
            return 0
        if not self.position:
            self._tag(0, "rx_rate", RATE)
            self._tag(0, "rx_freq", CENTER)
            self._tag_time(0, time.time() - (time.monotonic() - self._began))
        if not len(self._part):
            self._part = next(self._parts)
            time.sleep(max(self._began + (self.position + _PART) / RATE - time.monotonic(), 0))
        count = min(len(out), len(self._part))
        out[:count], self._part = self._part[:count], self._part[count:]
        return count
