"""Groups described bands by who sent them, as they come and in bounded memory."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np

from ..recordings.dates import unix_time_of
from ..recordings.report import Band, Emitter, is_ghost
from .periods import period_of

MOST_EMITTERS = 500  # then one that has had few bands is forgotten
_REMEMBERED = 64  # bands of each, for its period and its typical figures
_REMEMBERED_BREAKS, _AT_ONCE_SECONDS = 256, 0.02
_DRIFT = 5e-6  # of the frequency, between one band and the next
_NEAR = 0.25  # of the bandwidth
_RATE_RATIO, _WIDTH_RATIO, _LENGTH_RATIO = 1.06, 2.5, 1.5
_GROWTH = 1.25  # of the count, before a running report looks for the period again, which is slow
_FOLLOWING = 0.3  # how far each band moves its emitter's figures


class _Sender:
    def __init__(self, id: int, band: Band) -> None:
        self.id, self.first, self.last, self.named = id, band, band, band
        self.frequency, self.bandwidth = band["frequency"], band["bandwidth"]
        self.symbol_rate = band["symbol_rate"]
        self.count, self.seconds_on = 0, 0.0
        self._recent: deque[tuple[float, float, float]] = deque(maxlen=_REMEMBERED)
        self._period: float | None = None
        self._timed_count = 0  # when that was found
        self._epoch: float | None = None  # the date of time 0, by its first dated band

    def could_send(self, band: Band) -> bool:
        own = self.named
        if own["modulation"] and band["modulation"]:
            if own["modulation"] != band["modulation"]:
                return False
            if own["ctcss"] and band["ctcss"] and own["ctcss"] != band["ctcss"]:
                return False
            if self.symbol_rate and band["symbol_rate"]:
                return _within(self.symbol_rate, band["symbol_rate"], _RATE_RATIO)
            if own["modulation"] in ("carrier", "am", "fm", "ssb"):  # as wide as what is said
                return True
        elif own["modulation"] or band["modulation"]:  # a packet that was too weak to name
            if not _within(self._recent[-1][1], band["end"] - band["start"], _LENGTH_RATIO):
                return False
        return _within(self.bandwidth, band["bandwidth"], _WIDTH_RATIO)

    def _clock_time(self, band: Band) -> float:
        """Its start, with the gaps in the input put back, as a period runs on through them."""
        if (date := unix_time_of(band.get("datetime"))) is None:
            return band["start"]
        if self._epoch is None:
            self._epoch = date - band["start"]
        return band["start"] + round(date - band["start"] - self._epoch, 4)

    def add(self, band: Band, saw_start: bool) -> None:
        length = band["end"] - band["start"]
        self.count += 1
        self.seconds_on += length
        start = self._clock_time(band) if saw_start else math.nan
        self._recent.append((start, length, band["snr_db"]))
        self.first = min(self.first, band, key=lambda each: each["start"])
        self.last = max(self.last, band, key=lambda each: each["start"])
        if band["modulation"] or not self.named["modulation"]:
            self.named, share = band, max(1 / self.count, _FOLLOWING)
            self.frequency += share * (band["frequency"] - self.frequency)
            self.bandwidth += share * (band["bandwidth"] - self.bandwidth)
            if rate := band["symbol_rate"]:
                self.symbol_rate = share * rate + (1 - share) * (self.symbol_rate or rate)

    def entry(self, duration: float, is_final: bool) -> Emitter:
        starts, lengths, snrs = zip(*self._recent)
        if self.count > self._timed_count * (1 if is_final else _GROWTH):
            self._period, self._timed_count = (
                period_of([start for start in starts if not math.isnan(start)]),
                self.count,
            )
        return {
            "id": self.id,
            "frequency": round(self.frequency, 1),
            "bandwidth": float(f"{self.bandwidth:.4g}"),
            "modulation": self.named["modulation"],
            "symbol_rate": self.symbol_rate and float(f"{self.symbol_rate:.5g}"),
            "system": self.named["system"],
            "decoder": self.named["decoder"],
            "count": self.count,
            "first": self.first["start"],
            "last": self.last["start"],
            "first_datetime": self.first.get("datetime"),
            "last_datetime": self.last.get("datetime"),
            "snr_db": round(median(snrs), 1),
            "length": float(f"{median(lengths):.4g}"),
            "duty": float(f"{self.seconds_on / max(duration, self.seconds_on, 1e-30):.3g}"),
            "period": self._period,
        }


def _within(one: float, other: float, ratio: float) -> bool:
    return one <= ratio * other and other <= ratio * one


class Emitters:
    """An emitter's figures follow its bands, so a slow drift does not split it."""

    def __init__(self) -> None:
        self.total = 0  # with those that were forgotten
        # When the input lately broke off. A band that begins there was on already.
        self.breaks: deque[float] = deque(maxlen=_REMEMBERED_BREAKS)
        self._senders: list[_Sender] = []
        self._frequencies, self._widths = np.zeros((2, MOST_EMITTERS))

    def add(self, band: Band) -> int | None:
        """The id of a described band's emitter. Ghosts and overloads have none."""
        if band["overload"] or is_ghost(band):
            return None
        count, frequency = len(self._senders), band["frequency"]
        away = abs(self._frequencies[:count] - frequency)
        reach = _NEAR * (self._widths[:count] + band["bandwidth"]) / 2 + _DRIFT * abs(frequency)
        near = [int(at) for at in (away <= reach).nonzero()[0]]
        fitting = [at for at in near if self._senders[at].could_send(band)]
        at = min(fitting, key=lambda at: away[at]) if fitting else self._place_for(band, self.total)
        return self._add_to(at, band)

    def restore(self, band: Band) -> None:
        """Take in a band of an earlier run, under the emitter that it was given then."""
        if (id := band.get("emitter")) is not None:
            known = (at for at, sender in enumerate(self._senders) if sender.id == id)
            at = next(known, None)
            self._add_to(self._place_for(band, id) if at is None else at, band)

    def _add_to(self, at: int, band: Band) -> int:
        latest = next(
            (time for time in reversed(self.breaks) if time <= band["start"] + 1e-9), -math.inf
        )
        (sender := self._senders[at]).add(band, band["start"] > latest + _AT_ONCE_SECONDS)
        self._frequencies[at], self._widths[at] = sender.frequency, sender.bandwidth
        return sender.id

    def _place_for(self, band: Band, id: int) -> int:
        senders, sender = self._senders, _Sender(id, band)
        self.total = max(self.total, id + 1)
        if len(senders) < MOST_EMITTERS:
            senders.append(sender)
            return len(senders) - 1
        # The one with the longest silence for each band, so that a newcomer has time to recur.
        now = band["start"]
        at = int(np.argmax([(now - each.last["start"]) / each.count**2 for each in senders]))
        senders[at] = sender
        return at

    def entries(self, duration: float, is_final: bool = True) -> list[Emitter]:
        return [
            sender.entry(duration, is_final) for sender in sorted(self._senders, key=lambda s: s.id)
        ]
