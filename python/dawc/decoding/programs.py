"""Runs other programs within limits of time and output. No shell is involved."""

from __future__ import annotations

import fcntl
import os
import re
import select
import subprocess
import tempfile
import threading
import time
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from ..basics.scratch import Scratch
from ..folder.report import Band
from .guard import Guard, kill_group

PLACE = re.compile(r"(?<!\$)\{(\w+)\}")
TIMEOUT = 10  # seconds by which a run may outlast its band
GRACE_SECONDS = 3  # for what is still waiting after Ctrl-C
MOST_AT_ONCE = 8  # runs
_NICENESS = 10  # the radio comes first
# What one run may print: this much, and for one that prints samples, as much as the band's take.
_MOST_OUTPUT_BYTES = 16_000_000
_LOOK_SECONDS = 0.01  # between looks at that
_SET_PIPE_SIZE, _PIPE_BYTES = 1031, 4096  # Linux's F_SETPIPE_SZ, and the least that it takes


def filled(words: Sequence[str], values: Mapping[str, str]) -> list[str]:
    return [PLACE.sub(lambda at: values.get(at[1], at[0]), word) for word in words]


@dataclass
class Run:
    """The output waits in files, so that two runs' lines never mix. `outcome` is succeeded,
    failed, timed_out or skipped, and `why` ends a sentence that begins with the program."""

    output: IO[bytes]
    errors: IO[bytes]
    outcome: str = "skipped"
    why: str = ""
    progress: list[tuple[int, int]] = field(default_factory=list)  # bytes printed, and bytes fed

    def fed_by(self, printed: int) -> int | None:
        """How much of its standard input it had when it printed that byte."""
        at = bisect_left(self.progress, (printed + 1, 0))
        return self.progress[at][1] if at < len(self.progress) else None


class Programs:
    """Safe on several threads at once. None outlives this process, and nor does `scratch`."""

    def __init__(self, timeout: float = TIMEOUT) -> None:
        self._timeout = timeout
        self._scratch = Scratch()
        self._guard = Guard(self._scratch.root)
        self._running: set[subprocess.Popen[bytes]] = set()
        self.is_stopped = False
        self._lock = threading.Lock()

    def stop(self) -> None:
        """End those that run, and skip all further ones."""
        with self._lock:
            self.is_stopped = True
            for process in self._running:
                kill_group(process.pid)

    def close(self) -> None:
        self._guard.close()
        self._scratch.close()

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        with tempfile.TemporaryDirectory(dir=self._scratch.path) as folder:
            yield Path(folder)

    @contextmanager
    def run(self, command: list[str], band: Band, feed: Path | None = None) -> Iterator[Run]:
        """It has ended by the time that it is given. `feed` is for its standard input."""
        most = _MOST_OUTPUT_BYTES + 8 * band.get("samples", 0)
        deadline = time.monotonic() + self._timeout + band["end"] - band["start"]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            run = Run(output, errors)
            if process := self._started(command, run, bool(feed)):
                try:
                    steps = _feeding(process, feed, run) if feed else _waiting(process)
                    _watch(process, steps, run, deadline, most)
                finally:
                    with self._lock:
                        self._running.remove(process)
                if run.outcome != "succeeded" and self.is_stopped:
                    run.outcome = "skipped"
            for file in output, errors:
                file.truncate(min(most, _size(file)))
                file.seek(0)
            yield run

    def _started(
        self, command: list[str], run: Run, is_fed: bool
    ) -> subprocess.Popen[bytes] | None:
        with self._lock:
            if self.is_stopped:
                return None
            process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE if is_fed else subprocess.DEVNULL,
                stdout=run.output,
                stderr=run.errors,
                bufsize=0,
                start_new_session=True,
                env=self._guard.environment,
            )
            self._running.add(process)
        with suppress(OSError):
            os.setpriority(os.PRIO_PGRP, process.pid, _NICENESS)
        return process


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def _waiting(process: subprocess.Popen[bytes]) -> Iterator[None]:
    while process.returncode is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_LOOK_SECONDS)
        yield


def _feeding(process: subprocess.Popen[bytes], feed: Path, run: Run) -> Iterator[None]:
    """Through a small pipe, which tells to what part of the input each line belongs."""
    assert process.stdin
    with process.stdin as pipe, open(feed, "rb") as file, suppress(BrokenPipeError):
        with suppress(OSError):
            fcntl.fcntl(pipe, _SET_PIPE_SIZE, _PIPE_BYTES)
        (poll := select.poll()).register(pipe, select.POLLOUT)
        printed = 0
        while part := file.read(_PIPE_BYTES):
            while not poll.poll(1000 * _LOOK_SECONDS):
                yield
            if printed < (printed := _size(run.output)):
                run.progress.append((printed, file.tell() - len(part) - _PIPE_BYTES))
            pipe.write(part)
            yield
    yield from _waiting(process)


def _watch(
    process: subprocess.Popen[bytes], steps: Iterator[None], run: Run, deadline: float, most: int
) -> None:
    """At a limit it is ended, with whatever it has started."""
    for _ in steps:
        if _size(run.output) + _size(run.errors) > most:
            run.outcome = "failed"
            run.why = "was ended for printing more than 16 MB over its band's size"
        elif process.returncode is None and time.monotonic() > deadline:
            run.outcome = "timed_out"
            run.why = "was ended for taking too long; --exec-timeout allows more"
        if run.why:
            kill_group(process.pid)
            process.wait()
            return
    run.outcome = "failed" if process.returncode else "succeeded"
    run.why = f"ended with status {process.returncode}" * bool(process.returncode)
