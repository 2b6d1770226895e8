"""SigMF recordings: a metadata file and the dataset that it describes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from datetime import datetime, timezone
from typing import Any

from ...checks import finite, positive, whole
from ...jsonfile import read_json_object
from .formats import SampleFormat, find_format
from .recording import Container, StoredCapture
from .streams import FileSpans, open_unbuffered

META, DATA = ".sigmf-meta", ".sigmf-data"
MAX_CHANNELS = 4096
_MAX_INDEX = 2**63 - 1
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):([0-6]\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?")


def sibling(path: str, extension: str) -> str:
    """The other file of a pair, whose extension may be in capitals."""
    stem = path[: -len(extension)]
    shouted = stem + extension.upper()
    return shouted if os.path.exists(shouted) else stem + extension


def dataset_name(document: dict[str, Any], name: str) -> str | None:
    """The file that `core:dataset` names, which must lie beside the metadata."""
    dataset = _global_object(document, name).get("core:dataset")
    if dataset is None:
        return None
    if not isinstance(dataset, str) or not re.fullmatch(r"[^/\0]+", dataset):
        raise ValueError(f"{name}: core:dataset must name a file beside it, not {dataset!r}")
    return dataset


def open_sigmf(meta_path: str, given: SampleFormat | None, rate_given: bool) -> Container:
    document = read_json_object(meta_path)
    dataset = dataset_name(document, meta_path)
    folder = os.path.dirname(meta_path)
    data_path = os.path.join(folder, dataset) if dataset else sibling(meta_path, DATA)
    if not os.path.isfile(data_path):
        raise FileNotFoundError(f"{data_path} is missing; it holds the samples of {meta_path}")
    size = os.path.getsize(data_path)
    if not size:
        raise ValueError(f"{data_path} is empty")
    container = describe(
        document, meta_path, lambda: open_unbuffered(data_path), size, given, rate_given
    )
    container.data_path = data_path
    return container


def describe(
    document: dict[str, Any],
    name: str,
    open_dataset: Callable[[], Any],
    dataset_size: int,
    given: SampleFormat | None,
    rate_given: bool,
) -> Container:
    """Interpret parsed metadata, wherever its dataset is kept."""
    fields = _global_object(document, name)
    notes: list[str] = []
    try:
        sample_format = given or _read_datatype(fields, notes)
        rate = None if rate_given else _read_rate(fields)
        channels = whole("core:num_channels", _get(fields, "num_channels", 1), 1, MAX_CHANNELS)
        trailing = _index(fields, "trailing_bytes")
        captures = _read_captures(document, _index(fields, "offset"), notes)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    spans = _spans(captures, sample_format.size * channels, dataset_size - trailing)
    return Container(
        sample_format,
        lambda: FileSpans(open_dataset(), spans),
        sum(size for _, size in spans),
        "the SigMF metadata",
        channels,
        rate,
        [capture for capture, _ in captures],
        header_bytes=spans[0][0] if len(spans) == 1 else None,
        trailing_bytes=trailing,
        metadata=fields,
        notes=notes,
    )


def _global_object(document: dict[str, Any], name: str) -> dict[str, Any]:
    fields = document.get("global")
    if not isinstance(fields, dict):
        raise ValueError(f'{name} is not SigMF metadata: it has no "global" object')
    return fields


def _get(fields: dict[str, Any], key: str, default: Any = None) -> Any:
    value = fields.get(f"core:{key}")
    return default if value is None else value


def _index(fields: dict[str, Any], key: str, default: int = 0) -> int:
    return whole(f"core:{key}", _get(fields, key, default), 0, _MAX_INDEX)


def _read_datatype(fields: dict[str, Any], notes: list[str]) -> SampleFormat:
    datatype = _get(fields, "datatype")
    if datatype is None:
        raise ValueError("core:datatype is missing; give --format")
    sample_format = find_format(datatype)
    if sample_format is None:
        raise ValueError(f"core:datatype {datatype!r} is not a SigMF datatype; give --format")
    if sample_format.bits > 8 and "_" not in datatype:
        notes.append(
            f"The metadata gives no byte order, so it is read as {sample_format.name}; "
            "--format changes that."
        )
    return sample_format


def _read_rate(fields: dict[str, Any]) -> float | None:
    rate = _get(fields, "sample_rate")
    try:
        return None if rate is None else positive("core:sample_rate", rate)
    except ValueError as error:
        raise ValueError(f"{error}; give --rate") from None


def _read_captures(
    document: dict[str, Any], offset: int, notes: list[str]
) -> list[tuple[StoredCapture, int]]:
    """Each capture with the bytes of header before it, in order."""
    entries = document.get("captures") or [{}]
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError('"captures" must be a list of objects')
    captures, start, unreadable = [], 0, []
    for entry in entries:
        start = _index(entry, "sample_start", start)
        center, stamp = _get(entry, "frequency"), _get(entry, "datetime")
        center = None if center is None else finite("core:frequency", center)
        time = _unix_time(stamp)
        if stamp and time is None:
            unreadable.append(stamp)
        captures.append((StoredCapture(start, center, time), _index(entry, "header_bytes")))
        start += _index(entry, "length")  # some old files give lengths in place of starts
    if unreadable:
        notes.append(f"Ignored core:datetime {unreadable[0]!r}, which is not an ISO 8601 time.")
    captures.sort(key=lambda pair: pair[0].sample)
    # Writers differ on whether sample_start counts from core:offset or from zero.
    shift = offset if captures[0][0].sample >= offset else 0
    return [(each._replace(sample=each.sample - shift), header) for each, header in captures]


def _unix_time(stamp: Any) -> float | None:
    match = _DATETIME.fullmatch(str(stamp).strip().upper())
    if not match:
        return None
    try:
        minute = datetime.strptime(f"{match[1]} {match[2]}", "%Y-%m-%d %H:%M")
        zone = datetime.strptime(match[4], "%z").tzinfo if match[4] else timezone.utc
    except ValueError:
        return None
    return minute.replace(tzinfo=zone).timestamp() + float(match[3])


def _spans(
    captures: list[tuple[StoredCapture, int]], sample_size: int, end: int
) -> list[tuple[int, int]]:
    """The (offset, size) runs of samples that lie between the captures' headers."""
    spans, at, skipped = [], 0, 0
    for capture, header in captures:
        if header:
            stop = capture.sample * sample_size + skipped
            spans.append((at, min(stop, end) - at))
            at, skipped = stop + header, skipped + header
    spans.append((at, end - at))
    return [span for span in spans if span[1] > 0]
