"""Records only the sensing channels, as a converter would."""

from __future__ import annotations

from pathlib import Path

from gnuradio import gr

from ..basics.observer import Observer
from ..basics.overwriting import replacing
from ..blocks.sample_writer import sample_writer
from ..blocks.source_base import source_base
from ..hardware.channels import channel_metadata
from ..plan import Plan
from .flowgraph import raise_first_error, run_flowgraph


def record_channels(
    source: source_base,
    plan: Plan,
    front_end: gr.basic_block,
    meta: Path,
    data: Path,
    observer: Observer,
) -> None:
    recording = source.recording
    for sentence in recording.notes:
        observer.inferred(sentence)

    def save_metadata() -> None:
        with replacing(meta) as file:
            file.write(channel_metadata(plan, recording.center_frequency, writer.marks).encode())

    def begin() -> None:
        save_metadata()  # first, so that the recording opens even after a crash
        data.unlink(missing_ok=True)

    writer = sample_writer(data, plan.p)
    writer.on_first = begin
    source.log_errors = writer.log_errors = False
    top = gr.top_block()
    top.connect(source, front_end, writer)
    with observer.progress("sampling", recording.length) as show:
        run_flowgraph(top, source, observer, lambda: show(source.position, ""))
    if writer.position:
        save_metadata()
    for sentence in source.warnings():
        observer.warn(sentence)
    raise_first_error(writer, source)
    if not writer.position:
        raise RuntimeError("no samples came, so nothing was written")
