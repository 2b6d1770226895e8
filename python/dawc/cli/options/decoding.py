"""The options for decoding bands."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from ...basics.checks import UsageError
from ...decoding.programs import TIMEOUT
from .values import positive_seconds

if TYPE_CHECKING:
    from ...decoding.dispatch import Dispatcher


def add_decoders_option(parser: argparse._ActionsContainer) -> None:
    summary = "a CSV table of further decoders to run; may repeat"
    parser.add_argument("--decoders", action="append", default=[], metavar="FILE", help=summary)


def add_timeout_option(parser: argparse._ActionsContainer) -> None:
    summary = f"end a program that outlasts its band by this much (default: {TIMEOUT})"
    parser.add_argument(
        "--exec-timeout", type=positive_seconds, default=TIMEOUT, metavar="S", help=summary
    )


def chosen_dispatcher(args: argparse.Namespace) -> Dispatcher | None:
    if args.decoders and not args.decode:
        raise UsageError("--decoders needs --decode")
    return dispatcher_of(args, args.ghosts) if args.decode else None


def dispatcher_of(args: argparse.Namespace, ghosts: bool) -> Dispatcher:
    from ...decoding.dispatch import Dispatcher  # slow to load
    from ...decoding.table import known_decoders

    return Dispatcher(known_decoders(args.decoders), ghosts, args.exec_timeout)
