"""How long work tells its caller what is going on, and is told to stop."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

Show = Callable[[int, str], None]  # takes the amount done, and a few words


class Observer:
    """This one ignores all that it hears, and stops nothing. The command's is the terminal."""

    stopped_by = 0  # the signal that ended the work early, if one did

    def inferred(self, sentence: str) -> None:
        """What was read from an input's header or name."""

    def note(self, sentence: str) -> None:
        pass

    def warn(self, sentence: str) -> None:
        pass

    def progress(self, label: str, total: int | None) -> AbstractContextManager[Show]:
        return nullcontext(lambda done, status: None)

    def stopping(self, stop: Callable[[int], None]) -> AbstractContextManager[None]:
        """Within this, `stop` ends the work cleanly. It takes the number of a signal."""
        return nullcontext()
