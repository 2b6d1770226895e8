"""A folder's bands back into one wideband recording."""

from __future__ import annotations

import shutil
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import gr

from .. import native
from ..basics.observer import Observer
from ..basics.overwriting import drafted, replacing
from ..basics.units import with_prefix
from ..basics.wording import counted
from ..blocks.band_source import band_source
from ..blocks.sample_writer import sample_writer
from ..folder import sigmf_output
from ..folder.stored_bands import StoredBands
from .flowgraph import raise_first_error, run_flowgraph


def rebuild(source: band_source, meta: Path, data: Path, observer: Observer) -> None:
    """Write the recording whole, or if stopped, not at all."""
    stored = source.stored
    if not stored.length:
        raise ValueError("the folder holds no samples to rebuild")
    if unplaced := sum("channel" not in band for band in stored.bands):
        observer.warn(
            f"the places of {counted(unplaced, 'band')} were lost with the folder's report, "
            "so the recording lacks them; dawc export still writes them"
        )
    origin = stored.report.get("source") or {}
    scale = 2 if origin.get("real") else 1
    length = scale * stored.length
    if origin.get("real_length") == length - 1:
        length -= 1
    if 8 * length > shutil.disk_usage(data.parent).free:
        raise OSError(f"{data} needs {with_prefix(8 * length, 'B')}, and the disk has less free")

    with drafted(data) as draft:
        writer = sample_writer(draft, convert=partial(_real_again, length) if scale == 2 else None)
        source.log_errors = writer.log_errors = False
        top = gr.top_block()
        top.connect(source, native.synthesizer(scale), writer)
        with observer.progress("rebuilding", length) as show:
            run_flowgraph(top, source, observer, lambda: show(writer.position, ""))
        raise_first_error(writer, source)
        if observer.stopped_by:
            observer.warn("the rebuild was stopped, so nothing was written")
            return
        if writer.position != length:
            raise RuntimeError(f"only {writer.position} of {length} samples could be rebuilt")
        with replacing(meta) as file:
            file.write(_metadata(stored, scale, length, observer).encode())
        draft.replace(data)


def _real_again(length: int, values: np.ndarray, first: int) -> np.ndarray:
    """Undoes the reader's move of a real recording down by a quarter of its rate."""
    values = values[: length - first]
    quarter_turns = np.array([1, 1j, -1, -1j], np.complex64)[(first + np.arange(len(values))) % 4]
    return (values * quarter_turns).real.astype(np.complex64)


def _metadata(stored: StoredBands, scale: int, length: int, observer: Observer) -> str:
    rate = stored.tunings[0].sample_rate
    if any(tuning.sample_rate != rate for tuning in stored.tunings):
        observer.warn("the radio's rate changed during the capture; SigMF can state only the first")
    offset = rate / 2 if scale == 2 else 0
    captures = [
        sigmf_output.capture(t.sample * scale, t.center_frequency - offset, t.unix_time)
        for t in stored.tunings
    ]
    notes = sigmf_output.band_annotations(stored.bands, scale, length)
    about = {"core:description": f"Rebuilt from {len(stored.bands)} bands; zero elsewhere"}
    return sigmf_output.metadata_text(rate * scale, captures, notes, about)
