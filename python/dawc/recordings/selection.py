"""Which bands are wanted."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..units import with_prefix
from .ranges import Range
from .report import Band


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

    def may_keep(self, low: float, high: float, overload: bool) -> bool:
        """By what is known as a band opens."""
        if overload:
            wanted = any(r.low <= high and low <= r.high for r in self.only)
            ignored = any(r.low <= low and high <= r.high for r in self.ignore)
        else:
            wanted = any(r.matches(low, high) for r in self.only)
            ignored = any(r.matches(low, high) for r in self.ignore)
        return (wanted or not self.only) and not ignored and high - low <= self.max_width

    def keeps(self, band: Band) -> bool:
        return (
            self.may_keep(band["low"], band["high"], band["overload"])
            and (band["overload"] or band["snr_db"] >= self.min_snr)
            and self.min_length <= band["end"] - band["start"] <= self.max_length
            and band["high"] - band["low"] >= self.min_width
        )

    def misplaced(self, spans: Sequence[Range]) -> Iterator[str]:
        """Sentences on lists that miss the input altogether, as when the M is left off."""
        for flag, ranges in ("--only", self.only), ("--ignore", self.ignore):
            meets = any(r.low <= s.high and s.low <= r.high for r in ranges for s in spans)
            if spans and ranges and not meets:
                low, high = (with_prefix(edge, "Hz", 7) for edge in spans[0])
                yield f"{flag} names nothing within the input, which spans {low} to {high}"
