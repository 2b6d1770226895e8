"""The names of the files in a folder of bands, and which of them may be read."""

from __future__ import annotations

import os
import re
import stat
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..captures.sigmf import DATA, META
from .report import Band

FORMAT_VERSION, COMPACT_VERSION = 1, 2
REPORT, PICTURE, WATERFALL = "report.json", "bands.png", "waterfall.png"
SURVEY_PICTURE, ANNOTATED, RESERVE = "survey.png", "annotated", ".reserve"
# A run of release 0.2 or before that was killed left the rest of its lists in these.
BAND_LINES, TUNING_LINES = "bands.jsonl", "tunings.jsonl"
VIEW_NAMES = re.compile(r"view\.html|view-\d+\.(js|png)")  # the releases wrote PNG sheets
BAND_FILE = re.compile(r"band-(\d{1,12})(\.part\d+)?\.sigmf-(meta|data)")
OUR_NAMES = re.compile(
    rf"\.?({BAND_FILE.pattern}|annotated\.(sigmf-meta|sigmf-data|samples)|report\.json"
    r"|history\.sqlite(-wal|-shm|-journal|\.damaged)?|(bands|tunings)\.jsonl"
    rf"|(bands|waterfall|survey)\.png|\.reserve|{VIEW_NAMES.pattern})(\.tmp\d*)?"
)


def fresh_name(stem: str) -> str:
    """The stem, with a number if that is taken."""
    names = (f"{stem}-{i}" if i > 1 else stem for i in count(1))
    return next(name for name in names if not os.path.lexists(name))


def folder_files(folder: Path) -> list[Path]:
    return [folder / name for name in os.listdir(folder) if OUR_NAMES.fullmatch(name)]


def band_name(band: int) -> str:
    return f"band-{band:04d}{META}"


def data_name(band: Band) -> str:
    return band["file"].removesuffix(META) + DATA


def own_file(folder: Path, name: str) -> tuple[str, int]:
    """The path and size of one of the folder's files, whatever name a report gives."""
    path = f"{folder}/{name}"
    # Resolving is slow, and only a link or a longer path can lead elsewhere.
    if "/" in name or os.path.islink(path):
        if Path(folder, name).resolve().parent != folder.resolve():
            raise ValueError(f"{name!r} leads outside {folder}, so it is not read")
        path = str(Path(folder, name))
    with suppress(OSError):
        if stat.S_ISREG((found := os.stat(path)).st_mode):
            return path, found.st_size
    raise FileNotFoundError(f"{path} is missing")
