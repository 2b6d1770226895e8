"""SigMF recordings: a metadata file and the dataset that it describes."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timezone
from typing import NoReturn

from ..basics.checks import between, frequency_in_hz, rate_in_hz, whole
from ..basics.jsonfile import JsonObject, read_json_object
from .formats import SampleFormat, find_format
from .recording import Container, SigmfParts, StoredCapture
from .streams import FileSpans, SeekableFile, open_unbuffered

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
MAX_CHANNELS = 4096
_MAX_INDEX = 2**63 - 1
# These only describe a recording, so its samples read the same without them.
_HARMLESS_EXTENSIONS = "adsb antenna capture_details dawc signal spatial traceability wifi"
_DATETIME = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):([0-6]\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?")


def sibling(path: str, extension: str) -> str:
    """The other file of a pair, whose extension may be in capitals."""
    stem = path[: -len(extension)]
    shouted = stem + extension.upper()
    return shouted if os.path.exists(shouted) else stem + extension


def dataset_name(document: JsonObject, name: str) -> str | None:
    """The file that `core:dataset` names, which must lie beside the metadata."""
    dataset = _global_object(document, name).get("core:dataset")
    if dataset is None:
        return None
    if not isinstance(dataset, str) or not re.fullmatch(r"[^/\0]+", dataset):
        raise ValueError(f"{name}: core:dataset must name a file beside it, not {dataset!r}")
    return dataset


def refuse_metadata_only(document: JsonObject, name: str) -> None:
    if _get(_global_object(document, name), "metadata_only") is True:
        raise ValueError(f"{name} was published without samples (core:metadata_only)")


def refuse_collection(path: str) -> NoReturn:
    collection = read_json_object(path).get("collection")
    streams = collection.get("core:streams") if isinstance(collection, dict) else None
    first = streams[0] if isinstance(streams, list) and streams else None
    # A stream is an object, or in SigMF 1.0 a pair of name and hash.
    if isinstance(first, (dict, list)) and first:
        first = first.get("name") if isinstance(first, dict) else first[0]
    example = f", such as {first + META!r}" if isinstance(first, str) else ""
    raise ValueError(f"{path} is a collection of recordings; name one of its {META} files{example}")


def open_sigmf(meta_path: str, given: SampleFormat | None, rate_given: bool) -> Container:
    document = read_json_object(meta_path)
    dataset = dataset_name(document, meta_path)
    folder = os.path.dirname(meta_path)
    data_path = os.path.join(folder, dataset) if dataset else sibling(meta_path, DATA)
    if not os.path.isfile(data_path):
        refuse_metadata_only(document, meta_path)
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
    document: JsonObject,
    name: str,
    open_dataset: Callable[[], SeekableFile],
    dataset_size: int,
    given: SampleFormat | None,
    rate_given: bool,
) -> Container:
    """Interpret parsed metadata, wherever its dataset is kept."""
    fields = _global_object(document, name)
    notes: list[str] = []
    try:
        if not given:
            _check_extensions(fields)
        sample_format = given or _scaled(_read_datatype(fields, notes), fields)
        rate = None if rate_given else _read_rate(fields)
        channels = whole("core:num_channels", _get(fields, "num_channels", 1), 1, MAX_CHANNELS)
        trailing = _index(fields, "trailing_bytes")
        entries = document.get("captures") or [{}]
        captures, first_index = _read_captures(entries, _index(fields, "offset"), notes)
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
        sigmf=SigmfParts(fields, entries, document.get("annotations") or [], first_index),
        notes=notes,
    )


def _global_object(document: JsonObject, name: str) -> JsonObject:
    fields = document.get("global")
    if not isinstance(fields, dict):
        raise ValueError(f'{name} is not SigMF metadata: it has no "global" object')
    return fields


def _get(fields: JsonObject, key: str, default: object = None) -> object:
    value = fields.get(f"core:{key}")
    return default if value is None else value


def _index(fields: JsonObject, key: str, default: int = 0) -> int:
    return whole(f"core:{key}", _get(fields, key, default), 0, _MAX_INDEX)


def _check_extensions(fields: JsonObject) -> None:
    extensions = _get(fields, "extensions")
    for each in extensions if isinstance(extensions, list) else ():
        is_required = isinstance(each, dict) and each.get("optional") is False
        if is_required and each.get("name") not in _HARMLESS_EXTENSIONS.split():
            raise ValueError(
                f"it requires the SigMF extension {each.get('name')!r}, which dawc does not know; "
                "if that leaves the samples as they are, give --format to read them"
            )


def _read_datatype(fields: JsonObject, notes: list[str]) -> SampleFormat:
    datatype = _get(fields, "datatype")
    if datatype is None:
        raise ValueError("core:datatype is missing; give --format")
    sample_format = find_format(datatype)
    if sample_format is None:
        raise ValueError(f"core:datatype {datatype!r} is not a SigMF datatype; give --format")
    if sample_format.bits > 8 and "_" not in str(datatype):
        notes.append(
            f"The metadata gives no byte order, so it is read as {sample_format.name}; "
            "--format changes that."
        )
    return sample_format


def _scaled(sample_format: SampleFormat, fields: JsonObject) -> SampleFormat:
    """A compact band says what its integers are worth."""
    if (scale := fields.get("dawc:scale")) is None:
        return sample_format
    return replace(sample_format, step=between("dawc:scale", scale, 1e-30, 1e38))


def _read_rate(fields: JsonObject) -> float | None:
    rate = _get(fields, "sample_rate")
    try:
        return None if rate is None else rate_in_hz("core:sample_rate", rate)
    except ValueError as error:
        raise ValueError(f"{error}; give --rate") from None


def _read_captures(
    entries: object, offset: int, notes: list[str]
) -> tuple[list[tuple[StoredCapture, int]], int]:
    """Each capture with the bytes of header before it, in order, and the first sample's index."""
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError('"captures" must be a list of objects')
    captures, start, unreadable = [], 0, []
    leads: dict[int, int] = {}  # of the radio's count of samples over the file's
    for entry in entries:
        start = _index(entry, "sample_start", start)
        center, stamp = _get(entry, "frequency"), _get(entry, "datetime")
        center = None if center is None else frequency_in_hz("core:frequency", center)
        time = _unix_time(stamp)
        if stamp and time is None:
            unreadable.append(stamp)
        if _get(entry, "global_index") is not None:
            leads[start] = _index(entry, "global_index") - start
        captures.append((StoredCapture(start, center, time), _index(entry, "header_bytes")))
        start += _index(entry, "length")  # some old files give lengths in place of starts
    if unreadable:
        notes.append(f"Ignored core:datetime {unreadable[0]!r}, which is not an ISO 8601 time.")
    captures.sort(key=lambda pair: pair[0].sample)
    # Writers differ on whether sample_start counts from core:offset or from zero.
    shift = offset if captures[0][0].sample >= offset else 0
    lead = leads.get(captures[0][0].sample, 0)
    for i, (each, header) in enumerate(captures):
        before, lead = lead, leads.get(each.sample, lead)
        captures[i] = each._replace(sample=each.sample - shift, lost=max(lead - before, 0)), header
    return captures, shift


def _unix_time(stamp: object) -> float | None:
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
