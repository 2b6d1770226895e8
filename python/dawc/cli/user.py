"""The user at the terminal, as the library's observer."""

from __future__ import annotations

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from ..basics.observer import Observer, Show
from . import terminal

_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP


class User(Observer):
    """`brief` is for a batch, where each input has only a line or two."""

    def __init__(self, brief: bool = False) -> None:
        self._brief = brief

    @property
    def status(self) -> int:
        """The exit status of work that has not failed."""
        return self.stopped_by and 128 + self.stopped_by

    def inferred(self, sentence: str) -> None:
        if not self._brief:
            terminal.note(sentence)

    def note(self, sentence: str) -> None:
        terminal.note(sentence)

    def warn(self, sentence: str) -> None:
        terminal.warn(sentence)

    def progress(self, label: str, total: int | None) -> AbstractContextManager[Show]:
        return terminal.progress(label, total)

    @contextmanager
    def stopping(self, stop: Callable[[int], None]) -> Iterator[None]:
        """On a signal to end. The same signal again acts at once."""

        def handle(number: int, frame: object) -> None:
            self.stopped_by = self.stopped_by or number
            stop(number)
            signal.signal(number, signal.SIG_DFL)

        under_nohup = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
        wanted = [each for each in _SIGNALS if not (each == signal.SIGHUP and under_nohup)]
        before = {number: signal.signal(number, handle) for number in wanted}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)
        if self.stopped_by:
            terminal.note(f"Stopped by {signal.Signals(self.stopped_by).name}.")
