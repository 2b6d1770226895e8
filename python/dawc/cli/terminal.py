"""Notes, progress and tables. Results go to standard output and the rest to standard error."""

from __future__ import annotations

import csv
import io
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import IO, TextIO

from ..basics.observer import Show
from ..basics.wording import printable

_REDRAW_SECONDS = 0.05
_FORMULA_STARTS = "=", "+", "-", "@"


class _Manner:
    prefix = ""  # names the input, when several share the terminal
    results_aside = False  # standard output is taken, so results go with the notes
    data_descriptor = 1


manner = _Manner()
_passing = threading.Lock()


def note(text: str) -> None:
    _print(text, sys.stderr)


def warn(text: str) -> None:
    note(f"warning: {text}")


def say(text: str = "") -> None:
    _print(text, sys.stderr if manner.results_aside else sys.stdout)


def _print(text: str, stream: TextIO) -> None:
    """In one write, so that no other thread or process comes into the line."""
    print(printable(manner.prefix + text) + "\n", end="", file=stream, flush=True)


def reserve_output() -> None:
    """Keep standard output for `write_data`. All else goes to standard error, and so does what
    GNU Radio or another library prints."""
    sys.stdout.flush()
    manner.data_descriptor, manner.results_aside = os.dup(1), True
    os.dup2(2, 1)


def write_data(content: bytes) -> None:
    _write_whole(content, manner.data_descriptor)


def write_csv_row(cells: Iterable[object]) -> None:
    csv.writer(line := io.StringIO(), lineterminator="\n").writerow(map(_cell, cells))
    write_data(line.getvalue().encode())


def _cell(value: object) -> object:
    """A spreadsheet would work out text that begins like a formula."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(_FORMULA_STARTS) + printable(value)


def _write_whole(content: bytes, descriptor: int) -> None:
    """Past any stream's buffer, whose lock a thread that waits on a full pipe would hold."""
    while content:
        content = content[os.write(descriptor, content) :]


def pass_on(file: IO[bytes], as_data: bool) -> None:
    """Another program's output, as it is, to standard output or else standard error."""
    file.seek(0)
    with _passing:
        while content := file.read(1 << 16):
            _write_whole(content, manner.data_descriptor if as_data else 2)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]], texts: int = 1) -> None:
    """The last `texts` columns are text and the others are numbers."""
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    aligned = [str.rjust] * (len(widths) - texts) + [str.ljust] * texts
    for line in lines:
        say("  ".join(pad(cell, size) for pad, cell, size in zip(aligned, line, widths)).rstrip())


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Show]:
    """Silent off a terminal."""
    # Others' lines, which do not pass through here, would land in the middle of a bar.
    if not sys.stderr.isatty() or manner.prefix or manner.results_aside:
        yield lambda done, status: None
        return
    with ExitStack() as stack:
        bars: list[Show] = []

        def show(done: int, status: str) -> None:
            if not bars:  # work that is over before its first tick needs no bar
                bars.append(stack.enter_context(_bar(label, total)))
            bars[0](done, status)

        yield show


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Show]:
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
