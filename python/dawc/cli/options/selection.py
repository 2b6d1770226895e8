"""The options that choose among bands."""

from __future__ import annotations

import argparse
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

from ...checks import UsageError
from ...recordings.labels import MODULATIONS
from ...recordings.ranges import Range, read_ranges
from ...recordings.report import is_ghost
from ...recordings.selection import UNKNOWN, Selection, parse_modulation
from ..terminal import warn
from .values import positive_frequency, positive_seconds, range_option

if TYPE_CHECKING:
    from ...bands import Bands
    from ...signals.band import StoredBand


def add_selection_options(parser: argparse.ArgumentParser, ids: bool = False) -> None:
    add = parser.add_argument_group("choosing bands").add_argument
    ranges = {"--only": "keep only the signals in this range", "--ignore": "leave these out"}
    for flag, summary in ranges.items():
        summary += ", or give one frequency for the bands that hold it; may repeat"
        add(flag, action="append", default=[], type=range_option, metavar="LOW:HIGH", help=summary)
    add(
        "--ignore-file",
        action="append",
        default=[],
        metavar="FILE",
        help="a file with one --ignore on each line",
    )
    kinds = {
        "--modulation": f"keep only these, of {', '.join(MODULATIONS)} and {UNKNOWN}",
        "--ignore-modulation": "leave these out; carrier drops a radio's spurs",
    }
    for flag, summary in kinds.items():
        add(flag, action="extend", default=[], type=_modulations, metavar="A,B", help=summary)
    add("--min-snr", type=_decibels, default=-math.inf, metavar="DB", help="leave out weaker bands")
    for name, kind, unit in ("length", positive_seconds, "S"), ("width", positive_frequency, "HZ"):
        add(f"--min-{name}", type=kind, default=0, metavar=unit, help=f"the least {name} to keep")
        add(
            f"--max-{name}",
            type=kind,
            default=math.inf,
            metavar=unit,
            help=f"the greatest {name} to keep",
        )
    add("--ghosts", action="store_true", help="include images and clipping products of other bands")
    if ids:
        summary = "only these, such as 3,7,10-20; may repeat"
        add("--band", action="extend", type=_ids, metavar="IDS", help=summary)


def chosen_selection(args: argparse.Namespace) -> Selection:
    for name in "length", "width":
        if getattr(args, f"min_{name}") > getattr(args, f"max_{name}"):
            raise UsageError(f"--min-{name} is above --max-{name}, which leaves nothing")
    listed = [entry for path in args.ignore_file for entry in read_ranges(Path(path))]
    limits = args.min_snr, args.min_length, args.max_length, args.min_width, args.max_width
    kinds = tuple(args.modulation), tuple(args.ignore_modulation)
    return Selection(tuple(args.only), (*args.ignore, *listed), *limits, *kinds)


def chosen_bands(args: argparse.Namespace, bands: Bands, ghosts: bool = False) -> Bands:
    """Of a folder. To choose by modulation, bands that have no description are given one."""
    selection, tunings = chosen_selection(args), bands.report["tunings"]
    spans = [Range.around(tuning["center_frequency"], tuning["sample_rate"]) for tuning in tunings]
    for sentence in selection.misplaced(spans):
        warn(sentence)
    for ids in args.band or ():
        if not any(band.id in ids for band in bands):
            raise ValueError(
                f"{bands.folder} has no band {ids[0]}" + f" to {ids[-1]}" * (len(ids) > 1)
            )

    def is_asked_for(band: StoredBand) -> bool:
        if args.band:
            return any(band.id in ids for ids in args.band)
        return ghosts or args.ghosts or not is_ghost(band.entry)

    bands = bands.where(is_asked_for)
    if args.modulation or args.ignore_modulation:
        bands = bands.described()
    return bands.where(lambda band: selection.keeps(band.entry))


def _ids(text: str) -> list[range]:
    parts = [re.fullmatch(r"\s*(\d{1,15})(?:-(\d{1,15}))?\s*", part) for part in text.split(",")]
    ranges = [range(int(part[1]), int(part[2] or part[1]) + 1) for part in parts if part]
    if len(ranges) < len(parts) or not all(ranges):
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of ids such as 3,7,10-20")
    return ranges


def _modulations(text: str) -> list[str | None]:
    try:
        return [parse_modulation(name) for name in re.split(r"\s*[,\s]\s*", text.strip(" ,"))]
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _decibels(text: str) -> float:
    if not re.fullmatch(r"-?\d{1,3}(\.\d*)? ?(db)?", text := text.strip().lower()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a level such as 15 or 15dB")
    return float(text.removesuffix("db"))
