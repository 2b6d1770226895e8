"""Frequencies and times as people write them."""

from __future__ import annotations

import math
import re
from decimal import Decimal

_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}
_NUMBER = r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*"
_FREQUENCY = re.compile(_NUMBER + r"([kmg]?)(?:hz|s/s|sps)?", re.IGNORECASE)
_TIME = re.compile(
    _NUMBER + r"(?:(w|d|h|s|ms|us|µs)|(week|day|hour|min|minute|second)s?)?", re.IGNORECASE
)
_CLOCK = r"(?:(\d{1,6}):(?=[0-5]\d:))?(\d{1,6}):([0-5]\d(?:\.\d+)?)"
_SECONDS = {"w": "604800", "d": "86400", "h": "3600", "m": "60", "s": "1", "ms": "1e-3"}


def parse_frequency(text: str) -> float:
    """Hz from `2400000`, `2.4e6`, `2.4M` or `2.4MHz`. Decimal, so no digit is lost."""
    match = _FREQUENCY.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a frequency such as 2400000, 2.4e6 or 2.4MHz")
    return float(Decimal(match[1]) * _PREFIXES[match[2].lower()])


def parse_time(text: str) -> float:
    """Seconds from `0.003`, `3ms`, `5min`, `8h`, `2 days`, `1:30` or `1:02:03.5`."""
    if ":" in text and (clock := re.fullmatch(_CLOCK, text.strip())):
        return float(3600 * int(clock[1] or 0) + 60 * int(clock[2]) + Decimal(clock[3]))
    match = _TIME.fullmatch(text.strip())
    if not match:
        raise ValueError(f"{text!r} is not a time such as 0.003, 3ms, 5min, 8h or 1:30")
    unit = (match[2] or (match[3] or "s")[0]).lower()
    return float(Decimal(match[1]) * Decimal(_SECONDS.get(unit, "1e-6")))


def with_prefix(value: float, unit: str, digits: int = 4) -> str:
    """For example `2.4 MHz` or `3 ms`."""
    value = float(f"{value:.{digits}g}")  # so that 999.96 takes the next prefix
    for prefix, scale in ("G", 1e9), ("M", 1e6), ("k", 1e3), ("", 1), ("m", 1e-3), ("µ", 1e-6):
        if abs(value) >= scale and (unit != "s" or scale <= 1):
            return f"{value / scale:.{digits}g} {prefix}{unit}"
    return f"{value:.{digits}g} {unit}"


def frequency_unit(highest: float) -> tuple[str, float]:
    """The unit for a table or axis that reaches this frequency, and its size in Hz."""
    return ("MHz", 1e6) if highest >= 1e6 else ("kHz", 1e3)


def axis_ticks(low: float, high: float) -> list[tuple[float, str]]:
    """Up to ten round values in the range, with their labels."""
    power = math.floor(math.log10((high - low) / 8))
    step = next(m * 10.0**power for m in (1, 2, 5, 10) if (high - low) / (m * 10.0**power) <= 9)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = [i * step for i in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
    return [(value, f"{value:.{decimals}f}") for value in values]
