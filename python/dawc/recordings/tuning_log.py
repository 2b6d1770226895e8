"""A run's tunings. A scan makes several a second, so all but the latest wait on disk."""

from __future__ import annotations

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .journal import Journal
from .report import Report, Tuning

TUNINGS = "tunings.jsonl"
_HELD = 256  # to twice as many are in memory, and in the report of a run that is still going


def all_tunings(folder: Path, report: Report) -> list[Tuning]:
    """With those that an unfinished run has not put in its report."""
    path, listed = folder / TUNINGS, report["tunings"]
    if report["complete"] or path.is_symlink() or not path.is_file():
        return listed
    by_sample = {}
    with suppress(FileNotFoundError), open(path, "rb") as journal:
        for line in journal:
            with suppress(ValueError):  # a line that a power cut tore
                tuning = json.loads(line)
                by_sample[tuning["sample"]] = tuning
    by_sample.update((tuning["sample"], tuning) for tuning in listed)
    return [by_sample[sample] for sample in sorted(by_sample)]


def _lines(tunings: Sequence[Tuning]) -> bytes:
    return "".join(json.dumps(tuning) + "\n" for tuning in tunings).encode()


class TuningLog:
    """`held` has the first, from which times count, and the latest."""

    def __init__(self, folder: Path) -> None:
        self.held: list[Tuning] = []
        self._path = folder / TUNINGS
        self._journal: Journal | None = None

    @property
    def disk_bytes(self) -> int:
        return self._journal.size if self._journal else 0

    def add(self, *tunings: Tuning) -> None:
        self.held += tunings

    def spill(self) -> None:
        if len(self.held) <= 2 * _HELD:
            return
        lines = _lines(self.held[1:-_HELD])
        if self._journal:
            self._journal.add(lines)
        else:
            self._journal = Journal(self._path, [lines])
        del self.held[1:-_HELD]

    def forget_before(self, sample: float) -> bool:
        """Drop from the disk those that had ended by then. Returns whether there were any."""
        before = self.disk_bytes
        while self._journal and self._journal.size:
            lines = self._journal.lines()
            next(lines)
            following = json.loads(line) if (line := next(lines, None)) else self.held[1]
            if following["sample"] > sample:
                break
            self._journal.pop_oldest()
        return self.disk_bytes < before

    def gather(self) -> None:
        """Bring them all into `held`, for the finished report."""
        if self._journal:
            self.held[1:1] = map(json.loads, self._journal.lines())
            self._journal.close()
            self._journal = None
