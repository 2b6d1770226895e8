"""Which bands are wanted."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .report import Band


class Range(NamedTuple):
    """Absolute Hz. With equal ends it is one frequency."""

    low: float
    high: float

    @classmethod
    def around(cls, center: float, width: float) -> Range:
        return cls(center - width / 2, center + width / 2)

    def matches(self, low: float, high: float) -> bool:
        """A range matches the bands centred in it, and one frequency those that hold it."""
        if self.low == self.high:
            return low <= self.low <= high
        return self.low <= (low + high) / 2 <= self.high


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
