"""Architectures and solvers at a fixed rate, against the number of bands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from ..architectures import MWC
from ..definition import Study, Trial
from ..plots import draw_cases
from ..sinc_scene import MHZ, SAMPLE_RATE, Scene
from ..table import Record, Table
from . import setting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BANDS = range(1, 8)
_TITLES = {
    "architectures": "Architectures at 2300 MHz, bands of 50 MHz",
    "solvers": "Solvers behind an MWC at 3000 MHz, bands of 100 MHz",
}


def run_trial(trial: Trial) -> Iterator[Record]:
    rng = trial.rng()
    for bands in BANDS:
        scenario = replace(setting.NARROW, widths=(50 * MHZ,) * bands)
        scene = Scene(rng, scenario.widths, setting.WINDOW)
        candidates = setting.front_ends(trial, scenario, 2300 * MHZ, setting.draw_seed(rng))
        for record in setting.compare_architectures(trial, scene, candidates, {}):
            yield {"comparison": "architectures", "bands": bands, **record}

        scene = Scene(rng, (100 * MHZ,) * bands, setting.MWC_WINDOW)
        mwc = MWC(SAMPLE_RATE, setting.SLICES, 30, seed=setting.draw_seed(rng))
        for record in setting.compare_solvers(trial, setting.Observation(mwc, scene), False):
            yield {"comparison": "solvers", "bands": bands, **record}


def plot(table: Table, figure: Figure) -> None:
    draw_cases(figure, table, "comparison", _TITLES, "bands", "bands")


STUDY = Study(
    ("comparison", "bands", "snr_db", "method"),
    run_trial,
    plot,
    shares=("pd", "pf", "exact"),
    timings=("cpu_ms",),
    accepts=("solvers", "architectures"),
)
