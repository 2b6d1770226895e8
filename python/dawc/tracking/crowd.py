"""Follows a spectrum in which more rows are active than the row test can hold.

One frame says little of a weak row or of the noise under such a crowd. So the powers of lasting
rows, the evidence for weak ones and the noise are carried from frame to frame.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .. import native
from ..recovery.algebra import energy
from ..recovery.covariance import (
    Model,
    Tested,
    first_model,
    middle,
    tested_rows,
    threshold,
)
from .row_filters import Reading, RowFilters

_RATE = 0.2  # of a running mean over sweeps
_SWEEPS = round(2 / _RATE - 1)  # that it is worth
_NOISE_FRAMES = 64  # over which the noise is averaged, unless fewer give it to `_NOISE_ERROR`
_NOISE_ERROR = 0.04
# With more doubt than this in the noise, signals cannot be told from it. To begin, and to go on.
_ENTERING_ERROR, _LEAVING_ERROR = 0.15, 0.22
# A full fit costs ten readings. Once the noise is well known, it is made when the model fails and
# after this many sweeps.
_MOST_READINGS = 20
_CLICK = 1.8  # a snapshot's power over the usual, which noise in 40 channels hardly ever reaches
# Weak wide signals pass for noise row by row. They show in this many rows and frames together.
_POOLED_ROWS, _POOLED_FRAMES, _POOLED_SIGMAS = 5, 4, 4
# With more `blindness` than this, too much would be missed for the samples saved. Likewise.
_ENTERING_BLINDNESS, _LEAVING_BLINDNESS = 24, 32
_LEAST_GAUGES = 5  # strong rows, whose median change is taken for the receiver's gain
_LEAST_GAIN_STEP = 1.3  # less is left to the running means, or each shift's scale would wander


@dataclass
class _Step:
    """What is carried for one shift of the comb."""

    powers: np.ndarray  # at a gain of 1
    evidence: np.ndarray  # each row's mean statistic
    filters: RowFilters | None = None
    readings: int = 0  # since those were made


class Crowd:
    """`A` is whitened, and `whitener` is what made it so."""

    def __init__(self, whitener: np.ndarray, A: np.ndarray, false_alarm: float) -> None:
        self._whitener, self._A, self._false_alarm = whitener, A, false_alarm
        self._steps: dict[int, _Step] = {}
        self._latest: _Step | None = None
        self._gain, self._noise, self._weight = 1.0, 0.0, 0.0  # the weight is an inverse variance
        self._unsure_frames = 0
        self._last: tuple[RowFilters, Reading]
        self._pooled: list[np.ndarray] = []  # the idle rows' statistics, less one
        self._is_flat = False  # nothing hides among them
        self.sure_frames = 0  # for which the noise has been known; until then its fits are `full`
        self.blindness = 1.0  # a running mean; see `RowFilters`

    @property
    def is_sure(self) -> bool:
        return self.sure_frames > 0

    def fit(self, step: int, snapshots: np.ndarray) -> native.RowFit | None:
        """None if the spectrum is beyond it."""
        carried = self._steps.get(step)
        if carried and carried.filters and carried.readings < _MOST_READINGS:
            reading = carried.filters.read(snapshots)
            if carried.filters.explains(reading, _CLICK):
                carried.readings += 1
                self.sure_frames += 1
                self._last = carried.filters, reading
                return carried.filters.row_fit(reading, False)
        return self._refit(step, snapshots)

    def _refit(self, step: int, snapshots: np.ndarray) -> native.RowFit | None:
        Y = self._whitener @ snapshots.T
        if not 0 < energy(Y) < np.inf:
            return None
        carried = self._steps.get(step) or self._first_step(Y)
        noise = max(self._noise, self._weight**-0.5 if self._weight else 0) * self._gain
        model = Model(self._A, carried.powers * self._gain, noise)
        loudness = np.einsum("lt,lt->t", Y.conj(), model.inverse @ Y).real
        evened = Y * np.sqrt(np.minimum(1, _CLICK * middle(loudness) / (loudness + 1e-30)))
        each = self._false_alarm / len(carried.powers)
        lasting = threshold(each, _SWEEPS * Y.shape[1])
        held = carried.evidence > lasting
        tested = tested_rows(model, evened, self._false_alarm, held)
        if not tested or not self._learn(carried, model.others < 0.4, tested, evened, lasting):
            return None
        self._steps[step] = self._latest = carried
        if not self.is_sure:
            self._uncover(tested, Y.shape[1], lasting)
        noise, limit = max(self._noise * self._gain, 1e-30), threshold(each, Y.shape[1])
        filters = RowFilters(tested.model, self._whitener, noise, limit, held)
        is_settled = self.sure_frames > _NOISE_FRAMES and np.array_equal(
            model.rows, np.flatnonzero(carried.powers)
        )
        carried.filters, carried.readings = filters if is_settled else None, 0
        if not self.is_sure:
            for other in self._steps.values():
                other.filters = None
        self._last = filters, (reading := filters.read(snapshots)._replace(ratios=tested.ratios))
        self.blindness += _RATE * (filters.blindness - self.blindness)
        most = _LEAVING_BLINDNESS if self.sure_frames > 1 else _ENTERING_BLINDNESS
        if self.is_sure and self.blindness > most:
            return None
        return filters.row_fit(reading, not self.is_sure)

    def signal(self, row: int) -> np.ndarray:
        """The last fit's estimate of a row in each snapshot."""
        filters, reading = self._last
        return filters.signal(reading, row)

    def _first_step(self, Y: np.ndarray) -> _Step:
        if self._latest:  # the comb has moved by less than a row
            return _Step(self._latest.powers.copy(), self._latest.evidence.copy())
        model = first_model(self._A, Y, self._false_alarm)
        self._noise = model.noise
        return _Step(model.powers, np.ones(len(model.powers)))

    def _uncover(self, tested: Tested, snapshots: int, lasting: float) -> None:
        """Carries the idle rows that stand out together, and forgets the noise that they raised."""
        model, idle = tested.model, tested.model.powers == 0
        self._pooled.append(idle * (tested.ratios / middle(tested.ratios[idle]) - 1))
        if len(self._pooled) < _POOLED_FRAMES:
            return
        window = np.ones(_POOLED_ROWS)
        counts = np.maximum(1, np.convolve(np.count_nonzero(self._pooled, axis=0), window, "same"))
        rises = np.convolve(np.sum(self._pooled, axis=0), window, "same") / counts
        excess = rises / (model.gains * self._gain)
        hidden = (
            idle & (rises * np.sqrt(counts * snapshots) > _POOLED_SIGMAS) & (excess > self._noise)
        )
        self._pooled, self._is_flat = [], not hidden.any()
        if hidden.any():
            self._weight = min(self._weight, self._noise**-2)
            for carried in self._steps.values():
                new = hidden & (carried.powers == 0)
                carried.powers[new] = excess[new] + self._noise
                carried.evidence[new] = 2 * lasting - 1

    def _learn(
        self, carried: _Step, strong: np.ndarray, tested: Tested, Y: np.ndarray, lasting: float
    ) -> bool:
        """Whether the noise is known, or may yet be."""
        model, ratios = tested.model, tested.ratios
        powers, noise, variance = model.corrected(Y, ratios)
        powers = np.clip(powers, model.powers / 2, 2 * model.powers)
        gauges = strong & (powers > 0)
        if np.count_nonzero(gauges) >= _LEAST_GAUGES:
            changes = np.sort(powers[gauges] / carried.powers[gauges]) / self._gain
            lower, upper = changes[[len(changes) // 5, -1 - len(changes) // 5]]
            if lower > _LEAST_GAIN_STEP or upper < 1 / _LEAST_GAIN_STEP:
                self._gain *= middle(changes)
        powers /= self._gain
        steady = abs(powers - carried.powers) * model.gains * self._gain < 3 / np.sqrt(Y.shape[1])
        steady &= (powers > 0) & (carried.powers > 0)
        carried.evidence[(carried.powers > 0) & (powers == 0)] = 1
        carried.powers = np.where(
            steady, carried.powers + _RATE * (powers - carried.powers), powers
        )
        usual = middle(ratios[model.powers == 0])
        statistics = np.minimum(ratios / model.others / usual, 1 + 8 * (lasting - 1))
        carried.evidence += _RATE * (statistics - carried.evidence)
        faint = (carried.powers == 0) & (carried.evidence > lasting)
        excess = (carried.evidence - 1) / (model.gains * self._gain)
        faint &= excess > 2.5 * self._noise
        carried.powers[faint] = excess[faint]

        weight = self._gain**2 / variance
        kept = min(
            self._weight * (1 - 1 / _NOISE_FRAMES), (_NOISE_ERROR * self._noise + 1e-150) ** -2
        )
        self._weight = kept + weight
        self._noise = (kept * self._noise + weight * noise / self._gain) / self._weight
        error = self._weight**-0.5
        is_sure = error < (_LEAVING_ERROR if self.is_sure else _ENTERING_ERROR) * self._noise
        self.sure_frames = (self.sure_frames + 1) * (is_sure and self._is_flat)
        self._unsure_frames = 0 if self.is_sure else self._unsure_frames + 1
        best_error = (weight * _NOISE_FRAMES) ** -0.5
        return self._unsure_frames < 2 * _NOISE_FRAMES and (
            self.is_sure or best_error < _ENTERING_ERROR * (self._noise + 3 * error)
        )
