"""The options for describing bands."""

from __future__ import annotations

import argparse

from ...basics.checks import UsageError
from ...signals.systems import System, known_systems


def add_systems_option(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--systems",
        action="append",
        default=[],
        metavar="FILE",
        help="a CSV table of further systems to give hints of; may repeat",
    )


def add_description_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("describing bands")
    group.add_argument(
        "--no-describe", action="store_true", help="do not say what each is, which is quicker"
    )
    add_systems_option(group)


def chosen_systems(args: argparse.Namespace) -> list[System] | None:
    """None if bands are not to be described."""
    if not args.no_describe:
        return known_systems(args.systems)
    needs = {
        "--decode": args.decode,
        "--systems": args.systems,
        "--modulation": args.modulation,
        "--ignore-modulation": args.ignore_modulation,
        "--on-new": args.on_new is not None,
        "--new": args.new,
        "--emitter": args.emitter,
        "--exec's {emitter}": "{emitter}" in "".join(args.exec),
        "--exec's {modulation}": "{modulation}" in "".join(args.exec),
    }
    if name := next((name for name, given in needs.items() if given), None):
        raise UsageError(f"{name} needs each band's description, which --no-describe leaves out")
    return None
