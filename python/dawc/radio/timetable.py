"""When a scan's periodic senders are next due."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field

from ..signals.periods import period_of_glimpses

_SAME_HZ = 25e3
_MOST_SENDERS = 64
_MOST_MISSED = 4  # turns in a row, after which a sender is no longer waited for
_JITTER_SECONDS = 0.025


@dataclass(eq=False)
class _Sender:
    step: int
    frequency: float
    onsets: deque[float] = field(default_factory=lambda: deque(maxlen=6))
    period: float | None = None


class Timetable:
    def __init__(self) -> None:
        self._senders: list[_Sender] = []  # the one that was heard last is last

    def note(self, step: int, frequency: float, onset: float) -> bool:
        """Returns whether that sender has a period."""
        senders = self._senders
        near = (s for s in senders if s.step == step and abs(s.frequency - frequency) < _SAME_HZ)
        if sender := next(near, None):
            senders.remove(sender)
        elif len(senders) == _MOST_SENDERS:
            senders.remove(min(senders, key=lambda each: each.period is not None))
        senders.append(sender := sender or _Sender(step, frequency))
        sender.onsets.append(onset)
        onsets = list(sender.onsets)
        # The fewer leave out a stray sooner.
        periods = (period_of_glimpses(onsets[-count:], _JITTER_SECONDS) for count in (6, 4))
        sender.period = next(filter(None, periods), None)
        return sender.period is not None

    def next_due(self, after: float) -> tuple[float, int]:
        """The time and the step; infinity if nothing is due."""
        due = [(math.inf, 0)]
        for sender in self._senders:
            if period := sender.period:
                turns = max(math.ceil((after - sender.onsets[-1]) / period), 1)
                if turns <= _MOST_MISSED:
                    due.append((sender.onsets[-1] + turns * period, sender.step))
        return min(due)
