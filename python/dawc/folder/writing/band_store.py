"""Puts bands into a folder: which are kept, and in how many bits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

import numpy as np

from ...basics.doubts import Doubt
from ..coding import HeldSamples, Samples, finite
from ..history.history import data_bytes
from ..history.sender import Sender
from ..pieces import Record, closing, joined_opening, samples_end
from ..report import Band, Stored
from ..selection import Selection
from ..stored_bands import saved_samples
from .band_files import (
    SpooledPiece,
    add_description,
    band_entry,
    remove_recording,
    save_band,
)
from .budget import Budget
from .folder import Folder
from .listing import Kept, Listing
from .side_thread import SideThread
from .spool import MayWiden
from .widening import compact_bytes, within_input

_OPEN_BLOCKS = 4  # a piece's metadata, its last block and its lines in the lists
_SLOW_JOIN = 1 << 19  # samples; fewer are joined in a few milliseconds
_BRIEF = 1 << 13  # samples; to describe fewer on another thread costs more than it saves
_TOGETHER = 32  # brief bands that take each step in turn
_IDLE = 8  # bands that there was no time for are taken up when so few wait


class Describing(Protocol):
    """As signals.describer has it."""

    patient: bool

    def has_time(self, band: Band, waiting: int) -> bool: ...

    def described(self, band: Band, samples: Samples) -> Band: ...

    def group(self, band: Band) -> Sender | None: ...


class Decoding(Protocol):
    """As decoding.dispatch has it."""

    workers: int

    def decoded(self, folder: Path, band: Band, samples: Samples) -> Band: ...


class BandStore:
    """Compact bands take 16 bits only within `input_bytes` for each input sample."""

    def __init__(self, folder: Folder, compact: bool, drop_oldest: bool) -> None:
        self.selection = Selection()
        self.describer: Describing | None = None
        self.decoder: Decoding | None = None  # needs a describer
        self.is_hurried = False
        self.listing = Listing(folder, self._is_examined)
        self.input_bytes = math.inf
        self.follows: dict[int, int] = {}  # as the splitter's
        self.left_out = self.too_large = 0
        self.latest_end = 0  # of any band so far, in input samples
        self.recoded = False  # a file no longer is as `unfinished` last described it
        self.budget = Budget(folder, drop_oldest, lambda: self._open_bytes + self._closing_bytes)
        self._folder = folder
        self._piece_bytes = _OPEN_BLOCKS * folder.history.block_bytes
        self._may_widen = self._within_input if compact else None
        self._open: dict[int, list[SpooledPiece]] = {}
        self._open_bytes = 0
        self._brief: list[tuple[Record, Band]] = []  # ended, and left open until `store_brief`
        self._side_thread = SideThread()
        # Ended bands that wait for the side thread: their pieces, and those pieces' entries; or,
        # once saved, no pieces and the entry that is still to be described.
        self._closing: dict[int, tuple[list[SpooledPiece], list[Band]]] = {}
        self._closing_bytes = 0
        # Such a band counts against `input_bytes` by a guess, also once it is saved, so that no
        # other band's bits depend on when that happens. This is the guesses less what is saved.
        self._guessed_bytes = 0.0

    @property
    def stored(self) -> Stored:
        return self._folder.history.stored

    def warnings(self) -> Iterator[Doubt]:
        yield from self.budget.warnings()
        if self.too_large:
            yield Doubt(
                "too_large",
                "A band that lasted until it filled half the folder was dropped whole; "
                "--split keeps such bands in parts, and --ignore keeps them out.",
            )
        if self.listing.unexamined:
            work, command = ("Decoding", "decode") if self.decoder else ("Describing", "describe")
            sentence = f"{work} fell behind; dawc {command} takes up the bands that are left."
            yield Doubt("unexamined", sentence)

    def open(self, opening: Record) -> bool:
        """Whether it is a new band that may be kept."""
        if is_new := opening.piece == 0:
            edges = opening.low, opening.high
            if not self.selection.may_keep(*edges, opening.overload, bool(self.describer)):
                self.left_out += 1
                return False
            self._folder.start()
            self._open[opening.id] = []
        if opening.id in self._open:
            piece = SpooledPiece(self._folder.path, opening, self._may_widen, self._side_thread)
            self._open[opening.id].append(piece)
            self._open_bytes += self._piece_bytes
        return is_new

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
        if self.budget.room < math.inf:
            self.make_room(len(values) * piece.coding.sample_bytes)
        if band in self._open and not self.budget.full:
            size, coding = piece.size, piece.coding
            piece.append(values)
            self._open_bytes += piece.size - size
            self.recoded |= piece.coding != coding and not piece.outgrown

    def close(self, record: Record) -> None:
        band, end = record.id, record.sample
        if band not in self._open:
            return
        opening = joined_opening(self._open[band])
        opening.rescued = record.rescued
        entry = band_entry(opening, end, record.snr_db)
        if band in self.follows:
            entry["follows"] = self.follows[band]
        self.latest_end = max(self.latest_end, end)
        if not self.selection.keeps(entry, bool(self.describer)):
            self._forget(band)
            self.left_out += 1
            return
        pieces = self._open[band]
        if len(pieces) == 1:
            pieces[0].write_out()
        count = (end - opening.sample) * opening.size / opening.block
        is_quick = not (self._closing or self.decoder) and count < _BRIEF
        at_once = self.describer and self.describer.patient and is_quick
        is_counted = self._may_widen or self.budget.room < math.inf  # by the history's totals
        if at_once and len(pieces) == 1 and not is_counted:
            self._brief.append((opening, entry))
            if len(self._brief) >= _TOGETHER:
                self.store_brief()
            return
        self.store_brief()
        if any(piece.outgrown for piece in pieces) or (len(pieces) > 1 and count > _SLOW_JOIN):
            self._close_later(opening, entry, count)
            return
        entry = save_band(pieces, opening, entry, self._may_widen)
        self._forget(band)
        if at_once:
            self._list(opening, self._described(entry))
        elif self.describer and self.describer.has_time(entry, len(self._closing)):
            self._describe_later(opening, entry)
        else:
            self._list(opening, entry)

    def store_brief(self) -> None:
        """Band after band takes each step, which is a third quicker, as the caches stay warm."""
        ended, self._brief = self._brief, []
        if not (ended and self.describer):
            return
        pieces, described = [self._open[opening.id][0] for opening, _ in ended], []
        for piece, (_, entry) in zip(pieces, ended):
            samples = HeldSamples(finite(piece.read(0, piece.count_in(entry))))
            described.append(self.describer.described(entry, samples))
        verdicts = [self._judged(entry) for entry in described]
        try:
            for piece, entry, verdict in zip(pieces, described, verdicts):
                if verdict:
                    self.listing.add(piece.save(entry, piece.count_in(entry)), verdict)
                self._forget(piece.opening.id)
        finally:
            self.listing.commit()

    def _describe_later(self, opening: Record, entry: Band) -> None:
        self._closing[opening.id] = [], [entry]
        self._closing_bytes += (size := self._folder.history.disk_bytes(entry))
        self._guessed_bytes += data_bytes(entry)

        def described(entry: Band) -> None:
            self._closing_bytes -= size
            del self._closing[opening.id]
            if self._list(opening, entry):
                self._guessed_bytes -= data_bytes(entry)

        self._examine(lambda: entry, described)
        self._side_thread.collect()

    def _examine(self, saved: Callable[[], Band], then: Callable[[Band], None]) -> None:
        def decoded(entry: Band) -> Band:
            if not (decoder and self.selection.keeps(entry)):
                return entry
            path = self._folder.path
            return decoder.decoded(path, entry, saved_samples(path, entry))

        if decoder := self.decoder:
            self._side_thread.helpers = decoder.workers
        self._side_thread.add(lambda: self._described(saved()), then, decoded if decoder else None)

    def _described(self, entry: Band) -> Band:
        if not self.describer:
            return entry
        return self.describer.described(entry, saved_samples(self._folder.path, entry))

    def _close_later(self, opening: Record, entry: Band, count: float) -> None:
        may_widen = self._may_widen and self._widening(opening.id)
        pieces = self._open[opening.id]
        self._open_bytes -= sum(piece.size + self._piece_bytes for piece in pieces)
        for piece in pieces:
            piece.flush()
        parts = [piece.describe() for piece in pieces if piece.written]
        self._closing[opening.id] = self._open.pop(opening.id), parts
        size = sum(piece.size + self._piece_bytes for piece in pieces)
        self._closing_bytes += size
        self._guessed_bytes += count * compact_bytes(pieces[-1])

        def save() -> Band:
            return save_band(pieces, opening, entry, may_widen)

        def saved(entry: Band) -> None:
            self._closing_bytes -= size
            del self._closing[opening.id]
            if self._list(opening, entry):
                self._guessed_bytes -= data_bytes(entry)
            self._side_thread.add(remove, lambda _: None)

        def remove() -> None:
            for piece in pieces:
                piece.remove()

        if self.describer and self.describer.has_time(entry, len(self._closing)):
            self._examine(save, saved)
        else:
            self._side_thread.add(save, saved)

    def _judged(self, entry: Band) -> Kept | None:
        """Now that all is known of the band."""
        is_wanted, sender = not self.describer or self.selection.keeps(entry), None
        if is_wanted and self.describer and "modulation" in entry:
            sender = self.describer.group(entry)
            is_wanted = self.selection.keeps_emitter(
                entry["emitter"], sender.first_heard if sender else 0
            )
        self.left_out += not is_wanted
        if sender and not is_wanted:
            self._folder.history.count_band(entry, sender)
        return Kept(sender, bool(sender and sender.count == 1)) if is_wanted else None

    def _list(self, opening: Record, entry: Band) -> bool:
        """Whether the saved band is kept."""
        if not (verdict := self._judged(entry)):
            remove_recording(f"{self._folder.path}/{entry['file']}")
        elif self.describer and "modulation" not in entry:
            self.listing.add_late(opening, entry)
        else:
            if self.describer:
                add_description(self._folder.path, opening, entry)
            self.listing.add(entry, verdict)
            self.listing.commit()
        return bool(verdict)

    def _is_examined(self, entry: Band) -> bool:
        return not self.describer or ("messages" if self.decoder else "modulation") in entry

    def _catch_up(self) -> None:
        while len(self._closing) < _IDLE and not self.is_hurried:
            if not (late := self.listing.take_late()):
                return
            self._describe_later(*late)

    def collect(self) -> None:
        """List the bands that have been saved or described meanwhile."""
        self._side_thread.collect()
        self._catch_up()

    def examine_all(self) -> None:
        """Wait for the late bands too, unless it `is_hurried` meanwhile."""
        self._catch_up()
        while self._side_thread.collect_next():
            self._catch_up()

    def finish(self) -> None:
        """Wait for the side thread. After a failure, long bands' pieces remain."""
        try:
            try:
                self.store_brief()
            finally:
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
            self.listing.finish()

    def cut_off(self) -> None:
        """End the open bands where their samples do."""
        self.store_brief()
        for band, pieces in list(self._open.items()):
            if any(piece.count for piece in pieces):
                self.close(closing(pieces[-1].opening, samples_end(pieces[-1])))
            else:
                self._forget(band)

    def flush(self) -> None:
        self.store_brief()
        for piece in self._pieces():
            piece.flush()
            piece.settle()
        self._open_bytes = sum(piece.size + self._piece_bytes for piece in self._pieces())

    def unfinished(self) -> list[Band]:
        self.recoded = False
        closing = [part for _, parts in self._closing.values() for part in parts]
        return closing + [piece.describe() for piece in self._pieces() if piece.written]

    def _pieces(self) -> list[SpooledPiece]:
        return [piece for pieces in self._open.values() for piece in pieces]

    def _forget(self, band: int) -> None:
        for piece in self._open.pop(band):
            self._open_bytes -= piece.size + self._piece_bytes
            if piece.outgrown:
                self._side_thread.add(piece.remove, lambda _: None)
            else:
                piece.remove()

    def make_room(self, wanted: int = 0) -> None:
        budget = self.budget
        # Or one carrier that never ends would push every other band out.
        while budget.drop_oldest and self._open and self._open_bytes > (budget.room - wanted) / 2:
            self._forget(max(self._open, key=lambda band: sum(p.size for p in self._open[band])))
            self.too_large += 1
        budget.make_room(wanted, self._side_thread.collect_next)

    def _within_input(self, opening: Record, count: int) -> bool:
        return self._widening(opening.id)(opening, count)

    def _widening(self, band: int) -> MayWiden:
        others = (pieces[-1] for other, pieces in self._open.items() if other != band)
        stored = self.stored["bytes"] + self._guessed_bytes
        return within_input(self.input_bytes, stored, self.latest_end, others)
