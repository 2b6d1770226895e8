"""What only a process that is the command's own may do to start, run and end sooner."""

from __future__ import annotations

import atexit
import os
import sys
from collections.abc import Callable
from contextlib import suppress

# A block that needs Python for a moment waits this long behind one that is busy with it.
_SWITCH_SECONDS = 5e-4


def run_alone(main: Callable[[], int]) -> int:
    status: int | None = None

    def leave() -> None:
        """After threads and other exit handlers, but before every object is freed in turn."""
        with suppress(OSError, ValueError, AttributeError):  # which Python then reports
            sys.stdout.flush()
            sys.stderr.flush()
            if status is not None:
                os._exit(status)

    atexit.register(leave)
    sys.setswitchinterval(_SWITCH_SECONDS)
    status = main()
    return status
