"""The option that takes a converter's channels in place of a wideband input."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from ...basics.checks import UsageError
from ...plan import Plan
from .receiver import detection_options
from .values import address

if TYPE_CHECKING:
    from ...link.receiver import remote_receiver

_THE_CONVERTERS = (
    *("device", "rate", "center", "format", "channel", "start", "swap_iq", "ppm", "gain"),
    *("antenna", "bandwidth", "settle", "causal", "retune_delay"),
    *("min_bandwidth", "min_duration", "occupancy", "fixed_comb"),
)
_OF_THE_WHOLE_INPUT = "everywhere", "subtract_known", "annotate", "scan", "dwell", "max_stay"


def add_converter_option(parser: argparse.ArgumentParser) -> None:
    summary = "in place of INPUT: hardware, or dawc converter on another computer"
    parser.add_argument("--converter", type=address, metavar="HOST:PORT", help=summary)


@contextmanager
def called_converter(args: argparse.Namespace) -> Iterator[remote_receiver]:
    from ...link.receiver import remote_receiver

    if args.inputs:
        raise UsageError("give either recordings or --converter")
    for name in *_THE_CONVERTERS, *_OF_THE_WHOLE_INPUT:
        if getattr(args, name):
            cause = "is for the converter's end" if name in _THE_CONVERTERS else "needs the input"
            raise UsageError(
                f"--{name.replace('_', '-')} {cause}, so it cannot go with --converter"
            )
    radio = remote_receiver(
        args.converter,
        Plan.load(args.plan) if args.plan else None,
        bool(args.reconnect),
        duration=args.duration,
        cut=args.cut and args.narrow,
        keep_plateau=args.keep_plateau,
        **detection_options(args),
    )
    with closing(radio.link):
        yield radio
