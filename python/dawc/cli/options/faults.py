"""The options that give an emulated converter the faults of a built one."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from ...hardware.faults import Digitiser, Faults
from ..terminal import say, warn
from .plan import share


def add_fault_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("faults of a built converter (default: none)").add_argument
    add("--gain-error", dest="gain_db", type=float, metavar="DB", help="RMS, between channels")
    add("--phase-error", dest="phase_deg", type=float, metavar="DEG", help="RMS, between channels")
    add("--tone-error", type=share, metavar="SHARE", help="RMS, of each mixer tone")
    add("--adc-offset", dest="offset_db", type=float, metavar="DB", help="RMS, from full scale")
    add("--adc-noise", dest="noise_db", type=float, metavar="DB", help="RMS, from full scale")
    add("--adc-bits", dest="bits", type=int, metavar="N", help="round, and clip at full scale")
    add("--full-scale", type=float, metavar="LEVEL", help="of the ADCs' I and Q (default: 1)")
    add("--dead", type=int, action="append", metavar="CHANNEL", help="from 0; may repeat")
    add("--fault-seed", dest="seed", type=int, metavar="S", help="picks the converter (default: 1)")


def chosen_faults(args: argparse.Namespace) -> dict[str, Any]:
    faults = {field.name: getattr(args, field.name) for field in fields(Faults)}
    return {name: value for name, value in faults.items() if value is not None}


def print_level(adcs: Digitiser) -> None:
    say(f"The channels' RMS level is {adcs.level_db():.0f} dB from full scale.")
    if adcs.clipped:
        warn(f"{adcs.clipped / adcs.values:.2%} of the ADCs' values clip; raise --full-scale")
