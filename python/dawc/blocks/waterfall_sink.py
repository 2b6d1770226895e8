"""Watches the wideband stream for the picture."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..recordings.waterfall import Waterfall
from .base import guarded_block

_LONGEST_STEP_SECONDS = 0.02


class waterfall_sink(guarded_block):
    """Feeds `waterfall`. Connect it straight to a source with a large buffer: it then runs no
    more often than the source does, and touches only the snippets that it needs."""

    def __init__(self, length: int | None, sample_rate: float) -> None:
        super().__init__("waterfall_sink", [np.complex64], None)
        self.waterfall = Waterfall(length, longest_step=_LONGEST_STEP_SECONDS * sample_rate)

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        self.waterfall.add(input_items[0])
        self.consume(0, len(input_items[0]))
        return 0
