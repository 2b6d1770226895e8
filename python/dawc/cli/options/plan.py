"""The options that design a plan or name one."""

from __future__ import annotations

import argparse
import dataclasses

import numpy as np

from ...basics.checks import UsageError
from ...basics.jsonfile import read_json_object
from ...plan import Plan, require_rate
from ...planner import DEFAULT_OCCUPANCY, design_plan
from .values import positive_frequency, positive_seconds

_DESIGN_OPTIONS = ("min_bandwidth", "min_duration", "occupancy", "fixed_comb")


def add_plan_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("plan of the front end").add_argument
    add(
        "--min-bandwidth",
        type=positive_frequency,
        metavar="HZ",
        help="the narrowest signal to see in every frame (default: rate / 125, at least 12.5k)",
    )
    add("--min-duration", type=positive_seconds, metavar="S", help="the shortest burst wanted")
    add(
        "--occupancy",
        type=share,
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


def share(text: str) -> float:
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
    if sample_rate is not None:
        require_rate(plan, sample_rate, args.plan)
    return plan


def with_measured_matrix(plan: Plan, path: str) -> Plan:
    if path.lower().endswith(".json"):
        return Plan.from_dict({**plan.to_dict(), "A": read_json_object(path)})
    try:
        matrix = np.asarray(np.load(path, allow_pickle=False), complex)
    except (ValueError, TypeError, EOFError):
        raise ValueError(f"{path} is not a NumPy .npy file of numbers") from None
    return dataclasses.replace(plan, measured=matrix)
