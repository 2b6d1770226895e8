"""The row test: which rows are active, when nobody knows how many."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import native
from ..checks import between

FALSE_ALARM = 1e-5
DYNAMIC_RANGE_DB = 80.0
# Real receivers' floors tilt and droop by a few dB, and that must not look like a band.
MARGIN_DB = 5.0


def whitener(A: np.ndarray) -> np.ndarray:
    """W such that W A has orthonormal rows: input noise, folded through A, is white after it."""
    strengths, directions = np.linalg.eigh(A @ A.conj().T)
    kept = strengths > 1e-10 * strengths[-1]
    return (directions[:, kept] / np.sqrt(strengths[kept])).conj().T


def make_row_test(
    A: np.ndarray, false_alarm: float = FALSE_ALARM, dynamic_range_db: float = DYNAMIC_RANGE_DB
) -> Any:
    """The C++ test for one matrix; lib/dsp/row_test.h describes its `fit`."""
    W = whitener(A)
    return native.RowTest(
        W,
        W @ A,
        between("false_alarm", false_alarm, 1e-30, 0.5),
        10 ** (MARGIN_DB / 10),
        10 ** (between("dynamic_range_db", dynamic_range_db, 10, 100) / 10),
    )
