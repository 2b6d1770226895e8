"""Pictures of power as the page takes them: a byte for each cell, which it colours itself."""

from __future__ import annotations

import base64
import zlib
from typing import TypedDict

import numpy as np

# As in colours.js. 0 is a cell that was not heard, and an odd level one that was heard earlier.
_LEAST_DB, _STEPS_A_DB = -8, 3
STALE = 1


class Raster(TypedDict):
    """Lines of `step` seconds from `start`, each from the lowest frequency to the highest."""

    start: float
    step: float
    columns: int
    levels: str


def levels_of(db: np.ndarray) -> np.ndarray:
    """From decibels over the noise, or NaN."""
    halves = np.clip((db - _LEAST_DB) * (_STEPS_A_DB / 2) + 0.5, 1, 127)
    return 2 * np.nan_to_num(halves, copy=False).astype(np.uint8)


def decibels(ratio: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(ratio, 1e-20))


def packed(values: np.ndarray) -> str:
    coder = zlib.compressobj(1, strategy=zlib.Z_RLE)  # noise has no repeats to search for
    return base64.b64encode(coder.compress(values.tobytes()) + coder.flush()).decode()


def raster(levels: np.ndarray, start: float, step: float) -> Raster:
    return {"start": start, "step": step, "columns": levels.shape[1], "levels": packed(levels)}
