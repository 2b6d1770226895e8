"""Pieces of the sentences that users read."""

from __future__ import annotations

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def time_words(seconds: float) -> str:
    """Such as "6 hours", in the largest unit that fits a whole number of times."""
    for unit, size in ("day", 86_400), ("hour", 3600), ("minute", 60):
        if seconds % size == 0:
            return counted(int(seconds // size), unit)
    return f"{seconds:g} s"


def printable(text: object) -> str:
    """File names and metadata may hold control codes, which a terminal would obey."""
    if (whole := str(text)).isprintable():
        return whole
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in whole)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of an error message, or nothing."""
    from difflib import get_close_matches

    known = list(known)
    begun = [name for name in known if len(word) > 3 and name.startswith(word)]
    nearest = begun or get_close_matches(word.lower(), known, 1, 0.7)
    return f"; did you mean {nearest[0]}?" if nearest else ""
