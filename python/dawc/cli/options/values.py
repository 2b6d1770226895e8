"""Frequencies and times as options' values."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Iterable
from functools import partial
from importlib import import_module
from typing import TypeVar

from ...basics.address import parse_address
from ...basics.ranges import parse_range
from ...basics.units import parse_frequency, parse_time

_LARGEST = 1e12  # SigMF states no higher rate or frequency
_Value = TypeVar("_Value")


def _parsed(parse: Callable[[str], _Value], text: str) -> _Value:
    """Argparse would replace a ValueError's message with its own."""
    try:
        return parse(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def _argument_type(parse: Callable[[str], float], above_zero: bool) -> Callable[[str], float]:
    def convert(text: str) -> float:
        value = _parsed(parse, text)
        if above_zero and value <= 0:
            raise argparse.ArgumentTypeError(f"must be above zero, not {text}")
        if abs(value) > _LARGEST:
            raise argparse.ArgumentTypeError(f"must be at most {_LARGEST:g}, not {text}")
        return value

    return convert


def own_function(text: str) -> Callable[..., Iterable[int]]:
    """From MODULE:FUNCTION. The module may lie in the current folder."""
    module, _, name = text.partition(":")
    sys.path.append(os.getcwd())
    try:
        function = getattr(import_module(module.removesuffix(".py")), name)
    except Exception as error:  # it is the user's code
        raise argparse.ArgumentTypeError(
            f"cannot load {text!r} as MODULE:FUNCTION: {error}"
        ) from None
    if not callable(function):
        raise argparse.ArgumentTypeError(f"{text} is not a function")
    return function


address, range_option = partial(_parsed, parse_address), partial(_parsed, parse_range)
frequency = _argument_type(parse_frequency, above_zero=False)
positive_frequency = _argument_type(parse_frequency, above_zero=True)
seconds = _argument_type(parse_time, above_zero=False)
positive_seconds = _argument_type(parse_time, above_zero=True)
