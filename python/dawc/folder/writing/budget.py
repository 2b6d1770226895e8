"""Keeps a folder within its size limit, and within the disk."""

from __future__ import annotations

import math
import shutil
from collections.abc import Callable, Iterator

from ...basics.doubts import Doubt
from ...basics.units import with_prefix
from .band_files import remove_recording
from .folder import Folder

LEAST_SIZE = 4e6
_FIXED_BYTES = 2e6  # the pictures, the reserve and the report's head
_LEAST_ROOM = 1e6  # for the rest, however full the disk
_DROPPED_AT_ONCE = 200  # the log of so many takes far less than their files gave back


class Budget:
    """Reaching the folder's `max_size` drops the oldest bands, as a full disk then does too, or
    else sets `full`. `unlisted` gives the bytes of the bands that the folder does not list yet."""

    def __init__(self, folder: Folder, drop_oldest: bool, unlisted: Callable[[], int]) -> None:
        self.drop_oldest, self.dropped = drop_oldest, 0
        self.full = self._disk_was_full = self._removed_page = False
        self._folder, self._limit, self._unlisted = folder, folder.max_size, unlisted

    @property
    def room(self) -> float:
        """For bands and their lists, in bytes."""
        return self._limit - _FIXED_BYTES

    def measure(self) -> None:
        """Look again at the folder and the disk."""
        folder = self._folder
        if folder.max_size < math.inf:
            folder.measure()
        if self.drop_oldest:
            most = self._used() + shutil.disk_usage(folder.path).free
            self._limit = min(folder.max_size, max(most, _FIXED_BYTES + _LEAST_ROOM))

    def start(self) -> None:
        """Open a folder that is added to. Files go first, as the disk may have no room to write."""
        folder, number, doomed = self._folder, 0, 0
        self.measure()
        over = self._used() - self.room if self.drop_oldest else 0
        if over > 0:
            over -= folder.page_bytes
            self._remove_page()
        while over > 0 and (oldest := folder.history.listed_after(number, 1)):
            ((number, band),) = oldest
            remove_recording(f"{folder.path}/{band['file']}")
            over, doomed = over - folder.history.disk_bytes(band), doomed + 1
        folder.start()
        for first in range(0, doomed, _DROPPED_AT_ONCE):
            with folder.history.database.transaction():
                for _ in range(min(_DROPPED_AT_ONCE, doomed - first)):
                    self._drop_next()
            folder.history.database.shrink()
        self.measure()

    def make_room(self, wanted: int, list_next: Callable[[], bool]) -> None:
        """`list_next` waits until one more band is listed, if any is on its way."""
        folder = self._folder
        while self._used() > self.room - wanted and not self.full:
            if not self.drop_oldest:
                self.full = True
            elif folder.page_bytes:
                self._remove_page()
            elif folder.history.totals.bands:
                self._drop_next()
            elif not list_next():
                folder.history.forget_tunings(math.inf)
                return

    def warnings(self) -> Iterator[Doubt]:
        if self.full:
            size = with_prefix(self._folder.max_size, "B")
            yield Doubt("full", f"The folder reached its limit of {size}, so the run ended there.")
        if self._disk_was_full:
            sentence = "The disk is full, so bands are dropped before the folder's limit."
            yield Doubt("disk_was_full", sentence)
        if self._removed_page:
            yield Doubt(
                "removed_page",
                "The page of dawc view was removed to make room; "
                "its -o writes one outside the folder.",
            )

    def _remove_page(self) -> None:
        """It can be made again, and samples cannot."""
        self._removed_page |= self._folder.page_bytes > 0
        self._folder.remove_page()

    def _drop_next(self) -> None:
        history = self._folder.history
        ((_, oldest),) = history.listed_after(0, 1)
        remove_recording(f"{self._folder.path}/{oldest['file']}")
        with history.database.transaction():
            history.remove_band(oldest["id"])
            history.forget_tunings(oldest.get("channel", {}).get("start", 0))
        self.dropped += 1
        self._disk_was_full |= self._limit < self._folder.max_size

    def _used(self) -> int:
        return self._unlisted() + self._folder.used_bytes
