"""Argument checks whose errors name the argument."""

from __future__ import annotations

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any


def finite(name: str, value: Any) -> float:
    number: Any = value  # compared before conversion, which a huge integer would overflow
    if isinstance(value, Real) and not isinstance(value, bool) and abs(number) < 1e300:
        return float(value)
    raise ValueError(f"{name} must be a finite number, not {value!r}")


def positive(name: str, value: Any) -> float:
    if finite(name, value) <= 0:
        raise ValueError(f"{name} must be above zero, not {value!r}")
    return float(value)


def between(name: str, value: Any, low: float, high: float = math.inf) -> float:
    if not low <= finite(name, value) <= high:
        span = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} must be {span}, not {value!r}")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not low <= value <= high:
        raise ValueError(f"{name} must be a whole number from {low} to {high}, not {value!r}")
    return int(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
