"""One transmission, as far as it has been seen."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Iterable

from .sightings import Sighting


class Track:
    """Keeps the sightings of the last `memory` frames in which it was seen."""

    def __init__(self, sighting: Sighting, memory: int) -> None:
        self.memory = memory
        self.first = self.last = sighting.frame
        self.owned_at = sighting.frame  # `last` also counts frames spent under another band
        self.recent = deque([sighting])
        self.core_low, self.core_high = sighting.core_low, sighting.core_high
        self.snr = sighting.snr
        self.longest_pause = 0
        self._snr_sum, self._frames_seen, self._frame_snr = sighting.snr, 1, sighting.snr

        # What the reconstructor has been told.
        self.number: int | None = None
        self.told_low, self.told_high = math.inf, -math.inf
        self.told_at = 0  # the input sample of the last event
        self.grew: tuple[int, int] | None = (self.first, self.first)  # first and last such frame
        self.has_onset = False  # it began while we watched
        self.wanders = False

    def add(self, sighting: Sighting) -> None:
        frame = sighting.frame
        if frame > self.owned_at:
            self.longest_pause = max(self.longest_pause, frame - self.last - 1)
            self._frames_seen += 1
            self._frame_snr = 0.0
        if sighting.snr > self._frame_snr:
            self._snr_sum += sighting.snr - self._frame_snr
            self._frame_snr = sighting.snr
        self.last = self.owned_at = frame
        self.recent.append(sighting)
        if sighting.core_low < self.core_low or sighting.core_high > self.core_high:
            self.core_low = min(self.core_low, sighting.core_low)
            self.core_high = max(self.core_high, sighting.core_high)
            if self.core_low < self.told_low or self.core_high > self.told_high:
                self.grew = (self.grew[0] if self.grew else frame, frame)
        self.snr = max(self.snr, sighting.snr)

    def forget_old(self) -> None:
        while self.recent[0].frame < self.owned_at - self.memory:
            self.recent.popleft()
        self.keep_only(self.recent)

    def keep_only(self, sightings: Iterable[Sighting]) -> None:
        self.recent = deque(sorted(sightings))
        self.core_low = min(s.core_low for s in self.recent)
        self.core_high = max(s.core_high for s in self.recent)
        self.snr = max(s.snr for s in self.recent)

    def absorb(self, other: Track, shift: float) -> None:
        """Take in a track that was never announced; `shift` unwraps its frequencies."""
        self.keep_only([*self.recent, *(s.moved(shift) for s in other.recent)])
        self.first, self.last = min(self.first, other.first), max(self.last, other.last)
        self.owned_at = max(self.owned_at, other.owned_at)
        self.longest_pause = max(self.longest_pause, other.longest_pause)
        self.grew = (min(self.grew[0], other.first) if self.grew else other.first, self.last)
        if other.snr >= self.snr and self.number is None:
            self._snr_sum, self._frames_seen = other._snr_sum, other._frames_seen

    def note_wandering(self, f_s: float, gap: float) -> None:
        """A narrow signal on the move can slip between the comb's looks for several sweeps."""
        frames = {s.frame for s in self.recent}
        often_unseen = 3 * len(frames) <= 2 * (max(frames) - min(frames))
        narrow = all(s.core_high - s.core_low < gap for s in self.recent)
        has_moved = often_unseen and self.core_high - self.core_low > 2.5 * f_s
        self.wanders = narrow and (has_moved or self.wanders)

    @property
    def middle(self) -> float:
        return (self.core_low + self.core_high) / 2

    @property
    def snr_db(self) -> float:
        """Of the strongest segment, averaged over the frames in which it was seen."""
        return 10 * math.log10(max(self._snr_sum / self._frames_seen, 1e-3))

    def bounds(self) -> tuple[float, float]:
        return min(s.low for s in self.recent), max(s.high for s in self.recent)

    def unseen_frames(self, sweep: int) -> int:
        """How long it may have been on before its first sighting, or after its last."""
        if self.last - self.first < min(sweep, 3) - 1:
            return sweep
        if self.last - self.first < sweep and self.longest_pause:
            return sweep
        return min(sweep, self.longest_pause + 1)


def strong_peaks(sightings: Collection[Sighting]) -> list[float]:
    strongest = max(s.snr for s in sightings)
    return [s.peak for s in sightings if s.snr > strongest / 8]


def is_tone(sightings: Collection[Sighting], f_s: float) -> bool:
    """Whether nearly all the power lies within a couple of segment widths."""
    peaks = strong_peaks(sightings)
    return max(peaks) - min(peaks) < 1.5 * f_s
