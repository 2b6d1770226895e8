"""The options that choose among bands."""

from __future__ import annotations

import argparse
import math
import re
from pathlib import Path

from ...checks import UsageError
from ...recordings.ranges import Range, parse_range, read_ranges
from ...recordings.selection import Selection
from .values import positive_frequency, positive_seconds


def add_selection_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("choosing bands")
    add = group.add_argument
    ranges = {"--only": "keep only the bands centred here", "--ignore": "leave these out"}
    for flag, summary in ranges.items():
        summary += ", or give one frequency for the bands that hold it; may repeat"
        add(flag, action="append", default=[], type=_range_option, metavar="LOW:HIGH", help=summary)
    add(
        "--ignore-file",
        action="append",
        default=[],
        metavar="FILE",
        help="a file with one --ignore on each line",
    )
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
    return group


def chosen_selection(args: argparse.Namespace) -> Selection:
    for name in "length", "width":
        if getattr(args, f"min_{name}") > getattr(args, f"max_{name}"):
            raise UsageError(f"--min-{name} is above --max-{name}, which leaves nothing")
    listed = [entry for path in args.ignore_file for entry in read_ranges(Path(path))]
    limits = args.min_snr, args.min_length, args.max_length, args.min_width, args.max_width
    return Selection(args.only, [*args.ignore, *listed], *limits)


def _decibels(text: str) -> float:
    if not re.fullmatch(r"-?\d{1,3}(\.\d*)? ?(db)?", text := text.strip().lower()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a level such as 15 or 15dB")
    return float(text.removesuffix("db"))


def _range_option(text: str) -> Range:
    try:
        return parse_range(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
