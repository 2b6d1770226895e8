"""Lemmas 1 and 2 and Theorem 1 of Xiao and Wang. Rows count from zero."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..basics.checks import positive, whole
from ..plan import Plan


def segments_are_disjoint(f_p: float, f_c: float, f_s: float, n: int) -> bool:
    """Lemma 1: whether no two of the comb's segments overlap."""
    f_p, f_c, f_s = positive("f_p", f_p), positive("f_c", f_c), positive("f_s", f_s)
    return f_s < f_c < f_p and f_s + (whole("n", n, 2, 2**31) - 1) * f_c <= f_p * (1 + 1e-12)


def touched_rows(plan: Plan, low: float, high: float, frame: int = 0) -> np.ndarray:
    """The rows whose segments overlap the band [low, high), on the circular spectrum."""
    width = positive("high - low", high - low)
    above_low = (plan.segments(frame) - low) % plan.sample_rate
    return np.flatnonzero((above_low < width) | (above_low + plan.f_s > plan.sample_rate))


def band_bounds(
    plan: Plan, first: int, last: int, *, tight: bool = True, frame: int = 0
) -> tuple[float, float]:
    """Lemma 2: frequencies that enclose a band whose active rows are `first` to `last`.

    The tight bounds are the nearest edges of the idle segments on each side; the paper's allow a
    whole gap even where two segments touch. A run with `last < first` crosses the spectrum's edge.
    """
    first = whole("first", first, 0, plan.rows - 1)
    last = whole("last", last, 0, plan.rows - 1)
    starts = plan.segments(frame)
    low = starts[first]
    high = starts[last] + plan.f_s + (plan.sample_rate if last < first else 0)
    touches_below = tight and first % plan.n == 0
    touches_above = tight and last % plan.n == plan.n - 1
    return (
        float(low if touches_below else low - plan.gap),
        float(high if touches_above else high + plan.gap),
    )


def row_bound(plan: Plan, widths: Sequence[float]) -> int:
    """Theorem 1's bound on the number of active rows, for bands of these widths."""
    rows = 0
    for width in widths:
        intervals, rest = divmod(positive("each width", width), plan.f_p)
        rows += plan.n * int(intervals) + math.ceil(rest / plan.f_c) + 1
    return rows


def overhead_bound(plan: Plan, widths: Sequence[float]) -> float:
    """Theorem 1's left side in Hz: sensing with two channels a row, plus the bounds' slack."""
    return 2 * row_bound(plan, widths) * plan.f_s + 2 * len(widths) * plan.f_c


def fits_in_twice_the_bandwidth(plan: Plan, widths: Sequence[float]) -> bool:
    """Theorem 1: whether these bands are all seen, and sampled at no more than 2B."""
    overhead = overhead_bound(plan, widths)
    return all(width > plan.gap for width in widths) and overhead <= sum(widths)
