"""Emulates a converter that takes its open channels out of its sensing channels.

Such a converter can work out, from an open channel, the rows of X that lie in it. GNU Radio lets
no stream run backwards, so here the sampler gives every row, and only those are used.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .. import native
from ..plan import MAX_CHANNELS, Plan
from ..recovery.row_model import MARGIN_DB
from .fitting import Fitter
from .observer import Observation, Observer

_LASTING = 2  # sweeps for which a row has been active before its channel is sure to be open
_ACTIVE = 1 + 10 ** (MARGIN_DB / 10)  # power over the noise


def with_rows(plan: Plan) -> Plan:
    """The plan for a sampler that gives the p channels and then each row."""
    width = plan.p + plan.rows
    if width > MAX_CHANNELS:
        raise ValueError(
            f"subtract_known (--subtract-known) needs at most {MAX_CHANNELS} channels and rows "
            f"in all, and this plan has {width}"
        )
    return replace(plan, p=width, measured=np.vstack([plan.A, np.eye(plan.rows)]))


class SubtractingObserver(Observer):
    """Leaves the row test only the rows that are new. Snapshots are those of `with_rows`."""

    def __init__(
        self,
        plan: Plan,
        fitter: Fitter,
        every_frame: bool,
        ignore_dc: bool,
        lookout: native.Lookout,
    ) -> None:
        super().__init__(plan, fitter, every_frame, ignore_dc)
        self._lookout = lookout
        self.width = plan.p + plan.rows
        self._rng = np.random.default_rng(0)

    def reset(self) -> None:
        super().reset()
        self._ages = np.zeros((len(self._plan.schedule), self._plan.rows), int)
        self._noise = 0.0
        self._wide_frames = len(self._ages)  # a sweep, to learn what is on

    def observe(self, frame: int, snapshots: np.ndarray, ceiling: float) -> Observation:
        channels, rows = np.split(snapshots, [self._plan.p], axis=1)
        step = frame % len(self._ages)
        ages, powers = self._ages[step], np.square(abs(rows)).mean(axis=0)
        if self._lookout.overloaded_for():
            self._wide_frames = len(self._ages)
        if self._wide_frames:  # the whole spectrum is an open channel, so every row is known
            self._wide_frames -= 1
            self._lookout.listen_everywhere()
            quartile = native.row_threshold(0.75, len(rows))  # of noise's powers, over their mean
            self._noise, ages[:] = float(np.quantile(powers, 0.25)) / quartile, _LASTING
        ages[[*self._dc_rows[step]]] = 0  # an offset gets no channel
        known = np.flatnonzero((ages >= _LASTING) & (powers > _ACTIVE * self._noise))
        # The rows' noise goes with them, and the test needs noise in every row.
        parts = self._rng.standard_normal((len(rows), 2 * len(known)))
        filling = parts.view(complex) * np.sqrt(self._noise / 2)
        rest = channels - (rows[:, known] - filling) @ self._plan.A[:, known].T

        seen = self._test_rows(frame, rest.astype(np.complex64), ceiling)
        if seen.fit.full:
            return seen
        self._noise = min(seen.fit.noise, ceiling)
        seen.fit.add_known(known, np.square(abs(rows[:, known].T)))
        ages[:] = np.where(np.isin(np.arange(len(ages)), seen.fit.rows), ages + 1, 0)
        return seen
