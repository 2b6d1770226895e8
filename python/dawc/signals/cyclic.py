"""Cyclic codes, on strings of bits."""

from __future__ import annotations


def remainder(bits: str, polynomial: int) -> str:
    """The check bits of a cyclic code."""
    degree, rest = polynomial.bit_length() - 1, 0
    for bit in bits + "0" * degree:
        rest = 2 * rest + int(bit)
        rest = min(rest, rest ^ polynomial)
    return f"{rest:0{degree}b}"
