"""Frequency-shift keying: a frequency that takes two or four levels, in time with a clock."""

from __future__ import annotations

import numpy as np

from .baseband import Baseband, Finding
from .edges import clock_of, edges_of, is_data, shortest
from .tools import (
    Levels,
    at_times,
    by_chance,
    fast_size,
    ifft,
    is_tonal,
    lines,
    power_spectrum,
    quantile,
    rfft,
    smoothed,
    symbol_times,
    two_levels,
)

_FEWEST_EDGES = 12
_SQUARE_FIT = 0.86  # a tone in FM has 0.81, so with more no clock is needed to tell
_EYE_FIT = 0.84  # at the symbols' middles, where four even levels have 0.8
_BLURRED_FIT = 0.7  # of GMSK, with noise
_MSK_STRETCH = 96  # symbols, within one burst of the usual systems
_WIDEST_MSK = 1.4  # symbol rates
_MOST_RIPPLE = 0.22  # for four levels, which the phase steps of π/4-DQPSK also take
_WIDEST_CHANNEL = 25e3  # Hz
_SINE_SPREAD = 0.165  # of its height, with noise
_LEAST_INDEX = 0.15  # four tones' spacing over the symbol rate; DMR has 0.27
_FEWEST_OF_FOUR = 100  # symbols
_MEMORY = 200  # symbols
_SPACINGS = np.linspace(0.22, 0.35, 27)  # of four levels, over their range with its noise
_LEAST_GATHERED = 2  # standard deviations
_FEWEST_OF_EACH = 12  # symbols on each of the four


def find_frequency_shift(signal: Baseband) -> Finding | None:
    length, track, levels = _clearest(signal)
    edges = _edges(signal, track, levels)
    if len(edges) < _FEWEST_EDGES:
        return None
    if signal.width < _WIDEST_CHANNEL and _is_subcarrier(track[signal.on], edges):
        return None
    if levels.fit > _SQUARE_FIT + 0.1 / len(edges) ** 0.5:
        return _from_edges(signal, length, edges, levels)
    if (found := _from_clock(signal, track, edges, levels)) or levels.fit < _EYE_FIT:
        return found
    clock = clock_of(edges)
    is_keyed = clock.fit > 0.7 and is_data(edges, clock.unit)
    if is_keyed and not is_tonal(track[signal.on], clock.unit):
        return _from_edges(signal, length, edges, levels)
    return None


def _clearest(signal: Baseband) -> tuple[int, np.ndarray, Levels]:
    """The smoothing at which the frequency is most nearly two levels, with the track and those."""
    best = None
    for length in 3, 5, 9, 17, 33, 65, 129:
        track = signal.frequency(length)
        levels = two_levels(track[signal.on])
        if best and levels.fit < best[2].fit - 0.03 or length > signal.count / 40 and best:
            break
        if not best or levels.fit > best[2].fit:
            best = length, track, levels
    assert best
    return best


def _edges(signal: Baseband, track: np.ndarray, levels: Levels) -> np.ndarray:
    return edges_of(np.where(signal.on, track, levels.low), levels)


def _from_edges(signal: Baseband, length: int, edges: np.ndarray, levels: Levels) -> Finding | None:
    """For tones that are held, whether or not their lengths keep to one clock."""
    if (better := int(shortest(np.diff(edges)) / 2)) > length:
        steadier = _edges(signal, signal.frequency(better), levels)
        edges = steadier if len(steadier) >= _FEWEST_EDGES else edges
    clock = clock_of(edges)
    if clock.is_clear and (found := _among_two(signal, levels, clock.unit)):
        return found
    found = _two_tones(signal, levels.middle, clock.unit)
    return found._replace(symbol_rate=None) if found and not clock.is_clear else found


def _among_two(signal: Baseband, levels: Levels, unit: float) -> Finding | None:
    """Four tones, of which a preamble or an idle fill uses only the outer two."""
    if signal.count < _FEWEST_OF_FOUR * unit:
        return None
    track = signal.frequency(0.7 * unit)
    beat = np.minimum(abs(track - levels.middle), levels.high - levels.low) ** 2
    times = symbol_times((beat - beat[signal.on].mean()) * signal.on, 1 / unit, _MEMORY)
    return _four_tones(signal, at_times(track, times[signal.on[times.astype(int)]]), 1 / unit)


def _two_tones(signal: Baseband, middle: float, unit: float) -> Finding | None:
    """Each is measured where it is held, as a Gaussian filter leaves single symbols short of it."""
    track = signal.frequency(unit / 2)
    is_upper, reach = track > middle, max(1, round(0.7 * unit))
    held = (is_upper == np.roll(is_upper, reach)) & (is_upper == np.roll(is_upper, -reach))
    tones = []
    for side in signal.on & ~is_upper, signal.on & is_upper:
        if not (count := np.count_nonzero(side)):
            return None
        steady = track[side & held]
        tones.append(quantile(steady if len(steady) > count / 20 else track[side], 0.5))
    low, high = tones
    return Finding("fsk", signal.offset + (low + high) / 2, signal.rate / unit, (high - low) / 2)


def _is_subcarrier(track: np.ndarray, edges: np.ndarray) -> bool:
    """Whether it is a sine of steady height that keeps no clock, as with AFSK, whose half waves
    look like symbols."""
    if clock_of(edges).fit > 0.5:
        return False
    bins = rfft(track[:8192] - track[:8192].mean(), size := fast_size(min(len(track), 8192)))
    height = abs(ifft(bins, size))[: len(track)]
    return height.std() < _SINE_SPREAD * height.mean()


def _from_clock(
    signal: Baseband, track: np.ndarray, edges: np.ndarray, levels: Levels
) -> Finding | None:
    """For a shaped or noisy signal, whose levels show only at the symbols' middles."""
    on, width = signal.on, signal.width / signal.rate
    crossings = -np.bincount(np.rint(edges).astype(int).clip(0, len(on) - 1), minlength=len(on))
    swing = np.minimum(abs(track - levels.middle), 1.5 * (levels.high - levels.low)) ** 2
    candidates, is_tone = [], False
    for beat in crossings, swing:
        beat = (beat - beat[on].mean()) * on
        slowest = max(width / 30, 0.7 * len(edges) / signal.count)
        candidates += [(line, beat) for line in lines(beat, slowest, 1.5 * width, 2)]
    for line, beat in sorted(candidates, key=lambda each: -each[0].height):
        if line.height < by_chance(signal.independent, 0.1):
            break
        times = symbol_times(beat, line.frequency, _MEMORY if line.height > 100 else 4 * _MEMORY)
        times = times[on[times.astype(int)]]
        if len(times) < 2 * _FEWEST_EDGES:
            continue
        values = at_times(signal.frequency(0.7 / line.frequency), times)
        eye = two_levels(values)
        changes = np.flatnonzero(np.diff(values > eye.middle))
        if len(changes) < max(0.6 * len(edges), _FEWEST_EDGES) or not is_data(changes, 1):
            continue  # half of the true rate, or a tone
        is_open = eye.fit > _EYE_FIT + 0.2 / len(values) ** 0.5
        each = shortest(np.diff(changes))
        four = _four_tones(signal, values, line.frequency) if each <= 1 else None
        # A tone is no data, but four tones may follow a preamble that is one.
        if is_tone := is_tone or is_tonal(track[on], 1 / line.frequency):
            if four:
                return four
            continue
        if each > 1:  # a multiple of the true rate
            if is_open:
                length = int(each / line.frequency / 3)
                return _from_edges(
                    signal, length, _edges(signal, signal.frequency(length), eye), eye
                )
            continue
        if eye.fit > _BLURRED_FIT and _is_minimum_shift(signal, line.frequency):
            rate = line.frequency * signal.rate
            return Finding("fsk", signal.offset + eye.middle, rate, rate / 4)
        if four:
            return four
        if is_open:
            return _two_tones(signal, eye.middle, 1 / line.frequency)
    return None


def _is_minimum_shift(signal: Baseband, rate: float) -> bool:
    """MSK's square has two lines, the symbol rate apart. That holds even where a Gaussian filter
    has blurred the two levels into six."""
    size = fast_size(_MSK_STRETCH / rate)
    if signal.width > _WIDEST_MSK * rate * signal.rate or len(signal.y) < size:
        return False
    rows = (signal.levelled[: len(signal.y) // size * size] ** 2).reshape(-1, size)
    spectrum = np.fft.fftshift(power_spectrum(rows * np.hanning(size), size).sum(0))
    heights = spectrum / (smoothed(spectrum, _MSK_STRETCH / 4) + spectrum.max() / 100)
    apart = round(rate * size)
    return np.minimum(heights[apart:], heights[:-apart]).max() > 1.8 + 3 / len(rows) ** 0.5


def _four_tones(signal: Baseband, values: np.ndarray, rate: float) -> Finding | None:
    """Evenly spaced levels bring the values' characteristic function back up at their spacing."""
    if signal.ripple > _MOST_RIPPLE or len(values) < _FEWEST_OF_FOUR:
        return None
    values = values[:2048]
    low, high = quantile(values, 0.02), quantile(values, 0.98)
    mean, spacings = (low + high) / 2, (high - low + 1e-30) * _SPACINGS
    if np.count_nonzero(abs(values - mean) < (high - low) / 4) < 2 * _FEWEST_OF_EACH:
        return None
    revivals = np.exp(np.outer(2j * np.pi / spacings, values - mean)).mean(1)
    at = int(abs(revivals).argmax())
    if abs(revivals[at]) ** 2 * len(values) < max(by_chance(10, 1e-4), 0.02 * len(values)):
        return None
    if (spacing := spacings[at]) < _LEAST_INDEX * rate * signal.rate:
        return None
    middle = mean + spacing * np.angle(-revivals[at]) / (2 * np.pi)
    levels = (values - middle) / spacing
    tones = np.floor(levels).clip(-2, 1).astype(int) + 2
    if (counts := np.bincount(tones, minlength=4)).min() < _FEWEST_OF_EACH:
        return None
    # Noise and speech fall around the tones too, but do not gather at each of them.
    gathered = np.bincount(tones, -np.cos(2 * np.pi * levels)) / (counts / 2) ** 0.5
    # A filter gives two tones inner values, but only where the next symbol is on the other side.
    stays = (levels[1:] * levels[:-1] > 0)[abs(levels[:-1]) < 1].mean()
    if gathered.min() < _LEAST_GATHERED or not 0.3 < stays < 0.7:
        return None
    return Finding("4fsk", signal.offset + middle, rate * signal.rate, spacing / 2)
