"""Hints of the system that a signal belongs to, from tables such as systems.csv."""

from __future__ import annotations

import csv
import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..recordings.labels import Described
from ..recordings.ranges import Range, parse_range, typed_lines
from ..recordings.selection import parse_modulation
from ..wording import printable

_COLUMNS = "system", "frequency", "modulation", "symbol_rate", "bandwidth", "decoder"
_NEEDED = _COLUMNS[:3]
_SLACK = 0.02  # around a single symbol rate or bandwidth


class System(NamedTuple):
    name: str
    frequencies: list[Range]
    modulations: list[str | None]
    symbol_rates: list[Range]  # these two may be empty, for any
    bandwidths: list[Range]
    decoder: str | None

    def fits(self, band: Described) -> bool:
        frequency, half = band["frequency"], band["bandwidth"] / 2
        return (
            band["modulation"] in self.modulations
            and any(r.matches(frequency - half, frequency + half) for r in self.frequencies)
            and _allows(self.symbol_rates, band["symbol_rate"])
            and _allows(self.bandwidths, band["bandwidth"])
        )


def _allows(ranges: list[Range], value: float | None) -> bool:
    slack = _SLACK * (value := value or -1)
    return not ranges or any(each.matches(value - slack, value + slack) for each in ranges)


def known_systems(paths: Iterable[str | os.PathLike[str]] = ()) -> list[System]:
    """The first that fits is the one, so users' come before ours."""
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    return [*(system for path in paths for system in _read(Path(path))), *_ours()]


@cache
def _ours() -> list[System]:
    return list(_read(Path(__file__).with_name("systems.csv")))


def _read(path: Path) -> Iterator[System]:
    lines = typed_lines(path, "a table of systems")
    first, mark, names = _heading(path, lines)
    rows = csv.reader(
        (f"{line}\n" for line in lines[first + 1 :]), delimiter=mark, skipinitialspace=True
    )
    try:
        for row in rows:
            cells = [printable(" ".join(cell.split())) for cell in row]
            if any(cells) and not cells[0].startswith("#"):
                if any(cells[len(names) :]):
                    raise ValueError(
                        f"there are more cells than columns; quote any with a {mark!r}"
                    )
                yield _system(dict(zip(names, cells)))
    except (ValueError, csv.Error) as error:
        raise ValueError(f"{path}, line {first + 1 + rows.line_num}: {error}") from None


def _heading(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """The line that names the columns, what parts them, and their names."""
    for number, line in enumerate(lines):
        for mark in ",;\t":
            names = ["_".join(cell.strip('" ').lower().split()) for cell in line.split(mark)]
            if set(_NEEDED) <= set(names):
                return number, mark, names
    raise ValueError(f"{path} needs a line that names its columns: {','.join(_COLUMNS)}")


def _system(cells: dict[str, str]) -> System:
    def each(column: str) -> list[str]:
        return [part.strip() for part in cells.get(column, "").split("|") if part.strip()]

    if missing := [column for column in _NEEDED if not each(column)]:
        raise ValueError(f"the {missing[0]} is missing")
    frequencies, rates, widths = (
        [parse_range(text[:80]) for text in each(column)]
        for column in ("frequency", "symbol_rate", "bandwidth")
    )
    modulations = [parse_modulation(text) for text in each("modulation")]
    decoder = cells.get("decoder") or None
    return System(cells["system"], frequencies, modulations, rates, widths, decoder)
