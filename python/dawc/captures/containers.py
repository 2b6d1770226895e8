"""Tells the kinds of file apart, and opens the plainest: samples with no header."""

from __future__ import annotations

import os

from . import meta_sink, portapack
from .arrays import ARRAY_FILE, open_array_file
from .formats import FORMAT_HINT, SampleFormat, given_format
from .recording import Container
from .sdrangel import is_sdriq, open_sdriq
from .sigmf import COLLECTION, DATA, META, open_sigmf, refuse_collection, sibling
from .streams import STANDARD_INPUT, FileSpans, Pipe, is_pipe, open_unbuffered
from .wav import is_wav, open_piped_wav, open_wav
from .ziq import is_ziq, open_ziq

_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".sigmf.tar", ".sigmf.tar.gz")
# How each kind of compressed file starts, and a command that unpacks it.
_COMPRESSED = {
    ".gz": (b"\x1f\x8b", "gunzip"),
    ".bz2": (b"BZh", "bunzip2"),
    ".xz": (b"\xfd7zXZ", "unxz"),
    ".zst": (b"\x28\xb5\x2f\xfd", "unzstd"),
    ".zip": (b"PK", "unzip"),
    ".7z": (b"7z\xbc\xaf", "7z x"),
    ".flac": (b"fLaC", "flac -d"),
}


def open_container(
    path: str, name: str, format_name: str | None, by_name: SampleFormat | None, rate: float | None
) -> Container:
    """`format_name` and `rate` are the user's choices, and `by_name` is the name's format."""
    rate_given = bool(rate)
    said_wav = str(format_name).lower() == "wav"
    given = None if format_name is None or said_wav else given_format(format_name)
    lower = path.lower()
    expect_wav = said_wav or (lower.endswith(".wav") and not given)

    if array := ARRAY_FILE.fullmatch(path):
        return open_array_file(array[1], array[2], format_name)
    if not os.path.isfile(path) and os.path.isfile(path + META):
        return open_sigmf(path + META, given, rate_given)
    if is_pipe(path):
        if path == STANDARD_INPUT and os.isatty(0):
            raise ValueError("standard input is a terminal; pipe samples into it or name a file")
        if expect_wav:
            return open_piped_wav(path, name)
        return _raw(name, given, by_name, path, None)

    start, size = _start_of(path), os.path.getsize(path)
    if not size:
        raise ValueError(f"{name} is empty")
    if lower.endswith(META):
        return open_sigmf(path, given, rate_given)
    if lower.endswith(COLLECTION):
        refuse_collection(path)
    if lower.endswith(DATA):
        meta = sibling(path, META)
        if os.path.exists(meta):
            return open_sigmf(meta, given, rate_given)
        if not given:
            raise FileNotFoundError(f"{meta} is missing; without it give --format and --rate")
    if lower.endswith(_ARCHIVES):
        from .archive import open_archive  # tarfile and zipfile are slow to import

        return open_archive(path, given, rate_given)
    if is_wav(start):
        return open_wav(path, given)
    if expect_wav:
        raise ValueError(f"{name} has no WAV header; if it is raw, give --format ({FORMAT_HINT})")
    if is_sdriq(start):
        return open_sdriq(path, start, size, given)
    if lower.endswith(".sdriq") and not given:
        raise ValueError(
            f"{name} has an SDRangel header that is damaged or too old to have a checksum; "
            "give --format and --rate to read it as raw samples"
        )
    if is_ziq(start) or (lower.endswith(".ziq") and not given):
        return open_ziq(path, start, size, given)
    _refuse_compressed(path, start)
    if meta_sink.is_header(start):
        data = path.removesuffix(meta_sink.DETACHED)
        return meta_sink.open_meta_sink(data, path, given, rate)
    if os.path.isfile(beside := path + meta_sink.DETACHED) and meta_sink.is_header(
        _start_of(beside)
    ):
        return meta_sink.open_meta_sink(path, beside, given, rate)
    container = _raw(name, given, by_name, path, size)
    if lower.endswith(portapack.EXTENSIONS):
        portapack.add_settings(container, path, rate_given)
    return container


def _refuse_compressed(path: str, start: bytes) -> None:
    """With any --format, these would read as noise."""
    mark, command = _COMPRESSED.get(os.path.splitext(path)[1].lower(), (b"", ""))
    if mark and start.startswith(mark):
        raise ValueError(f"{path} is compressed; unpack it first, with {command}")


def _start_of(path: str) -> bytes:
    """Enough of a file to know any header by."""
    with open(path, "rb") as file:
        return file.read(meta_sink.HEADER_BYTES)


def _raw(
    name: str, given: SampleFormat | None, by_name: SampleFormat | None, path: str, size: int | None
) -> Container:
    sample_format = given or by_name
    if sample_format is None:
        raise ValueError(f"the sample format of {name} is unknown; give --format ({FORMAT_HINT})")
    notes = [] if given else [f"Sample format {sample_format.name}, from the file name."]
    if size is None:
        return Container(sample_format, lambda: Pipe(path), None, notes=notes)
    return Container(
        sample_format,
        lambda: FileSpans(open_unbuffered(path), [(0, size)]),
        size,
        data_path=path,
        header_bytes=0,
        notes=notes,
    )
