"""One band on disk: its pieces while it lasts, then one SigMF recording."""

from __future__ import annotations

import os
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path

from ...basics.overwriting import named_errors, replacing
from ...captures.sigmf import DATA, META
from .. import sigmf_output
from ..coding import FLOATS, Coding, for_whole_band, measure, stretches
from ..dates import iso_time
from ..history.salvage import ENTRY_KEY
from ..names import COMPACT_VERSION, FORMAT_VERSION, band_name
from ..pieces import Record, joined_samples, time_at
from ..report import Band, Grid
from .spool import DataFile, MayWiden, Spool


class SpooledPiece(Spool):
    def describe(self) -> Band:
        """Make what is written so far a recording of its own, and return its entry."""
        opening, meta = self.opening, Path(self.stem + META)
        own = self.outgrown or DataFile(self.stem + DATA, self.coding, self.written)
        end = opening.sample + own.count * opening.block // opening.size
        entry = _with_coding(band_entry(opening, end, opening.snr_db), own.coding)
        entry["file"] = meta.name
        with suppress(OSError), replacing(meta) as file:  # the history alone is enough to read it
            file.write(_metadata(opening, entry, own.count))
        return entry

    def write_out(self) -> None:
        if self.written:
            self.flush(to_the_end=True)

    def count_in(self, entry: Band) -> int:
        """Of its samples, if it is that band's only piece."""
        opening, end = self.opening, entry["channel"]["end"]
        return max(0, min(self.count, -((opening.sample - end) * opening.size // opening.block)))

    def save(self, entry: Band, count: int) -> Band:
        """Make the first `count` samples the band's recording. On failure the piece remains."""
        meta = f"{self.folder}/{entry['file']}"
        data = meta.removesuffix(META) + DATA
        self.write_out()
        self.settle()
        if self.outgrown:
            raise OSError(f"{self.stem + DATA} could not be rewritten")
        coding = self.coding
        if self.may_widen and coding == FLOATS:
            levels = measure(stretches(self, count))
            may_widen = partial(self.may_widen, self.opening, count)
            coding = for_whole_band(levels, self.noise(levels), may_widen)
        entry = _with_coding({**entry, "samples": count}, coding)
        in_place = self.written and coding == self.coding
        if not in_place:
            _write_or_remove(data, (coding.encode(part).data for part in stretches(self, count)))
        _write_or_remove(meta, [_metadata(self.opening, entry, count)])
        if in_place:
            os.replace(self.stem + DATA, data)
            os.truncate(data, count * coding.sample_bytes)
        return entry

    def remove(self) -> None:
        self.drop_drafts()
        if self.written:
            remove_recording(self.stem + META)


def remove_recording(meta: str) -> None:
    for path in meta, meta.removesuffix(META) + DATA:
        with suppress(FileNotFoundError):
            os.unlink(path)


def _write_or_remove(path: str, parts: Iterable[bytes | memoryview]) -> None:
    """One file of a recording. On failure neither remains."""
    try:
        with named_errors(path), open(path, "wb") as file:
            file.writelines(parts)
    except OSError:
        remove_recording(path.removesuffix(DATA).removesuffix(META) + META)
        raise


def save_band(
    pieces: list[SpooledPiece], opening: Record, entry: Band, may_widen: MayWiden | None
) -> Band:
    """Write the recording of the pieces' joined `opening`, and return its finished entry."""
    first, end = pieces[0], entry["channel"]["end"]
    if len(pieces) == 1:
        return first.save(entry, first.count_in(entry))
    opening.piece = len(pieces)
    joined = SpooledPiece(first.folder, opening, may_widen)
    try:
        for values in joined_samples(pieces, opening, end):
            joined.append(values)
        return joined.save(entry, joined.count)
    finally:
        joined.remove()


def add_description(folder: Path, opening: Record, entry: Band) -> None:
    """To a saved band's metadata. It only grows, so it is written over in place: a file system
    may flush one that is emptied or replaced. If that fails, the history still has it all."""
    with suppress(OSError), open(f"{folder}/{entry['file']}", "r+b", buffering=0) as file:
        file.write(_metadata(opening, entry, entry["samples"]))


def band_entry(opening: Record, end: int, snr_db: float) -> Band:
    grid: Grid = {"start": opening.sample, "end": end, "bin": opening.bin, "size": opening.size}
    if joined := opening.joined:
        grid["joined"] = joined
    return {
        "id": opening.id,
        "start": opening.time,
        "end": time_at(opening, end),
        "datetime": iso_time(opening.unix_time),
        "low": opening.low,
        "high": opening.high,
        "snr_db": round(snr_db, 1),
        "file": band_name(opening.id),
        "center_frequency": opening.center_frequency,
        "sample_rate": opening.sample_rate,
        "overload": opening.overload,
        "rescued": opening.rescued,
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
        "core:description": f"Band {opening.id}, from {opening.time:.6f} s into the capture",
        **sigmf_output.our_extension(COMPACT_VERSION if "scale" in entry else FORMAT_VERSION),
        ENTRY_KEY: entry,
    }
    if "scale" in entry:
        fields |= {"core:datatype": entry["datatype"], "dawc:scale": entry["scale"]}
    notes = [sigmf_output.annotation(entry, 0, count)]
    return sigmf_output.metadata_text(opening.sample_rate, [capture], notes, fields).encode()
