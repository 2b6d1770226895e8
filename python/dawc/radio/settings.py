"""What is asked of a radio, and what is then in force."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from ..basics.ranges import Range
from ..captures.scan_plan import ScanPlan


class ScanSettings(TypedDict):
    ranges: Sequence[Sequence[float]]
    ignore: Sequence[Sequence[float]]
    dwell: float
    max_stay: float
    mirrored: bool


class Settings(TypedDict):
    """None leaves it to the radio."""

    rate: float | None
    center: float | None
    gain: float | None
    stages: dict[str, float]
    antenna: str | None
    bandwidth: float | None
    clock_ratio: float
    settle: float | None
    scan: ScanSettings | None


class Tuning(TypedDict):
    """By the radio's own clock. `passband` is its filter's width, if that is known."""

    rate: float
    center: float | None
    passband: float | None
    notes: list[str]
    doubts: list[str]


class Limits(NamedTuple):
    """With the methods of a gr-osmosdr range."""

    low: float
    high: float

    def start(self) -> float:
        return self.low

    def stop(self) -> float:
        return self.high

    def clip(self, value: float) -> float:
        return min(max(value, self.low), self.high)


def scan_plan(scan: ScanSettings, sample_rate: float, passband: float | None) -> ScanPlan:
    return ScanPlan([Range(*each) for each in scan["ranges"]], sample_rate, passband)
