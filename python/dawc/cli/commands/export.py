"""dawc export."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from ...bands import Bands
from ...recordings.overwriting import refuse_inputs
from ...recordings.ranges import Range
from ...recordings.report import is_ghost
from ...recordings.stored_bands import StoredBands
from ...signals.band import StoredBand
from ...signals.band_format import FORMATS, checked_format
from ...signals.export import SomeUnfit, exported_files
from ...wording import counted
from ..options.band_format import add_format_options
from ..options.output import add_output_options
from ..options.selection import add_selection_options, chosen_selection
from ..terminal import say, warn
from ..user import User

USAGE = "DIR -o DIR [options]"
EXAMPLES = {
    "files that rtl_433 reads": "export bands -o cu8",
    "two calls as sound": "export bands -o calls --audio nfm --band 3,7",
}
_MOST_WARNINGS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add_output_options(parser, "DIR", "where the files go", required=True)
    add("--format", choices=FORMATS, help="default: cu8, or wav with --audio")
    add_format_options(parser, "--rate")
    add_selection_options(parser).add_argument(
        "--band",
        action="extend",
        type=_ids,
        metavar="IDS",
        help="only these, such as 3,7,10-20; may repeat",
    )


def _ids(text: str) -> list[range]:
    parts = [re.fullmatch(r"\s*(\d{1,15})(?:-(\d{1,15}))?\s*", part) for part in text.split(",")]
    ranges = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in parts if part]
    if len(ranges) < len(parts) or not all(ranges):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of ids such as 3,7,10-20")
    return ranges


def run(args: argparse.Namespace) -> int:
    target = checked_format(args.format, args.file_rate, args.audio, args.carrier, "--rate")
    stored, out = StoredBands(args.folder), Path(args.out)
    for sentence in stored.warnings():
        warn(sentence)
    chosen, unfit = _chosen(args, Bands(stored, User())), []
    refuse_inputs(exported_files(out) if args.ignore_file else [], args.ignore_file)
    try:
        files = chosen.export(
            out,
            target.kind,
            rate=target.rate,
            audio=target.audio,
            carrier=target.carrier,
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


def _chosen(args: argparse.Namespace, bands: Bands) -> Bands:
    selection, tunings = chosen_selection(args), bands.report["tunings"]
    spans = [Range.around(tuning["center_frequency"], tuning["sample_rate"]) for tuning in tunings]
    for sentence in selection.misplaced(spans):
        warn(sentence)
    for ids in args.band or ():
        if not any(band.id in ids for band in bands):
            raise ValueError(
                f"{args.folder} has no band {ids[0]}" + f" to {ids[-1]}" * (len(ids) > 1)
            )

    def is_asked_for(band: StoredBand) -> bool:
        if args.band:
            return any(band.id in ids for ids in args.band)
        return args.ghosts or not is_ghost(band.entry)

    return bands.where(lambda band: is_asked_for(band) and selection.keeps(band.entry))
