"""Keeps a stream of snapshots at its place in the sweep, whatever a link loses."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..plan import Plan

MARK = "channel_sample"  # the stream tag that gives the converter's own count of a snapshot
_LONGEST_FILL = 256  # frames. Of a longer loss, whole sweeps are left out.


def filling(plan: Plan, missing: int, joining: bool) -> int:
    """How many snapshots stand in for those that are missing, before the first or later."""
    brief = not joining and 0 < missing <= _LONGEST_FILL * plan.frame
    return missing if brief else missing % (plan.frame * len(plan.schedule))


class Placer:
    """Fills what was lost with zeros. A loss shows only at the next mark, so snapshots wait for
    that, and every frame since the mark before is zeroed too."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._frame, self._sweep = plan.frame, plan.frame * len(plan.schedule)
        self._held: np.ndarray = np.empty((0, plan.p), np.complex64)
        self._released = 0  # positions count the output, here and below
        self._sure_to = self._blank_to = 0
        self._lead: int | None = None  # of the converter's count over the position
        self.filled = self.losses = self.lost = 0

    def push(self, snapshots: np.ndarray, marks: Iterable[tuple[int, int]]) -> np.ndarray:
        """Whole frames. `marks` pairs indices into `snapshots` with counts, in order."""
        taken = 0
        for index, count in marks:
            self._hold(snapshots[taken:index])
            self._place(count)
            taken = index
        self._hold(snapshots[taken:])
        unmarked = self._lead is None and self._end > self._sweep + self._frame
        ready = self._end if unmarked else max(self._sure_to, self._end - 2 * self._sweep)
        return self._release(ready - ready % self._frame)

    def finish(self) -> np.ndarray:
        return self._release(self._end)

    @property
    def _end(self) -> int:
        return self._released + len(self._held)

    def _hold(self, snapshots: np.ndarray) -> None:
        blank = slice(len(self._held), max(0, self._blank_to - self._released))
        self._held = np.concatenate([self._held, snapshots])
        self._held[blank] = 0

    def _place(self, count: int) -> None:
        missing = count - self._end - (self._lead or 0)
        if missing:
            joining = self._lead is None
            fill = filling(self._plan, missing, joining)
            self._held[max(0, self._sure_to - self._sure_to % self._frame - self._released) :] = 0
            self._hold(np.zeros((fill, self._held.shape[1]), np.complex64))
            self._blank_to = self._end + -self._end % self._frame
            self.filled += fill
            self.losses += not joining
            self.lost += 0 if joining else max(0, missing)
        self._lead, self._sure_to = count - self._end, self._end

    def _release(self, end: int) -> np.ndarray:
        ready, self._held = np.split(self._held, [max(0, end - self._released)])
        self._released += len(ready)
        return ready
