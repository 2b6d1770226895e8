"""Bands as SigMF files with a report."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..plan import Plan, require_plan
from ..recordings.band_files import SpooledPiece, save_band
from ..recordings.folder import Folder, fresh_name
from ..recordings.pieces import make_record
from ..recordings.summary import summarise
from .band_input import band_input

# The report is saved this often while running, or less often if that takes over 5% of the time.
_SAVE_SECONDS = 1.0


class band_sink(band_input):
    """Writes each band to `folder`, which must be empty or new unless `overwrite` is set.

    With no folder it makes one named for the time. `path` says where; `details` is added to the
    report; `on_open` is called with each band's first band_open record.
    """

    def __init__(
        self, plan: Plan, folder: str | os.PathLike[str] = "", overwrite: bool = False
    ) -> None:
        require_plan(plan)
        super().__init__("band_sink")
        self._plan = plan
        self._folder = Folder(folder or fresh_name(time.strftime("dawc-%Y%m%d-%H%M%S")), overwrite)
        self.path = self._folder.path
        self.details: Callable[[], dict[str, Any]] = dict
        self.on_open: Callable[[Any], None] = lambda opening: None
        self._open: dict[int, list[SpooledPiece]] = {}
        self._tunings: list[Any] = []
        self._totals = make_record("clock")
        self._stored = {"bands": 0, "samples": 0, "bytes": 0}
        self._save_at = 0.0
        self._save_report()

    def _take(self, record: Any) -> None:
        kind = record.kind
        if kind == "samples":
            self._open[record.id][record.piece].append(record.values)
        elif kind == "open":
            self._open.setdefault(record.id, []).append(SpooledPiece(self.path, record))
            if record.piece == 0:
                self.on_open(record)
        elif kind == "close":
            self._close(record.id, record.sample, record.snr_db)
        elif kind == "tuning":
            self._tunings.append(record)
            if len(self._tunings) == 1:
                self._save_report()
        else:
            self._totals = record
            if kind == "clock" and time.monotonic() >= self._save_at:
                self._save_report()

    def _close(self, band: int, end: int | None, snr_db: float) -> None:
        pieces = self._open[band]
        self._folder.add_band(entry := save_band(self.path, pieces, end, snr_db))
        for key, amount in (
            ("bands", 1),
            ("samples", entry["samples"]),
            ("bytes", 8 * entry["samples"]),
        ):
            self._stored[key] += amount
        del self._open[band]
        for piece in pieces:
            piece.remove()

    def _save_report(self) -> None:
        began = time.monotonic()
        for pieces in self._open.values():
            for piece in pieces:
                piece.flush()
        self._folder.save_report(self._summary(False))
        now = time.monotonic()
        self._save_at = now + max(_SAVE_SECONDS, 20 * (now - began))

    def _summary(self, complete: bool) -> dict[str, Any]:
        summary = summarise(self._plan, self._tunings, self._totals, complete) | self.details()
        summary["stored"] = self._stored
        unfinished = []
        for piece in (piece for pieces in self._open.values() for piece in pieces if piece.written):
            with suppress(OSError):  # on a full disk, the report matters more
                unfinished.append(piece.describe())
        return {**summary, "unfinished": unfinished} if unfinished else summary

    def _end(self) -> None:
        try:
            self._folder.free_reserve()
            if not self.error:
                for band, pieces in list(self._open.items()):
                    self._close(band, None, pieces[-1].opening.snr_db)
        finally:
            self._folder.finish(self._summary(self._totals.kind == "end" and not self.error))
