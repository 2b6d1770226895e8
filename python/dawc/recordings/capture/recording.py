"""Descriptions of a recording: as its container stores it, and as it comes out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .formats import SampleFormat
from .streams import ByteStream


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
    metadata: dict[str, Any] = field(default_factory=dict)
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

    # The rest describes the samples as they were recorded.
    real: bool = False
    file_length: int | None = None
    channels: int = 1
    channel: int | None = 0  # None when all come out together, as vectors
    datatype: str | None = None  # None for 24-bit samples, which SigMF cannot name
    data_path: str | None = None
    header_bytes: int | None = None
    trailing_bytes: int = 0
    metadata: dict[str, Any] = field(default_factory=dict)
    container: Container | None = field(default=None, repr=False, compare=False)

    @property
    def center_frequency(self) -> float:
        return self.captures[0].center_frequency

    @property
    def vector_length(self) -> int:
        return self.channels if self.channel is None else 1
