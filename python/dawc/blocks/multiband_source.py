"""A source of test scenes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ..basics.checks import between
from ..simulation.multiband import CHUNK, Scene
from .resuming_source import resuming_source


class multiband_source(resuming_source):
    """Signals over white noise of power 1e-4, for `duration` seconds or for ever.

    Each of `bands` is a dict, or a tuple in this order, of center, width, kind (qpsk, noise, ook,
    fsk, tone or sinc), snr_db, start, duration, period and drift. Only the first two are needed.
    Without `noise` the signals stay the same.
    """

    def __init__(
        self,
        sample_rate: float,
        bands: Iterable[Mapping[str, object] | Sequence[object]],
        duration: float | None = None,
        seed: int = 0,
        noise: bool = True,
    ) -> None:
        self._scene = Scene(sample_rate, bands, seed, noise)
        super().__init__("multiband_source")
        self._length = 2**62
        if duration is not None:
            self._length = round(between("duration", duration, 0, 1e9) * sample_rate)
        self._chunk = np.empty(0, np.complex64)
        self.set_min_output_buffer(0, 2 * CHUNK)

    def _produce(self, out: np.ndarray) -> int:
        index, offset = divmod(self.position, CHUNK)
        count = min(len(out), CHUNK - offset, self._length - self.position)
        if count and not offset:
            self._chunk = self._scene.chunk(index)
        out[:count] = self._chunk[offset : offset + count]
        return count
