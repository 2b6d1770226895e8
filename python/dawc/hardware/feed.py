"""Stands between a real converter's stream and the detector."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..basics.doubts import Doubt
from ..basics.units import with_prefix
from ..plan import Plan
from ..tracking import Detector
from ..tracking.detector import Retune
from ..tracking.timing import FILTER_REACH
from .health import Health
from .placing import Placer

_ROUND_SNAPSHOTS = 256  # at least; fewer say too little of each channel's noise
_MOST_CHECKED_FRAMES = 8


class Feed:
    """Puts the stream in its place, checks it a round of frames at a time, takes the offsets out
    and has the detector allow for the rest. A round is whole sweeps."""

    def __init__(self, plan: Plan, detector: Detector) -> None:
        self._plan, self._detector = plan, detector
        self._placer, self._health = Placer(plan), Health(plan)
        sweep = plan.frame * len(plan.schedule)
        self._round = sweep * -(-_ROUND_SNAPSHOTS // sweep)
        self._held: np.ndarray = np.empty((0, plan.p), np.complex64)
        self._received = 0

    def push(
        self, snapshots: np.ndarray, marks: Sequence[tuple[int, int]], retunes: Sequence[Retune]
    ) -> None:
        """`marks` are as for `Placer`. `retunes` are in order, and count only the
        snapshots that were received."""
        size, parts, start = self._plan.decimation, [self._held], 0
        for change in *retunes, None:
            end = len(snapshots) if change is None else change.sample // size - self._received
            within = [(index - start, count) for index, count in marks if start <= index < end]
            parts.append(self._placer.push(snapshots[start:end], within))
            if change is not None:
                filled = self._placer.filled * size
                self._detector.retune(change._replace(sample=change.sample + filled))
            start = end
        self._held, self._received = np.concatenate(parts), self._received + len(snapshots)
        self._pass_rounds(self._round)

    def finish(self) -> None:
        self._held = np.concatenate([self._held, self._placer.finish()])
        self._pass_rounds(1)
        self._detector.finish()

    def warnings(self) -> list[Doubt]:
        said, placer = self._health.warnings(), self._placer
        if placer.losses:
            places = "one place" if placer.losses == 1 else f"{placer.losses} places"
            lost = f"{with_prefix(placer.lost / self._plan.f_s, 's')} of the channels is missing"
            what = lost if placer.lost else "the converter's count began again"
            said.append(
                Doubt("lost frames", f"{what}, in {places}; the frames there were left out")
            )
        return said

    def _pass_rounds(self, least: int) -> None:
        size, health = self._plan.frame, self._health
        guard = min(FILTER_REACH, size // 8)
        while len(self._held) >= least:
            snapshots, self._held = self._held[: self._round], self._held[self._round :]
            frames = [
                snapshots[at + guard : at + size - guard]
                for at in range(0, len(snapshots) - size + 1, size)
            ]
            frames = [frame for frame in frames if frame.any(axis=1).all()]
            if len(snapshots) < self._round and self._health.checked:
                frames = []  # too few to overrule what is known
            if health.check(frames[:: len(frames) // _MOST_CHECKED_FRAMES + 1]):
                self._detector.set_channels(health.A, health.noise, health.mismatch)
            heard = snapshots.any(axis=1, keepdims=True)
            self._detector.push((snapshots - heard * health.offsets).astype(np.complex64))
