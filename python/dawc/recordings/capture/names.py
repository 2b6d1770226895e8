"""What a file's name says of its samples."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime, timezone
from pathlib import PurePath

from ...units import parse_frequency
from .formats import SampleFormat, find_format

# Universal Radio Hacker counts the bits of I and Q together.
_EXTENSIONS = {
    "cfile": "cf32",
    "complex": "cf32",
    "complex16s": "cs8",
    "complex16u": "cu8",
    "complex32s": "cs16",
    "complex32u": "cu16",
}
_GQRX = re.compile(r"gqrx_(\d{8})_(\d{6})_(\d{1,12})_(\d{1,12})_fc(?![a-z])", re.IGNORECASE)
_KIWI = re.compile(r"\d{8}T\d{6}Z_(\d{1,12})_(?:.*_)?iq(?![a-z])", re.IGNORECASE)
_UTC = re.compile(r"(?<!\d)(\d{8})[T_](\d{6})Z")

# rtl_433's rule: a bare M marks the centre and a bare k the rate. A small m may be metres.
_NUMBER = r"(?<![^\s_(\[-])(\d{1,12}(?:\.\d+)?) ?"
_END = r"(?![^\W_])"
_CENTER = re.compile(_NUMBER + r"((?i:[kmg]?hz)|[MG])" + _END)
_RATE = re.compile(_NUMBER + r"((?i:[kmg]?sps|k))" + _END)


@dataclass(frozen=True)
class NameHints:
    """More than one rate or centre means that the name is ambiguous."""

    sample_format: SampleFormat | None = None
    rates: tuple[float, ...] = ()
    centers: tuple[float, ...] = ()
    time: float | None = None


def read_name(path: str) -> NameHints:
    name = PurePath(path).name
    extension = PurePath(name).suffix[1:].lower()
    sample_format = find_format(_EXTENSIONS.get(extension, extension))
    if gqrx := _GQRX.search(name):
        if extension == "raw":
            sample_format = find_format("cf32")
        stated = (float(gqrx[4]),) if int(gqrx[4]) else ()
        return NameHints(sample_format, stated, (float(gqrx[3]),), _unix_time(gqrx))
    kiwi = _KIWI.search(name)
    centers = (float(kiwi[1]),) if kiwi else _values(_CENTER, name)
    rates = tuple(rate for rate in _values(_RATE, name) if rate > 0)
    return NameHints(sample_format, rates, centers, _unix_time(_UTC.search(name)))


def _values(pattern: re.Pattern[str], name: str) -> tuple[float, ...]:
    return tuple(sorted({parse_frequency(number + unit) for number, unit in pattern.findall(name)}))


def _unix_time(match: re.Match[str] | None) -> float | None:
    if match is None:
        return None
    try:
        stamp = datetime.strptime(match[1] + match[2], "%Y%m%d%H%M%S")
    except ValueError:
        return None
    return stamp.replace(tzinfo=timezone.utc).timestamp()
