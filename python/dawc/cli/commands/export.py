"""dawc export."""

from __future__ import annotations

import argparse
from contextlib import closing
from pathlib import Path

from ...bands import Bands, described_history
from ...recordings.history.opening import open_history
from ...recordings.overwriting import refuse_inputs
from ...recordings.report import is_ghost
from ...recordings.stored_bands import StoredBands
from ...signals.band_format import FORMATS, checked_format
from ...signals.export import SomeUnfit, exported_files
from ...wording import counted
from ..options.band_format import add_format_options
from ..options.output import add_output_options
from ..options.selection import add_selection_options, checked_selection, chosen_bands, chosen_query
from ..terminal import say, warn
from ..user import User

USAGE = "DIR -o DIR [options]"
EXAMPLES = {
    "files that rtl_433 reads": "export bands -o cu8",
    "the voice calls as sound": "export bands -o calls --audio auto",
}
_MOST_WARNINGS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add_output_options(parser, "DIR", "where the files go", required=True)
    add("--format", choices=FORMATS, help="default: cu8, or wav with --audio")
    add_format_options(parser, "--rate")
    add_selection_options(parser, ids=True)


def run(args: argparse.Namespace) -> int:
    target = checked_format(
        args.format, args.file_rate, args.audio, args.carrier, "--rate", args.deemphasis
    )
    folder, out, user = Path(args.folder), Path(args.out), User()
    by_emitter = args.emitter or args.new
    with closing(
        described_history(folder, user) if by_emitter else open_history(folder)
    ) as history:
        selection = checked_selection(args, folder, history)
        stored = StoredBands(folder, False, chosen_query(args, selection, folder, history), history)
    for sentence in stored.warnings():
        warn(sentence)
    chosen, unfit = chosen_bands(Bands(stored, user), selection, bool(args.ghosts or args.band)), []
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
    if ghosts := 0 if args.ghosts or args.band else sum(map(is_ghost, stored.bands)):
        say(f"Left out {counted(ghosts, 'ghost')} of other bands; --ghosts includes them.")
    for why in unfit[:_MOST_WARNINGS]:
        warn(why)
    if unfit:
        raise ValueError(f"{counted(len(unfit), 'band')} did not fit --rate, --format or --audio")
    return 0
