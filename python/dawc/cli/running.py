"""Runs a flowgraph to its end, or ends it cleanly on a signal."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Protocol

from .terminal import note

if TYPE_CHECKING:
    from gnuradio import gr

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_TICK_SECONDS = 0.1


class Finishable(Protocol):
    def finish(self) -> None: ...


class Fallible(Protocol):
    @property
    def error(self) -> Exception | None: ...


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def catching_signals(stop: Callable[[int], None]) -> Iterator[list[int]]:
    """Calls `stop` on a signal to end, and lists it. The same signal again acts at once."""
    caught: list[int] = []

    def handle(number: int, frame: object) -> None:
        caught.append(number)
        stop(number)
        signal.signal(number, signal.SIG_DFL)

    # Under nohup, a hang-up stays ignored.
    wanted = [s for s in _SIGNALS if s != signal.SIGHUP or signal.getsignal(s) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in wanted}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def run_flowgraph(
    top: gr.top_block,
    source: Finishable,
    tick: Callable[[], None],
    on_signal: Callable[[], None] = lambda: None,
) -> int:
    """Returns 0, or 128 plus the number of the signal that ended it.

    A signal ends the source's stream, so all that was received is still processed.
    """

    def stop(number: int) -> None:
        source.finish()
        on_signal()

    with catching_signals(stop) as caught:
        top.start()
        waiter = threading.Thread(target=top.wait, daemon=True)
        waiter.start()
        try:
            while waiter.is_alive():
                waiter.join(_TICK_SECONDS)
                tick()
        finally:
            source.finish()
            waiter.join()
    if not caught:
        return 0
    note(f"Stopped by {signal.Signals(caught[0]).name}.")
    return 128 + caught[0]


def raise_first_error(*parts: Fallible) -> None:
    for part in parts:
        if part.error:
            raise part.error
