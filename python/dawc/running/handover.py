"""Gives each band, as it finishes, to a listener and to a decoder."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..parallel import usable_cores
from ..recordings.report import Band, is_ghost
from .backlog import Backlog

if TYPE_CHECKING:
    from .decoder import Decoder

_WAITING_LINES = 10_000
_WAITING_RUNS = 200
_MOST_DECODERS = 8
_GRACE_SECONDS = 3  # for what is still waiting after Ctrl-C


class Handover:
    """`on_band` is called with the folder and each band, in order, on a thread of its own. The
    decoder gets ghosts only if they are asked for."""

    def __init__(
        self,
        on_band: Callable[[Path, Band], None] | None = None,
        decoder: Decoder | None = None,
        ghosts: bool = False,
    ) -> None:
        self._on_band, self._decoder, self._ghosts = on_band, decoder, ghosts
        self._lines: Backlog | None = None
        self._runs: Backlog | None = None
        self._live = False

    def start(self, folder: Path, live: bool) -> None:
        """A recording waits for a slow reader or decoder, and a `live` input does not."""
        self._live = live
        if self._on_band:
            self._lines = Backlog(partial(self._on_band, folder), 1, _WAITING_LINES, not live)
        if self._decoder:
            workers = min(max(usable_cores(), 2), _MOST_DECODERS)
            run = partial(self._decoder.run, folder)
            self._runs = Backlog(run, workers, _WAITING_RUNS, not live)

    @property
    def _backlogs(self) -> list[Backlog]:
        return [backlog for backlog in (self._lines, self._runs) if backlog]

    @property
    def error(self) -> Exception | None:
        return next((backlog.error for backlog in self._backlogs if backlog.error), None)

    def put(self, band: Band) -> None:
        if self._lines:
            self._lines.put(band)
        if self._runs and (self._ghosts or not is_ghost(band)):
            self._runs.put(band)

    def hurry(self) -> None:
        for backlog in self._backlogs:
            backlog.hurry()

    def warnings(self) -> list[str]:
        slow = {"What reads --json": self._lines, "The decoder": self._runs}
        return [
            f"{name} fell behind and was not given every band; the folder has them all."
            for name, backlog in slow.items()
            if backlog and backlog.skipped and not backlog.error
        ]

    def finish(self, interrupted: bool, show: Callable[[int], None]) -> None:
        """Wait for what is left; `show` is told how many bands that is."""
        patience = self._decoder.timeout if self._live and self._decoder else math.inf
        deadline = time.monotonic() + (_GRACE_SECONDS if interrupted else patience)
        for backlog in self._backlogs:
            while not backlog.wait(0.1) and time.monotonic() < deadline:
                show(backlog.left)
        if self._runs and not interrupted:  # those that have begun have their own time limit
            self._runs.close()
            while not self._runs.wait(0.1):
                show(self._runs.left)

    def close(self) -> None:
        for backlog in self._backlogs:
            backlog.close()
        if self._decoder and self._runs:
            self._decoder.stop()
            self._runs.wait(_GRACE_SECONDS)

    def decoder_counts(self) -> Counter[str] | None:
        """As `Decoder.counts`, with the bands that never reached it."""
        if not (self._decoder and self._runs):
            return None
        counts = self._decoder.counts.copy()
        counts["skipped"] += self._runs.skipped
        return counts
