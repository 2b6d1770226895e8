"""A parser that answers a mistyped command, option or choice with the nearest right one."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Sequence

from .arguments import Parser


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of an error message, or nothing."""
    from difflib import get_close_matches

    known = list(known)
    begun = [name for name in known if len(word) > 3 and name.startswith(word)]
    nearest = begun or get_close_matches(word.lower(), known, 1, 0.7)
    return f"; did you mean {nearest[0]}?" if nearest else ""


class SuggestingParser(Parser):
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
