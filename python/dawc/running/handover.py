"""Gives each band, as it finishes, to a listener and to the user's commands."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from ..basics.doubts import Doubt
from ..basics.parallel import usable_cores
from ..decoding.programs import GRACE_SECONDS, MOST_AT_ONCE
from ..folder.report import Band, is_ghost
from .backlog import Backlog

if TYPE_CHECKING:
    from .command import Command

_WAITING_LINES = 10_000
_WAITING_RUNS = 200


class Handover:
    """`on_band` is called with the folder and each band, in order, on a thread of its own. The
    `commands` get ghosts only if they are asked for, and an alert each emitter's first band."""

    def __init__(
        self,
        on_band: Callable[[Path, Band], None] | None = None,
        commands: Sequence[Command] = (),
        ghosts: bool = False,
    ) -> None:
        self._on_band, self._commands, self._ghosts = on_band, commands, ghosts
        self._lines: Backlog | None = None
        self._runs: dict[Command, Backlog] = {}
        self._live = False

    def start(self, folder: Path, live: bool) -> None:
        """A recording waits for a slow reader or command, and a `live` input does not."""
        self._live = live
        if self._on_band:
            self._lines = Backlog(partial(self._on_band, folder), 1, _WAITING_LINES, not live)
        workers = min(max(usable_cores(), 2), MOST_AT_ONCE)
        for command in self._commands:
            command.start()
            room = _WAITING_LINES if command.is_alert else _WAITING_RUNS
            self._runs[command] = Backlog(partial(command.run, folder), workers, room, not live)

    @property
    def _backlogs(self) -> list[Backlog]:
        return [*filter(None, [self._lines]), *self._runs.values()]

    @property
    def error(self) -> Exception | None:
        return next((backlog.error for backlog in self._backlogs if backlog.error), None)

    def put(self, band: Band) -> None:
        if self._lines:
            self._lines.put(band)
        for command, runs in self._runs.items():
            if not command.is_alert and (self._ghosts or not is_ghost(band)):
                runs.put(band)

    def put_new(self, band: Band) -> None:
        for command, runs in self._runs.items():
            if command.is_alert:
                runs.put(band)

    def hurry(self) -> None:
        for backlog in self._backlogs:
            backlog.hurry()

    def warnings(self) -> list[Doubt]:
        slow = {"What reads --json": self._lines}
        slow |= {self._name(command, "The decoder"): runs for command, runs in self._runs.items()}
        return [
            Doubt(
                f"behind: {name}",
                f"{name} fell behind and was not given every band; the folder has them all.",
            )
            for name, backlog in slow.items()
            if backlog and backlog.skipped and not backlog.error
        ]

    def _name(self, command: Command, usual: str) -> str:
        if command.is_alert:
            return command.flag
        others = [each for each in self._commands if not each.is_alert]
        return usual + f" {others.index(command) + 1} ({command.program})" * (len(others) > 1)

    def finish(self, interrupted: bool, show: Callable[[int], None]) -> None:
        """Wait for what is left; `show` is told how many bands that is."""
        timeouts = [command.timeout for command in self._runs if self._live]
        patience = GRACE_SECONDS if interrupted else max(timeouts, default=math.inf)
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
        for command, runs in self._runs.items():
            command.programs.stop()
            runs.wait(GRACE_SECONDS)
            command.programs.close()

    def command_counts(self) -> dict[str, Counter[str]]:
        """As each `Command.counts`, with the bands that never reached it."""
        found = {}
        for command, runs in self._runs.items():
            counts = found[self._name(command, "Decoder")] = command.counts.copy()
            counts["skipped"] += runs.skipped
        return found
