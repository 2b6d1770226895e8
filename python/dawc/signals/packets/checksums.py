"""Finds the checksum that packets of one length share.

Under the right one, the computed value and the sent one differ by the same constant in every
packet. A guess is taken if chance would fit it less than once in a thousand times, counting all the
guesses that are tried."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import product

import numpy as np

from ...basics.jsonfile import JsonObject

_LEAST_EVIDENCE = 10  # bits
_MOST_PACKETS, _MOST_BYTES, _MOST_TAIL = 32, 512, 2  # the tail is bytes after the checksum
_POLYNOMIALS = {
    8: np.arange(3, 256, 2),  # with 1 it is the XOR
    16: np.array([0x1021, 0x8005, 0x3D65, 0x0589, 0x8BB7, 0x6F63]),
}

# Its parameters; its width; bits of evidence that choosing it costs; each packet's difference.
_Guess = tuple[JsonObject, int, float, np.ndarray]


def checksum_of(packets: Sequence[str]) -> JsonObject | None:
    """From strings of bits, all different and of one length. A few may be corrupt."""
    bits = np.array([[*each] for each in packets[:_MOST_PACKETS]], np.uint8)
    count, length = bits.shape
    best, most = None, float(_LEAST_EVIDENCE)
    for first, tail in product(sorted({0, length % 8}), range(_MOST_TAIL + 1)):
        size = length // 8 - tail
        if not 3 <= size <= _MOST_BYTES:
            continue
        data = bits[:, first : first + 8 * size]
        for found, width, cost, differences in _guesses(data):
            constant = int(np.bincount(differences).argmax())
            fitting = np.packbits(data[differences == constant], axis=1)
            # A constant last byte after the checksum fits too, and is no part of it.
            if len(fitting) > 2 and (fitting[:, -1] == fitting[0, -1]).all():
                continue
            is_usual = constant in (0, (1 << width) - 1)
            evidence: float = width * (len(np.unique(fitting, axis=0)) - 1) + (width - 1) * is_usual
            evidence -= cost + 2 * tail + bool(first) + math.log2(math.comb(count, len(fitting)))
            if evidence > most and 2 * len(fitting) > count:
                place = {"from": first, "at": first + 8 * size - width}
                best, most = {**found, "constant": constant, **place}, evidence
    return best


def _guesses(bits: np.ndarray) -> Iterator[_Guess]:
    data = np.packbits(bits, axis=1).astype(int)
    total = data[:, :-1].sum(1)
    yield {"kind": "xor8"}, 8, 2, np.bitwise_xor.reduce(data, 1)
    yield {"kind": "sum8", "negated": False}, 8, 2, (data[:, -1] - total) % 256
    yield {"kind": "sum8", "negated": True}, 8, 3, (data[:, -1] + total) % 256
    for (width, polynomials), is_reflected, ones in product(_POLYNOMIALS.items(), (0, 1), (0, 1)):
        data = np.packbits(bits, axis=1, bitorder="little" if is_reflected else "big").astype(int)
        init, size = ones * ((1 << width) - 1), width // 8
        sent = data[:, -size:] @ 256 ** np.arange(size)[::-1]
        differences = _crcs(data[:, :-size], width, init) ^ sent
        # Only a polynomial under which most packets agree can be taken.
        agreeing = (differences == np.median(differences, 1, keepdims=True)).sum(1)
        is_usual = np.isin(np.median(differences, 1), (0, (1 << width) - 1))
        at = int((2 * agreeing + is_usual).argmax())
        found: JsonObject = {"kind": f"crc{width}", "polynomial": int(polynomials[at])}
        found |= {"init": init, "reflected": bool(is_reflected)}
        row = [
            int(f"{each:0{width}b}"[:: -1 if is_reflected else 1], 2) for each in differences[at]
        ]
        yield found, width, math.log2(4 * len(polynomials)), np.array(row)


def _crcs(data: np.ndarray, width: int, init: int) -> np.ndarray:
    """A row for each polynomial, and a column for each packet."""
    table = _table(width)
    register = np.full((len(table), len(data)), init)
    for byte in data.T:
        register = register << 8 & (1 << width) - 1 ^ np.take_along_axis(
            table, register >> width - 8 ^ byte, 1
        )
    return register


@cache
def _table(width: int) -> np.ndarray:
    polynomials = _POLYNOMIALS[width][:, None] | 1 << width
    table = np.arange(256) << width - 8
    for _ in range(8):
        table = table << 1 ^ polynomials * (table >> width - 1)
    return table


def checksum_words(checksum: JsonObject) -> str:
    words = [str(checksum["kind"])]
    words += [key for key in ("reflected", "negated") if checksum.get(key)]
    words += [f"{key} {checksum[key]:#x}" for key in ("polynomial", "init") if key in checksum]
    words += [f"constant {checksum['constant']:#x}"] * bool(checksum["constant"])
    return f"{', '.join(words)}, at bit {checksum['at']}"
