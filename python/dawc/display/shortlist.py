"""The bands that a picture or a table shows, when there is no room for all."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Iterator

from ..folder.report import Band, is_ghost

MOST_OUTLINES = 1000  # more would hide the picture's spectrogram


def strongest(bands: Iterable[Band], count: int) -> list[Band]:
    """Overloads come first and ghosts last."""
    return heapq.nsmallest(count, bands, lambda b: (is_ghost(b), not b["overload"], -b["snr_db"]))


def shortlist(bands: Iterable[Band]) -> tuple[list[Band], int]:
    """As many as the picture and the table can show, and the number of ghosts among all."""
    ghosts = 0

    def counting() -> Iterator[Band]:
        nonlocal ghosts
        for band in bands:
            ghosts += is_ghost(band)
            yield band

    return strongest(counting(), MOST_OUTLINES), ghosts
