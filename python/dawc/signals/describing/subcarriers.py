"""Data in the sound of an FM signal: tones as in packet radio, and a squelch code under speech."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..cyclic import remainder
from .baseband import Baseband, Finding
from .frequency_shift import find_frequency_shift
from .spectrum import Span, Spectrum
from .tools import at_times, fast_size, ifft, power, rfft, smoothed

WIDEST_TWO_WAY = 25e3  # Hz
_TONES, _SOUND = (800, 2800), (50, 3600)  # Hz
_LEAST_TONAL = 0.8  # of the sound's power, among the tones; plain FSK has 0.5 at most
_LEAST_SECONDS = 0.05

_DCS_BAUD, _DCS_BITS, _GOLAY = 134.4, 23, 0xC75
_LEAST_REPEAT = 0.7  # the likeness of what is under the speech to itself, one word later
_DCS_CODES = """023 025 026 031 032 036 043 047 051 053 054 065 071 072 073 074 114 115 116 122 125
131 132 134 143 145 152 155 156 162 165 172 174 205 212 223 225 226 243 244 245 246 251 252 255 261
263 265 266 271 274 306 311 315 325 331 332 343 346 351 356 364 365 371 411 412 413 423 431 432 445
446 452 454 455 462 464 465 466 503 506 516 523 526 532 546 565 606 612 624 627 631 632 654 662 664
703 712 723 731 732 734 743 754"""


def find_audio_shift(signal: Baseband) -> Finding | None:
    """Its sound is itself FSK."""
    if signal.count < _LEAST_SECONDS * signal.rate or not _TONES[1] < signal.width < WIDEST_TWO_WAY:
        return None
    track = signal.frequency(1)[signal.on]
    middle = float(track.mean())
    bins = rfft(track - middle, size := fast_size(len(track)))
    hertz, cells = np.arange(len(bins)) * (signal.rate / size), power(bins)
    tones, sound = (cells[(low < hertz) & (hertz < high)].sum() for low, high in (_TONES, _SOUND))
    if tones < _LEAST_TONAL * sound:
        return None
    x = ifft(bins * (hertz < _SOUND[1]), size)[: len(track)]
    span = Span(_TONES[0] / signal.rate, _TONES[1] / signal.rate)
    inner = Baseband(Spectrum(x / power(x).mean() ** 0.5, 1e-6), span, signal.rate)
    found = find_frequency_shift(inner) if inner.count > len(inner.y) / 2 else None
    if not (found and found.offset and found.deviation and found.symbol_rate):
        return None
    # Tones an octave apart are the long and short runs of Manchester's code in plain FSK.
    ratio = (found.offset + found.deviation) / (found.offset - found.deviation)
    if found.modulation != "fsk" or ratio > 1.92:
        return None
    return Finding("afsk", signal.offset + middle, found.symbol_rate)


class Squelch(NamedTuple):
    code: str | None  # None if the word is no standard one


def digital_squelch(track: np.ndarray, rate: float) -> Squelch | None:
    """DCS: one word, sent over and over below the speech. `track` is the frequency."""
    unit = rate / _DCS_BAUD
    lag = round(_DCS_BITS * unit)
    if len(track) < 2 * lag or unit < 4:
        return None
    slow = smoothed(smoothed(track, 0.6 * unit), 0.5 * unit)
    slow -= slow.mean()
    if slow[lag:] @ slow[:-lag] < _LEAST_REPEAT * (slow[lag:] @ slow[lag:]):
        return None
    places = np.arange(min(len(slow) // lag, 8) * _DCS_BITS)
    tries = [at_times(slow, (places + phase / 8) * unit) for phase in range(8)]
    word = max((each.reshape(-1, _DCS_BITS).mean(0) for each in tries), key=lambda w: abs(w).sum())
    bits = "".join("01"[int(value > 0)] for value in word)
    if not 4 <= sum(one != other for one, other in zip(bits, bits[1:])) <= 18:  # a hum or a tone
        return None
    return Squelch(next((code for code in _DCS_CODES.split() if dcs_word(code) in 2 * bits), None))


def dcs_word(code: str) -> str:
    """As it is sent: three octal digits, 100 and a Golay code's check bits, lowest first."""
    data = f"100{int(code, 8):09b}"
    return (remainder(data, _GOLAY) + data)[::-1]
