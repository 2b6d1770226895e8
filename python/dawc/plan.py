"""The plan: one immutable description of the front end that every block shares."""

from __future__ import annotations

import hashlib
import json
import math
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .basics.checks import between, positive, rate_in_hz, whole
from .basics.jsonfile import read_json_object

# Version 2 adds the calibration, and a plan without one is still written as version 1.
FORMAT_VERSIONS = 1, 2
MAX_CHANNELS = 1024
MAX_ROWS = 16384
MAX_MATRIX_ENTRIES = 1 << 22
MAX_DECIMATION = 1 << 20
MIN_FRAME, MAX_FRAME = 8, 4096
MAX_FRAME_SAMPLES = 1 << 23
MAX_SWEEP_STEPS = 128

_VALUES_AT_ONCE = 1 << 14  # of A, so that a large one needs no copies of itself
_REQUIRED_KEYS = ("sample_rate", "f_p", "f_s", "n", "p", "frame")


class Calibration(NamedTuple):
    """What was measured of a converter besides A, in the units of its channels' samples."""

    offsets: np.ndarray
    noise: np.ndarray  # the power that each channel adds after its mixer
    mismatch_db: float  # the error that is left in A, over A


@dataclass(frozen=True, eq=False)
class Plan:
    """A DAWC front end: `p` channels at `f_s` that watch `n` segments in every `f_p` Hz.

    `frame` is the number of channel samples per decision. The sensing matrix comes from `seed`,
    or is the `measured` one. With `sweep` the comb moves between frames to see into its gaps.
    """

    sample_rate: float
    f_p: float
    f_s: float
    n: int
    p: int
    frame: int
    seed: int = 1
    sweep: bool = False
    measured: np.ndarray | None = field(default=None, repr=False)
    calibration: Calibration | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        checked = {
            "sample_rate": rate_in_hz("sample_rate", self.sample_rate),
            "f_p": positive("f_p", self.f_p),
            "f_s": positive("f_s", self.f_s),
            "n": whole("n", self.n, 2, 64),
            "p": whole("p", self.p, 2, MAX_CHANNELS),
            "frame": whole("frame", self.frame, MIN_FRAME, MAX_FRAME),
            "seed": whole("seed", self.seed, 0, 2**63 - 1),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if not isinstance(self.sweep, bool):
            raise ValueError(f"sweep must be true or false, not {self.sweep!r}")
        self._check_geometry()
        if self.measured is not None:
            object.__setattr__(self, "measured", self._checked_matrix(self.measured))
        if self.calibration is not None:
            object.__setattr__(self, "calibration", self._checked_calibration(self.calibration))

    def _check_geometry(self) -> None:
        for name, rate in ("f_p", self.f_p), ("f_s", self.f_s):
            ratio = self.sample_rate / rate
            if ratio > MAX_DECIMATION:
                raise ValueError(
                    f"sample_rate / {name} is {ratio:g}; the limit is {MAX_DECIMATION}"
                )
            if abs(ratio - round(ratio)) > 1e-9 * ratio:
                raise ValueError(f"sample_rate / {name} must be a whole number, not {ratio:.12g}")
        if self.decimation <= self.rows:
            raise ValueError(
                f"the segments overlap: Lemma 1 needs f_s < f_c, that is n * f_s < f_p, "
                f"but n * f_s = {self.n * self.f_s:g} and f_p = {self.f_p:g}"
            )
        limits = [
            ("rows (n * sample_rate / f_p)", self.rows, MAX_ROWS),
            ("matrix entries (p * rows)", self.p * self.rows, MAX_MATRIX_ENTRIES),
            ("input samples a frame", self.frame_samples, MAX_FRAME_SAMPLES),
            ("sweep steps (f_c / f_s)", self._sweep_steps, MAX_SWEEP_STEPS),
        ]
        for what, size, limit in limits:
            if size > limit:
                raise ValueError(f"the plan has {size} {what}; the limit is {limit}")

    def _checked_matrix(self, given: np.ndarray) -> np.ndarray:
        matrix = np.array(given, np.complex128)
        if matrix.shape != (self.p, self.rows):
            raise ValueError(f"A must have shape ({self.p}, {self.rows}), not {matrix.shape}")
        if not np.isfinite(matrix).all() or not np.abs(matrix).sum(axis=0).all():
            raise ValueError("A must be finite and have no column of zeros")
        matrix.flags.writeable = False
        return matrix

    def _checked_calibration(self, given: Calibration) -> Calibration:
        offsets, noise = np.array(given.offsets, complex), np.array(given.noise, float)
        for name, values in ("offsets", offsets), ("noise", noise):
            if values.shape != (self.p,) or not (abs(values) < 1e30).all():
                raise ValueError(f"{name} must be {self.p} finite numbers, one for each channel")
            values.flags.writeable = False
        if (noise < 0).any():
            raise ValueError("noise must not be negative")
        return Calibration(offsets, noise, between("mismatch_db", given.mismatch_db, -200, 0))

    @cached_property
    def intervals(self) -> int:
        """L, the number of f_p intervals in the spectrum."""
        return round(self.sample_rate / self.f_p)

    @cached_property
    def decimation(self) -> int:
        """Input samples per channel sample."""
        return round(self.sample_rate / self.f_s)

    @cached_property
    def rows(self) -> int:
        """nL, the number of segments watched at once."""
        return self.n * self.intervals

    @property
    def f_c(self) -> float:
        """Spacing of the segments within an interval, in Hz."""
        return (self.f_p - self.f_s) / (self.n - 1)

    @property
    def gap(self) -> float:
        """Width of the unwatched stretch between two segments, in Hz."""
        return self.f_c - self.f_s

    @cached_property
    def frame_samples(self) -> int:
        """Input samples per frame."""
        return self.frame * self.decimation

    @property
    def frame_duration(self) -> float:
        """Seconds per frame."""
        return self.frame / self.f_s

    @property
    def _sweep_steps(self) -> int:
        if not self.sweep:
            return 1
        return -((self.intervals - self.decimation) // (self.intervals * (self.n - 1)))

    @cached_property
    def schedule(self) -> tuple[int, ...]:
        """The comb's shift in frame i, in units of f_s, is schedule[i % len(schedule)]."""
        steps = self._sweep_steps
        # A long stride keeps successive looks apart, so a narrow band is met sooner.
        strides = [s for s in range(1, steps + 1) if math.gcd(s, steps) == 1]
        stride = min(strides, key=lambda s: abs(8 * s - 3 * steps))
        return tuple(i * stride % steps for i in range(steps))

    def segments(self, frame: int = 0) -> np.ndarray:
        """Lower edge of each row's segment in a frame, in Hz from the centre. Each is f_s wide."""
        m, k = np.divmod(np.arange(self.rows), self.n)
        shift = self.schedule[frame % len(self.schedule)] * self.f_s
        return (m - self.intervals // 2) * self.f_p + k * self.f_c + shift

    @cached_property
    def A(self) -> np.ndarray:
        """The p by nL sensing matrix."""
        if self.measured is not None:
            return self.measured
        matrix = _gaussian(self.seed, self.p * self.rows).reshape(self.p, self.rows)
        matrix /= math.sqrt(self.p)
        matrix.flags.writeable = False
        return matrix

    def to_dict(self) -> dict[str, object]:
        """The plan as a plan file holds it."""
        entries: dict[str, object] = {"format_version": 2 if self.calibration else 1}
        entries |= {key: getattr(self, key) for key in (*_REQUIRED_KEYS, "sweep")}
        if self.measured is None:
            entries["seed"] = self.seed
        else:
            entries["A"] = _parts(self.A)
        if known := self.calibration:
            entries["calibration"] = {
                "offsets": _parts(known.offsets),
                "noise": known.noise.tolist(),
                "mismatch_db": known.mismatch_db,
            }
        return entries

    @classmethod
    def from_dict(cls, entries: Mapping[str, object]) -> Plan:
        """The inverse of `to_dict`."""
        entries = dict(entries)
        version = entries.pop("format_version", 1)
        if version not in FORMAT_VERSIONS:
            raise ValueError(f"format_version {version!r} is not one that this gr-dawc reads")
        if unknown := entries.keys() - {*_REQUIRED_KEYS, "seed", "sweep", "A", "calibration"}:
            raise ValueError(f"a plan has no key {min(unknown)!r}")
        if missing := [key for key in _REQUIRED_KEYS if key not in entries]:
            raise ValueError(f"the plan lacks {', '.join(missing)}")
        if "A" in entries:
            entries["measured"] = _from_parts("A", "rows", entries.pop("A"))
        if "calibration" in entries:
            entries["calibration"] = _calibration_from(entries["calibration"])
        return cls(**entries)  # type: ignore[arg-type]  # each value is checked there

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Plan:
        """Read a plan file."""
        entries = read_json_object(path)
        try:
            return cls.from_dict(entries)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a plan file."""
        with open(path, "w" if overwrite else "x", encoding="utf-8") as file:
            file.write(json.dumps(self.to_dict(), indent=2) + "\n")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plan) and self.to_dict() == other.to_dict()

    def __hash__(self) -> int:
        return hash(tuple(getattr(self, key) for key in _REQUIRED_KEYS))


def require_plan(plan: object) -> None:
    if not isinstance(plan, Plan):
        raise TypeError(f"plan must be a dawc.Plan, not {plan!r}")


def _parts(values: np.ndarray) -> dict[str, object]:
    return {"real": values.real.tolist(), "imag": values.imag.tolist()}


def _from_parts(name: str, kind: str, parts: object) -> np.ndarray:
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        if isinstance(parts, Mapping):
            real, imag = np.array([parts["real"], parts["imag"]], float)
            return real + 1j * imag
    raise ValueError(f'{name} must be {{"real": {kind}, "imag": {kind}}} of one shape')


def _calibration_from(entries: object) -> Calibration:
    if not isinstance(entries, Mapping) or entries.keys() != set(Calibration._fields):
        raise ValueError(f"calibration must have just the keys {', '.join(Calibration._fields)}")
    try:
        noise = np.array(entries["noise"], float)
    except (TypeError, ValueError, OverflowError):
        raise ValueError("noise must be a list of numbers") from None
    offsets = _from_parts("offsets", "values", entries["offsets"])
    return Calibration(offsets, noise, entries["mismatch_db"])


def _gaussian(seed: int, count: int) -> np.ndarray:
    """Unit-power complex normal values that do not depend on NumPy's generators."""
    stream = hashlib.shake_256(f"gr-dawc {seed}".encode()).digest(8 * count)
    pairs, matrix = np.frombuffer(stream, "<u4").reshape(count, 2), np.empty(count, complex)
    for at in range(0, count, _VALUES_AT_ONCE):
        radius, angle = (pairs[at : at + _VALUES_AT_ONCE].T + 0.5) / 2**32
        values = np.sqrt(-np.log(radius)) * np.exp(2j * np.pi * angle)
        # Rounding removes the last-digit differences between maths libraries.
        matrix[at : at + _VALUES_AT_ONCE] = np.round(values * 4096) / 4096
    return matrix


def require_rate(plan: Plan, sample_rate: float, name: str) -> None:
    require_plan(plan)
    if not math.isclose(plan.sample_rate, sample_rate, rel_tol=1e-6):
        raise ValueError(
            f"{name} has a sample_rate of {plan.sample_rate:.10g}, "
            f"but the input's is {sample_rate:.10g}"
        )
