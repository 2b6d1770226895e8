"""A source block for any capture file."""

from __future__ import annotations

import os

import numpy as np

from ..basics.doubts import Doubt
from ..captures import SampleReader, open_recording
from .source_base import source_base


class recording_source(source_base):
    """Samples from a SigMF, WAV or raw recording, from an array, or from "-" for standard input.

    Options left at None come from the file's header or name; `recording` says what was found.
    `position` counts the samples sent, and `error` holds the exception that ended the stream.
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | np.ndarray,
        sample_rate: float | None = None,
        center_frequency: float | None = None,
        sample_format: str | None = None,
        channel: int | str | None = None,
        repeat: bool = False,
        *,
        start: float = 0.0,
        duration: float | None = None,
        swap_iq: bool = False,
        ppm: float = 0.0,
        raw_channels: int = 1,
    ) -> None:
        recording = open_recording(
            path,
            sample_rate,
            center_frequency,
            sample_format,
            channel,
            start=start,
            duration=duration,
            swap_iq=swap_iq,
            ppm=ppm,
            raw_channels=raw_channels,
        )
        if repeat and recording.length is None:
            raise ValueError(f"repeat needs a file, and {recording.name} can be read only once")
        super().__init__("recording_source", recording)
        self._repeat = repeat
        self._reader = self._first_reader = SampleReader(recording)
        self._pass_start = 0
        self._next_capture = 0
        self._ended = False

    def warnings(self) -> list[Doubt]:
        """Sentences on doubtful settings, and on the flaws met so far in the samples."""
        return self._first_reader.warnings()

    def _produce(self, out: np.ndarray) -> int | None:
        if self._ended:
            return 0
        if self._finishing:
            self._reader.stop()
        count: int | None = 0
        try:
            count = self._reader.read_into(out)
            if count == 0 and self._repeat and not self._finishing:
                self._rewind()
                count = self._reader.read_into(out)
        finally:
            if count == 0:
                self._ended = True
                self._reader.close()
        if count:
            self._tag_captures(count)
        return count

    def _rewind(self) -> None:
        self._reader.close()
        self._reader = SampleReader(self.recording)
        self._pass_start = self.position
        if len(self.recording.captures) > 1:
            self._next_capture = 0

    def _tag_captures(self, count: int) -> None:
        recording = self.recording
        if self.position == 0:
            self._tag(0, "rx_rate", recording.sample_rate)
        while self._next_capture < len(recording.captures):
            capture = recording.captures[self._next_capture]
            index = self._pass_start + capture.sample - self.position
            if index >= count:
                break
            if recording.center_known:
                self._tag(index, "rx_freq", capture.center_frequency)
            if capture.time is not None and self._pass_start == 0:  # time must not run backwards
                self._tag_time(index, capture.time)
            if gap := recording.gaps.get(capture.sample):
                self._tag(index, "rx_gap", gap)
            self._next_capture += 1
