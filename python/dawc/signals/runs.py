"""Runs of true values, in time or along frequency."""

from __future__ import annotations

import numpy as np


def runs_of(on: np.ndarray) -> np.ndarray:
    """A row for each, with its first index and the one after its last."""
    return np.flatnonzero(np.diff(on, prepend=False, append=False)).reshape(-1, 2)
