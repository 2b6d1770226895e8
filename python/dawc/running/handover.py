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
    `decoder` gets ghosts only if they are asked for, and `alert` each emitter's first band."""

    def __init__(
        self,
        on_band: Callable[[Path, Band], None] | None = None,
        decoder: Decoder | None = None,
        ghosts: bool = False,
        alert: Decoder | None = None,
    ) -> None:
        self._on_band, self._decoder, self._ghosts, self._alert = on_band, decoder, ghosts, alert
        self._lines: Backlog | None = None
        self._runs: dict[Decoder, Backlog] = {}
        self._live = False

    def start(self, folder: Path, live: bool) -> None:
        """A recording waits for a slow reader or decoder, and a `live` input does not."""
        self._live = live
        if self._on_band:
            self._lines = Backlog(partial(self._on_band, folder), 1, _WAITING_LINES, not live)
        workers = min(max(usable_cores(), 2), _MOST_DECODERS)
        for decoder, room in (self._decoder, _WAITING_RUNS), (self._alert, _WAITING_LINES):
            if decoder:
                decoder.start()
                self._runs[decoder] = Backlog(partial(decoder.run, folder), workers, room, not live)

    @property
    def _backlogs(self) -> list[Backlog]:
        return [*filter(None, [self._lines]), *self._runs.values()]

    @property
    def error(self) -> Exception | None:
        return next((backlog.error for backlog in self._backlogs if backlog.error), None)

    def put(self, band: Band) -> None:
        if self._lines:
            self._lines.put(band)
        if self._decoder and (self._ghosts or not is_ghost(band)):
            self._runs[self._decoder].put(band)

    def put_new(self, band: Band) -> None:
        if self._alert:
            self._runs[self._alert].put(band)

    def hurry(self) -> None:
        for backlog in self._backlogs:
            backlog.hurry()

    def warnings(self) -> list[str]:
        slow = {"What reads --json": self._lines}
        slow |= {self._name(decoder, "The decoder"): runs for decoder, runs in self._runs.items()}
        return [
            f"{name} fell behind and was not given every band; the folder has them all."
            for name, backlog in slow.items()
            if backlog and backlog.skipped and not backlog.error
        ]

    def _name(self, decoder: Decoder, usual: str) -> str:
        return decoder.flag if decoder is self._alert else usual

    def finish(self, interrupted: bool, show: Callable[[int], None]) -> None:
        """Wait for what is left; `show` is told how many bands that is."""
        timeouts = [decoder.timeout for decoder in self._runs if self._live]
        patience = _GRACE_SECONDS if interrupted else max(timeouts, default=math.inf)
        deadline = time.monotonic() + patience
        for backlog in self._backlogs:
            while not backlog.wait(0.1) and time.monotonic() < deadline:
                show(backlog.left)
        for runs in () if interrupted else self._runs.values():
            runs.close()
            while not runs.wait(0.1):  # those that have begun have their own time limit
                show(runs.left)

    def close(self) -> None:
        for backlog in self._backlogs:
            backlog.close()
        for decoder, runs in self._runs.items():
            decoder.stop()
            runs.wait(_GRACE_SECONDS)
            decoder.close()

    def decoder_counts(self) -> dict[str, Counter[str]]:
        """As each `Decoder.counts`, with the bands that never reached it."""
        found = {}
        for decoder, runs in self._runs.items():
            counts = found[self._name(decoder, "Decoder")] = decoder.counts.copy()
            counts["skipped"] += runs.skipped
        return found
