"""Streams a recording's samples into the caller's arrays, in bounded memory."""

from __future__ import annotations

import sys

import numpy as np

from ..basics.doubts import Doubt
from .analytic import PositiveFrequencies
from .recording import Recording
from .screen import Screen

_SCRATCH_BYTES = 1 << 20


class SampleReader:
    """One pass over a recording. Samples that are NaN or infinite come out as zero."""

    def __init__(self, recording: Recording) -> None:
        container = recording.container
        if container is None:
            raise ValueError(f"{recording.name} is not a file")
        self._recording = recording
        self._format = container.sample_format
        self._row_bytes = self._format.size * recording.channels
        self._picks_channel = recording.vector_length < recording.channels
        self._in_place = self._format.is_float32 and not self._picks_channel
        self._scratch = np.empty(0 if self._in_place else _SCRATCH_BYTES, np.uint8)
        self._analytic = PositiveFrequencies(self._read_stored) if recording.real else None
        self._screen = Screen(self._format.is_complex, self._format.limits, recording.swap_iq)
        scale = 2 if recording.real else 1
        self._bytes = container.open_bytes()
        self._bytes.skip(recording.skipped * scale * self._row_bytes)
        self._rows_left = sys.maxsize if recording.limit is None else recording.limit * scale
        self._partial = b""  # the start of a sample whose other bytes are still to come
        self._count = 0
        self._cut_off = False

    def read_into(self, out: np.ndarray) -> int | None:
        """Fill the start of a contiguous complex64 array, with one row per sample.

        Returns the number of samples: 0 at the end, None while a pipe is silent.
        """
        return self._analytic.read_into(out) if self._analytic else self._read_stored(out)

    def stop(self) -> None:
        """Take no more bytes. What has been taken still comes out."""
        self._rows_left = 0

    def close(self) -> None:
        self._bytes.close()

    def warnings(self) -> list[Doubt]:
        name = self._recording.name
        cure = "record with less gain, or with an attenuator"
        found = [*self._recording.doubts, *self._screen.warnings(name, cure)]
        if self._cut_off:
            found.append(
                Doubt("cut off", f"The last sample of {name} is cut off, and was left out.")
            )
        return found

    def _read_stored(self, out: np.ndarray) -> int | None:
        values = out.reshape(-1).view(np.float32)
        raw = values.view(np.uint8) if self._in_place else self._scratch
        wanted = min(len(out), len(raw) // self._row_bytes, self._rows_left)
        count = self._read_rows(raw[: wanted * self._row_bytes]) if wanted else 0
        if not count:
            return count
        stored = None
        if not self._in_place:
            raw = raw[: count * self._row_bytes]
            if self._picks_channel:
                raw = raw.reshape(count, -1, self._format.size)[:, self._recording.channel].ravel()
            stored = self._format.values(raw)
            self._format.decode(stored, values[: len(stored)])
        self._screen.apply(out[:count], None if self._format.kind == "f" else stored)
        self._count += count
        self._rows_left -= count
        return count

    def _read_rows(self, raw: np.ndarray) -> int | None:
        name = self._recording.name
        buffer, kept = raw.data, len(self._partial)
        buffer[:kept] = self._partial
        try:
            size = self._bytes.read_into(buffer[kept:])
        except Exception as error:  # each decompressor has exceptions of its own
            raise OSError(f"cannot read {name}: {error}") from error
        if size is None:
            return None
        if size == 0:
            if not self._count and self._recording.skipped:
                raise ValueError(f"{name} ended before start (--start)")
            if not self._count:
                raise ValueError(f"{name} is empty: it holds no whole sample")
            self._cut_off = kept > 0
            return 0
        count = (kept + size) // self._row_bytes
        self._partial = bytes(buffer[count * self._row_bytes : kept + size])
        return count or None
