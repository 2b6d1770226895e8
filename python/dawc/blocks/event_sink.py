"""Lists the detector's bands when there are no wideband samples to cut them from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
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
    noise: float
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
                _widen(band, event)
        self.consume(0, count)
        return 0


def joined(bands: Iterable[tuple[Event, Event]]) -> list[tuple[Event, Event]]:
    """In order of opening. The detector may hand a signal from one channel to another, so those
    that overlap in time and in most of the narrower one's width become one."""
    result: list[tuple[Event, Event]] = []
    still_open: list[tuple[Event, Event]] = []
    for opening, closing in sorted(bands, key=lambda pair: pair[0]["sample"]):
        still_open = [pair for pair in still_open if pair[1]["sample"] > opening["sample"]]
        same = next((pair for pair in still_open if _same_place(pair[0], opening)), None)
        if same is None:
            result.append((opening.copy(), closing.copy()))
            still_open.append(result[-1])
            continue
        first, last = same
        _widen(first, opening)
        last["sample"] = max(last["sample"], closing["sample"])
        last["snr_db"] = max(last["snr_db"], closing["snr_db"])
    return result


def _same_place(one: Event, other: Event) -> bool:
    shared = min(one["high"], other["high"]) - max(one["low"], other["low"])
    narrow, wide = sorted(each["high"] - each["low"] for each in (one, other))
    return one["overload"] == other["overload"] and shared > max(0.7 * narrow, 0.3 * wide)


def _widen(band: Event, by: Event) -> None:
    band["low"], band["high"] = min(band["low"], by["low"]), max(band["high"], by["high"])
