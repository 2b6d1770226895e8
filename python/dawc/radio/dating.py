"""Gives a radio's samples their dates, and keeps those to this computer's clock."""

from __future__ import annotations

import math

from ..captures.recording import EARLIEST_DATE

_JUMP_SECONDS = 0.1  # an error that is put right at once, as a gap
_DRIFT_SECONDS = 0.03  # and one that is put right in steps
_STEP_SECONDS = 0.0015  # under the 2 ms that would end the open bands
_STEP_EVERY_SECONDS = 2


class Dating:
    """Stream time is seconds from the first sample, with the gaps that the driver tells of.

    A driver's time before the year 2000 counts from when the radio was opened, as a USRP's does,
    and only measures gaps. A later one `is_true`, and is never corrected.
    """

    def __init__(self, rate: float, clock_ratio: float) -> None:
        self.rate, self._clock_ratio = rate, clock_ratio
        self.is_true = False
        self._anchor = 0, 0.0  # a sample and its stream time
        self._epoch: tuple[int, float] | None = None  # the date of stream time 0
        self._opened: float | None = None  # the stream time of the driver's time 0
        self._next_step = -math.inf

    @property
    def is_known(self) -> bool:
        return self._epoch is not None

    def seconds(self, sample: int) -> float:
        return self._anchor[1] + (sample - self._anchor[0]) / self.rate

    def date(self, seconds: float) -> tuple[int, float]:
        assert self._epoch
        return self._epoch[0], self._epoch[1] + seconds

    def set_rate(self, sample: int, rate: float) -> None:
        self._anchor, self.rate = (sample, self.seconds(sample)), rate

    def set_time(self, sample: int, whole: int, fraction: float) -> None:
        """From the driver's rx_time tag."""
        if whole >= EARLIEST_DATE:
            if not (self.is_true and self._epoch):
                self.is_true, self._epoch = True, (whole - int(self.seconds(sample)), 0.0)
            self._anchor = sample, whole - self._epoch[0] + fraction
            return
        elapsed = (whole + fraction) / self._clock_ratio  # it runs on the crystal
        if self._opened is None:
            self._opened = self.seconds(sample) - elapsed
        self._anchor = sample, self._opened + elapsed

    def follow(self, epoch: float, seconds: float) -> tuple[float, bool]:
        """`epoch` is the date of stream time 0 as it seems at stream time `seconds`. Returns how
        far the dates were moved, and whether that is a jump."""
        if self._epoch is None:
            self._epoch = int(epoch), epoch % 1
        error = 0.0 if self.is_true else epoch - self._epoch[0] - self._epoch[1]
        if not (is_jump := abs(error) > _JUMP_SECONDS):
            if abs(error) < _DRIFT_SECONDS or seconds < self._next_step:
                return 0.0, False
            error = math.copysign(_STEP_SECONDS, error)
            self._next_step = seconds + _STEP_EVERY_SECONDS
        self._epoch = self._epoch[0], self._epoch[1] + error
        return error, is_jump
