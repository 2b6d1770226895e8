"""A study's output folder: the finished trials, from which a run resumes, and the results."""

from __future__ import annotations

import hashlib
import json
import os
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from .table import Record

JOURNAL = "trials.sqlite"
_APPLICATION_ID = 0x44415743  # "DAWC"


class Folder:
    def __init__(
        self, path: Path, journal: sqlite3.Connection, settings: Mapping[str, object]
    ) -> None:
        self._path, self._journal, self._settings = path, journal, settings

    def refuse_other_settings(self, but: str = "") -> None:
        with self._journal:
            self._claim(but)

    def _claim(self, but: str = "") -> None:
        """Begin a transaction, and refuse a folder that holds trials with other settings."""
        self._journal.execute("BEGIN IMMEDIATE")
        saved = _saved_settings(self._journal, self._settings)
        for key, value in self._settings.items():
            if key != but and saved.get(key) != value:
                raise ValueError(
                    f"{self._path} holds a run with {key} {saved.get(key)}, not {value}; "
                    "choose another folder"
                )

    def finished(self) -> set[int]:
        return {index for (index,) in self._journal.execute("SELECT number FROM trials")}

    def add(self, index: int, records: list[Record]) -> None:
        packed = zlib.compress(json.dumps(records, default=lambda value: value.item()).encode())
        with self._journal:  # checked again, as another run may have started here meanwhile
            self._claim()
            self._journal.execute("INSERT OR IGNORE INTO trials VALUES (?, ?)", (index, packed))

    def records(self) -> Iterator[Record]:
        """In the order of the trials, so that sums do not depend on which finished first."""
        for (packed,) in self._journal.execute("SELECT records FROM trials ORDER BY number"):
            yield from json.loads(zlib.decompress(packed))

    def write(self, name: str, content: bytes) -> Path:
        self.refuse_foreign(name)
        self._journal.execute("INSERT OR IGNORE INTO written VALUES (?)", (_digest(content),))
        with tempfile.TemporaryDirectory(dir=self._path) as scratch:
            Path(scratch, name).write_bytes(content)
            os.replace(Path(scratch, name), self._path / name)
        return self._path / name

    def refuse_foreign(self, name: str) -> None:
        """A result may replace only a file that this study wrote and nobody has changed."""
        path = self._path / name
        query = "SELECT 1 FROM written WHERE digest = ?"
        if os.path.lexists(path) and not (
            path.is_file() and self._journal.execute(query, [_digest(path.read_bytes())]).fetchone()
        ):
            raise _in_the_way(path)


@contextmanager
def open_folder(
    path: Path, settings: Mapping[str, object], results: Sequence[str]
) -> Iterator[Folder]:
    """Start or resume. `results` names the files that the run will write."""
    if not (path / JOURNAL).exists():
        for name in results:
            if os.path.lexists(path / name):
                raise _in_the_way(path / name)
    path.mkdir(parents=True, exist_ok=True)
    try:
        with closing(sqlite3.connect(path / JOURNAL, isolation_level=None)) as journal:
            folder = Folder(path, journal, settings)
            folder.refuse_other_settings(but="version")  # any version's trials can be summed up
            for name in results:
                folder.refuse_foreign(name)
            yield folder
    except (sqlite3.Error, zlib.error) as error:
        raise ValueError(f"{path / JOURNAL} cannot be used: {error}") from None


def _saved_settings(
    journal: sqlite3.Connection, if_new: Mapping[str, object]
) -> Mapping[str, object]:
    """Settings bind a folder once a trial has finished, so a false start does not spoil it."""
    if not journal.execute("SELECT 1 FROM sqlite_master").fetchone():
        journal.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        journal.execute("CREATE TABLE settings (json TEXT)")
        journal.execute("CREATE TABLE trials (number INTEGER PRIMARY KEY, records BLOB)")
        journal.execute("CREATE TABLE written (digest TEXT PRIMARY KEY)")
    if journal.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise sqlite3.DatabaseError("it is not a study's")
    if not journal.execute("SELECT 1 FROM trials").fetchone():
        journal.execute("DELETE FROM settings")
        journal.execute("INSERT INTO settings VALUES (?)", [json.dumps(if_new)])
    return json.loads(journal.execute("SELECT json FROM settings").fetchone()[0])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _in_the_way(path: Path) -> ValueError:
    return ValueError(f"{path} is not as this study wrote it; move it or choose another folder")
