"""An output folder while a run writes it; docs/output.md describes the format."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import chain, count, takewhile
from pathlib import Path

from ...basics.overwriting import ClaimedFolder, Input, replacing
from ..history.database import HISTORY, MOST_LOG_BYTES, Database
from ..history.history import History, encode
from ..history.opening import NoBands, open_history
from ..history.report_file import report_stamp, write_report
from ..history.sender import Sender
from ..names import (
    ANNOTATED,
    BAND_FILE,
    BAND_LINES,
    OUR_NAMES,
    REPORT,
    RESERVE,
    SURVEY_PICTURE,
    TUNING_LINES,
    folder_files,
)
from ..report import Band, Report
from .syncing import Syncer

_RESERVE_BYTES = 1 << 18
_RUNNING_BANDS, _RUNNING_TUNINGS = 3000, 256  # in the report of a run that is still going
_LOG_SHARE = 1 / 16  # of a size limit, for the history's write-ahead log
_DIRECTORY_BYTES = 100  # for a band's two names
_TUNING_BYTES = 140  # in a report
_DAMAGED = f"{HISTORY}.damaged"
_OTHER_FILES = SURVEY_PICTURE, _DAMAGED, f"{ANNOTATED}.sigmf-meta", f"{ANNOTATED}.sigmf-data"


def _taken(paths: Iterable[Path]) -> int:
    total = 0
    for path in paths:
        with suppress(OSError):
            total += 512 * path.lstat().st_blocks
    return total


def _page_files(folder: Path) -> list[Path]:
    """Those of `dawc view`. To list a large folder would take too long."""
    kinds = ((folder / f"view-{n}.{kind}" for n in count()) for kind in ("js", "png"))
    sheets = [path for kind in kinds for path in takewhile(os.path.lexists, kind)]
    return [folder / "view.html", *sheets]


def disk_use(history: History) -> int:
    """The bytes that a finished folder takes, as `du` counts them."""
    folder = history.database.path.parent
    others = [folder / name for name in (REPORT, HISTORY, *_OTHER_FILES)]
    pictures = [folder / name for name in ("bands.png", "waterfall.png")]
    return history.totals.disk_bytes + _taken([folder, *others, *pictures, *_page_files(folder)])


class Folder:
    """Finished bands go to its `history`, so memory holds none.

    An earlier run's files stay, and nothing is written, until `start`. To append, give the input's
    rate as `append_at`; `goes_on` then says whether there is a history to go on from.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        overwrite: bool,
        inputs: Iterable[Input] = (),
        append_at: float | None = None,
        max_size: float = math.inf,
    ) -> None:
        self.path, self.max_size = Path(path), max_size
        self.syncs = True  # whether what is written is forced to the disk every few seconds
        self.started = self.goes_on = False
        self._overwrite, self._inputs = overwrite, list(inputs)
        self._log_bytes = min(MOST_LOG_BYTES, max_size * _LOG_SHARE)
        self._syncer = Syncer(self.path)
        self._unlisted: list[str] = []  # entries that the history had no room for
        self._left: str | None = None  # the stamp of the finished report
        self._page_stamp: object = None
        self._other_bytes = self.page_bytes = 0
        self._claim = self._claimed(adding=append_at is not None)
        try:
            self.history = self._found_history(append_at)
        except BaseException:
            self._claim.close()
            raise

    def _claimed(self, adding: bool) -> ClaimedFolder:
        return ClaimedFolder(self.path, OUR_NAMES, self._overwrite, self._inputs, adding=adding)

    def _found_history(self, append_at: float | None) -> History:
        if append_at is not None:
            try:
                history = open_history(self.path, append_at)
                self.goes_on = True
                return history
            except NoBands:  # a run that was killed as it began leaves only scraps
                ours = folder_files(self.path)
                if len(ours) < len(os.listdir(self.path)):
                    raise FileExistsError(
                        f"{self.path} is not empty, and has no bands to add to; choose another"
                    ) from None
                if any(BAND_FILE.fullmatch(path.name) and path.stat().st_size for path in ours):
                    raise
                self._claim.old = ours
        return History(Database.temporary(self.path))

    @property
    def holds_earlier_run(self) -> bool:
        return bool(self._claim.old)

    def start(self) -> None:
        if self.started:
            return
        self._claim.clear()
        if any(HISTORY + " cannot" in note for note in self.history.notes):
            os.replace(self.path / HISTORY, self.path / _DAMAGED)
        self.history.database.keep(self._log_bytes)
        self.started = True
        # Given back at the end, so that a full disk still has room for the report.
        reserve = self.path / RESERVE
        try:
            reserve.write_bytes(bytes(_RESERVE_BYTES))
        except OSError:  # it must not itself take the last of the room
            with suppress(OSError):
                os.truncate(reserve, reserve.stat().st_size // 2)

    def reopen(self) -> None:
        """Go on after `finish` or `release`."""
        if not self.started:
            self._claim = self._claimed(adding=False)
            self.history = History(Database.temporary(self.path))
            return
        if not (self.path / REPORT).exists() or report_stamp(self.path / REPORT) != self._left:
            raise FileExistsError(f"{self.path} has changed since the flowgraph was stopped")
        self._claim = self._claimed(adding=True)
        self.history, self.started = open_history(self.path), False
        if self.history.totals.identity != self._identity:
            self.release()
            raise FileExistsError(f"{self.path} has changed since the flowgraph was stopped")
        self.start()

    def add_bands(self, bands: Sequence[tuple[Band, Sender | None]]) -> None:
        """Each with its emitter, in one commit."""
        self.start()
        history, before = self.history, self.history.totals
        try:
            with history.database.transaction():
                for entry, sender in bands:
                    history.add_band(entry, sender)
        except OSError:
            history.totals = before
            self._unlisted += [encode(entry) for entry, _ in bands]
            raise

    def measure(self) -> None:
        """Look again at what `used_bytes` does not follow band by band."""
        history = self.history
        tunings = history.database.row("SELECT count(*) FROM tunings")[0]
        # The database has each band's entry too, which `used_bytes` counts as it comes.
        self._other_bytes = history.database.size - history.totals.entry_bytes
        self._other_bytes += int(self._log_bytes) + tunings * _TUNING_BYTES
        self._other_bytes += _taken(self.path / name for name in _OTHER_FILES)
        self._other_bytes += max(0, _taken([self.path]) - history.totals.bands * _DIRECTORY_BYTES)
        if (stamp := self.path.joinpath("view.html").exists() and self._page()) != self._page_stamp:
            self._page_stamp, self.page_bytes = stamp, _taken(_page_files(self.path))

    def _page(self) -> int:
        return (self.path / "view.html").lstat().st_mtime_ns

    @property
    def used_bytes(self) -> int:
        """With the room that finishing will need: a whole report beside the running one."""
        totals = self.history.totals
        running = totals.entry_bytes * min(1, _RUNNING_BANDS / max(totals.bands, 1))
        listed = 2 * totals.entry_bytes + int(running) + totals.bands * _DIRECTORY_BYTES
        return totals.disk_bytes + listed + self._other_bytes + self.page_bytes

    def remove_page(self) -> None:
        for path in _page_files(self.path):
            path.unlink(missing_ok=True)
        self.page_bytes = 0

    def save_report(self, summary: Report) -> None:
        """With the latest few thousand bands, so that its cost does not grow with the run."""
        history = self.history
        history.keep_within(self.max_size)
        history.save_summary(summary)
        self._write_partial(summary, history.latest_texts(_RUNNING_BANDS))
        for name in BAND_LINES, TUNING_LINES:
            (self.path / name).unlink(missing_ok=True)
        if self.syncs:
            self._syncer.request()

    def _write_partial(self, summary: Report, bands: list[str]) -> None:
        tunings = [encode(tuning) for tuning in self.history.tunings(_RUNNING_TUNINGS)]
        with replacing(self.path / REPORT) as file:
            write_report(file, summary, [tunings], [bands, self._unlisted], is_partial=True)

    def free_reserve(self) -> None:
        if self.started:
            (self.path / RESERVE).unlink(missing_ok=True)

    def finish(self, summary: Report) -> None:
        history = self.history
        try:
            self.free_reserve()
            with replacing(self.path / REPORT) as file:
                bands = chain(history.band_texts(), [self._unlisted])
                write_report(file, summary, history.tuning_texts(), bands, is_partial=False)
                file.flush()
                self._left = report_stamp(file.name)
                # A history that lacks the report's stamp gives way to the report.
                with suppress(OSError):
                    if not self._unlisted:
                        history.save_summary(summary, self._left)
        except OSError:  # no room to list them twice; the history has the bands
            cut_short: Report = {**summary, "complete": False}
            with suppress(OSError):
                history.save_summary(cut_short)
            with suppress(OSError):
                self._write_partial(cut_short, [])
            raise
        finally:
            self.release()

    def release(self) -> None:
        self._identity = self.history.totals.identity
        self.history.close()
        self._claim.close()
