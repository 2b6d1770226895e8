"""The row test: which rows are active, when nobody knows how many."""

from __future__ import annotations

import numpy as np

from .. import native
from ..basics.checks import between

FALSE_ALARM = 1e-5
DYNAMIC_RANGE_DB = 80.0
# Over the learnt floor. One frame cannot be sure of less; fainter signals add up over frames.
MARGIN_DB = 4.0


def whitened(A: np.ndarray, noise: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
    """W and W A. Noise of that covariance is white after W; by default it is input noise, folded
    through A, and W A has orthonormal rows. W leaves out channels that carry nothing."""
    strengths, directions = np.linalg.eigh(A @ A.conj().T if noise is None else noise)
    kept = strengths > 1e-10 * strengths[-1]
    W = (directions[:, kept] / np.sqrt(strengths[kept])).conj().T
    return W, W @ A


def make_row_model(
    W: np.ndarray,
    WA: np.ndarray,
    false_alarm: float = FALSE_ALARM,
    dynamic_range_db: float = DYNAMIC_RANGE_DB,
) -> native.RowModel:
    """The C++ test for what `whitened` gives; lib/dsp/detector/row_model.h describes its `fit`."""
    return native.RowModel(
        W,
        WA,
        between("false_alarm", false_alarm, 1e-30, 0.5),
        10 ** (MARGIN_DB / 10),
        10 ** (between("dynamic_range_db", dynamic_range_db, 10, 100) / 10),
    )
