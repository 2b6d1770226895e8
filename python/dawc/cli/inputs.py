"""The options that name a recording or a radio, and the source that they describe."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .arguments import UsageError, frequency, positive_frequency, positive_seconds


def add_input_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="a SigMF, WAV or raw recording, or - for a pipe"
    )


def add_input_options(parser: argparse.ArgumentParser, positional: bool = True) -> None:
    if positional:
        add_input_argument(parser)
    add = parser.add_argument_group("input").add_argument
    add("--rate", type=positive_frequency, metavar="HZ", help="sample rate, such as 2.4M")
    add("--center", type=frequency, metavar="HZ", help="centre frequency, such as 433.92M")
    add("--format", help="cu8, cs8, cs16, cf32, wav or any SigMF datatype")
    add("--channel", type=_channel, help="which one, in a recording that has several")
    add("--device", metavar="ARGS", help="a gr-osmosdr radio in place of INPUT, such as rtl=0")
    add("--gain", type=float, metavar="DB", help="the radio's gain (default: automatic)")
    add("--duration", type=positive_seconds, metavar="S", help="stop the radio after this long")


def _channel(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


@contextmanager
def opened_source(args: argparse.Namespace) -> Iterator[Any]:
    source = _open_source(args)
    try:
        yield source
    finally:
        if args.device is not None:
            source.close()


def _open_source(args: argparse.Namespace) -> Any:
    if (args.input is None) == (args.device is None):
        raise UsageError("give either a recording or --device")
    misplaced = ("format", "channel") if args.input is None else ("gain", "duration")
    for name in misplaced:
        if getattr(args, name) is not None:
            kind = "a recording" if args.input is None else "--device"
            raise UsageError(f"--{name} applies only to {kind}")
    if args.channel == "all":
        raise UsageError("--channel must name one channel")
    if args.input is None:
        from ..blocks.radio import radio_source

        return radio_source(args.device, args.rate, args.center, args.gain, args.duration)
    from ..blocks.recording_source import recording_source

    return recording_source(args.input, args.rate, args.center, args.format, args.channel)


def exit_status(args: argparse.Namespace, status: int) -> int:
    """Without a duration, a signal is the ordinary way to end a radio."""
    return 0 if args.device is not None and args.duration is None else status
