"""Drawing that the studies share. Figures are sized to be read at the width of a README."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from .definition import Study
from .table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, FigureBase
    from matplotlib.lines import Line2D

WIDTH_INCHES = 9
_COLOURS = ("#c1272d", "#e69f00", "#0072b2", "#56b4e9", "#009e73", "#cc79a7", "#777777", "#000000")
_MARKERS = "osv^DP<x*"
_PROBABILITIES = {"pd": "$P_d$", "pf": "$P_f$"}


def render(study: Study, table: Table) -> bytes:
    """The study's figure as a PNG."""
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", {"axes.grid": True, "grid.alpha": 0.3, "axes.titlesize": 11}]):
        figure = Figure((WIDTH_INCHES, 5), dpi=120, layout="constrained")
        study.plot(table, figure)
        picture = io.BytesIO()
        figure.savefig(picture, format="png", metadata={"Software": None})
    return picture.getvalue()


def draw_curve(axes: Axes, table: Table, x: str, y: str, series: int, **style: object) -> None:
    """Means with their 95% band, in the colour and marker of that series' number."""
    colour = _COLOURS[series % len(_COLOURS)]
    usual = {"marker": _MARKERS[series % len(_MARKERS)], "markersize": 4, "linewidth": 1.2}
    (line,) = axes.plot(table.column(x), table.column(y), color=colour, fillstyle="none")
    line.update(usual | style)
    low, high = table.column(f"{y}_low"), table.column(f"{y}_high")
    axes.fill_between(table.column(x), low, high, color=colour, alpha=0.2, linewidth=0)


def draw_probabilities(figure: FigureBase, table: Table, x: str, x_label: str, title: str) -> None:
    """P_d above P_f, with a column for each SNR and a curve for each method."""
    snrs = table.distinct("snr_db")
    heading, body = figure.subfigures(2, 1, height_ratios=[1, 5.5])
    grid = body.subplots(
        2, len(snrs), sharex=True, sharey="row", height_ratios=[3, 2], squeeze=False
    )
    for column, snr in zip(grid.T, snrs):
        column[0].set_title(f"{snr} dB")
        column[1].set_xlabel(x_label)
        column[1].locator_params(axis="x", integer=True, nbins=7)
        for axes, measure in zip(column, _PROBABILITIES):
            for series, method in enumerate(table.distinct("method")):
                curve = table.where(snr_db=snr, method=method)
                draw_curve(axes, curve, x, measure, series, label=method)
    for axes, label in zip(grid[:, 0], _PROBABILITIES.values()):
        axes.set_ylabel(label)
    _draw_heading(heading, title, grid[0, 0].lines)


def _draw_heading(figure: FigureBase, title: str, lines: Sequence[Line2D]) -> None:
    figure.legend(
        handles=list(lines),
        title=title,
        title_fontproperties={"weight": "bold", "size": 11},
        loc="center",
        ncol=5 if len(lines) <= 5 else 4,
        frameon=False,
        columnspacing=1.2,
        labelspacing=0.3,
    )


def draw_cases(
    figure: Figure, table: Table, key: str, titles: Mapping[str, str], x: str, x_label: str
) -> None:
    """`draw_probabilities` for each value of `key`, one above another."""
    figure.set_figheight(5 * len(titles))
    for part, (case, title) in zip(figure.subfigures(len(titles), 1), titles.items()):
        draw_probabilities(part, table.where(**{key: case}), x, x_label, title)
