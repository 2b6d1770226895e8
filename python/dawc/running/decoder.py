"""Runs the user's program on a band. No shell is involved."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..checks import UsageError
from ..recordings.overwriting import named_errors
from ..recordings.report import Band, own_frequency
from ..recordings.selection import UNKNOWN
from ..recordings.stored_bands import saved_samples
from ..signals.band_format import FORMATS, NotSound, Unfit, checked_format
from ..signals.conversion import Converter
from ..wording import did_you_mean

_FORMATS = set(FORMATS)
_NAMES = {"file", "id", "center", "rate", "frequency", "time", "modulation", *_FORMATS}
_PLACE = re.compile(r"(?<!\$)\{(\w+)\}")
_SHELL_WORDS = {"|", "||", "&&", ">", ">>", "<", "2>", "2>&1", "2>/dev/null", ">/dev/null"}
_SHELL_ADVICE = """write sh -c 'PROGRAM "$1" | ...' sh {file}"""
_NICENESS = 10  # the radio comes first
_MOST_WARNINGS = 3


def _words(command: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"--exec: {str(error).lower()}") from None
    names = set(_PLACE.findall(command))
    for name in names - _NAMES:
        if hint := did_you_mean(f"{{{name}}}", sorted(f"{{{known}}}" for known in _NAMES)):
            raise UsageError(f"--exec knows no {{{name}}}{hint}")
    if not names & _NAMES:
        raise UsageError("--exec needs a place for the band, such as {cu8}, {wav} or {file}")
    if len(names & _FORMATS) > 1:
        raise UsageError("--exec makes one kind of file for each band")
    # A folder's name could run as a command there.
    if any("{file}" in word and len(word.split()) > 1 for word in words):
        raise UsageError(f"--exec puts {{file}} only in a word of its own; {_SHELL_ADVICE}")
    if found := _SHELL_WORDS.intersection(words):
        raise UsageError(f"--exec runs no shell, so {min(found)} cannot work; {_SHELL_ADVICE}")
    if not shutil.which(words[0]):
        raise FileNotFoundError(f"--exec: there is no program {words[0]}")
    return words


class Decoder:
    """Each run's standard output and error are given to `on_output` and `on_errors` as files.
    `counts` has how many runs `succeeded`, `failed` or `timed_out`, and were `skipped`, and how
    many bands were `not_sound`."""

    def __init__(
        self,
        command: str,
        on_output: Callable[[IO[bytes]], None],
        on_errors: Callable[[IO[bytes]], None],
        warn: Callable[[str], None],
        *,
        timeout: float,
        quiet: bool = False,
        rate: float | None = None,
        audio: str | None = None,
        carrier: float | None = None,
        deemphasis: int | None = None,
    ) -> None:
        self._words = _words(command)
        self._converter = None
        if kinds := _FORMATS.intersection(_PLACE.findall(command)):
            target = checked_format(kinds.pop(), rate, audio, carrier, "--exec-rate", deemphasis)
            self._converter = Converter(target, "_iq")
        elif audio or rate or deemphasis:
            raise UsageError("--audio and --exec-rate need a file to make, such as {wav}")
        self.timeout, self._quiet = timeout, quiet
        self._on_output, self._on_errors, self._warn = on_output, on_errors, warn
        self.counts = Counter(succeeded=0, failed=0, timed_out=0, skipped=0)
        self._running: set[subprocess.Popen[bytes]] = set()
        self._stopped = False
        self._lock = threading.Lock()

    def run(self, folder: Path, band: Band) -> None:
        """Safe on several threads at once. It raises only if the output cannot be passed on."""
        outcome, why = "failed", ""
        try:
            with tempfile.TemporaryDirectory(prefix="dawc-") as scratch:
                outcome, why = self._run(self._command(folder, band, Path(scratch)), band)
        except BrokenPipeError:
            raise
        except NotSound:
            outcome = "not_sound"
        except (OSError, Unfit) as error:
            dropped = not (folder / band["file"]).exists()
            outcome, why = "skipped" if dropped else "failed", f"could not run: {error}"
        with self._lock:
            self.counts[outcome] += 1
            if outcome in ("failed", "timed_out") and self.counts[outcome] <= _MOST_WARNINGS:
                self._warn(f"on band {band['id']}, {self._words[0]} {why}")

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            for process in self._running:
                _kill(process)

    def _command(self, folder: Path, band: Band, scratch: Path) -> list[str]:
        values = {
            "file": str(folder.absolute() / band["file"]),
            "id": str(band["id"]),
            "center": f"{band['center_frequency']:.0f}",
            "rate": f"{band['sample_rate']:.10g}",
            "frequency": f"{own_frequency(band):.0f}",
            "time": band.get("datetime") or f"{band['start']:.6f}",
            "modulation": band.get("modulation") or UNKNOWN,
        }
        if converter := self._converter:
            samples, path = saved_samples(folder, band), scratch / converter.name(band)
            with named_errors(path), open(path, "wb") as file:
                converter.write(file, band, samples)
            values |= {converter.target.kind: str(path), "rate": str(converter.rate(band))}
        return [_PLACE.sub(lambda at: values.get(at[1], at[0]), word) for word in self._words]

    def _run(self, command: list[str], band: Band) -> tuple[str, str]:
        """The output waits in files, so that two runs' lines never mix."""
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            status = self._status(
                command, output, errors, self.timeout + band["end"] - band["start"]
            )
            if status or not self._quiet:
                self._on_errors(errors)
            self._on_output(output)
        if status == 0:
            return "succeeded", ""
        if self._stopped:
            return "skipped", ""
        if status is None:
            return "timed_out", "was ended for taking too long; --exec-timeout allows more"
        return "failed", f"ended with status {status}"

    def _status(
        self, command: list[str], output: IO[bytes], errors: IO[bytes], seconds: float
    ) -> int | None:
        with self._lock:
            if self._stopped:
                return None
            process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                start_new_session=True,
            )
            self._running.add(process)
        with suppress(OSError):
            os.setpriority(os.PRIO_PGRP, process.pid, _NICENESS)
        try:
            return process.wait(min(seconds, 1e9))
        except subprocess.TimeoutExpired:
            _kill(process)
            process.wait()
            return None
        finally:
            with self._lock:
                self._running.remove(process)


def _kill(process: subprocess.Popen[bytes]) -> None:
    """With whatever it has started."""
    if process.returncode is None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
