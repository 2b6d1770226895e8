"""What a file's name says of its samples."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePath

from ..basics.units import parse_frequency
from .clocks import ClockReading, clock_reading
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
        r"(?P<time>\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d(?:-\d{3})?)"
        rf"_(?P<rate>{_WHOLE})SPS_(?P<center>{_WHOLE})Hz{_END}",
        {"u8": "cu8", "s8": "cs8", "s16": "cs16", "f32": "cf32"},
    ),
    # Universal Radio Hacker, which may add a bandwidth. Its time is local, so of no use.
    (rf"-(?P<center>{_DECIMAL})Hz-(?P<rate>{_DECIMAL})Sps{_END}", {}),
]
_KIWI = r"(?i)\d{8}T\d{6}Z_(\d{1,12})_(?:.*_)?iq(?![a-z])"
# With a Z, or as SDRangel writes it.
_STAMP = r"(?<!\d)(\d{8}[T_]\d{6}(?=Z)|\d{4}-\d\d-\d\dT\d\d_\d\d_\d\d_\d{3}(?!\d))"
# hackrf_transfer -w and airspy_rx -w put a Z after local time.
_FALSE_Z = r"(?<![a-zA-Z])(?:HackRF|AirSpy)_\d{8}_\d{6}Z_\d+kHz_IQ"
# Where SDR# and its like, SDR++, rtl_433 and dawc export put the centre.
_CENTER_PLACE = r"(?i)\d{6}Z_\d+k?Hz|(?:baseband|band-\d+)_\d+Hz_|\dM_[\d.]+k\."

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
    clock: ClockReading | None = None
    is_a_recorders: bool = False  # so its centre is one, even if it equals the rate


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
            return NameHints(
                find_format(formats.get(extension, format_name)),
                (rate,) if rate else (),
                (center,),
                _clock(fields.get("time")),
                is_a_recorders=True,
            )
    kiwi, stamp = re.search(_KIWI, name), re.search(_STAMP, name)
    centers = (float(kiwi[1]),) if kiwi else _readings(_CENTER, name)
    rates = tuple(rate for rate in _readings(_RATE, name) if rate > 0)
    clock = _clock(stamp[1], bool(re.search(_FALSE_Z, name))) if stamp else None
    is_a_recorders = bool(kiwi or re.search(_CENTER_PLACE, name))
    return NameHints(find_format(format_name), rates, centers, clock, is_a_recorders)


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


def _clock(stamp: str | None, is_local: bool = False) -> ClockReading | None:
    """The digits run from the year to the second or the millisecond."""
    if stamp is None:
        return None
    digits = re.sub(r"\D", "", stamp).ljust(17, "0")
    starts = 0, 4, 6, 8, 10, 12, 14, 17
    return clock_reading([int(digits[a:b]) for a, b in zip(starts, starts[1:])], is_local)
