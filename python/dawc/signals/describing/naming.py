"""Puts the tests for each modulation in order, on a bounded part of a band."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .analogue import find_beside_carrier, find_fm, find_sideband, find_speech_over_squelch
from .baseband import Baseband, Finding
from .chirp import find_chirp
from .drift import steadied
from .frequency_shift import find_frequency_shift
from .linear import find_linear, find_offset_qpsk
from .noise_like import find_noise_like, is_brief_noise
from .on_off import find_brief_pulses, find_on_off
from .spectrum import OVERSAMPLING, Span, Spectrum
from .subcarriers import find_audio_shift
from .tools import power

_MOST_FILTERED = 1 << 16  # samples
_FEWEST = 24  # independent samples
_LINE_WIDTH = 150  # Hz that hold a carrier's power
_SOUND_WIDTH = 6000  # Hz around a carrier in which sidebands are looked for
_FLAT = 0.28  # of the width, for half of the power; a square spectrum takes 0.5
_BULK, _SHELF = 0.85, 2  # a share of the power, and the whole width over what holds that
_VAGUE = "fm", "noise"
_WITHOUT_SHELF = "chirp", "fsk", "4fsk", "bpsk", "qpsk", "8psk", "qam", "ofdm"
# Of the envelope; see Baseband.ripple.
_STEADY, _SHAPED, _NOISE_LIKE = 0.15, 0.25, 0.44


class Measures(NamedTuple):
    span: Span  # that holds 99% of the power
    finding: Finding | None


def measured(x: np.ndarray, rate: float, noise: float) -> Measures | None:
    """`x` has a power of 1, and `noise` is 0 if unknown. None if nothing stands out of that."""
    if (steady := steadied(x, rate)) is not None:
        measures = _measured(steady, rate, noise)
        if measures and measures.finding and measures.finding.symbol_rate:
            return measures
    return _measured(x, rate, noise)


def _measured(x: np.ndarray, rate: float, noise: float) -> Measures | None:
    spectrum = Spectrum(x, noise)
    if not spectrum.is_heard:
        return None
    span, bulk = spectrum.holding(0.99), spectrum.holding(_BULK)
    is_square = _is_square(spectrum, span, bulk)
    if is_square and is_brief_noise(x, spectrum, span):
        return Measures(span, None)
    finding = _within(span, x, spectrum, rate, may_pulse=not is_square)
    # Clipping products or a receiver's own noise can put a wide shelf under a signal.
    if span.width > _SHELF * bulk.width and (not finding or finding.modulation in _VAGUE):
        half = 0.7 * bulk.width
        inner = _within(
            Span(bulk.middle - half, bulk.middle + half), x, spectrum, rate, may_pulse=False
        )
        finding = inner if inner and inner.modulation in _WITHOUT_SHELF else finding
    return Measures(span, finding)


def _within(
    span: Span, x: np.ndarray, spectrum: Spectrum, rate: float, may_pulse: bool
) -> Finding | None:
    core, peak = spectrum.holding(0.5), spectrum.peak
    has_line = core.width < max(_LINE_WIDTH / rate, 4 / len(x), spectrum.cell * 2.5)
    spectrum = _cropped(spectrum, x, span)
    signal = Baseband(spectrum, span, rate)
    finding = find_on_off(signal, may_fade=has_line) if may_pulse else None
    if not finding and has_line:
        half = min(max(span.high - peak, peak - span.low, _SOUND_WIDTH / 2 / rate), 0.4)
        around = Baseband(spectrum, Span(peak - half, peak + half), rate)
        finding = find_beside_carrier(around, peak * rate)
        # Slow FSK is as narrow as a line, and its keying passes for sidebands.
        if finding and signal.independent >= 4 * _FEWEST and signal.ripple < _STEADY:
            keyed = find_frequency_shift(signal)
            finding = keyed if keyed and keyed.symbol_rate else finding
    finding = finding or _while_on(signal, peak * rate, core.width > _FLAT * span.width, has_line)
    is_vague = not finding or finding.modulation == "fm" and not (finding.ctcss or finding.dcs)
    if is_vague and signal.independent >= _FEWEST and signal.ripple < _STEADY:
        return _small_shift(spectrum, span, rate) or finding
    return finding


def _small_shift(spectrum: Spectrum, span: Span, rate: float) -> Finding | None:
    """FSK of a small deviation is faster than it is wide, so its own width blurs its symbols."""
    half = min(span.width, 0.5)
    wider = Baseband(spectrum, Span(span.middle - half, span.middle + half), rate)
    found = find_frequency_shift(wider) if wider.independent >= _FEWEST else None
    return found if found and (found.symbol_rate or 0) > rate * span.width else None


def _is_square(spectrum: Spectrum, span: Span, bulk: Span) -> bool:
    """As no keyed carrier's spectrum is."""
    widths = {0.25: spectrum.holding(0.25), 0.5: spectrum.holding(0.5), _BULK: bulk}
    is_even = all(abs(part.width / span.width - share) < 0.1 for share, part in widths.items())
    return is_even and span.width > 24 * spectrum.cell


def _cropped(spectrum: Spectrum, x: np.ndarray, span: Span) -> Spectrum:
    most = int(_MOST_FILTERED / OVERSAMPLING / span.width)
    return spectrum if len(x) <= most else Spectrum(_loudest(x, most), spectrum.noise)


def _while_on(signal: Baseband, peak: float, is_flat: bool, has_line: bool) -> Finding | None:
    if signal.independent < _FEWEST:
        return None
    ripple = signal.ripple
    # A carrier with one sideband left of its AM swings in phase too, so FM must have no ripple.
    flawless = min((_STEADY**2 / 4 + 0.4 / signal.snr) ** 0.5, _SHAPED)
    tests: list[tuple[Callable[[Baseband], Finding | None], bool]] = [
        (find_audio_shift, ripple < _SHAPED),
        (find_speech_over_squelch, ripple < _SHAPED),
        (find_chirp, ripple < _NOISE_LIKE),
        (find_linear, _SHAPED < ripple < _NOISE_LIKE),
        (find_frequency_shift, ripple < _NOISE_LIKE),
        (find_linear, _STEADY < ripple <= _SHAPED),
        (find_offset_qpsk, _STEADY < ripple < _SHAPED + 0.05),
        (find_fm, ripple < (flawless if has_line else _SHAPED)),
        (find_sideband, ripple > _NOISE_LIKE),
        (partial(find_brief_pulses, carrier=peak), ripple > _SHAPED),
        (find_noise_like, ripple > _SHAPED and is_flat),
    ]
    return next((found for test, may in tests if may and (found := test(signal))), None)


def _loudest(x: np.ndarray, count: int) -> np.ndarray:
    sums = np.cumsum(power(x), dtype=float)
    first = int((sums[count:] - sums[:-count]).argmax())
    return x[first : first + count]
