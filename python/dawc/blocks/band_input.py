"""The base of the blocks that take a band stream."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .. import native
from ..folder.pieces import Record
from .base import draining_block


class band_input(draining_block):
    """Calls `_take` with each record, and `_end` each time that the flowgraph stops."""

    def __init__(self, name: str) -> None:
        super().__init__(name, [np.complex64], None)
        self._reader = native.BandReader()

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        for record in self._reader.read(self.gateway, input_items[0]):
            self._take(record)
        self.consume(0, len(input_items[0]))
        return 0

    def _restart(self) -> None:
        self._reader = native.BandReader()

    def _take(self, record: Record) -> None:
        raise NotImplementedError
