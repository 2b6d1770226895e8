"""Slices OOK and FSK into bits: one for each shortest unit on the air."""

from __future__ import annotations

import numpy as np

from ...recordings.coding import Samples
from ...recordings.report import Band
from .band import at_unit_level
from .baseband import Baseband
from .edges import edges_of
from .flex import flex_decoder
from .on_off import clearest_pulses, unfaded
from .spectrum import OVERSAMPLING, Span, Spectrum
from .tools import Levels, quantile, smoothed, two_levels

_MOST_SAMPLES = 1 << 22  # before the filter and after it
_FEWEST_UNITS = 8  # of FSK that is on, to be a packet and not a click


def sliced(entry: Band, samples: Samples) -> Band:
    """The keys `bits` and `flex` of a described band. Pauses in OOK are zeros, and those between
    FSK's packets are left out."""
    modulation, baud, rate = entry.get("modulation"), entry.get("symbol_rate"), entry["sample_rate"]
    if modulation not in ("ook", "fsk") or not baud:
        return {"bits": None, "flex": None}
    middle = (entry["frequency"] - entry["center_frequency"]) / rate
    least = 2 * (entry.get("deviation") or baud / 2) + 0.7 * baud
    width = min(max(entry["bandwidth"], least) / rate, 1)
    x = samples.read(0, min(int(_MOST_SAMPLES / max(OVERSAMPLING * width, 1)), samples.count))
    spectrum = Spectrum(*at_unit_level(entry, x))
    signal = Baseband(spectrum, Span(middle - width / 2, middle + width / 2), rate)
    unit = signal.rate / baud
    if modulation == "ook":
        packets = [_on_off_runs(signal, unit)]
    else:
        packets = _shifted_runs(signal, unit, middle * rate - signal.offset)
    if not (bits := "".join(_bits(runs / unit) for runs in packets)):
        return {"bits": None, "flex": None}
    flex = flex_decoder(modulation, np.concatenate(packets) / signal.rate, 1 / baud)
    return {"bits": bits, "flex": flex}


def _on_off_runs(signal: Baseband, unit: float) -> np.ndarray:
    amplitude = signal.amplitude if clearest_pulses(signal.amplitude) else unfaded(signal)
    envelope = smoothed(amplitude, 0.6 * unit)
    return np.diff(edges_of(envelope, two_levels(envelope)))


def _shifted_runs(signal: Baseband, unit: float, middle: float) -> list[np.ndarray]:
    level = smoothed(signal.amplitude, max(unit, 9))
    usual = quantile(level[signal.on], 0.5) if signal.count else level.max()
    ends = edges_of(level, Levels(0, 0.9 * usual, 1)).clip(0).astype(int)
    track, packets = signal.frequency(0.7 * unit) - middle, []
    for start, end in zip(ends[::2], ends[1::2]):
        if end - start >= _FEWEST_UNITS * unit:
            swing = quantile(abs(track[start:end]), 0.5)
            edges = edges_of(track[start:end], Levels(-swing, swing, 1)).clip(0, end - start)
            # Runs begin with a high one, so the lower tone at the start follows an empty one.
            packets.append(np.diff([0, 0, *edges, end - start]))
    return packets


def _bits(runs: np.ndarray) -> str:
    """From lengths in units, high and low in turn. A threshold lengthens one kind as much as it
    shortens the other, so that is taken out first."""
    signs = 1 - 2 * (np.arange(len(runs)) % 2)
    bias = np.angle(np.exp(2j * np.pi * runs * signs)[runs < 6].sum()) / (2 * np.pi)
    counts = np.rint(runs - bias * signs).astype(int).clip(0)
    return np.repeat(np.where(signs > 0, b"1", b"0"), counts).tobytes().decode()
