"""The base of the blocks that take a band stream."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import native
from ..recordings.pieces import Record
from .base import guarded_block


class band_input(guarded_block):
    """Calls `_take` with each record, and `_end` once when the flowgraph stops."""

    def __init__(self, name: str) -> None:
        super().__init__(name, [np.complex64], None)
        self._reader = native.BandReader()
        self._ended = False

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        if self._ended:
            raise RuntimeError(f"{self.name()} cannot go on once its flowgraph has been stopped")
        for record in self._reader.read(self.gateway, input_items[0]):
            self._take(record)
        self.consume(0, len(input_items[0]))
        return 0

    def stop(self) -> bool:
        if not self._ended:
            self._ended = True
            try:
                self._end()
            except Exception as error:
                self._fail(error)
        return super().stop()

    def _take(self, record: Record) -> None:
        raise NotImplementedError

    def _end(self) -> None:
        raise NotImplementedError
