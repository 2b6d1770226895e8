"""The options that say what `sense` does with each band as it finishes."""

from __future__ import annotations

import argparse
import json
from functools import partial
from pathlib import Path

from ...checks import UsageError
from ...recordings.report import Band
from ...running.handover import Handover
from .. import terminal
from .band_format import add_format_options
from .values import positive_seconds


def add_handover_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("as each band finishes")
    add = group.add_argument
    add("--json", action="store_true", help="print it as a line of JSON, and nothing else")
    add(
        "--exec",
        metavar="COMMAND",
        help="run this, with no shell; it may hold {file}, {id}, {center}, {rate}, {frequency}, "
        "{time}, {modulation} and one of {cu8}, {cs16}, {cf32}, {wav} and {s16}",
    )
    add(
        "--exec-timeout",
        type=positive_seconds,
        default=10,
        metavar="S",
        help="end a run that outlasts its band by this much (default: 10)",
    )
    add("--exec-quiet", action="store_true", help="show its standard error only when it fails")
    add_format_options(group, "--exec-rate")


def chosen_handover(args: argparse.Namespace, name_folder: bool) -> Handover:
    decoder = None
    if args.exec is not None:
        from ...running.decoder import Decoder

        decoder = Decoder(
            args.exec,
            partial(terminal.pass_on, as_data=not args.json),
            partial(terminal.pass_on, as_data=False),
            terminal.warn,
            timeout=args.exec_timeout,
            quiet=args.exec_quiet,
            rate=args.file_rate,
            audio=args.audio,
            carrier=args.carrier,
            deemphasis=args.deemphasis,
        )
    elif any(
        (args.audio, args.file_rate, args.exec_quiet, args.deemphasis, args.carrier is not None)
    ):
        raise UsageError(
            "--audio, --carrier, --deemphasis, --exec-rate and --exec-quiet need --exec"
        )
    return Handover(partial(_print_line, name_folder) if args.json else None, decoder, args.ghosts)


def _print_line(name_folder: bool, folder: Path, band: Band) -> None:
    extra = {"folder": str(folder)} if name_folder else {}
    terminal.write_data(json.dumps({**band, **extra}).encode() + b"\n")
