"""Decides when a scan moves on, and where to. It knows no radio and no clock."""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..basics.ranges import Range
from ..captures.scan_plan import ScanPlan
from .activity import Glances, KnownSignals, StaleCheck
from .timetable import Timetable

DWELL_SECONDS, MAX_STAY_SECONDS = 0.12, 10.0
_DWELL_SPREAD = 0.25  # each way, or a sender in step with the round would never be heard
_LINGER_SECONDS = 0.5  # after new activity, for a reply or a repeat
_SLACK_SECONDS = 0.1  # on each side of a packet that is due
_MOST_OWED_SECONDS = 1.0  # by which waiting for packets may exceed the time spent on the round


class _Visit:
    def __init__(self, step: int, center: float, shift: int, bins: int) -> None:
        self.step, self.center, self.shift = step, center, shift
        self.began = self.now = math.nan
        self.first: np.ndarray | None = None  # glances
        self.last = self.peaks = np.zeros(bins)
        self.new_at = np.full(bins, -math.inf)  # when each bin last held something new
        self.busy_until = -math.inf
        self.linger = _LINGER_SECONDS


class Route:
    """Steps are visited in turn, for about `dwell` seconds each. New activity holds the scan
    until it ends, or for `max_stay`, after which it counts as always on. A periodic sender is met
    when it is due. With a `max_stay` of 0 it is a plain round."""

    def __init__(
        self,
        plan: ScanPlan,
        dwell: float = DWELL_SECONDS,
        max_stay: float = MAX_STAY_SECONDS,
        ignore: Sequence[Range] = (),
    ) -> None:
        self._plan, self._dwell, self._max_stay, self._ignore = plan, dwell, max_stay, ignore
        self._glances = Glances(plan.sample_rate)
        self.stale_check = StaleCheck(self._glances.off_dc)
        self._known: dict[int, KnownSignals] = {}
        self._timetable = Timetable()
        self._visits: Counter[int] = Counter()
        self._turn = 0  # the step that the round has reached
        self._travel = 0.0  # seconds that a retune has lately taken
        self._left_at = math.nan
        self._is_meeting, self._owed = False, 0.0
        self._random = random.Random(0)
        self._begin(0)

    @property
    def center(self) -> float:
        return self._visit.center

    def _begin(self, step: int) -> None:
        plan, offsets = self._plan, self._glances.offsets
        center = plan.tuning(step, self._visits[step])
        shift = round((center - plan.centers[step]) / (offsets[1] - offsets[0]))
        self._visit = _Visit(step, center, shift, len(offsets))
        self._least_stay = self._dwell * (1 + _DWELL_SPREAD * self._random.uniform(-1, 1))
        self._visits[step] += 1
        self._glances.restart()
        if step not in self._known:
            frequencies, cell = plan.centers[step] + offsets, plan.cells[step]
            self._known[step] = KnownSignals(frequencies, cell, plan.spans, self._ignore)

    def hear(self, samples: np.ndarray, time: float) -> None:
        """Fresh samples at `center`, and the time of the first."""
        visit, seconds = self._visit, len(samples) / self._plan.sample_rate
        if math.isnan(visit.began):
            visit.began = time
            if not math.isnan(self._left_at):
                self._travel = max(min(time - self._left_at, 1), 0.8 * self._travel)
        visit.now = time + seconds
        self._owed = max(self._owed + (seconds if self._is_meeting else -seconds), 0)
        for levels, at in self._glances.take(samples, time):
            self._glance(levels, at)

    def _glance(self, levels: np.ndarray, time: float) -> None:
        visit, step = self._visit, self._visit.step
        is_first, visit.last = visit.first is None, levels
        if is_first:
            visit.first = levels
        levels, off_dc = (np.roll(each, visit.shift) for each in (levels, self._glances.off_dc))
        visit.peaks = np.maximum(visit.peaks, levels)
        if not (self._max_stay and (new := self._known[step].new_in(levels) & off_dc).any()):
            return
        peak = int(np.argmax(levels * new))
        if not is_first and visit.new_at[peak] < time - _LINGER_SECONDS:
            frequency = self._plan.centers[step] + self._glances.offsets[peak]
            if self._timetable.note(step, frequency, time) and time > visit.busy_until:
                visit.linger = _SLACK_SECONDS
        visit.new_at[new] = time
        visit.busy_until = time + visit.linger

    def move_on(self) -> bool:
        """Whether `center` has changed."""
        visit = self._visit
        is_busy = visit.now < visit.busy_until
        if not visit.now >= visit.began + max(self._least_stay, self._max_stay * is_busy):
            return False
        due, step = self._timetable.next_due(visit.now - _SLACK_SECONDS)
        has_time = due - _SLACK_SECONDS - visit.now > self._dwell + 2 * self._travel
        self._is_meeting = not has_time and self._owed < _MOST_OWED_SECONDS
        if self._is_meeting and step == visit.step and not is_busy:
            return False
        if not self._is_meeting:
            step = self._turn = (self._turn + 1) % len(self._plan.centers)
        # What outlasted the longest stay is learnt with the rest.
        passing = np.isfinite(visit.new_at) & (
            visit.new_at < visit.now - visit.linger * is_busy + 1e-9
        )
        self._known[visit.step].learn(visit.peaks, passing)
        if visit.first is not None:
            self.stale_check.note_visit(visit.first, visit.last)
        self._left_at = visit.now
        self._begin(step)
        return True
