"""The base of the sample sources, which lose nothing to a lock or a restart."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence

import numpy as np
import pmt

from .. import native
from .base import WORK_DONE, guarded_block

_LASTING_TAGS = "rx_rate", "rx_freq"
# A reader that takes nothing for this long may be waiting for the end of the stream.
_PATIENCE_SECONDS, _POLL_SECONDS = 0.3, 0.001
# The scheduler puts a source that gives nothing to sleep for up to 250 ms, so it waits by itself.
_LONGEST_CALL_SECONDS = 0.2


class resuming_source(guarded_block):
    """GNU Radio empties the buffers before it starts again, so what was unread is sent anew.
    `position` counts the samples made."""

    position = 0
    on_samples: Callable[[np.ndarray], None] | None = None  # sees each once, as it is made

    def __init__(self, name: str, width: int = 1) -> None:
        super().__init__(name, None, [(np.complex64, width) if width > 1 else np.complex64])
        self._shape = (-1, width) if width > 1 else (-1,)
        self._unread = np.empty(0, np.complex64).reshape(self._shape)
        self._unread_tags: list[tuple[int, pmt.pmt_base, pmt.pmt_base]] = []
        self._lasting: dict[str, float] = {}
        self._left: tuple[int, float] | None = None  # once all is made: items unread, since when

    def start(self) -> bool:
        native.enrol_source(self.gateway)
        return super().start()

    def stop(self) -> bool:
        data, tags = native.take_back(self.gateway)
        taken = np.frombuffer(data, np.complex64).reshape(self._shape)
        self._unread = np.concatenate([taken, self._unread])
        found = [(tag.offset, tag.key, tag.value) for tag in tags]
        found += [(at + len(taken), key, value) for at, key, value in self._unread_tags]
        # For blocks that join the flowgraph now.
        coming = {pmt.write_string(key) for _, key, _ in found}
        self._unread_tags = found + [
            (0, pmt.intern(key), pmt.from_double(value))
            for key, value in self._lasting.items()
            if key not in coming
        ]
        return super().stop()

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        out = output_items[0]
        if count := min(len(out), len(self._unread)):
            out[:count], self._unread = self._unread[:count], self._unread[count:]
        elif self._left or (made := self._await(out)) == 0:
            return self._linger()
        else:
            count = made or 0
            self.position += count
            if self.on_samples:
                self.on_samples(out[:count])
        for at, key, value in self._unread_tags:
            if at < count:
                self.add_item_tag(0, self.nitems_written(0) + at, key, value)
        self._unread_tags = [(at - count, k, v) for at, k, v in self._unread_tags if at >= count]
        return count

    def _await(self, out: np.ndarray) -> int | None:
        deadline = time.monotonic() + _LONGEST_CALL_SECONDS
        while (made := self._produce(out)) is None and time.monotonic() < deadline:
            pass  # each try waits a little
        return made

    def _linger(self) -> int:
        """A block that is done hears of no lock, so this waits for its samples to be read."""
        deadline = time.monotonic() + _LONGEST_CALL_SECONDS
        while (now := time.monotonic()) < deadline:
            unread = native.unread_count(self.gateway)
            if not self._left or self._left[0] != unread:
                self._left = unread, now
            if not unread or now > self._left[1] + _PATIENCE_SECONDS:
                return WORK_DONE
            time.sleep(_POLL_SECONDS)
        return 0

    def _produce(self, out: np.ndarray) -> int | None:
        """The number of samples written: 0 at the end, None if none has come yet."""
        raise NotImplementedError

    def _tag(self, index: int, key: str, value: float) -> None:
        """Tag sample `index` of this call's output."""
        offset = self.nitems_written(0) + index
        self.add_item_tag(0, offset, pmt.intern(key), pmt.from_double(value))
        if key in _LASTING_TAGS:
            self._lasting[key] = value
            self._unread_tags = [t for t in self._unread_tags if pmt.write_string(t[1]) != key]
