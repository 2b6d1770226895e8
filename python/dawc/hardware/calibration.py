"""Measures a converter from its recording of the test signal."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from ..plan import Calibration, Plan
from ..tracking.timing import FILTER_REACH
from .estimates import input_noise
from .waveform import PASSES, Slot, Waveform

_LEAST_LIKENESS = 0.8  # between the channels' power and the preamble's keying
MOST_DETUNING = 0.1  # of f_s
_WORST_SCATTER = 0.1  # a column's power, by which the passes may disagree
_LEAST_MISMATCH = 1e-9


class Measurement(NamedTuple):
    plan: Plan
    start: float  # seconds into the recording
    detuning: float  # Hz by which the generator was high
    power: float  # of the tones in a channel
    unexplained: float  # share of that power that they do not account for
    gain_db: float  # standard deviations from the plan, over the live channels
    phase_deg: float
    tone_error: float  # what is left, as a share of the amplitude
    dead: list[int]


def calibrate(plan: Plan, chunks: Iterable[np.ndarray], count: int = 0) -> Measurement:
    """`chunks` are the channels' samples, and `count` is the converter's count of the first.
    Raises ValueError if they do not hold the test signal."""
    waveform = Waveform(plan)
    start, played = _find(waveform, chunks)
    quiet = played[waveform.silence][2 * FILTER_REACH : -2 * FILTER_REACH].astype(complex)
    offsets = quiet.mean(axis=0)
    places = [_first_position(waveform, slot, count + start) for slot in waveform.slots]
    frames = [played[place] - offsets for place in places]
    detuning = _detuning(waveform.slots, frames)

    passes = np.zeros((PASSES, plan.p, plan.rows), complex)
    left = np.zeros(plan.p)
    for i, (slot, frame) in enumerate(zip(waveform.slots, frames)):
        amplitudes, residual = _tones(slot.cycles + detuning, frame)
        passes[i * PASSES // len(frames)][:, slot.rows] = amplitudes.T * math.sqrt(len(slot.rows))
        left += _power(residual)
    A, errors = _averaged(passes)
    # What differs from pass to pass is noise, so a channel with no more than that heard nothing.
    live = _power(A.T) > np.maximum(4 * errors, 1e-6 * _power(A.T).max())
    strength = _power(A[live].T).sum()
    total = sum(_power(frame[:, live]).sum() for frame in frames)
    unexplained = left[live].sum() / max(total, 1e-300)
    if live.sum() < 2 or errors[live].sum() > _WORST_SCATTER * strength or unexplained > 0.5:
        raise ValueError(
            "its tones are not those of this plan's test signal. It must begin with frame 0 and "
            f"lose no sample, and the generator must be within {MOST_DETUNING * plan.f_s:.3g} Hz "
            "of the centre frequency, well above the noise and short of clipping"
        )

    gains, modelled = _channel_gains(A[live], plan.A[live])
    error = errors[live].sum() / strength
    beyond = max(0.0, _power((A[live] - modelled).T).sum() / strength - error)
    # The gains come from every column at once, so trust each tone only as far as it shows more.
    trust = beyond / (beyond + error) if beyond + error else 1.0
    A[live], A[~live] = modelled + trust * (A[live] - modelled), 0
    A *= np.linalg.norm(plan.A) / np.linalg.norm(A)
    # `beyond` is itself known only so well.
    mismatch = error * min(1, trust + 1 / plan.rows + 3 / math.sqrt(live.sum() * plan.rows))
    mismatch_db = round(10 * math.log10(max(mismatch, _LEAST_MISMATCH)), 1)
    measured = Calibration(offsets, _own_noise(A, quiet - offsets), mismatch_db)
    gains = gains[gains != 0]
    return Measurement(
        replace(plan, measured=A, calibration=measured),
        start / plan.f_s,
        detuning * plan.f_s,
        total / (len(frames) * live.sum()),
        unexplained,
        float(np.std(20 * np.log10(abs(gains)))),
        float(np.std(np.angle(gains * gains.sum().conj(), deg=True))),
        math.sqrt(beyond),
        [*map(int, np.flatnonzero(~live))],
    )


def _find(waveform: Waveform, chunks: Iterable[np.ndarray]) -> tuple[int, np.ndarray]:
    """The first sample of the test signal, and all of it. What comes before is not kept."""
    size, wanted = len(waveform.keying), waveform.length - waveform.slot_margin
    held: np.ndarray = np.empty((0, waveform.plan.p), np.complex64)
    skipped = 0
    stream = iter(chunks)
    for chunk in stream:
        held = np.concatenate([held, chunk])
        if len(held) < 3 * size:
            continue
        likeness = _likeness(held, waveform.keying)
        alike = np.flatnonzero(likeness[:-size] > _LEAST_LIKENESS)
        if len(alike):
            start = alike[0] + likeness[alike[0] : alike[0] + size].argmax()
            break
        skipped += len(held) - 2 * size
        held = held[-2 * size :]
    else:
        raise ValueError("it does not hold the start of the test signal (dawc plan --test-signal)")
    parts = [held[start:]]
    count = len(parts[0])
    while count < wanted and (more := next(stream, None)) is not None:
        parts.append(more)
        count += len(more)
    if count < wanted:
        short = (waveform.length - count) / waveform.plan.f_s
        raise ValueError(f"it ends {short:.3g} s before this plan's test signal would")
    return skipped + int(start), np.concatenate(parts)


def _likeness(snapshots: np.ndarray, keying: np.ndarray) -> np.ndarray:
    """For each start, the correlation between the keying and the channels' amplitude."""
    level = np.sqrt(_power((snapshots - snapshots.mean(axis=0)).T.astype(complex)))
    ones, centred = np.ones(len(keying)), keying - keying.mean()
    sums, squares = (np.correlate(values, ones) for values in (level, level**2))
    spread = np.maximum(squares - sums**2 / len(keying), 1e-9 * squares.max() + 1e-300)
    return np.correlate(level, centred) / np.sqrt(spread * (centred @ centred))


def _first_position(waveform: Waveform, slot: Slot, start: int) -> slice:
    plan = waveform.plan
    first = slot.start + waveform.slot_margin
    first += -(start + first) % (len(plan.schedule) * plan.frame)
    return slice(first + waveform.guard, first + plan.frame - waveform.guard)


def _tones(cycles: np.ndarray, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tones = np.exp(2j * np.pi * np.outer(range(len(frame)), cycles))
    amplitudes = np.linalg.solve(tones.conj().T @ tones, tones.conj().T @ frame)
    return amplitudes, frame - tones @ amplitudes


def _detuning(slots: list[Slot], frames: list[np.ndarray]) -> float:
    """In cycles per sample."""
    some = list(zip(slots, frames))[:: len(slots) // 12 + 1]

    def left(detuning: float) -> float:
        return sum(_power(_tones(slot.cycles + detuning, frame)[1]).sum() for slot, frame in some)

    step = 0.25 / len(frames[0])
    near = min(map(float, np.arange(-MOST_DETUNING, MOST_DETUNING + step, step)), key=left)
    bounds, options = (near - step, near + step), {"xatol": 1e-5 * step}
    return float(minimize_scalar(left, bounds=bounds, method="bounded", options=options).x)


def _averaged(passes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean matrix, and each channel's error power in it. A column's phase is arbitrary, and
    its size varies a little with the place in the segment."""
    sizes = np.linalg.norm(passes, axis=1, keepdims=True)
    turns = np.exp(1j * np.angle((passes.conj() * passes[0]).sum(axis=1, keepdims=True)))
    alike = passes * turns * sizes.mean(axis=0) / np.maximum(sizes, 1e-300)
    return alike.mean(axis=0), alike.var(axis=0, ddof=1).mean(axis=1) / PASSES


def _channel_gains(A: np.ndarray, planned: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A gain for each channel, and the nearest to A that these and a factor for each column get."""
    products, weights = A * planned.conj(), abs(planned) ** 2 + 1e-300
    gains = np.linalg.svd(products, full_matrices=False)[0][:, 0]
    for _ in range(20):
        factors = gains.conj() @ products / (abs(gains) ** 2 @ weights)
        gains = products @ factors.conj() / (weights @ abs(factors) ** 2)
    return gains, gains[:, None] * planned * factors


def _own_noise(A: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    return np.maximum(0, _power(quiet) - input_noise(A, quiet.T) * A.shape[1] * _power(A.T))


def _power(values: np.ndarray) -> np.ndarray:
    """Of each column."""
    return np.mean(abs(values) ** 2, axis=0)
