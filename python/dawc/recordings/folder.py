"""An output folder and its report; docs/output.md describes the format."""

from __future__ import annotations

import fcntl
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import IO, Any, cast

from ..jsonfile import read_json_object
from .report import Report

FORMAT_VERSION = 1
REPORT, JOURNAL, PICTURE, ANNOTATED = "report.json", "bands.jsonl", "bands.png", "annotated"
WATERFALL = "waterfall.png"
_RESERVE = ".reserve"
_RESERVE_BYTES = 1 << 18
_OUR_NAMES = re.compile(
    r"(band-\d+(\.part\d+)?\.sigmf-(meta|data)|annotated\.(sigmf-meta|sigmf-data|samples)"
    r"|report\.json|bands\.jsonl|(bands|waterfall)\.png|\.reserve)(\.tmp)?"
)


def fresh_name(stem: str) -> str:
    """The stem, with a number if that is taken."""
    names = (f"{stem}-{i}" if i > 1 else stem for i in count(1))
    return next(name for name in names if not os.path.lexists(name))


def read_report(folder: Path) -> Report:
    return cast(Report, read_json_object(folder / REPORT))


def would_replace(folder: Path, file: Path) -> bool:
    """Whether overwriting the folder would remove this file."""
    file = file.resolve()
    return file.parent == folder.resolve() and bool(_OUR_NAMES.fullmatch(file.name))


@contextmanager
def named_errors(path: Path) -> Iterator[None]:
    """A failed write does not say which file it was."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    draft = path.with_name(path.name + ".tmp")
    try:
        with named_errors(path), open(draft, "wb") as file:
            yield file
        draft.replace(path)
    except BaseException:
        draft.unlink(missing_ok=True)
        raise


class Folder:
    """Finished bands go to a journal at once, so a crash loses none and memory holds none."""

    def __init__(self, path: str | os.PathLike[str], overwrite: bool) -> None:
        self.path = Path(path)
        if self.path.exists() and not self.path.is_dir():
            raise FileExistsError(f"{path} is a file; the output needs a folder")
        self.path.mkdir(parents=True, exist_ok=True)
        self._lock = os.open(self.path, os.O_RDONLY)
        try:
            self._claim(overwrite)
        except BaseException:
            os.close(self._lock)
            raise

    def _claim(self, overwrite: bool) -> None:
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FileExistsError(f"{self.path} is being written by another run") from None
        except OSError:
            pass  # some network file systems have no locks
        names = os.listdir(self.path)
        if names and not overwrite:
            raise FileExistsError(
                f"{self.path} is not empty; choose another folder or overwrite it"
            )
        for name in filter(_OUR_NAMES.fullmatch, names):
            (self.path / name).unlink()
        (self.path / JOURNAL).touch()
        # Given back at the end, so that a full disk still has room for the report.
        with suppress(OSError):
            (self.path / _RESERVE).write_bytes(bytes(_RESERVE_BYTES))

    def add_band(self, entry: dict[str, Any]) -> None:
        with named_errors(self.path / JOURNAL), open(self.path / JOURNAL, "ab") as journal:
            journal.write(json.dumps(entry, allow_nan=False).encode() + b"\n")

    def save_report(self, summary: dict[str, Any]) -> None:
        with open(self.path / JOURNAL, "rb") as journal:
            self._write_report(summary, (line for line in journal if line.endswith(b"\n")))

    def free_reserve(self) -> None:
        (self.path / _RESERVE).unlink(missing_ok=True)

    def finish(self, summary: dict[str, Any]) -> None:
        try:
            self.free_reserve()
            with open(self.path / JOURNAL, "rb") as journal:
                lines = [line for line in journal if line.endswith(b"\n")]
            self._write_report(summary, sorted(lines, key=lambda line: json.loads(line)["id"]))
            (self.path / JOURNAL).unlink()
        finally:
            os.close(self._lock)

    def _write_report(self, summary: dict[str, Any], bands: Iterable[bytes]) -> None:
        with replacing(self.path / REPORT) as file:
            file.write(b"{\n")
            for key, value in {"format_version": FORMAT_VERSION, **summary}.items():
                file.write(f' "{key}": {json.dumps(value, allow_nan=False)},\n'.encode())
            file.write(b' "bands": [')
            for i, line in enumerate(bands):
                file.write((b",\n  " if i else b"\n  ") + line.rstrip())
            file.write(b"\n ]\n}\n")
