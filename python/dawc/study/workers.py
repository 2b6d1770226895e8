"""Where trials run: in this process, on every core, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

CONNECT_SECONDS = 10
FIRST_WORKER_SECONDS = 60
_MOST_PENDING = 4096

_Result = TypeVar("_Result")


def run_all(
    task: Callable[[int], _Result],
    indices: Sequence[int],
    workers: int | None,
    scheduler: str | None,
) -> Generator[tuple[int, _Result], None, None]:
    """Each index with its result, as they finish. Closing the iterator cancels the rest."""
    workers = min(workers or _cores(), len(indices))
    if not indices or (scheduler is None and workers == 1):
        yield from ((index, task(index)) for index in indices)
        return
    waiting = iter(indices)
    pending: dict[Future, int] = {}
    with _processes(task, workers) if scheduler is None else _cluster(scheduler) as executor:
        try:
            while True:
                for index in islice(waiting, _MOST_PENDING - len(pending)):
                    pending[executor.submit(task, index)] = index
                if not pending:
                    return
                for future in wait(pending, return_when=FIRST_COMPLETED).done:
                    yield pending.pop(future), future.result()
        finally:
            for future in pending:
                future.cancel()


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _processes(task: Callable[[int], object], workers: int) -> Executor:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError):
        raise ValueError(
            "other processes cannot load a lambda or a nested function; "
            "define it at the top of a module, or pass workers=1"
        ) from None
    # Spawned, because a fork would copy the locks of BLAS's and GNU Radio's threads.
    return ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_parent)


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise ImportError("a scheduler needs Dask: pip install 'dask[distributed]'") from None
    with Client(address, timeout=CONNECT_SECONDS, set_as_default=False) as client:
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError:
            raise RuntimeError(f"the scheduler at {address} has no workers") from None
        yield client.get_executor(pure=False)
