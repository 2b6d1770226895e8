"""The paper's parameters, our choices where it gives none, and the scoring of a support."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from ...plan import Plan
from ...recovery import Solver, recover
from ...recovery.proposer import OMEGA
from ..architectures import DAWC, MCS, MWC, Architecture
from ..definition import Trial
from ..sinc_scene import MHZ, SAMPLE_RATE, Scene, noise_gain
from ..table import Record

SNRS_DB = (0, 10, 20)
F_P = 100 * MHZ
SLICES = round(SAMPLE_RATE / F_P)
# 60 samples of DAWC's slowest channel: ten bins for each of MSSP's six blocks.
WINDOW = 60e-6
# Where only the MWC runs, its faster channels still get 600 samples.
MWC_WINDOW = 6e-6

_Method = TypeVar("_Method")


class Method(NamedTuple):
    solver: Solver
    omega: float = OMEGA


REFERENCE_SOLVER = "MSSP, ω 0.9"
SOLVERS: dict[str, Method] = {
    REFERENCE_SOLVER: Method("mssp", 0.9),
    "MSSP, ω 0.95": Method("mssp", 0.95),
    "MSSP, appendix rule": Method("mssp-appendix", 0.9),
    "SOMP": Method("somp"),
    "MP": Method("mp"),
    "SP": Method("sp"),
    "SSMP": Method("ssmp"),
    "blind (s unknown)": Method("blind"),
}


@dataclass(frozen=True)
class Scenario:
    widths: tuple[float, ...]
    f_s: float
    n: int

    def plan(self, p: int, seed: int = 1) -> Plan:
        return Plan(SAMPLE_RATE, F_P, self.f_s, self.n, p, round(WINDOW * self.f_s), seed)

    @property
    def allowance(self) -> float:
        """The paper's rate for the reconstruction channels."""
        return sum(self.widths) + 2 * len(self.widths) * self.plan(2).f_c

    def dawc(self, rate: float, seed: int, *, reconstruction: bool) -> DAWC:
        """All the channels that `rate` pays for, after the paper's allowance for reconstruction."""
        comb = self.plan(2)
        if reconstruction:
            rate -= self.allowance
        # With a channel for each row X is known in full, and more channels add nothing.
        return _shared_dawc(self.plan(min(int(rate / self.f_s), comb.rows), seed))


NARROW = Scenario((50 * MHZ,) * 3, 1 * MHZ, 6)
WIDE = Scenario((100 * MHZ, 150 * MHZ, 200 * MHZ), 4 * MHZ, 4)
SCENARIOS = {"narrow": NARROW, "wide": WIDE}

# Whitening a large matrix costs more than many solves, so a run keeps its DAWC matrices.
_shared_dawc = lru_cache(32)(DAWC)


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def front_ends(trial: Trial, scenario: Scenario, rate: float, seed: int) -> dict[str, Architecture]:
    """Every architecture at one overall rate."""
    channels = round(rate / F_P)
    own = {name: make(rate, seed) for name, make in trial.architectures.items()}
    for name, made in own.items():
        if not isinstance(made, Architecture) or made.sample_rate != SAMPLE_RATE:
            raise ValueError(f"{name} must give an Architecture with sample_rate {SAMPLE_RATE:g}")
    can_reconstruct = rate >= scenario.allowance + 2 * scenario.f_s
    built_in: dict[str, Architecture | None] = {
        "DAWC, all on sensing": scenario.dawc(rate, trial.seed, reconstruction=False),
        "DAWC, with reconstruction": scenario.dawc(rate, trial.seed, reconstruction=True)
        if can_reconstruct
        else None,
        "MWC, Gaussian": MWC(SAMPLE_RATE, SLICES, channels, seed=seed),
        "MWC, ±1": MWC(SAMPLE_RATE, SLICES, channels, seed=seed, signs=True),
        "MCS": MCS(SAMPLE_RATE, SLICES, channels),
    }
    return joined({name: made for name, made in built_in.items() if made}, own)


class Observation:
    """A scene as one front end sees it."""

    def __init__(self, front_end: Architecture, scene: Scene) -> None:
        self.front_end = front_end
        self.active = np.asarray(front_end.rows(scene.occupied).any(axis=1))
        self.sparsity = int(self.active.sum())
        self._clean, self._noise = front_end.measure(scene.clean), front_end.measure(scene.noise)

    def Y(self, snr_db: float) -> np.ndarray:
        return self._clean + noise_gain(snr_db) * self._noise

    def detect(self, snr_db: float) -> np.ndarray:
        return self.front_end.detect(self.Y(snr_db), max(1, self.sparsity))

    def score(self, support: np.ndarray) -> dict[str, float]:
        return support_score(self.active, support)


def support_score(active: np.ndarray, support: np.ndarray) -> dict[str, float]:
    """The shares of active and of idle rows in a support, and whether it is just right."""
    hits, sparsity = int(active[support].sum()), int(active.sum())
    return {
        "pd": hits / max(1, sparsity),
        "pf": (len(support) - hits) / max(1, len(active) - sparsity),
        "exact": float(hits == len(support) == sparsity),
    }


def compare_architectures(
    trial: Trial,
    scene: Scene,
    candidates: Mapping[str, Architecture],
    seen: dict[Architecture, list[Record]],
) -> Iterator[Record]:
    """MSSP's score behind each front end. `seen` keeps this scene's scores for one that recurs."""
    for method, front_end in candidates.items():
        if front_end not in seen:
            observation = Observation(front_end, scene)
            supports = {snr: observation.detect(snr) for snr in trial.grid.get("snr_db", SNRS_DB)}
            seen[front_end] = [
                {"snr_db": snr, **observation.score(rows), "used_mhz": front_end.rate(rows) / MHZ}
                for snr, rows in supports.items()
            ]
        yield from ({"method": method, **record} for record in seen[front_end])


def compare_solvers(
    trial: Trial, observation: Observation, whiten: bool, snrs_db: Sequence[float] = SNRS_DB
) -> Iterator[Record]:
    """Each solver's score, its CPU time, and its P_d less MSSP's on the same instance."""
    methods = joined(SOLVERS, {name: Method(own) for name, own in trial.solvers.items()})
    A = observation.front_end.A
    for snr in trial.grid.get("snr_db", snrs_db):
        Y = observation.Y(snr)
        Y.flags.writeable = False
        scores = {}
        for method, (solver, omega) in methods.items():
            start = time.thread_time()
            support = recover(
                A, Y, solver, observation.sparsity, omega=omega, whiten=whiten
            ).support
            scores[method] = {"cpu_ms": 1e3 * (time.thread_time() - start)}
            scores[method] |= observation.score(support)
        for method, score in scores.items():
            lead = score["pd"] - scores[REFERENCE_SOLVER]["pd"]
            yield {"snr_db": snr, "method": method, **score, "pd_over_mssp": lead}


def joined(built_in: Mapping[str, _Method], own: Mapping[str, _Method]) -> dict[str, _Method]:
    if taken := built_in.keys() & own.keys():
        raise ValueError(f"the study already has a method named {min(taken)!r}")
    return {**built_in, **own}
