"""The options that say what is done with each band as it finishes."""

from __future__ import annotations

import argparse
import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...basics.checks import UsageError
from ...folder.report import Band
from ...running.handover import Handover
from .. import terminal
from .band_format import add_format_options
from .decoding import add_decoders_option, add_timeout_option

if TYPE_CHECKING:
    from ...running.command import Command


def add_handover_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("as each band finishes")
    add = group.add_argument
    add("--decode", action="store_true", help="run the decoders that fit it, and keep its messages")
    add_decoders_option(group)
    add("--json", action="store_true", help="print it as a line of JSON, and nothing else")
    add_exec_options(group)
    add("--on-new", metavar="COMMAND", help="as --exec, but once for each emitter that is new")
    add_format_options(group, "--exec-rate")


def add_exec_options(parser: argparse._ActionsContainer) -> None:
    add = parser.add_argument
    add(
        "--exec",
        action="append",
        default=[],
        metavar="COMMAND",
        help="run this, with no shell; it may hold {file}, {id}, {center}, {rate}, {frequency}, "
        "{time}, {modulation}, {emitter} and one of {cu8}, {cs16}, {cf32}, {wav} and {s16}; "
        "may repeat",
    )
    add_timeout_option(parser)
    add("--exec-quiet", action="store_true", help="show its standard error only when it fails")


def chosen_handover(args: argparse.Namespace, name_folder: bool) -> Handover:
    given = [("--exec", text) for text in args.exec]
    given += [("--on-new", args.on_new)] * (args.on_new is not None)
    shaping = args.audio, args.file_rate, args.exec_quiet, args.deemphasis, args.carrier is not None
    if any(shaping) and not given:
        raise UsageError(
            "--audio, --carrier, --deemphasis, --exec-rate and --exec-quiet need --exec"
        )
    on_band = partial(_print_line, name_folder) if args.json else None
    return Handover(on_band, commands_of(args, given, not args.json) if given else (), args.ghosts)


def commands_of(
    args: argparse.Namespace, given: list[tuple[str, str]], as_data: bool, must_shape: bool = True
) -> list[Command]:
    """From flags and their texts. The options that shape a file are for those that can take them;
    if none can and they `must_shape`, that is an error."""
    from ...running.command import Command, makes_file, makes_sound

    fits = makes_sound if args.audio else makes_file
    is_idle = must_shape and not any(fits(text) for _, text in given)
    shape = {"rate": args.file_rate, "audio": args.audio}
    shape |= {"carrier": args.carrier, "deemphasis": args.deemphasis}
    return [
        Command(
            text,
            partial(terminal.pass_on, as_data=as_data),
            partial(terminal.pass_on, as_data=False),
            terminal.warn,
            timeout=args.exec_timeout,
            flag=flag,
            quiet=args.exec_quiet,
            **(shape if fits(text) or is_idle else {}),
        )
        for flag, text in given
    ]


def _print_line(name_folder: bool, folder: Path, band: Band) -> None:
    extra = {"folder": str(folder)} if name_folder else {}
    terminal.write_data(json.dumps({**band, **extra}).encode() + b"\n")
