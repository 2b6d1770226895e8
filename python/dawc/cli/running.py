"""Runs a flowgraph to its end, or ends it cleanly on a signal."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable
from typing import Any

from .terminal import note

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
_TICK_SECONDS = 0.1


def run_flowgraph(top: Any, source: Any, tick: Callable[[], None]) -> int:
    """Returns 0, or 128 plus the number of the signal that ended it.

    A signal ends the source's stream, so all that was received is still processed. The same
    signal again acts at once.
    """
    caught: list[int] = []

    def stop(number: int, frame: Any) -> None:
        caught.append(number)
        source.finish()
        signal.signal(number, signal.SIG_DFL)

    # Under nohup, a hang-up stays ignored.
    wanted = [s for s in _SIGNALS if s != signal.SIGHUP or signal.getsignal(s) != signal.SIG_IGN]
    before = {number: signal.signal(number, stop) for number in wanted}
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
        for number, handler in before.items():
            signal.signal(number, handler)
    if not caught:
        return 0
    note(f"Stopped by {signal.Signals(caught[0]).name}.")
    return 128 + caught[0]


def raise_first_error(*blocks: Any) -> None:
    for block in blocks:
        if block.error:
            raise block.error
