"""Fits the detector's bands into the channels that a converter has."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import count, groupby
from typing import NamedTuple

from ..blocks.event_sink import Event
from .offer import EDGE_BINS, Offer

_WORTHWHILE_SAVING = 0.25  # of a channel's rate, as a move costs an overlap and a join


class Want(NamedTuple):
    """Bins to listen to, for some of the detector's tracks or numbered parts of them."""

    low: float
    high: float
    parts: frozenset[tuple[int, int]]
    event: Event  # the strongest one's latest

    @property
    def worth(self) -> float:
        return -math.inf if self.event["overload"] else self.event["snr_db"]

    def joined(self, other: Want) -> Want:
        edges = min(self.low, other.low), max(self.high, other.high)
        return Want(*edges, self.parts | other.parts, max(self, other, key=_worth).event)


class Command(NamedTuple):
    action: str
    id: int
    sample: int
    bin: int
    size: int
    event: Event


def _worth(want: Want) -> float:
    return want.worth


class Allocator:
    """With too few channels it joins the nearest neighbours that one channel can pass, and then
    leaves out the weakest. `joined` and `left_out` count the tracks that met each fate."""

    def __init__(self, offer: Offer) -> None:
        self._offer, self._ids = offer, count()
        widest = offer.sizes[-1]
        self._widest = math.inf if widest == offer.block else widest - 2 * EDGE_BINS - 1
        self._tracks: dict[int, Event] = {}
        self._open: list[tuple[Want, Command]] = []
        self._fates: dict[int, set[str]] = {}
        self._sample = self.joined = self.left_out = 0

    def follow(self, events: Iterable[Event]) -> Iterator[Command]:
        ordered = sorted(events, key=lambda event: event["sample"])
        for sample, group in groupby(ordered, lambda event: event["sample"]):
            self._sample, closings = max(self._sample, sample), {}
            for event in group:
                if event["action"] == "close":
                    closings[event["track"]] = event
                    self._tracks.pop(event["track"], None)
                    self._fates.pop(event["track"], None)
                else:
                    self._tracks[event["track"]] = event
            yield from self._changes(self._arranged(), closings)

    def _wants_of(self, event: Event) -> Iterator[Want]:
        """A band that is too wide for any channel takes several, side by side."""
        block = self._offer.block
        scale = block / self._offer.plan.sample_rate
        low, width = event["low"] * scale, (event["high"] - event["low"]) * scale
        low -= math.floor((low + width / 2) / block + 0.5) * block
        parts = max(math.ceil(width / self._widest), 1)
        for part in range(parts):
            edges = low + width * part / parts, low + width * (part + 1) / parts
            yield Want(*edges, frozenset({(event["track"], part)}), event)

    def _arranged(self) -> list[Want]:
        wants = [want for event in self._tracks.values() for want in self._wants_of(event)]
        wants.sort(key=lambda want: want.low)
        while len(wants) > self._offer.channels:
            pairs = [
                (after.low - min(before.high, after.high), at)
                for at, (before, after) in enumerate(zip(wants, wants[1:]))
                if max(before.high, after.high) - before.low <= self._widest
            ]
            if pairs:
                at = min(pairs)[1]
                wants[at : at + 2] = [wants[at].joined(wants[at + 1])]
                self.joined += self._newly("joined", wants[at])
            else:
                wants.remove(weakest := min(wants, key=_worth))
                self.left_out += self._newly("left out", weakest)
        return wants

    def _newly(self, fate: str, want: Want) -> int:
        known = [self._fates.setdefault(track, set()) for track in {t for t, _ in want.parts}]
        fresh = sum(fate not in fates for fates in known)
        for fates in known:
            fates.add(fate)
        return fresh

    def _changes(self, wants: list[Want], closings: dict[int, Event]) -> Iterator[Command]:
        """Closes come first, as they free channels."""
        unclaimed, self._open, changes = dict(enumerate(self._open)), [], []
        holders = {part: at for at, (want, _) in unclaimed.items() for part in want.parts}
        for want in wants:
            at = min(unclaimed.keys() & {holders.get(part) for part in want.parts}, default=None)
            before = None if at is None else unclaimed.pop(at)[1]
            self._open.append((want, command := self._tuned(want, before)))
            changes += [command] * (command is not before)
        for want, last in unclaimed.values():
            event = closings.get(want.event["track"], want.event)
            yield last._replace(action="close", sample=self._sample, event=event)
        yield from changes

    def _tuned(self, want: Want, before: Command | None) -> Command:
        sizes, block = self._offer.sizes, self._offer.block
        middle = round((want.low + want.high) / 2)
        needed = 2 * (max(middle - want.low, want.high - middle) + EDGE_BINS)
        size = sizes[min(bisect_left(sizes, needed), len(sizes) - 1)]
        if before:
            reach = max(before.bin - want.low, want.high - before.bin)
            fits = before.size == block or reach <= before.size / 2 - EDGE_BINS
            if fits and size > (1 - _WORTHWHILE_SAVING) * before.size:
                return before
        action, id = ("move", before.id) if before else ("open", next(self._ids))
        middle = 0 if size == block else self._offer.wrapped(middle)
        return Command(action, id, self._sample, middle, size, want.event)
