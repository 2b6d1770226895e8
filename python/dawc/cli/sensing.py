"""Runs a source through a receiver into a folder, and says what happens meanwhile."""

from __future__ import annotations

import math
from collections import deque
from importlib import import_module
from typing import TYPE_CHECKING, Union

from gnuradio import gr

from ..blocks.band_sink import band_sink
from ..blocks.receiver import receiver
from ..recordings.pieces import Record
from ..recordings.report import Report, Source
from ..recordings.waterfall import Waterfall
from ..topics import topic_of
from ..units import with_prefix
from .handing import Handing
from .results import counted
from .running import run_flowgraph
from .terminal import note, progress, say, warn

if TYPE_CHECKING:
    from ..blocks.radio import radio_source
    from ..blocks.recording_source import recording_source

Input = Union["recording_source", "radio_source"]
_LONGEST_STEP_SECONDS = 0.02  # between the snippets that the picture is made of
_MOST_UNSHOWN = 1000  # bands that have appeared, while the terminal is held up


def sense(
    source: Input,
    radio: receiver,
    sink: band_sink,
    handing: Handing | None = None,
    announce: bool = False,
) -> tuple[int, Waterfall]:
    """The status is `run_flowgraph`'s. With `announce`, bands are printed as they appear."""
    recording = source.recording
    source.log_errors = sink.log_errors = False
    radio.log_nothing()
    # A complex sample comes from two numbers, also in a real recording.
    sample_bytes = recording.container.sample_format.bits // 4 if recording.container else 0
    sink.store.input_bytes = sample_bytes or math.inf
    opened: deque[Record] = deque(maxlen=_MOST_UNSHOWN)
    if announce:
        sink.on_open = opened.append
    if handing:
        sink.store.on_band = handing.put
    warned: set[str] = set()
    live = recording.file_length is None

    def warnings() -> list[str]:
        return [*radio.warnings(), *sink.warnings(), *(handing.warnings() if handing else ())]

    def details() -> Report:
        origin: Source = {
            "name": recording.name,
            "real_length": recording.file_length if recording.real else None,
            "real": recording.real,
            "bytes": sink.position * sample_bytes or None,
            "start": recording.skipped / recording.sample_rate,
        }
        return {"source": origin, "warnings": [*source.warnings(), *warnings()]}

    def warn_once(*sentences: str) -> None:
        for sentence in sentences:
            if (topic := topic_of(sentence)) not in warned:
                warned.add(topic)
                warn(sentence)

    def tick() -> None:
        import_module(".picture", __package__)  # while a core is spare, rather than at the end
        while opened:
            if (band := opened.popleft()).ghost_of < 0:
                say(_appearance(band))
        # A file's wait for their final figures; a live input may run for days.
        warn_once(*(source.warnings() if live else ()), *warnings())
        if handing and handing.error:
            source.finish()
        count = counted(sink.store.stored["bands"], "band")
        show(sink.position, f"{sink.position / recording.sample_rate:.1f} s, {count}")

    sink.details = details
    step = _LONGEST_STEP_SECONDS * recording.sample_rate
    top, waterfall = gr.top_block(), Waterfall(recording.length, longest_step=step)
    source.on_samples = waterfall.add
    top.connect(source, radio, sink)
    with progress("sensing", recording.length) as show:
        status = run_flowgraph(top, source, tick, handing.hurry if handing else lambda: None)
    if handing:
        with progress("finishing", None) as show:
            handing.finish(bool(status), lambda left: show(0, f"{counted(left, 'band')} to go"))
    warn_once(*source.warnings(), *warnings())
    if source.dropped:
        note(f"In all, {source.dropped} samples were dropped.")
    return status, waterfall


def _appearance(band: Record) -> str:
    where = with_prefix(band.center_frequency, "Hz", 7)
    width = with_prefix(band.high - band.low, "Hz", 3)
    strength = "overload" if band.overload else f"SNR {band.snr_db:.0f} dB"
    return f"{band.time:9.3f} s  band {band.id} at {where}, {width} wide, {strength}"
