"""Turns an exception into one sentence and an exit status."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Callable

from ..basics.checks import UsageError
from .terminal import note


def status_of(command: Callable[[], int]) -> int:
    try:
        return command()
    except UsageError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        named = error.filename and error.strerror
        return _fail(f"{error.filename}: {error.strerror}" if named else str(error), 1)
    except (ValueError, RuntimeError, ImportError, MemoryError) as error:
        return _fail(str(error) or "out of memory", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)


def _fail(message: str, status: int) -> int:
    note(f"dawc: {message}")
    return status
