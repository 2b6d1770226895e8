"""Writes report.json from a history, and tells whether one is still as it was written."""

from __future__ import annotations

import os
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from ..names import FORMAT_VERSION
from ..report import Report
from .history import encode

_STAMPED_BYTES = 1 << 20
_PARTIAL = b'{\n "partial": true,\n'


def write_report(
    file: IO[bytes],
    summary: Report,
    tunings: Iterable[list[str]],
    bands: Iterable[list[str]],
    is_partial: bool,
) -> None:
    """The tunings and bands are JSON already, and come some at a time."""
    file.write(_PARTIAL if is_partial else b"{\n")
    for key, value in {"format_version": FORMAT_VERSION, **summary}.items():
        if key not in ("tunings", "bands"):
            file.write(f' "{key}": {encode(value)},\n'.encode())
    file.write(b' "tunings": [')
    for i, page in enumerate(filter(None, tunings)):
        file.write((", " * bool(i) + ", ".join(page)).encode())
    file.write(b'],\n "bands": [')
    for i, page in enumerate(filter(None, bands)):
        file.write(("," * bool(i) + "\n  " + ",\n  ".join(page)).encode())
    file.write(b"\n ]\n}\n")


def report_stamp(path: str | Path) -> str | None:
    """It survives copying, and is quick for any size. None for a report that lists only a part."""
    with open(path, "rb") as file:
        head, size = file.read(_STAMPED_BYTES), os.fstat(file.fileno()).st_size
    return None if head.startswith(_PARTIAL) else f"{size} {zlib.crc32(head):08x}"
