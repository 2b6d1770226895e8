"""Reads the CSV tables of systems and decoders, as people type them and spreadsheets save them."""

from __future__ import annotations

import csv
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TypeVar

from ..basics.ranges import Range, parse_range, typed_lines
from ..basics.wording import printable
from ..folder.selection import parse_modulation

_Row = TypeVar("_Row")
_SLACK = 0.02  # around a single symbol rate or bandwidth


class Cells(dict[str, str]):
    """By column. A cell may hold several values with | between."""

    def __missing__(self, column: str) -> str:
        return ""

    def each(self, column: str) -> list[str]:
        return [part.strip() for part in self[column].split("|") if part.strip()]

    def ranges(self, column: str) -> list[Range]:
        return [parse_range(text[:80]) for text in self.each(column)]

    def modulations(self) -> list[str | None]:
        return [parse_modulation(text) for text in self.each("modulation")]


def allows(ranges: list[Range], value: float | None) -> bool:
    """An empty cell allows any."""
    slack = _SLACK * (value := value or -1)
    return not ranges or any(each.matches(value - slack, value + slack) for each in ranges)


def read_table(
    path: Path, subject: str, needed: Sequence[str], make: Callable[[Cells], _Row]
) -> Iterator[_Row]:
    lines = typed_lines(path, f"a table of {subject}")
    first, mark, names = _heading(path, lines, needed)
    rows = csv.reader(
        (f"{line}\n" for line in lines[first + 1 :]), delimiter=mark, skipinitialspace=True
    )
    try:
        for row in rows:
            texts = [printable(" ".join(cell.split())) for cell in row]
            if any(texts) and not texts[0].startswith("#"):
                if any(texts[len(names) :]):
                    raise ValueError(
                        f"there are more cells than columns; quote any with a {mark!r}"
                    )
                cells = Cells(zip(names, texts))
                if missing := [column for column in needed if not cells.each(column)]:
                    raise ValueError(f"the {missing[0]} is missing")
                yield make(cells)
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}, line {first + 1 + rows.line_num}: {error}") from None


def _heading(path: Path, lines: list[str], needed: Sequence[str]) -> tuple[int, str, list[str]]:
    """The line that names the columns, what parts them, and their names."""
    for number, line in enumerate(lines):
        for mark in ",;\t":
            names = ["_".join(cell.strip('" ').lower().split()) for cell in line.split(mark)]
            if set(needed) <= set(names):
                return number, mark, names
    raise ValueError(f"{path} needs a line that names its columns: {','.join(needed)}")
