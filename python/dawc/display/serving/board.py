"""All that the server knows, and what of it is new to a page."""

from __future__ import annotations

import secrets
import time
from pathlib import Path
from typing import NamedTuple

from ...basics.jsonfile import JsonObject
from ...folder.coding import SampleFile
from ...folder.names import REPORT
from ...folder.report import Band
from ..content import band_row, folder_heading, heading, saved_waterfall, stretch
from ..markup import compact_json
from .catalogue import Catalogue, Rows
from .history import History
from .messages import Opening, RunState, Update
from .on_air import OnAir
from .tape import Tape

_MOST_ROWS = 10_000  # in one answer
_CHECKED_ROWS = 1000
_SUSPENDED_SECONDS = 2  # with no word from the run


class Cursor(NamedTuple):
    """How far a page has got. It gives back the one from its last answer."""

    server: int = 0
    rows: int = 0
    folder: int = 0  # its history's identity
    heading: int = -1
    lines: int = 0
    tunings: int = 0


class Board:
    """For one thread. It shows a folder, and with an `opening` the run that is writing it."""

    def __init__(
        self,
        folder: Path,
        opening: Opening | None = None,
        tape: Tape | None = None,
        may_tune: bool = False,
    ) -> None:
        self._folder, self._opening, self._may_tune = folder, opening, may_tune
        self.on_air = OnAir(tape, opening.start) if tape and opening else None
        self._told_at = time.monotonic()
        self._history = History(opening) if opening else None
        self._catalogue = None if opening else Catalogue(folder)
        self.state: RunState | None = None
        self._server = 1 + secrets.randbelow(2**48)
        self._trouble: list[str] = []
        if self._catalogue and not self._catalogue.stored.tunings:
            raise ValueError(f"{folder} is from a run that has read no samples")
        try:  # now, and not to each visitor
            compact_json(self._heading())
            if self._catalogue:
                compact_json(self._catalogue.rows_after(0, _CHECKED_ROWS, True).rows)
        except (KeyError, TypeError, ValueError) as error:
            raise ValueError(f"{folder / REPORT} cannot be shown: {error!r}") from None

    def take(self, update: Update) -> None:
        self.state, self._told_at = update.state or self.state, time.monotonic()
        if self.on_air and self.state:
            self.on_air.tell(self.state["open"])
        for spectrum in update.spectra:
            if self._history:
                self._history.add(spectrum)

    @property
    def is_running(self) -> bool:
        return bool(self._opening) and not (self.state and self.state["phase"] == "finished")

    def reaches(self, frequency: float) -> bool:
        """Whether the run listens there, now or in its scan."""
        assert self._opening and self.on_air
        if scan := self._opening.report.get("scan"):
            return any(low <= frequency <= high for low, high in scan["spans"])
        center = (self.state or self._opening.report)["center_frequency"]
        return abs(frequency - center) <= self.on_air.tape.rate / 2

    def hours(self) -> JsonObject | None:
        return catalogue.hours() if (catalogue := self._refreshed()) else None

    def _refreshed(self) -> Catalogue | None:
        try:
            if self._catalogue:
                self._catalogue.refresh()
            elif self.state and self.state["hasFolder"]:
                self._catalogue = Catalogue(self._folder)
            self._trouble = []
        except (OSError, ValueError, KeyError, TypeError) as error:
            self._trouble = [f"The folder could not be read again: {error}"]
        return self._catalogue

    def finished_after(self, id: int) -> list[Band]:
        return catalogue.finished_after(id) if (catalogue := self._refreshed()) else []

    def band(self, id: int) -> tuple[Band, SampleFile]:
        if not ((catalogue := self._refreshed()) and (entry := catalogue.entry(id))):
            raise FileNotFoundError(id)
        return entry, catalogue.stored.samples_of(entry)

    def paths(self, id: int) -> list[Path]:
        """Of the band's metadata and data."""
        entry, samples = self.band(id)
        assert self._catalogue
        return [Path(self._catalogue.stored.file(entry["file"])[0]), Path(samples.path)]

    def overview(self) -> JsonObject:
        raster, has_decibels = None, True
        if self._history:
            raster = self._history.overview()
        elif catalogue := self._refreshed():
            raster, has_decibels = saved_waterfall(catalogue.stored)
        return {"raster": raster, "hasDecibels": has_decibels}

    def news(self, since: Cursor) -> str:
        """As JSON. A page that cannot be brought up to date is told to start again."""
        catalogue, history = self._refreshed(), self._history
        identity, version = (catalogue.identity, catalogue.version) if catalogue else (0, 0)
        if since.server not in (0, self._server) or since.folder not in (0, identity):
            return compact_json({"restart": True})
        found = Rows([], since.rows, 0, False)
        if catalogue and not self._trouble:
            # A live run tells of its open bands itself.
            found = catalogue.rows_after(
                since.rows, _MOST_ROWS, not (since.server or self._opening)
            )
        lines, tunings = (history.lines, len(history.tunings)) if history else (0, 0)
        cursor = Cursor(self._server, found.reached, identity, version, lines, tunings)
        is_changed = (version, tunings) != (since.heading, since.tunings)
        return compact_json(
            {
                "cursor": cursor,
                "hasMore": found.has_more,
                "isGrowing": not (catalogue and catalogue.stored.report["complete"]),
                "oldest": found.oldest,
                "heading": self._heading() if is_changed else None,
                "run": self._run(),
                "trouble": self._trouble,
                "lines": history and history.lines_after(since.lines),
                "rows": found.rows,
            }
        )

    def _run(self) -> JsonObject | None:
        if not (state := self.state):
            return None
        bands = [each.band for each in self.on_air.named()] if self.on_air else state["open"]
        is_stopped = self.is_running and time.monotonic() > self._told_at + _SUSPENDED_SECONDS
        return {
            **state,
            "phase": "suspended" if is_stopped else state["phase"],
            "open": [*map(band_row, bands)],
            "controls": state["controls"] if self._may_tune and self.is_running else None,
        }

    def _heading(self) -> JsonObject:
        if not self._opening:
            assert self._catalogue
            return folder_heading(self._catalogue.stored)
        report = self._opening.report
        if self._catalogue and self._catalogue.stored.report["tunings"]:
            report = self._catalogue.stored.report
        found = heading({**report, "warnings": []}, self._folder)  # the run's state has those
        if self._history and self._history.tunings:  # the folder learns of a retune later
            earlier = [each for each in found["stretches"] if each["start"] < self._opening.start]
            own = [stretch(*each, report["sample_rate"]) for each in self._history.tunings]
            found["stretches"] = earlier + own
        return found
