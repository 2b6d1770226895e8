"""Tries again and again to open a radio that has gone."""

from __future__ import annotations

import threading
from contextlib import suppress

from .device import Device
from .process import DriverProcess
from .settings import Settings

_FIRST_WAIT_SECONDS, _LONGEST_WAIT_SECONDS = 0.5, 30


class Reopening:
    """It works on a thread of its own, as one try may take a minute. `failures` counts those
    that came before, for a radio that opens and then sends nothing."""

    def __init__(self, device: Device, settings: Settings, failures: int) -> None:
        self.failures = failures
        self._driver: DriverProcess | None = None
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._try, args=(device, settings), daemon=True)
        self._thread.start()

    def _try(self, device: Device, settings: Settings) -> None:
        while not self._driver and not self._cancelled.wait(self._pause()):
            self.failures += 1
            with suppress(OSError):
                self._driver = DriverProcess(device, settings, self._cancelled)

    def _pause(self) -> float:
        doubled = _FIRST_WAIT_SECONDS * 2 ** min(self.failures - 1, 10)
        return min(doubled, _LONGEST_WAIT_SECONDS) if self.failures else 0

    def opened(self, patience: float) -> DriverProcess | None:
        self._thread.join(patience)
        return None if self._thread.is_alive() else self._driver

    def cancel(self) -> None:
        self._cancelled.set()
        self._thread.join()
        if self._driver:
            self._driver.close()
