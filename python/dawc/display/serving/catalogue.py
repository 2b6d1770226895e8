"""A folder's bands, read from its history while a run adds to them and drops them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ...basics.jsonfile import JsonObject
from ...folder.history.history import NO_BAND, History, Query
from ...folder.history.opening import MAX_ID, open_history, read_errors
from ...folder.names import REPORT
from ...folder.report import Band
from ...folder.stored_bands import StoredBands
from ..content import band_row, hours


class Rows(NamedTuple):
    """Each row has its `number`. Those numbered under `oldest` have been dropped."""

    rows: list[JsonObject]
    reached: int
    oldest: int
    has_more: bool


class Catalogue:
    """For one thread. `stored` has all but the bands, and `version` counts its changes."""

    stored: StoredBands

    def __init__(self, folder: Path) -> None:
        self._folder, self._summary = folder, ""
        self._imported: tuple[object, History] | None = None
        self.identity = self.version = 0
        self.refresh()

    @contextmanager
    def _history(self) -> Iterator[History]:
        """The folder's own is held only for a moment, so that a run can finish it. One that had
        to be made from a report is kept until that changes."""
        stamp = None
        with suppress(OSError):
            found = (self._folder / REPORT).stat()
            stamp = found.st_ino, found.st_mtime_ns
        if self._imported and self._imported[0] == stamp:
            yield self._imported[1]
        elif (history := open_history(self._folder)).database.is_temporary:
            self._imported = stamp, history
            yield history
        else:
            self._imported = None
            with closing(history):
                yield history

    def refresh(self) -> None:
        with self._history() as history:
            summary, identity = history.summary_text(), history.totals.identity
            if (summary, identity) != (self._summary, self.identity):
                self.stored = StoredBands(self._folder, False, NO_BAND, history)
                self._summary, self.identity = summary, identity
                self.version += 1

    def entry(self, id: int) -> Band | None:
        query = Query([range(id, id + 1)])
        with self._history() as history:
            return next(
                reversed([*history.bands(query), *self.stored.cut_off(history, query)]), None
            )

    def finished_after(self, id: int) -> list[Band]:
        """A few thousand at most."""
        with self._history() as history:
            return next(history.band_pages(Query([range(id + 1, MAX_ID + 1)])), [])

    def hours(self) -> JsonObject:
        with self._history() as history:
            return hours(history)

    def rows_after(self, number: int, most: int, with_cut_off: bool) -> Rows:
        with self._history() as history, read_errors(self._folder / REPORT):
            first, listed = history.listed_after(0, 1), history.listed_after(number, most)
            rows = [{**band_row(band), "number": each} for each, band in listed]
            if with_cut_off:
                rows[:0] = map(band_row, self.stored.cut_off(history))
        reached = listed[-1][0] if listed else number
        return Rows(rows, reached, first[0][0] if first else reached + 1, len(listed) == most)
