"""A folder of bands as a band stream."""

from __future__ import annotations

import os
from collections.abc import Sequence

import numpy as np

from .. import native
from ..recordings.stored_bands import StoredBands
from .base import WORK_DONE, guarded_block


class band_source(guarded_block):
    """Plays a folder that band_sink or `dawc sense` wrote, finished or not."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.stored = StoredBands(folder)
        super().__init__("band_source", None, [np.complex64])
        self._records = self.stored.records()
        self._writer = native.BandWriter()
        self._finishing = False
        self.set_min_output_buffer(0, 1 << 17)

    def finish(self) -> None:
        """End the stream at once. Safe in a signal handler."""
        self._finishing = True

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        out = output_items[0]
        written = self._writer.drain(self.gateway, out, 0)
        while written < len(out) and not self._finishing and (record := next(self._records, None)):
            self._writer.push(record)
            written = self._writer.drain(self.gateway, out, written)
        return written or WORK_DONE
