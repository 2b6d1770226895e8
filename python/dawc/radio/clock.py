"""When a radio took its samples, from when they arrive."""

from __future__ import annotations

import math

LATE_SECONDS = 0.15  # later than this, samples were held up or some before them were lost
_STEADY_SECONDS = 0.4  # of samples at their proper pace, which show that no backlog is coming
_JITTER_SECONDS = 0.03
_LONGEST_DOUBT_SECONDS = 1.5
_MEMORY_SECONDS = 5  # the origin is the earliest of one to two such spans, so it follows a drift


class ArrivalClock:
    """No sample arrives before it is taken, so the least of (arrival - seconds of samples so far)
    dates them all, whatever the backlog. That is `origin`, on the clock of the arrivals.

    After a stall, late samples rush in until they have caught up. After a loss they stay late,
    and `origin` moves. Until it is clear which, and at the start, `is_sure` is false.
    """

    def __init__(self) -> None:
        self.is_sure = self._has_been_sure = False
        self._earlier = self._recent = math.inf
        self._forget_at = -math.inf
        self._last = math.inf, 0.0  # the previous arrival's origin, and its seconds of samples
        self._best = math.inf  # the least origin during a doubt
        self._gain = math.inf, 0.0, 0.0  # that as it last fell clearly, the seconds and the time

    @property
    def origin(self) -> float:
        return min(self._earlier, self._recent)

    def note(self, now: float, seconds: float) -> None:
        """The stream has arrived as far as `seconds`."""
        origin = now - seconds
        self._recent = min(self._recent, origin)
        if self._has_been_sure and origin <= self.origin + LATE_SECONDS:
            self.is_sure = True
            if now >= self._forget_at:
                self._restart(now, self._recent, origin)
        else:
            self._doubt(now, seconds, origin)
        self._last = origin, seconds

    def _restart(self, now: float, earlier: float, recent: float) -> None:
        self._earlier, self._recent, self._forget_at = earlier, recent, now + _MEMORY_SECONDS

    def _doubt(self, now: float, seconds: float, origin: float) -> None:
        if self.is_sure:
            self.is_sure, self._best, self._gain = False, math.inf, (math.inf, 0.0, 0.0)
        self._best = min(self._best, origin)
        if origin < self._gain[0] - _JITTER_SECONDS:
            self._gain = origin, seconds, now
            return
        last, last_seconds = self._last
        # A wait for this arrival shows that the one before had emptied every queue.
        was_prompt = origin > last and last <= self._best + _JITTER_SECONDS
        is_steady = was_prompt and last_seconds >= self._gain[1] + _STEADY_SECONDS
        is_overdue = origin > last and min(now - self._gain[2], last_seconds - self._gain[1]) > (
            _LONGEST_DOUBT_SECONDS
        )
        if is_steady or is_overdue:
            self.is_sure = self._has_been_sure = True
            self._restart(now, self._best, self._best)
