"""Runs the user's program on a band. No shell is involved."""

from __future__ import annotations

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

from ..checks import UsageError
from ..recordings.lead_in import with_lead_in
from ..recordings.overwriting import named_errors
from ..recordings.report import Band, own_frequency
from ..recordings.selection import UNKNOWN
from ..recordings.stored_bands import saved_samples
from ..scratch import Scratch
from ..signals.band_format import FORMATS, NotSound, Unfit, checked_format
from ..signals.conversion import Converter
from ..wording import did_you_mean
from .guard import Guard, kill_group

_FORMATS = set(FORMATS)
_NAMES = {"file", "id", "center", "rate", "frequency", "time", "modulation", "emitter", *_FORMATS}
_PLACE = re.compile(r"(?<!\$)\{(\w+)\}")
_SHELL_WORDS = {"|", "||", "&&", ">", ">>", "<", "2>", "2>&1", "2>/dev/null", ">/dev/null"}
_SHELL_ADVICE = """write sh -c 'PROGRAM "$1" | ...' sh {file}"""
_NICENESS = 10  # the radio comes first
_MOST_WARNINGS = 3
# What one run may print: this much, and for one that prints samples, as much as the band's take.
_MOST_OUTPUT_BYTES = 16_000_000
_LOOK_SECONDS = 0.01  # between looks at that
_TOO_LONG = "timed_out", "was ended for taking too long; --exec-timeout allows more"
_TOO_MUCH = "failed", "was ended for printing more than 16 MB over its band's size"


def makes_sound(command: str) -> bool:
    return bool({"wav", "s16"}.intersection(_PLACE.findall(command)))


def makes_file(command: str) -> bool:
    return bool(_FORMATS.intersection(_PLACE.findall(command)))


def _words(command: str, flag: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"{flag}: {str(error).lower()}") from None
    names = set(_PLACE.findall(command))
    for name in names - _NAMES:
        if hint := did_you_mean(f"{{{name}}}", sorted(f"{{{known}}}" for known in _NAMES)):
            raise UsageError(f"{flag} knows no {{{name}}}{hint}")
    if flag == "--exec" and not names & _NAMES:
        raise UsageError("--exec needs a place for the band, such as {cu8}, {wav} or {file}")
    if not words:
        raise UsageError(f"{flag} needs a program")
    if len(names & _FORMATS) > 1:
        raise UsageError(f"{flag} makes one kind of file for each band")
    # A folder's name could run as a command there.
    if any("{file}" in word and len(word.split()) > 1 for word in words):
        raise UsageError(f"{flag} puts {{file}} only in a word of its own; {_SHELL_ADVICE}")
    if found := _SHELL_WORDS.intersection(words):
        raise UsageError(f"{flag} runs no shell, so {min(found)} cannot work; {_SHELL_ADVICE}")
    if not shutil.which(words[0]):
        raise FileNotFoundError(f"{flag}: there is no program {words[0]}")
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
        flag: str = "--exec",
        quiet: bool = False,
        rate: float | None = None,
        audio: str | None = None,
        carrier: float | None = None,
        deemphasis: int | None = None,
    ) -> None:
        self.flag, self._words = flag, _words(command, flag)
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

    def start(self) -> None:
        self._scratch = Scratch()
        self._guard = Guard(self._scratch.root)

    def close(self) -> None:
        self._guard.close()
        self._scratch.close()

    def run(self, folder: Path, band: Band) -> None:
        """Safe on several threads at once. It raises only if the output cannot be passed on."""
        outcome, why = "failed", ""
        try:
            with tempfile.TemporaryDirectory(dir=self._scratch.path) as scratch:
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
                kill_group(process.pid)

    def _command(self, folder: Path, band: Band, scratch: Path) -> list[str]:
        values = {
            "file": str(folder.absolute() / band["file"]),
            "id": str(band["id"]),
            "center": f"{band['center_frequency']:.0f}",
            "rate": f"{band['sample_rate']:.10g}",
            "frequency": f"{own_frequency(band):.0f}",
            "time": band.get("datetime") or f"{band['start']:.6f}",
            "modulation": band.get("modulation") or UNKNOWN,
            "emitter": UNKNOWN if band.get("emitter") is None else str(band["emitter"]),
        }
        if converter := self._converter:
            samples, path = saved_samples(folder, band), scratch / converter.name(band)
            with named_errors(path), open(path, "wb") as file:
                converter.write(file, band, with_lead_in(folder, band, samples))
            values |= {converter.target.kind: str(path), "rate": str(converter.rate(band))}
        return [_PLACE.sub(lambda at: values.get(at[1], at[0]), word) for word in self._words]

    def _run(self, command: list[str], band: Band) -> tuple[str, str]:
        """The output waits in files, so that two runs' lines never mix."""
        most = _MOST_OUTPUT_BYTES + 8 * band["samples"]
        deadline = time.monotonic() + self.timeout + band["end"] - band["start"]
        with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
            if not (process := self._started(command, output, errors)):
                return "skipped", ""
            try:
                ending = _wait(process, deadline, most, output, errors)
            finally:
                with self._lock:
                    self._running.remove(process)
                    self._guard.forget(process.pid)
            for file in output, errors:
                file.truncate(min(most, _size(file)))
            if ending or process.returncode or not self._quiet:
                self._on_errors(errors)
            self._on_output(output)
        if not (ending or process.returncode):
            return "succeeded", ""
        if self._stopped:
            return "skipped", ""
        return ending or ("failed", f"ended with status {process.returncode}")

    def _started(
        self, command: list[str], output: IO[bytes], errors: IO[bytes]
    ) -> subprocess.Popen[bytes] | None:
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
            self._guard.watch(process.pid)
            self._running.add(process)
        with suppress(OSError):
            os.setpriority(os.PRIO_PGRP, process.pid, _NICENESS)
        return process


def _size(file: IO[bytes]) -> int:
    return os.fstat(file.fileno()).st_size


def _wait(
    process: subprocess.Popen[bytes], deadline: float, most_bytes: int, *files: IO[bytes]
) -> tuple[str, str] | None:
    """The outcome and its reason, if it had to be ended, with whatever it has started."""
    while True:
        with suppress(subprocess.TimeoutExpired):
            process.wait(_LOOK_SECONDS)
        is_flood = sum(map(_size, files)) > most_bytes
        if not is_flood and process.returncode is not None:
            return None
        if is_flood or time.monotonic() > deadline:
            kill_group(process.pid)
            process.wait()
            return _TOO_MUCH if is_flood else _TOO_LONG
