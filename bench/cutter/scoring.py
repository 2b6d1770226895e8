"""A scene's bands against what was sent."""

from __future__ import annotations

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from gnuradio.dawc.folder.stored_bands import StoredBands
from gnuradio.dawc.signals.band import StoredBand
from gnuradio.dawc.simulation.air import Air, Box, Source
from gnuradio.dawc.simulation.dsp import resampled, turned

from .messages import comes_back
from .trials import MODES, Trial

Tally = Counter[str]
_TOUCHES, _HOLDS = 0.1, 0.9  # shares of a transmission's box


def box_of(band: StoredBand) -> Box:
    return Box(band.start, band.end, band.low, band.high)


def is_whole(source: Source, air: Air, boxes: list[Box]) -> bool:
    """One band holds it and no other transmission, and is not far larger."""
    own = source.box
    touching = [b for b in boxes if own.share_in(b) > _TOUCHES or b.share_in(own) > 0.8]
    if len(touching) != 1 or own.share_in(box := touching[0]) < _HOLDS:
        return False
    others = (other for other in air.transmissions if other is not source)
    tight = box.length < 2 * own.length + 1e3 / air.rate and box.width < max(
        10 * own.width, air.rate / 20
    )
    return tight and not any(other.box.share_in(box) > 0.5 for other in others)


def is_stray(box: Box, air: Air) -> bool:
    """It is no transmission's, nor a lasting spur's or a click's, which are really there."""
    for source in air.sources:
        least = 0.8 if source.kind == "spur" else _TOUCHES
        own = source.box._replace(low=box.low, high=box.high)
        if source.box.share_in(box) > _TOUCHES and own.share_in(box) > least:
            return False
    return True


def _during(band: StoredBand, source: Source, rate: float) -> np.ndarray:
    """The band at the input's rate and frequencies, and silent where it has nothing."""
    y, first = resampled(band.samples(), band.sample_rate, rate), round(band.start * rate)
    y *= turned(band.center_frequency / rate * (first + np.arange(len(y))))
    y = np.pad(y, (max(0, first - source.first), max(0, source.span.stop - first - len(y))))
    return y[max(0, source.first - first) :][: source.span.stop - source.first]


def tally(air: Air, x: np.ndarray, bands: list[StoredBand]) -> Tally:
    listed = [band for band in bands if band.ghost_of is None]  # no decoder is given a ghost
    boxes = [box_of(band) for band in listed]
    counts = Counter(scenes=1, strays=sum(is_stray(box, air) for box in boxes), samples=len(x))
    counts["stored"] = round(sum((band.end - band.start) * band.sample_rate for band in bands))
    for source in air.transmissions:
        counts.update(sent=1, whole=is_whole(source, air, boxes))
        best = max(listed, key=lambda band: source.box.share_in(box_of(band)), default=None)
        if best and source.box.share_in(box_of(best)) > _TOUCHES:
            ours = _during(best, source, air.rate)
            counts["back"] += comes_back(ours, x[source.span], source, air.rate)
    return counts


def scored(trial: Trial) -> dict[str, Tally]:
    """In each mode."""
    air = trial.truth()
    x, tallies = np.fromfile(trial.samples, np.complex64), {}
    for mode, rescue in MODES.items():
        with tempfile.TemporaryDirectory() as folder:
            warnings = trial.receive(air, rescue, Path(folder))
            stored = StoredBands(folder)
            tallies[mode] = tally(air, x, [StoredBand(stored, i) for i in range(len(stored.bands))])
            tallies[mode]["warned"] = bool(warnings)
    return tallies
