"""dawc detect."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from gnuradio import gr

from ..blocks.event_sink import Event, event_sink
from ..blocks.recording_source import recording_source
from ..blocks.support_detector import support_detector
from ..plan import Plan
from ..recordings.capture import Recording
from ..recordings.channels import carried_plan
from ..recordings.folder import PICTURE, REPORT, Folder
from ..recordings.pieces import Record, make_record
from ..recordings.report import Band
from ..recordings.summary import summarise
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
    detection.add_detection_options(parser)


def run(args: argparse.Namespace) -> int:
    source = recording_source(args.input, center_frequency=args.center, channel="all")
    recording = source.recording
    plan = Plan.load(args.plan) if args.plan else carried_plan(recording)
    if args.matrix:
        plan = options.with_measured_matrix(plan, args.matrix)
    _check_fit(plan, recording)
    detector = support_detector(plan, **detection.detection_options(args))
    folder = None
    if args.out:
        folder = Folder(args.out, args.overwrite, outputs.input_files(args, recording))
    events: list[tuple[Event, Event]] = []
    sink = event_sink(lambda *pair: events.append(pair))
    source.log_errors = detector.log_errors = sink.log_errors = False
    top = gr.top_block()
    top.connect(source, detector, sink)
    with progress("detecting", recording.length) as show:
        status = run_flowgraph(top, source, lambda: show(source.position, f"{len(events)} bands"))

    length = source.position * plan.decimation
    tunings = [_tuning(plan, *capture) for capture in recording.captures]
    totals = make_record(
        "end",
        sample=length,
        time=length / plan.sample_rate,
        overloaded_frames=detector.overloaded_frames,
    )
    summary = summarise(plan, tunings, totals, not (status or source.error or detector.error))
    summary["warnings"] = [*source.warnings(), *filter(None, [detector.advice])]
    events.sort(key=lambda pair: pair[0]["sample"])
    bands = [_band(i, *pair, tunings, length) for i, pair in enumerate(events)]
    report = summary.copy()
    report["bands"] = bands
    for sentence in summary["warnings"]:
        warn(sentence)
    print_bands(report)
    if folder and not length:
        folder.release()
    elif folder:
        folder.start()
        for band in bands:
            folder.add_band(band)
        folder.finish(summary)
        save_picture(folder.path / PICTURE, report, Path(recording.name).name)
        say(f"Saved {REPORT} and {PICTURE} in {folder.path}.")
    raise_first_error(source, detector, sink)
    return status


def _check_fit(plan: Plan, recording: Recording) -> None:
    if recording.channels != plan.p:
        raise ValueError(
            f"the plan has p = {plan.p}, but {recording.name} has {recording.channels}"
        )
    if not math.isclose(recording.sample_rate, plan.f_s, rel_tol=1e-6):
        raise ValueError(
            f"the plan has f_s = {plan.f_s:g}, but {recording.name} is at {recording.sample_rate:g}"
        )


def _tuning(plan: Plan, snapshot: int, center_frequency: float, unix_time: float | None) -> Record:
    return make_record(
        "tuning",
        sample=snapshot * plan.decimation,
        time=snapshot / plan.f_s,
        center_frequency=center_frequency,
        sample_rate=plan.sample_rate,
        unix_time=math.nan if unix_time is None else unix_time,
    )


def _band(
    number: int,
    opening: Event,
    closing: Event,
    tunings: list[Record],
    length: int,
) -> Band:
    tuning = [t for t in tunings if t.sample <= opening["sample"]][-1]
    rate = tuning.sample_rate
    turns = round((opening["low"] + opening["high"]) / 2 / rate)
    center = tuning.center_frequency - turns * rate
    return {
        "id": number,
        "start": opening["sample"] / rate,
        "end": min(closing["sample"], length) / rate,
        "low": center + opening["low"],
        "high": center + opening["high"],
        "snr_db": round(closing["snr_db"], 1),
        "overload": opening["overload"],
        "ghost_of": None,
        "lost": max(0, opening["sample"] - opening["onset"]) / rate,
    }
