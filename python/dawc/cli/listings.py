"""Bands and emitters as tables and lines."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from ..basics.units import with_prefix
from ..basics.wording import counted
from ..display.scales import frequency_format
from ..display.shortlist import MOST_OUTLINES, strongest
from ..folder.dates import day_and_time, iso_time
from ..folder.labels import Described, hint_words, signal_words, system_words
from ..folder.pieces import Record
from ..folder.report import Band, Emitter, Report, band_count, is_ghost, own_frequency, own_width
from .terminal import print_table, say

if TYPE_CHECKING:
    from ..signals.survey import Survey

_MOST_ROWS = 30
_ROWS_AFTER_EMITTERS = 10
_MOST_IDS = 8

Columns = dict[str, list[str]]


def print_bands(report: Report, with_ghosts: bool = False, ghosts: int | None = None) -> None:
    """The report may hold only a `shortlist`, which also gives `ghosts`. If there are more bands
    than fit, their emitters come first."""
    ghosts = sum(map(is_ghost, report["bands"])) if ghosts is None else ghosts
    hidden = 0 if with_ghosts else ghosts
    bands = [band for band in report["bands"] if with_ghosts or not is_ghost(band)]
    total, emitters = band_count(report) - hidden, report.get("emitters", [])
    recur = any(emitter["count"] > 1 for emitter in emitters)
    if not bands:
        say("No bands kept." if report.get("left_out") else "No bands found.")
    elif recur and total > _MOST_ROWS:
        _print_hints("emitter", _print_emitters(report, emitters))
        say()
        _print_band_table(report, bands, total, _ROWS_AFTER_EMITTERS)
    else:
        _print_hints("band", _print_band_table(report, bands, total, _MOST_ROWS))
        if recur:
            say()
            _print_emitters(report, [emitter for emitter in emitters if emitter["count"] > 1])
    if hidden:
        say(f"Not listed: {counted(hidden, 'ghost')} of other bands; --ghosts lists them.")


class BandTable:
    """Takes a folder's bands a few thousand at a time, and prints them all or as `print_bands`."""

    def __init__(self, lists_all: bool) -> None:
        self.total, self._lists_all = 0, lists_all
        self._report, self._heard = Report(bands=[]), set[object]()

    def add(self, report: Report, bands: list[Band]) -> None:
        self.total += len(bands)
        self._heard.update(band.get("emitter") for band in bands)
        if self._lists_all and bands:
            _print_hints("band", _print_band_table(report, bands, len(bands), len(bands)))
        self._report = {**report, "bands": strongest(self._report["bands"] + bands, MOST_OUTLINES)}

    def finish(self, some_left_out: bool) -> None:
        report = self._report
        report["emitters"] = [each for each in report["emitters"] if each["id"] in self._heard]
        report["stored"] = {"bands": self.total, "samples": 0, "bytes": 0}
        report["left_out"] = some_left_out
        if not (self._lists_all and self.total):
            print_bands(report, with_ghosts=True)


def _print_band_table(report: Report, bands: list[Band], total: int, most: int) -> list[Band]:
    shown = sorted(strongest(bands, most), key=lambda band: (band["start"], band["id"]))
    heading, frequency = _frequency_column(report, any("frequency" in band for band in shown))
    causal = any(band["lost"] for band in bands)
    dates = _times_of_day([band.get("datetime") for band in shown])
    _print_columns(
        {
            "band": [str(band["id"]) for band in shown],
            dates[0]: dates[1],
            "start": [_start(band["start"]) for band in shown],
            "length": [*map(_length, shown)],
            heading: [frequency(own_frequency(band)) for band in shown],
            "width": [*map(_width, shown)],
            "SNR dB": [*map(_strength, shown)],
            "lost": [with_prefix(band["lost"], "s", 3) * causal for band in shown],
            "emitter": ["" if b.get("emitter") is None else str(b["emitter"]) for b in shown],
            "signal": [signal_words(band) or "?" * ("modulation" in band) for band in shown],
            "file": [
                band.get("file", "") + f" (ghost of {band.get('ghost_of')})" * is_ghost(band)
                for band in shown
            ],
        }
    )
    if total > len(shown):
        say(f"These are the {len(shown)} strongest of {total} bands; describe --all lists them.")
    if causal:
        lost = statistics.median(band["lost"] for band in bands)
        say(
            f"Lost before its channel opened: about {with_prefix(lost, 's', 3)} of the median band."
        )
    return shown


def _print_emitters(report: Report, emitters: list[Emitter]) -> list[Emitter]:
    busiest = sorted(emitters, key=lambda each: (-each["count"], -each["snr_db"]))[:_MOST_ROWS]
    shown = sorted(busiest, key=lambda each: each["frequency"])
    heading, frequency = _frequency_column(report, True)
    zone, times = _first_and_last(shown)
    _print_columns(
        {
            "emitter": [str(each["id"]) for each in shown],
            heading: [frequency(each["frequency"]) for each in shown],
            "bands": [str(each["count"]) for each in shown],
            "first": times[::2],
            "last": times[1::2],
            "every": [with_prefix(p, "s") if (p := each["period"]) else "" for each in shown],
            "length": [with_prefix(each["length"], "s", 3) for each in shown],
            "on": [_percent(each["duty"]) for each in shown],
            "SNR dB": [f"{each['snr_db']:.1f}" for each in shown],
            "signal": [signal_words(each) or "?" for each in shown],
        }
    )
    if zone:
        say(f"Times are {zone}.")
    if len(emitters) > len(shown):
        say(f"These are the {len(shown)} busiest of {len(emitters)} emitters; survey lists all.")
    return shown


def _first_and_last(emitters: Sequence[Emitter]) -> tuple[str, list[str]]:
    """The zone, if they have dates, and two cells for each."""
    dates = [date for each in emitters for date in (each["first_datetime"], each["last_datetime"])]
    zone, times = _times_of_day(dates)
    if all(times):
        return zone, times
    return "", [with_prefix(at, "s") for each in emitters for at in (each["first"], each["last"])]


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}%" if share >= 1e-6 or not share else "<0.0001%"


def print_survey(survey: Survey, report: Report) -> None:
    """Silent intervals are left out."""
    if not (shown := [each for each in survey.activities() if each.bands or each.on]):
        return say("No emitter was heard." if survey.extent else "Nothing was listened to then.")
    emitters = [each.emitter for each in shown]
    heading, frequency = _frequency_column(report, True)
    if survey.every:
        starts = [each.start or 0 for each in shown]
        zone, dates = _times_of_day([*map(iso_time, starts)])
        when = {"from": [date or _start(start) for date, start in zip(dates, starts)]}
        zone, heard = zone * any(dates), {}
    else:
        zone, times = _first_and_last(emitters)
        periods = [with_prefix(p, "s") if (p := each["period"]) else "" for each in emitters]
        when, heard = {}, {"first": times[::2], "last": times[1::2], "every": periods}
    _print_columns(
        {
            **when,
            "emitter": [str(each["id"]) for each in emitters],
            heading: [frequency(each["frequency"]) for each in emitters],
            "bands": [str(each.bands) for each in shown],
            "on": [_percent(each.duty) for each in shown],
            **heard,
            "SNR dB": [f"{each['snr_db']:.1f}" for each in emitters],
            "signal": [signal_words(each) or "?" for each in emitters],
        }
    )
    if zone:
        say(f"Times are {zone}.")
    _print_hints("emitter", survey.emitters)


def _frequency_column(report: Report, is_own: bool) -> tuple[str, Callable[[float], str]]:
    unit, size, decimals = frequency_format(report)
    return unit if is_own else f"centre {unit}", lambda hertz: f"{hertz / size:.{decimals}f}"


def _times_of_day(dates: Sequence[str | None]) -> tuple[str, list[str]]:
    """A heading and the cells. The day is in the heading, unless there are several."""
    parts = [day_and_time(date) for date in dates]
    if len(days := {part[0] for part in parts if part}) == 1:
        return f"{days.pop()} UTC", [part[1] if part else "" for part in parts]
    return "UTC", [f"{part[0][5:]} {part[1]}" if part else "" for part in parts]


def _print_columns(columns: Columns) -> None:
    """Without the empty ones."""
    columns = {heading: cells for heading, cells in columns.items() if any(cells)}
    texts = len({"signal", "file"} & set(columns))
    print_table(list(columns), zip(*columns.values()), texts)


def _print_hints(noun: str, shown: Sequence[Described]) -> None:
    ids = defaultdict(list)
    for each in shown:
        ids[hint_words(each)].append(each["id"])
    for hint, some in ids.items():
        if hint:
            listed = ", ".join(map(str, sorted(some)[:_MOST_IDS]))
            more = f" and {len(some) - _MOST_IDS} more" * (len(some) > _MOST_IDS)
            say(f"{noun.title()}{'s' * (len(some) > 1)} {listed}{more}: {hint}.")


class LiveLines:
    """A line for each of a radio's bands as it comes, with the figures that the table will have."""

    def __init__(self, center_frequency: float, sample_rate: float) -> None:
        tuning = Report(center_frequency=center_frequency, sample_rate=sample_rate)
        self._unit, self._frequency = _frequency_column(tuning, True)

    def print_lasting(self, band: Record) -> None:
        """Its own frequency, width and SNR are not known until it ends."""
        if band.ghost_of < 0:
            edges = f"{self._frequency(band.low)} to {self._frequency(band.high)} {self._unit}"
            say(
                f"{_when(band.time, iso_time(band.unix_time))}  band {band.id} in {edges}, still on"
            )

    def print_finished(self, band: Band) -> None:
        if is_ghost(band):
            return
        emitter = band.get("emitter")
        parts = [
            f"band {band['id']} at {self._frequency(own_frequency(band))} {self._unit}",
            f"{_width(band)} wide",
            f"{_length(band)} long",
            _strength(band) if band["overload"] else f"SNR {_strength(band)} dB",
            signal_words(band),
            f"emitter {emitter}" * (emitter is not None),
            system_words(band),
        ]
        say(f"{_when(band['start'], band['datetime'])}  {', '.join(filter(None, parts))}")
        self.print_messages(band)

    def print_messages(self, band: Band) -> None:
        place = f"{self._frequency(own_frequency(band))} {self._unit}"
        for each in band.get("messages", []):
            when = _when(each["time"], each.get("datetime"))
            repeats = f" ({each['repeats']} times)" * (each["repeats"] > 1)
            say(f"{when}  {place}  {each['protocol']}  {each['text']}{repeats}")


def _when(seconds: float, date: str | None) -> str:
    parts, start = day_and_time(date), f"{_start(seconds):>11}"
    return f"{parts[1]}Z {start}" if parts else start


def _start(seconds: float) -> str:
    return with_prefix(seconds, "s") if seconds < 1 else f"{seconds:.3f} s"


def _length(band: Band) -> str:
    return with_prefix(band["end"] - band["start"], "s")


def _width(band: Band) -> str:
    return with_prefix(own_width(band), "Hz")


def _strength(band: Band) -> str:
    return "overload" if band["overload"] else f"{band['snr_db']:.1f}"
