"""Several inputs, each in a process of its own."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from pathlib import Path

from ..basics.checks import UsageError
from ..basics.observer import Observer
from ..captures.sigmf import DATA, META

# What lies beside recordings without being one.
_NOT_RECORDINGS = {
    *(".txt", ".md", ".json", ".jsonl", ".csv", ".tsv", ".xml", ".log", ".html", ".pdf"),
    *(".png", ".jpg", ".jpeg", ".hdr", ".sigmf-collection"),
}


def expanded(names: Sequence[str]) -> list[str]:
    """With each folder's recordings in its place, and each recording once."""
    if "-" in names:
        raise UsageError("a pipe cannot be one of several inputs")
    found: dict[str, str] = {}
    for name in (member for given in names for member in _members(given)):
        path = os.path.abspath(name)
        found.setdefault(path.removesuffix(DATA) + META * path.endswith(DATA), name)
    return list(found.values())


def _members(name: str) -> list[str]:
    if not os.path.isdir(name):
        return [name]
    members = [
        str(path)
        for path in sorted(Path(name).iterdir())
        if path.is_file() and path.name[0] != "." and path.suffix.lower() not in _NOT_RECORDINGS
    ]
    if not members:
        raise FileNotFoundError(f"the folder {name} holds no recordings")
    return members


def with_folders(names: Sequence[str], parent: Path) -> Iterator[tuple[str, Path]]:
    """Inputs with the same stem get a number."""
    taken: set[str] = set()
    for name in names:
        stem = folder = Path(name).stem.lstrip(".") or "input"
        number = 1
        while folder.casefold() in taken:
            number += 1
            folder = f"{stem}-{number}"
        taken.add(folder.casefold())
        yield name, parent / folder


def run_all(jobs: Mapping[str, Callable[[], int]], workers: int, observer: Observer) -> None:
    """A job returns its exit status. One that fails does not stop the rest."""
    context = multiprocessing.get_context("fork")  # what is imported need not be again
    waiting, failed = list(jobs)[::-1], []
    running: dict[int, BaseProcess] = {}

    def pass_on(number: int) -> None:
        waiting.clear()
        for process in running.values():
            if process.pid and process.exitcode is None:
                os.kill(process.pid, number)

    with observer.stopping(pass_on):
        while waiting or running:
            while waiting and len(running) < workers:
                name = waiting.pop()
                process = context.Process(target=_child, args=(jobs[name],), name=name)
                process.start()
                running[process.sentinel] = process
            wait(list(running))
            for sentinel, ended in list(running.items()):
                if ended.exitcode is not None:
                    del running[sentinel]
                    if ended.exitcode < 0 and not observer.stopped_by:
                        observer.note(f"{ended.name}: ended by signal {-ended.exitcode}")
                    if ended.exitcode == 128 + signal.SIGPIPE:
                        waiting.clear()
                    failed += [ended.name] * bool(ended.exitcode)
    if failed and not observer.stopped_by:
        raise RuntimeError(f"{len(failed)} of {len(jobs)} inputs failed: {', '.join(failed[:10])}")


def _child(job: Callable[[], int]) -> None:
    os.setpgid(0, 0)  # or Ctrl-C would come twice, which acts at once
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for number in signal.SIGTERM, signal.SIGHUP:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, signal.SIG_DFL)
    sys.exit(job())
