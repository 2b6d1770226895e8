"""Runs a flowgraph to its end, or ends it cleanly when told to."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from ..observer import Observer

if TYPE_CHECKING:
    from gnuradio import gr

_TICK_SECONDS = 0.1


class Finishable(Protocol):
    def finish(self) -> None: ...


class Fallible(Protocol):
    @property
    def error(self) -> Exception | None: ...


def run_flowgraph(
    top: gr.top_block,
    source: Finishable,
    observer: Observer,
    tick: Callable[[], None],
    on_stop: Callable[[], None] = lambda: None,
) -> None:
    """A stop, or an exception such as KeyboardInterrupt, ends the source's stream. So all that
    was received is still processed."""
    ended = threading.Event()  # an interrupted Thread.join would take its thread for ended

    def wait() -> None:
        top.wait()
        ended.set()

    def stop(number: int) -> None:
        source.finish()
        on_stop()

    with observer.stopping(stop):
        top.start()
        threading.Thread(target=wait, daemon=True).start()
        try:
            while not ended.wait(_TICK_SECONDS):
                tick()
            tick()
        finally:
            source.finish()
            ended.wait()


def first_error(*parts: Fallible) -> Exception | None:
    return next((part.error for part in parts if part.error), None)


def raise_first_error(*parts: Fallible) -> None:
    if error := first_error(*parts):
        raise error
