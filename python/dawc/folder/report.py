"""The shape of a report; docs/output.md says what each key means."""

from __future__ import annotations

from typing import TypedDict

from ..basics.jsonfile import JsonObject


class Grid(TypedDict, total=False):
    start: int
    end: int
    bin: int
    size: int
    joined: list[int]


class Message(TypedDict):
    decoder: str
    protocol: str
    time: float
    datetime: str | None
    sender: str | None
    text: str
    fields: JsonObject
    repeats: int


class Packet(TypedDict):
    hex: str
    length: int
    repeats: int


class Band(TypedDict, total=False):
    id: int
    start: float
    end: float
    datetime: str | None
    low: float
    high: float
    snr_db: float
    overload: bool
    rescued: bool
    ghost_of: int | None
    lost: float
    follows: int
    file: str
    center_frequency: float
    sample_rate: float
    noise_density: float
    channel: Grid
    samples: int
    datatype: str
    scale: float
    frequency: float
    bandwidth: float
    modulation: str | None
    symbol_rate: float | None
    deviation: float | None
    ctcss: float | None
    dcs: str | None
    system: str | None
    decoder: str | None
    emitter: int | None
    messages: list[Message]  # these two only once it is decoded
    tried: list[str]
    bits: str | None  # the rest only from describe --bits
    flex: str | None
    rtl_433: str | None
    coding: str | None
    packets: list[Packet]
    checksum: JsonObject | None


class Emitter(TypedDict):
    id: int
    frequency: float
    bandwidth: float
    modulation: str | None
    symbol_rate: float | None
    system: str | None
    decoder: str | None
    sender: str | None
    messages: int
    count: int
    first: float
    last: float
    first_datetime: str | None
    last_datetime: str | None
    snr_db: float
    length: float
    duty: float
    period: float | None


class Tuning(TypedDict):
    sample: int
    time: float
    center_frequency: float
    sample_rate: float
    unix_time: float | None


class Source(TypedDict, total=False):
    name: str
    real: bool
    real_length: int | None
    bytes: int | None
    start: float
    gaps: int
    gap_seconds: float


class Stored(TypedDict):
    bands: int
    samples: int
    bytes: int


class Listened(TypedDict):
    low: float
    high: float
    listened: float
    visits: int


class Scan(TypedDict):
    ranges: list[Listened]
    spans: list[list[float]]
    steps: list[Listened]


class Report(TypedDict, total=False):
    partial: bool
    format_version: int
    complete: bool
    sample_rate: float
    center_frequency: float
    duration: float
    length: int
    plan: dict[str, object]
    samples: dict[str, int]
    stored: Stored
    left_out: int
    rescued: int
    dropped: int
    frames: int
    overloaded_frames: int
    block: int | None
    tunings: list[Tuning]
    source: Source
    scan: Scan
    warnings: list[str]
    emitters: list[Emitter]
    unfinished: list[Band]
    bands: list[Band]


def is_ghost(band: Band) -> bool:
    return band.get("ghost_of") is not None


def sender_of(band: Band) -> str | None:
    """Who its messages say that it is from, if they agree."""
    names = {message["sender"] for message in band.get("messages", [])} - {None}
    return names.pop() if len(names) == 1 else None


def own_frequency(band: Band) -> float:
    """The signal's, or for a band with no description the middle of its box."""
    return band.get("frequency", (band["low"] + band["high"]) / 2)


def own_width(band: Band) -> float:
    return band.get("bandwidth", band["high"] - band["low"])


def band_count(report: Report) -> int:
    return report["stored"]["bands"] if "stored" in report else len(report["bands"])


def total_rate(report: Report) -> float:
    """Samples taken for each second of input."""
    samples = report["samples"]
    return (samples["sensing"] + samples["reconstruction"]) / report["duration"]
