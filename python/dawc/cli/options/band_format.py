"""The options that say what kind of file a band becomes."""

from __future__ import annotations

import argparse
import re

from ...signals.band_format import AUDIO_MODES
from .values import frequency, positive_frequency


def add_format_options(parser: argparse._ActionsContainer, rate_flag: str) -> None:
    parser.add_argument(
        rate_flag,
        dest="file_rate",
        type=positive_frequency,
        metavar="HZ",
        help="the files' rate (default: 250k or 1024k as a band needs, and 48k for audio)",
    )
    parser.add_argument(
        "--audio",
        choices=AUDIO_MODES,
        help="demodulate, to 16-bit mono: auto for listening, and flat for decoders of data",
    )
    parser.add_argument(
        "--deemphasis",
        type=_microseconds,
        metavar="50|75",
        help="broadcast FM's, in microseconds: 75 (the default) in the Americas, 50 in most places",
    )
    parser.add_argument(
        "--carrier",
        type=frequency,
        metavar="HZ",
        help="the dial frequency for usb and lsb (default: 300 Hz outside the signal)",
    )


def _microseconds(text: str) -> int:
    if not (match := re.fullmatch(r"(50|75) ?(?:[uµμ]s?|e-0?6)?", text.strip().lower())):
        raise argparse.ArgumentTypeError(f"must be 50 or 75 microseconds, not {text!r}")
    return int(match[1])
