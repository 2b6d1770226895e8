"""The centre and the start time that SDR programs put into a WAV file."""

from __future__ import annotations

import re
import struct

from .clocks import clock_reading
from .recording import Container, StoredCapture

TUNING_CHUNKS = b"auxi", b"rcvr"
_BINARY_AUXI = struct.Struct("<8H16sI")  # start, as a Windows SYSTEMTIME; stop; centre
_PERSEUS = struct.Struct("<I4xI")  # centre; start in Unix seconds
_HIGHEST_BINARY_CENTER = 2**32 - 1


def add_tuning(container: Container, chunks: dict[bytes, bytes]) -> None:
    auxi, perseus = (chunks.get(name, b"") for name in TUNING_CHUNKS)
    # All that is wanted of XML is ASCII, so this serves for UTF-8 and for UTF-16 of either order.
    text = auxi.replace(b"\0", b"").lstrip(b"\xff\xfe\xef\xbb\xbf \t\r\n")
    if re.match(rb"<(\?xml|[A-Za-z])", text):  # SDR Console's
        center, start = (_attribute(text, name) for name in (b"RadioCenterFreq", b"UTCSeconds"))
        container.captures = [StoredCapture(0, center, start)]
        return
    if len(auxi) >= _BINARY_AUXI.size:
        year, month, _, *day_and_time, stop, center = _BINARY_AUXI.unpack_from(auxi)
        container.captures = [StoredCapture(0, float(center) or None)]
        # SDRangel writes local time, and is known by never filling in the stop.
        container.clock = clock_reading([year, month, *day_and_time], is_local=not any(stop))
        container.highest_center = _HIGHEST_BINARY_CENTER
    if len(perseus) >= _PERSEUS.size:
        center, start = (float(value) or None for value in _PERSEUS.unpack_from(perseus))
        container.captures = [StoredCapture(0, center, start)]


def _attribute(xml: bytes, name: bytes) -> float | None:
    """Not by a parser, as the text is padded or cut to the size of its chunk."""
    match = re.search(rb"""\s%b\s*=\s*["'](\d{1,12}(?:\.\d+)?)["']""" % name, xml)
    return (float(match[1]) or None) if match else None
