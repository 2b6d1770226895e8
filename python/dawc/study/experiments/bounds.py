"""The recovery theorem's conditions, and Theorem 1's row bound beside counted rows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...plan import Plan
from ...theory import delta_bound, omega_margin, row_bound, touched_rows
from ..definition import Study, Trial
from ..plots import draw_curve
from ..sinc_scene import MHZ, SAMPLE_RATE
from ..table import Record, Table
from .setting import SCENARIOS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

GAMMAS = (0.05, 0.1, 0.2, 0.4)
OMEGAS = [step / 200 for step in range(100, 201)]
WIDTHS_MHZ = range(30, 251, 5)


def run_trial(trial: Trial) -> Iterator[Record]:
    """Only the counted rows are random; the first trial gives the rest."""
    rng = trial.rng()
    for name, scenario in SCENARIOS.items():
        plan = scenario.plan(2)
        for width_mhz in WIDTHS_MHZ:
            width = width_mhz * MHZ
            low = rng.uniform(-SAMPLE_RATE / 2, SAMPLE_RATE / 2 - width)
            yield _point("rows_counted", name, width_mhz, len(touched_rows(plan, low, low + width)))
            if trial.index == 0:
                yield _point("rows_at_worst", name, width_mhz, _most_rows(plan, width))
                yield _point("row_bound", name, width_mhz, row_bound(plan, [width]))
    if trial.index == 0:
        for function in omega_margin, delta_bound:
            for gamma in GAMMAS:
                for omega in OMEGAS:
                    yield _point(function.__name__, gamma, omega, function(gamma, omega))


def _point(quantity: str, case: str | float, x: float, value: float) -> Record:
    return {"quantity": quantity, "case": case, "x": x, "value": value}


def _most_rows(plan: Plan, width: float) -> int:
    """A band touches most rows when it starts just inside the top of some segment."""
    lows = plan.segments()[: plan.n] + plan.f_s - 1
    return max(len(touched_rows(plan, low, low + width)) for low in lows)


def plot(table: Table, figure: Figure) -> None:
    figure.set_figheight(6.5)
    (margin, bound), counts = figure.subplots(2, 2)
    for axes, quantity in (margin, "omega_margin"), (bound, "delta_bound"):
        for series, gamma in enumerate(GAMMAS):
            curve = table.where(quantity=quantity, case=gamma)
            draw_curve(axes, curve, "x", "value", series, marker="", label=f"γ = {gamma}")
        axes.set_xlabel("ω")
        axes.legend()
    margin.axhline(0, color="black", linewidth=0.8)
    margin.set(title="The condition on ω holds above zero", ylabel="margin", ylim=(-30, 30))
    bound.set(title=r"Bound on $\delta_{3s}$", ylabel=r"$\delta_{3s}$")

    styles: dict[str, dict[str, str]] = {
        "row_bound": {"label": "Theorem 1's bound", "marker": "", "drawstyle": "steps-pre"},
        "rows_at_worst": {"label": "counted, worst place", "linestyle": ""},
        "rows_counted": {"label": "counted, mean", "marker": ""},
    }
    for axes, name in zip(counts, SCENARIOS):
        for series, (quantity, style) in enumerate(styles.items()):
            curve = table.where(quantity=quantity, case=name)
            draw_curve(axes, curve, "x", "value", 2 * series, **style)
        axes.set(title=f"Rows of one band, {name} scenario", xlabel="width, MHz", ylabel="rows")
        axes.locator_params(axis="y", integer=True)
        axes.legend()


STUDY = Study(("quantity", "case", "x"), run_trial, plot)
