"""One band on disk: its pieces while it lasts, then one SigMF recording."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from . import sigmf_output
from .capture.sigmf import DATA, META
from .folder import named_errors, replacing
from .pieces import joined_opening, joined_samples, samples_end, time_at

# Samples a piece keeps before writing. No file is held open, so the number of bands is not
# limited by file descriptors, and a short burst is written in one go.
_BUFFERED = 1 << 15


class SpooledPiece:
    def __init__(self, folder: Path, opening: Any) -> None:
        self.opening = opening
        self.count = self.written = 0
        self._folder = folder
        self._held: list[np.ndarray] = []

    def path(self, suffix: str) -> Path:
        return self._folder / f"band-{self.opening.id:04d}.part{self.opening.piece}{suffix}"

    def append(self, values: np.ndarray) -> None:
        self._held.append(values)
        self.count += len(values)
        if self.count - self.written >= _BUFFERED:
            self.flush()

    def flush(self) -> None:
        if self._held:
            with named_errors(self.path(DATA)), open(self.path(DATA), "ab") as file:
                file.truncate(8 * self.written)  # what a failed write left
                file.writelines(values.data for values in self._held)
            self._held, self.written = [], self.count

    def read(self, start: int, count: int) -> np.ndarray:
        if not self.written:
            self._held = [np.concatenate([np.empty(0, np.complex64), *self._held])]
            return self._held[0][start : start + count]
        self.flush()
        count = min(count, self.count - start)
        return np.fromfile(self.path(DATA), np.complex64, max(count, 0), offset=8 * start)

    def describe(self) -> dict[str, Any]:
        """Make what is written so far a recording of its own, and return its entry."""
        opening = self.opening
        end = opening.sample + self.written * opening.block // opening.size
        entry = band_entry(opening, end, opening.snr_db, self.path(META).name)
        with replacing(self.path(META)) as file:
            file.write(_metadata(opening, entry, self.written).encode())
        return entry

    def remove(self) -> None:
        if self.written:
            self.path(DATA).unlink(missing_ok=True)
            self.path(META).unlink(missing_ok=True)


def save_band(
    folder: Path, pieces: list[SpooledPiece], end: int | None, snr_db: float
) -> dict[str, Any]:
    """Write the band's recording and return its entry. With no `end`, it was cut off."""
    end = samples_end(pieces[-1]) if end is None else end
    opening = joined_opening(pieces)
    stem = f"band-{opening.id:04d}"
    data, meta = folder / (stem + DATA), folder / (stem + META)
    entry = band_entry(opening, end, snr_db, meta.name)
    only = pieces[0] if len(pieces) == 1 and pieces[0].written else None
    try:
        count = 0
        if only:
            only.flush()
            count = only.count
        else:
            with named_errors(data), open(data, "wb") as file:
                for values in joined_samples(pieces, opening, end):
                    file.write(values.data)
                    count += len(values)
        with named_errors(meta):
            meta.write_text(_metadata(opening, entry, count))
    except OSError:  # the pieces remain
        data.unlink(missing_ok=True)
        meta.unlink(missing_ok=True)
        raise
    if only:
        only.path(DATA).replace(data)
    return {**entry, "samples": count}


def band_entry(opening: Any, end: int, snr_db: float, file: str) -> dict[str, Any]:
    grid = {"start": opening.sample, "end": end, "bin": opening.bin, "size": opening.size}
    return {
        "id": opening.id,
        "start": opening.time,
        "end": time_at(opening, end),
        "low": opening.low,
        "high": opening.high,
        "snr_db": round(snr_db, 1),
        "file": file,
        "center_frequency": opening.center_frequency,
        "sample_rate": opening.sample_rate,
        "overload": opening.overload,
        "ghost_of": None if opening.ghost_of < 0 else opening.ghost_of,
        "lost": opening.lost,
        "noise_density": opening.noise_density,
        "channel": {**grid, "joined": opening.joined} if opening.joined else grid,
    }


def _metadata(opening: Any, entry: dict[str, Any], count: int) -> str:
    capture = sigmf_output.capture(0, opening.center_frequency, opening.unix_time)
    about = f"Band {opening.id}, from {opening.time:.6f} s into the capture"
    notes = [sigmf_output.annotation(entry, 0, count)]
    return sigmf_output.metadata_text(
        opening.sample_rate, [capture], notes, {"core:description": about}
    )
