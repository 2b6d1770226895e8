"""What GNU Radio's File Meta Sink writes: segments of samples, each described by PMT dictionaries.

These headers lie between the segments, or all together in a second file, NAME.hdr.
"""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import pmt

from ..basics.checks import finite, rate_in_hz, whole
from ..basics.units import with_prefix
from .formats import SampleFormat
from .recording import EARLIEST_DATE, Container, StoredCapture
from .sigmf import MAX_CHANNELS
from .streams import FileSpans, open_unbuffered

DETACHED = ".hdr"
HEADER_BYTES = 149  # without the dictionary of extras
_MAX_HEADER_BYTES = 1 << 24
_USUAL_SEGMENT = 1_000_000  # items; the sink's default
# By GNU Radio's gr_file_types.
_TYPES = [("i", 8), ("i", 16), ("i", 32), ("i", 32), ("i", 64), ("f", 32), ("f", 64)]


class _Segment(NamedTuple):
    offset: int
    size: int  # bytes, as are the offset and the item's size
    item_size: int
    sample_format: SampleFormat
    rate: float
    center: float | None
    time: tuple[int, float]

    @property
    def is_dated(self) -> bool:
        return self.time[0] >= EARLIEST_DATE


def is_header(start: bytes) -> bool:
    start = start[:HEADER_BYTES]
    # A dictionary's first entry, as GNU Radio serialises it before 3.9 and since.
    is_dictionary = start.startswith((b"\x07\x07\x02", b"\x09\x07\x02"))
    return is_dictionary and b"\x04strt" in start and b"\x07rx_rate" in start


def open_meta_sink(
    path: str, header_path: str, given: SampleFormat | None, rate: float | None
) -> Container:
    notes: list[str] = []
    with open(header_path, "rb") as file:
        found = list(_segments(file, os.path.getsize(path), header_path == path, notes))
    if not any(segment.size for segment in found):
        raise ValueError(f"{path} is empty: it holds no whole sample")
    segments = [segment for segment in _at_true_rate(found, rate, notes) if segment.size]
    first = segments[0]
    if not rate and any(not _same(segment.rate, first.rate) for segment in segments):
        raise ValueError(f"the sample rate changes within {path}; --rate reads it all at one rate")
    sample_format = given or first.sample_format
    spans = [(segment.offset, segment.size) for segment in segments]
    size = sum(size for _, size in spans)
    channels = max(first.item_size // sample_format.size, 1)
    return Container(
        sample_format,
        lambda: FileSpans(open_unbuffered(path), spans),
        size,
        "the File Meta Sink header",
        whole(f"the vector length of {path}", channels, 1, MAX_CHANNELS),
        first.rate,
        _captures(segments, sample_format.size * channels),
        data_path=path,
        header_bytes=None if header_path == path else 0,
        trailing_bytes=os.path.getsize(path) - sum(spans[-1]),
        notes=notes,
    )


def _segments(file: BinaryIO, data_size: int, inline: bool, notes: list[str]) -> Iterator[_Segment]:
    offset = 0
    while len(start := file.read(HEADER_BYTES)) == HEADER_BYTES:
        at = file.tell() - HEADER_BYTES
        try:
            segment = _read_header(start, file)
        except (ValueError, TypeError, LookupError, RuntimeError):
            raise ValueError(
                f"{file.name} has a damaged File Meta Sink header at byte {at}"
            ) from None
        offset = file.tell() if inline else offset
        size, room = segment.size, max(data_size - offset, 0)
        # A segment's size is filled in when it ends, so a killed flowgraph leaves the last at zero.
        here = file.tell()
        if size > room or (size == 0 and room and not is_header(file.read(HEADER_BYTES))):
            notes.append("The File Meta Sink did not finish the file; read to its end.")
            yield segment._replace(offset=offset, size=room)
            return
        yield segment._replace(offset=offset)
        offset += size
        file.seek(offset if inline else here)


def _read_header(start: bytes, file: BinaryIO) -> _Segment:
    if not is_header(start):
        raise ValueError
    header = pmt.deserialize_str(start)

    def number(key: str, most: int) -> int:
        return whole(key, _entry(header, key), 0, most)

    if number("strt", _MAX_HEADER_BYTES) < HEADER_BYTES:
        raise ValueError
    extras = file.read(number("strt", _MAX_HEADER_BYTES) - HEADER_BYTES)
    center = _entry(pmt.deserialize_str(extras), "rx_freq") if b"rx_freq" in extras else None
    time = _entry(header, "rx_time")
    if not isinstance(time, tuple):
        raise ValueError
    return _Segment(
        0,
        number("bytes", 2**63),
        number("size", 2**31),
        SampleFormat(bool(_entry(header, "cplx")), *_TYPES[number("type", len(_TYPES))]),
        rate_in_hz("rx_rate", _entry(header, "rx_rate")),
        None if center is None else finite("rx_freq", center),
        (int(time[0]), finite("rx_time", time[1])),
    )


def _entry(dictionary: pmt.pmt_base, key: str) -> object:
    return pmt.to_python(pmt.dict_ref(dictionary, pmt.intern(key), pmt.PMT_NIL))


def _seconds_between(earlier: _Segment, later: _Segment) -> float:
    return later.time[0] - earlier.time[0] + (later.time[1] - earlier.time[1])


def _same(rate: float, other: float) -> bool:
    return math.isclose(rate, other, rel_tol=1e-7)


def _at_true_rate(
    segments: list[_Segment], given: float | None, notes: list[str]
) -> list[_Segment]:
    """Until an rx_rate tag comes, the sink leaves its relative rate out of the headers. Its clock
    has it, and so the pace of the full segments gives the true rate."""
    first, full = segments[0], max(segment.size for segment in segments)
    count = full // max(first.item_size, 1)
    paces = [
        count / seconds
        for before, after in zip(segments, segments[1:])
        if before.size == full and before.rate == first.rate and before.is_dated == after.is_dated
        if (seconds := _seconds_between(before, after)) > 0
    ]
    if not paces or any(_same(pace, first.rate) for pace in paces):
        return segments
    pace = float(f"{sorted(paces)[len(paces) // 2]:.10g}")
    is_steady = sum(_same(each, pace) for each in paces) > 1
    # A radio that records in timed bursts keeps a pace too. These are the signs of the sink's own.
    is_the_sinks = (
        first.time == (0, 0)
        or _same(pace, given or 0)
        or (not segments[-1].size and _same(paces[-1], pace))
        or (is_steady and (pace > first.rate or count == _USUAL_SEGMENT))
    )
    stated, paced = (with_prefix(rate, "S/s", 10) for rate in (first.rate, pace))
    if not is_the_sinks:
        if is_steady:
            notes.append(
                "The segments are taken for bursts with gaps between; if instead the sink had a "
                f"relative rate, give --rate {pace:.10g}."
            )
        return segments
    notes.append(f"The headers say {stated}, but the sink's relative rate made that {paced}.")
    return [each._replace(rate=pace) if each.rate == first.rate else each for each in segments]


def _captures(segments: list[_Segment], row_bytes: int) -> list[StoredCapture]:
    """The sink moves its clock on when a segment is full, but not when a tag ends one. So only a
    time that is neither the last one nor its continuation came from the radio."""

    def date(segment: _Segment) -> float | None:
        return sum(segment.time) if segment.is_dated else None

    timed, timed_sample, sample = segments[0], 0, 0
    captures = [StoredCapture(0, timed.center, date(timed))]
    for before, segment in zip(segments, segments[1:]):
        count = before.size // row_bytes
        sample += count
        step = round(_seconds_between(before, segment) * before.rate)
        if step not in (0, count):
            lost = round(_seconds_between(timed, segment) * before.rate) - (sample - timed_sample)
            is_one_clock = timed.is_dated == segment.is_dated
            lost = max(lost, 0) if is_one_clock else 0
            captures.append(StoredCapture(sample, segment.center, date(segment), lost))
            timed, timed_sample = segment, sample
        elif segment.center != before.center:
            captures.append(StoredCapture(sample, segment.center))
    return captures
