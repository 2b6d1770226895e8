"""The bands as SigMF annotations of the user's own capture, which is linked to, not touched."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from . import sigmf_output
from .capture import Recording
from .capture.sigmf import DATA, META
from .folder import ANNOTATED, replacing


def check_annotatable(recording: Recording) -> None:
    if None in (recording.data_path, recording.header_bytes, recording.datatype):
        raise ValueError(
            f"SigMF cannot point at the samples of {recording.name}, so --annotate cannot work; "
            "the recording that dawc rebuild writes has the same annotations"
        )


def write_annotated(folder: Path, report: dict[str, Any], recording: Recording) -> str:
    """Returns a sentence that says what was written."""
    scale = 2 if recording.real else 1
    rate = recording.sample_rate * scale
    offset = rate / 4 if recording.real else 0
    captures = [
        sigmf_output.capture(c.sample * scale, c.center_frequency - offset, c.time)
        for c in recording.captures
    ]
    fields: dict[str, Any] = {"core:datatype": recording.datatype}
    if recording.channels > 1:
        fields["core:num_channels"] = recording.channels
    link = ANNOTATED + DATA
    if recording.header_bytes or recording.trailing_bytes:  # SigMF's non-conforming dataset
        link = fields["core:dataset"] = ANNOTATED + ".samples"
        fields["core:trailing_bytes"] = recording.trailing_bytes
        captures[0]["core:header_bytes"] = recording.header_bytes
    notes = sigmf_output.band_annotations(report["bands"], scale, recording.file_length or 0)
    (folder / link).symlink_to(Path(recording.data_path or "").resolve())
    with replacing(folder / (ANNOTATED + META)) as file:
        file.write(sigmf_output.metadata_text(rate, captures, notes, fields).encode())
    return f"Annotations for the whole capture are in {folder / (ANNOTATED + META)}."
