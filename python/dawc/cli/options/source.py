"""The options that name a recording or a radio, and the source that they describe."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

from ...basics.checks import UsageError
from ..terminal import warn
from .values import frequency, positive_frequency, positive_seconds, seconds

if TYPE_CHECKING:
    from ...radio.source import Scanning
    from ...running.sensing import SampleSource

_FILE_OPTIONS = "format", "channel", "start"
_RADIO_OPTIONS = "gain", "antenna", "bandwidth", "settle", "reconnect"


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("input").add_argument
    add("--rate", type=positive_frequency, metavar="HZ", help="sample rate, such as 2.4M")
    add("--center", type=frequency, metavar="HZ", help="centre frequency, such as 433.92M")
    add("--format", help="cu8, cs8, cs16, cf32, wav or any SigMF datatype")
    add("--channel", type=_channel, help="which one, in a recording that has several")
    add("--start", type=seconds, metavar="TIME", help="skip this much of a recording, such as 1:30")
    add("--duration", type=positive_seconds, metavar="TIME", help="stop after this, such as 10min")
    add("--swap-iq", action="store_true", help="exchange I and Q, to undo a mirrored spectrum")
    add("--ppm", type=float, default=0.0, help="how fast the radio's crystal is, as for rtl_sdr -p")


def add_source_options(parser: argparse.ArgumentParser) -> None:
    add_recording_options(parser)
    add = parser.add_argument_group("radio").add_argument
    add("--device", metavar="ARGS", help="a gr-osmosdr radio in place of INPUT, such as rtl=0")
    add(
        "--gain",
        type=_gains,
        action="extend",
        metavar="DB",
        help="in all, or by stage as in IF=24,BB=20 (default: automatic, if the radio has that)",
    )
    add("--antenna", metavar="NAME", help="which of the radio's ports, such as RX2")
    add("--bandwidth", type=positive_frequency, metavar="HZ", help="of the radio's own filter")
    add("--settle", type=seconds, metavar="TIME", help="samples to drop after tuning, such as 80ms")
    add("--reconnect", action="store_const", const=True, help="wait for a radio that has gone")


def _channel(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def _gains(text: str) -> list[tuple[str, float]]:
    """Each stage's name and gain. The total has no name, and comes first."""
    gains: list[tuple[str, float]] = []
    for part in text.split(","):
        name, _, figure = part.rpartition("=")
        try:
            gain = float(figure.strip().lower().removesuffix("db"))
        except ValueError:
            gain = math.nan
        if not math.isfinite(gain) or (gains and not name):  # 29,7 is not two gains
            raise argparse.ArgumentTypeError(f"{text!r} is not a gain such as 29.7 or IF=24,BB=20")
        gains.append((name.strip(), gain))
    return gains


@contextmanager
def opened_source(
    args: argparse.Namespace, name: str | None, scan: Scanning | None = None
) -> Iterator[SampleSource]:
    _check_options(args, name)
    if name is not None:
        from ...blocks.recording_source import recording_source

        yield recording_source(
            name,
            args.rate,
            args.center,
            args.format,
            args.channel,
            start=args.start or 0.0,
            duration=args.duration,
            swap_iq=args.swap_iq,
            ppm=args.ppm,
        )
        return
    from ...radio import radio_source

    stages = dict(args.gain or ())
    radio = radio_source(
        args.device,
        args.rate,
        args.center,
        stages.pop("", None),
        args.duration,
        stages=stages,
        antenna=args.antenna,
        bandwidth=args.bandwidth,
        swap_iq=args.swap_iq,
        ppm=args.ppm,
        settle=args.settle,
        reconnect=bool(args.reconnect),
        scan=scan,
    )
    with closing(radio):
        for sentence in radio.recording.doubts:  # now, as the run may last all night
            warn(sentence)
        yield radio


def _check_options(args: argparse.Namespace, path: str | None) -> None:
    if (path is None) == (args.device is None):
        raise UsageError("give either a recording or --device")
    for name in _FILE_OPTIONS if path is None else _RADIO_OPTIONS:
        if getattr(args, name) is not None:
            kind = "a recording" if path is None else "--device"
            raise UsageError(f"--{name} applies only to {kind}")
    if args.channel == "all":
        raise UsageError("--channel must name one channel")


def exit_status(args: argparse.Namespace, status: int) -> int:
    """Without a duration, a signal is the ordinary way to end a radio."""
    return 0 if args.device is not None and args.duration is None else status
