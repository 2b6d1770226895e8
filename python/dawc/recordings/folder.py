"""An output folder and its report; docs/output.md describes the format."""

from __future__ import annotations

import json
import os
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, count, takewhile
from pathlib import Path
from typing import cast

import numpy as np

from ..jsonfile import parse_json_object
from .journal import Journal
from .overwriting import ClaimedFolder, Input, replacing
from .report import Band, Report
from .tuning_log import TUNINGS, TuningLog

FORMAT_VERSION, COMPACT_VERSION = 1, 2
REPORT, JOURNAL, PICTURE, ANNOTATED = "report.json", "bands.jsonl", "bands.png", "annotated"
WATERFALL = "waterfall.png"
VIEW_NAMES = re.compile(r"view\.html|view-\d+\.(js|png)")  # the releases wrote PNG sheets
_RESERVE = ".reserve"
_RESERVE_BYTES = 1 << 18
_RUNNING_BYTES = 1 << 21  # of the journal's end, in the report of a run that is still going
_OUR_NAMES = re.compile(
    r"\.?(band-\d+(\.part\d+)?\.sigmf-(meta|data)|annotated\.(sigmf-meta|sigmf-data|samples)"
    rf"|report\.json|(bands|tunings)\.jsonl|(bands|waterfall)\.png|\.reserve"
    rf"|{VIEW_NAMES.pattern})(\.tmp\d*)?"
)
_encode = json.JSONEncoder(allow_nan=False).encode


def fresh_name(stem: str) -> str:
    """The stem, with a number if that is taken."""
    names = (f"{stem}-{i}" if i > 1 else stem for i in count(1))
    return next(name for name in names if not os.path.lexists(name))


def read_report(path: Path) -> Report:
    return cast(Report, parse_json_object(path.read_bytes(), path))


def read_summary(path: Path) -> Report:
    """All but the bands, of a report that is as `Folder` wrote it."""
    with open(path, "rb") as report:
        head = [*takewhile(lambda line: not line.startswith(b' "bands": ['), report)]
    return cast(Report, parse_json_object(b"".join(head) + b'"bands": []}', path))


def listed_bands(folder: Path) -> Iterator[Band]:
    """One at a time, from a report that is as `Folder` wrote it."""
    with open(folder / REPORT, "rb") as report:
        yield from (json.loads(line.rstrip(b",\n")) for line in report if line.startswith(b"  {"))


def folder_files(folder: Path) -> list[Path]:
    return [folder / name for name in os.listdir(folder) if _OUR_NAMES.fullmatch(name)]


def _line(entry: Band) -> bytes:
    return _encode(entry).encode() + b"\n"


class Folder:
    """Finished bands go to a journal at once, so a crash loses none and memory holds none.

    An earlier run's files stay, and nothing is written, until `start`.
    """

    def __init__(
        self, path: str | os.PathLike[str], overwrite: bool, inputs: Iterable[Input] = ()
    ) -> None:
        self.path = Path(path)
        self._overwrite, self._inputs = overwrite, list(inputs)
        self._claim = ClaimedFolder(self.path, _OUR_NAMES, overwrite, self._inputs)
        self._left: tuple[int, int] | None = None  # the stamp of the finished report
        self.tunings = TuningLog(self.path)
        self._unjournalled: list[bytes] = []
        self.started = False

    @property
    def holds_earlier_run(self) -> bool:
        return bool(self._claim.old)

    def go_on_from(self, bands: Iterable[Band]) -> None:
        """Start with these bands of an earlier run, whose files all stay."""
        self._claim.old = []
        self.start(bands)

    def start(self, bands: Iterable[Band] = ()) -> None:
        if self.started:
            return
        self._claim.clear()
        self._journal = Journal(self.path / JOURNAL, map(_line, bands))
        self.started = True
        # Given back at the end, so that a full disk still has room for the report.
        reserve = self.path / _RESERVE
        try:
            reserve.write_bytes(bytes(_RESERVE_BYTES))
        except OSError:  # it must not itself take the last of the room
            with suppress(OSError):
                os.truncate(reserve, reserve.stat().st_size // 2)

    def reopen(self) -> None:
        """Go on after `finish` or `release`."""
        if not self.started:
            self._claim = ClaimedFolder(self.path, _OUR_NAMES, self._overwrite, self._inputs)
            return
        if not (self.path / REPORT).exists() or self._report_stamp() != self._left:
            raise FileExistsError(f"{self.path} has changed since the flowgraph was stopped")
        self._claim = ClaimedFolder(self.path, _OUR_NAMES, True)
        self.started = False
        self.go_on_from(listed_bands(self.path))

    def _report_stamp(self) -> tuple[int, int]:
        found = (self.path / REPORT).stat()
        return found.st_ino, found.st_mtime_ns

    @property
    def journal_bytes(self) -> int:
        return (self._journal.size if self.started else 0) + self.tunings.disk_bytes

    def add_band(self, entry: Band) -> None:
        self.start()
        line = _line(entry)
        try:
            self._journal.add(line)
        except OSError:
            self._unjournalled.append(line)
            raise

    def pop_oldest(self) -> Band:
        """Take the band that finished first off the list. Its files are left to the caller."""
        oldest: Band = json.loads(self._journal.pop_oldest())
        self.tunings.forget_before(oldest["channel"]["start"])
        return oldest

    def save_report(self, summary: Mapping[str, object]) -> None:
        """With the latest few thousand bands, so that its cost does not grow with the run."""
        self._write_report(summary, chain(self._journal.lines(_RUNNING_BYTES), self._unjournalled))

    def free_reserve(self) -> None:
        if self.started:
            (self.path / _RESERVE).unlink(missing_ok=True)

    def finish(self, summary: Mapping[str, object]) -> None:
        try:
            self.free_reserve()
            self._write_report(summary, chain(self._lines_by_id(), self._unjournalled))
            self._journal.path.unlink()
            (self.path / TUNINGS).unlink(missing_ok=True)
            self._left = self._report_stamp()
        except OSError:  # no room to list them twice; the journal has the bands
            with suppress(OSError):
                self._write_report({**summary, "complete": False}, self._unjournalled)
            raise
        finally:
            self.release()

    def release(self) -> None:
        if self.started:
            self._journal.close()
        self._claim.close()

    def _lines_by_id(self) -> Iterator[bytes]:
        ids, starts = array("q"), array("q", [0])
        for line in self._journal.lines():
            ids.append(int(line[len(b'{"id": ') : line.index(b",")]))
            starts.append(starts[-1] + len(line))
        for i in np.argsort(np.asarray(ids), kind="stable"):
            yield self._journal.read(starts[i], starts[i + 1] - starts[i])

    def _write_report(self, summary: Mapping[str, object], bands: Iterable[bytes]) -> None:
        with replacing(self.path / REPORT) as file:
            file.write(b"{\n")
            for key, value in {"format_version": FORMAT_VERSION, **summary}.items():
                file.write(f' "{key}": {_encode(value)},\n'.encode())
            file.write(b' "bands": [')
            for i, line in enumerate(bands):
                file.write((b",\n  " if i else b"\n  ") + line.rstrip())
            file.write(b"\n ]\n}\n")
