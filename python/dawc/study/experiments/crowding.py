"""The covariance fit beside MSSP and the baselines, as the active rows outnumber the channels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...planner import design_plan
from ...recovery import Solver, recover
from ..definition import Study, Trial
from ..plots import draw_probabilities
from ..table import Record, Table
from .setting import joined, support_score

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SNRS_DB = (5, 10, 20)  # of each active row
ROWS_PER_CHANNEL = (0.2, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 1.8, 2.0)
# Each solver, and whether it is told the number of active rows.
METHODS: dict[str, tuple[Solver, bool]] = {
    "MSSP": ("mssp", True),
    "SOMP": ("somp", True),
    "SP": ("sp", True),
    "SSMP": ("ssmp", True),
    "covariance": ("covariance", True),
    "blind (s unknown)": ("blind", False),
    "covariance (s unknown)": ("covariance", False),
}


def run_trial(trial: Trial) -> Iterator[Record]:
    rng, plan = trial.rng(), design_plan(2.4e6)
    methods = joined(METHODS, {name: (own, True) for name, own in trial.solvers.items()})
    noise, signals = rng.standard_normal((2, plan.rows, 2 * plan.frame)).view(complex)
    order = rng.permutation(plan.rows)
    for load in ROWS_PER_CHANNEL:
        count = round(load * plan.p)
        active = order < count
        for snr in trial.grid.get("snr_db", SNRS_DB):
            Y = plan.A @ (noise + 10 ** (snr / 20) * active[:, None] * signals)
            Y.flags.writeable = False
            for method, (solver, is_told) in methods.items():
                # A pursuit fits its rows by least squares, so it needs a channel to spare.
                told = count if solver == "covariance" else min(count, plan.p - 1)
                support = recover(plan.A, Y, solver, told if is_told else None).support
                score = support_score(active, support)
                yield {"rows_per_channel": load, "snr_db": snr, "method": method, **score}


def plot(table: Table, figure: Figure) -> None:
    figure.set_figheight(6)
    title = "One frame of the default plan: 128 rows, 40 channels, 64 snapshots"
    draw_probabilities(figure, table, "rows_per_channel", "active rows over channels", title)
    for axes in figure.axes:
        axes.locator_params(axis="x", integer=False, nbins=5)


STUDY = Study(
    ("rows_per_channel", "snr_db", "method"),
    run_trial,
    plot,
    trials=100,
    shares=("pd", "pf", "exact"),
    accepts=("solvers",),
)
