"""dawc sense."""

from __future__ import annotations

import argparse
import re
from contextlib import closing
from functools import partial
from pathlib import Path

from ..blocks.band_sink import band_sink, dated_name
from ..recordings.annotated import check_annotatable, write_annotated
from ..recordings.capture import Recording
from ..recordings.folder import PICTURE, REPORT, folder_files, listed_bands
from ..recordings.overwriting import Input
from ..recordings.selection import Range, Selection
from ..recordings.waterfall import Waterfall
from ..units import with_prefix
from . import choosing, detection, inputs, options, outputs, terminal
from .arguments import UsageError
from .handing import Handing, add_handing_options
from .results import print_bands, print_rate, print_stored, shortlist
from .running import raise_first_error, usable_cores
from .sensing import sense
from .terminal import note, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help="a SigMF, WAV or raw recording, or - for a pipe; or several, or a folder of them",
    )
    inputs.add_input_options(parser, positional=False)
    outputs.add_output_options(parser, "DIR", "a new folder (default: named for the time)")
    add("--annotate", action="store_true", help="also write the bands as SigMF annotations")
    add("--jobs", type=_count, metavar="N", help="inputs at a time (default: one for each core)")
    add = parser.add_argument_group("storing").add_argument
    add("--compact", action="store_true", help="store each band in 8 or 16 bits, not as floats")
    add("--max-size", type=_size, metavar="BYTES", help="end when the folder has this, such as 2G")
    add("--drop-oldest", action="store_true", help="at --max-size, make room and carry on")
    choosing.add_selection_options(parser)
    add_handing_options(parser)
    options.add_plan_options(parser)
    detection.add_receiver_options(parser)


def _count(text: str) -> int:
    if not re.fullmatch(r"[1-9]\d{0,3}", text):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 9999, not {text!r}")
    return int(text)


def _size(text: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,15}\.?\d*) ?(?:([kmgt])(i?))?b?", text.strip().lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 2GiB")
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")


def run(args: argparse.Namespace) -> int:
    selection, handing = choosing.chosen_selection(args), Handing(args)
    terminal.manner.results_aside = args.json or args.exec is not None
    if len(args.inputs) < 2 and not any(Path(name).is_dir() for name in args.inputs):
        return _sense_one(args, selection, handing, next(iter(args.inputs), None), args.out or "")
    if args.device is not None:
        raise UsageError("give either recordings or --device")
    from . import batch

    names, parent = batch.expanded(args.inputs), Path(args.out or dated_name())
    if parent.exists() and not parent.is_dir():
        raise FileExistsError(f"{parent} is a file; the output needs a folder")
    jobs = {
        name: partial(_sense_one, args, selection, handing, name, str(folder), names)
        for name, folder in batch.with_folders(names, parent)
    }
    return batch.run_all(jobs, args.jobs or usable_cores())


def _sense_one(
    args: argparse.Namespace,
    selection: Selection,
    handing: Handing,
    name: str | None,
    folder: str,
    batch: list[str] | None = None,
) -> int:
    args.input = name
    with inputs.opened_source(args) as source, closing(handing):
        recording = source.recording
        plan = options.chosen_plan(args, recording.sample_rate)
        radio = detection.chosen_receiver(args, plan, recording.center_frequency)
        if args.annotate:
            check_annotatable(recording)
        files: list[Input] = [*outputs.input_files(args, recording), *(batch or ())]
        storing = args.overwrite, args.compact, args.max_size, args.drop_oldest
        sink = band_sink(plan, folder, *storing, inputs=files)
        sink.store.selection = selection
        for sentence in () if batch else recording.notes:
            note(sentence)
        for sentence in choosing.misplaced_ranges(selection, _spans(recording)):
            warn(sentence)
        live = args.device is not None or recording.file_length is None
        handing.start(sink.path, live, name_folder=bool(batch))
        status, waterfall = sense(source, radio, sink, handing, args.device is not None)

    summary = sink.summary
    if 0 < summary["length"] < plan.frame_samples:
        frame = with_prefix(plan.frame_duration, "s")
        warn(f"the input is shorter than a frame ({frame}); a higher --min-bandwidth shortens that")
    raise_first_error(handing)
    if not summary["length"] and sink.has_written:
        _remove_empty_result(sink.path)
    elif summary["length"] and not sink.error:
        _show_result(args, sink, recording, waterfall, brief=bool(batch))
        handing.print_counts()
    raise_first_error(sink, source, radio)
    if not summary["complete"]:
        raise RuntimeError(f"the flowgraph ended early; {sink.path} holds what was finished")
    return inputs.exit_status(args, status)


def _spans(recording: Recording) -> list[Range]:
    return [Range.around(c.center_frequency, recording.sample_rate) for c in recording.captures]


def _remove_empty_result(folder: Path) -> None:
    """So that the same command can be tried again."""
    for path in folder_files(folder):
        path.unlink()


def _show_result(
    args: argparse.Namespace,
    sink: band_sink,
    recording: Recording,
    waterfall: Waterfall,
    brief: bool,
) -> None:
    from .picture import save_picture

    report = sink.summary.copy()
    report["bands"], ghosts = shortlist(listed_bands(sink.path))
    power = waterfall.power(report["length"])
    save_picture(sink.path / PICTURE, report, Path(recording.name).name, waterfall=power)
    if args.annotate:
        note(write_annotated(sink.path, {**report, "bands": [*listed_bands(sink.path)]}, recording))
    if brief:
        print_stored(report, sink.path)
        return
    print_bands(report, args.ghosts, ghosts)
    print_rate(report)
    print_stored(report)
    say(f"Saved in {sink.path}, with {REPORT} and {PICTURE}.")
