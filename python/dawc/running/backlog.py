"""Hands finished bands to something that may be slow, without holding up a radio."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable

from ..folder.report import Band


class Backlog:
    """Calls `handle` on threads of its own. With `room` bands waiting, `put` waits if `patient`,
    and otherwise counts the band in `skipped`. An exception goes to `error` and ends the work."""

    def __init__(
        self, handle: Callable[[Band], None], workers: int, room: int, patient: bool
    ) -> None:
        self.skipped = 0
        self.error: Exception | None = None
        self._handle, self._room, self._patient = handle, room, patient
        self._waiting: deque[Band] = deque()
        self._busy, self._closed = 0, False
        self._changed = threading.Condition()
        for _ in range(workers):
            threading.Thread(target=self._work, daemon=True).start()

    @property
    def left(self) -> int:
        return len(self._waiting) + self._busy

    def put(self, band: Band) -> None:
        with self._changed:
            self._changed.wait_for(lambda: len(self._waiting) < self._room or not self._patient)
            if self._closed or len(self._waiting) >= self._room:
                self.skipped += 1
            else:
                self._waiting.append(band)
                self._changed.notify_all()

    def hurry(self) -> None:
        """Never wait in `put` from now on."""
        with self._changed:
            self._patient = False
            self._changed.notify_all()

    def wait(self, seconds: float) -> bool:
        """Whether all is done."""
        with self._changed:
            return self._changed.wait_for(lambda: not self.left, seconds)

    def close(self) -> None:
        """Skip what has not been begun."""
        with self._changed:
            self.skipped += len(self._waiting)
            self._waiting.clear()
            self._closed = True
            self._changed.notify_all()

    def _work(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._closed)
                if self._closed:
                    return
                self._busy += 1
                band = self._waiting.popleft()
                self._changed.notify_all()
            try:
                self._handle(band)
            except Exception as error:
                self.error = self.error or error
                self.close()
            with self._changed:
                self._busy -= 1
                self._changed.notify_all()
