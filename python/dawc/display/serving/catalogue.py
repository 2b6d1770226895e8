"""A folder's bands, kept up with while a run adds to them and drops them."""

from __future__ import annotations

import json
import os
from collections import OrderedDict, deque
from contextlib import suppress
from itertools import islice, takewhile
from pathlib import Path
from typing import IO, NamedTuple

from ...recordings.folder import JOURNAL, REPORT, read_summary
from ...recordings.report import Band
from ...recordings.stored_bands import StoredBands
from ..content import band_row
from ..markup import compact_json

_REMEMBERED_DROPS = 20_000


class _Listed(NamedTuple):
    number: int  # counts up as bands are listed or changed, so a page can ask for what is new
    entry: Band
    row: str


class Catalogue:
    """For one thread. With `only_finished`, it leaves out what a run has so far of open bands."""

    stored: StoredBands
    _stamp: tuple[int, int] | None

    def __init__(self, folder: Path, only_finished: bool = False) -> None:
        self._folder, self._only_finished = folder, only_finished
        self._listed: OrderedDict[int, _Listed] = OrderedDict()
        self._gone: deque[int] = deque(maxlen=_REMEMBERED_DROPS)
        self._journal: IO[bytes] | None = None
        self.number = self.gone_count = 0
        self.version = 0  # of `stored.report`
        self._load()

    def refresh(self) -> None:
        if (stamp := self._report_stamp()) != self._stamp:
            if self.stored.report["complete"] or not self._has_same_journal():
                return self._load()
            summary = read_summary(Path(self.stored.file(REPORT)[0]))
            if summary["complete"] or summary["block"] != self.stored.report["block"]:
                return self._load()
            self.stored.report, self._stamp = summary, stamp
            self.version += 1
        while self._journal and (line := self._journal.readline()):
            if not line.endswith(b"\n"):
                self._journal.seek(-len(line), os.SEEK_CUR)
                break
            with suppress(json.JSONDecodeError):  # the end of a line that `_load` had
                self._list(json.loads(line))
        self._forget_dropped()

    def entry(self, id: int) -> Band | None:
        return self._listed[id].entry if id in self._listed else None

    def finished(self) -> list[Band]:
        return [each.entry for each in self._listed.values() if "samples" in each.entry]

    def rows_after(self, number: int, most: int) -> tuple[list[str], int]:
        """As JSON, and the number that they reach."""
        later = [*takewhile(lambda each: each.number > number, reversed(self._listed.values()))]
        reached = later[-most].number if len(later) > most else self.number
        return [each.row for each in islice(reversed(later), most)], reached

    def gone_after(self, count: int) -> list[int] | None:
        """The ids of the bands that went after so many, or None if that is too long ago."""
        if not 0 <= (since := self.gone_count - count) <= len(self._gone):
            return None
        return [*islice(reversed(self._gone), since)]

    def _report_stamp(self) -> tuple[int, int] | None:
        with suppress(OSError):
            found = (self._folder / REPORT).stat()
            return found.st_ino, found.st_mtime_ns
        return None

    def _has_same_journal(self) -> bool:
        with suppress(OSError):
            if self._journal:
                own = os.fstat(self._journal.fileno())
                return os.path.samestat(own, os.stat(self._folder / JOURNAL))
        return False

    def _load(self) -> None:
        """The journal's end is marked first, so that no band falls between the two readings."""
        self._stamp = self._report_stamp()
        if self._journal:
            self._journal.close()
        self._journal, path = None, self._folder / JOURNAL
        if path.is_file() and not path.is_symlink():
            self._journal = open(path, "rb")  # noqa: SIM115
            self._journal.seek(0, os.SEEK_END)
        stored = StoredBands(self._folder, lazy=True)
        parts = {*map(id, stored.report.get("unfinished", ()))} if self._only_finished else ()
        bands = [band for band in stored.bands if id(band) not in parts]
        for gone in self._listed.keys() - {band["id"] for band in bands}:
            self._remove(gone)
        try:
            for band in sorted(bands, key=lambda band: band["end"]):  # as they will be dropped
                self._list(band)
        except KeyError as error:
            raise ValueError(f"{self._folder / REPORT} lacks the key {error}") from None
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self._folder / REPORT}: {error}") from None
        stored.bands, stored.report["bands"] = [], []
        self.stored = stored
        self.version += 1
        self._forget_dropped()

    def _list(self, entry: Band) -> None:
        if entry != self.entry(entry["id"]):
            self.number += 1
            self._listed[entry["id"]] = _Listed(self.number, entry, compact_json(band_row(entry)))
            self._listed.move_to_end(entry["id"])

    def _forget_dropped(self) -> None:
        while self._listed and "dropped" in self.stored.report:
            oldest = next(iter(self._listed.values())).entry
            if os.path.exists(f"{self._folder}/{oldest['file']}"):
                return
            self._remove(oldest["id"])

    def _remove(self, id: int) -> None:
        del self._listed[id]
        self._gone.append(id)
        self.gone_count += 1
