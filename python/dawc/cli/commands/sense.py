"""dawc sense."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from ...basics.checks import UsageError
from ...basics.parallel import usable_cores
from ...blocks.band_sink import dated_name
from ...blocks.receiver import receiver_base
from ...blocks.source_base import SensedInput
from ...folder.names import PICTURE, REPORT
from ...folder.selection import Selection
from ...plan import Plan
from ...running.handover import Handover
from ...running.sensing import Findings, Watcher, sense_source
from ...running.settings import Examination, Storage
from .. import listings, terminal, totals
from ..exit_status import status_of
from ..options.decoding import chosen_dispatcher
from ..options.description import add_description_options, chosen_systems
from ..options.handover import add_handover_options, chosen_handover
from ..options.output import add_output_options, input_files
from ..options.plan import add_plan_options, chosen_plan
from ..options.receiver import (
    add_detection_options,
    add_solver_options,
    chosen_receiver,
)
from ..options.remote import add_converter_option, called_converter
from ..options.scan import add_scan_options, chosen_scan
from ..options.selection import add_selection_options, chosen_selection
from ..options.serving import add_serve_option, served_page
from ..options.source import add_source_options, opened_source
from ..options.values import positive_seconds
from ..user import User

USAGE = "(INPUT... | --device ARGS | --converter ADDRESS) [options]"
EXAMPLES = {
    "save each transmission in a recording": "sense capture.sigmf-meta -o bands --compact",
    "decode and watch a radio": "sense --device rtl=0 --rate 2.4M --center 434M --decode --serve",
}
EVERYDAY = (
    *("--out", "--overwrite", "--compact", "--serve", "--converter", "--rate", "--center"),
    *("--format", "--duration", "--device", "--gain", "--scan", "--hold", "--only", "--ignore"),
    *("--decode", "--json", "--exec", "--append", "--max-size"),
)
_STORAGE_OPTIONS = "overwrite", "compact", "max_size", "drop_oldest", "append", "split"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "inputs",
        nargs="*",
        metavar="INPUT",
        help="a SigMF, WAV or raw recording, or - for a pipe; or several, or a folder of them",
    )
    add_output_options(parser, "DIR", "a new folder (default: named for the time)")
    add("--compact", action="store_true", help="store each band in 8 or 16 bits, not as floats")
    add("--annotate", action="store_true", help="also write the bands as SigMF annotations")
    add("--jobs", type=_count, metavar="N", help="inputs at a time (default: one for each core)")
    add_serve_option(parser, "show the run live in a browser")
    add("--remote-tuning", action="store_true", help="let visitors to a HOST's page tune the radio")
    add_converter_option(parser)
    add_source_options(parser)
    add_scan_options(parser)
    add_detection_options(parser, cuts=True)
    add_description_options(parser)
    add_selection_options(parser)
    add_handover_options(parser)
    add = parser.add_argument_group("long runs").add_argument
    add("--append", action="store_true", help="add to the folder's earlier runs, if it has any")
    add("--split", type=positive_seconds, metavar="TIME", help="store a longer band as several")
    add("--max-size", type=_size, metavar="BYTES", help="end when the folder has this, such as 2G")
    add("--drop-oldest", action="store_true", help="at --max-size, make room and carry on")
    add_plan_options(parser)
    add_solver_options(parser, cuts=True)


def _count(text: str) -> int:
    if not re.fullmatch(r"[1-9]\d{0,3}", text):
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 9999, not {text!r}")
    return int(text)


def _size(text: str) -> float:
    if not (match := re.fullmatch(r"(\d{1,15}\.?\d*) ?(?:([kmgt])(i?))?b?", text.strip().lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 500M or 2GiB")
    return float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " ")


def run(args: argparse.Namespace) -> int:
    is_batch = len(args.inputs) > 1 or any(Path(name).is_dir() for name in args.inputs)
    selection, handover = chosen_selection(args), chosen_handover(args, name_folder=is_batch)
    if args.append and (args.overwrite or not args.out):
        raise UsageError("--append needs a folder to add to, with --out and without --overwrite")
    if args.remote_tuning and not args.serve:
        raise UsageError("--remote-tuning applies only to --serve")
    if args.json or args.exec or args.on_new is not None:
        terminal.reserve_output()
    systems = chosen_systems(args)
    examination = Examination(
        describe=bool(systems),
        systems=systems or (),
        dispatcher=chosen_dispatcher(args),
        selection=selection,
        annotate=args.annotate,
    )
    sense = partial(_sense_one, args, examination, handover)
    if not is_batch:
        return sense(next(iter(args.inputs), None), args.out or "")
    if args.device is not None:
        raise UsageError("give either recordings or --device")
    if args.serve:
        raise UsageError("--serve shows one input; sense several, then serve one with dawc view")
    from ...running import batch

    def job(name: str, folder: Path) -> int:
        terminal.manner.prefix = f"{name}: "
        return status_of(partial(sense, name, str(folder), names))

    names, parent = batch.expanded(args.inputs), Path(args.out or dated_name())
    if parent.exists() and not parent.is_dir():
        raise FileExistsError(f"{parent} is a file; the output needs a folder")
    jobs = {name: partial(job, name, folder) for name, folder in batch.with_folders(names, parent)}
    batch.run_all(jobs, args.jobs or usable_cores(), user := User())
    return user.status


def _sense_one(
    args: argparse.Namespace,
    examination: Examination,
    handover: Handover,
    name: str | None,
    folder: str,
    batch: Sequence[str] = (),
) -> int:
    user = User(brief=bool(batch))
    with served_page(args.serve, user, args.remote_tuning) as page:
        with _receiving(args, name, examination.selection) as (source, plan, radio):
            recording = source.recording
            chosen = {name: getattr(args, name) for name in _STORAGE_OPTIONS}
            storage = Storage(
                folder, inputs=[*input_files(args, name, recording), *batch], **chosen
            )
            lines = listings.LiveLines(recording.center_frequency, recording.sample_rate)
            watcher = None
            if is_radio := recording.file_length is None and name is None:
                watcher = Watcher(lines.print_lasting, lines.print_finished)
            elif examination.dispatcher and not args.json:
                watcher = Watcher(lambda opening: None, lines.print_messages)
            found = sense_source(
                source, plan, radio, storage, examination, user, handover, watcher, page
            )
        if found:
            _print_findings(found, args.ghosts, brief=bool(batch))
            for program, counts in handover.command_counts().items():
                totals.print_decoder_counts(program, counts)
            if found.error:
                raise found.error
    return 0 if is_radio and args.duration is None else user.status


@contextmanager
def _receiving(
    args: argparse.Namespace, name: str | None, selection: Selection
) -> Iterator[tuple[SensedInput, Plan, receiver_base]]:
    if args.converter:
        with called_converter(args) as remote:
            yield remote.link, remote.plan, remote
        return
    with opened_source(args, name, chosen_scan(args, selection.ignore)) as source:
        plan = chosen_plan(args, source.recording.sample_rate)
        yield source, plan, chosen_receiver(args, plan, source.recording.center_frequency)


def _print_findings(found: Findings, with_ghosts: bool, brief: bool) -> None:
    if brief:
        totals.print_stored(found.report, found.disk_bytes, found.folder)
        return
    listings.print_bands(found.report, with_ghosts, found.ghosts)
    totals.print_listening(found.report)
    totals.print_rate(found.report)
    totals.print_stored(found.report, found.disk_bytes)
    terminal.say(f"Saved in {found.folder}, with {REPORT} and {PICTURE}.")
