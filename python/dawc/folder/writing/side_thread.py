"""Work on ended bands, done beside the stream so that a live radio does not wait for it."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

_Result = TypeVar("_Result")
_MOST_WAITING = 256  # then the stream waits after all, as memory must not grow


class SideThread:
    """One thread does the jobs in order. What follows each is done on the caller's thread."""

    def __init__(self) -> None:
        self.helpers = 1  # threads for the second steps
        self._thread: ThreadPoolExecutor | None = None
        self._pool: ThreadPoolExecutor | None = None
        self._waiting: deque[Future[partial[None]]] = deque()

    def add(
        self,
        job: Callable[[], _Result],
        then: Callable[[_Result], None],
        second_step: Callable[[_Result], _Result] | None = None,
    ) -> None:
        """Several jobs' second steps run at once."""
        from concurrent.futures import ThreadPoolExecutor

        self._thread = self._thread or ThreadPoolExecutor(1, "band_sink")
        if second_step:
            self._pool = self._pool or ThreadPoolExecutor(self.helpers, "band_sink")
            first = self._thread.submit(job)
            last = self._pool.submit(lambda: partial(then, second_step(first.result())))
        else:
            last = self._thread.submit(lambda: partial(then, job()))
        self._waiting.append(last)

    def collect(self) -> None:
        """Follow up the jobs that are done. The error of one that failed is raised here."""
        waiting = self._waiting
        while waiting and (waiting[0].done() or len(waiting) > _MOST_WAITING):
            waiting.popleft().result()()

    def collect_next(self) -> bool:
        """Wait for the next job and follow it up, if there is one."""
        if has_job := bool(self._waiting):
            self._waiting.popleft().result()()
        return has_job

    def finish(self) -> None:
        """Wait for all, and follow up each that succeeded, before raising the first error."""
        errors = []
        while self._waiting:
            try:
                self._waiting.popleft().result()()
            except Exception as error:
                errors.append(error)
        for threads in filter(None, (self._thread, self._pool)):
            threads.shutdown()
        self._thread = self._pool = None
        if errors:
            raise errors[0]
