"""The one rule for output: nothing old goes unasked, or before there is something to put in its
place, and an input never goes. Two runs never write to one name."""

from __future__ import annotations

import fcntl
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Union

Input = Union[str, Path, int, None]  # a file's name or descriptor; None for one not given


@contextmanager
def named_errors(path: str | Path) -> Iterator[None]:
    """A failed write does not say which file it was."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A hidden name to write `path` under. What is left there is removed."""
    draft = path.with_name(f".{path.name}.tmp")
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    with drafted(path) as draft:
        with named_errors(path), open(draft, "wb") as file:
            yield file
        draft.replace(path)


def refuse_inputs(doomed: Sequence[Path], inputs: Iterable[Input]) -> None:
    """Files are compared by identity, so links and other spellings do not hide an input."""
    identities = set()
    for name in inputs if doomed else ():
        for follow in (True,) if isinstance(name, int) else (True, False):
            with suppress(OSError):
                if name is not None:
                    found = os.stat(name, follow_symlinks=follow)
                    identities.add((found.st_dev, found.st_ino))
    for path in doomed if identities else ():
        with suppress(FileNotFoundError):
            found = path.lstat()
            if (found.st_dev, found.st_ino) in identities:
                raise FileExistsError(f"{path} is an input and is never replaced; write elsewhere")


def make_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise FileExistsError(f"{path} is a file; the output needs a folder")
    path.mkdir(parents=True, exist_ok=True)


def _lock(descriptor: int, name: Path) -> None:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(descriptor)
        raise FileExistsError(f"{name} is being written by another run") from None
    except OSError:
        pass  # some network file systems have no locks


@contextmanager
def claimed_files(
    paths: Sequence[Path], overwrite: bool, inputs: Iterable[Input]
) -> Iterator[None]:
    """Holds these names, once they are known to be free. It removes nothing."""
    for path in paths:
        if not path.parent.is_dir():
            raise FileNotFoundError(f"there is no folder {path.parent} to hold {path.name}")
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder; give a file's name")
    refuse_inputs(paths, inputs)
    marker = paths[0].with_name(f".{paths[0].name}.lock")
    with named_errors(paths[0]):
        lock = os.open(marker, os.O_CREAT | os.O_RDWR, 0o666)
    _lock(lock, paths[0])
    try:
        if not os.fstat(lock).st_nlink:  # its holder finished between the two steps above
            raise FileExistsError(f"{paths[0]} was just written by another run")
        for path in paths:
            if os.path.lexists(path) and not overwrite:
                raise FileExistsError(f"{path} exists; choose another name or give --overwrite")
        yield
    finally:
        if os.fstat(lock).st_nlink:
            marker.unlink()
        os.close(lock)


def _namesakes(folder: Path, ours: re.Pattern[str], inputs: Sequence[Input]) -> list[Path]:
    """The files of ours that the inputs could be."""
    paths = [f"/dev/fd/{each}" if isinstance(each, int) else each for each in inputs]
    names = {Path(form(p)).name for p in paths if p for form in (os.fspath, os.path.realpath)}
    return [folder / name for name in names if ours.fullmatch(name)]


class ClaimedFolder:
    """A folder that one run writes files with `ours` as names into.

    `old` lists an earlier run's, which stay until `clear`. Other files always stay, and unless the
    folder is `shared` they need `overwrite` as well. A folder that the run is `adding` to may be
    large, so it is not listed.
    """

    def __init__(
        self,
        path: Path,
        ours: re.Pattern[str],
        overwrite: bool,
        inputs: Iterable[Input] = (),
        shared: bool = False,
        adding: bool = False,
    ) -> None:
        self.path = path
        make_folder(path)
        _lock(lock := os.open(path, os.O_RDONLY), path)
        try:
            names = [] if adding else os.listdir(path)
            self.old = [path / name for name in names if ours.fullmatch(name)]
            inputs = list(inputs)
            refuse_inputs(_namesakes(path, ours, inputs) if adding else self.old, inputs)
            if not overwrite and (self.old if shared else names):
                state = "holds an earlier result" if shared else "is not empty"
                raise FileExistsError(f"{path} {state}; choose another folder or overwrite it")
        except BaseException:
            os.close(lock)
            raise
        self._lock = lock

    def clear(self, keep: Iterable[Path] = ()) -> None:
        for path in set(self.old).difference(keep):
            path.unlink(missing_ok=True)
        self.old = []

    def close(self) -> None:
        os.close(self._lock)
