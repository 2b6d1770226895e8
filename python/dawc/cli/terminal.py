"""Notes, progress and tables. Results go to standard output and the rest to standard error."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, TextIO

_REDRAW_SECONDS = 0.05


class _Manner:
    prefix = ""  # names the input, when several share the terminal
    results_aside = False  # standard output is taken, so results go with the notes


manner = _Manner()
_passing = threading.Lock()


def printable(text: object) -> str:
    """File names and metadata may hold control codes, which a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def note(text: str) -> None:
    _print(text, sys.stderr)


def warn(text: str) -> None:
    note(f"warning: {text}")


def say(text: str = "") -> None:
    _print(text, sys.stderr if manner.results_aside else sys.stdout)


def _print(text: str, stream: TextIO) -> None:
    """In one write, so that no other thread or process comes into the line."""
    print(printable(manner.prefix + text) + "\n", end="", file=stream, flush=True)


def write_whole(content: bytes, stream: TextIO) -> None:
    """Past the stream's buffer, whose lock a thread that waits on a full pipe would hold."""
    while content:
        content = content[os.write(stream.fileno(), content) :]


def pass_on(file: IO[bytes], stream: TextIO) -> None:
    """Another program's output, as it is."""
    file.seek(0)
    with _passing:
        while content := file.read(1 << 16):
            write_whole(content, stream)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The last column is text and the others are numbers."""
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for *numbers, text in lines:
        say("  ".join([*map(str.rjust, numbers, widths), text]).rstrip())


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[int, str], None]]:
    """Yields a function that takes the amount done and a few words. Silent off a terminal."""
    # Others' lines, which do not pass through here, would land in the middle of a bar.
    if not sys.stderr.isatty() or manner.prefix or manner.results_aside:
        yield lambda done, status: None
        return
    with ExitStack() as stack:
        bars: list[Callable[[int, str], None]] = []

        def show(done: int, status: str) -> None:
            if not bars:  # work that is over before its first tick needs no bar
                bars.append(stack.enter_context(_bar(label, total)))
            bars[0](done, status)

        yield show


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Callable[[int, str], None]]:
    """It is gone when the work is done, so it never shows 100%."""
    from rich import progress as bars
    from rich.console import Console

    columns = [bars.TextColumn(label), bars.BarColumn(), bars.TaskProgressColumn()]
    columns += [bars.TextColumn("{task.description}"), bars.TimeRemainingColumn()]
    with bars.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        auto_refresh=False,
        redirect_stdout=sys.stdout.isatty(),
    ) as bar:
        task, drawn_at = bar.add_task("", total=total), 0.0

        def show(done: int, status: str) -> None:
            nonlocal drawn_at
            if time.monotonic() - drawn_at >= _REDRAW_SECONDS:
                drawn_at = time.monotonic()
                completed = min(done, 0.99 * total) if total else done
                bar.update(task, completed=completed, description=status, refresh=True)

        yield show
