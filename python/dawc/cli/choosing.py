"""The options that choose among bands."""

from __future__ import annotations

import argparse
import codecs
import math
import re
from collections.abc import Iterator
from pathlib import Path

from ..recordings.selection import Range, Selection
from ..units import parse_frequency, with_prefix
from .arguments import UsageError, positive_frequency, positive_seconds

_LARGEST_LIST = 1 << 22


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
    listed = [entry for path in args.ignore_file for entry in _read_ranges(Path(path))]
    limits = args.min_snr, args.min_length, args.max_length, args.min_width, args.max_width
    return Selection(args.only, [*args.ignore, *listed], *limits)


def misplaced_ranges(selection: Selection, spans: list[Range]) -> Iterator[str]:
    """Sentences on lists that miss the input altogether, as when the M is left off."""
    for flag, ranges in ("--only", selection.only), ("--ignore", selection.ignore):
        if (
            spans
            and ranges
            and not any(r.low <= s.high and s.low <= r.high for r in ranges for s in spans)
        ):
            low, high = (with_prefix(edge, "Hz", 7) for edge in spans[0])
            yield f"{flag} names nothing within the input, which spans {low} to {high}"


def _decibels(text: str) -> float:
    if not re.fullmatch(r"-?\d{1,3}(\.\d*)? ?(db)?", text := text.strip().lower()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a level such as 15 or 15dB")
    return float(text.removesuffix("db"))


def _range(text: str) -> Range:
    first, colon, second = text.partition(":")
    try:
        low, high = parse_frequency(first), parse_frequency(second if colon else first)
    except ValueError:
        raise ValueError(f"{text!r} is not a range such as 433.9M:434M, or a frequency") from None
    if unit := re.search(r"[kmg]", second, re.IGNORECASE):
        meant = low * parse_frequency("1" + unit[0])
        if not re.search(r"[a-z]", first, re.IGNORECASE) and abs(meant - high) < abs(high) / 2:
            raise ValueError(f"{text!r} needs a unit at both ends")
    if low > high:
        raise ValueError(f"{text!r} must have its lower frequency first")
    return Range(low, high)


def _range_option(text: str) -> Range:
    try:
        return _range(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _read_ranges(path: Path) -> Iterator[Range]:
    with open(path, "rb") as file:
        content = file.read(_LARGEST_LIST + 1)
    if len(content) > _LARGEST_LIST:
        raise ValueError(f"{path} is too large to be a list of frequencies")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments can be in a code page, so replacing what is not UTF-8 loses nothing.
    lines = content.decode("utf-16" if wide else "utf-8-sig", "replace").splitlines()
    for number, line in enumerate(lines, 1):
        if entry := " ".join(line.partition("#")[0].split()):
            try:
                yield _range(entry[:80])
            except ValueError as error:
                raise ValueError(f"{path}, line {number}: {error}") from None
