"""Dates as people type them."""

from __future__ import annotations

import argparse
import re
import time
from contextlib import suppress
from datetime import datetime, timezone

from ...basics.units import parse_time
from ...folder.dates import is_date

_DAYS_AGO = {"today": 0, "yesterday": 1}
_DAY = 86_400
_EXAMPLES = "2026-01-02, '2026-01-02 14:30', 14:30, yesterday, or 2h for two hours ago"


def parse_date(text: str, now: float) -> float:
    """Seconds since 1970. A time with no zone is UTC, as is every time that dawc prints."""
    words = text.strip().lower()
    if words == "now":
        return now
    today, (day, _, rest) = now // _DAY * _DAY, words.partition(" ")
    date = None
    if ago := re.fullmatch(r"-?(\d[\d.]*) *(?![ap]m\b)([a-z]{1,7})( +ago)?", words):
        with suppress(ValueError):
            date = now - parse_time(ago[1] + {"m": "min"}.get(ago[2], ago[2]))
    elif day in _DAYS_AGO:
        date = _calendar_date(rest or "0:00", today - _DAYS_AGO[day] * _DAY)
    elif words.isdecimal() and len(words) != len("20260102"):
        raise ValueError(f"{text!r} needs a unit or more of the date, as in {_EXAMPLES}")
    elif re.search(r"\d", words):
        # A month with no day begins on its first; a time with no date is today's.
        has_year = re.search(r"\d{4}", re.sub(r"[-+]\d{4}$", "", words))
        first = today - (datetime.fromtimestamp(today, timezone.utc).day - 1) * _DAY
        date = _calendar_date(text, first if has_year else today)
    if date is None or not is_date(date):
        raise ValueError(f"{text!r} is not a date such as {_EXAMPLES}")
    return date


def _calendar_date(text: str, midnight: float) -> float | None:
    from dateutil.parser import parse

    def zone(name: str | None, offset: int | None) -> int:
        if name and offset is None:
            raise LookupError(f"the zone {name} is not known; give its offset, such as +01:00")
        return offset or 0

    # The library reads UTC+1 as POSIX does, which is an hour west.
    text = re.sub(r"(?i)\b(utc|gmt)(?=[-+])", "", text)
    day = datetime.fromtimestamp(midnight, timezone.utc)
    try:
        first, other = (
            parse(text, default=day, dayfirst=how, tzinfos=zone) for how in (False, True)
        )
    except LookupError as error:
        raise ValueError(f"in {text!r}, {error}") from None
    except (ValueError, OverflowError):
        return None
    if first != other and not re.match(r"\s*\d{4}", text):
        raise ValueError(f"{text!r} may be day or month first; write it as {first:%Y-%m-%d}")
    return first.timestamp()


def date_option(text: str) -> float:
    try:
        return parse_date(text[:100], time.time())
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
