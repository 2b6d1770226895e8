"""Ends the bands of a stream at a length, and goes on in new ones with the next sample."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..pieces import Record, closing, make_record, time_at

_FEWEST_BLOCKS = 4  # in a part
_REMEMBERED = 4096  # bands, that a ghost may name


@dataclass
class _Piece:
    opening: Record  # as it goes out
    is_announced: bool = False
    sent: int = 0
    held: list[np.ndarray] = field(default_factory=list)

    def count_before(self, sample: int) -> int:
        opening = self.opening
        return -((opening.sample - sample) * opening.size // opening.block)

    def release(self, before: int | None = None) -> Iterator[Record]:
        """What has not gone out yet, up to an input time or else all."""
        opening = self.opening
        if before is not None and opening.sample >= before:
            return
        if not self.is_announced:
            self.is_announced = True
            yield opening
        wanted = None if before is None else self.count_before(before) - self.sent
        if self.held and (wanted is None or wanted > 0):
            values = np.concatenate(self.held)
            going = values[:wanted]
            self.held = [values[len(going) :]] if len(going) < len(values) else []
            self.sent += len(going)
            yield make_record("samples", id=opening.id, piece=opening.piece, values=going)


@dataclass
class _Band:
    id: int
    limit: int  # the input time by which it must end
    block: int
    pieces: dict[int, _Piece] = field(default_factory=dict)  # by their numbers in the stream


class Splitter:
    """Bands are numbered afresh. A part is at most `seconds` long, or four of the stream's blocks.

    A cut lies a whole number of blocks into a piece, where the piece has a sample. Samples near
    the limit wait until the clock has passed it, as only then is it known which piece that is.
    `follows` has the id of the part before each that was opened lately.
    """

    def __init__(self, seconds: float, first_id: int = 0) -> None:
        self.follows: dict[int, int] = {}
        self._seconds = seconds
        self._open: dict[int, _Band] = {}
        self._ids: dict[int, int] = {}
        self._next_id = first_id

    def take(self, record: Record) -> Iterator[Record]:
        kind = record.kind
        if kind == "open":
            yield from self._take_opening(record)
        elif kind == "samples" and (band := self._open.get(record.id)):
            if piece := band.pieces.get(record.piece):  # else it ended before the last cut
                piece.held.append(record.values)
                yield from piece.release(band.limit - band.block)
        elif kind == "close" and record.id in self._open:
            yield from self._cut_before(record.id, record.sample - 1)
            band = self._open.pop(record.id)
            for piece in band.pieces.values():
                yield from piece.release()
            record.id = band.id
            yield record
        elif kind in ("tuning", "clock", "end"):
            for id, band in list(self._open.items()) if kind == "clock" else ():
                yield from self._cut_before(id, record.sample - band.block)
            yield record

    def flush(self) -> Iterator[Record]:
        """All that is held, for a stream that was cut off."""
        while self._open:
            for piece in self._open.popitem()[1].pieces.values():
                yield from piece.release()

    def _begin(self, id: int, opening: Record) -> _Band:
        rate = opening.sample_rate / opening.size * opening.block
        length = max(int(min(self._seconds * rate, 2**56)), _FEWEST_BLOCKS * opening.block)
        band = self._open[id] = _Band(self._next_id, opening.sample + length, opening.block)
        self._ids.pop(id, None)
        self._ids[id] = band.id
        if len(self._ids) > _REMEMBERED:
            del self._ids[next(iter(self._ids))]
        self._next_id += 1
        return band

    def _take_opening(self, opening: Record) -> Iterator[Record]:
        band = self._open.get(opening.id) or self._begin(opening.id, opening)
        number, opening.piece, opening.id = opening.piece, len(band.pieces), band.id
        opening.ghost_of = self._ids.get(opening.ghost_of, -1)
        piece = band.pieces[number] = _Piece(opening)
        yield from piece.release(band.limit - band.block)

    def _cut_before(self, id: int, sample: int) -> Iterator[Record]:
        while (band := self._open[id]).limit <= sample:
            begun = [n for n, piece in band.pieces.items() if piece.opening.sample <= band.limit]
            current = band.pieces[begun[-1]].opening
            cut = band.limit - (band.limit - current.sample) % band.block
            later = {n: piece for n, piece in band.pieces.items() if n >= begun[-1]}
            for piece in band.pieces.values():
                yield from piece.release(cut)
            yield closing(current, cut)
            yield from self._go_on(id, later, cut)

    def _go_on(self, id: int, pieces: dict[int, _Piece], cut: int) -> Iterator[Record]:
        for place, (number, piece) in enumerate(pieces.items()):
            opening = Record(piece.opening)
            if not place:
                elapsed = time_at(opening, cut) - opening.time
                opening.sample, opening.lost = cut, 0
                opening.time += elapsed
                opening.unix_time += elapsed
                band = self._begin(id, opening)
                self.follows[band.id] = piece.opening.id
                if len(self.follows) > _REMEMBERED:
                    del self.follows[next(iter(self.follows))]
            opening.id, opening.piece = band.id, place
            band.pieces[number] = _Piece(opening, held=piece.held)
            yield from band.pieces[number].release(band.limit - band.block)
