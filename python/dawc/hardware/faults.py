"""The faults of a converter, drawn from a seed, for trying a tolerance before building."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..basics.checks import between, positive, whole
from ..plan import MAX_CHANNELS, Plan

_GAINS, _TONES, _OFFSETS, _NOISE = range(4)  # a stream each, so that one fault moves no other


@dataclass(frozen=True)
class Faults:
    """Errors are standard deviations; `tone_error` is a share of each tone's amplitude.

    `offset_db` and `noise_db` are powers, in dB from `full_scale` squared. With `bits`, I and Q are
    rounded, and clip at `full_scale`. Channels in `dead` give only what their ADCs add.
    """

    gain_db: float = 0.0
    phase_deg: float = 0.0
    tone_error: float = 0.0
    offset_db: float | None = None
    noise_db: float | None = None
    bits: int | None = None
    full_scale: float = 1.0
    dead: Sequence[int] = ()
    seed: int = 1

    def __post_init__(self) -> None:
        between("gain_db", self.gain_db, 0, 20)
        between("phase_deg", self.phase_deg, 0, 360)
        between("tone_error", self.tone_error, 0, 1)
        between("full_scale", positive("full_scale", self.full_scale), 1e-12, 1e12)
        object.__setattr__(self, "seed", whole("seed", self.seed, 0, 2**63 - 1))
        for name in "offset_db", "noise_db":
            if getattr(self, name) is not None:
                between(name, getattr(self, name), -200, 0)
        if self.bits is not None:
            whole("bits", self.bits, 1, 24)
        if not isinstance(self.dead, (Sequence, np.ndarray)):
            raise ValueError(f"dead must be a list of channels, not {self.dead!r}")
        dead = {whole("a dead channel", each, 0, MAX_CHANNELS) for each in self.dead}
        object.__setattr__(self, "dead", tuple(sorted(dead)))

    def rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, stream])

    def built(self, plan: Plan) -> Plan:
        """The plan with the matrix that these mixers really have."""
        dead = [whole("a dead channel", each, 0, plan.p - 1) for each in self.dead]
        if len(dead) == plan.p:
            raise ValueError("dead names every channel")
        level, angle = self.rng(_GAINS).standard_normal((2, plan.p))
        gains = 10 ** (self.gain_db * level / 20) * np.exp(1j * np.radians(self.phase_deg * angle))
        gains[dead] = 0
        tones = 1 + self.tone_error * complex_normal(self.rng(_TONES), *plan.A.shape)
        return replace(plan, measured=gains[:, None] * plan.A * tones)


class Digitiser:
    """The p ADCs. Its output does not depend on how the stream is cut up."""

    def __init__(self, faults: Faults, channels: int) -> None:
        def amplitude(level_db: float | None) -> float:
            return 0 if level_db is None else faults.full_scale * 10 ** (level_db / 20)

        self._faults, self._rng = faults, faults.rng(_NOISE)
        self._noise = amplitude(faults.noise_db)
        self.offsets = amplitude(faults.offset_db) * complex_normal(faults.rng(_OFFSETS), channels)
        self.values = self.clipped = 0  # of I and Q, counted apart
        self._energy = 0.0

    def convert(self, snapshots: np.ndarray) -> np.ndarray:
        out = np.ascontiguousarray(snapshots + self.offsets)
        if self._noise:
            out += self._noise * complex_normal(self._rng, *out.shape)
        parts = out.view(float)
        self.values += parts.size
        self._energy += float(np.vdot(parts, parts))
        if self._faults.bits is not None:
            half = 2 ** (self._faults.bits - 1)
            step = self._faults.full_scale / half
            codes = np.floor(parts / step)
            self.clipped += np.count_nonzero((codes < -half) | (codes >= half))
            parts[:] = (codes.clip(-half, half - 1) + 0.5) * step
        return out.astype(np.complex64)

    def level_db(self) -> float:
        """The mean power so far, from full scale."""
        power = 2 * self._energy / max(1, self.values) / self._faults.full_scale**2
        return 10 * math.log10(max(power, 1e-30))


def complex_normal(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2)).view(complex)[..., 0] * math.sqrt(0.5)
