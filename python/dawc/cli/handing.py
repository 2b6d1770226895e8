"""What `sense` does with each band as it finishes: --json and --exec."""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..recordings.report import Band, is_ghost
from .arguments import UsageError, positive_seconds
from .backlog import Backlog
from .results import counted
from .running import usable_cores
from .targets import add_target_options
from .terminal import say, warn, write_whole

_WAITING_LINES = 10_000
_WAITING_RUNS = 200
_MOST_DECODERS = 8
_GRACE_SECONDS = 3  # for what is still waiting after Ctrl-C


def add_handing_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("as each band finishes")
    add = group.add_argument
    add("--json", action="store_true", help="print it as a line of JSON, and nothing else")
    add(
        "--exec",
        metavar="COMMAND",
        help="run this, with no shell; it may hold {file}, {id}, {center}, {rate} and one of "
        "{cu8}, {cs16}, {cf32}, {wav} and {s16}",
    )
    add(
        "--exec-timeout",
        type=positive_seconds,
        default=10,
        metavar="S",
        help="end a run that outlasts its band by this much (default: 10)",
    )
    add("--exec-quiet", action="store_true", help="show its standard error only when it fails")
    add_target_options(group, "--exec-rate")


class Handing:
    def __init__(self, args: argparse.Namespace) -> None:
        self._json, self._ghosts = args.json, args.ghosts
        self._decoder = None
        if args.exec is not None:
            from .decoder import Decoder

            self._decoder = Decoder(args)
        elif args.audio or args.target_rate or args.exec_quiet or args.carrier is not None:
            raise UsageError("--audio, --carrier, --exec-rate and --exec-quiet need --exec")
        self._lines: Backlog | None = None
        self._runs: Backlog | None = None
        self._live = False

    def start(self, folder: Path, live: bool, name_folder: bool = False) -> None:
        """A recording waits for a slow reader or decoder, and a `live` input does not."""
        self._live = live
        if self._json:
            extra = {"folder": str(folder)} if name_folder else {}
            self._lines = Backlog(partial(_print_line, extra), 1, _WAITING_LINES, not live)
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

    def print_counts(self) -> None:
        if not (self._decoder and self._runs):
            return
        counts = self._decoder.counts.copy()
        counts["skipped"] += self._runs.skipped
        parts = [f"{count} {name.replace('_', ' ')}" for name, count in counts.items() if count]
        total = sum(counts.values())
        report = say if counts["succeeded"] == total else warn
        report(f"Decoder: {counted(total, 'band')}" + "".join(f", {part}" for part in parts) + ".")


def _print_line(extra: dict[str, str], band: Band) -> None:
    write_whole(json.dumps({**band, **extra}).encode() + b"\n", sys.stdout)
