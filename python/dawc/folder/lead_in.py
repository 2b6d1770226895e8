"""Puts the end of the part before in front of a split band, so that no message is cut in two."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .coding import Samples
from .history.salvage import block_of, entry_in
from .names import band_name
from .pieces import LaterPart, Record, joined_samples
from .report import Band
from .stored_bands import stored_piece

_MOST_SECONDS = 5  # the slowest pages, with their preamble, take about 3
_MOST_SHARE = 0.5  # of the part before
_MOST_SAMPLES = 1 << 22


class _Led:
    def __init__(self, lead: np.ndarray, rest: Samples) -> None:
        self._lead, self._rest, self.count = lead, rest, len(lead) + rest.count

    def read(self, start: int, count: int) -> np.ndarray:
        lead = self._lead[start : start + count]
        rest = self._rest.read(max(0, start - len(self._lead)), count - len(lead))
        return np.concatenate([lead, rest])


def with_lead_in(folder: Path, band: Band, samples: Samples) -> Samples:
    """The samples as they are, if the band follows no part that the folder still has."""
    follows = band.get("follows")
    if not isinstance(follows, int) or not (before := entry_in(folder, band_name(follows))):
        return samples
    try:
        block = block_of(band)
        (earlier, cut), (own, _) = (stored_piece(folder, b, block, b["id"]) for b in (before, band))
        seconds = min(_MOST_SECONDS, _MOST_SHARE * (before["end"] - before["start"]))
        blocks = int(min(seconds * band["sample_rate"], _MOST_SAMPLES)) // own.opening.size
        # The part before may have had another width, so it is brought into this one's channel.
        channel = Record(own.opening)
        channel.sample -= blocks * block
        tail = LaterPart(earlier, max(channel.sample, earlier.opening.sample), follows)
        parts = joined_samples([tail, own], channel, cut + block)
        lead = np.concatenate([*parts])[: blocks * own.opening.size]
    except (FileNotFoundError, KeyError):
        return samples
    return _Led(lead, samples)
