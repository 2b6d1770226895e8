"""On-off keying: an envelope of two levels, whose pulses hold a bare carrier."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .baseband import Baseband, Finding
from .edges import clock_of, edges_of, is_data, shortest
from .tools import Levels, is_tonal, power, quantile, smoothed, two_levels

_FEWEST_PULSES = 6
_LEAST_DEPTH = 2.2  # on over off, in amplitude
_LEAST_FIT = 0.77  # noise has 0.66, BPSK 0.72, and 1010 through the tightest filter 0.81
_SQUARE_FIT = 0.87  # with less, even pulses may be a tone in AM
_WIDEST_DIP = 10  # samples
_FADE = 101  # samples
_LEAST_COHERENCE = 0.6
_LINE_SAMPLES, _LEAST_LINE = 65, 0.3  # noise would put 0.07 of its power in such a line
_LONGEST_PULSE = 0.4  # seconds: a dash in slow Morse
SHORTEST_CHIP = 1e-6  # seconds; briefer ones are called pulses


class Pulses(NamedTuple):
    edges: np.ndarray
    fit: float


def _pulses_of(envelope: np.ndarray) -> Pulses | None:
    levels = two_levels(envelope)
    if levels.high < _LEAST_DEPTH * levels.low:
        return None
    edges = edges_of(envelope, levels)
    if len(edges) < 2 * _FEWEST_PULSES:
        return None
    levels = _levels_between_pauses(envelope, edges)
    if levels.high < _LEAST_DEPTH * levels.low:
        return None
    if levels.fit < _LEAST_FIT:
        return Pulses(edges, levels.fit)
    edges = edges_of(envelope, levels)
    return Pulses(edges, levels.fit) if len(edges) >= 2 * _FEWEST_PULSES else None


def _levels_between_pauses(envelope: np.ndarray, edges: np.ndarray) -> Levels:
    """With its pauses, any signal would seem to have two levels."""
    runs = np.diff(edges)
    reach = 1.5 * min(quantile(runs[1::2], 0.5), quantile(runs[::2], 0.5))
    places = np.arange(0, len(envelope), len(envelope) // 16384 | 1)
    pulse = np.minimum(edges[1::2].searchsorted(places - reach), len(edges) // 2 - 1)
    near = (places >= edges[::2][pulse] - reach) & (places <= edges[-1] + reach)
    return two_levels(envelope[places[near]])


def clearest_pulses(amplitude: np.ndarray) -> Pulses | None:
    """At the smoothing that brings out two levels best, without merging the shortest pulses."""
    best = None
    for length in 1, 5, 17, 65:
        if best and best.fit > _LEAST_FIT and _would_merge(best.edges, length):
            break
        pulses = _pulses_of(smoothed(amplitude, length))
        if pulses and (not best or pulses.fit > best.fit):
            best = pulses
        elif not pulses and best:
            break
    return best if best and best.fit > _LEAST_FIT + 0.25 / len(best.edges) ** 0.5 else None


def _would_merge(edges: np.ndarray, length: int) -> bool:
    """Brief runs that are unlike each other are noise on a slope, and better smoothed away."""
    return 2 * length > shortest(np.diff(edges)) and clock_of(edges).is_clear


def unfaded(signal: Baseband) -> np.ndarray:
    """The envelope over the height of the pulses nearby."""
    weight = signal.power**2 + 1e-60
    height = smoothed(weight * signal.amplitude, _FADE) / abs(smoothed(weight, _FADE) + 1e-60)
    return signal.amplitude / np.maximum(height, max(height.max() / 6, 4 * signal.noise**0.5))


def find_on_off(signal: Baseband, may_fade: bool) -> Finding | None:
    pulses = clearest_pulses(signal.amplitude)
    if not pulses and may_fade:
        pulses = clearest_pulses(unfaded(signal))
    if not pulses:
        return None
    edges, clock = pulses.edges, clock_of(pulses.edges)
    if pulses.fit < _SQUARE_FIT and (
        clock.fit < 0.5 or not is_data(edges, clock.unit) or is_tonal(signal.amplitude, clock.unit)
    ):
        return None
    runs = np.diff(edges)
    periods = edges[2:] - edges[:-2]
    is_even = quantile(periods, 0.95) < 1.2 * quantile(periods, 0.05)
    marks = np.zeros(len(signal.y) + 1, bool)
    np.logical_xor.at(marks, np.ceil(edges).astype(int).clip(0, len(signal.y)), True)
    inside = signal.y * np.logical_xor.accumulate(marks)[:-1]
    widths = np.sort(runs[::2])
    width = widths[np.cumsum(widths).searchsorted(widths.sum() / 2)]  # half the energy is in less
    if width > _LONGEST_PULSE * signal.rate or _coherence(inside, width) < _LEAST_COHERENCE:
        return None
    turns = _carrier(inside, width)
    if _reverses(signal.y, edges, turns):
        return None
    offset = signal.offset + turns * signal.rate
    unit = clock.unit / signal.rate
    if is_even or unit < SHORTEST_CHIP:
        return Finding("pulse", offset, None if is_even else 1 / unit)
    return Finding("ook", offset, 1 / unit if clock.is_clear else None)


def _reverses(y: np.ndarray, edges: np.ndarray, turns: float) -> bool:
    """Whether most gaps are only BPSK's way through zero to the opposite phase."""
    before, after = edges[1:-1:2].astype(int), edges[2::2].astype(int) + 1
    steps = y.take(after, mode="clip") * y[before].conj()
    steps *= np.exp(-2j * np.pi * turns * (after - before))
    return np.mean((after - before < _WIDEST_DIP) & (steps.real < 0)) > 0.8


def _coherence(inside: np.ndarray, width: float) -> float:
    """How well the phase keeps its pace for a quarter of a pulse, though an oscillator may slide
    from end to end. In a slot or a packet of data it cannot."""
    least = 1.0
    for lag in {max(1, round(width / parts)) for parts in (12, 17, 27)}:
        products = inside[lag:] * inside[:-lag].conj()
        sums = np.add.reduceat(products, np.arange(0, len(products), max(1, int(width / 4))))
        least = min(least, float(abs(sums).sum() / (abs(products).sum() + 1e-30)))
    return least


def find_brief_pulses(signal: Baseband, carrier: float) -> Finding | None:
    """Pulses too brief for their levels to be resolved: a deep envelope around a carrier."""
    if signal.width * SHORTEST_CHIP < 1:
        return None
    turns = (signal.offset - carrier) / signal.rate * np.arange(len(signal.y))
    tuned = signal.levelled * np.exp(2j * np.pi * turns)
    line = smoothed(tuned, _LINE_SAMPLES)
    share = float(power(line).sum()) / signal.count
    return Finding("pulse", carrier) if share > _LEAST_LINE else None


def _carrier(inside: np.ndarray, width: float) -> float:
    """In cycles a sample. Each longer lag refines what the last one found."""
    turns, lag = 0.0, 1
    while lag == 1 or lag <= width / 4:
        ahead = np.angle(np.vdot(inside[:-lag], inside[lag:])) / (2 * np.pi)
        turns += ((ahead - turns * lag + 0.5) % 1 - 0.5) / lag
        lag *= 3
    return turns
