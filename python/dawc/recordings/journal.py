"""A list on disk, a line of JSON for each entry, that grows at one end and is cut at the other."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

from .overwriting import named_errors, replacing


class Journal:
    """It takes the place of any file at `path`, whole or not at all."""

    def __init__(self, path: Path, lines: Iterable[bytes] = ()) -> None:
        self.path = path
        with replacing(path) as file:
            file.writelines(lines)
        self._open()

    def _open(self) -> None:
        self._descriptor = os.open(self.path, os.O_RDWR)
        self._first, self._end = 0, os.fstat(self._descriptor).st_size  # of the live lines

    @property
    def size(self) -> int:
        return self._end - self._first

    def add(self, lines: bytes) -> None:
        rest = lines
        with named_errors(self.path):
            while rest:
                rest = rest[os.pwrite(self._descriptor, rest, self._end + len(lines) - len(rest)) :]
        self._end += len(lines)

    def pop_oldest(self) -> bytes:
        line = next(self.lines())
        self._first += len(line)
        if self._first > self.size:
            with open(self.path, "rb") as old, replacing(self.path) as new:
                old.seek(self._first)
                shutil.copyfileobj(old, new)
            self.close()
            self._open()
        return line

    def lines(self, last_bytes: int | None = None) -> Iterator[bytes]:
        start = self._first if last_bytes is None else max(self._first, self._end - last_bytes)
        with open(self.path, "rb") as journal:
            journal.seek(start)
            if start > self._first:
                journal.readline()
            yield from (line for line in journal if line.endswith(b"\n"))

    def read(self, start: int, size: int) -> bytes:
        """`start` counts from the oldest line."""
        return os.pread(self._descriptor, size, self._first + start)

    def close(self) -> None:
        os.close(self._descriptor)
