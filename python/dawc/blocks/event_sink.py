"""Lists the detector's bands when there are no wideband samples to cut them from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypedDict

import numpy as np
import pmt

from .base import guarded_block

_EVENT = pmt.intern("band_event")


class Event(TypedDict):
    """The value of a band_event tag."""

    action: str
    track: int
    sample: int
    onset: int
    low: float
    high: float
    snr_db: float
    overload: bool


class event_sink(guarded_block):
    """Calls `on_band` with a band's opening event, widened by its moves, and its closing one."""

    def __init__(self, on_band: Callable[[Event, Event], None]) -> None:
        super().__init__("event_sink", [np.uint8], None)
        self._on_band = on_band
        self._open: dict[int, Event] = {}

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        count = len(input_items[0])
        for tag in self.get_tags_in_window(0, 0, count, _EVENT):
            event = pmt.to_python(tag.value)
            band = self._open.setdefault(event["track"], event)
            if event["action"] == "close":
                self._on_band(self._open.pop(event["track"]), event)
            else:
                band["low"] = min(band["low"], event["low"])
                band["high"] = max(band["high"], event["high"])
        self.consume(0, count)
        return 0
