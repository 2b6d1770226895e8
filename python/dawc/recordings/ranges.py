"""Ranges of frequency, and how people write them."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ..units import parse_frequency

_BETWEEN = re.compile(r"[-:\u2010-\u2015\u2212]|\.\.|to", re.IGNORECASE)
_LARGEST_LIST = 1 << 22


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


def read_ranges(path: Path) -> Iterator[Range]:
    with open(path, "rb") as file:
        content = file.read(_LARGEST_LIST + 1)
    if len(content) > _LARGEST_LIST:
        raise ValueError(f"{path} is too large to be a list of frequencies")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments can be in a code page, so replacing what is not UTF-8 loses nothing.
    lines = content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
    for number, line in enumerate(lines, 1):
        if entry := " ".join(line.partition("#")[0].split()):
            try:
                yield parse_range(entry[:80])
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None
