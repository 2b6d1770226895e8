"""Hints of the system that a signal belongs to, from tables such as systems.csv."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..basics.ranges import Range
from ..folder.labels import Described
from .tables import Cells, allows, read_table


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
            and allows(self.symbol_rates, band["symbol_rate"])
            and allows(self.bandwidths, band["bandwidth"])
        )


def known_systems(paths: Iterable[str | os.PathLike[str]] = ()) -> list[System]:
    """The first that fits is the one, so users' come before ours."""
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    return [*(system for path in paths for system in _read(Path(path))), *_ours()]


@cache
def _ours() -> list[System]:
    return list(_read(Path(__file__).with_name("systems.csv")))


def _read(path: Path) -> Iterator[System]:
    return read_table(path, "systems", ("system", "frequency", "modulation"), _system)


def _system(cells: Cells) -> System:
    frequencies, rates, widths = map(cells.ranges, ("frequency", "symbol_rate", "bandwidth"))
    decoder = cells["decoder"] or None
    return System(cells["system"], frequencies, cells.modulations(), rates, widths, decoder)
