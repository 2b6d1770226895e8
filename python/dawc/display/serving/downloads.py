"""A band as a file for a browser. The latest few are kept, as a player asks for one in parts."""

from __future__ import annotations

import os
import tarfile
import tempfile
from collections import OrderedDict
from pathlib import Path
from threading import Lock
from typing import IO

from ...basics.scratch import Scratch
from ...folder.coding import Samples
from ...folder.report import Band
from ...signals.band_format import BandFormat, Unfit
from ...signals.conversion import Converter

LONGEST_SECONDS, MOST_SAMPLES = 1200, 50_000_000  # so that no download fills the radio's disk
_KEPT_FILES, _KEPT_BYTES = 16, 200e6


class Downloads:
    """Safe on several threads. The files are in a temporary folder until `close`."""

    def __init__(self) -> None:
        self._scratch = Scratch()
        self._kept: OrderedDict[object, Path] = OrderedDict()
        self._lock = Lock()

    def close(self) -> None:
        self._scratch.close()

    def converted(self, band: Band, samples: Samples, target: BandFormat) -> tuple[Path, str]:
        """The file, and the name that `dawc export` would give it."""
        _check_size(band, samples)
        converter, key = Converter(target, "_iq"), (repr(band), target)
        with self._lock:
            if path := self._kept.get(key):
                self._kept.move_to_end(key)
        if not path:
            with self._draft() as file:
                converter.write(file, band, samples)
                path = self._keep(key, file)
        return path, converter.name(band)

    def archived(self, band: Band, samples: Samples, paths: list[Path]) -> tuple[Path, str]:
        """The band's own two files, as a SigMF archive."""
        _check_size(band, samples)
        stem = Path(band["file"]).stem
        with self._draft() as file:
            with tarfile.open(fileobj=file, mode="w", format=tarfile.PAX_FORMAT) as archive:
                for path in paths:
                    member, found = tarfile.TarInfo(f"{stem}/{stem}{path.suffix}"), path.stat()
                    member.size, member.mtime = found.st_size, int(found.st_mtime)
                    with open(path, "rb") as content:
                        archive.addfile(member, content)
            return self._keep(object(), file), f"{stem}.sigmf"

    def _draft(self) -> IO[bytes]:
        return tempfile.NamedTemporaryFile(dir=self._scratch.path)

    def _keep(self, key: object, draft: IO[bytes]) -> Path:
        draft.flush()
        os.link(draft.name, path := Path(f"{draft.name}.kept"))
        with self._lock:
            # Two threads may have made the same one, and each is about to send its own.
            self._kept[object() if key in self._kept else key] = path
            while len(self._kept) > 2 and (
                len(self._kept) > _KEPT_FILES
                or sum(each.stat().st_size for each in self._kept.values()) > _KEPT_BYTES
            ):
                self._kept.popitem(last=False)[1].unlink()
        return path


def _check_size(band: Band, samples: Samples) -> None:
    if samples.count > min(MOST_SAMPLES, LONGEST_SECONDS * band["sample_rate"]):
        raise Unfit(f"band {band['id']} is too long for the page; dawc export writes it")
