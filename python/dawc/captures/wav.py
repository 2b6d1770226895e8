"""WAV and RF64 files, including those that recorders leave unfinished."""

from __future__ import annotations

import os
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from io import FileIO

from .formats import SampleFormat
from .recording import Container
from .streams import FileSpans, Pipe, open_unbuffered
from .wav_tuning import TUNING_CHUNKS, add_tuning

_MAGIC = re.compile(rb"(RIFF|RF64|BW64)....WAVE", re.DOTALL)
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_KINDS = {(_PCM, 8): "u", (_PCM, 16): "i", (_PCM, 24): "i", (_PCM, 32): "i"}
_KINDS |= {(_FLOAT, 32): "f", (_FLOAT, 64): "f"}
_SIZE_ELSEWHERE = 0xFFFFFFFF
_PLACEHOLDER_SIZE = 0x7FFF0000  # programs that write to a pipe claim about 2 or 4 GiB
_DESCRIPTION_BYTES = 1 << 16  # of a chunk that describes the samples
_MAX_EXTRA_BYTES = 1 << 20  # of chunks other than samples, in a pipe


def is_wav(start: bytes) -> bool:
    return bool(_MAGIC.match(start))


def open_wav(path: str, given: SampleFormat | None) -> Container:
    def open_bytes() -> FileSpans:
        file = open_unbuffered(path)
        return FileSpans(file, _Walk(file, given).data_spans())

    with open_unbuffered(path) as file:
        walk = _Walk(file, given)
        first, size, end = None, 0, 0
        for offset, length in walk.data_spans():
            first = offset if first is None else first
            size, end = size + length, offset + length
    sample_format, channels, rate = _read_format(path, walk.descriptions, given)
    container = Container(
        sample_format,
        open_bytes,
        size,
        "the WAV header",
        channels,
        rate,
        data_path=path,
        header_bytes=first if first == end - size else None,
        trailing_bytes=walk.file_size - end,
        notes=walk.notes,
    )
    add_tuning(container, walk.descriptions)
    return container


def open_piped_wav(path: str, name: str) -> Container:
    """Reads the header from the pipe, so this works once."""
    with ExitStack() as on_failure:
        pipe = Pipe(path)
        on_failure.callback(pipe.close)
        start = pipe.read(12)
        if not is_wav(start):
            raise ValueError(f"{name} does not start with a WAV header; check --format")
        descriptions = {}
        while len(head := pipe.read(8)) == 8:
            chunk, size = struct.unpack("<4sI", head)
            if chunk == b"data" or size > _MAX_EXTRA_BYTES:
                break
            descriptions[chunk] = pipe.read(size + size % 2)[:_DESCRIPTION_BYTES]
        if len(head) < 8 or chunk != b"data":
            raise ValueError(f"{name} has a WAV header that leads to no samples")
        sample_format, channels, rate = _read_format(name, descriptions, None)
        if 0 < size < _PLACEHOLDER_SIZE:
            rest = int.from_bytes(start[4:8], "little") - size
            if b"kiwi" in descriptions or rest > _MAX_EXTRA_BYTES:
                raise ValueError(f"{name} is a WAV with many data chunks; save it as a file first")
            pipe.bytes_left = size
        on_failure.pop_all()
    container = Container(sample_format, lambda: pipe, None, "the WAV header", channels, rate)
    add_tuning(container, descriptions)
    return container


class _Walk:
    """One pass over a file's chunks. It keeps no list of them, as there may be millions."""

    def __init__(self, file: FileIO, given: SampleFormat | None) -> None:
        self._descriptor = file.fileno()
        self._keep_unexplained_tail = given is not None
        self.file_size = os.fstat(self._descriptor).st_size
        self.descriptions: dict[bytes, bytes] = {}
        self.notes: list[str] = []

    def data_spans(self) -> Iterator[tuple[int, int]]:
        at = 12
        while header := self._header(at):
            chunk, size = header
            body = at + 8
            if chunk == b"data":
                size = self._data_size(body, size)
                yield body, size
            elif chunk in (b"fmt ", b"ds64", *TUNING_CHUNKS):
                self.descriptions[chunk] = self._read(body, min(size, _DESCRIPTION_BYTES))
            at = self._after(body, size)

    def _read(self, at: int, size: int) -> bytes:
        return os.pread(self._descriptor, size, at) if at < self.file_size else b""

    def _header(self, at: int) -> tuple[bytes, int] | None:
        """The chunk here, unless the bytes are more likely samples or padding."""
        head = self._read(at, 8)
        if len(head) < 8 or not _CHUNK_NAME.match(head):
            return None
        chunk, size = struct.unpack("<4sI", head)
        if chunk in (b"data", b"kiwi", b"LIST") or at + 8 + size <= self.file_size:
            return chunk, size
        return None

    def _after(self, body: int, size: int) -> int:
        # An odd size should be followed by a pad byte, which some writers leave out.
        end = body + size
        return end + 1 if size % 2 and not self._header(end) else end

    def _data_size(self, body: int, size: int) -> int:
        if size == _SIZE_ELSEWHERE and len(sizes := self.descriptions.get(b"ds64", b"")) >= 16:
            size = int.from_bytes(sizes[8:16], "little")
        room = self.file_size - body
        if size > room:
            self.notes.append("The file is shorter than its WAV header says; read to its end.")
            return room
        if room - size < 2 or self._header(self._after(body, size)):
            return size
        if size == 0:
            self.notes.append("The WAV header gives no length; read to the end of the file.")
            return room
        if room - size >= 1 << 32 or (size >= _PLACEHOLDER_SIZE and room - size > _MAX_EXTRA_BYTES):
            self.notes.append("The file is too long for its WAV header; read to its end.")
            return room
        if not self._read(body + size, 1 << 16).strip(b"\0"):
            return size
        if self._keep_unexplained_tail:
            return room
        self.notes.append(
            f"Left out {room - size} bytes after the length in the WAV header; "
            "if they are samples, give --format to read them too."
        )
        return size


def _read_format(
    name: str, descriptions: dict[bytes, bytes], given: SampleFormat | None
) -> tuple[SampleFormat, int, float | None]:
    body = descriptions.get(b"fmt ", b"")
    if len(body) < 16:
        raise ValueError(f"{name} has a damaged WAV header, with no format chunk")
    code, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
    if not channels:
        raise ValueError(f"{name} has a damaged WAV header, which gives no channels")
    if given:
        channels = max(channels // 2, 1) if given.is_complex else channels
        return given, channels, float(rate) or None
    if code == _EXTENSIBLE:
        code = int.from_bytes(body[24:26], "little")
    bits = -(-bits // 8) * 8  # 12 or 20 bits sit at the top of whole bytes
    if (code, bits) not in _KINDS:
        raise ValueError(
            f"{name} holds compressed or unusual WAV samples (format {code}, {bits} bits); "
            "convert it to PCM, or give --format if the header is wrong"
        )
    sample_format = SampleFormat(False, _KINDS[code, bits], bits, zero_on_a_code=True)
    return sample_format, channels, float(rate) or None
