"""Groups described bands by who sent them, as they come and in bounded memory."""

from __future__ import annotations

import math
from collections import deque
from statistics import median

import numpy as np

from ..folder.history.history import History
from ..folder.history.sender import Sender
from ..folder.history.tally import Listened, duty
from ..folder.report import Band, Emitter, is_ghost, sender_of
from .periods import period_of

MOST_EMITTERS = 500  # in memory and in a report; the history has the others
_REMEMBERED_BREAKS, _AT_ONCE_SECONDS = 256, 0.02
_DRIFT = 5e-6  # of the frequency, between one band and the next
_NEAR = 0.25  # of the bandwidth
_RATE_RATIO, _WIDTH_RATIO, _LENGTH_RATIO = 1.06, 2.5, 1.5
_GROWTH = 1.25  # of the count, before a running report looks for the period again, which is slow
_MOST_RECALLED = 16  # from the history for one band, the nearest first


def _within(one: float, other: float, ratio: float) -> bool:
    return one <= ratio * other and other <= ratio * one


def _could_send(sender: Sender, band: Band, saw_start: bool) -> bool:
    if sender.name and (name := sender_of(band)):
        return sender.name == name
    if sender.modulation and band["modulation"]:
        if sender.modulation != band["modulation"]:
            return False
        if sender.ctcss and band["ctcss"] and sender.ctcss != band["ctcss"]:
            return False
        if sender.symbol_rate and band["symbol_rate"]:
            return _within(sender.symbol_rate, band["symbol_rate"], _RATE_RATIO)
        if sender.modulation in ("carrier", "am", "fm", "ssb"):  # as wide as what is said
            return True
    elif saw_start and (sender.modulation or band["modulation"]):  # a packet too weak to name
        if not _within(sender.lengths[-1], band["end"] - band["start"], _LENGTH_RATIO):
            return False
    return _within(sender.bandwidth, band["bandwidth"], _WIDTH_RATIO)


def _reach(widths: np.ndarray | float, band: Band) -> np.ndarray | float:
    """How far from a band an emitter of that width may be."""
    return _NEAR * (widths + band["bandwidth"]) / 2 + _DRIFT * abs(band["frequency"])


def emitter_entry(sender: Sender, seconds_listened: float, period: float | None) -> Emitter:
    return {
        "id": sender.id,
        "frequency": round(sender.frequency, 1),
        "bandwidth": float(f"{sender.bandwidth:.4g}"),
        "modulation": sender.modulation,
        "symbol_rate": sender.symbol_rate and float(f"{sender.symbol_rate:.5g}"),
        "system": sender.system,
        "decoder": sender.decoder,
        "sender": sender.name,
        "messages": sender.messages,
        "count": sender.count,
        "first": sender.first,
        "last": sender.last,
        "first_datetime": sender.first_datetime,
        "last_datetime": sender.last_datetime,
        "snr_db": round(median(sender.snrs), 1),
        "length": float(f"{median(sender.lengths):.4g}"),
        "duty": duty(sender.seconds_on, seconds_listened),
        "period": period,
    }


class Emitters:
    def __init__(self) -> None:
        self.total = 0  # with those that are not in memory
        self.listened = Listened()
        # When the input lately broke off. A band that begins there was on already.
        self.breaks: deque[float] = deque(maxlen=_REMEMBERED_BREAKS)
        self._history: History | None = None
        self._senders: list[Sender] = []
        self._periods: dict[int, tuple[int, float | None]] = {}  # and the count when it was found
        self._frequencies, self._widths = np.zeros((2, MOST_EMITTERS))
        self._latest_bands = np.full(MOST_EMITTERS, -1)

    def go_on_from(self, history: History) -> None:
        self._history, self.listened = history, history.tally.listened()
        self.total, self._senders = history.next_emitter(), history.latest_senders(MOST_EMITTERS)
        self._latest_bands[:] = -1
        for at, sender in enumerate(self._senders):
            self._frequencies[at], self._widths[at] = sender.frequency, sender.bandwidth

    def add(self, band: Band) -> Sender | None:
        """A described band's emitter, which takes it in. Ghosts and overloads have none."""
        if band["overload"] or is_ghost(band):
            return None
        latest = next(
            (time for time in reversed(self.breaks) if time <= band["start"] + 1e-9), -math.inf
        )
        saw_start = band["start"] > latest + _AT_ONCE_SECONDS
        at = self._place_of(band, saw_start)
        (sender := self._senders[at]).add(band, saw_start)
        self._frequencies[at], self._widths[at] = sender.frequency, sender.bandwidth
        self._latest_bands[at] = band["id"]
        return sender

    def _place_of(self, band: Band, saw_start: bool) -> int:
        count = len(self._senders)
        # The parts of a split band are one signal, whatever each is taken for.
        for at in (self._latest_bands[:count] == band.get("follows", math.nan)).nonzero()[0]:
            return int(at)
        away = abs(self._frequencies[:count] - band["frequency"])
        near = [int(at) for at in (away <= _reach(self._widths[:count], band)).nonzero()[0]]
        if fitting := [at for at in near if _could_send(self._senders[at], band, saw_start)]:
            named = [at for at in fitting if sender_of(band) and self._senders[at].name]
            return min(named or fitting, key=lambda at: away[at])
        sender = self._recalled(band, saw_start) or Sender(self.total)
        return self._place_for(sender, band["start"])

    def _recalled(self, band: Band, saw_start: bool) -> Sender | None:
        """One that has made room for others."""
        if not self._history or self.total <= len(self._senders):
            return None
        frequency, held = band["frequency"], {sender.id for sender in self._senders}
        reach = float(_reach(_WIDTH_RATIO * band["bandwidth"], band))
        near = self._history.senders_within(frequency - reach, frequency + reach, _MOST_RECALLED)
        for sender in near:
            is_near = abs(sender.frequency - frequency) <= _reach(sender.bandwidth, band)
            if is_near and sender.id not in held and _could_send(sender, band, saw_start):
                return sender
        return None

    def _place_for(self, sender: Sender, now: float) -> int:
        senders, self.total = self._senders, max(self.total, sender.id + 1)
        if len(senders) < MOST_EMITTERS:
            senders.append(sender)
            return len(senders) - 1
        # The one with the longest silence for each band, so that a newcomer has time to recur.
        at = int(np.argmax([(now - each.last) / each.count**2 for each in senders]))
        self._periods.pop(senders[at].id, None)
        senders[at] = sender
        return at

    def entries(self, is_final: bool = True) -> list[Emitter]:
        found = []
        for sender in sorted(self._senders, key=lambda each: each.id):
            count, period = self._periods.get(sender.id, (0, None))
            if sender.count > count * (1 if is_final else _GROWTH):
                _, period = self._periods[sender.id] = sender.count, period_of(sender.starts)
            listened = self.listened.seconds(sender.frequency, sender.bandwidth)
            found.append(emitter_entry(sender, listened, period))
        return found
