"""The kinds of file that a band can be handed over as."""

from __future__ import annotations

import argparse
from typing import NamedTuple

from .arguments import UsageError, frequency, positive_frequency

IQ_FORMATS = "cu8", "cs16", "cf32", "wav"
AUDIO_FORMATS = "wav", "s16"
AUDIO_MODES = "nfm", "wfm", "am", "usb", "lsb"
_HIGHEST_RATE = 1e9
_AUDIO_RATES = 1000, 384_000


class Target(NamedTuple):
    format: str
    rate: int | None = None
    audio: str | None = None
    carrier: float | None = None


def add_target_options(parser: argparse._ActionsContainer, rate_flag: str) -> None:
    parser.add_argument(
        rate_flag,
        dest="target_rate",
        type=positive_frequency,
        metavar="HZ",
        help="the files' rate (default: 250k or 1024k as a band needs, and 48k for audio)",
    )
    parser.add_argument("--audio", choices=AUDIO_MODES, help="demodulate, to 16-bit mono")
    parser.add_argument(
        "--carrier",
        type=frequency,
        metavar="HZ",
        help="the dial frequency for usb and lsb (default: 300 Hz outside the signal)",
    )


def chosen_target(args: argparse.Namespace, kind: str, rate_flag: str) -> Target:
    rate = args.target_rate
    low, high = _AUDIO_RATES if args.audio else (1, _HIGHEST_RATE)
    if rate and not (rate.is_integer() and low <= rate <= high):
        raise ValueError(
            f"{rate_flag} must be a whole number of Hz from {low} to {high:.0f}, not {rate:g}"
        )
    if args.audio and kind not in AUDIO_FORMATS:
        raise UsageError(f"--audio gives wav or s16, not {kind}")
    if not args.audio and kind not in IQ_FORMATS:
        raise UsageError(f"{kind} is sound, so it needs --audio")
    if args.carrier is not None and args.audio not in ("usb", "lsb"):
        raise UsageError("--carrier applies only to --audio usb and lsb")
    return Target(kind, rate and int(rate), args.audio, args.carrier)
