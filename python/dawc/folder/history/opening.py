"""Finds a folder's history, or makes one from whatever the folder still holds."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import cast

from ...basics.checks import finite, whole
from ...basics.jsonfile import JsonObject, parse_json_object
from ...basics.ranges import Range
from ..dates import start_of
from ..names import BAND_LINES, COMPACT_VERSION, FORMAT_VERSION, REPORT, TUNING_LINES, own_file
from ..report import Band, Report, Tuning
from .database import HISTORY, Damaged, Database
from .history import History
from .report_file import report_stamp
from .salvage import report_of, stray_bands
from .sender import Sender

MAX_SAMPLE, MAX_ID = 2**56, 2**40


class NoBands(FileNotFoundError):
    pass


@contextmanager
def read_errors(where: Path) -> Iterator[None]:
    """A list of bands may hold anything."""
    try:
        yield
    except KeyError as error:
        raise ValueError(f"{where} lacks the key {error}") from None
    except (TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise ValueError(f"{where}: {error}") from None


def open_history(folder: Path, sample_rate: float | None = None) -> History:
    """To read; nothing in the folder changes. The list of bands comes from the first of these:

    - a whole report that the history did not write, as an earlier release's or an edited one;
    - the history;
    - the bands' own metadata. Old metadata does not tell the input's `sample_rate`.
    """
    history, notes = _own_history(folder)
    report = None
    try:
        with suppress(FileNotFoundError):
            path = own_file(folder, REPORT)[0]
            if history and report_stamp(path) in (None, history.report_stamp):
                return history
            try:
                report = cast(Report, parse_json_object(Path(path).read_bytes(), folder / REPORT))
            except ValueError as error:
                notes.append(str(error))
    except BaseException:
        if history:
            history.close()
        raise
    if history and report is None:
        history.notes = [f"{note}; the bands are listed from {HISTORY}" for note in notes]
        return history
    with closing(history or History(Database.temporary(folder))) as earlier:
        if report is None:
            report = _salvaged(folder, sample_rate, notes)
        elif (version := report.get("format_version")) not in (FORMAT_VERSION, COMPACT_VERSION):
            raise ValueError(
                f"{folder / REPORT} has format_version {version!r}; this gr-dawc reads 1 and 2"
            )
        with read_errors(folder / REPORT):
            found = imported(_with_the_rest(folder, report), earlier)
    found.notes = notes
    return found


def _own_history(folder: Path) -> tuple[History | None, list[str]]:
    """And why it cannot be read, if it is there."""
    try:
        own_file(folder, HISTORY)
        history = History(Database.reading(folder))
    except FileNotFoundError:
        return None, []
    except (Damaged, OSError) as error:
        if "locked" in str(error):
            raise
        return None, [f"{folder / HISTORY} cannot be read, so the bands are listed without it"]
    if not history.summary():  # its run was killed as it began
        history.close()
        return None, []
    return history, []


def _salvaged(folder: Path, sample_rate: float | None, notes: list[str]) -> Report:
    bands = cast(list[Band], [*_lines(folder, BAND_LINES)])
    with read_errors(folder):
        if os.path.isdir(folder):
            bands += stray_bands(folder, {band["id"] for band in bands}, set())
        if bands:
            notes.append(f"The list of {folder} was made again from its bands' own metadata")
            return report_of(bands, sample_rate)
    why = notes[-1] if notes else f"it has no {REPORT}"
    raise NoBands(f"{folder} is not a folder of bands: {why}")


def _lines(folder: Path, name: str) -> Iterator[JsonObject]:
    with suppress(FileNotFoundError), open(own_file(folder, name)[0], "rb") as file:
        for line in file:
            with suppress(ValueError):  # a line that a power cut tore
                yield json.loads(line)


def _with_the_rest(folder: Path, report: Report) -> Report:
    """The report of a run that did not finish lists only the latest bands and tunings."""
    bands = {band["id"]: band for band in report["bands"]}
    tunings = {tuning["sample"]: tuning for tuning in report["tunings"]}
    if not report["complete"]:
        bands |= {line["id"]: cast(Band, line) for line in _lines(folder, BAND_LINES)}
        tunings |= {line["sample"]: cast(Tuning, line) for line in _lines(folder, TUNING_LINES)}
    if report.pop("partial", False):
        strays = stray_bands(folder, {*bands}, {band["file"] for band in bands.values()})
        bands |= {band["id"]: band for band in strays if "samples" in band}
    report["bands"] = [*bands.values()]
    report["tunings"] = [tunings[sample] for sample in sorted(tunings)]
    return report


def imported(report: Report, earlier: History) -> History:
    """A temporary history with the report's lists. The tally goes on from `earlier`'s."""
    history, known = History(earlier.database.copy()), earlier.ids()
    counted_to = earlier.summary().get("length", 0)
    bands, tunings = report["bands"], report["tunings"]
    for band in bands:
        whole("id", band["id"], 0, MAX_ID)
        whole("samples", band.get("samples", 0), 0, MAX_SAMPLE)
        finite("start", band["start"])
        finite("end", band["end"])
        if "datetime" not in band:
            band["datetime"] = start_of(band, tunings)
    length = whole("length", report["length"], 0, MAX_SAMPLE)
    grids = [band["channel"] for band in bands if "channel" in band]
    length = max([length, *(whole("a channel's end", g["end"], 0, MAX_SAMPLE) for g in grids)])
    if report.get("dropped") and grids:  # what was heard before them is not known
        counted_to = max(counted_to, min(grid["start"] for grid in grids))
    cells = [Range(step["low"], step["high"]) for step in report.get("scan", {}).get("steps", [])]
    with history.database.transaction():
        history.clear_lists()
        for tuning, end in zip(tunings, [*(each["sample"] for each in tunings[1:]), length]):
            first = max(counted_to, whole("a tuning's sample", tuning["sample"], 0, MAX_SAMPLE))
            center = tuning["center_frequency"]
            heard = next((cell for cell in cells if cell.low <= center <= cell.high), None)
            history.add_tuning(tuning)
            history.add_listening(
                tuning, heard or Range.around(center, tuning["sample_rate"]), first, end
            )
        adopt(history, sorted(bands, key=lambda band: band["end"]), known)
        history.save_summary(report)
    return history


def adopt(history: History, bands: Iterable[Band], counted: set[int]) -> None:
    """List bands under the emitters that they have. Those with `counted` ids are in the tally."""
    senders: dict[int, Sender] = {}
    for band in bands:
        sender = None
        if (id := band.get("emitter")) is not None and band["id"] not in counted:
            whole("emitter", id, 0, MAX_ID)
            sender = senders[id] = senders.get(id) or history.sender(id) or Sender(id)
            sender.add(band)
        history.add_band(band, sender)
