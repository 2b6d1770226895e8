"""What every sample from a file or a radio goes through before it is used."""

from __future__ import annotations

import numpy as np

from ..basics.doubts import Doubt
from .clipping import ClipMeter


class Screen:
    """Zeroes samples that are NaN or infinite, watches for clipping, and may swap I and Q."""

    def __init__(self, is_complex: bool, limits: tuple[float, float] | None, swap_iq: bool) -> None:
        self._meter = ClipMeter(is_complex, limits)
        self._swap_iq = swap_iq
        self._not_finite = 0

    def apply(self, samples: np.ndarray, integers: np.ndarray | None = None) -> None:
        """Works in place. The `integers` that the samples came from are quicker to search."""
        values = samples.reshape(-1).view(np.float32) if integers is None else integers
        if not self._meter.add(values):
            bad = ~np.isfinite(samples)
            samples[bad] = 0
            self._not_finite += int(np.count_nonzero(bad))
            self._meter.add(values)
        if self._swap_iq:
            samples.real, samples.imag = samples.imag, samples.real.copy()

    def warnings(self, name: str, cure_for_clipping: str) -> list[Doubt]:
        count = self._not_finite
        what = "sample that is" if count == 1 else "samples that are"
        zeroed = f"{name} has {count} {what} NaN or infinite, read as zero."
        found = [Doubt("not finite", zeroed)] if count else []
        return found + self._meter.warnings(name, cure_for_clipping)
