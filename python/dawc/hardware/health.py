"""Follows a converter's faults while it runs, and says what a user should know of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..basics.doubts import Doubt, doubts_of
from ..plan import Plan
from ..recovery.row_model import DYNAMIC_RANGE_DB
from . import estimates
from .estimates import Model

_ROUNDS_BETWEEN_CHECKS = 16
_CHANGE = 2  # in a channel's power, that calls for a check at once
# Less leakage than this is the channel filter's own, which the dynamic range allows for.
_LEAST_MISMATCH = 10 ** (-(DYNAMIC_RANGE_DB - 10) / 10)
_PLAIN = 30  # leakage over the noise, that no check would miss
_HOPELESS = 0.1  # a mismatch at which ghosts are nearly as strong as signals


class Health:
    """`A` has zeros for dead channels, `noise` is the shape of the noise or None if it all came
    through the mixers, and `mismatch` is the share of the power that leaks to other rows."""

    def __init__(self, plan: Plan) -> None:
        known = plan.calibration
        self._plan = plan
        self._own_noise = known.noise if known else None
        self._calibrated_mismatch = 10 ** (known.mismatch_db / 10) if known else 0.0
        self.A = plan.A
        self.noise: np.ndarray | None = None
        self.offsets = known.offsets if known else np.zeros(plan.p, complex)
        self._dead: list[int] = []
        self._ever_dead = set(map(int, np.flatnonzero(~plan.A.any(axis=1))))
        self._leaks: list[float] = []  # the latest few that were measured
        self._worst_leak = 0.0
        self._powers: np.ndarray = np.zeros((2, plan.p))  # the least and most at the last check
        self._wait = 0
        self.checked = False

    @property
    def mismatch(self) -> float:
        return max(self._calibrated_mismatch, min(self._leak, 0.5))

    @property
    def _leak(self) -> float:
        return float(np.median(self._leaks)) if self._leaks else 0.0

    def check(self, frames: Sequence[np.ndarray]) -> bool:
        """Given a round of frames before they are used. True if it looked at them closely."""
        powers = np.array([frame.var(axis=0, dtype=complex).real for frame in frames])
        usable = [i for i, each in enumerate(powers) if 1e-30 < each.sum() < math.inf]
        if not usable:
            return False
        now, before = np.sort(powers[usable], axis=0)[[0, -1]], self._powers
        changed = ((now > _CHANGE * before) | (before > _CHANGE * now)).any()
        self._wait -= 1
        if self._wait > 0 and not changed:
            return False
        # A change may have come late in this round, so the next is checked too.
        self._powers, self._wait = now, 1 if changed else _ROUNDS_BETWEEN_CHECKS
        self.checked = True
        self._examine([frames[i] - self.offsets for i in usable])
        return True

    def _examine(self, frames: list[np.ndarray]) -> None:
        dead = estimates.dead_channels(self._plan.A, frames)
        if not self._ever_dead.issuperset(dead):  # what leaked until now was this channel's doing
            self._ever_dead.update(dead)
            self._leaks, self._worst_leak = [], 0
        # One that has only just died is left out at once, but named only after a whole round.
        dead = sorted({*dead, *estimates.dead_channels(self._plan.A, frames[-1:])})
        if dead != self._dead:
            self._dead, self.noise = dead, None
            self.A = estimates.without(self._plan.A, dead)
        if self.noise is None:
            self.noise = estimates.rough_noise(self.A, frames, self._own_noise)
        model = Model(self.A, self.noise)
        looks = [look for look in map(model.look, frames) if look.noise > 0]
        if not looks:
            return
        if (change := estimates.offset_change(model, looks)) is not None:
            self.offsets = self.offsets + change
            frames = [frame - change for frame in frames]
        whole = [model.look(frame, centre=False) for frame in frames]
        leak = estimates.mismatch(model, whole)
        leak *= leak > _LEAST_MISMATCH
        # Finding none says something only if the signals were strong enough to show it.
        if leak or any(self._leak * look.peak > _PLAIN * look.noise for look in whole):
            self._leaks = [*self._leaks[-8:], leak]
            self._worst_leak = max(self._worst_leak, self._leak)
        if not leak and 2 * len(clear := [look for look in looks if not look.full]) > len(looks):
            self.noise = estimates.fitted_noise(model, clear)

    def warnings(self) -> list[Doubt]:
        said: dict[str, str | None] = {}
        if self._ever_dead:
            *others, last = map(str, sorted(self._ever_dead))
            which = f"channels {', '.join(others)} and {last}" if others else f"channel {last}"
            said[f"dead {which}"] = (
                f"{which} (counting from 0) gave no signal, so detection went on without "
                f"{'them' if others else 'it'}"
            )
        cure = "measure the converter with dawc calibrate"
        if self._plan.calibration:
            cure += " again"
        cure += ", and see that its ADCs do not clip"
        if (leak := self._worst_leak) >= _HOPELESS:
            said["misfit"] = (
                f"the plan's matrix A fits these channels too badly to place a band; {cure}"
            )
        elif leak > 2 * self._calibrated_mismatch:
            said["leak"] = (
                "strong signals leak because the plan's matrix A is not quite the converter's, so "
                f"what is over {-10 * math.log10(leak):.0f} dB below them was left out; {cure}"
            )
        return doubts_of(said)
