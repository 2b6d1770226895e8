"""The options that say what kind of file a band becomes."""

from __future__ import annotations

import argparse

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
    parser.add_argument("--audio", choices=AUDIO_MODES, help="demodulate, to 16-bit mono")
    parser.add_argument(
        "--carrier",
        type=frequency,
        metavar="HZ",
        help="the dial frequency for usb and lsb (default: 300 Hz outside the signal)",
    )
