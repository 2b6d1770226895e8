"""A folder of bands as a band stream."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence

import numpy as np

from .. import native
from ..folder.pieces import Record, closing, make_record
from ..folder.stored_bands import StoredBands
from .base import WORK_DONE, draining_block


class band_source(draining_block):
    """Plays a folder that band_sink or `dawc sense` wrote, finished or not."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.stored = StoredBands(folder)
        super().__init__("band_source", None, [np.complex64])
        self._reached = 0
        self._finishing = self._played = False
        self._restart()
        self.set_min_output_buffer(0, 1 << 17)

    def finish(self) -> None:
        """End the stream at once. Safe in a signal handler."""
        self._finishing = True

    def _restart(self) -> None:
        self._records = iter(()) if self._played else self._until_stopped()
        self._writer = native.BandWriter()

    def _until_stopped(self) -> Iterator[Record]:
        """A stop or a lock ends the stream in good order at the next clock."""
        playing: dict[int, Record] = {}
        for record in self.stored.records(self._reached):
            if record.kind == "open":
                playing[record.id] = record
            elif record.kind == "close":
                del playing[record.id]
            elif record.kind == "clock" and native.is_draining():
                self._reached = record.sample
                yield from (closing(opening, record.sample) for opening in playing.values())
                yield make_record("end", sample=record.sample, time=record.time)
                return
            yield record
        self._played = True

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        out = output_items[0]
        written = self._writer.drain(self.gateway, out, 0)
        while written < len(out) and not self._finishing and (record := next(self._records, None)):
            self._writer.push(record)
            written = self._writer.drain(self.gateway, out, written)
        return written or WORK_DONE
