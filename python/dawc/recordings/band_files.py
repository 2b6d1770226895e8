"""One band on disk: its pieces while it lasts, then one SigMF recording."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from . import sigmf_output
from .capture.sigmf import DATA, META
from .coding import (
    FLOATS,
    Coding,
    Levels,
    for_band_so_far,
    for_whole_band,
    holding,
    measure,
    stretches,
)
from .folder import COMPACT_VERSION
from .overwriting import named_errors, replacing
from .pieces import Record, joined_samples, time_at
from .report import Band, Grid

# Samples a piece keeps before writing. No file is held open, so the number of bands is not
# limited by file descriptors, and a short burst is written in one go.
_BUFFERED = 1 << 15
# A compact band waits as floats until it ends or has this many samples. After that it is coded as
# it comes, so that neither the disk nor its close pays for its length.
_LONG = 64 * _BUFFERED

MayWiden = Callable[[Record, int], bool]  # whether so many samples of a piece may take 16 bits


class SpooledPiece:
    """It is compact if it has a `may_widen`."""

    def __init__(self, folder: Path, opening: Record, may_widen: MayWiden | None) -> None:
        self.opening, self.folder, self.may_widen = opening, folder, may_widen
        self.count = self.written = 0
        self.coding = FLOATS
        self._stem = f"{folder}/band-{opening.id:04d}.part{opening.piece}"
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
        values, path, before = self._unwritten(), self._stem + DATA, self.written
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
            self._held = [values[self.written - before :]]

    def _make_room(self, count: int, may_widen: Callable[[], bool]) -> None:
        """Rewrite the file if its coding cannot hold the next `count` samples."""
        if self.coding == FLOATS:
            levels = measure(stretches(self, self.written + count))
            coding = for_band_so_far(levels, self._noise(levels), may_widen)
        else:
            coding = holding(self.coding, measure([self._unwritten()[:count]]).peak, may_widen)
        if coding != self.coding:
            with replacing(Path(self._stem + DATA)) as file:
                file.writelines(coding.encode(part).data for part in stretches(self, self.written))
            self.coding = coding

    def _noise(self, levels: Levels) -> float:
        opening = self.opening
        guess = levels.power / (1 + 10 ** min(opening.snr_db / 10, 30))
        return opening.noise_density * opening.sample_rate or guess

    def read(self, start: int, count: int) -> np.ndarray:
        end = start + count
        held = self._unwritten()[max(0, start - self.written) : max(0, end - self.written)]
        if start >= self.written:
            return held
        stored = self.coding.read(self._stem + DATA, start, min(end, self.written) - start)
        return np.concatenate([stored, held]) if len(held) else stored

    def describe(self) -> Band:
        """Make what is written so far a recording of its own, and return its entry."""
        opening, meta = self.opening, Path(self._stem + META)
        end = opening.sample + self.written * opening.block // opening.size
        entry = _with_coding(band_entry(opening, end, opening.snr_db), self.coding)
        entry["file"] = meta.name
        with suppress(OSError), replacing(meta) as file:  # the report alone is enough to read it
            file.write(_metadata(opening, entry, self.written))
        return entry

    def save(self, entry: Band, count: int) -> Band:
        """Make the first `count` samples the band's recording. On failure the piece remains."""
        meta = f"{self.folder}/{entry['file']}"
        data = meta.removesuffix(META) + DATA
        if self.written:
            self.flush(to_the_end=True)
        coding = self.coding
        if self.may_widen and coding == FLOATS:
            levels = measure(stretches(self, count))
            may_widen = partial(self.may_widen, self.opening, count)
            coding = for_whole_band(levels, self._noise(levels), may_widen)
        entry = _with_coding({**entry, "samples": count}, coding)
        in_place = self.written and coding == self.coding
        try:
            if not in_place:
                with named_errors(data), open(data, "wb") as file:
                    file.writelines(coding.encode(part).data for part in stretches(self, count))
            with named_errors(meta), open(meta, "wb") as file:
                file.write(_metadata(self.opening, entry, count))
        except OSError:
            remove_recording(meta)
            raise
        if in_place:
            os.replace(self._stem + DATA, data)
            os.truncate(data, count * coding.sample_bytes)
        return entry

    def remove(self) -> None:
        if self.written:
            remove_recording(self._stem + META)


def remove_recording(meta: str) -> None:
    for path in meta, meta.removesuffix(META) + DATA:
        with suppress(FileNotFoundError):
            os.unlink(path)


def save_band(pieces: list[SpooledPiece], opening: Record, entry: Band) -> Band:
    """Write the recording of the pieces' joined `opening`, and return its finished entry."""
    first, end = pieces[0], entry["channel"]["end"]
    if len(pieces) == 1:
        wanted = -((opening.sample - end) * opening.size // opening.block)
        return first.save(entry, max(0, min(first.count, wanted)))
    opening.piece = len(pieces)
    joined = SpooledPiece(first.folder, opening, first.may_widen)
    try:
        for values in joined_samples(pieces, opening, end):
            joined.append(values)
        return joined.save(entry, joined.count)
    finally:
        joined.remove()


def band_name(band: int) -> str:
    return f"band-{band:04d}{META}"


def band_entry(opening: Record, end: int, snr_db: float) -> Band:
    grid: Grid = {"start": opening.sample, "end": end, "bin": opening.bin, "size": opening.size}
    if joined := opening.joined:
        grid["joined"] = joined
    return {
        "id": opening.id,
        "start": opening.time,
        "end": time_at(opening, end),
        "low": opening.low,
        "high": opening.high,
        "snr_db": round(snr_db, 1),
        "file": band_name(opening.id),
        "center_frequency": opening.center_frequency,
        "sample_rate": opening.sample_rate,
        "overload": opening.overload,
        "ghost_of": None if opening.ghost_of < 0 else opening.ghost_of,
        "lost": opening.lost,
        "noise_density": opening.noise_density,
        "channel": grid,
    }


def _with_coding(entry: Band, coding: Coding) -> Band:
    if coding != FLOATS:
        entry["datatype"], entry["scale"] = coding
    return entry


def _metadata(opening: Record, entry: Band, count: int) -> bytes:
    capture = sigmf_output.capture(0, opening.center_frequency, opening.unix_time)
    fields: dict[str, object] = {
        "core:description": f"Band {opening.id}, from {opening.time:.6f} s into the capture"
    }
    if "scale" in entry:
        fields |= sigmf_output.our_extension(COMPACT_VERSION)
        fields |= {"core:datatype": entry["datatype"], "dawc:scale": entry["scale"]}
    notes = [sigmf_output.annotation(entry, 0, count)]
    return sigmf_output.metadata_text(opening.sample_rate, [capture], notes, fields).encode()
