"""SigMF archives, read in place: tar, compressed tar and zip."""

from __future__ import annotations

import errno
import lzma
import os
import posixpath
import tarfile
import zipfile
import zlib
from io import BufferedIOBase
from typing import cast

from ..basics.jsonfile import MAX_BYTES, parse_json_object
from .formats import SampleFormat
from .recording import Container
from .sigmf import DATA, META, dataset_name, describe, refuse_metadata_only

_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError)
_MOST_SHRINKING = 1 << 21  # bzip2 packs zeros 1.4 million times, the most of any of these


class _Archive:
    """An open archive. Once a member is selected, it reads as that member."""

    def __init__(self, path: str) -> None:
        self._archive: zipfile.ZipFile | tarfile.TarFile
        if path.lower().endswith(".zip"):
            self._archive = zipfile.ZipFile(path)
        else:
            self._archive = tarfile.open(path)  # noqa: SIM115

    def sizes(self) -> dict[str, int]:
        if isinstance(self._archive, zipfile.ZipFile):
            return {entry.filename: entry.file_size for entry in self._archive.infolist()}
        return {entry.name: entry.size for entry in self._archive if entry.isfile()}

    def select(self, name: str) -> _Archive:
        archive = self._archive
        opened = (
            archive.open(name)
            if isinstance(archive, zipfile.ZipFile)
            else archive.extractfile(name)
        )
        member = cast(BufferedIOBase, opened)
        self.read, self.readinto, self.seek = member.read, member.readinto, member.seek
        return self

    def close(self) -> None:
        self._archive.close()


def open_archive(path: str, given: SampleFormat | None, rate_given: bool) -> Container:
    try:
        archive = _Archive(path)
        try:
            sizes = _checked_sizes(archive, path)
            meta = _only_recording(path, sizes)
            content = archive.select(meta).read()
        finally:
            archive.close()
    except RuntimeError:  # as zipfile has it
        raise ValueError(f"{path} is encrypted or packed in an unusual way; unpack it") from None
    except (*_DAMAGE, OSError) as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise
        raise ValueError(f"{path} is cut short, damaged or not a SigMF archive") from None
    document = parse_json_object(content, f"the metadata in {path}")
    dataset = dataset_name(document, path)
    data = (
        posixpath.join(posixpath.dirname(meta), dataset) if dataset else meta[: -len(META)] + DATA
    )
    if data not in sizes:
        refuse_metadata_only(document, path)
        raise ValueError(f"{path} lacks {data!r}, which holds its samples")
    return describe(
        document, path, lambda: _Archive(path).select(data), sizes[data], given, rate_given
    )


def _checked_sizes(archive: _Archive, path: str) -> dict[str, int]:
    try:
        sizes = archive.sizes()
    except (OverflowError, ValueError) as error:  # from seeking past a size that cannot be
        raise tarfile.ReadError from error
    if not all(0 <= size <= _MOST_SHRINKING * os.path.getsize(path) for size in sizes.values()):
        raise tarfile.ReadError
    return sizes


def _only_recording(path: str, sizes: dict[str, int]) -> str:
    # macOS adds a "._" twin of each file.
    found = [n for n in sizes if n.endswith(META) and not posixpath.basename(n).startswith("._")]
    if not found:
        raise ValueError(f"{path} holds no {META} file")
    if len(found) > 1:
        raise ValueError(
            f"{path} holds {len(found)} recordings; unpack it and name one {META} file"
        )
    if sizes[found[0]] > MAX_BYTES:
        raise ValueError(f"the metadata in {path} is too large")
    return found[0]
