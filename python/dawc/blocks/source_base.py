"""What the file source and the radio source share: their tags and their way of ending."""

from __future__ import annotations

import math
import mmap
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pmt

from ..basics.doubts import Doubt
from ..captures import Recording
from ..captures.settings import Adjustment
from ..folder.report import Source
from .resuming_source import resuming_source

if TYPE_CHECKING:
    from ..folder.listening import Listening

# In the largest, a receiver's input can wait for its detector uncopied. Slow radios get less.
_LEAST_BUFFER_BYTES, _MOST_BUFFER_BYTES = 1 << 22, 1 << 25
_LIVE_BUFFER_SECONDS = 0.2
_CALL_BYTES = 1 << 22  # large, so that work() is called rarely


class SensedInput:
    """What a run knows of its wideband input, whether that is here or at a converter."""

    recording: Recording
    position = 0  # samples so far
    on_samples: Callable[[np.ndarray], None] | None = None  # sees each once
    ground = 0.0  # the noise's power in a sample, if the samples lack it between the bands
    listening: Listening | None = None  # of a radio that scans
    error: Exception | None = None
    log_errors = True
    _finishing = False

    @property
    def dropped(self) -> int:
        """Samples lost so far because processing fell behind, which only a radio's can be."""
        return 0

    @property
    def center(self) -> float:
        """Of the latest samples."""
        raise NotImplementedError

    @property
    def controls(self) -> Adjustment | None:
        """The settings that `adjust` can change, if there are any."""
        return None

    def adjust(self, change: Adjustment) -> None:
        """While it runs, from another thread. A ValueError is the radio's refusal."""
        raise NotImplementedError

    def warnings(self) -> list[Doubt]:
        raise NotImplementedError

    def origin(self) -> Source:
        """What only this kind of source can say of itself in a report."""
        return {}

    def finish(self) -> None:
        """End the stream soon and cleanly. Safe in a signal handler and from any thread."""
        self._finishing = True


class source_base(resuming_source, SensedInput):
    """A source of `recording`'s samples that always lets its flowgraph end."""

    def __init__(self, name: str, recording: Recording) -> None:
        width = recording.vector_length
        super().__init__(name, width)
        self.recording = recording
        # Whole pages for any vector length, or the allocator prints a warning.
        # The form without a port number prints a line too.
        step = mmap.PAGESIZE // 8
        live = recording.file_length is None
        wanted = 8 * width * recording.sample_rate * _LIVE_BUFFER_SECONDS if live else math.inf
        size = min(max(wanted, _LEAST_BUFFER_BYTES), _MOST_BUFFER_BYTES)
        self.set_min_output_buffer(0, math.ceil(size / (8 * width * step)) * step)
        self.set_max_noutput_items(math.ceil(_CALL_BYTES / (8 * width)))

    @property
    def center(self) -> float:
        return self._lasting.get("rx_freq", self.recording.center_frequency)

    def _tag_time(self, index: int, seconds: float, fraction: float = 0.0) -> None:
        """Tag a time in UHD's form, which has none before 1970."""
        carry, fraction = divmod(seconds % 1 + fraction, 1)
        if 0 <= (whole := math.floor(seconds) + int(carry)) < 2**64:
            time = pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(fraction))
            self.add_item_tag(0, self.nitems_written(0) + index, pmt.intern("rx_time"), time)
