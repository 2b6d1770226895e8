"""The host's copy of the sensing channels: one stream for the detector, whatever the link does."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..plan import Plan
from .conveyor import Conveyor
from .offer import center_in
from .wire import Message

MOST_LOST_FRAMES = 256  # in a row


class Retune(NamedTuple):
    sample: int  # of the input, as the detector counts
    center_frequency: float


class Sensing:
    """Samples are the input's. The converter's count plus `lead` is the detector's."""

    def __init__(self, plan: Plan, most_samples: float) -> None:
        self._plan, self._left = plan, most_samples
        self.out: Conveyor[np.ndarray | Retune] = Conveyor()
        self._passed = 0  # by the detector's count
        self._center = 0.0
        self.lead = self.heard = self.lost_frames = 0
        self.end: int | None = None  # past which the detector hears nothing

    def join(self, retune: Message) -> int:
        """At a session's first message. Returns its first sample."""
        start = retune.count("sample")
        if start % (self._plan.frame_samples * len(self._plan.schedule)):
            raise ValueError("a session must start with a sweep")
        self.lead, self.heard = self._passed - start, start
        self.retune(retune)
        return start

    def retune(self, message: Message) -> None:
        latest = self.heard + MOST_LOST_FRAMES * self._plan.frame_samples
        sample, self._center = message.count("sample", self.heard, latest), center_in(message)
        if self.end is None:
            self.out.put(Retune(sample + self.lead, self._center))

    def take(self, message: Message) -> None:
        plan, snapshots = self._plan, message.samples(self._plan.p).reshape(-1, self._plan.p)
        due = -(-self.heard // plan.frame_samples)
        lost = message.count("frame", due, due + MOST_LOST_FRAMES) - due
        if len(snapshots) % plan.frame and not message.is_set("last"):
            raise ValueError("a sensing message must hold whole frames, unless it is the last")
        self.lost_frames += lost
        for _ in range(lost):
            self._hear(np.zeros((plan.frame, plan.p), np.complex64))
        self._hear(snapshots)

    def _hear(self, snapshots: np.ndarray) -> None:
        step = self._plan.decimation
        if self.end is None:
            kept = snapshots[: int(min(len(snapshots), np.ceil(self._left / step)))]
            self._pass(kept)
            self._left -= len(kept) * step
            if self._left <= 0:
                self.finish()
        self.heard += len(snapshots) * step

    def _pass(self, snapshots: np.ndarray) -> None:
        self.out.put(snapshots)
        self._passed += len(snapshots) * self._plan.decimation

    def flush(self, frames: int) -> None:
        """Silence for at least so many frames, and up to a sweep's start. The detector then gives
        up what it holds, and is ready for another session."""
        plan = self._plan
        self.out.put(Retune(self._passed, self._center))
        end = self._passed + frames * plan.frame_samples
        end += -end % (plan.frame_samples * len(plan.schedule))
        while count := min((end - self._passed) // plan.decimation, plan.frame):
            self._pass(np.zeros((count, plan.p), np.complex64))

    def finish(self) -> None:
        if self.end is None:
            self.end = self._passed - self.lead
            self.out.put(None)
