"""Which decoder takes which signals and in what form, from tables such as decoders.csv."""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..basics.checks import one_of
from ..basics.ranges import Range
from ..folder.report import Band
from ..signals.band_format import FORMATS, checked_format
from ..signals.tables import Cells, allows, read_table
from .forms import INPUTS, TONE_OFFSET, Form
from .programs import PLACE
from .readers import READERS, UNCHECKED

_PLACES = *FORMATS, "rate", "upper", "lower"


class Decoder(NamedTuple):
    name: str
    modulations: list[str | None]
    symbol_rates: list[Range]  # these three may be empty, for any
    bandwidths: list[Range]
    frequencies: list[Range]
    form: Form
    output: str
    package: str
    words: list[str]

    @property
    def program(self) -> str:
        return os.path.basename(self.words[0])

    @property
    def is_fed(self) -> bool:
        """Through its standard input."""
        return not any(f"{{{self.form.kind}}}" in word for word in self.words)

    def fits(self, band: Band) -> bool:
        """A band with no name could be anything, so it fits all that can tell when they fail."""
        modulation, rate = band["modulation"], band["symbol_rate"]
        return (
            (modulation in self.modulations or not (modulation or self.output in UNCHECKED))
            and (not rate or allows(self.symbol_rates, rate))
            and allows(self.bandwidths, band["bandwidth"])
        )

    def is_expected(self, band: Band) -> bool:
        """At that frequency."""
        low, high = band["low"], band["high"]
        return not self.frequencies or any(each.matches(low, high) for each in self.frequencies)


def known_decoders(paths: Iterable[str | os.PathLike[str]] = ()) -> list[Decoder]:
    """Users' come first, and replace those of ours that have the same name."""
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else paths
    found: dict[str, Decoder] = {}
    for path in *paths, Path(__file__).with_name("decoders.csv"):
        for row in read_table(Path(path), "decoders", ("name", "modulation", "command"), _decoder):
            found.setdefault(row.name, row)
    return [*found.values()]


def _figure(cells: Cells, column: str) -> float | None:
    if not (ranges := cells.ranges(column)):
        return None
    if len(ranges) > 1 or ranges[0].low != ranges[0].high:
        raise ValueError(f"the {column} must be one figure")
    return ranges[0].low


def _decoder(cells: Cells) -> Decoder:
    names = {one_of("a place in the command", n, _PLACES) for n in PLACE.findall(cells["command"])}
    if len(kinds := names.intersection(FORMATS)) > 1:
        raise ValueError("a command takes one kind of file")
    usual = "flat" if kinds & {"wav", "s16"} else "iq"
    signal = one_of("the input", cells["input"].lower() or usual, INPUTS)
    kind = kinds.pop() if kinds else "cu8" if signal == "iq" else "s16"
    audio = None if signal == "iq" else "flat"
    rate = checked_format(kind, _figure(cells, "rate"), audio, rate_name="the rate").rate
    offset = _figure(cells, "offset")
    if offset is None and signal in ("usb", "lsb"):
        offset = TONE_OFFSET
    return Decoder(
        cells["name"],
        cells.modulations(),
        cells.ranges("symbol_rate"),
        cells.ranges("bandwidth"),
        cells.ranges("frequency"),
        Form(signal, kind, rate, offset),
        one_of("the output", cells["output"].lower() or "lines", READERS),
        cells["package"],
        shlex.split(cells["command"]),
    )
