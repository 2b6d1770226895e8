"""The options that make a radio scan."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...basics.checks import UsageError
from ...basics.ranges import Range
from .values import positive_seconds, range_option, seconds

if TYPE_CHECKING:
    from ...radio.source import Scanning


def add_scan_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("scanning").add_argument
    summary = "in place of --center: a range or one frequency to visit; may repeat"
    add("--scan", action="append", type=range_option, metavar="LOW:HIGH", help=summary)
    add("--dwell", type=positive_seconds, metavar="TIME", help="of each visit (default: 120ms)")
    add("--max-stay", type=seconds, metavar="TIME", help="on new activity (default: 10s)")


def chosen_scan(args: argparse.Namespace, ignore: Sequence[Range]) -> Scanning | None:
    timing = {name: getattr(args, name) for name in ("dwell", "max_stay")}
    timing = {name: value for name, value in timing.items() if value is not None}
    if not args.scan:
        if timing:
            raise UsageError("--dwell and --max-stay apply only to --scan")
        return None
    if args.device is None:
        raise UsageError("--scan applies only to --device")
    if args.center is not None:
        raise UsageError("give either --center or --scan")
    from ...radio.source import Scanning

    return Scanning(args.scan, ignore=ignore, **timing)
