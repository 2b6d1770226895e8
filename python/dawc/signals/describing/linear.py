"""PSK and QAM: the envelope beats at the symbol rate, and a power of the symbols is a tone."""

from __future__ import annotations

import math

import numpy as np

from ... import native
from .baseband import Baseband, Finding
from .edges import shortest
from .tools import (
    at_times,
    by_chance,
    fast_size,
    fft,
    lines,
    power,
    power_spectrum,
    smoothed,
    symbol_times,
)

_NAMES = {2: "bpsk", 4: "qpsk", 8: "8psk"}
_ORDERS = 1, 2, 4, 8
_FEWEST_SYMBOLS = 64
_MEMORY = 2000  # symbols
_MOST_REPEATED = 0.4  # the likeness of each symbol to the next
_ROLL_OFF = 0.4  # of the matched filter; the usual ones lie within 0.2 of it
_STRETCH = 1024  # symbols over which the carrier is taken to be steady
# The symbols' fourth moment, less what noise adds: 1 for PSK, and 1.32 to 1.4 for square QAM.
_MOST_FOR_PSK, _FOR_QAM = 1.17, (1.23, 1.55)
_LEAST_PSK_SNR, _LEAST_QAM_SNR = 4, 12  # for each symbol; with less, the two look alike


def find_linear(signal: Baseband) -> Finding | None:
    width = signal.width / signal.rate
    beat = power(signal.levelled) - signal.on
    found = lines(beat, 0.3 * width, 1.1 * width)
    if not found or found[0].height < by_chance(signal.independent, 0.03):
        return None
    rate = found[0].frequency
    times = symbol_times(beat, rate, _MEMORY)
    times = times[signal.on[times.astype(int)]]
    if len(times) < _FEWEST_SYMBOLS:
        return None
    symbols = at_times(matched(signal.levelled, rate), times)
    named = _named(signal, symbols, rate)
    # Square symbols also beat at the rate's harmonics, at which each is seen several times.
    repeated = np.vdot(symbols[:-1], symbols[1:]).real / np.vdot(symbols, symbols).real
    if not named or repeated < _MOST_REPEATED:
        return named
    changes = np.flatnonzero(abs(np.angle(symbols[1:] * symbols[:-1].conj())) > np.pi / 4)
    each = round(shortest(np.diff(changes))) if len(changes) > _FEWEST_SYMBOLS / 4 else 1
    keeps_time = abs(np.exp(2j * np.pi / each * changes).sum()) > len(changes) / 2
    return named._replace(
        symbol_rate=rate * signal.rate / each if each > 1 and keeps_time else None
    )


def _named(signal: Baseband, symbols: np.ndarray, rate: float) -> Finding | None:
    tones = _tones(symbols)
    # A preamble of fewer phases gives a tone too, but a weaker one than the right power's.
    strongest = max(tones.values())
    order = min(order for order, strength in tones.items() if strength >= 0.75 * strongest)
    if not strongest or order == 1:
        return None
    snr = signal.snr * signal.width / (rate * signal.rate)
    moment = _fourth_moment(symbols, snr)
    if order == 4 and _FOR_QAM[0] < moment < _FOR_QAM[1] and snr > _LEAST_QAM_SNR:
        return Finding("qam", None, rate * signal.rate)
    if order > 2 and (moment > _MOST_FOR_PSK or snr < _LEAST_PSK_SNR):
        return None
    return Finding(_NAMES[order], None, rate * signal.rate)


def find_offset_qpsk(signal: Baseband) -> Finding | None:
    """Its envelope does not beat. Its square has lines at plus and minus the symbol rate, as MSK's
    has at half of its own, but its fourth power has the strongest line between those."""
    width = signal.width / signal.rate
    y = signal.levelled[: int(2 * _STRETCH / width)]
    size = fast_size(2 * len(y))
    once, twice, four_times = (power_spectrum(y**order, size) for order in (1, 2, 4))
    reach = max(1, int(0.15 * width * size))
    level = once[np.arange(-reach, reach)].mean()
    if once.max() > 2 * by_chance(size) * level or level < once.mean() / width:  # FSK's tones
        return None
    middle = (int(four_times.argmax()) + size // 2) % size - size // 2
    offsets = np.arange(int(0.55 * width * size), int(1.05 * width * size))
    upper, lower = (twice[(middle // 2 + side * offsets) % size] for side in (1, -1))
    pairs = np.minimum(smoothed(upper, 3), smoothed(lower, 3))
    floor = (upper + lower).mean() / 2
    if pairs.max() < by_chance(len(pairs)) * floor or abs(middle) > width * size / 2:
        return None
    return Finding("qpsk", None, offsets[pairs.argmax()] / size * signal.rate)


def matched(y: np.ndarray, rate: float) -> np.ndarray:
    size = fast_size(len(y))
    edge, skirt = (1 + _ROLL_OFF) / 2 * rate * size, _ROLL_OFF * rate * size
    return native.passed(fft(y, size), 0, edge, skirt, True, size)[0][: len(y)]


def _tones(symbols: np.ndarray) -> dict[int, float]:
    """By powers of their phases: the strongest tone's amplitude, or 0 if chance could give it."""
    stretches = max(1, len(symbols) // _STRETCH)
    count = len(symbols) // stretches
    powers = np.empty((len(_ORDERS), stretches * count), complex)
    powers[0] = (symbols / (abs(symbols) + 1e-30))[: stretches * count]
    for row in range(1, len(_ORDERS)):
        np.square(powers[row - 1], out=powers[row])
    spectra = power_spectrum(powers.reshape(len(_ORDERS), stretches, count), fast_size(2 * count))
    heights = (spectra.max(2).sum(1) / (stretches * count)).tolist()
    least = math.log(2 * count) + 1 + 8 / stretches**0.5
    return {
        order: (height / count) ** 0.5 * (height > least) for order, height in zip(_ORDERS, heights)
    }


def _fourth_moment(symbols: np.ndarray, snr: float) -> float:
    energy = power(symbols)
    measured = float(energy @ energy) * len(energy) / float(energy.sum()) ** 2
    return (measured * (snr + 1) ** 2 - 4 * snr - 2) / snr**2
