"""Spreads many small jobs over the cores."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from typing import TypeVar, cast

T = TypeVar("T")
_shared: list[Callable[[int], object]] = []  # forked workers inherit it, so it need not pickle


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def mapped(job: Callable[[int], T], numbers: range, chunk: int = 64) -> Iterator[T]:
    """In order. Worker processes are started only if there are several chunks."""
    workers = min(usable_cores(), len(numbers) // chunk)
    if workers < 2:
        yield from map(job, numbers)
        return
    from concurrent.futures import ProcessPoolExecutor
    from multiprocessing import get_context

    _shared[:] = [job]
    deaf = signal.SIGINT, signal.SIG_IGN  # the parent lets them finish their chunks
    pool = ProcessPoolExecutor(workers, get_context("fork"), signal.signal, deaf)
    try:
        yield from cast(Iterator[T], pool.map(_call, numbers, chunksize=chunk))
    finally:
        pool.shutdown(cancel_futures=True)


def _call(number: int) -> object:
    return _shared[0](number)
