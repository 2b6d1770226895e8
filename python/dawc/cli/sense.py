"""dawc sense."""

from __future__ import annotations

import argparse
from collections import deque
from pathlib import Path
from typing import Any

from gnuradio import gr

from ..blocks.band_sink import band_sink
from ..blocks.waterfall_sink import waterfall_sink
from ..plan import Plan
from ..recordings.annotated import check_annotatable, write_annotated
from ..recordings.folder import PICTURE, REPORT, read_report, would_replace
from ..recordings.waterfall import Waterfall
from ..units import with_prefix
from . import detection, inputs, options
from .results import print_bands, print_rate, print_stored
from .running import raise_first_error, run_flowgraph
from .terminal import note, progress, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_input_options(parser)
    add = parser.add_argument
    add("--out", metavar="DIR", default="", help="a new folder (default: named for the time)")
    options.add_overwrite_option(parser)
    add("--annotate", action="store_true", help="also write the bands as SigMF annotations")
    options.add_ghosts_option(parser)
    options.add_plan_options(parser)
    detection.add_receiver_options(parser)


def run(args: argparse.Namespace) -> int:
    with inputs.opened_source(args) as source:
        recording = source.recording
        plan = options.chosen_plan(args, recording.sample_rate)
        radio = detection.chosen_receiver(args, plan, recording.center_frequency)
        if args.annotate:
            check_annotatable(recording)
        for path in args.input, recording.data_path, args.plan:
            if args.out and path and would_replace(Path(args.out), Path(path)):
                raise FileExistsError(f"{path} is a part of {args.out}; choose another folder")
        sink = band_sink(plan, args.out, args.overwrite)
        for sentence in recording.notes:
            note(sentence)
        status, waterfall = sense(source, plan, radio, sink, live=args.device is not None)

    report = read_report(sink.path)
    for sentence in source.warnings():
        warn(sentence)
    if 0 < report["length"] < plan.frame_samples:
        frame = with_prefix(plan.frame_duration, "s")
        warn(f"the input is shorter than a frame ({frame}); a higher --min-bandwidth shortens that")
    if report["duration"] and not sink.error:
        from .picture import save_picture

        save_picture(sink.path / PICTURE, report, Path(recording.name).name, (), waterfall.power())
        if args.annotate:
            note(write_annotated(sink.path, dict(report), recording))
        print_bands(report, args.ghosts)
        print_rate(report)
        print_stored(report)
        say(f"Saved in {sink.path}, with {REPORT} and {PICTURE}.")
    raise_first_error(sink, source, radio)
    if not report["complete"]:
        raise RuntimeError(f"the flowgraph ended early; {sink.path} holds what was finished")
    return inputs.exit_status(args, status)


def sense(
    source: Any, plan: Plan, radio: Any, sink: Any, live: bool = False
) -> tuple[int, Waterfall]:
    """Run source, receiver and sink, showing progress. The status is `run_flowgraph`'s."""
    recording = source.recording
    source.log_errors = sink.log_errors = False
    radio.log_nothing()
    origin = {
        "name": recording.name,
        "real_length": recording.file_length if recording.real else None,
    }
    bits = recording.container.sample_format.bits if recording.container else 0

    def details() -> dict[str, object]:
        size = source.position * bits // 4 or None
        return {"source": {**origin, "real": recording.real, "bytes": size}, "warnings": warnings()}

    sink.details = details
    opened: deque[Any] = deque()
    sink.on_open = opened.append
    warned: set[str] = set()
    count = 0

    def warnings() -> list[str]:
        return [*source.warnings(), *radio.warnings()]

    def warn_once(topic: str, sentence: str | None) -> None:
        if sentence and topic not in warned:
            warned.add(topic)
            warn(sentence)

    def tick() -> None:
        nonlocal count
        while opened:
            band, count = opened.popleft(), count + 1
            if live and band.ghost_of < 0:
                say(_appearance(band))
        for sentence in radio.warnings():
            warn_once(sentence, sentence)
        if live and source.dropped:
            warn_once("behind", "processing has fallen behind the radio; samples are being dropped")
        show(source.position, f"{source.position / plan.sample_rate:.1f} s, {count} bands")

    top = gr.top_block()
    top.connect(source, radio, sink)
    top.connect(source, watcher := waterfall_sink(recording.length))
    with progress("sensing", recording.length) as show:
        return run_flowgraph(top, source, tick), watcher.waterfall


def _appearance(band: Any) -> str:
    where = with_prefix(band.center_frequency, "Hz", 7)
    width = with_prefix(band.high - band.low, "Hz", 3)
    strength = "overload" if band.overload else f"SNR {band.snr_db:.0f} dB"
    return f"{band.time:9.3f} s  band {band.id} at {where}, {width} wide, {strength}"
