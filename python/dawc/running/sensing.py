"""Runs a source through a receiver into a folder."""

from __future__ import annotations

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Union

import numpy as np
from gnuradio import gr

from ..basics.doubts import Doubt, Novelty
from ..basics.observer import Observer
from ..basics.ranges import Range
from ..basics.scratch import clear_abandoned
from ..basics.units import with_prefix
from ..basics.wording import counted
from ..blocks.band_sink import band_sink
from ..blocks.receiver import receiver_base
from ..blocks.source_base import SensedInput
from ..display.scan_waterfall import ScanWaterfall
from ..display.shortlist import shortlist
from ..display.waterfall import Waterfall, after_unheard
from ..folder.annotated import check_annotatable, write_annotated
from ..folder.dates import is_date
from ..folder.history.opening import open_history
from ..folder.names import PICTURE, folder_files
from ..folder.pieces import Record
from ..folder.report import Band, Report, Source
from ..folder.writing.folder import disk_use
from ..plan import Plan
from .flowgraph import first_error, raise_first_error, run_flowgraph
from .handover import Handover
from .settings import Examination, Storage

if TYPE_CHECKING:
    from ..blocks.recording_source import recording_source
    from ..decoding.dispatch import Dispatcher
    from ..display.picture import Backdrop
    from ..radio import radio_source
    from .showing import LivePage

SampleSource = Union["recording_source", "radio_source"]
_LONGEST_STEP_SECONDS = 0.02  # between the snippets that the picture is made of
_MOST_UNSHOWN = 1000  # bands that have appeared, while a watcher is held up
_LASTING_SECONDS = 0.5


class Watcher(NamedTuple):
    """Is told of bands as they come, on the caller's thread."""

    lasting: Callable[[Record], None]  # one that has not ended soon after it appeared
    finished: Callable[[Band], None]


class Findings(NamedTuple):
    folder: Path
    report: Report  # with only a `shortlist` of the bands, as a long run may have millions
    ghosts: int
    disk_bytes: int
    backdrop: Backdrop | None
    error: Exception | None  # what ended the run early, though its folder was finished


def sense_source(
    source: SensedInput,
    plan: Plan,
    radio: receiver_base,
    storage: Storage,
    examination: Examination,
    observer: Observer,
    handover: Handover | None = None,
    watcher: Watcher | None = None,
    page: LivePage | None = None,
) -> Findings | None:
    """Leaves a finished folder with its picture. Returns None if it was stopped before a sample
    came."""
    recording, handover = source.recording, handover or Handover()
    if examination.annotate:
        if storage.append:
            raise ValueError("--annotate marks one recording, so it cannot go with --append")
        check_annotatable(recording)
    undated = recording.container and not any(is_date(c.time or 0) for c in recording.captures)
    if examination.selection.is_dated and undated:
        raise ValueError(f"{recording.name} has no date, so --since and --until cannot choose")
    clear_abandoned()
    sink = band_sink(plan, **vars(storage), describe=examination.describe)
    sink.store.selection = examination.selection
    sink.syncs = recording.file_length is None
    if describer := sink.describer:
        describer.systems = examination.systems or describer.systems
        describer.patient = recording.file_length is not None
    for sentence in recording.notes:
        observer.inferred(sentence)
    spans = [Range.around(c.center_frequency, recording.sample_rate) for c in recording.captures]
    if source.listening:
        sink.scan, spans = source.listening.plan, source.listening.plan.spans
    for sentence in examination.selection.misplaced(spans):
        observer.warn(sentence)
    backdrop = _backdrop_maker(source, sink)
    with ExitStack() as running:
        running.callback(handover.close)
        if dispatcher := examination.dispatcher:
            dispatcher.start()
            sink.store.decoder = running.enter_context(closing(dispatcher))
        _run(source, radio, sink, observer, handover, dispatcher, watcher, page)

    report = sink.summary.copy()
    if 0 < sink.position < plan.frame_samples:
        frame = with_prefix(plan.frame_duration, "s")
        observer.warn(
            f"the input is shorter than a frame ({frame}); a higher --min-bandwidth shortens that"
        )
    raise_first_error(handover)
    error = first_error(sink, source, radio)
    if not (error or report["complete"]):
        error = RuntimeError(f"the flowgraph ended early; {sink.path} holds what was finished")
    if not report["length"] and sink.has_written:  # so that the same run can be tried again
        for path in folder_files(sink.path):
            path.unlink()
    if sink.error or not sink.position:
        if error:
            raise error
        return None

    from ..display.picture import save_picture

    with closing(open_history(sink.path)) as history:
        report["bands"], ghosts = shortlist(history.bands())
        shaded = backdrop(sink.position)
        save_picture(sink.path / PICTURE, report, Path(recording.name).name, backdrop=shaded)
        if examination.annotate:
            whole = {**report, "bands": [*history.bands()]}
            observer.note(write_annotated(sink.path, whole, recording))
        return Findings(sink.path, report, ghosts, disk_use(history), shaded, error)


def _waterfall_of(source: SensedInput) -> Waterfall | ScanWaterfall:
    if listening := source.listening:
        whole = ScanWaterfall(listening.plan)
        source.on_samples = lambda samples: whole.add(samples, listening.center)
        return whole
    step = _LONGEST_STEP_SECONDS * source.recording.sample_rate
    waterfall = Waterfall(source.recording.length, longest_step=step)
    source.on_samples = waterfall.add
    return waterfall


def _backdrop_maker(source: SensedInput, sink: band_sink) -> Callable[[int], Backdrop | None]:
    """For so many of the source's samples. It is made while the last bands are described."""
    waterfall = _waterfall_of(source)

    @lru_cache(1)
    def backdrop(length: int) -> Backdrop | None:
        from ..display.picture import backdrop_of

        power = waterfall.power(length)
        if isinstance(waterfall, Waterfall):
            power = np.maximum(power, source.ground * waterfall.noise_gain)
        unheard = sink.earlier_length / max(1, sink.earlier_length + length)
        return backdrop_of(after_unheard(power, unheard))

    def prepare() -> None:
        with suppress(Exception):  # it is raised again once the folder is safe
            backdrop(sink.position)

    sink.on_input_ended = prepare
    return backdrop


def _run(
    source: SensedInput,
    radio: receiver_base,
    sink: band_sink,
    observer: Observer,
    handover: Handover,
    dispatcher: Dispatcher | None,
    watcher: Watcher | None,
    page: LivePage | None,
) -> None:
    recording = source.recording
    source.log_errors = sink.log_errors = False
    radio.log_nothing()
    # A complex sample comes from two numbers, also in a real recording.
    sample_bytes = recording.container.sample_format.bits // 4 if recording.container else 0
    sink.store.input_bytes = sample_bytes or math.inf
    opened: deque[tuple[float, Record]] = deque(maxlen=_MOST_UNSHOWN)
    finished: deque[Band] = deque(maxlen=_MOST_UNSHOWN if watcher else 0)
    if watcher:
        sink.on_open = lambda band: opened.append((time.monotonic() + _LASTING_SECONDS, band))

    def on_band(band: Band) -> None:
        finished.append(band)
        handover.put(band)

    listing = sink.store.listing
    listing.on_band, listing.on_new_emitter = on_band, handover.put_new
    novelty = Novelty()
    live = recording.file_length is None

    def warnings() -> list[Doubt]:
        parts = radio, sink, handover, dispatcher
        return [sentence for part in parts if part for sentence in part.warnings()]

    def hurry() -> None:
        sink.store.is_hurried = True
        handover.hurry()
        if dispatcher:
            dispatcher.hurry()

    def details() -> Report:
        origin: Source = {
            "name": recording.name,
            "real_length": recording.file_length
            if recording.real and not sink.earlier_length
            else None,
            "real": recording.real,
            "bytes": (sink.earlier_length + sink.position) * sample_bytes or None,
            "start": recording.skipped / recording.sample_rate,
        }
        origin.update(source.origin())
        found: Report = {"source": origin, "warnings": [*source.warnings(), *warnings()]}
        if source.listening:
            found["scan"] = source.listening.summary()
        return found

    def warn_once(*sentences: Doubt) -> None:
        for sentence in novelty.new_among(sentences):
            observer.warn(sentence)

    def tick() -> None:
        import_module("..display.picture", __package__)  # while a core is spare, not at the end
        while watcher and opened and opened[0][0] < time.monotonic():
            if sink.store.is_open((band := opened.popleft()[1]).id):
                watcher.lasting(band)
        while watcher and finished:
            watcher.finished(finished.popleft())
        # A file's wait for their final figures; a live input may run for days.
        warn_once(*(current := [*(source.warnings() if live else ()), *warnings()]))
        if page:
            page.tell(current)
            warn_once(*page.warnings())
        if handover.error:
            source.finish()
        count = counted(sink.store.stored["bands"], "band")
        show(sink.position, f"{sink.position / recording.sample_rate:.1f} s, {count}")

    sink.details = details
    top = gr.top_block()
    top.connect(*[source] * isinstance(source, gr.basic_block), radio, sink)
    handover.start(sink.path, live)
    if page:
        page.watch(source, sink)
        observer.note(f"Open {page.url} in a browser.")
    with observer.progress("sensing", recording.length) as show:
        run_flowgraph(top, source, observer, tick, hurry, as_batch=not live)
    with observer.progress("finishing", None) as show:
        stopped = bool(observer.stopped_by)
        handover.finish(stopped, lambda left: show(0, f"{counted(left, 'band')} to go"))
    warn_once(*(final := [*source.warnings(), *warnings()]))
    if page:
        page.tell(final, is_finished=True)
    if source.dropped:
        observer.note(f"In all, {source.dropped} samples were dropped.")
