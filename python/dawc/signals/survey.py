"""How busy each emitter was, in all or interval by interval, from a folder's history."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..folder.dates import iso_time
from ..folder.history.history import History
from ..folder.history.sender import Sender
from ..folder.history.tally import LISTENING, STEPS, Listened, Span, duty
from ..folder.report import Band, Emitter
from ..folder.selection import Selection
from .emitters import emitter_entry

MOST_INTERVALS = 100_000  # that were listened in
_OWN = (
    *("bandwidth", "modulation", "symbol_rate", "snr_db", "period", "system", "decoder"),
    *("first_datetime", "last_datetime"),
)
COLUMNS = "emitter", "frequency", "count", "duty", "on", "listened", *_OWN
_DAY = 86_400
_FOREVER = 1e18  # seconds
_SLIVER = 1e-4  # seconds of an interval, which come of rounding dates


class Activity(NamedTuple):
    """`bands` began in the time from `start`, in which it was `on` for so many of the seconds that
    its frequency was `listened` to. `start` is a `clock_time`, or None for the whole survey."""

    emitter: Emitter
    start: float | None
    bands: int
    on: float
    listened: float

    @property
    def duty(self) -> float:
        return duty(self.on, self.listened)

    def row(self) -> dict[str, object]:
        """As docs/survey.md has it."""
        emitter, start = self.emitter, self.start
        interval = {} if start is None else {"from": _date(start), "start": round(start, 6)}
        return {
            **interval,
            "emitter": emitter["id"],
            "frequency": emitter["frequency"],
            "count": self.bands,
            "duty": self.duty,
            "on": round(self.on, 6),
            "listened": round(self.listened, 6),
            **{name: emitter.get(name) for name in _OWN},
        }


def _date(time: float) -> str | None:
    return (date := iso_time(time)) and date.replace(".000000Z", "Z")


def _typical_band(emitter: Emitter) -> Band:
    frequency, half = emitter["frequency"], emitter["bandwidth"] / 2
    return {
        "start": 0,
        "end": emitter["length"],
        "low": frequency - half,
        "high": frequency + half,
        "frequency": frequency,
        "snr_db": emitter["snr_db"],
        "modulation": emitter["modulation"],
        "overload": False,
    }


class Survey:
    """Of the chosen emitters that were heard between the selection's dates, in order of frequency.

    Intervals of `every` seconds count from the midnight before `extent`, which is the first and
    last moment listened to. `coarse_until` is the time up to which the history is kept by longer
    intervals than are asked for, which are `coarsest` seconds at most.
    """

    def __init__(self, history: History, selection: Selection, every: float | None = None) -> None:
        self._since, self._until = max(selection.since, -_FOREVER), min(selection.until, _FOREVER)
        self.every, self._step = every, every or _FOREVER
        self.extent = history.tally.extent(self._since, self._until)
        self._origin = self.extent[0] // _DAY * _DAY if self.extent else 0
        self.coarse_until: float | None = None
        self.coarsest = 0.0
        self._listened: defaultdict[int, Listened] = defaultdict(Listened)
        self._counts: defaultdict[tuple[int, int], int] = defaultdict(int)
        self._seconds: defaultdict[tuple[int, int], float] = defaultdict(float)
        for span in history.tally.spans(self._since, self._until, self._origin, self._step):
            self._share(span)
        heard = {emitter for _, emitter in self._seconds}
        periods = {each["id"]: each["period"] for each in history.summary().get("emitters", [])}
        timeless = replace(selection, since=-math.inf, until=math.inf)

        def chosen(sender: Sender) -> Iterator[Emitter]:
            if sender.id in heard and selection.keeps_emitter(sender.id, sender.first_heard):
                emitter = emitter_entry(sender, 0, periods.get(sender.id))
                if timeless.keeps(_typical_band(emitter)):
                    yield emitter

        emitters = (emitter for sender in history.senders() for emitter in chosen(sender))
        self.emitters = sorted(emitters, key=lambda each: (each["frequency"], each["id"]))

    def _interval(self, time: float) -> int:
        return int((time - self._origin) / self._step)

    def _is_finer_than(self, step: float) -> bool:
        borders = self.every, self._since, self._until
        return any(each and abs(each) < _FOREVER and each % step for each in borders)

    def _share(self, span: Span) -> None:
        """Its seconds lie evenly over its length, and its bands begin at its start."""
        start, stop = max(span.start, self._since), min(span.stop, self._until)
        first, last = self._interval(start), self._interval(stop)
        if max(len(self._listened), last - first) > MOST_INTERVALS:
            raise ValueError(
                f"that makes over {MOST_INTERVALS} intervals; give a longer --every, or --since"
            )
        is_divided = last > first or (start, stop) != (span.start, span.stop)
        if is_divided and span.bands > 1 and span.level and self._is_finer_than(STEPS[span.level]):
            self.coarse_until = max(self.coarse_until or stop, stop)
            self.coarsest = max(self.coarsest, min(STEPS[span.level], STEPS[-2]))
        if span.emitter != LISTENING and span.start >= self._since:
            self._counts[first, span.emitter] += span.bands
        for interval in range(first, last + 1):
            begins = self._origin + interval * self._step
            inside = min(stop, begins + self._step) - max(start, begins)
            if inside < _SLIVER and (interval > first or not span.bands):
                continue
            seconds = span.seconds * inside / max(span.stop - span.start, 1e-30)
            if span.emitter == LISTENING:
                self._listened[interval].add(span.low, span.high, seconds)
            else:
                self._seconds[interval, span.emitter] += seconds

    def activities(self) -> Iterator[Activity]:
        """In order of time. An emitter has none where its frequency was not listened to."""
        for interval in sorted({*self._listened, *(interval for interval, _ in self._seconds)}):
            start = self._origin + interval * self.every if self.every else None
            listening = self._listened[interval]
            for emitter in self.emitters:
                key = interval, emitter["id"]
                count, on = self._counts.get(key, 0), self._seconds.get(key, 0.0)
                listened = listening.seconds(emitter["frequency"], emitter["bandwidth"])
                if listened or count:
                    yield Activity(emitter, start, count, on, listened)
