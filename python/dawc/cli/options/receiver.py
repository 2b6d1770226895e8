"""The options that say how bands are found, and the receiver that they describe."""

from __future__ import annotations

import argparse
from typing import Any

from ...basics.wording import did_you_mean
from ...blocks.receiver import receiver
from ...plan import Plan
from ...recovery import SOLVERS
from .values import own_function, seconds

_DETECTION_OPTIONS = (
    *("solver", "sparsity", "false_alarm", "dynamic_range_db", "bounds", "hold"),
    *("ignore_dc", "keep_overload", "causal", "retune_delay"),
)


def add_detection_options(parser: argparse.ArgumentParser, cuts: bool) -> None:
    """`cuts` is for a command that has the whole receiver, and not its detector alone."""
    add = parser.add_argument_group("finding bands").add_argument
    if cuts:
        add(
            "--everywhere",
            action="store_true",
            help="listen to the whole span, and emulate no converter",
        )
    add("--hold", type=seconds, metavar="S", help="the longest pause within one band")
    add(
        "--keep-dc",
        dest="ignore_dc",
        action="store_const",
        const=False,
        help="report a steady carrier at the centre frequency",
    )
    add("--keep-plateau", action="store_true", help="a raised middle is a signal, not a passband")
    if cuts:
        add("--no-cut", dest="cut", action="store_false", help="store channels as they were heard")


def add_solver_options(parser: argparse.ArgumentParser, cuts: bool) -> None:
    add = parser.add_argument_group("the solver, for study and for hardware").add_argument
    add("--solver", type=_solver, metavar="NAME", help=f"{', '.join(SOLVERS)} or MODULE:FUNCTION")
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
    switches = {
        "--no-overload": ("keep_overload", False, "open no wide channel when the spectrum is full"),
        "--causal": ("causal", True, "open a channel only after its detection, as hardware would"),
    }
    for flag, (name, value, summary) in switches.items():
        add(flag, dest=name, action="store_const", const=value, help=summary)
    add(
        "--retune-delay", type=seconds, metavar="S", help="with --causal, a channel's settling time"
    )
    if not cuts:
        return
    add(
        "--no-rescue",
        dest="rescue",
        action="store_false",
        help="keep only what the converter's own channels heard; --causal and --solver imply it",
    )
    add(
        "--no-narrow",
        dest="narrow",
        action="store_false",
        help="keep each channel at the detector's bounds, as in the paper; implies --no-cut",
    )
    add(
        "--subtract-known",
        action="store_true",
        help="emulate a converter that takes its open channels out of its sensing channels",
    )


def _solver(text: str) -> object:
    if ":" not in text and text not in SOLVERS:
        hint = did_you_mean(text, SOLVERS) or f"; choose from {', '.join(SOLVERS)}"
        raise argparse.ArgumentTypeError(f"there is no {text!r}{hint}")
    return own_function(text) if ":" in text else text


def detection_options(args: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(args, name) for name in _DETECTION_OPTIONS}
    return {name: value for name, value in given.items() if value is not None}


def chosen_receiver(args: argparse.Namespace, plan: Plan, center_frequency: float) -> receiver:
    choices = {
        name: getattr(args, name)
        for name in ("cut", "everywhere", "rescue", "keep_plateau", "subtract_known")
    }
    return receiver(plan, center_frequency, args.narrow, **choices, **detection_options(args))
