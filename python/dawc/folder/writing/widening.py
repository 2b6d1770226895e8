"""When a compact band may take 16 bits."""

from __future__ import annotations

import math
from collections.abc import Iterable

from ..pieces import Record
from .band_files import SpooledPiece
from .spool import MayWiden


def compact_bytes(piece: SpooledPiece) -> int:
    return 4 if piece.coding.datatype == "ci16_le" else 2


def within_input(
    limit: float, stored: float, latest_end: int, open_pieces: Iterable[SpooledPiece]
) -> MayWiden:
    """Whether, with one more piece in 16 bits, the bands as they now stand take no more than
    `limit` bytes for each input sample: both from here on, and in all so far."""
    if limit == math.inf:
        return lambda opening, count: True
    others = [
        (piece.opening.sample, compact_bytes(piece) * piece.opening.size / piece.opening.block)
        for piece in open_pieces
    ]

    def may_widen(opening: Record, count: int) -> bool:
        now = max(latest_end, opening.sample + count * opening.block // opening.size)
        rate = 4 * opening.size / opening.block + sum(rate for _, rate in others)
        total = stored + 4 * count + sum(rate * max(0, now - start) for start, rate in others)
        return rate <= limit and total <= limit * now

    return may_widen
