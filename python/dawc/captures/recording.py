"""Descriptions of a recording: as its container stores it, and as it comes out."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from ..basics.doubts import Doubt
from ..basics.jsonfile import JsonObject
from .clocks import ClockReading
from .formats import SampleFormat
from .streams import ByteStream

# A clock that is before the year 2000 counts from when its radio was switched on.
EARLIEST_DATE = 946_684_800


class Capture(NamedTuple):
    """A stretch at one tuning, from `sample` on. `time` is in Unix seconds."""

    sample: int
    center_frequency: float
    time: float | None = None


class StoredCapture(NamedTuple):
    """A capture as a header gives it, counted in the file's own samples."""

    sample: int = 0
    center_frequency: float | None = None
    time: float | None = None
    lost: int = 0  # samples missing just before it


class SigmfParts(NamedTuple):
    """A recording's own metadata, as it was parsed. Its sample indices count from `first_index`."""

    fields: JsonObject
    captures: list[JsonObject]
    annotations: object
    first_index: int


@dataclass
class Container:
    """What a file says of itself. None stands for what it does not say."""

    sample_format: SampleFormat
    open_bytes: Callable[[], ByteStream]
    size: int | None  # bytes of samples
    origin: str = "the header"
    channels: int = 1
    sample_rate: float | None = None
    captures: list[StoredCapture] = field(default_factory=lambda: [StoredCapture()])
    data_path: str | None = None
    header_bytes: int | None = None
    trailing_bytes: int = 0
    highest_center: float = math.inf  # that the header has room for
    clock: ClockReading | None = None  # the start, where the captures cannot give it in UTC
    sigmf: SigmfParts = field(default_factory=lambda: SigmfParts({}, [], [], 0))
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Recording:
    """A stream of complex samples. Rate, centre, length and captures are the stream's."""

    name: str
    sample_rate: float
    captures: tuple[Capture, ...]
    length: int | None = None
    notes: tuple[str, ...] = ()
    center_known: bool = True
    doubts: tuple[Doubt, ...] = ()  # warnings on its settings
    gaps: Mapping[int, float] = field(default_factory=dict)  # seconds missing before a capture
    swap_iq: bool = False

    # An excerpt leaves out `skipped` samples of the `whole` stream, and takes at most `limit`.
    whole: Recording | None = field(default=None, repr=False, compare=False)
    skipped: int = 0
    limit: int | None = None

    # The rest describes the samples as they were recorded.
    real: bool = False
    file_length: int | None = None
    channels: int = 1
    channel: int | None = 0  # None when all come out together, as vectors
    datatype: str | None = None  # None for 24-bit samples, which SigMF cannot name
    data_path: str | None = None
    header_bytes: int | None = None
    trailing_bytes: int = 0
    metadata: JsonObject = field(default_factory=dict)
    container: Container | None = field(default=None, repr=False, compare=False)

    @property
    def center_frequency(self) -> float:
        return self.captures[0].center_frequency

    @property
    def vector_length(self) -> int:
        return self.channels if self.channel is None else 1
