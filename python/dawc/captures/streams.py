"""The bytes of the samples, from parts of a file or from a pipe."""

from __future__ import annotations

import fcntl
import os
import select
import stat
from collections.abc import Iterable
from contextlib import suppress
from io import FileIO
from typing import Protocol

STANDARD_INPUT = "-"
_WAIT_MS = 50  # the longest that a silent pipe holds up its reader
_PIPE_BYTES = 1 << 20


class ByteStream(Protocol):
    def read_into(self, buffer: memoryview) -> int | None:
        """The number of bytes read: 0 at the end, None if none has come yet."""

    def skip(self, size: int) -> None:
        """Leave out the first `size` bytes. Called before any is read."""

    def close(self) -> None: ...


class SeekableFile(Protocol):
    def seek(self, offset: int, /) -> int: ...

    def readinto(self, buffer: memoryview, /) -> int | None: ...

    def close(self) -> None: ...


class FileSpans:
    """The (offset, size) spans of a seekable binary file, end to end."""

    def __init__(self, file: SeekableFile, spans: Iterable[tuple[int, int]]) -> None:
        self._file = file
        self._spans = iter(spans)
        self._left = 0
        self._to_skip = 0

    def skip(self, size: int) -> None:
        self._to_skip = size

    def read_into(self, buffer: memoryview) -> int:
        filled = 0
        while filled < len(buffer):
            if not self._left:
                span = next(self._spans, None)
                if span is None:
                    break
                offset, size = span
                skipped = min(size, self._to_skip)
                self._to_skip -= skipped
                self._left = size - skipped
                self._file.seek(offset + skipped)
                continue
            count = self._file.readinto(buffer[filled : filled + self._left])
            if not count:
                if filled:
                    break
                raise OSError("it has become shorter since it was opened")
            filled += count
            self._left -= count
        return filled

    def close(self) -> None:
        self._file.close()


class Pipe:
    """Standard input or a named pipe, read without ever waiting long."""

    def __init__(self, path: str) -> None:
        # Without O_NONBLOCK, opening a named pipe would wait for its writer.
        is_stdin = path == STANDARD_INPUT
        descriptor = os.dup(0) if is_stdin else os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        self._file = os.fdopen(descriptor, "rb", buffering=0)
        self._poll = select.poll()
        self._poll.register(descriptor, select.POLLIN)
        self.bytes_left: int | None = None
        self._to_skip = 0
        with suppress(AttributeError, OSError):  # Linux only, and only a matter of speed
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def skip(self, size: int) -> None:
        self._to_skip = size

    def read_into(self, buffer: memoryview) -> int | None:
        if not self._to_skip:
            return self._read_some(buffer)
        count = self._read_some(memoryview(bytearray(min(self._to_skip, _PIPE_BYTES))))
        self._to_skip -= count or 0
        return 0 if count == 0 else None

    def _read_some(self, buffer: memoryview) -> int | None:
        if self.bytes_left == 0:
            return 0
        if not self._poll.poll(_WAIT_MS):
            return None
        count = self._file.readinto(buffer[: self.bytes_left])
        if count and self.bytes_left is not None:
            self.bytes_left -= count
        return count

    def read(self, size: int) -> bytes:
        """Wait for `size` bytes, or for the end."""
        buffer, filled = memoryview(bytearray(size)), 0
        while filled < size and (count := self.read_into(buffer[filled:])) != 0:
            filled += count or 0
        return bytes(buffer[:filled])

    def close(self) -> None:
        self._file.close()


def is_pipe(path: str) -> bool:
    """Whether the path can only be read once, from start to end."""
    if path == STANDARD_INPUT:
        return True
    mode = os.stat(path).st_mode
    return stat.S_ISFIFO(mode) or stat.S_ISCHR(mode)


def open_unbuffered(path: str) -> FileIO:
    return open(path, "rb", buffering=0)
