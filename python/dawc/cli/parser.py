"""A parser that answers a mistyped command, option or choice with the nearest right one."""

from __future__ import annotations

import argparse
import re
from collections.abc import Sequence
from typing import NoReturn

from ..basics.checks import UsageError
from ..basics.wording import did_you_mean


class Parser(argparse.ArgumentParser):
    def __init__(
        self, prog: str, usage: str, description: str | None = None, epilog: str | None = None
    ) -> None:
        lines_kept = argparse.RawDescriptionHelpFormatter
        super().__init__(
            prog, usage, description, epilog, formatter_class=lines_kept, allow_abbrev=False
        )
        # Lets "--center -2.4M" through as a value.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")

    def _check_value(self, action: argparse.Action, value: object) -> None:
        choices = [str(choice) for choice in action.choices or ()]
        if choices and str(value) not in choices and (hint := did_you_mean(str(value), choices)):
            raise argparse.ArgumentError(action, f"there is no {value!r}{hint}")
        super()._check_value(action, value)

    def check_options(self, words: Sequence[str]) -> None:
        """Before parsing, which would first complain of a required option that was misspelt."""
        for word in words[: words.index("--")] if "--" in words else words:
            flag = word.partition("=")[0]
            if (
                flag.startswith("--")
                and " " not in flag
                and flag not in self._option_string_actions
            ):
                hint = did_you_mean(flag, self._option_string_actions)
                self.error(f"there is no option {flag}{hint}")


def shorten_help(
    parser: argparse.ArgumentParser, everyday: Sequence[str], words: Sequence[str]
) -> None:
    """--help lists only these options, and --help-all lists every one."""
    parser.add_argument("--help-all", action="help", help="show every option")
    for action in parser._actions if "--help-all" not in words else ():
        if action.option_strings and not {*action.option_strings} & {*everyday, "-h", "--help-all"}:
            action.help = argparse.SUPPRESS
