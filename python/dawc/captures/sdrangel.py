"""SDRangel's .sdriq files: one header, then pairs of integers."""

from __future__ import annotations

import struct
import zlib

from .formats import SampleFormat
from .recording import Container, StoredCapture
from .streams import FileSpans, open_unbuffered

_HEADER = struct.Struct("<IQQI4xI")  # rate, centre, time, bits, and a CRC-32 of the rest
_FORMATS = {16: SampleFormat(True, "i", 16), 24: SampleFormat(True, "i", 32, spare_bits=8)}
_MILLISECONDS_FROM = 10**11  # older versions count seconds, and 10^11 of them is the year 5138


def is_sdriq(start: bytes) -> bool:
    if len(start) < _HEADER.size:
        return False
    *_, bits, checksum = _HEADER.unpack_from(start)
    return bits in _FORMATS and checksum == zlib.crc32(start[: _HEADER.size - 4])


def open_sdriq(path: str, start: bytes, size: int, given: SampleFormat | None) -> Container:
    rate, center, stamp, bits, _ = _HEADER.unpack_from(start)
    time = stamp / 1000 if stamp >= _MILLISECONDS_FROM else stamp
    span = _HEADER.size, size - _HEADER.size
    return Container(
        given or _FORMATS[bits],
        lambda: FileSpans(open_unbuffered(path), [span]),
        span[1],
        "the SDRangel header",
        sample_rate=float(rate) or None,
        captures=[StoredCapture(0, float(center), float(time) or None)],
        data_path=path,
        header_bytes=_HEADER.size,
    )
