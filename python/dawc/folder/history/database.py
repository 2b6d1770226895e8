"""The SQLite file that holds a history."""

from __future__ import annotations

import errno
import os
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Union

from ...basics.overwriting import drafted

HISTORY = "history.sqlite"
VERSION = 1
MOST_LOG_BYTES = 1 << 22
_PAGE_BYTES = 4096
_SCHEMA = f"""
PRAGMA page_size = {_PAGE_BYTES};
PRAGMA auto_vacuum = FULL;
PRAGMA user_version = {VERSION};
CREATE TABLE totals (
    identity INTEGER PRIMARY KEY, next_id INTEGER, bands INTEGER, samples INTEGER, bytes INTEGER,
    disk_bytes INTEGER, entry_bytes INTEGER, undescribed INTEGER
);
INSERT INTO totals VALUES (abs(random() >> 16), 0, 0, 0, 0, 0, 0, 0);
CREATE TABLE run (report_stamp TEXT, summary TEXT);
INSERT INTO run VALUES (NULL, '{{}}');
CREATE TABLE bands (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id INTEGER UNIQUE, emitter INTEGER,
    start REAL, stop REAL, disk_bytes INTEGER, part TEXT, entry TEXT
);
CREATE INDEX parts ON bands (part) WHERE part IS NOT NULL;
CREATE TABLE tunings (sample INTEGER PRIMARY KEY, entry TEXT);
CREATE TABLE emitters (
    id INTEGER PRIMARY KEY, frequency REAL, count INTEGER, last REAL, state TEXT
);
CREATE INDEX frequencies ON emitters (frequency);
CREATE TABLE tally (
    level INTEGER, slot INTEGER, emitter INTEGER, low REAL, high REAL,
    start REAL, stop REAL, count INTEGER, seconds REAL,
    PRIMARY KEY (level, slot, emitter, low, high)
) WITHOUT ROWID;
"""
_LISTING = "SELECT type, name FROM sqlite_master ORDER BY name"
_SETTLING_TRIES, _SETTLING_SECONDS = 20, 0.02

Values = Union[Sequence[object], Mapping[str, object]]


class Damaged(ValueError):
    pass


def _connect(name: str) -> sqlite3.Connection:
    return sqlite3.connect(name, isolation_level=None, check_same_thread=False, uri=True)


@cache
def _own_listing() -> list[sqlite3.Row]:
    with closing(Database.temporary(Path())) as database:
        return database.rows(_LISTING)


class Database:
    """For one thread at a time. It is temporary, or reads the file at `path`, until `keep`."""

    def __init__(self, connection: sqlite3.Connection, path: Path, is_temporary: bool) -> None:
        self.path, self.is_temporary = path, is_temporary
        self._connection, self._is_writing = connection, False

    @classmethod
    def temporary(cls, folder: Path) -> Database:
        database = cls(_connect(""), folder / HISTORY, True)
        with database._errors():
            database._connection.executescript(_SCHEMA)
        return database

    @classmethod
    def reading(cls, folder: Path) -> Database:
        path = folder / HISTORY
        try:
            database = cls(_connect(f"{path.absolute().as_uri()}?mode=ro"), path, False)
        except sqlite3.Error as error:
            raise OSError(errno.EIO, str(error), str(path)) from None
        try:
            if (version := database.row("PRAGMA user_version")[0]) > VERSION:
                raise ValueError(f"{path} has version {version}; this gr-dawc reads {VERSION}")
            if database.rows(_LISTING) != _own_listing():  # a view or trigger could run for ever
                raise Damaged(f"{path} is not a history of bands")
        except BaseException:
            database.close()
            raise
        return database

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            number = errno.ENOSPC if "full" in str(error) else errno.EIO
            raise OSError(number, os.strerror(number) + f" ({error})", str(self.path)) from None
        except sqlite3.DatabaseError as error:
            raise Damaged(
                f"{self.path} is damaged ({error}); remove it, and the folder opens without"
            ) from None

    def rows(self, sql: str, values: Values = ()) -> list[sqlite3.Row]:
        with self._errors():
            return self._connection.execute(sql, values).fetchall()

    def row(self, sql: str, values: Values = ()) -> sqlite3.Row:
        return self.rows(sql, values)[0]

    def change(self, sql: str, values: Values = ()) -> None:
        """Within a `transaction`."""
        self._connection.execute(sql, values)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """One inside another is part of it."""
        if self._connection.in_transaction:
            yield
            return
        with self._errors(), self._connection:
            self._connection.execute("BEGIN")
            yield

    @property
    def size(self) -> int:
        """In bytes, without the log."""
        return self.row("PRAGMA page_count")[0] * _PAGE_BYTES

    def copy(self) -> Database:
        copy = Database(_connect(""), self.path, True)
        with self._errors():
            self._connection.backup(copy._connection)
        return copy

    def keep(self, log_bytes: float) -> None:
        """Write to the file from now on. A temporary database takes its place.

        With a write-ahead log, no reader holds up the run, a commit waits for no disk, and a power
        cut can only undo the latest commits.
        """
        with self._errors():
            if self.is_temporary:
                with drafted(self.path) as draft:
                    draft.unlink(missing_ok=True)
                    with closing(_connect(draft.absolute().as_uri())) as file:
                        file.executescript("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")
                        self._connection.backup(file)
                    for suffix in "-wal", "-shm", "-journal":  # they belong to the old file
                        Path(f"{self.path}{suffix}").unlink(missing_ok=True)
                    draft.replace(self.path)
            writing = _connect(self.path.absolute().as_uri())
            try:
                writing.executescript(
                    "PRAGMA synchronous = NORMAL; PRAGMA journal_mode = WAL;"
                    f"PRAGMA wal_autocheckpoint = {int(log_bytes) // _PAGE_BYTES};"
                    f"PRAGMA journal_size_limit = {int(log_bytes)};"
                )
            except sqlite3.Error:
                writing.close()
                raise
        self._connection.close()
        self._connection, self.is_temporary, self._is_writing = writing, False, True

    def shrink(self) -> None:
        """Give the disk back now what deleting has freed."""
        self.rows("PRAGMA wal_checkpoint(PASSIVE)")

    def close(self) -> None:
        """A writer leaves one plain file, which opens on any medium, once readers let go of it."""
        for _ in range(_SETTLING_TRIES * self._is_writing):
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA journal_mode = DELETE")
                break
            time.sleep(_SETTLING_SECONDS)
        self._is_writing = False
        self._connection.close()
