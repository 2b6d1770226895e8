"""Cuts the p channels into frames and carries each through the observer and the lookout."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import native
from ..basics.checks import one_of
from ..plan import Plan
from ..theory.sampling import band_bounds
from .observer import Observation, Observer
from .timing import FILTER_REACH, Timing

# An idle segment rules out a signal in its middle, but not on its skirts. In units of f_s.
_SKIRT = 0.5
# Where the comb moves or the input is cut, a strong signal splatters into the samples nearby.
# Past this many, the filter has it 75 dB down.
_GUARD = 2
_FEWEST_SNAPSHOTS = 4


class Retune(NamedTuple):
    """Or a gap. A centre frequency is NaN if it is not known."""

    sample: int  # of the input
    from_hz: float
    to_hz: float


def segment_reach(plan: Plan, bounds: str) -> tuple[list[float], list[float]]:
    """Lemma 2 for one interval: how far a band can reach below and above each segment's start."""
    tight = one_of("bounds", bounds, ("tight", "paper")) == "tight"
    starts, skirt = plan.segments(), _SKIRT * plan.f_s
    edges = [band_bounds(plan, k, k, tight=tight) for k in range(plan.n)]
    below = [starts[k] - low + skirt for k, (low, _) in enumerate(edges)]
    return below, [high - starts[k] + skirt for k, (_, high) in enumerate(edges)]


class Detector:
    """The lookout gathers one result a frame. `watch` is called with each observation;
    but plain frames have none, unless `shows_every_frame` is set."""

    shows_every_frame = False

    def __init__(
        self,
        plan: Plan,
        observer: Observer,
        timing: Timing,
        lookout: native.Lookout,
        watch: Callable[[int, Observation], None],
    ) -> None:
        self._plan, self._observer, self._lookout, self._watch = plan, observer, lookout, watch
        observer.overloaded = lookout.overloaded_for
        self._rounds = 0
        self._held: np.ndarray = np.empty((0, observer.width), np.complex64)  # from `_frame` on
        self._frame = 0
        self._retunes: deque[Retune] = deque()
        self._clean_from = _GUARD  # the first snapshot clear of the last cut
        self._silent = True
        # Snapshots to look at first, for a strong signal that begins in a gap.
        sweep = len(plan.schedule)
        self._preview = plan.frame * sweep if timing.delay and sweep > 1 else 0
        self._guard = _GUARD if sweep > 1 else 0

    def retune(self, change: Retune) -> None:
        """Note it before pushing the snapshot that holds it."""
        self._retunes.append(change)

    def set_channels(self, A: np.ndarray, noise: np.ndarray | None, mismatch: float) -> None:
        """What is now known of the converter; see `Fitter`."""
        self._observer.fitter.set_channels(A, noise)
        self._observer.fitter.mismatch = mismatch
        self._observer.set_floor(self._lookout)

    def push(self, snapshots: np.ndarray) -> None:
        size, held = self._plan.frame, np.concatenate([self._held, snapshots])
        if self._preview and len(held) >= self._preview:
            self._observer.preview(held[: self._preview, : self._plan.p])
            self._preview = 0
        # A few more than a frame show that no cut lies just past its end.
        while not self._preview and (whole := (len(held) - FILTER_REACH - 1) // size) > 0:
            if not (taken := self._take_plain_frames(held[: whole * size])):
                self._take_frame(held[:size], None)
                taken = 1
            held = held[taken * size :]
        self._held = held

    def finish(self) -> None:
        size = self._plan.frame
        total = self._frame * size + len(self._held)
        for at in range(0, len(self._held), size):
            self._take_frame(self._held[at : at + size], total)
        self._held = self._held[:0]
        self._lookout.finish(total * self._plan.decimation)

    def _take_plain_frames(self, snapshots: np.ndarray) -> int:
        first = self._frame * self._plan.frame
        is_clean = not (self._retunes or self._silent) and self._clean_from <= first + self._guard
        if self.shows_every_frame or not is_clean:
            return 0
        self._follow_rounds()
        taken = self._observer.take_plain_frames(self._lookout, snapshots, self._guard)
        self._frame += taken
        return taken

    def _take_frame(self, snapshots: np.ndarray, total: int | None) -> None:
        plan, guard = self._plan, self._guard
        first = self._frame * plan.frame
        clean_to = first + plan.frame - guard
        if total is not None:
            clean_to = min(clean_to, total - FILTER_REACH)
        if self._silent:  # a recorder's leading zeros: the input begins where they end
            heard = np.flatnonzero(snapshots.any(axis=1))
            self._silent = not len(heard)
            if len(heard) and first + heard[0]:
                self._clean_from = first + heard[0] + FILTER_REACH + _GUARD
        while True:
            cut = self._retunes[0].sample // plan.decimation if self._retunes else None
            start = max(first + guard, self._clean_from)
            end = clean_to if cut is None else min(clean_to, cut - _GUARD)
            if end - start >= _FEWEST_SNAPSHOTS:
                self._look(start, snapshots[start - first : end - first])
                if (start, end) == (first + guard, clean_to):
                    self._lookout.watch_guards(snapshots[:, : plan.p], guard, end - first)
            if cut is None or cut >= first + plan.frame:
                break
            self._lookout.retune(*self._retunes.popleft())
            self._observer.reset()
            self._clean_from = cut + _GUARD + 1
        self._lookout.end_frame()
        self._frame += 1

    def _look(self, first: int, snapshots: np.ndarray) -> None:
        lookout = self._lookout
        self._follow_rounds()
        seen = self._observer.observe(self._frame, snapshots, lookout.ceiling())
        lookout.observe(self._frame, first, seen.fit, seen.offset_rows, seen.weights)
        self._watch(self._frame, seen)

    def _follow_rounds(self) -> None:
        if self._rounds != (rounds := self._lookout.rounds()):
            self._rounds = rounds
            self._observer.set_floor(self._lookout)
