"""The time of day, as reports and names give it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timezone

from ..captures.recording import EARLIEST_DATE
from .report import Band, Tuning

_ISO = re.compile(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)(\.\d+)?Z", re.ASCII)


def is_date(unix_time: float) -> bool:
    """Whether it counts from 1970, and not from a radio's start."""
    return EARLIEST_DATE <= unix_time < 2**37


def iso_time(unix_time: float | None) -> str | None:
    """In UTC, or None if it is no date."""
    if unix_time is None or not is_date(unix_time):
        return None
    return datetime.fromtimestamp(unix_time, timezone.utc).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


def unix_time_of(iso: object) -> float | None:
    """None for anything but an `iso_time`."""
    if isinstance(iso, str) and (match := _ISO.fullmatch(iso)):
        with suppress(ValueError):
            whole = datetime.fromisoformat(f"{match[1]}T{match[2]}+00:00")
            return whole.timestamp() + float(match[3] or 0)
    return None


def clock_time(band: Band) -> float:
    """Its start in seconds since 1970, or if it has no date, since the first sample."""
    return unix_time_of(band.get("datetime")) or band["start"]


def tuned_at(tuning: Tuning) -> float:
    """As `clock_time`."""
    date = tuning["unix_time"]
    return date if date is not None and is_date(date) else tuning["time"]


def start_of(band: Band, tunings: Sequence[Tuning]) -> str | None:
    """For a band whose entry has no `datetime`."""
    tuning = next((each for each in reversed(tunings) if each["time"] <= band["start"]), None)
    if not tuning or tuning["unix_time"] is None:
        return None
    return iso_time(tuning["unix_time"] + (band["start"] - tuning["time"]))


def day_and_time(iso: object) -> tuple[str, str] | None:
    """Such as ("2026-01-01", "12:00:00"), or None for anything but an `iso_time`."""
    match = _ISO.fullmatch(iso) if isinstance(iso, str) else None
    return (match[1], match[2]) if match else None
