"""An output folder and its report; docs/output.md describes the format."""

from __future__ import annotations

import json
import os
import re
import shutil
from array import array
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import cast

import numpy as np

from ..jsonfile import parse_json_object
from .overwriting import ClaimedFolder, Input, replacing
from .report import Band, Report

FORMAT_VERSION, COMPACT_VERSION = 1, 2
REPORT, JOURNAL, PICTURE, ANNOTATED = "report.json", "bands.jsonl", "bands.png", "annotated"
WATERFALL = "waterfall.png"
VIEW_NAMES = re.compile(r"view\.html|view-\d+\.png")
_RESERVE = ".reserve"
_RESERVE_BYTES = 1 << 18
_RUNNING_BYTES = 1 << 21  # of the journal's end, in the report of a run that is still going
_OUR_NAMES = re.compile(
    r"\.?(band-\d+(\.part\d+)?\.sigmf-(meta|data)|annotated\.(sigmf-meta|sigmf-data|samples)"
    rf"|report\.json|bands\.jsonl|(bands|waterfall)\.png|\.reserve|{VIEW_NAMES.pattern})(\.tmp\d*)?"
)
_encode = json.JSONEncoder(allow_nan=False).encode


def fresh_name(stem: str) -> str:
    """The stem, with a number if that is taken."""
    names = (f"{stem}-{i}" if i > 1 else stem for i in count(1))
    return next(name for name in names if not os.path.lexists(name))


def read_report(path: Path) -> Report:
    return cast(Report, parse_json_object(path.read_bytes(), path))


def listed_bands(folder: Path) -> Iterator[Band]:
    """One at a time, from a report that is as `Folder` wrote it."""
    with open(folder / REPORT, "rb") as report:
        yield from (json.loads(line.rstrip(b",\n")) for line in report if line.startswith(b"  {"))


def folder_files(folder: Path) -> list[Path]:
    return [folder / name for name in os.listdir(folder) if _OUR_NAMES.fullmatch(name)]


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
        self._journal = self.path / JOURNAL
        self._first = self._end = 0  # where the journal's live lines lie
        self._unjournalled: list[bytes] = []
        self.started = False

    @property
    def holds_earlier_run(self) -> bool:
        return bool(self._claim.old)

    def start(self) -> None:
        if self.started:
            return
        self._claim.clear()
        self._descriptor = os.open(self._journal, os.O_RDWR | os.O_CREAT, 0o666)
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
        self._claim.old, self.started = [], False
        self._first = self._end = 0
        self.start()
        for entry in listed_bands(self.path):
            self.add_band(entry)

    def _report_stamp(self) -> tuple[int, int]:
        found = (self.path / REPORT).stat()
        return found.st_ino, found.st_mtime_ns

    @property
    def journal_bytes(self) -> int:
        return self._end - self._first

    def add_band(self, entry: Band) -> None:
        self.start()
        line = rest = _encode(entry).encode() + b"\n"
        try:
            while rest:
                rest = rest[os.pwrite(self._descriptor, rest, self._end + len(line) - len(rest)) :]
        except OSError as error:
            self._unjournalled.append(line)
            raise OSError(error.errno, error.strerror, str(self._journal)) from None
        self._end += len(line)

    def pop_oldest(self) -> Band:
        """Take the band that finished first off the list. Its files are left to the caller."""
        line = next(self._lines(self._first))
        self._first += len(line)
        if self._first > self.journal_bytes:
            with open(self._journal, "rb") as old, replacing(self._journal) as new:
                old.seek(self._first)
                shutil.copyfileobj(old, new)
            os.close(self._descriptor)
            self._descriptor = os.open(self._journal, os.O_RDWR)
            self._first, self._end = 0, self.journal_bytes
        return json.loads(line)

    def _lines(self, start: int) -> Iterator[bytes]:
        with open(self._journal, "rb") as journal:
            journal.seek(start)
            yield from (line for line in journal if line.endswith(b"\n"))

    def save_report(self, summary: Mapping[str, object]) -> None:
        """With the latest few thousand bands, so that its cost does not grow with the run."""
        start = max(self._first, self._end - _RUNNING_BYTES)
        lines = self._lines(start)
        if start > self._first:
            next(lines, None)
        self._write_report(summary, chain(lines, self._unjournalled))

    def free_reserve(self) -> None:
        if self.started:
            (self.path / _RESERVE).unlink(missing_ok=True)

    def finish(self, summary: Mapping[str, object]) -> None:
        try:
            self.free_reserve()
            self._write_report(summary, chain(self._lines_by_id(), self._unjournalled))
            self._journal.unlink()
            self._left = self._report_stamp()
        except OSError:  # no room to list them twice; the journal has the bands
            with suppress(OSError):
                self._write_report({**summary, "complete": False}, self._unjournalled)
            raise
        finally:
            self.release()

    def release(self) -> None:
        if self.started:
            os.close(self._descriptor)
        self._claim.close()

    def _lines_by_id(self) -> Iterator[bytes]:
        ids, starts = array("q"), array("q", [self._first])
        for line in self._lines(self._first):
            ids.append(int(line[len(b'{"id": ') : line.index(b",")]))
            starts.append(starts[-1] + len(line))
        for i in np.argsort(np.asarray(ids), kind="stable"):
            yield os.pread(self._descriptor, starts[i + 1] - starts[i], starts[i])

    def _write_report(self, summary: Mapping[str, object], bands: Iterable[bytes]) -> None:
        with replacing(self.path / REPORT) as file:
            file.write(b"{\n")
            for key, value in {"format_version": FORMAT_VERSION, **summary}.items():
                file.write(f' "{key}": {_encode(value)},\n'.encode())
            file.write(b' "bands": [')
            for i, line in enumerate(bands):
                file.write((b",\n  " if i else b"\n  ") + line.rstrip())
            file.write(b"\n ]\n}\n")
