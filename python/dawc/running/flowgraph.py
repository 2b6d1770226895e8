"""Runs a flowgraph to its end, or ends it cleanly when told to."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from .. import native
from ..basics.observer import Observer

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
    as_batch: bool = False,
) -> None:
    """A stop, or an exception such as KeyboardInterrupt, ends the source's stream. So all that
    was received is still processed. `as_batch` is for an input that can wait."""
    ended = threading.Event()  # an interrupted Thread.join would take its thread for ended

    def wait() -> None:
        top.wait()
        ended.set()

    def stop(number: int) -> None:
        source.finish()
        on_stop()

    with observer.stopping(stop):
        _start(top, as_batch)
        threading.Thread(target=wait, daemon=True).start()
        try:
            while not ended.wait(_TICK_SECONDS):
                tick()
            tick()
        finally:
            source.finish()
            ended.wait()


def _start(top: gr.top_block, as_batch: bool) -> None:
    """The blocks' threads inherit this one's policy. In a batch they do not interrupt each other,
    which spares the caches, and a thread that holds Python's lock gets to release it."""
    is_changed = as_batch and native.set_batch_scheduling(True)
    try:
        top.start()
    finally:
        if is_changed:
            native.set_batch_scheduling(False)


def first_error(*parts: Fallible) -> Exception | None:
    return next((part.error for part in parts if part.error), None)


def raise_first_error(*parts: Fallible) -> None:
    if error := first_error(*parts):
        raise error
