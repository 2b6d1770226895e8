"""Tells a line code from the lengths of pulses and gaps, and undoes it.

Lengths are in units of the shortest symbol, high and low in turn. Each code is tried, and the one
whose rows of bits cover most of the signal is taken."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..runs import runs_of

FEWEST_BITS = 8  # in a row; noise gives shorter ones
_LEAST_COVER = 0.6  # random bits reach 0.1 in any code
_JITTER, _STRETCH = 0.3, 0.1  # by which a length may be off: in units, and as a share of itself
_MOST_PAIRS = 400  # among which the usual ones are looked for


class Row(NamedTuple):
    bits: str
    runs: slice


class Coded(NamedTuple):
    """`zero` and `one` are the pulse and the gap of each, for a code of lengths."""

    name: str
    rows: list[Row]
    zero: tuple[float, float] = (1, 1)
    one: tuple[float, float] = (1, 1)


def as_text(bits: np.ndarray) -> str:
    return (bits.astype(np.uint8) + ord("0")).tobytes().decode()


def chip_counts(runs: np.ndarray) -> np.ndarray:
    """A threshold lengthens one kind of run as much as it shortens the other, so that is taken out
    before they are rounded."""
    signs = 1 - 2 * (np.arange(len(runs)) % 2)
    bias = np.angle(np.exp(2j * np.pi * runs * signs)[(runs > 0) & (runs < 6)].sum()) / (2 * np.pi)
    return np.rint(runs - bias * signs).astype(int).clip(0)


def chips_of(runs: np.ndarray) -> np.ndarray:
    return np.repeat(1 - np.arange(len(runs)) % 2, chip_counts(runs))


def line_code(runs: np.ndarray, is_on_off: bool) -> Coded | None:
    """None if the bits are sent as they are, or in no known code."""
    # A preamble repeats itself, and is valid in any code. So only changes count.
    changes = np.r_[False, False, ~_alike(runs[2:], runs[:-2])][: len(runs)]
    if not changes.any():
        return None

    def cover(coded: Coded) -> float:
        held = np.zeros(len(runs), bool)
        for row in coded.rows:
            held[row.runs] = True
        return float(held[changes].mean())

    best = max([_manchester(runs, is_on_off), _by_lengths(runs), _gap_first(runs)], key=cover)
    return best if cover(best) >= _LEAST_COVER else None


def _alike(one: np.ndarray, other: np.ndarray, share: float = 1) -> np.ndarray:
    return abs(one - other) < share * (_JITTER + _STRETCH * other)


def _manchester(runs: np.ndarray, is_on_off: bool) -> Coded:
    """The longest stretches in which each pair of chips differs, whichever way they pair up."""
    pad = int(is_on_off)  # the silence around a row is half of its first or last bit
    chips, ends = np.pad(chips_of(runs), pad), chip_counts(runs).cumsum() + pad
    stretches = [
        (phase + 2 * first, phase + 2 * last)
        for phase in (0, 1)
        for first, last in runs_of(chips[phase:-1:2] != chips[phase + 1 :: 2])
        if last - first >= FEWEST_BITS
    ]
    is_taken, rows = np.zeros(len(chips), bool), []
    for start, end in sorted(stretches, key=lambda each: each[0] - each[1]):
        if not is_taken[start + 1 : end - 1].any():
            is_taken[start:end] = True
            first, last = ends.searchsorted([start, end], "right")
            rows.append(Row(as_text(chips[start:end:2]), slice(first, last + 1)))
    return Coded("manchester", sorted(rows, key=lambda row: row.runs.start))


def _gap_first(runs: np.ndarray) -> Coded:
    """Some width codes keep each pulse's end in time, so its gap comes before it."""
    count = (len(runs) - 1) | 1
    coded = _by_lengths(runs[:count][::-1])
    rows = [
        Row(bits[::-1], slice(max(count - at.stop, 0), count - at.start))
        for bits, at in reversed(coded.rows)
    ]
    return coded._replace(rows=rows if coded.name == "pwm" else [])


def _by_lengths(runs: np.ndarray) -> Coded:
    """Two kinds of pulse and gap. If the pulses are alike, the bit is in the gap."""
    pairs = np.append(runs, [1e9] * (len(runs) % 2)).reshape(-1, 2)
    if len(symbols := _usual_pairs(pairs[:-1])) < 2:
        return Coded("pwm", [])
    by_gap = int(_alike(symbols[0][0], symbols[1][0]))
    zero, one = sorted(symbols, key=lambda pair: pair[by_gap])
    is_one = pairs[:, by_gap] > (zero[by_gap] + one[by_gap]) / 2
    fits = _alike(pairs, np.where(is_one[:, None], one, zero))
    # A row's last pulse is followed by a pause. Only in a width code is it a bit.
    is_last = fits[:, 0] & ~fits[:, 1] & (not by_gap)
    rows = []
    for first, last in runs_of(fits.all(1)):
        end = last + int(last < len(pairs) and is_last[last])
        if end - first >= FEWEST_BITS:
            rows.append(Row(as_text(is_one[first:end]), slice(2 * first, 2 * last + 2)))
    return Coded("ppm" if by_gap else "pwm", rows, (zero[0], zero[1]), (one[0], one[1]))


def _usual_pairs(pairs: np.ndarray) -> list[np.ndarray]:
    """The two that most often follow a different one."""
    pairs = pairs[1:][~_alike(pairs[1:], pairs[:-1]).all(1)]
    pairs, found = pairs[:: len(pairs) // _MOST_PAIRS | 1], list[np.ndarray]()
    while len(pairs) and len(found) < 2:
        near = _alike(pairs, pairs[:, None], 0.6).all(2)
        found.append(np.median(pairs[near[near.sum(1).argmax()]], 0))
        pairs = pairs[~_alike(pairs, found[-1]).all(1)]
    return found
