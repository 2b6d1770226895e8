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
    "c8": "cs8",
    "c16": "cs16",
    "cfile": "cf32",
    "complex": "cf32",
    "complex16s": "cs8",
    "complex16u": "cu8",
    "complex32s": "cs16",
    "complex32u": "cu16",
}
_END = r"(?![^\W_])"
_WHOLE, _DECIMAL = r"\d{1,12}", r"\d{1,12}(?:[._,]\d{1,9})?[kmg]?"

# Each recorder's own form, and the extensions to which it gives a meaning of its own.
_RECORDERS: list[tuple[str, dict[str, str]]] = [
    (
        rf"gqrx_(?P<time>\d{{8}}_\d{{6}})_(?P<center>{_WHOLE})_(?P<rate>{_WHOLE})_fc(?![a-z])",
        {"raw": "cf32"},
    ),
    (
        rf"sigdigger_(?:(?P<time>\d{{8}}_\d{{6}})Z_)?(?P<rate>{_WHOLE})_(?P<center>-?{_WHOLE})"
        r"_float32_iq",
        {"raw": "cf32"},
    ),
    # SatDump. To other programs, these extensions mean real samples.
    (
        r"(?P<time>\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)(?:-(?P<milliseconds>\d{3}))?"
        rf"_(?P<rate>{_WHOLE})SPS_(?P<center>{_WHOLE})Hz{_END}",
        {"u8": "cu8", "s8": "cs8", "s16": "cs16", "f32": "cf32"},
    ),
    # Universal Radio Hacker, which may add a bandwidth. Its time is local, so of no use.
    (rf"-(?P<center>{_DECIMAL})Hz-(?P<rate>{_DECIMAL})Sps{_END}", {}),
]
_KIWI = r"(?i)\d{8}T\d{6}Z_(\d{1,12})_(?:.*_)?iq(?![a-z])"
_UTC = r"(?<!\d)(\d{8}[T_]\d{6})Z"

# `lead` may be a field of its own, or the start of the number, as in 433_92MHz or 7_100_000Hz.
_NUMBER = (
    r"(?<![^\s_(\[-])(?P<lead>(?<!band-)[1-9]\d{0,3}(?:[_,]\d{3})*[_,])?"
    r"(?P<number>\d{1,12}(?:\.\d+)?) ?"
)
# rtl_433's rule: a bare M marks the centre and a bare k the rate. A small m may be metres.
_CENTER = _NUMBER + r"(?P<unit>(?i:[kmg]?hz)|[MG])" + _END
_RATE = _NUMBER + r"(?P<unit>(?i:[kmg]?sps|k))" + _END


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
    format_name = _EXTENSIONS.get(extension, extension)
    for form, formats in _RECORDERS:
        if match := re.search(form, name, re.IGNORECASE):
            fields = match.groupdict()
            rate, center = (
                parse_frequency(re.sub("[_,]", ".", fields[key])) for key in ("rate", "center")
            )
            time = _unix_time(fields.get("time"))
            return NameHints(
                find_format(formats.get(extension, format_name)),
                (rate,) if rate else (),
                (center,),
                time and time + int(fields.get("milliseconds") or 0) / 1000,
            )
    kiwi, utc = re.search(_KIWI, name), re.search(_UTC, name)
    centers = (float(kiwi[1]),) if kiwi else _readings(_CENTER, name)
    rates = tuple(rate for rate in _readings(_RATE, name) if rate > 0)
    return NameHints(find_format(format_name), rates, centers, _unix_time(utc[1] if utc else None))


def _readings(pattern: str, name: str) -> tuple[float, ...]:
    """Every value that the name's figures could stand for."""
    texts = set()
    for lead, number, unit in re.findall(pattern, name):
        texts.add(number + unit)
        # A bare k is rtl_433's, to which an underscore always parts two fields.
        if not lead or "." in number or (unit == "k" and lead.endswith("_")):
            continue
        digits = re.sub(r"\D", "", lead)
        if unit[0].lower() in "kmg":
            texts.add(f"{digits}.{number}{unit}")
        if len(number) == 3:
            texts.add(digits + number + unit)
    return tuple(sorted(set(map(parse_frequency, texts))))


def _unix_time(stamp: str | None) -> float | None:
    if stamp is None:  # and strptime, which is slow to load, is spared
        return None
    try:
        moment = datetime.strptime(re.sub(r"\D", "", stamp), "%Y%m%d%H%M%S")
    except ValueError:
        return None
    return moment.replace(tzinfo=timezone.utc).timestamp()
