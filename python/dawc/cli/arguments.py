"""Argument parsing that every command shares."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from typing import Any, NoReturn

from ..units import parse_frequency, parse_time

_LARGEST = 1e12  # SigMF states no higher rate or frequency


class UsageError(Exception):
    """The command line is wrong; the exit status is 2."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        # Lets "--center -2.4M" through as a value.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def _argument_type(parse: Callable[[str], float], above_zero: bool) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        if above_zero and value <= 0:
            raise argparse.ArgumentTypeError(f"must be above zero, not {text}")
        if abs(value) > _LARGEST:
            raise argparse.ArgumentTypeError(f"must be at most {_LARGEST:g}, not {text}")
        return value

    return convert


frequency = _argument_type(parse_frequency, above_zero=False)
positive_frequency = _argument_type(parse_frequency, above_zero=True)
seconds = _argument_type(parse_time, above_zero=False)
positive_seconds = _argument_type(parse_time, above_zero=True)
