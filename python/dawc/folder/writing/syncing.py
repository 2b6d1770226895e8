"""Forces a folder's files to the disk beside the run, so that a power cut takes only seconds."""

from __future__ import annotations

import ctypes
import os
import threading
import time
from contextlib import suppress
from pathlib import Path

_SECONDS = 2.0  # between syncs; more often would wear an SD card


class Syncer:
    """It syncs the whole file system, which is one commit of its journal and not one a file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._thread: threading.Thread | None = None
        self._due = time.monotonic() + _SECONDS

    def request(self) -> None:
        if time.monotonic() >= self._due and not (self._thread and self._thread.is_alive()):
            self._due = time.monotonic() + _SECONDS
            self._thread = threading.Thread(target=self._sync, name="sync", daemon=True)
            self._thread.start()

    def _sync(self) -> None:
        with suppress(OSError):
            descriptor = os.open(self._folder, os.O_RDONLY)
            ctypes.CDLL(None).syncfs(descriptor)
            os.close(descriptor)
