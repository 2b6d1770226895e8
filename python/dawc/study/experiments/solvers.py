"""MSSP and the baselines behind an MWC, against its number of channels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..architectures import MWC
from ..definition import Study, Trial
from ..plots import draw_probabilities
from ..sinc_scene import MHZ, SAMPLE_RATE, Scene
from ..table import Record, Table
from .setting import MWC_WINDOW, SLICES, Observation, compare_solvers, draw_seed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WIDTHS = (50 * MHZ, 100 * MHZ, 150 * MHZ)
CHANNELS = range(12, 31, 2)
# The paper's solvers do not whiten. These counts run both ways, to show what that changes.
WHITENED_CHANNELS = (12, 24)


def run_trial(trial: Trial) -> Iterator[Record]:
    rng = trial.rng()
    scene = Scene(rng, WIDTHS, MWC_WINDOW)
    for channels in map(int, trial.grid.get("channels", CHANNELS)):
        observation = Observation(MWC(SAMPLE_RATE, SLICES, channels, seed=draw_seed(rng)), scene)
        for whiten in (False, True) if channels in WHITENED_CHANNELS else (False,):
            for record in compare_solvers(trial, observation, whiten):
                yield {"whitened": int(whiten), "channels": channels, **record}


def plot(table: Table, figure: Figure) -> None:
    figure.set_figheight(6)
    title = "MWC, bands of 50, 100 and 150 MHz"
    draw_probabilities(figure, table.where(whitened=0), "channels", "channels", title)


STUDY = Study(
    ("whitened", "channels", "snr_db", "method"),
    run_trial,
    plot,
    shares=("pd", "pf", "exact"),
    timings=("cpu_ms",),
    accepts=("solvers",),
)
