"""What a study is, and the list of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np

from ..basics.checks import one_of
from ..recovery import Solver
from .architectures import Architecture
from .table import Record, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Each name leads to a module, relative to this package, whose STUDY is a Study.
STUDIES = {
    "architectures": ".experiments.rates",
    "solvers": ".experiments.solvers",
    "subbands": ".experiments.subbands",
    "crowding": ".experiments.crowding",
    "error": ".experiments.error",
    "bounds": ".experiments.bounds",
    "spectra": ".experiments.spectra",
    "tracking": ".experiments.tracking",
    "tolerances": ".experiments.tolerances",
}

# The keys whose values a user may choose, in a study that has them, and their limits.
GRID_LIMITS = {"snr_db": (-100, 200), "rate_mhz": (200, 10_000), "channels": (2, 100)}

ArchitectureMaker = Callable[[float, int], Architecture]


@dataclass(frozen=True)
class Trial:
    """All that one trial may depend on. `solvers` and `architectures` are the user's own."""

    seed: int
    index: int
    solvers: Mapping[str, Solver] = field(default_factory=dict)
    architectures: Mapping[str, ArchitectureMaker] = field(default_factory=dict)
    grid: Mapping[str, Sequence[float]] = field(default_factory=dict)  # in place of the study's

    def rng(self) -> np.random.Generator:
        """This trial's random numbers, from their start."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=[self.index]))


@dataclass(frozen=True)
class Study:
    """`trial` yields records. Their `keys` name a cell, and the other entries are averaged."""

    keys: tuple[str, ...]
    trial: Callable[[Trial], Iterable[Record]]
    plot: Callable[[Table, Figure], None]
    trials: int = 2000
    shares: tuple[str, ...] = ()  # their intervals stop at 0 and 1
    timings: tuple[str, ...] = ()  # no seed fixes these, so they get a file of their own
    accepts: tuple[str, ...] = ()  # "solvers" and "architectures", if it runs a user's
    version: str = "0.1.0"  # the last to change what a trial gives; older trials are not mixed in


def find_study(name: str) -> Study:
    return import_module(STUDIES[one_of("the study", name, STUDIES)], __package__).STUDY
