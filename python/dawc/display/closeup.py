"""A stretch of one band for the page: its spectrogram, and traces of amplitude and frequency."""

from __future__ import annotations

import math
from typing import TypedDict

import numpy as np
from scipy import fft

from ..folder.coding import Samples
from ..folder.report import Band
from ..signals.describing.band import noise_share
from ..signals.describing.tools import quantile
from .levels import Raster, decibels, levels_of, packed, raster

MOST_LINES = 2048
_MOST_SAMPLES = 1 << 22  # of a longer stretch, only the middle of each line is read
_MOST_AVERAGED = 4  # spectra in a line
_PROBES, _PROBE_SAMPLES = 32, 1024
_FINER = 4  # a band has about one sample for each change, which a trace would show as corners
_ON = 0.25  # of the peak amplitude; under that the frequency is the noise's


class Closeup(TypedDict):
    """`traces` has four bytes for each line: the least and greatest amplitude, from 0 to `peak`,
    and the same of the frequency, from 1 to 255 over `swing`, or 0 where there is no signal."""

    spectrogram: Raster
    low: float
    high: float
    traces: str
    peak: float
    swing: tuple[float, float]


def closeup(
    band: Band, samples: Samples, lines: int, bins: int, start: float = 0, end: float = math.inf
) -> Closeup:
    """`start` and `end` are seconds into the band. It has at most that many lines and bins."""
    rate, center = band["sample_rate"], band["center_frequency"]
    first = int(min(max(start * rate, 0), max(samples.count - 1, 0)))
    count = max(math.ceil(min(end * rate, samples.count)) - first, 1)
    size = min(max(2 ** round(math.log2(count) / 2 + 0.3), 16), bins)
    lines = min(lines, count * _FINER)
    x = _read(samples, first, count, lines, size)
    level = _level(samples)
    noise = max(noise_share(band, level) * level, 1e-30)
    power = _spectrogram(x, lines, size, min(16 * size, bins))
    amplitudes, turns = _traces(x, lines, size, rate / (band.get("symbol_rate") or rate))
    peak = float(amplitudes.max()) or 1
    heard = turns[np.isfinite(turns)]
    least, most = (quantile(heard, 0.01), quantile(heard, 0.99)) if len(heard) else (-0.5, 0.5)
    middle, reach = (least + most) / 2, max(0.6 * (most - least), 0.02)
    swings = np.nan_to_num(128.5 + 127 * np.clip((turns - middle) / reach, -1, 1))
    return {
        "spectrogram": raster(
            levels_of(decibels(power / noise)), first / rate, count / rate / lines
        ),
        "low": center - rate / 2 - rate / 2 / power.shape[1],
        "high": center + rate / 2 - rate / 2 / power.shape[1],
        "traces": packed(np.hstack([amplitudes * (255 / peak) + 0.49, swings]).astype(np.uint8)),
        "peak": peak,
        "swing": (center + (middle - reach) * rate, center + (middle + reach) * rate),
    }


def _read(samples: Samples, first: int, count: int, lines: int, margin: int) -> np.ndarray:
    """With `margin` samples more at each end."""
    if count > _MOST_SAMPLES:
        each = _MOST_SAMPLES // lines
        starts = first + (np.arange(lines) + 0.5) * (count / lines) - each / 2
        return np.pad(np.concatenate([samples.read(int(at), each) for at in starts]), margin)
    x, before = np.zeros(count + 2 * margin, np.complex64), min(first, margin)
    values = samples.read(first - before, before + count + margin)
    x[margin - before :][: len(values)] = values
    return x


def _level(samples: Samples) -> float:
    """The whole band's mean power, so that the colours stay the same in every stretch."""
    if samples.count <= _PROBES * _PROBE_SAMPLES:
        x = samples.read(0, samples.count)
    else:
        starts = np.linspace(0, samples.count - _PROBE_SAMPLES, _PROBES)
        x = np.concatenate([samples.read(int(at), _PROBE_SAMPLES) for at in starts])
    return float(np.vdot(x, x).real) / max(len(x), 1) or 1


def _spectrogram(x: np.ndarray, lines: int, size: int, bins: int) -> np.ndarray:
    count = len(x) - 2 * size
    averaged = min(math.ceil(2 * count / lines / size), _MOST_AVERAGED)
    starts = (np.arange(lines * averaged) + 0.5) * (count / lines / averaged) + size / 2
    window = np.hanning(size + 2)[1:-1].astype(np.float32)
    frames = np.lib.stride_tricks.sliding_window_view(x, size)[starts.astype(int)]
    spectra = fft.fft(frames * (window / np.linalg.norm(window)), bins)
    power = (spectra.real**2 + spectra.imag**2).reshape(lines, averaged, bins).mean(axis=1)
    return fft.fftshift(power, 1)


def _traces(x: np.ndarray, lines: int, margin: int, symbol: float) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest of each line: amplitudes, and cycles a sample or NaN."""
    finer = _FINER if len(x) - 2 * margin < _FINER * lines else 1
    if finer > 1:
        size = 2 * fft.next_fast_len(len(x) // 2 + 1)
        wider = np.zeros((2 * finer, size // 2), np.complex64)
        wider[[0, -1]] = fft.fft(x, size).reshape(2, -1)
        x = finer * fft.ifft(wider.ravel())[: finer * len(x)]
    length = int(min(max(symbol / 2, 1), margin) * finer)
    sums = np.cumsum(x[1:] * x[:-1].conj(), dtype=complex)
    first, count = margin * finer, len(x) - 2 * margin * finer
    steps = (sums[length:] - sums[:-length])[first - length // 2 - 1 :][:count]
    amplitude = abs(x[first : first + count])
    is_on = np.minimum(amplitude, np.sqrt(abs(steps) / length)) > _ON * amplitude.max()
    turns = np.where(is_on, np.angle(steps) * (finer / 2 / np.pi), np.nan)
    starts = np.arange(lines) * count // lines
    amplitudes, swings = (
        np.column_stack([np.fmin.reduceat(each, starts), np.fmax.reduceat(each, starts)])
        for each in (amplitude, turns)
    )
    return amplitudes, swings
