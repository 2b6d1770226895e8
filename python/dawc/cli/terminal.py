"""Notes, progress and tables. Results go to standard output and the rest to standard error."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager


def printable(text: object) -> str:
    """File names and metadata may hold control codes, which a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    note(f"warning: {text}")


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The last column is text and the others are numbers."""
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    for *numbers, text in lines:
        say("  ".join([*map(str.rjust, numbers, widths), text]).rstrip())


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[int, str], None]]:
    """Yields a function that takes the amount done and a few words. Silent off a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, status: None
        return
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
        task = bar.add_task("", total=total)
        yield lambda done, status: bar.update(
            task, completed=done, description=status, refresh=True
        )
