"""The options that choose among bands."""

from __future__ import annotations

import argparse
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING

from ...basics.checks import UsageError
from ...basics.ranges import Range, read_ranges
from ...folder.dates import is_date, tuned_at
from ...folder.history.history import History, Query
from ...folder.history.opening import read_errors
from ...folder.history.salvage import unlisted_bands
from ...folder.labels import MODULATIONS
from ...folder.names import REPORT
from ...folder.report import is_ghost
from ...folder.selection import UNKNOWN, Selection, parse_modulation
from ..terminal import warn
from .dates import date_option
from .values import positive_frequency, positive_seconds, range_option

if TYPE_CHECKING:
    from ...bands import Bands

_MOST_TUNINGS = 5000  # that a choice is checked against


def add_selection_options(
    parser: argparse.ArgumentParser, ids: bool = False, ghosts: bool = True
) -> None:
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
    since = "keep what was on from then: a date in UTC, or 2h for two hours ago"
    add("--since", type=date_option, default=-math.inf, metavar="DATE", help=since)
    add("--until", type=date_option, default=math.inf, metavar="DATE", help="and before then")
    emitters = "keep only these emitters, such as 3,7,10-20"
    add("--emitter", action="extend", default=[], type=_ids, metavar="IDS", help=emitters)
    add("--new", action="store_true", help="keep only emitters first heard after --since")
    if ghosts:
        summary = "include images and clipping products of other bands"
        add("--ghosts", action="store_true", help=summary)
    if ids:
        summary = "only these, such as 3,7,10-20; may repeat"
        add("--band", action="extend", type=_ids, metavar="IDS", help=summary)


def chosen_selection(args: argparse.Namespace) -> Selection:
    for name in "length", "width":
        if getattr(args, f"min_{name}") > getattr(args, f"max_{name}"):
            raise UsageError(f"--min-{name} is above --max-{name}, which leaves nothing")
    if args.since >= args.until:
        raise UsageError("--since is not before --until, which leaves nothing")
    if args.new and args.since == -math.inf:
        raise UsageError("--new needs --since, such as --since 24h")
    listed = [entry for path in args.ignore_file for entry in read_ranges(Path(path))]
    return Selection(
        only=tuple(args.only),
        ignore=(*args.ignore, *listed),
        min_snr=args.min_snr,
        min_length=args.min_length,
        max_length=args.max_length,
        min_width=args.min_width,
        max_width=args.max_width,
        modulations=tuple(args.modulation),
        ignored_modulations=tuple(args.ignore_modulation),
        since=args.since,
        until=args.until,
        emitters=tuple(args.emitter),
        new=args.new,
    )


def checked_selection(args: argparse.Namespace, folder: Path, history: History) -> Selection:
    """For a folder, which must have what it names."""
    selection, tunings = chosen_selection(args), history.tunings(_MOST_TUNINGS)
    with read_errors(folder / REPORT):
        spans = [Range.around(each["center_frequency"], each["sample_rate"]) for each in tunings]
        if selection.is_dated and not any(is_date(tuned_at(each)) for each in tunings):
            raise ValueError("its input had no date, so --since and --until cannot choose")
    for sentence in selection.misplaced(spans):
        warn(sentence)
    for ids in selection.emitters:
        if ids[0] >= history.next_emitter():
            raise ValueError(f"{folder} has no emitter {_range_words(ids)}")
    return selection


def chosen_query(
    args: argparse.Namespace, selection: Selection, folder: Path, history: History
) -> Query:
    """As much of the choice as the history can make by itself."""
    with read_errors(folder / REPORT):
        cut_off = [band["id"] for band in unlisted_bands(folder, history)]
    for ids in args.band or ():
        if not (history.has_band(ids) or any(id in ids for id in cut_off if isinstance(id, int))):
            raise ValueError(f"{folder} has no band {_range_words(ids)}")
    senders = history.senders() if selection.needs_emitters else ()
    emitters = {each.id for each in senders if selection.keeps_emitter(each.id, each.first_heard)}
    named = emitters if selection.needs_emitters else None
    return Query(args.band, named, selection.since, selection.until)


def chosen_bands(bands: Bands, selection: Selection, ghosts: bool) -> Bands:
    """To choose by modulation, bands that have no description are given one."""
    bands = bands.where(lambda band: ghosts or not is_ghost(band.entry))
    if selection.modulations or selection.ignored_modulations:
        bands = bands.described()
    return bands.where(lambda band: selection.keeps(band.entry))


def _range_words(ids: range) -> str:
    return f"{ids[0]}" + f" to {ids[-1]}" * (len(ids) > 1)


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
