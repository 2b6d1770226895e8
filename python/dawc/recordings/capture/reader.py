"""Streams a recording's samples into the caller's arrays, in bounded memory."""

from __future__ import annotations

import numpy as np

from .analytic import PositiveFrequencies
from .recording import Recording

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
        self._bytes = container.open_bytes()
        self._partial = b""  # the start of a sample whose other bytes are still to come
        self._count = 0
        self._not_finite = 0
        self._cut_off = False
        self._stopping = False

    def read_into(self, out: np.ndarray) -> int | None:
        """Fill the start of a contiguous complex64 array, with one row per sample.

        Returns the number of samples: 0 at the end, None while a pipe is silent.
        """
        return self._analytic.read_into(out) if self._analytic else self._read_stored(out)

    def stop(self) -> None:
        """Take no more bytes. What has been taken still comes out."""
        self._stopping = True

    def close(self) -> None:
        self._bytes.close()

    def warnings(self) -> list[str]:
        name = self._recording.name
        found = not_finite_warning(name, self._not_finite)
        if self._cut_off:
            found.append(f"The last sample of {name} is cut off, and was left out.")
        return found

    def _read_stored(self, out: np.ndarray) -> int | None:
        values = out.reshape(-1).view(np.float32)
        raw = values.view(np.uint8) if self._in_place else self._scratch
        count = self._read_rows(raw[: min(len(out), len(raw) // self._row_bytes) * self._row_bytes])
        if not count:
            return count
        values = values[: count * (len(values) // len(out))]
        if not self._in_place:
            raw = raw[: count * self._row_bytes]
            if self._picks_channel:
                raw = raw.reshape(count, -1, self._format.size)[:, self._recording.channel].ravel()
            self._format.decode(raw, values)
        if self._format.kind == "f":
            self._not_finite += zero_not_finite(out[:count])
        self._count += count
        return count

    def _read_rows(self, raw: np.ndarray) -> int | None:
        if self._stopping:
            return 0
        buffer, kept = raw.data, len(self._partial)
        buffer[:kept] = self._partial
        try:
            size = self._bytes.read_into(buffer[kept:])
        except Exception as error:  # each decompressor has exceptions of its own
            raise OSError(f"cannot read {self._recording.name}: {error}") from error
        if size is None:
            return None
        if size == 0:
            if not self._count:
                raise ValueError(f"{self._recording.name} is empty: it holds no whole sample")
            self._cut_off = kept > 0
            return 0
        count = (kept + size) // self._row_bytes
        self._partial = bytes(buffer[count * self._row_bytes : kept + size])
        return count or None


def zero_not_finite(samples: np.ndarray) -> int:
    """Set NaN and infinite samples to zero, in place, and count them."""
    values = samples.reshape(-1).view(np.float32)
    with np.errstate(all="ignore"):
        # A sum of squares is the cheapest pass that any NaN or infinity survives.
        if np.isfinite(np.dot(values, values)):
            return 0
        bad = ~np.isfinite(samples)
    samples[bad] = 0
    return int(np.count_nonzero(bad))


def not_finite_warning(name: str, count: int) -> list[str]:
    what = "sample that is" if count == 1 else "samples that are"
    return [f"{name} has {count} {what} NaN or infinite, read as zero."] if count else []
