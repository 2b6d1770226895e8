"""Argument checks whose errors name the argument."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import cast

# Far past any radio's, and within what times, sizes and labels can be worked out from.
LEAST_RATE, HIGHEST_FREQUENCY = 1e-6, 1e15


class UsageError(ValueError):
    """Arguments that cannot work as written, or together. The command then exits with 2."""


def finite(name: str, value: object) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = cast(float, value)  # compared before conversion, which a huge integer overflows
        if abs(number) < 1e300:
            return float(number)
    raise ValueError(f"{name} must be a finite number, not {value!r}")


def positive(name: str, value: object) -> float:
    if (number := finite(name, value)) <= 0:
        raise ValueError(f"{name} must be above zero, not {value!r}")
    return number


def between(name: str, value: object, low: float, high: float = math.inf) -> float:
    if not low <= (number := finite(name, value)) <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {span}, not {value!r}")
    return number


def rate_in_hz(name: str, value: object) -> float:
    positive(name, value)
    return between(name, value, LEAST_RATE, HIGHEST_FREQUENCY)


def frequency_in_hz(name: str, value: object) -> float:
    return between(name, value, -HIGHEST_FREQUENCY, HIGHEST_FREQUENCY)


def whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, Integral) or (isinstance(value, float) and value.is_integer()):
        number = int(value)
        if not isinstance(value, bool) and low <= number <= high:
            return number
    raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
