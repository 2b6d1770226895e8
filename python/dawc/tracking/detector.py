"""Cuts the p channels into frames and carries each through the observer and the tracker."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..plan import Plan
from .events import FILTER_REACH, BandEvent, Timing
from .observer import Observation, Observer
from .sightings import Comb
from .tracker import Tracker

# Where the comb moves or the input is cut, a strong signal splatters into the samples nearby.
# Past this many, the filter has it 75 dB down.
_GUARD = 2
_FEWEST_SNAPSHOTS = 4


class FrameResult(NamedTuple):
    overloaded: bool
    events: list[BandEvent]  # with those of earlier frames, all that fall before this one's end


class Detector:
    """Appends one result a frame to `results`. `watch` is called with each observation."""

    def __init__(
        self,
        plan: Plan,
        observer: Observer,
        timing: Timing,
        bounds: str,
        keep_overload: bool,
        watch: Callable[[int, Observation], None],
    ) -> None:
        self._plan, self._observer, self._timing = plan, observer, timing
        self._keep_overload, self._watch = keep_overload, watch
        self._comb = Comb(plan, bounds)
        self._tracker = Tracker(plan, timing)
        self._held = np.empty((0, plan.p), np.complex64)  # from the start of frame `_frame`
        self._frame = 0
        self._retunes: deque[int] = deque()
        self._clean_from = _GUARD  # the first snapshot clear of the last cut
        self._silent = True
        # Snapshots to look at first, for a strong signal that begins in a gap.
        self._preview = plan.frame * timing.sweep if timing.delay and timing.sweep > 1 else 0
        self._undecided: deque[bool] = deque()
        self.results: deque[FrameResult] = deque()

    def retune(self, sample: int) -> None:
        """Note a retune at an input sample, before pushing the snapshot that holds it."""
        self._retunes.append(sample)

    def push(self, snapshots: np.ndarray) -> None:
        size = self._plan.frame
        if self._preview:
            snapshots, self._held = np.concatenate([self._held, snapshots]), self._held[:0]
            if len(snapshots) < self._preview:
                self._held = snapshots
                return
            self._observer.preview(snapshots[: self._preview])
            self._preview = 0
        # A few more than a frame show that no cut lies just past its end.
        while len(self._held) + len(snapshots) > size + FILTER_REACH:
            used = max(0, size - len(self._held))
            frame = snapshots[:used]
            if len(self._held):
                frame = np.concatenate([self._held[:size], frame])
            self._take_frame(frame, None)
            self._held, snapshots = self._held[size:], snapshots[used:]
        self._held = np.concatenate([self._held, snapshots])

    def finish(self) -> None:
        size = self._plan.frame
        total = self._frame * size + len(self._held)
        for at in range(0, len(self._held), size):
            self._take_frame(self._held[at : at + size], total)
        self._held = self._held[:0]
        self._tracker.restart(total * self._plan.decimation)
        while self._undecided:
            self._decide()

    def _take_frame(self, snapshots: np.ndarray, total: int | None) -> None:
        plan = self._plan
        first = self._frame * plan.frame
        guard = _GUARD if len(plan.schedule) > 1 else 0
        clean_to = first + plan.frame - guard
        if total is not None:
            clean_to = min(clean_to, total - FILTER_REACH)
        if self._silent:  # a recorder's leading zeros: the input begins where they end
            heard = np.flatnonzero(snapshots.any(axis=1))
            self._silent = not len(heard)
            if len(heard) and first + heard[0]:
                self._clean_from = first + heard[0] + FILTER_REACH + _GUARD
        overloaded = False
        while True:
            cut = self._retunes[0] // plan.decimation if self._retunes else None
            start = max(first + guard, self._clean_from)
            end = clean_to if cut is None else min(clean_to, cut - _GUARD)
            if end - start >= _FEWEST_SNAPSHOTS:
                overloaded |= self._look(snapshots[start - first : end - first])
            else:
                self._tracker.update(self._frame, [], 0.0, False)
            if cut is None or cut >= first + plan.frame:
                break
            self._tracker.restart(self._retunes.popleft())
            self._observer.reset()
            self._clean_from = cut + _GUARD + 1
        self._frame += 1
        self._undecided.append(overloaded)
        # The newest frame's result is kept back in any case, to carry the closing events.
        if len(self._undecided) > max(1, self._timing.delay):
            self._decide()

    def _look(self, snapshots: np.ndarray) -> bool:
        seen = self._observer.observe(self._frame, snapshots)
        self._watch(self._frame, seen)
        overloaded = seen.overloaded
        sightings = self._comb.sightings(self._frame, seen.rows, seen.snrs)
        self._tracker.update(self._frame, sightings, seen.noise, overloaded and self._keep_overload)
        return overloaded

    def _decide(self) -> None:
        events, self._tracker.events = self._tracker.events, []
        self.results.append(FrameResult(self._undecided.popleft(), events))
