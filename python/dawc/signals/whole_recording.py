"""A recording of one signal as a band, with no sensing."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing

import numpy as np

from ..basics.observer import Observer
from ..captures import Recording, SampleReader
from ..folder.coding import HeldSamples
from ..folder.dates import iso_time
from ..folder.report import Band
from .describer import Describer
from .describing.tools import power, quantile
from .packets.bits import Stated, sliced
from .systems import System

_MOST_SAMPLES = 1 << 23
_FRAME = 256  # samples


def described_recording(
    recording: Recording, systems: Sequence[System], bits: Stated | None, observer: Observer
) -> Band:
    for sentence in recording.notes:
        observer.inferred(sentence)
    band, samples = _as_one_band(recording, observer)
    describer = Describer(systems)
    band = describer.described(band, samples)
    for sentence in describer.warnings():
        observer.warn(sentence)
    if bits:
        band.update(sliced(band, samples, bits))
    return band


def _as_one_band(recording: Recording, observer: Observer) -> tuple[Band, HeldSamples]:
    """Without the quiet at its ends. It has no SNR, so the describer finds the noise itself."""
    x, rate = _read(recording, observer), recording.sample_rate
    first = 0
    if len(x) >= 16 * _FRAME:
        frames = x[: len(x) // _FRAME * _FRAME].reshape(-1, _FRAME)
        x -= _receivers_offset(frames)
        levels = power(frames).mean(1)
        if 4 * (quiet := quantile(levels, 0.1)) < levels.max():
            on = np.flatnonzero(levels >= (levels.max() * quiet) ** 0.5)
            first = max(on[0] - 2, 0) * _FRAME
            x = x[first : (on[-1] + 3) * _FRAME]
    center, start = recording.center_frequency, float(first / rate)
    unix_time = recording.captures[0][2]
    band: Band = {
        "id": 0,
        "start": start,
        "end": start + len(x) / rate,
        "datetime": iso_time(None if unix_time is None else unix_time + start),
        "low": center - rate / 2,
        "high": center + rate / 2,
        "overload": False,
        "center_frequency": center,
        "sample_rate": rate,
    }
    return band, HeldSamples(x)


def _receivers_offset(frames: np.ndarray) -> complex:
    """A constant, unless it is the signal's carrier: then the rest is weak, or in step with it."""
    means = frames.mean(1)
    offset = complex(quantile(means.real, 0.5), quantile(means.imag, 0.5))
    rest = (frames - offset) * np.exp(-1j * np.angle(offset))
    along, across = np.square(rest.real).mean(1), np.square(rest.imag).mean(1)
    is_carrier = abs(offset) ** 2 > 2 * (along + across).max() or along.sum() > 1.5 * across.sum()
    return 0 if is_carrier else offset


def _read(recording: Recording, observer: Observer) -> np.ndarray:
    retunes = [capture[0] for capture in recording.captures[1:]]
    most = min([_MOST_SAMPLES, *retunes])
    x, count = np.empty(min(most, recording.length or most), np.complex64), 0
    with closing(SampleReader(recording)) as reader:
        while count < len(x) and (more := reader.read_into(x[count:])) != 0:
            count += more or 0
        for sentence in reader.warnings():
            observer.warn(sentence)
    if count == most != recording.length:
        observer.warn(
            f"only the first {count / recording.sample_rate:.3g} s are described; "
            "--start chooses another part, and dawc sense takes all"
        )
    return x[:count]
