"""Finds bands from a recording of the sensing channels alone."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from pathlib import Path

from gnuradio import gr

from ..basics.observer import Observer
from ..blocks.converter import frame_marker
from ..blocks.event_sink import Event, event_sink, joined
from ..blocks.recording_source import recording_source
from ..blocks.support_detector import support_detector
from ..captures import Recording
from ..display.picture import backdrop_of, save_picture
from ..folder.dates import iso_time
from ..folder.names import PICTURE
from ..folder.pieces import Record, make_record
from ..folder.report import Band, Report
from ..folder.writing.folder import Folder
from ..folder.writing.summary import summarise, tuning_entry
from ..hardware.channels import sweep_counts
from ..hardware.placing import filling
from ..plan import Plan
from ..tracking.row_waterfall import RowWaterfall
from .flowgraph import first_error, run_flowgraph


def detect_bands(
    source: recording_source,
    plan: Plan,
    detector: support_detector,
    folder: Folder | None,
    observer: Observer,
) -> tuple[Report, Exception | None]:
    """The report, and the error that cut it short if one did. It is saved in `folder` with its
    picture, unless no sample came."""
    recording, waterfall = source.recording, RowWaterfall(plan)
    marker = frame_marker(plan, sweep_counts(recording))
    if folder:
        detector.on_fit = waterfall.add
    events: list[tuple[Event, Event]] = []
    sink = event_sink(lambda *pair: events.append(pair))
    source.log_errors = marker.log_errors = detector.log_errors = sink.log_errors = False
    top = gr.top_block()
    top.connect(source, marker, detector, sink)
    with observer.progress("detecting", recording.length) as show:
        run_flowgraph(top, source, observer, lambda: show(source.position, f"{len(events)} bands"))

    timeline = _Timeline(plan, recording, source.position)
    totals = make_record(
        "end",
        sample=timeline.length,
        time=timeline.end_time(timeline.length),
        overloaded_frames=detector.overloaded_frames,
    )
    complete = not (observer.stopped_by or source.error or marker.error or detector.error)
    tunings = [tuning_entry(tuning) for tuning in timeline.tunings]
    summary = summarise(plan, tunings, next(iter(timeline.tunings), None), totals, complete)
    summary["samples"]["sensing"] = plan.p * source.position
    summary["warnings"] = [*source.warnings(), *detector.warnings()]
    bands = [timeline.band(i, *pair) for i, pair in enumerate(joined(events))]
    report = summary.copy()
    report["bands"] = bands
    for sentence in summary["warnings"]:
        observer.warn(sentence)
    if folder and not source.position:
        folder.release()
    elif folder:
        folder.start()
        with folder.history.database.transaction():
            for tuning in tunings:
                folder.history.add_tuning(tuning)
        folder.add_bands([(band, None) for band in bands])
        folder.finish(summary)
        backdrop = backdrop_of(waterfall.power(summary["frames"]))
        save_picture(folder.path / PICTURE, report, Path(recording.name).name, backdrop=backdrop)
    return report, first_error(source, marker, detector, sink)


class _Timeline:
    """From the detector's samples, which count what it filled in, to the recording's times."""

    def __init__(self, plan: Plan, recording: Recording, snapshots: int) -> None:
        self.tunings: list[Record] = []
        self._starts: list[int] = []  # of each tuning, with the filling before it
        counts, lead, filled, gaps = sweep_counts(recording), 0, 0, 0.0
        for snapshot, center_frequency, unix_time in recording.captures:
            if snapshot and snapshot >= snapshots:
                break
            missing = counts[snapshot] - snapshot - lead
            self._starts.append((snapshot + filled) * plan.decimation)
            lead += missing
            filled += filling(plan, missing, joining=not snapshot)
            if snapshot:
                gaps += recording.gaps.get(snapshot, max(0, missing) / plan.f_s)
            tuning = make_record(
                "tuning",
                sample=(snapshot + filled) * plan.decimation,
                time=snapshot / plan.f_s + gaps,
                center_frequency=center_frequency,
                sample_rate=plan.sample_rate,
                unix_time=math.nan if unix_time is None else unix_time,
            )
            self.tunings.append(tuning)
        self.length = (snapshots + filled) * plan.decimation

    def end_time(self, sample: int) -> float:
        tuning = self.tunings[max(0, bisect_left(self._starts, sample) - 1)]
        return _time(tuning, min(sample, self.length))

    def band(self, number: int, opening: Event, closing: Event) -> Band:
        tuning = self.tunings[max(0, bisect_right(self._starts, opening["sample"]) - 1)]
        rate = tuning.sample_rate
        turns = round((opening["low"] + opening["high"]) / 2 / rate)
        center = tuning.center_frequency - turns * rate
        start = _time(tuning, opening["sample"])
        return {
            "id": number,
            "start": start,
            "end": self.end_time(closing["sample"]),
            "datetime": iso_time(tuning.unix_time + (start - tuning.time)),
            "low": center + opening["low"],
            "high": center + opening["high"],
            "snr_db": round(closing["snr_db"], 1),
            "overload": opening["overload"],
            "rescued": False,
            "ghost_of": None,
            "lost": max(0, opening["sample"] - opening["onset"]) / rate,
        }


def _time(tuning: Record, sample: int) -> float:
    skipped = tuning.time - tuning.sample / tuning.sample_rate
    return max(sample, tuning.sample) / tuning.sample_rate + skipped
