"""A piece's samples on their way to disk, as floats or compact."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ...basics.overwriting import named_errors, replacing
from ...captures.sigmf import DATA
from ..coding import FLOATS, Coding, Levels, for_band_so_far, holding, measure, stretches
from ..pieces import Record
from .side_thread import SideThread

# Samples a piece keeps before writing. No file is held open, so the number of bands is not
# limited by file descriptors, and a short burst is written in one go.
_BUFFERED = 1 << 15
# A compact band waits as floats until it ends or has this many samples. After that it is coded as
# it comes, so that neither the disk nor its close pays for its length.
_LONG = 64 * _BUFFERED

MayWiden = Callable[[Record, int], bool]  # whether so many samples of a piece may take 16 bits


@dataclass
class DataFile:
    path: str
    coding: Coding
    count: int

    def read(self, start: int, count: int) -> np.ndarray:
        return self.coding.read(self.path, start, count)


class Spool:
    """It is compact if it has a `may_widen`.

    When a long compact piece outgrows its coding, new samples go to a draft in the new one, after
    a hole that `side_thread` fills from the old file. That stays the piece's own until `settle`.
    """

    def __init__(
        self,
        folder: Path,
        opening: Record,
        may_widen: MayWiden | None,
        side_thread: SideThread | None = None,
    ) -> None:
        self.opening, self.folder, self.may_widen = opening, folder, may_widen
        self.count = self.written = 0
        self.coding = FLOATS
        self.stem = f"{folder}/band-{opening.id:04d}.part{opening.piece}"
        self.outgrown: DataFile | None = None  # the piece's own file, while there is a draft
        self._side_thread = side_thread
        self._path = self.stem + DATA  # that is being written
        self._drafts = self._filled = 0
        self._held: list[np.ndarray] = []

    @property
    def size(self) -> int:
        return self.count * self.coding.sample_bytes

    def append(self, values: np.ndarray) -> None:
        self._held.append(values)
        self.count += len(values)
        if self.count - self.written >= _BUFFERED:
            self.flush()

    def flush(self, to_the_end: bool = False) -> None:
        """Long compact pieces go in fixed stretches, so that buffer sizes change no rounding."""
        if not (self.may_widen and self.count > _LONG):
            self._write(self.count - self.written)
            return
        end = self.count if to_the_end else self.count - self.count % _BUFFERED
        while self.written < end:
            count = min(end - self.written, _BUFFERED - self.written % _BUFFERED)
            if self.written >= _LONG:
                self._make_room(count, partial(self.may_widen, self.opening, self.written + count))
            self._write(count)

    def _unwritten(self) -> np.ndarray:
        if len(self._held) != 1:
            self._held = [np.concatenate([np.empty(0, np.complex64), *self._held])]
        return self._held[0]

    def _write(self, count: int) -> None:
        if not count:
            return
        values, path, before = self._unwritten(), self._path, self.written
        try:
            with named_errors(path), open(path, "ab") as file:
                file.write(self.coding.encode(values[:count]).data)
            self.written += count
        except OSError:  # keep the whole samples that fitted, and no file that nothing lists
            with suppress(OSError):
                self.written = os.stat(path).st_size // self.coding.sample_bytes
                os.truncate(path, self.written * self.coding.sample_bytes)
                if not self.written:
                    os.unlink(path)
            raise
        finally:
            self._held = [values[self.written - before :]] if self.written < self.count else []

    def _make_room(self, count: int, may_widen: Callable[[], bool]) -> None:
        """Rewrite the file if its coding cannot hold the next `count` samples."""
        if self.coding == FLOATS:
            levels = measure(stretches(self, self.written + count))
            coding = for_band_so_far(levels, self.noise(levels), may_widen)
        else:
            coding = holding(self.coding, measure([self._unwritten()[:count]]).peak, may_widen)
        if coding == self.coding:
            return
        old = DataFile(self._path, self.coding, self.written)
        if self._side_thread and self.coding != FLOATS:  # floats are few, so they are done at once
            draft = self._draft(self._drafts + 1)
            with named_errors(self.stem + DATA), open(draft, "wb") as hole:
                hole.truncate(old.count * coding.sample_bytes)
            self._path, self._drafts, self.outgrown = draft, self._drafts + 1, self.outgrown or old
            self._side_thread.add(partial(self._fill, draft, coding, old), lambda _: None)
        else:
            with replacing(Path(self._path)) as file:
                file.writelines(coding.encode(part).data for part in stretches(old))
        self.coding = coding

    def _draft(self, number: int) -> str:
        return f"{self.folder}/.{os.path.basename(self.stem)}{DATA}.tmp{number}"

    def _fill(self, draft: str, coding: Coding, old: DataFile) -> None:
        if draft != self._draft(self._filled + 1):
            return  # the one before failed, which has been reported
        with named_errors(self.stem + DATA), open(draft, "r+b") as file:
            file.writelines(coding.encode(part).data for part in stretches(old))
        if old.path != self.stem + DATA:
            os.unlink(old.path)
        self._filled += 1

    def settle(self) -> None:
        """Put the draft in the old file's place, if it is whole."""
        if self.outgrown and self._filled == self._drafts:
            os.replace(self._path, self.stem + DATA)
            self._path, self.outgrown = self.stem + DATA, None

    def drop_drafts(self) -> None:
        """Only when no job on the side thread is left to use them."""
        for number in range(1, self._drafts + 1):
            with suppress(FileNotFoundError):
                os.unlink(self._draft(number))

    def noise(self, levels: Levels) -> float:
        opening = self.opening
        guess = levels.power / (1 + 10 ** min(opening.snr_db / 10, 30))
        return opening.noise_density * opening.sample_rate or guess

    def read(self, start: int, count: int) -> np.ndarray:
        end = start + count
        held = self._unwritten()[max(0, start - self.written) : max(0, end - self.written)]
        if start >= self.written:
            return held
        stored = self.coding.read(self._path, start, min(end, self.written) - start)
        return np.concatenate([stored, held]) if len(held) else stored
