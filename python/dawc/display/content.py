"""What the page is told of a folder, whether it opens from disk or is served."""

from __future__ import annotations

import shlex
from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image

from ..basics.jsonfile import JsonObject
from ..basics.wording import printable
from ..folder.dates import iso_time, unix_time_of
from ..folder.labels import Described, signal_words
from ..folder.names import WATERFALL
from ..folder.report import Band, Report, own_frequency, own_width
from ..folder.stored_bands import StoredBands
from .levels import Raster, levels_of, raster
from .picture import SHADES, SPAN_KEY
from .scan_waterfall import BrokenAxis

_MOST_DATES = 100  # of a scan's many tunings; the bands' own dates fill in between
_UNSTATED_SPAN_DB = 40  # a guess, for the waterfalls of the releases

_MOST_LETTERS = 200  # of a band's first message


def band_row(band: Band) -> list[object]:
    """store.js names these again. A list is a third of the size of an object."""
    return [
        *(band["id"], round(band["start"], 9), round(band["end"], 9)),
        *(round(band["low"], 1), round(band["high"], 1), round(band["snr_db"], 1)),
        *(bool(band["overload"]), band.get("ghost_of"), printable(band["file"])),
        *(round(own_frequency(band), 1), round(own_width(band), 1), band.get("emitter")),
        *(unix_time_of(band.get("datetime")), *_names(band)),
        printable(messages[0]["text"][:_MOST_LETTERS])
        if (messages := band.get("messages"))
        else "",
    ]


def _names(described: Described) -> list[str]:
    hints = described.get("system"), described.get("decoder")
    return [signal_words(described), *(printable(hint) if hint else "" for hint in hints)]


def heading(report: Report, folder: Path) -> JsonObject:
    """All but the bands. `stretches` has the start of each tuning, and its lowest and highest
    frequency. A scan has one, on a broken axis of `panels`."""
    tunings, panels = report["tunings"], []
    if scan := report.get("scan"):
        axis = BrokenAxis(scan["spans"])
        panels = [[*span, shift] for span, shift in zip(axis.spans, axis.shifts)]
        stretches = [[0, axis.low, axis.high]]
    else:
        changes = groupby(tunings, lambda each: (each["center_frequency"], each["sample_rate"]))
        stretches = [
            [next(same)["time"], center - rate / 2, center + rate / 2]
            for (center, rate), same in changes
        ]
    dated = [[each["time"], each["unix_time"]] for each in tunings if iso_time(each["unix_time"])]
    name = (report.get("source") or {}).get("name") or folder.absolute().name
    return {
        "title": printable(Path(str(name)).name),
        "folder": printable(folder.absolute()),
        "quotedFolder": shlex.quote(str(folder.absolute())),
        "warnings": [*map(str, report.get("warnings") or ())],
        "rate": report["sample_rate"],
        "duration": report["duration"],
        "stretches": stretches,
        "panels": panels,
        "dates": dated[:: len(dated) // _MOST_DATES + 1] + dated[-_MOST_DATES:],
        "emitters": [
            [each["id"], each["frequency"], each["period"], *_names(each)]
            for each in report.get("emitters", ())
        ],
    }


def folder_heading(stored: StoredBands) -> JsonObject:
    report = stored.report.copy()
    report["warnings"] = [*stored.warnings(), *(report.get("warnings") or ())]
    return heading(report, stored.folder)


def saved_waterfall(stored: StoredBands) -> tuple[Raster | None, bool]:
    """And whether its decibels are known."""
    if not stored.report["complete"]:  # any that is there is of fewer runs than the folder holds
        return None, True
    try:
        with Image.open(stored.file(WATERFALL)[0], formats=["PNG"]) as saved:
            shades, span = np.rot90(np.asarray(saved), -1), saved.info.get(SPAN_KEY)
    except OSError:
        return None, True
    db = np.where(shades < SHADES, shades * (float(span or _UNSTATED_SPAN_DB) / SHADES), np.nan)
    return raster(levels_of(db), 0, stored.report["duration"] / len(db)), span is not None
