"""Runs of active rows as bounded stretches of spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..checks import one_of
from ..plan import Plan
from ..theory.sampling import band_bounds

# An idle segment rules out a signal in its middle, but not on its skirts. In units of f_s.
_SKIRT = 0.5


class Sighting(NamedTuple):
    """Frequencies are Hz from the centre; those of one sighting never wrap."""

    frame: int
    core_low: float  # the active segments
    core_high: float
    low: float  # what the idle ones around them allow
    high: float
    peak: float  # the middle of the strongest segment
    snr: float  # of that segment, as a ratio

    def moved(self, by: float) -> Sighting:
        edges = self.core_low + by, self.core_high + by, self.low + by, self.high + by
        return Sighting(self.frame, *edges, self.peak + by, self.snr)


class Comb:
    """Lemma 2 for every row, worked out once."""

    def __init__(self, plan: Plan, bounds: str) -> None:
        tight = one_of("bounds", bounds, ("tight", "paper")) == "tight"
        self._plan = plan
        self._starts = plan.segments().tolist()
        edges = [band_bounds(plan, k, k, tight=tight) for k in range(plan.n)]
        skirt = _SKIRT * plan.f_s
        self._below = [self._starts[k] - low + skirt for k, (low, _) in enumerate(edges)]
        self._above = [high - self._starts[k] + skirt for k, (_, high) in enumerate(edges)]

    def sightings(self, frame: int, rows: Sequence[int], snrs: Sequence[float]) -> list[Sighting]:
        plan = self._plan
        runs: list[list[int]] = []  # first, last and strongest, as indices into rows
        for i, row in enumerate(rows):
            if runs and row == rows[i - 1] + 1:
                runs[-1][1] = i
                if snrs[i] > snrs[runs[-1][2]]:
                    runs[-1][2] = i
            else:
                runs.append([i, i, i])
        if len(runs) > 1 and rows[0] == 0 and rows[-1] == plan.rows - 1:
            _, last, peak = runs.pop(0)
            runs[-1][1:] = last, max(peak, runs[-1][2], key=snrs.__getitem__)

        shift = plan.schedule[frame % len(plan.schedule)] * plan.f_s
        found = []
        for first, last, peak in runs:
            low = self._starts[rows[first]] + shift
            high = self._starts[rows[last]] + shift + (plan.sample_rate if last < first else 0)
            middle = self._starts[rows[peak]] + shift + (plan.sample_rate if peak < first else 0)
            below, above = self._below[rows[first] % plan.n], self._above[rows[last] % plan.n]
            edges = low, high + plan.f_s, low - below, high + above
            found.append(Sighting(frame, *edges, middle + plan.f_s / 2, snrs[peak]))
        return found
