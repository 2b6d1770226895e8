"""A short queue from the thread that reads the link to a block."""

from __future__ import annotations

import queue
from contextlib import suppress
from typing import Generic, TypeVar

Item = TypeVar("Item")
_MOST_ITEMS, _WAIT_SECONDS = 64, 0.1


class Conveyor(Generic[Item]):
    """A full one holds up the link, unless its block has gone."""

    def __init__(self) -> None:
        self._queue: queue.Queue[Item | None] = queue.Queue(_MOST_ITEMS)
        self.is_abandoned = self.is_over = False

    def put(self, item: Item | None) -> None:
        """None ends it."""
        while not self.is_abandoned:
            with suppress(queue.Full):
                return self._queue.put(item, timeout=_WAIT_SECONDS)

    def get(self, waits: bool) -> Item | None:
        """None if nothing has come yet, or if it `is_over`."""
        with suppress(queue.Empty):
            if not self.is_over:
                item = self._queue.get(waits, _WAIT_SECONDS)
                self.is_over = item is None
                return item
        return None
