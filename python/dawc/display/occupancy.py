"""A picture of how busy each frequency was, hour by hour."""

from __future__ import annotations

import io
from collections import Counter
from datetime import datetime, timezone

import numpy as np
from matplotlib import colormaps, dates
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..basics.units import with_prefix
from ..basics.wording import printable, time_words
from ..folder.dates import is_date
from ..folder.labels import signal_words
from ..signals.survey import Survey

_MOST_ROWS, _MOST_COLUMNS = 50, 800
_STEPS = 0.01, 0.1, 1, 10, 60, 600, 3600, 6 * 3600, 86_400, 7 * 86_400, 365 * 86_400  # seconds
_LEAST_PERCENT = 0.01
_UNHEARD, _SILENT = "0.82", "white"


def fitting_step(survey: Survey) -> float:
    """The survey's own interval if it can be drawn; else an hour, unless the survey is short of a
    few hours or lasts for months."""
    first, last = survey.extent or (0, 0)
    if survey.every and last - first <= _MOST_COLUMNS * survey.every:
        return survey.every
    most = _MOST_COLUMNS if last - first > 4 * 3600 else 100
    steps = [step for step in _STEPS if step >= 3600 or last - first <= 4 * 3600]
    return next((step for step in steps if last - first <= most * step), last - first)


def occupancy_picture(survey: Survey, title: str) -> bytes:
    """A PNG with a row for each of the busiest emitters. The survey has intervals and emitters."""
    assert survey.every
    seconds: Counter[int] = Counter()
    for each in survey.activities():
        seconds.update({each.emitter["id"]: round(1e6 * each.on)})
    busiest = dict(seconds.most_common(_MOST_ROWS))
    emitters = [each for each in survey.emitters if each["id"] in busiest]
    rows = {each["id"]: row for row, each in enumerate(emitters)}
    cells = [each for each in survey.activities() if each.emitter["id"] in rows]
    starts = np.array([each.start for each in cells])
    columns = np.rint((starts - starts[0]) / survey.every).astype(int)
    percent = np.full((len(rows), columns[-1] + 1), np.nan)
    percent[[rows[each.emitter["id"]] for each in cells], columns] = [
        max(100 * each.duty, _LEAST_PERCENT) if each.on else _LEAST_PERCENT / 10 for each in cells
    ]

    figure = Figure((11, 2.6 + 0.2 * len(rows)), layout="constrained")
    axes = figure.add_subplot()
    ends = [starts[0], starts[-1] + survey.every]
    if is_dated := is_date(ends[0]):
        ends = [dates.date2num(datetime.fromtimestamp(end, timezone.utc)) for end in ends]
        axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(timezone.utc))
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, timezone.utc))
    image = axes.imshow(
        percent,
        colormaps["viridis"].with_extremes(bad=_UNHEARD, under=_SILENT),
        LogNorm(_LEAST_PERCENT * 0.999, 100),
        aspect="auto",
        interpolation="nearest",
        origin="lower",
        extent=(ends[0], ends[1], -0.5, len(rows) - 0.5),
    )
    names = [
        f"{with_prefix(each['frequency'], 'Hz', 7)} {signal_words(each, True)} ({each['id']})"
        for each in emitters
    ]
    axes.set_yticks(range(len(rows)), [*map(printable, names)], fontsize=8, parse_math=False)
    axes.set_ylabel("frequency, signal and (emitter)")
    axes.set_xlabel(
        f"{'UTC' if is_dated else 'seconds'}, by {time_words(survey.every)}. "
        "White: silent. Grey: not listened to."
    )
    some = f": the {len(rows)} busiest of {len(seconds)} emitters" * (len(seconds) > len(rows))
    axes.set_title(
        printable(title).encode("latin-1", "replace").decode("latin-1") + some, parse_math=False
    )
    figure.colorbar(
        image, label="on, % of the time listened", format="%g", aspect=12 + len(rows) / 2
    )
    figure.savefig(content := io.BytesIO(), format="png", dpi=100)
    return content.getvalue()
