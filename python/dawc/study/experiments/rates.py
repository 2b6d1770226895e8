"""DAWC, the MWC and the MCS against the overall sampling rate."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..architectures import Architecture
from ..definition import Study, Trial
from ..plots import draw_cases
from ..sinc_scene import MHZ, Scene
from ..table import Record, Table
from .setting import SCENARIOS, WINDOW, compare_architectures, draw_seed, front_ends

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# From 2B upward, in steps that lengthen where the curves flatten.
RATES_MHZ = {
    "narrow": (300, 500, 700, 900, 1200, 1500, 1900, 2300),
    "wide": (900, 1100, 1300, 1500, 1800, 2100, 2500, 2900),
}
_TITLES = {"narrow": "Three bands of 50 MHz", "wide": "Bands of 100, 150 and 200 MHz"}


def run_trial(trial: Trial) -> Iterator[Record]:
    rng = trial.rng()
    for name, scenario in SCENARIOS.items():
        scene = Scene(rng, scenario.widths, WINDOW)
        seen: dict[Architecture, list[Record]] = {}
        for rate in trial.grid.get("rate_mhz", RATES_MHZ[name]):
            candidates = front_ends(trial, scenario, rate * MHZ, draw_seed(rng))
            for record in compare_architectures(trial, scene, candidates, seen):
                yield {"scenario": name, "rate_mhz": rate, **record}


def plot(table: Table, figure: Figure) -> None:
    draw_cases(figure, table, "scenario", _TITLES, "rate_mhz", "overall rate, MHz")


STUDY = Study(
    ("scenario", "rate_mhz", "snr_db", "method"),
    run_trial,
    plot,
    shares=("pd", "pf", "exact"),
    accepts=("architectures",),
)
