"""The host's copy of the converter's channels, as a band stream.

Each band's place and time come from what the converter says that it did, and never from what it
was asked to do. So a late command can shorten a band, but cannot mislabel it.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from .. import native
from ..blocks.event_sink import Event
from ..folder.pieces import Record, make_record
from .allocation import Command
from .conveyor import Conveyor
from .offer import Offer, center_in
from .wire import LAST, Message

_LATEST_SECONDS = (
    60  # by which a command may be late, and its band still get the detector's figures
)
_MOST_ZEROS = 1 << 18  # in a record


@dataclass
class Findings:
    """The detector's, for one session, by the converter's count. Another thread adds to them."""

    events: dict[int, Event] = field(default_factory=dict)  # by channel id
    closes: deque[tuple[int, int]] = field(default_factory=deque)  # sample and id
    floors: deque[tuple[int, np.ndarray]] = field(default_factory=deque)

    def note(self, command: Command) -> None:
        self.events[command.id] = command.event
        if command.action == "close":
            self.closes.append((command.sample, command.id))


@dataclass
class _Piece:
    opening: Record
    channel: native.Channel
    count: int = 0
    end: int = LAST


class Channels:
    """The converter's count of input samples plus `_lead` is the stream's."""

    def __init__(self, offer: Offer) -> None:
        self._offer, self._rate = offer, offer.plan.sample_rate
        self.out: Conveyor[Record] = Conveyor()
        self._bands: dict[int, dict[tuple[int, int, int], _Piece]] = {}  # by channel id
        self._numbers, self._findings = count(), Findings()
        self._tuning: Record | None = None
        self._has_begun = False
        self._lead = self._settled = 0  # before which nothing may begin or end any more
        self._latest = 0  # of the closes
        self._samples = self.lost_samples = self.overloaded_frames = 0

    @property
    def clock(self) -> int:
        """By the converter's count."""
        return self._settled - self._lead

    def join(self, start: int, findings: Findings) -> None:
        self._lead, self._findings, self._tuning = self._settled - start, findings, None

    def tune(self, message: Message, heard: int) -> None:
        before = self._tuning
        sample = message.count("sample", self.clock, heard if before else self.clock) + self._lead
        center, date = center_in(message), message.number("unix_time", 0, 2**40, absent=math.nan)
        if before and (
            center != before.center_frequency
            or abs(date - self._date(before, sample)) > native.CLOCK_TOLERANCE_SECONDS
        ):
            self._close_all(sample)
        self._settled, self._has_begun = sample, True
        self._tuning = self._timed("tuning", sample, unix_time=date, center_frequency=center)
        self._tuning.sample_rate, self._tuning.block = self._rate, self._offer.block
        self.out.put(self._tuning)

    def take(self, message: Message, heard: int) -> None:
        id, block, values = message.count("id"), self._offer.block, message.samples()
        bin, size = message.count("bin", -block, block), message.count("size", 8, block)
        place = message.count("start"), bin, size
        piece = self._bands.get(id, {}).get(place) or self._open(message, id, place, heard)
        room = piece.channel.count_before(heard + self._lead) - len(values)
        if room < piece.count:
            raise ValueError("a channel's samples must not pass the sensing channels'")
        self._pad(piece, message.count("index", piece.count, room))
        self._add(piece, values)
        self._samples += len(values)

    def close(self, message: Message, heard: int) -> None:
        if (id := message.count("id")) in self._bands:
            earliest = max(self.clock, *(start for start, _, _ in self._bands[id]))
            self._close(id, message.count("sample", earliest, heard) + self._lead)

    def advance(self, sample: int) -> None:
        """To a clock of the converter's."""
        self._require_tuning()
        floors, closes = self._findings.floors, self._findings.closes
        for pieces in self._bands.values():
            for place, piece in [*pieces.items()]:
                self._pad(piece, piece.channel.count_before(min(sample + self._lead, piece.end)))
                if piece.end + self._offer.block < sample + self._lead:
                    del pieces[place]
        while floors and floors[0][0] < sample:
            since, floor = floors.popleft()
            since += self._lead
            self._send_clock("clock", since, floor_sample=since, noise_floor=floor / self._rate)
        self._send_clock("clock", sample + self._lead)
        while closes and closes[0][0] < sample - _LATEST_SECONDS * self._rate:
            self._findings.events.pop(closes.popleft()[1], None)

    def leave(self) -> None:
        """At a session's end. What came after its last clock is kept as well."""
        for id, pieces in [*self._bands.items()]:
            last = [*pieces.values()][-1]
            reach = last.opening.sample + last.count * self._offer.block // last.opening.size
            self._close(id, max(self._settled, reach))
        if self._latest > self._settled:
            self.advance(self._latest - self._lead)

    def finish(self) -> None:
        if self._has_begun:
            self._send_clock("end", self._settled)
        self.out.put(None)

    def _require_tuning(self) -> Record:
        if not self._tuning:
            raise ValueError("a tuning message must come before any samples or clock")
        return self._tuning

    def _date(self, tuning: Record, sample: int) -> float:
        return tuning.unix_time + (sample - tuning.sample) / self._rate

    def _timed(self, kind: str, sample: int, **fields: object) -> Record:
        return make_record(kind, sample=sample, time=sample / self._rate, **fields)

    def _send_clock(self, kind: str, sample: int, **floor: object) -> None:
        self._settled = max(self._settled, sample)
        totals = {"channel_samples": self._samples, "overloaded_frames": self.overloaded_frames}
        self.out.put(self._timed(kind, self._settled, **totals, **floor))

    def _open(self, message: Message, id: int, place: tuple[int, int, int], heard: int) -> _Piece:
        (_, bin, size), block, tuning = place, self._offer.block, self._require_tuning()
        before = [*self._bands.get(id, {}).values()][-1:]
        earliest = max([self.clock, *(piece.opening.sample - self._lead for piece in before)])
        start = message.count("start", earliest, heard)
        if size not in self._offer.sizes:
            raise ValueError(f"a channel's size is {size}, which the hello did not offer")
        if not before and len(self._bands) >= self._offer.channels:
            raise ValueError("more channels are open than the hello offered")
        bin, each = self._offer.wrapped(bin), self._rate / block
        opening = self._timed("open", start + self._lead, block=block, bin=bin, size=size)
        channel = native.Channel(opening)
        opening.id = before[0].opening.id if before else next(self._numbers)
        opening.unix_time, opening.sample_rate = self._date(tuning, opening.sample), size * each
        opening.center_frequency = tuning.center_frequency + bin * each
        opening.low, opening.high = (tuning.center_frequency + e * each for e in channel.passband)
        if event := self._findings.events.get(id):
            opening.snr_db, opening.overload = event["snr_db"], event["overload"]
            opening.noise_density = event["noise"] / self._rate
            opening.lost = 0 if before else max(start - event["onset"], 0) / self._rate
        for piece in before:
            opening.piece, piece.end = piece.opening.piece + 1, opening.sample + block // 2
        self.out.put(opening)
        return self._bands.setdefault(id, {}).setdefault(place, _Piece(opening, channel))

    def _add(self, piece: _Piece, values: np.ndarray) -> None:
        opening, block = piece.opening, self._offer.block
        if turn := opening.bin * self._lead % block:  # the oscillator counts from another zero
            values = values * np.complex64(np.exp(-2j * np.pi * turn / block))
        if len(values):
            self.out.put(make_record("samples", id=opening.id, piece=opening.piece, values=values))
        piece.count += len(values)

    def _pad(self, piece: _Piece, count: int) -> None:
        while (missing := min(count - piece.count, _MOST_ZEROS)) > 0:
            self._add(piece, np.zeros(missing, np.complex64))
            self.lost_samples += missing * (piece.end == LAST)

    def _close(self, id: int, sample: int) -> None:
        for piece in (pieces := [*self._bands.pop(id).values()]):
            self._pad(piece, piece.channel.count_before(min(sample, piece.end)))
        opening, event = pieces[-1].opening, self._findings.events.get(id)
        snr_db = event["snr_db"] if event else opening.snr_db
        self._latest = max(self._latest, sample := max(sample, opening.sample))
        self.out.put(self._timed("close", sample, id=opening.id, snr_db=snr_db))

    def _close_all(self, sample: int) -> None:
        for id in [*self._bands]:
            self._close(id, sample)
