"""The period of a sender, from the times at which it was heard."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

_FEWEST = 4
_JITTER = 0.015  # of the period
_STEPS = np.arange(1, 5)  # periods to the next one heard, so three in a row may be missed
_LEAST_FOLLOWED, _LEAST_HEARD = 0.7, 0.25
_MOST_MISSED, _LEAST_JITTERS = 64, 25  # turns between two glimpses, and jitters in a period
_CHANCE = 0.02  # that random times get a period


def period_of(starts: Sequence[float]) -> float | None:
    times = np.unique(starts)
    period = len(times) >= 3 and (_of_lattice(times) or _of_recurrence(times))
    return float(f"{period:.5g}") if period else None


def period_of_glimpses(starts: Sequence[float], jitter: float) -> float | None:
    """For a sender that is mostly missed, and whose starts are within `jitter` seconds of time."""
    gaps = np.diff(starts)
    for step in range(1, _MOST_MISSED + 1) if len(gaps) > 1 else ():
        guess = gaps.min() / step
        # That random times fit this or one of the longer guesses.
        if (
            guess < _LEAST_JITTERS * jitter
            or step * (4 * jitter / guess) ** (len(gaps) - 1) > _CHANCE
        ):
            break
        steps = np.rint(gaps / guess)
        period = gaps.sum() / steps.sum()
        if abs(gaps - period * steps).max() < jitter:
            return float(period)
    return None


def _of_lattice(times: np.ndarray) -> float | None:
    """The longest time of which all gaps are multiples. The more exactly, the fewer are needed."""
    gaps = np.diff(times)
    for step in _STEPS:
        steps = np.rint(gaps / (gaps.min() / step))
        if len(gaps) < _LEAST_HEARD * steps.sum():
            break
        period = gaps.sum() / steps.sum()
        off = abs(gaps / period - steps).max()
        # Fitting the period takes one gap, and halves the others' errors.
        if off < _JITTER and len(_STEPS) * (4 * off) ** (len(gaps) - 1) < _CHANCE:
            return float(period)
    return None


def _of_recurrence(times: np.ndarray) -> float | None:
    """The shortest time after which most bands are followed by another, or after a few of which.

    That allows for strays, for several packets at each turn, and for two senders that are alike.
    """
    if len(times) < _FEWEST:
        return None
    span = times[-1] - times[0]
    gaps = np.concatenate([times[step:] - times[:-step] for step in range(1, 7)])
    gaps = np.sort(gaps[(gaps * len(times) > _LEAST_HEARD * span) & (gaps < span / 2.5)])
    # A period is a gap that comes again.
    candidates = gaps[:-1][np.diff(gaps) < 2 * _JITTER * gaps[1:]]
    kinds = np.unique(np.log(candidates) // (_JITTER / 2), return_index=True)[1]
    for period in candidates[kinds]:
        if refined := _refined(times, float(period), len(kinds)):
            return refined
    return None


def _refined(times: np.ndarray, period: float, trials: int) -> float | None:
    early = times[times + (1 - _JITTER) * period <= times[-1]]
    due = early[:, None] + period * _STEPS
    later = times[times.searchsorted(due - _JITTER * period).clip(max=len(times) - 1)]
    kept = abs(later - due) <= _JITTER * period
    followed = kept.any(1)
    count, hits = len(early), int(followed.sum())
    if hits < max(_FEWEST - 1, _LEAST_FOLLOWED * count) or kept[:, 0].sum() < _LEAST_HEARD * count:
        return None
    chance = min(1, len(_STEPS) * 2 * _JITTER * period * len(times) / (times[-1] - times[0]))
    # The first hit is free, as the candidate was taken from it.
    if trials * math.comb(count - 1, hits - 1) * chance ** (hits - 1) > 5 * _CHANCE:
        return None
    return float((later - early[:, None])[kept].sum() / (kept * _STEPS).sum())
