"""Groups of options that several commands take, and the objects that they describe."""

from __future__ import annotations

import argparse
import dataclasses
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..jsonfile import read_json_object
from ..plan import Plan
from ..planner import DEFAULT_OCCUPANCY, design_plan
from ..recordings.sigmf_output import pair_paths
from ..recovery import SOLVERS
from .arguments import UsageError, frequency, positive_frequency, positive_seconds, seconds

_DESIGN_OPTIONS = ("min_bandwidth", "min_duration", "occupancy", "fixed_comb")
_DETECTION_OPTIONS = (
    *("solver", "sparsity", "false_alarm", "dynamic_range_db", "bounds", "hold"),
    *("ignore_dc", "keep_overload", "causal", "retune_delay"),
)


def add_input_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="a SigMF, WAV or raw recording, or - for a pipe"
    )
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


def add_plan_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("plan").add_argument
    add(
        "--min-bandwidth",
        type=positive_frequency,
        metavar="HZ",
        help="the narrowest signal to see in every frame (default: rate / 125, at least 12.5k)",
    )
    add("--min-duration", type=positive_seconds, metavar="S", help="the shortest burst wanted")
    add(
        "--occupancy",
        type=_share,
        metavar="SHARE",
        help=f"share of the spectrum in use at once (default: {DEFAULT_OCCUPANCY})",
    )
    add(
        "--fixed-comb",
        action="store_true",
        default=None,
        help="never move the comb, as in the paper; narrow signals can then hide in its gaps",
    )
    add("--plan", metavar="FILE", help="use this plan file as it is")


def _share(text: str) -> float:
    try:
        return float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share such as 0.2 or 20%") from None


def chosen_plan(args: argparse.Namespace, sample_rate: float | None) -> Plan:
    if args.plan is None:
        if sample_rate is None:
            raise UsageError("give --rate, or --plan to describe a plan file")
        occupancy = DEFAULT_OCCUPANCY if args.occupancy is None else args.occupancy
        terms = sample_rate, args.min_bandwidth, args.min_duration, occupancy
        return design_plan(*terms, sweep=not args.fixed_comb)
    for name in _DESIGN_OPTIONS:
        if getattr(args, name) is not None:
            raise UsageError(f"--plan is used as it is, so --{name.replace('_', '-')} cannot apply")
    plan = Plan.load(args.plan)
    if sample_rate is not None and not math.isclose(plan.sample_rate, sample_rate, rel_tol=1e-6):
        raise ValueError(
            f"{args.plan} has a sample_rate of {plan.sample_rate:.10g}, "
            f"but the input's is {sample_rate:.10g}"
        )
    return plan


def with_measured_matrix(plan: Plan, path: str) -> Plan:
    if path.lower().endswith(".json"):
        return Plan.from_dict({**plan.to_dict(), "A": read_json_object(path)})
    try:
        matrix = np.asarray(np.load(path, allow_pickle=False), complex)
    except (ValueError, TypeError, EOFError):
        raise ValueError(f"{path} is not a NumPy .npy file of numbers") from None
    return dataclasses.replace(plan, measured=matrix)


def add_detection_options(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("detection")
    add = group.add_argument
    add("--solver", choices=SOLVERS, help="any but the default, blind, solves each frame afresh")
    add("--sparsity", type=int, metavar="ROWS", help="active rows, if known; needs --solver")
    add(
        "--false-alarm", type=float, metavar="P", help="chance for a frame of noise (default: 1e-5)"
    )
    add(
        "--dynamic-range",
        dest="dynamic_range_db",
        type=float,
        metavar="DB",
        help="ignore what is this far below the strongest signal (default: 80)",
    )
    add("--bounds", choices=("tight", "paper"), help="how rows bound a band (default: tight)")
    add("--hold", type=seconds, metavar="S", help="the longest pause within one band")
    switches = {
        "--keep-dc": ("ignore_dc", False, "report a steady carrier at the centre frequency"),
        "--no-overload": ("keep_overload", False, "open no wide channel when the spectrum is full"),
        "--causal": ("causal", True, "open a channel only after its detection, as hardware would"),
    }
    for flag, (name, value, summary) in switches.items():
        add(flag, dest=name, action="store_const", const=value, help=summary)
    add(
        "--retune-delay", type=seconds, metavar="S", help="with --causal, a channel's settling time"
    )
    return group


def detection_options(args: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(args, name) for name in _DETECTION_OPTIONS}
    return {name: value for name, value in given.items() if value is not None}


def add_overwrite_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")


def check_output_file(path: Path, overwrite: bool) -> None:
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} to hold {path.name}")
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; give a file's name")
    if os.path.lexists(path) and not overwrite:
        raise FileExistsError(f"{path} exists; choose another name or give --overwrite")


def output_pair(args: argparse.Namespace) -> tuple[Path, Path]:
    """The metadata and data files that --out names, once they are known to be free."""
    paths = pair_paths(args.out)
    for path in paths:
        check_output_file(path, args.overwrite)
    return paths


def exit_status(args: argparse.Namespace, status: int) -> int:
    """Without a duration, a signal is the ordinary way to end a radio."""
    return 0 if args.device is not None and args.duration is None else status
