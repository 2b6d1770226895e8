"""SatDump's .ziq files: a header, then pairs that are usually compressed with Zstandard."""

from __future__ import annotations

import struct
from collections.abc import Generator

from .formats import SampleFormat
from .recording import Container
from .streams import FileSpans, SeekableFile, open_unbuffered

_HEADER = struct.Struct("<4s?BQQ")  # mark, compressed, bits, rate, bytes of a remark that follows
_MARK, _PACKET_MARK = b"ZIQ_", b"ZIQ2"
_FORMATS = {bits: SampleFormat(True, kind, bits) for bits, kind in ((8, "i"), (16, "i"), (32, "f"))}
_READ_BYTES = 1 << 12  # which silence could unpack to 2^27


def is_ziq(start: bytes) -> bool:
    return start.startswith((_MARK, _PACKET_MARK))


def open_ziq(path: str, start: bytes, size: int, given: SampleFormat | None) -> Container:
    if start.startswith(_PACKET_MARK):
        raise ValueError(f"{path} is ZIQ2, which dawc cannot read; record ZIQ or cs16 in SatDump")
    mark, compressed, bits, rate, remark = _HEADER.unpack_from(start.ljust(_HEADER.size))
    offset = _HEADER.size + remark
    if mark != _MARK or bits not in _FORMATS or offset > size:
        raise ValueError(f"{path} has a damaged ZIQ header")
    notes: list[str] = []
    span = (0, _unpacked_size(path, offset, notes)) if compressed else (offset, size - offset)

    def open_bytes() -> FileSpans:
        file: SeekableFile = _Unpacked(path, offset) if compressed else open_unbuffered(path)
        return FileSpans(file, [span])

    return Container(
        given or _FORMATS[bits],
        open_bytes,
        span[1],
        "the ZIQ header",
        sample_rate=float(rate) or None,
        data_path=path,
        header_bytes=None if compressed else offset,
        notes=notes,
    )


def _blocks(path: str, offset: int) -> Generator[bytes, None, None]:
    """Some versions write many frames, and some one that they never end."""
    import zstandard  # slow to load

    with open(path, "rb") as file:
        file.seek(offset)
        # A stream_reader would drop the last block of a frame that has no end.
        context = zstandard.ZstdDecompressor()
        frame, rest = context.decompressobj(), b""
        try:
            while packed := rest or file.read(_READ_BYTES):
                if block := frame.decompress(packed):
                    yield block
                rest = frame.unused_data if frame.eof else b""
                frame = context.decompressobj() if frame.eof else frame
        except zstandard.ZstdError as error:
            raise ValueError(f"{path} is damaged ({error})") from None


def _unpacked_size(path: str, offset: int, notes: list[str]) -> int:
    """Nothing in the file states it."""
    size = 0
    try:
        for block in _blocks(path, offset):
            size += len(block)
    except ValueError:
        if not size:
            raise
        notes.append(f"The file is damaged after {size} bytes of samples; read up to there.")
    return size


class _Unpacked:
    """It seeks forwards only."""

    def __init__(self, path: str, offset: int) -> None:
        self._blocks = _blocks(path, offset)
        self._block, self._at = memoryview(b""), 0

    def _take(self, most: int) -> memoryview:
        block = self._block or memoryview(next(self._blocks, b""))
        taken, self._block = block[:most], block[most:]
        self._at += len(taken)
        return taken

    def seek(self, offset: int, /) -> int:
        while self._at < offset and self._take(offset - self._at):
            pass
        return self._at

    def readinto(self, buffer: memoryview, /) -> int:
        taken = self._take(len(buffer))
        buffer[: len(taken)] = taken
        return len(taken)

    def close(self) -> None:
        self._blocks.close()
