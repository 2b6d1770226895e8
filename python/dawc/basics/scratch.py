"""Temporary folders, which a later run clears away if their owner was killed."""

from __future__ import annotations

import fcntl
import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

_PREFIX = "dawc-scratch-"
_LOCK = "lock"  # is there only once it is held


def clear_abandoned() -> None:
    for path in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError):
            if path.lstat().st_uid == os.getuid():
                with open(path / _LOCK, "r+b") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(path)


class Scratch:
    """`path` is an empty folder until `close`."""

    def __init__(self) -> None:
        clear_abandoned()
        self._maker, self.root = os.getpid(), Path(tempfile.mkdtemp(prefix=_PREFIX))
        self._lock = os.open(self.root / "draft", os.O_CREAT | os.O_RDWR, 0o600)
        fcntl.flock(self._lock, fcntl.LOCK_EX)
        os.rename(self.root / "draft", self.root / _LOCK)
        self.path = self.root / "files"
        self.path.mkdir()

    def close(self) -> None:
        if os.getpid() == self._maker:  # a forked worker must leave its parent's folder
            self._maker = 0
            shutil.rmtree(self.root, ignore_errors=True)
            os.close(self._lock)
