"""dawc export."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from ..recordings.coding import Samples
from ..recordings.overwriting import ClaimedFolder, replacing
from ..recordings.report import Band, is_ghost
from ..recordings.selection import Range
from ..recordings.stored_bands import StoredBands
from . import choosing, outputs, targets
from .conversion import Converter, Unfit
from .parallel import mapped
from .results import counted
from .terminal import progress, say, warn

_FORMATS = list(dict.fromkeys([*targets.IQ_FORMATS, *targets.AUDIO_FORMATS]))
_OUR_NAMES = re.compile(
    rf"\.?band-\d+(\.part\d+)?(_([\d.]+(M|Hz|k)|iq|{'|'.join(targets.AUDIO_MODES)}))+"
    rf"\.({'|'.join(_FORMATS)})(\.tmp)?"
)
_MOST_WARNINGS = 5

Job = tuple[Band, Samples]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote")
    outputs.add_output_options(parser, "DIR", "where the files go", required=True)
    add("--format", choices=_FORMATS, help="default: cu8, or wav with --audio")
    targets.add_target_options(parser, "--rate")
    choosing.add_selection_options(parser).add_argument(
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
    target = targets.chosen_target(args, args.format or ("wav" if args.audio else "cu8"), "--rate")
    stored = StoredBands(args.folder)
    for sentence in stored.warnings():
        warn(sentence)
    jobs = _chosen(args, stored)
    out = ClaimedFolder(Path(args.out), _OUR_NAMES, args.overwrite, args.ignore_file, shared=True)
    with closing(out), progress("exporting", len(jobs)) as show:
        unfit = _write_all(jobs, Converter.into(out.path, target), out, show)
    say(f"Wrote {counted(len(jobs) - len(unfit), target.format + ' file')} in {out.path}.")
    if ghosts := 0 if args.ghosts or args.band else sum(map(is_ghost, stored.bands)):
        say(f"Left out {counted(ghosts, 'ghost')} of other bands; --ghosts includes them.")
    for why in unfit[:_MOST_WARNINGS]:
        warn(why)
    if unfit:
        raise ValueError(f"{counted(len(unfit), 'band')} did not fit --rate, --format or --audio")
    return 0


def _chosen(args: argparse.Namespace, stored: StoredBands) -> list[Job]:
    selection = choosing.chosen_selection(args)
    spans = [Range.around(tuning.center_frequency, tuning.sample_rate) for tuning in stored.tunings]
    for sentence in choosing.misplaced_ranges(selection, spans):
        warn(sentence)
    for ids in args.band or ():
        if not any(band["id"] in ids for band in stored.bands):
            raise ValueError(
                f"{args.folder} has no band {ids[0]}" + f" to {ids[-1]}" * (len(ids) > 1)
            )

    def is_asked_for(band: Band) -> bool:
        if args.band:
            return any(band["id"] in ids for ids in args.band)
        return args.ghosts or not is_ghost(band)

    pairs = zip(stored.bands, stored.spans)
    return [(b, piece) for b, (piece, _) in pairs if is_asked_for(b) and selection.keeps(b)]


def _write_all(
    jobs: list[Job], converter: Converter, out: ClaimedFolder, show: Callable[[int, str], None]
) -> list[str]:
    """Returns a sentence for each band that did not fit."""

    def write(index: int) -> str:
        band, samples = jobs[index]
        try:
            with replacing(out.path / converter.name(band)) as file:
                converter.write(file, band, samples)
                out.clear(keep=[Path(file.name)])
        except Unfit as error:
            return str(error)
        return ""

    outcomes: list[str] = []
    while out.old and len(outcomes) < len(jobs):  # one at a time, until the old files have gone
        outcomes.append(write(len(outcomes)))
    for outcome in mapped(write, range(len(outcomes), len(jobs))):
        outcomes.append(outcome)
        show(len(outcomes), "")
    return list(filter(None, outcomes))
