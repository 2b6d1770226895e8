"""Puts bands into a folder: which are kept, in how many bits, and within what size."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Protocol

import numpy as np

from .band_files import (
    SpooledPiece,
    add_description,
    band_entry,
    remove_recording,
    save_band,
    save_metadata,
)
from .coding import Coding, Samples
from .folder import Folder
from .pieces import Record, joined_opening, samples_end
from .report import Band, Stored
from .selection import Selection
from .side_thread import SideThread
from .spool import MayWiden
from .stored_bands import saved_samples

LEAST_SIZE = 4e6
_FIXED_BYTES = 2e6  # the pictures, the reserve and the report's head
_DISK_BLOCK = 4096
_OPEN_BYTES = 4 * _DISK_BLOCK  # a piece's metadata, its last block and its lines in the lists
# A band's line may be on disk in the journal, its dead part, the report and the report's draft.
_LINE_COPIES = 4
_SLOW_JOIN = 1 << 19  # samples; fewer are joined in a few milliseconds
_BRIEF = 1 << 13  # samples; to describe fewer on another thread costs more than it saves
_STRONG_DB = 15
_SPURS_BEGIN = 0.1  # seconds; a receiver's own lines are there from the start


class Describing(Protocol):
    """As signals.describer has it."""

    patient: bool

    def has_time(self, band: Band, waiting: int) -> bool: ...

    def described(self, band: Band, samples: Samples) -> Band: ...

    def group(self, band: Band) -> None: ...


def _data_bytes(entry: Band) -> int:
    return entry["samples"] * Coding(entry.get("datatype", "cf32_le")).sample_bytes


def _compact_bytes(piece: SpooledPiece) -> int:
    return 4 if piece.coding.datatype == "ci16_le" else 2


def _disk_bytes(entry: Band) -> int:
    return (-(-_data_bytes(entry) // _DISK_BLOCK) + 1) * _DISK_BLOCK


class BandStore:
    """`max_size` is in bytes as the disk counts them. Reaching it drops the oldest bands, or else
    sets `full`. Compact bands take 16 bits only within `input_bytes` for each input sample."""

    def __init__(self, folder: Folder, compact: bool, max_size: float, drop_oldest: bool) -> None:
        self.selection = Selection()
        self.describer: Describing | None = None
        self.under_spur: tuple[Record, float] | None = None  # the first strong band lost to one
        self.input_bytes = math.inf
        self.on_band: Callable[[Band], None] = lambda band: None
        self.stored: Stored = {"bands": 0, "samples": 0, "bytes": 0}
        self.left_out = self.dropped = self.too_large = 0
        self.latest_end = 0  # of any band so far, in input samples
        self.full = False
        self.recoded = False  # a file no longer is as `unfinished` last described it
        self._folder, self._max_size, self._drop_oldest = folder, max_size, drop_oldest
        self._may_widen = self._within_input if compact else None
        self._open: dict[int, list[SpooledPiece]] = {}
        self._open_bytes = self._finished_bytes = 0
        self._side_thread = SideThread()
        # Ended bands that wait for the side thread: their pieces, and those pieces' entries; or,
        # once saved, no pieces and the entry that is still to be described.
        self._closing: dict[int, tuple[list[SpooledPiece], list[Band]]] = {}
        self._closing_bytes = 0
        # Such a band counts against `input_bytes` by a guess, also once it is saved, so that no
        # other band's bits depend on when that happens. This is the guesses less what is saved.
        self._guessed_bytes = 0.0

    def open(self, opening: Record) -> bool:
        """Whether it is a new band that may be kept."""
        if is_new := opening.piece == 0:
            edges = opening.low, opening.high
            if not self.selection.may_keep(*edges, opening.overload, bool(self.describer)):
                self.left_out += 1
                is_strong = opening.snr_db >= _STRONG_DB and opening.ghost_of < 0
                spur = self.selection.spur_in(*edges)
                if spur is not None and is_strong and opening.time > _SPURS_BEGIN:
                    self.under_spur = self.under_spur or (opening, spur)
                return False
            self._folder.start()
            self._open[opening.id] = []
        if opening.id in self._open:
            piece = SpooledPiece(self._folder.path, opening, self._may_widen, self._side_thread)
            self._open[opening.id].append(piece)
            self._open_bytes += _OPEN_BYTES
        return is_new

    def adopt(self, entry: Band) -> None:
        """Count a band that an earlier run saved."""
        self._count(entry, 1)

    def is_open(self, band: int) -> bool:
        return band in self._open

    def append(self, band: int, number: int, values: np.ndarray) -> None:
        if band not in self._open:
            return
        piece = self._open[band][number]
        if piece.count > self.selection.max_length * piece.opening.sample_rate:
            self._forget(band)
            self.left_out += 1
            return
        if self._max_size < math.inf:
            self.make_room(len(values) * piece.coding.sample_bytes)
        if band in self._open and not self.full:
            size, coding = piece.size, piece.coding
            piece.append(values)
            self._open_bytes += piece.size - size
            self.recoded |= piece.coding != coding and not piece.outgrown

    def close(self, band: int, end: int, snr_db: float) -> None:
        if band not in self._open:
            return
        opening = joined_opening(self._open[band])
        entry = band_entry(opening, end, snr_db)
        self.latest_end = max(self.latest_end, end)
        if not self.selection.keeps(entry, bool(self.describer)):
            self._forget(band)
            self.left_out += 1
            return
        pieces = self._open[band]
        if len(pieces) == 1:
            pieces[0].write_out()
        count = (end - opening.sample) * opening.size / opening.block
        if any(piece.outgrown for piece in pieces) or (len(pieces) > 1 and count > _SLOW_JOIN):
            self._close_later(opening, entry, count)
            return
        at_once = self.describer and self.describer.patient and not self._closing and count < _BRIEF
        later = bool(at_once) and not pieces[0].written  # its metadata is then written only once
        entry = save_band(pieces, opening, entry, self._may_widen, with_metadata=not later)
        self._forget(band)
        if at_once:
            self._list(opening, self._described(entry), save_metadata if later else add_description)
        elif self.describer and self.describer.has_time(entry, len(self._closing)):
            self._describe_later(opening, entry)
        else:
            self._list(opening, entry)

    def _describe_later(self, opening: Record, entry: Band) -> None:
        self._closing[opening.id] = [], [entry]
        self._closing_bytes += _disk_bytes(entry)
        self._guessed_bytes += _data_bytes(entry)

        def described(entry: Band) -> None:
            self._closing_bytes -= _disk_bytes(entry)
            del self._closing[opening.id]
            if self._list(opening, entry):
                self._guessed_bytes -= _data_bytes(entry)

        self._side_thread.add(lambda: self._described(entry), described)
        self._side_thread.collect()

    def _described(self, entry: Band) -> Band:
        if not self.describer:
            return entry
        return self.describer.described(entry, saved_samples(self._folder.path, entry))

    def _close_later(self, opening: Record, entry: Band, count: float) -> None:
        may_widen = self._may_widen and self._widening(opening.id)
        pieces = self._open[opening.id]
        self._open_bytes -= sum(piece.size + _OPEN_BYTES for piece in pieces)
        for piece in pieces:
            piece.flush()
        parts = [piece.describe() for piece in pieces if piece.written]
        self._closing[opening.id] = self._open.pop(opening.id), parts
        size = sum(piece.size + _OPEN_BYTES for piece in pieces)
        self._closing_bytes += size
        self._guessed_bytes += count * _compact_bytes(pieces[-1])

        def save() -> Band:
            return self._described(save_band(pieces, opening, entry, may_widen))

        def saved(entry: Band) -> None:
            self._closing_bytes -= size
            del self._closing[opening.id]
            if self._list(opening, entry):
                self._guessed_bytes -= _data_bytes(entry)
            self._side_thread.add(remove, lambda _: None)

        def remove() -> None:
            for piece in pieces:
                piece.remove()

        self._side_thread.add(save, saved)

    def _list(
        self,
        opening: Record,
        entry: Band,
        write: Callable[[Path, Record, Band], None] = add_description,
    ) -> bool:
        """Whether the saved band is kept, now that all is known of it."""
        if self.describer and not self.selection.keeps(entry):
            remove_recording(f"{self._folder.path}/{entry['file']}")
            self.left_out += 1
            return False
        if self.describer and "modulation" in entry:
            self.describer.group(entry)
            write(self._folder.path, opening, entry)
        self._count(entry, 1)
        self._folder.add_band(entry)
        self.on_band(entry)
        return True

    def collect(self) -> None:
        """List the bands that have been saved or described meanwhile."""
        self._side_thread.collect()

    def finish(self) -> None:
        """Wait for the side thread. After a failure, long bands' pieces remain."""
        try:
            self._side_thread.finish()
        finally:
            for piece in self._pieces():
                piece.settle()
                piece.drop_drafts()
            for pieces, parts in self._closing.values():
                if pieces:
                    parts[:] = [piece.describe() for piece in pieces if piece.written]
                for piece in pieces:
                    piece.drop_drafts()

    def cut_off(self) -> None:
        """End the open bands where their samples do."""
        for band, pieces in list(self._open.items()):
            if any(piece.count for piece in pieces):
                self.close(band, samples_end(pieces[-1]), pieces[-1].opening.snr_db)
            else:
                self._forget(band)

    def flush(self) -> None:
        for piece in self._pieces():
            piece.flush()
            piece.settle()
        self._open_bytes = sum(piece.size + _OPEN_BYTES for piece in self._pieces())

    def unfinished(self) -> list[Band]:
        self.recoded = False
        closing = [part for _, parts in self._closing.values() for part in parts]
        return closing + [piece.describe() for piece in self._pieces() if piece.written]

    def _pieces(self) -> list[SpooledPiece]:
        return [piece for pieces in self._open.values() for piece in pieces]

    def _forget(self, band: int) -> None:
        for piece in self._open.pop(band):
            self._open_bytes -= piece.size + _OPEN_BYTES
            if piece.outgrown:
                self._side_thread.add(piece.remove, lambda _: None)
            else:
                piece.remove()

    def _count(self, entry: Band, sign: int) -> None:
        self.stored["bands"] += sign
        self.stored["samples"] += sign * entry["samples"]
        self.stored["bytes"] += sign * _data_bytes(entry)
        self._finished_bytes += sign * _disk_bytes(entry)

    def make_room(self, wanted: int = 0) -> None:
        room = self._max_size - _FIXED_BYTES - wanted
        # Or one carrier that never ends would push every other band out.
        while self._drop_oldest and self._open and self._open_bytes > room / 2:
            self._forget(max(self._open, key=lambda band: sum(p.size for p in self._open[band])))
            self.too_large += 1
        while self._used() > room and not self.full:
            if not self._drop_oldest:
                self.full = True
            elif not self.stored["bands"]:
                # A band that was on the side thread can then be dropped.
                if not (
                    self._side_thread.collect_next() or self._folder.tunings.forget_before(math.inf)
                ):
                    return
            else:
                oldest = self._folder.pop_oldest()
                remove_recording(f"{self._folder.path}/{oldest['file']}")
                self._count(oldest, -1)
                self.dropped += 1

    def _used(self) -> int:
        return (
            self._open_bytes
            + self._closing_bytes
            + self._finished_bytes
            + _LINE_COPIES * self._folder.journal_bytes
        )

    def _within_input(self, opening: Record, count: int) -> bool:
        return self._widening(opening.id)(opening, count)

    def _widening(self, band: int) -> MayWiden:
        """Whether, with a piece of this band in 16 bits, the bands as they now stand take no more
        than the input: both for each second from here on, and in all so far."""
        limit, latest_end = self.input_bytes, self.latest_end
        if limit == math.inf:
            return lambda opening, count: True
        stored = self.stored["bytes"] + self._guessed_bytes
        others = [
            (piece.opening.sample, _compact_bytes(piece) * piece.opening.size / piece.opening.block)
            for other, (*_, piece) in self._open.items()
            if other != band
        ]

        def may_widen(opening: Record, count: int) -> bool:
            now = max(latest_end, opening.sample + count * opening.block // opening.size)
            rate = 4 * opening.size / opening.block + sum(rate for _, rate in others)
            total = stored + 4 * count + sum(rate * max(0, now - start) for start, rate in others)
            return rate <= limit and total <= limit * now

        return may_widen
