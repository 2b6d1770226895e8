"""dawc detect."""

from __future__ import annotations

import argparse
import math
from bisect import bisect_left, bisect_right
from pathlib import Path

from gnuradio import gr

from ..blocks.converter import frame_marker
from ..blocks.event_sink import Event, event_sink, joined
from ..blocks.recording_source import recording_source
from ..blocks.support_detector import support_detector
from ..hardware.placing import filling
from ..plan import Plan
from ..recordings.capture import Recording
from ..recordings.channels import plan_for, sweep_counts
from ..recordings.folder import PICTURE, REPORT, Folder
from ..recordings.pieces import Record, make_record
from ..recordings.report import Band
from ..recordings.summary import summarise
from ..tracking.row_waterfall import RowWaterfall
from . import detection, options, outputs
from .arguments import frequency
from .picture import save_picture
from .results import print_bands
from .running import raise_first_error, run_flowgraph
from .terminal import progress, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="FILE.sigmf-meta", help="the p channels, from dawc sample or hardware")
    outputs.add_output_options(parser, "DIR", "save the report and a picture in this new folder")
    add("--plan", metavar="FILE", help="in place of the plan that the recording carries")
    add("--matrix", metavar="FILE", help="a measured A, p by nL, as .npy or .json")
    add("--center", type=frequency, metavar="HZ", help="centre frequency, such as 433.92M")
    detection.add_detection_options(parser).add_argument(
        "--keep-plateau", action="store_true", help="a raised middle is a signal, not a passband"
    )


def run(args: argparse.Namespace) -> int:
    source = recording_source(args.input, center_frequency=args.center, channel="all")
    recording = source.recording
    plan = plan_for(recording, Plan.load(args.plan) if args.plan else None)
    if args.matrix:
        plan = options.with_measured_matrix(plan, args.matrix)
    chosen = detection.detection_options(args) | {"keep_plateau": args.keep_plateau}
    detector = support_detector(plan, hardware=True, **chosen)
    marker = frame_marker(plan, sweep_counts(recording))
    folder, waterfall = None, RowWaterfall(plan)
    if args.out:
        folder = Folder(args.out, args.overwrite, outputs.input_files(args, recording))
        detector.on_fit = waterfall.add
    events: list[tuple[Event, Event]] = []
    sink = event_sink(lambda *pair: events.append(pair))
    source.log_errors = marker.log_errors = detector.log_errors = sink.log_errors = False
    top = gr.top_block()
    top.connect(source, marker, detector, sink)
    with progress("detecting", recording.length) as show:
        status = run_flowgraph(top, source, lambda: show(source.position, f"{len(events)} bands"))

    timeline = _Timeline(plan, recording, source.position)
    totals = make_record(
        "end",
        sample=timeline.length,
        time=timeline.end_time(timeline.length),
        overloaded_frames=detector.overloaded_frames,
    )
    complete = not (status or source.error or marker.error or detector.error)
    summary = summarise(plan, timeline.tunings, totals, complete)
    summary["samples"]["sensing"] = plan.p * source.position
    summary["warnings"] = [*source.warnings(), *detector.warnings()]
    bands = [timeline.band(i, *pair) for i, pair in enumerate(joined(events))]
    report = summary.copy()
    report["bands"] = bands
    for sentence in summary["warnings"]:
        warn(sentence)
    print_bands(report)
    if folder and not source.position:
        folder.release()
    elif folder:
        folder.start()
        for band in bands:
            folder.add_band(band)
        folder.finish(summary)
        power = waterfall.power(summary["frames"])
        save_picture(folder.path / PICTURE, report, Path(recording.name).name, waterfall=power)
        say(f"Saved {REPORT} and {PICTURE} in {folder.path}.")
    raise_first_error(source, marker, detector, sink)
    return status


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
        return {
            "id": number,
            "start": _time(tuning, opening["sample"]),
            "end": self.end_time(closing["sample"]),
            "low": center + opening["low"],
            "high": center + opening["high"],
            "snr_db": round(closing["snr_db"], 1),
            "overload": opening["overload"],
            "ghost_of": None,
            "lost": max(0, opening["sample"] - opening["onset"]) / rate,
        }


def _time(tuning: Record, sample: int) -> float:
    skipped = tuning.time - tuning.sample / tuning.sample_rate
    return max(sample, tuning.sample) / tuning.sample_rate + skipped
