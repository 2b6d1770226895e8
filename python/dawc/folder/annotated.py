"""The bands as SigMF annotations of the user's own capture, which is not touched."""

from __future__ import annotations

import json
from bisect import bisect_right
from contextlib import closing
from pathlib import Path
from typing import IO

import numpy as np

from ..basics.checks import finite, whole
from ..basics.jsonfile import JsonObject
from ..basics.overwriting import replacing
from ..captures import Recording
from ..captures.recording import Container
from ..captures.sigmf import DATA, META
from . import sigmf_output
from .names import ANNOTATED

_START, _CENTER = "core:sample_start", "core:frequency"
_EDGES = "core:freq_lower_edge", "core:freq_upper_edge"
# These say how the user's files are laid out, which is not how the new pair is.
_LAYOUT = {
    f"core:{key}"
    for key in ("collection", "dataset", "header_bytes", "length", "metadata_only")
    + ("num_channels", "offset", "sha512", "trailing_bytes", "version")
}
_COPY_ROWS = 1 << 16


def check_annotatable(recording: Recording) -> None:
    """Raises now what `write_annotated` would raise after the run."""
    recording = recording.whole or recording
    container = _container(recording)
    try:
        json.dumps([container.sigmf, _own_annotations(recording)], allow_nan=False)
    except ValueError as error:
        raise ValueError(
            f"--annotate cannot keep the metadata of {recording.name}: {error}"
        ) from None


def write_annotated(folder: Path, report: JsonObject, recording: Recording) -> str:
    """Returns a sentence that says what was written."""
    notes = _band_annotations(report, recording)
    recording = recording.whole or recording
    container = _container(recording)
    notes = sorted(_own_annotations(recording) + notes, key=lambda note: note[_START])
    fields = _without_layout(container.sigmf.fields)
    if not isinstance(fields.get("core:extensions", []), list):  # as drafts of SigMF had them
        named = fields["core:extensions"] if isinstance(fields["core:extensions"], dict) else {}
        fields["core:extensions"] = [
            {"name": name, "version": str(version), "optional": True}
            for name, version in named.items()
        ]
    rate = recording.sample_rate * _scale(recording)
    fields |= {"core:datatype": container.sample_format.widened.name, "core:sample_rate": rate}
    if recording.channels > 1:
        fields["core:num_channels"] = recording.channels

    # inspectrum knows neither core:dataset nor core:header_bytes, so it needs bare samples.
    data, meta = folder / (ANNOTATED + DATA), folder / (ANNOTATED + META)
    is_bare = recording.header_bytes == recording.trailing_bytes == 0 and recording.datatype
    if is_bare and recording.data_path:
        data.symlink_to(Path(recording.data_path).resolve())
    else:
        with replacing(data) as file:
            _copy_samples(container, file)
    with replacing(meta) as file:
        file.write(sigmf_output.metadata_text(rate, _captures(recording), notes, fields).encode())
    beside = "a link to" if data.is_symlink() else "a copy of"
    return f"Annotations for the whole capture are in {meta}, beside {beside} its samples."


def _container(recording: Recording) -> Container:
    if recording.container is None or recording.length is None:
        raise ValueError(
            f"{recording.name} can be read only once, so --annotate cannot work; "
            "the recording that dawc rebuild writes has the same annotations"
        )
    return recording.container


def _scale(recording: Recording) -> int:
    """The file's samples to each one that is sensed."""
    return 2 if recording.real else 1


def _center_at(recording: Recording, index: int) -> float:
    """The centre frequency, as SigMF states it, of one of the file's samples."""
    later = bisect_right(recording.captures, (-(-index // _scale(recording)), np.inf))
    center = recording.captures[max(later - 1, 0)].center_frequency
    return center - recording.sample_rate / 2 if recording.real else center


def _without_layout(entries: JsonObject) -> JsonObject:
    return {key: value for key, value in entries.items() if key not in _LAYOUT}


def _captures(recording: Recording) -> list[JsonObject]:
    own = _container(recording).sigmf
    by_start = {entry.get(_START, 0): _without_layout(entry) for entry in own.captures}
    starts = {-(-each.sample // _scale(recording)): each for each in _container(recording).captures}
    captures = []
    for sample, _, time in recording.captures:
        index = starts[sample].sample if sample else 0
        kept = by_start.get(index + own.first_index, {})
        ours = sigmf_output.capture(index, _center_at(recording, index), time)
        if time is not None and "core:datetime" in kept:  # which may have more digits
            ours["core:datetime"] = kept["core:datetime"]
        captures.append(kept | ours)
    return captures


def _band_annotations(report: JsonObject, recording: Recording) -> list[JsonObject]:
    scale = _scale(recording)
    notes = sigmf_output.band_annotations(report["bands"], scale, recording.file_length or 0)
    for note in notes:
        if recording.swap_iq:  # the file's own spectrum is the mirror image
            center = _center_at(recording, note[_START])
            note.update(zip(_EDGES, [2 * center - note[edge] for edge in _EDGES[::-1]]))
        note[_START] += recording.skipped * scale
    return notes


def _own_annotations(recording: Recording) -> list[JsonObject]:
    """The user's, moved with the capture if an option moved its centre."""
    container = _container(recording)
    annotations = container.sigmf.annotations
    if not isinstance(annotations, list) or not all(isinstance(n, dict) for n in annotations):
        raise ValueError('"annotations" must be a list of objects')
    stated = container.captures[0].center_frequency or 0.0
    shift = round(_center_at(recording, 0) - stated, 3)
    moved = []
    for note in annotations:
        start = whole(f"an annotation's {_START}", note.get(_START, 0), 0, 2**63 - 1)
        edges = {key: finite(key, note[key]) + shift for key in _EDGES if shift and key in note}
        moved.append(note | edges | {_START: max(start - container.sigmf.first_index, 0)})
    return moved


def _copy_samples(container: Container, file: IO[bytes]) -> None:
    stored = container.sample_format
    row_bytes = stored.size * container.channels
    buffer = np.empty(max(_COPY_ROWS // container.channels, 1) * row_bytes, np.uint8)
    with closing(container.open_bytes()) as source:
        while size := source.read_into(buffer.data):
            file.write(stored.values(buffer[: size - size % row_bytes]).data)
