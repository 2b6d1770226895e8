"""Ranges of frequency, and how people write them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from numbers import Real
from pathlib import Path
from typing import NamedTuple, Union

from .units import parse_frequency

_BETWEEN = re.compile(r"[-:\u2010-\u2015\u2212]|\.\.|to", re.IGNORECASE)
_LARGEST_LIST = 1 << 22


class Range(NamedTuple):
    """Absolute Hz. With equal ends it is one frequency."""

    low: float
    high: float

    @classmethod
    def around(cls, center: float, width: float) -> Range:
        return cls(center - width / 2, center + width / 2)

    def matches(self, low: float, high: float, frequency: float | None = None) -> bool:
        """One frequency matches the bands that hold it, and a range those whose own `frequency`,
        or else whose centre, is in it."""
        if self.low == self.high:
            return low <= self.low <= high
        return self.low <= ((low + high) / 2 if frequency is None else frequency) <= self.high


def _ends(text: str) -> tuple[str, str]:
    """A dash may also be a sign, so each is tried."""
    splits = [(text[: mark.start()], text[mark.end() :]) for mark in _BETWEEN.finditer(text)]
    for first, second in [(text, text), *splits]:
        with suppress(ValueError):
            parse_frequency(first), parse_frequency(second)
            return first, second
    raise ValueError(f"{text!r} is not a range such as 433.9M:434M or 433.9M-434M, or a frequency")


def parse_range(text: str) -> Range:
    first, second = _ends(text)
    low, high = parse_frequency(first), parse_frequency(second)
    if unit := re.search(r"[kmg]", second, re.IGNORECASE):
        meant = low * parse_frequency("1" + unit[0])
        if not re.search(r"[a-z]", first, re.IGNORECASE) and abs(meant - high) < abs(high) / 2:
            raise ValueError(f"{text!r} needs a unit at both ends")
    if low > high:
        raise ValueError(f"{text!r} must have its lower frequency first")
    return Range(low, high)


def typed_lines(path: Path, kind: str) -> list[str]:
    """Of a small file as any editor or spreadsheet saves it."""
    with open(path, "rb") as file:
        content = file.read(_LARGEST_LIST + 1)
    if len(content) > _LARGEST_LIST:
        raise ValueError(f"{path} is too large to be {kind}")
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace").splitlines()
    try:
        return content.decode("utf-8-sig").splitlines()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace").splitlines()


def read_ranges(path: Path) -> Iterator[Range]:
    for number, line in enumerate(typed_lines(path, "a list of frequencies"), 1):
        if entry := " ".join(line.partition("#")[0].split()):
            try:
                yield parse_range(entry[:80])
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None


Ranges = Union[str, Iterable[Union[str, float, Sequence[float]]]]


def pairs_of(ranges: Ranges) -> list[Sequence[float]]:
    listed = filter(str.strip, re.split(r"[,;]", ranges)) if isinstance(ranges, str) else ranges
    pairs: list[Sequence[float]] = []
    for each in listed:
        if isinstance(each, str):
            pairs.append(parse_range(each.strip()))
        elif isinstance(each, (Real, float, int)):
            pairs.append((float(each), float(each)))
        elif len(each) == 2:
            pairs.append(each)
        else:
            raise ValueError(f"a range is a frequency or a pair of them, not {each!r}")
    return pairs
