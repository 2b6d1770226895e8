"""Slices a band into the lengths of its pulses and gaps, or into symbols."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...folder.coding import Samples
from ...folder.report import Band
from ..describing.band import at_unit_level
from ..describing.baseband import Baseband
from ..describing.drift import steadied
from ..describing.edges import edges_of
from ..describing.linear import matched
from ..describing.on_off import clearest_pulses, unfaded
from ..describing.spectrum import OVERSAMPLING, Span, Spectrum
from ..describing.tools import (
    Levels,
    at_times,
    fast_size,
    peak_place,
    power,
    quantile,
    smoothed,
    symbol_times,
    two_levels,
)

PHASES = {"bpsk": 2, "qpsk": 4, "8psk": 8}
_MOST_SAMPLES = 1 << 22  # before the filter and after it
_FEWEST_UNITS = 8  # of a signal that is on, to be a packet and not a click
_CLOCK_MEMORY, _CARRIER_MEMORY = 200, 65  # symbols
_DIBITS = np.array(["11", "10", "00", "01"])  # from the lowest tone up, as in DMR and P25


def _baseband(band: Band, samples: Samples) -> tuple[Baseband, float]:
    """And the samples in a symbol, or if that is unknown, in the shortest that could be."""
    rate, baud = band["sample_rate"], band["symbol_rate"] or 0
    middle = (band["frequency"] - band["center_frequency"]) / rate
    least = 2 * (band.get("deviation") or baud / 2) + 0.7 * baud
    width = min(max(band["bandwidth"], least) / rate, 1)
    x = samples.read(0, min(int(_MOST_SAMPLES / max(OVERSAMPLING * width, 1)), samples.count))
    x, noise = at_unit_level(band, x)
    steady = steadied(x, rate)
    spectrum = Spectrum(x if steady is None else steady, noise)
    signal = Baseband(spectrum, Span(middle - width / 2, middle + width / 2), rate)
    return signal, signal.rate / baud if baud else OVERSAMPLING


def on_off_runs(band: Band, samples: Samples) -> np.ndarray:
    """Seconds on and off in turn, from the first pulse to the last."""
    signal, unit = _baseband(band, samples)
    pulses = clearest_pulses(signal.amplitude)
    amplitude = signal.amplitude if pulses else unfaded(signal)
    if not band["symbol_rate"] and (pulses := pulses or clearest_pulses(amplitude)):
        return np.diff(pulses.edges) / signal.rate
    envelope = smoothed(amplitude, 0.6 * unit)
    return np.diff(edges_of(envelope, two_levels(envelope))) / signal.rate


def _bursts(signal: Baseband, unit: float, steady_units: int = 1) -> Iterator[slice]:
    """Where it is on. Its envelope is steady over so many symbols."""
    level = smoothed(signal.amplitude, max(steady_units * unit, 9))
    usual = quantile(level[signal.on], 0.5) if signal.count else level.max()
    least = min(max(0.3 * usual, 2 * signal.noise**0.5), usual / 2)  # a ramp may hold a symbol
    ends = edges_of(level, Levels(0, 2 * least, 1)).clip(0).round().astype(int)
    for start, end in zip(ends[::2], ends[1::2]):
        if end - start >= _FEWEST_UNITS * unit:
            yield slice(start, end)


def two_tone_runs(band: Band, samples: Samples) -> list[np.ndarray]:
    """For each burst, seconds on the upper tone and the lower in turn. The first may be 0."""
    signal, unit = _baseband(band, samples)
    frequency, found = signal.frequency(0.7 * unit), []
    for burst in _bursts(signal, unit):
        tones = two_levels(frequency[burst])
        track = frequency[burst] - tones.middle
        # The frequency means nothing while the transmitter comes on and goes off.
        ramp = int(unit / 3) + 1
        track[:ramp], track[-ramp:] = track[ramp], track[-ramp - 1]
        swing = (tones.high - tones.low) / 2
        edges = edges_of(track, Levels(-swing, swing, 1)).clip(0, len(track))
        runs = (
            np.diff([*edges, len(track)]) if track[0] > 0 else np.diff([0, 0, *edges, len(track)])
        )
        found.append(runs / signal.rate)
    return found


def four_tone_bits(band: Band, samples: Samples) -> list[str]:
    """For each burst."""
    signal, unit = _baseband(band, samples)
    frequency, found = signal.frequency(0.7 * unit), []
    for burst in _bursts(signal, unit):
        track = frequency[burst]
        track = track - (quantile(track, 0.03) + quantile(track, 0.97)) / 2
        beat = np.minimum(abs(track), quantile(abs(track), 0.97)) ** 2
        values = at_times(track, symbol_times(beat - beat.mean(), 1 / unit, _CLOCK_MEMORY))
        step = two_levels(abs(values)).middle
        found.append("".join(_DIBITS[np.searchsorted([-step, 0, step], values)]))
    return found


def phase_bits(band: Band, samples: Samples, order: int) -> list[list[str]]:
    """For each burst, its bits in a Gray code for each phase that the first symbol may have."""
    signal, unit = _baseband(band, samples)
    y, found = matched(signal.y, 1 / unit), []
    codes = np.array([f"{n ^ n >> 1:0{order.bit_length() - 1}b}" for n in range(order)])
    for burst in _bursts(signal, unit, steady_units=4):
        beat = power(y[burst])
        symbols = at_times(y[burst], symbol_times(beat - beat.mean(), 1 / unit, _CLOCK_MEMORY))
        turns = np.angle(symbols) / (2 * np.pi)
        steps = np.rint(order * turns - _carrier(np.exp(2j * np.pi * order * turns))).astype(int)
        found.append(["".join(codes[(steps - steps[0] + n) % order]) for n in range(order)])
    return found


def _carrier(tone: np.ndarray) -> np.ndarray:
    """The phase of a noisy tone, in turns."""
    size = fast_size(4 * len(tone))
    spectrum = power(np.fft.fft(tone, size))
    pace = (peak_place(spectrum, int(spectrum.argmax())) / size + 0.5) % 1 - 0.5
    steady = pace * np.arange(len(tone))
    rest = smoothed(tone * np.exp(-2j * np.pi * steady), _CARRIER_MEMORY)
    return steady + np.unwrap(np.angle(rest)) / (2 * np.pi)
