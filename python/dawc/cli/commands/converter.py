"""dawc converter."""

from __future__ import annotations

import argparse

from ...basics.units import with_prefix
from ...basics.wording import counted
from ...link.converter import converter_server
from ...link.offer import MOST_CHANNELS
from ...running.converting import serve_converter
from ..options.faults import add_fault_options, chosen_faults, print_level
from ..options.plan import add_plan_options, chosen_plan
from ..options.source import add_source_options, exit_status, opened_source
from ..options.values import address, positive_frequency, seconds
from ..terminal import say, warn
from ..user import User

USAGE = "(INPUT | --device ARGS) --listen [HOST:]PORT [options]"
EXAMPLES = {
    "at the aerial": "converter --device rtl=0 --rate 2.4M --center 434M --listen 0.0.0.0:8434",
    "with hardware's limits": "converter capture.sigmf-meta --listen 8434 --channels 4 --causal",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", nargs="?", metavar="INPUT", help="a SigMF, WAV or raw recording, or - for a pipe")
    summary = "on 127.0.0.1; with a HOST, the other end needs a token"
    add("--listen", type=address, required=True, metavar="[HOST:]PORT", help=summary)
    add_source_options(parser)
    add_plan_options(parser)
    add = parser.add_argument_group("limits of a built converter").add_argument
    summary = "how long a radio's samples can wait for the host (default: 2s)"
    add("--delay-line", type=seconds, metavar="TIME", help=summary)
    add("--channels", type=int, default=MOST_CHANNELS, metavar="N", help="open at once, at most")
    summary = "a rate that its channels can have; may repeat (default: any)"
    add("--channel-rate", type=positive_frequency, action="append", metavar="HZ", help=summary)
    add("--causal", action="store_true", help="a channel opens only after its detection")
    summary = "with --causal, a channel's settling time"
    add("--retune-delay", type=seconds, default=0.0, metavar="S", help=summary)
    add_fault_options(parser)


def run(args: argparse.Namespace) -> int:
    with opened_source(args, args.input) as source:
        recording, faults = source.recording, chosen_faults(args)
        server = converter_server(
            chosen_plan(args, recording.sample_rate),
            args.listen,
            recording.center_frequency,
            length=None if recording.file_length is None else recording.length,
            delay_line=args.delay_line,
            channels=args.channels,
            channel_rates=args.channel_rate or (),
            causal=args.causal,
            retune_delay=args.retune_delay,
            **faults,
        )
        serve_converter(source, server, user := User())
    share = server.sent_bytes / max(2 * source.position, 1)
    say(f"Sent {with_prefix(server.sent_bytes, 'B', 3)}, {share:.1%} of the input as 8-bit I/Q.")
    if recording.file_length is None and server.longest_wait:
        say(f"The slowest command needed {server.longest_wait:.2f} s of the delay line.")
    if server.late_commands:
        warn(f"{counted(server.late_commands, 'command')} came late; lengthen --delay-line")
    if faults:
        print_level(server.front_end.digitiser)
    return exit_status(args, user.status)
