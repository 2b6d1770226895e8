"""The options that say what `sense` does with each band as it finishes."""

from __future__ import annotations

import argparse
import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ...checks import UsageError
from ...recordings.report import Band
from ...running.handover import Handover
from .. import terminal
from .band_format import add_format_options
from .values import positive_seconds

if TYPE_CHECKING:
    from ...running.decoder import Decoder


def add_handover_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("as each band finishes")
    add = group.add_argument
    add("--json", action="store_true", help="print it as a line of JSON, and nothing else")
    add(
        "--exec",
        metavar="COMMAND",
        help="run this, with no shell; it may hold {file}, {id}, {center}, {rate}, {frequency}, "
        "{time}, {modulation}, {emitter} and one of {cu8}, {cs16}, {cf32}, {wav} and {s16}",
    )
    add("--on-new", metavar="COMMAND", help="as --exec, but once for each emitter that is new")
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
    given = {"--exec": args.exec, "--on-new": args.on_new}
    commands = {flag: command for flag, command in given.items() if command is not None}
    shaping = args.audio, args.file_rate, args.exec_quiet, args.deemphasis, args.carrier is not None
    if any(shaping) and not commands:
        raise UsageError(
            "--audio, --carrier, --deemphasis, --exec-rate and --exec-quiet need --exec"
        )
    decoders = _decoders(args, commands) if commands else {}
    on_band = partial(_print_line, name_folder) if args.json else None
    return Handover(on_band, decoders.get("--exec"), args.ghosts, decoders.get("--on-new"))


def _decoders(args: argparse.Namespace, commands: dict[str, str]) -> dict[str, Decoder]:
    from ...running.decoder import Decoder, makes_file, makes_sound

    # The options that shape a file are for the commands that can take them, if any can.
    fits = makes_sound if args.audio else makes_file
    shaped = [flag for flag, command in commands.items() if fits(command)] or [*commands]
    shape = {"rate": args.file_rate, "audio": args.audio}
    shape |= {"carrier": args.carrier, "deemphasis": args.deemphasis}
    return {
        flag: Decoder(
            command,
            partial(terminal.pass_on, as_data=not args.json),
            partial(terminal.pass_on, as_data=False),
            terminal.warn,
            timeout=args.exec_timeout,
            flag=flag,
            quiet=args.exec_quiet,
            **(shape if flag in shaped else {}),
        )
        for flag, command in commands.items()
    }


def _print_line(name_folder: bool, folder: Path, band: Band) -> None:
    extra = {"folder": str(folder)} if name_folder else {}
    terminal.write_data(json.dumps({**band, **extra}).encode() + b"\n")
