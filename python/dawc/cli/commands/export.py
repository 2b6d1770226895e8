"""dawc export."""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path

from ...bands import Bands, described_history
from ...basics.checks import UsageError
from ...basics.overwriting import refuse_inputs
from ...basics.wording import counted
from ...folder.history.opening import open_history
from ...folder.report import is_ghost
from ...folder.stored_bands import StoredBands
from ...running.flowgraph import raise_first_error
from ...running.handover import Handover
from ...signals.band_format import FORMATS, BandFormat, checked_format
from ...signals.export import SomeUnfit, exported_files
from ..options.band_format import add_format_options
from ..options.handover import add_exec_options, commands_of
from ..options.output import add_output_options
from ..options.selection import add_selection_options, checked_selection, chosen_bands, chosen_query
from ..terminal import reserve_output, say, warn
from ..totals import print_decoder_counts
from ..user import User

USAGE = "DIR (-o DIR | --exec COMMAND) [options]"
EXAMPLES = {
    "files that rtl_433 reads": "export bands -o cu8",
    "the voice calls as sound": "export bands -o calls --audio auto",
}
_MOST_WARNINGS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add_output_options(parser, "DIR", "where the files go")
    add("--format", choices=FORMATS, help="default: cu8, or wav with --audio")
    add_format_options(parser, "--rate")
    add_exec_options(parser.add_argument_group("running a program on each band"))
    add_selection_options(parser, ids=True)


def run(args: argparse.Namespace) -> int:
    if not args.out and (args.format or not args.exec):
        raise UsageError("give a folder for the files with -o/--out, or a program with --exec")
    commands = commands_of(args, [("--exec", text) for text in args.exec], True, not args.out)
    if commands:
        reserve_output()
    target = checked_format(
        args.format, args.file_rate, args.audio, args.carrier, "--rate", args.deemphasis
    )
    folder, user = Path(args.folder), User()
    by_emitter = args.emitter or args.new
    with closing(
        described_history(folder, user) if by_emitter else open_history(folder)
    ) as history:
        selection = checked_selection(args, folder, history)
        stored = StoredBands(folder, False, chosen_query(args, selection, folder, history), history)
    for sentence in stored.warnings():
        warn(sentence)
    chosen = chosen_bands(Bands(stored, user), selection, bool(args.ghosts or args.band))
    if ghosts := 0 if args.ghosts or args.band else sum(map(is_ghost, stored.bands)):
        say(f"Left out {counted(ghosts, 'ghost')} of other bands; --ghosts includes them.")
    if commands:
        _hand_over(chosen, Handover(None, commands, ghosts=True))
    if args.out:
        _write(args, chosen, target)
    return 0


def _hand_over(chosen: Bands, handover: Handover) -> None:
    with closing(handover):
        handover.start(chosen.folder, live=False)
        for band, _ in chosen.with_samples():
            handover.put(band)
        handover.finish(False, lambda left: None)
    raise_first_error(handover)
    for program, counts in handover.command_counts().items():
        print_decoder_counts(program, counts)


def _write(args: argparse.Namespace, chosen: Bands, target: BandFormat) -> None:
    out, unfit = Path(args.out), []
    refuse_inputs(exported_files(out) if args.ignore_file else [], args.ignore_file)
    try:
        files = chosen.export(
            out,
            target.kind,
            rate=target.rate,
            audio=target.audio,
            carrier=target.carrier,
            deemphasis=target.deemphasis,
            overwrite=args.overwrite,
        )
    except SomeUnfit as error:
        files, unfit = error.files, error.reasons
    say(f"Wrote {counted(len(files), target.kind + ' file')} in {out}.")
    for why in unfit[:_MOST_WARNINGS]:
        warn(why)
    if unfit:
        raise ValueError(f"{counted(len(unfit), 'band')} did not fit --rate, --format or --audio")
