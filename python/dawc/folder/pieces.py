"""A band's pieces, and how they are joined into one channel."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from .. import native
from .coding import Samples

_BLOCKS_A_STEP = 16


Record = native.BandRecord


class Piece(Samples, Protocol):
    opening: Record  # its band_open record


class LaterPart:
    """A piece from the last of its own block boundaries at or before `sample`, as band `id`."""

    def __init__(self, piece: Piece, sample: int, id: int) -> None:
        whole = piece.opening
        blocks = (sample - whole.sample) // whole.block
        self._piece, self._skipped = piece, blocks * whole.size
        self.count = piece.count - self._skipped
        self.opening = opening = native.BandRecord(whole)
        opening.id, opening.lost = id, 0
        opening.sample += blocks * whole.block

    def read(self, start: int, count: int) -> np.ndarray:
        return self._piece.read(self._skipped + start, count)


def make_record(kind: str, **fields: object) -> Record:
    record = native.BandRecord(kind)
    for name, value in fields.items():
        setattr(record, name, value)
    return record


def samples_end(piece: Piece) -> int:
    """The input time up to which the piece's samples reach."""
    opening = piece.opening
    return opening.sample + piece.count * opening.block // opening.size


def joined_opening(pieces: Sequence[Piece]) -> Record:
    """The opening of one channel that passes all that the pieces do."""
    first = pieces[0].opening
    if len(pieces) == 1:
        return first
    block, bin_width = first.block, first.sample_rate / first.size
    edges: list[float] = []
    near = first.bin
    for piece in pieces:
        turns = round((near - piece.opening.bin) / block) * block
        near = piece.opening.bin + turns
        edges += [edge + turns for edge in native.Channel(piece.opening).passband]
    channel = native.Channel.passing(min(edges), max(edges), block, first.sample)
    middle = (channel.bin + block // 2) % block - block // 2
    center = first.center_frequency + (middle - first.bin) * bin_width
    half_width = (channel.passband[1] - channel.bin) * bin_width
    kept = "id", "sample", "time", "unix_time", "snr_db", "overload", "lost", "block"
    return make_record(
        "open",
        **{name: getattr(first, name) for name in kept},
        noise_density=first.noise_density,
        rescued=first.rescued,
        ghost_of=pieces[-1].opening.ghost_of,
        bin=middle,
        size=channel.size,
        center_frequency=center,
        sample_rate=channel.size * bin_width,
        low=center - half_width,
        high=center + half_width,
        joined=[n for p in pieces for n in (p.opening.sample, p.opening.bin, p.opening.size)],
    )


def joined_samples(pieces: Sequence[Piece], opening: Record, end: int) -> Iterator[np.ndarray]:
    """The samples of `joined_opening`'s channel up to input time `end`, a stretch at a time."""
    channel = native.Channel(opening)
    if len(pieces) == 1:
        yield pieces[0].read(0, channel.count_before(end))
        return
    synthesis = native.Synthesis(channel)
    for record in replay([(piece, end) for piece in pieces], opening.sample, end, closes=False):
        synthesis.accept(record)
        while synthesis.can_render():
            yield synthesis.render()


def replay(
    spans: Sequence[tuple[Piece, int]], start: int, end: int, closes: bool = True
) -> Iterator[Record]:
    """Stored pieces, each with the input time at which it ends, as records in order of time."""
    waiting = sorted(spans, key=lambda span: span[0].opening.sample)[::-1]
    playing: list[tuple[Piece, int, native.Channel]] = []
    before = start
    while waiting or playing:
        block = (playing or waiting)[-1][0].opening.block
        now = max(before, 0 if playing else waiting[-1][0].opening.sample) + _BLOCKS_A_STEP * block
        while waiting and waiting[-1][0].opening.sample < now:
            piece, stop = waiting.pop()
            playing.append((piece, stop, native.Channel(piece.opening)))
            yield piece.opening
        for span in list(playing):
            piece, stop, channel = span
            names = {"id": piece.opening.id, "piece": piece.opening.piece}
            first = 0 if before == start else max(0, channel.count_before(before))
            last = channel.count_before(min(now, stop))
            yield make_record("samples", **names, values=piece.read(first, max(0, last - first)))
            if stop <= now or last >= piece.count:
                playing.remove(span)
                if closes:
                    yield closing(piece.opening, stop)
        before = now
        if now < end:
            yield make_record("clock", sample=now)
    yield make_record("end", sample=end)


def closing(opening: Record, end: int) -> Record:
    time = time_at(opening, end)
    kept = {name: getattr(opening, name) for name in ("id", "snr_db", "rescued")}
    return make_record("close", sample=end, time=time, **kept)


def time_at(opening: Record, sample: int) -> float:
    """Seconds from the first input sample, for a sample within the band."""
    input_rate = opening.sample_rate / opening.size * opening.block
    return opening.time + (sample - opening.sample) / input_rate
