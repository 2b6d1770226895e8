"""What the page is told of a folder, whether it opens from disk or is served."""

from __future__ import annotations

import math
import shlex
from heapq import nlargest
from itertools import groupby
from pathlib import Path

import numpy as np
from PIL import Image

from ..basics.jsonfile import JsonObject
from ..basics.wording import printable
from ..folder.dates import is_date, iso_time, unix_time_of
from ..folder.history.history import History
from ..folder.labels import Described, signal_words
from ..folder.names import WATERFALL
from ..folder.report import Band, Emitter, Report, own_frequency, own_width
from ..folder.selection import Selection
from ..folder.stored_bands import StoredBands
from ..signals.survey import Survey
from .levels import Raster, levels_of, raster
from .picture import SHADES, SPAN_KEY
from .scan_waterfall import BrokenAxis

_MOST_DATES = 100  # of a scan's many tunings; the bands' own dates fill in between
_UNSTATED_SPAN_DB = 40  # a guess, for the waterfalls of the releases
_MOST_LETTERS = 2000  # of a message
_HOUR, _MOST_HOURS, _MOST_EMITTERS = 3600, 7 * 24, 300


def band_row(band: Band) -> JsonObject:
    """As `Row` in page/types.d.ts. What is not known is left out."""
    messages = [
        {
            "time": each["time"],
            "protocol": printable(each["protocol"]),
            "text": printable(each["text"][:_MOST_LETTERS]),
            "repeats": each["repeats"],
        }
        for each in band.get("messages") or ()
    ]
    row = {
        "id": band["id"],
        "start": round(band["start"], 9),
        "end": round(band["end"], 9),
        "low": round(band["low"], 1),
        "high": round(band["high"], 1),
        "snr": round(band["snr_db"], 3),
        "frequency": round(own_frequency(band), 1),
        "bandwidth": round(own_width(band), 1),
        "isOverload": bool(band["overload"]) or None,
        "ghostOf": band.get("ghost_of"),
        "file": printable(band["file"]) if "file" in band else None,
        "emitter": band.get("emitter"),
        "date": unix_time_of(band.get("datetime")),
        "messages": messages or None,
    }
    return {name: value for name, value in row.items() if value is not None} | _names(band)


def _names(described: Described) -> dict[str, str]:
    names = {"signal": signal_words(described)}
    names |= {name: printable(described.get(name) or "") for name in ("system", "decoder")}
    return {name: words for name, words in names.items() if words}


def stretch(start: float, center: float, rate: float) -> JsonObject:
    return {"start": start, "low": center - rate / 2, "high": center + rate / 2}


def heading(report: Report, folder: Path) -> JsonObject:
    """All but the bands. There is a stretch for each tuning; a scan has one, on a broken axis of
    panels."""
    tunings, panels = report["tunings"], []
    if scan := report.get("scan"):
        axis = BrokenAxis(scan["spans"])
        spans = zip(axis.spans, axis.shifts)
        panels = [{"low": low, "high": high, "shift": shift} for (low, high), shift in spans]
        stretches = [{"start": 0, "low": axis.low, "high": axis.high}]
    else:
        changes = groupby(tunings, lambda each: (each["center_frequency"], each["sample_rate"]))
        stretches = [stretch(next(same)["time"], *tuning) for tuning, same in changes]
    dated = [
        {"time": each["time"], "date": each["unix_time"]}
        for each in tunings
        if iso_time(each["unix_time"])
    ]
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
        "emitters": [*map(_emitter_row, report.get("emitters", ()))],
    }


def _emitter_row(emitter: Emitter) -> JsonObject:
    own = {"id": emitter["id"], "frequency": emitter["frequency"], "period": emitter["period"]}
    return {**own, **_names(emitter)}


def hours(history: History) -> JsonObject:
    """The last week of the busiest emitters. A duty is null where the radio was not listening."""
    first, last = history.tally.extent(-1e18, 1e18) or (0, 0)
    start = max(first // _HOUR, last // _HOUR - _MOST_HOURS + 1) * _HOUR
    survey = Survey(history, Selection(since=start), _HOUR)
    survey.emitters = nlargest(_MOST_EMITTERS, survey.emitters, key=lambda each: each["duty"])
    count = max(math.ceil((last - start) / _HOUR), 1)
    duties: dict[int, list[float | None]] = {each["id"]: [None] * count for each in survey.emitters}
    for each in survey.activities():
        hour = min(round(((each.start or 0) - start) / _HOUR), count - 1)
        duties[each.emitter["id"]][hour] = float(f"{each.duty:.3g}")
    rows = [{**_emitter_row(each), "duties": duties[each["id"]]} for each in survey.emitters]
    return {"start": start, "isDated": is_date(start), "rows": rows}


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
