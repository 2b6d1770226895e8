"""Which bands are wanted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..basics.ranges import Range
from ..basics.units import with_prefix
from ..basics.wording import did_you_mean
from .dates import clock_time
from .labels import MODULATIONS
from .report import Band

UNKNOWN = "unknown"  # how users name a modulation of None
_SAME_HZ = 5e3  # what is typed, and a cheap radio's own frequency, may differ by this much
_OTHER_NAMES = {"gfsk": "fsk", "msk": "fsk", "gmsk": "fsk", "2fsk": "fsk", "ask": "ook"}
_OTHER_NAMES |= {"nfm": "fm", "wfm": "fm", "usb": "ssb", "lsb": "ssb", "lora": "chirp"}


def parse_modulation(text: str) -> str | None:
    name = text.strip().lower()
    if (name := _OTHER_NAMES.get(name, name)) in MODULATIONS:
        return name
    if name in (UNKNOWN, "null"):
        return None
    known = [*MODULATIONS, UNKNOWN]
    raise ValueError(f"{text!r:.40} is not one of {', '.join(known)}{did_you_mean(name, known)}")


@dataclass(frozen=True)
class Selection:
    """An overload has no centre or SNR of its own, so it stays if it may hold anything wanted."""

    only: Sequence[Range] = ()
    ignore: Sequence[Range] = ()
    min_snr: float = -math.inf
    min_length: float = 0
    max_length: float = math.inf
    min_width: float = 0
    max_width: float = math.inf
    modulations: Sequence[str | None] = ()
    ignored_modulations: Sequence[str | None] = ()
    since: float = -math.inf  # seconds since 1970
    until: float = math.inf
    emitters: Sequence[range] = ()
    new: bool = False  # only the emitters that were first heard after `since`

    @property
    def is_dated(self) -> bool:
        return self.since > -math.inf or self.until < math.inf

    @property
    def needs_emitters(self) -> bool:
        return bool(self.emitters) or self.new

    def keeps_emitter(self, id: int | None, first_heard: float) -> bool:
        if id is None:
            return not self.needs_emitters
        is_named = not self.emitters or any(id in ids for ids in self.emitters)
        return is_named and not (self.new and first_heard < self.since)

    def may_keep(self, low: float, high: float, overload: bool, will_describe: bool) -> bool:
        """By what is known as a band opens. A signal's own frequency may be anywhere in it."""
        if overload or will_describe:
            wanted = any(r.low <= high and low <= r.high for r in self.only)
            ignored = any(r.low <= low and high <= r.high for r in self.ignore)
        else:
            wanted = any(r.matches(low, high) for r in self.only)
            ignored = self._ignores(low, high)
        return (wanted or not self.only) and not ignored and high - low <= self.max_width

    def _ignores(self, low: float, high: float, frequency: float | None = None) -> bool:
        """One frequency names a spur, and not the wide signals that cross it."""
        own = (low + high) / 2 if frequency is None else frequency
        return any(
            r.matches(low, high, frequency) and (r.low < r.high or abs(own - r.low) <= _SAME_HZ)
            for r in self.ignore
        )

    def keeps(self, band: Band, will_describe: bool = False) -> bool:
        """A band that has no description is not judged by its modulation."""
        low, high, overload = band["low"], band["high"], band["overload"]
        if "modulation" in band and not self._keeps_signal(band):
            return False
        return (
            self.may_keep(low, high, overload, will_describe or "modulation" in band)
            and (overload or band["snr_db"] >= self.min_snr)
            and self.min_length <= band["end"] - band["start"] <= self.max_length
            and high - low >= self.min_width
            and (not self.is_dated or self._is_in_time(band))
        )

    def _is_in_time(self, band: Band) -> bool:
        start = clock_time(band)
        return self.since < start + (band["end"] - band["start"]) and start < self.until

    def _keeps_signal(self, band: Band) -> bool:
        place, modulation = (band["low"], band["high"], band["frequency"]), band["modulation"]
        wanted = not self.only or any(r.matches(*place) for r in self.only)
        return (
            (band["overload"] or wanted and not self._ignores(*place))
            and (not self.modulations or modulation in self.modulations)
            and modulation not in self.ignored_modulations
        )

    def misplaced(self, spans: Sequence[Range]) -> Iterator[str]:
        """Sentences on lists that miss the input altogether, as when the M is left off."""
        for flag, ranges in ("--only", self.only), ("--ignore", self.ignore):
            meets = any(r.low <= s.high and s.low <= r.high for r in ranges for s in spans)
            if spans and ranges and not meets:
                low, high = (with_prefix(edge, "Hz", 7) for edge in spans[0])
                yield f"{flag} names nothing within the input, which spans {low} to {high}"
