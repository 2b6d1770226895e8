"""A small process that ends a run's decoders, and removes their files, however the run ends."""

from __future__ import annotations

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_MARK = "DAWC_SCRATCH"


class Guard:
    """It acts when a pipe closes, as that does even if this process is killed. It knows the
    decoders by a mark in their `environment`, which they have from their first moment."""

    def __init__(self, scratch: Path) -> None:
        self.environment = {**os.environ, _MARK: str(scratch)}
        self._process = subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, scratch],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )

    def close(self) -> None:
        """What a decoder has left running on purpose is spared."""
        self._process.communicate(b"done")


def kill_group(group: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(group, signal.SIGKILL)


def _guard(scratch: str) -> None:
    mark = os.fsencode(f"{_MARK}={scratch}")
    for process in () if sys.stdin.read() else Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark in (process / "environ").read_bytes().split(b"\0"):
                kill_group(os.getpgid(int(process.name)))
    shutil.rmtree(scratch, ignore_errors=True)


if __name__ == "__main__":
    _guard(sys.argv[1])
