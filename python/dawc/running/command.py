"""Runs the user's program on a band. No shell is involved."""

from __future__ import annotations

import shlex
import shutil
import threading
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import IO

from ..basics.checks import UsageError
from ..basics.overwriting import named_errors
from ..basics.wording import did_you_mean
from ..decoding.programs import PLACE, Programs, filled
from ..folder.lead_in import with_lead_in
from ..folder.report import Band, own_frequency
from ..folder.selection import UNKNOWN
from ..folder.stored_bands import saved_samples
from ..signals.band_format import FORMATS, NotSound, Unfit, checked_format
from ..signals.conversion import Converter

_FORMATS = set(FORMATS)
_NAMES = {"file", "id", "center", "rate", "frequency", "time", "modulation", "emitter", *_FORMATS}
_SHELL_WORDS = {"|", "||", "&&", ">", ">>", "<", "2>", "2>&1", "2>/dev/null", ">/dev/null"}
_SHELL_ADVICE = """write sh -c 'PROGRAM "$1" | ...' sh {file}"""
_MOST_WARNINGS = 3


def makes_sound(command: str) -> bool:
    return bool({"wav", "s16"}.intersection(PLACE.findall(command)))


def makes_file(command: str) -> bool:
    return bool(_FORMATS.intersection(PLACE.findall(command)))


def _words(command: str, flag: str) -> list[str]:
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise UsageError(f"{flag}: {str(error).lower()}") from None
    names = set(PLACE.findall(command))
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


class Command:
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
        self.program, self.is_alert = self._words[0], flag == "--on-new"
        self._converter = None
        if kinds := _FORMATS.intersection(PLACE.findall(command)):
            target = checked_format(kinds.pop(), rate, audio, carrier, "--exec-rate", deemphasis)
            self._converter = Converter(target, "_iq")
        elif audio or rate or deemphasis:
            raise UsageError("--audio and --exec-rate need a file to make, such as {wav}")
        self.timeout, self._quiet = timeout, quiet
        self._on_output, self._on_errors, self._warn = on_output, on_errors, warn
        self.counts = Counter(succeeded=0, failed=0, timed_out=0, skipped=0)
        self._lock = threading.Lock()

    def start(self) -> None:
        self.programs = Programs(self.timeout)

    def run(self, folder: Path, band: Band) -> None:
        """Safe on several threads at once. It raises only if the output cannot be passed on."""
        outcome, why = "failed", ""
        try:
            with self.programs.scratch() as scratch:
                outcome, why = self._run(self._command(folder, band, scratch), band)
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
                self._warn(f"on band {band['id']}, {self.program} {why}")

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
        return filled(self._words, values)

    def _run(self, command: list[str], band: Band) -> tuple[str, str]:
        with self.programs.run(command, band) as run:
            if run.outcome != "succeeded" or not self._quiet:
                self._on_errors(run.errors)
            self._on_output(run.output)
        return run.outcome, run.why
