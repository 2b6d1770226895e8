"""Chirps: a frequency that sweeps one way, again and again."""

from __future__ import annotations

import numpy as np

from ... import native
from .baseband import Baseband, Finding
from .tools import thinned

_LAGS = np.unique(np.rint(2 ** np.arange(2, 9.6, 0.5)).astype(int))
_PLACES = 256
_LEAST_BEND = 0.35
_FEWEST_SWEEPS = 2


def find_chirp(signal: Baseband) -> Finding | None:
    """The second difference of a chirp's phase is a constant. That of any modulation which treats
    up and down alike is as often over 0 as under it."""
    lags = _LAGS[signal.count / 16 > _LAGS]
    if not len(lags):
        return None
    means = native.mean_bends(signal.y, thinned(signal.on.nonzero()[0], _PLACES), lags)
    clear = np.flatnonzero(abs(means.imag) > _LEAST_BEND + 2 / signal.independent**0.5)
    if not len(clear):
        return None
    slope = abs(np.angle(means[clear[0]])) / (2 * np.pi * lags[clear[0]] ** 2)
    sweep = signal.width / signal.rate / slope  # samples
    return Finding("chirp") if signal.count > _FEWEST_SWEEPS * sweep else None
