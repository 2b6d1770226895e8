"""Saved bands on their way into the history, and then to whoever waits for them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..history.salvage import waiting_ids
from ..history.sender import Sender
from ..pieces import Record
from ..report import Band
from .folder import Folder

_MOST_LATE = 20_000


class Kept(NamedTuple):
    sender: Sender | None
    is_first: bool  # of that emitter's bands


class Listing:
    """`is_examined` says whether a band has been described and decoded, as far as that is asked."""

    def __init__(self, folder: Folder, is_examined: Callable[[Band], bool]) -> None:
        self.on_band: Callable[[Band], None] = lambda band: None
        self.on_new_emitter: Callable[[Band], None] = lambda band: None
        self.rescued = self.unexamined = 0
        self._folder, self._is_examined = folder, is_examined
        self._waiting: list[tuple[Band, Kept]] = []
        self._late: deque[tuple[Record, Band]] = deque()

    def add(self, entry: Band, kept: Kept) -> None:
        """It may wait for `commit`, which writes ten pages whatever it holds."""
        self._waiting.append((entry, kept))
        # The band after it is saved before the next commit, so a reader must find that one too.
        if entry["id"] + 1 not in waiting_ids(self._folder.history)[1:]:
            self.commit()

    def commit(self) -> None:
        """No band is handed on before other programs can find it in the history."""
        bands, self._waiting = self._waiting, []
        if bands:
            self._folder.add_bands([(entry, kept.sender) for entry, kept in bands])
        for entry, kept in bands:
            self.rescued += entry["rescued"]
            self._hand_on(entry)
            if kept.is_first:
                self.on_new_emitter(entry)

    def add_late(self, opening: Record, entry: Band) -> None:
        """One that there was no time to describe. It is handed on once there has been."""
        self._folder.add_bands([(entry, None)])
        self.rescued += entry["rescued"]
        self._late.append((opening, entry))
        if len(self._late) > _MOST_LATE:
            self._hand_on(self._late.popleft()[1])

    def take_late(self) -> tuple[Record, Band] | None:
        """The oldest that has not been dropped. It leaves the history, to be added anew."""
        history = self._folder.history
        while self._late:
            opening, entry = self._late.popleft()
            if history.has_band(range(entry["id"], entry["id"] + 1)):
                history.remove_band(entry["id"])
                self.rescued -= entry["rescued"]
                return opening, entry
        return None

    def finish(self) -> None:
        while self._late:
            self._hand_on(self._late.popleft()[1])

    def _hand_on(self, entry: Band) -> None:
        self.unexamined += not self._is_examined(entry)
        self.on_band(entry)
