"""The recent past of a receiver, from its messages."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..plan import Plan

TOP_DB = 40
_COLUMNS = 1024


class _Tuning(NamedTuple):
    sample: int
    center_frequency: float
    sample_rate: float

    @property
    def low(self) -> float:
        return self.center_frequency - self.sample_rate / 2


@dataclass
class Box:
    band: int
    start: int
    low: float  # Hz
    high: float
    snr_db: float
    tuning: _Tuning
    end: float = math.inf

    def parts(self) -> Iterator[tuple[float, float]]:
        """What passes the spectrum's edge comes back in at the other."""
        floor, rate = self.tuning.low, self.tuning.sample_rate
        for turn in 0, -rate, rate:
            low, high = max(self.low + turn, floor), min(self.high + turn, floor + rate)
            if low < high:
                yield low, high


class BandHistory:
    """Has a method for each kind of message. Times are input samples. After a retune, what came
    before stays at its own frequencies."""

    def __init__(self, plan: Plan, span: float) -> None:
        self.plan, self.span = plan, span
        self.now, self.overloaded = 0, False
        self.lines: deque[tuple[int, np.ndarray]] = deque()
        self.boxes: list[Box] = []
        self._tunings = deque([_Tuning(0, 0.0, plan.sample_rate)])
        self._columns = [self._nearest_rows(step) for step in range(len(plan.schedule))]

    def _nearest_rows(self, step: int) -> np.ndarray:
        plan = self.plan
        middles = (plan.segments(step) + plan.f_s / 2) / plan.sample_rate
        wanted = (np.arange(_COLUMNS) + 0.5) / _COLUMNS - 0.5
        return (
            np.rint(
                np.interp(
                    (wanted - middles[0]) % 1, [*middles - middles[0], 1], np.arange(plan.rows + 1)
                )
            ).astype(int)
            % plan.rows
        )

    @property
    def tuning(self) -> _Tuning:
        return self._tunings[-1]

    @property
    def oldest(self) -> float:
        return self.now - self.span * self.tuning.sample_rate

    def rows(self, sample: int, frame: int, levels: np.ndarray, overloaded: bool) -> None:
        if len(levels) != self.plan.rows:
            return
        self.now, self.overloaded = sample + self.plan.frame_samples, overloaded
        shades = np.clip(10 * np.log10(np.fmax(levels, 1)) * 255 / TOP_DB, 0, 255).astype(np.uint8)
        self.lines.append((self.now, shades[self._columns[frame % len(self._columns)]]))
        while self.lines[0][0] < self.oldest:
            self.lines.popleft()

    def band_tuning(self, sample: int, center_frequency: float, sample_rate: float) -> None:
        self._tunings.append(_Tuning(sample, center_frequency, sample_rate))
        while len(self._tunings) > 1 and self._tunings[1].sample <= max(0, self.oldest):
            self._tunings.popleft()

    def band_open(self, id: int, sample: int, low: float, high: float, snr_db: float) -> None:
        self.band_close(id, sample, snr_db)
        self.boxes.append(Box(id, sample, low, high, snr_db, self._tuning_at(sample)))

    def band_close(self, id: int, sample: int, snr_db: float) -> None:
        oldest = self.oldest
        self.boxes = [box for box in self.boxes if box.end > oldest]
        for box in self.boxes:
            if box.band == id:
                box.end, box.snr_db = min(box.end, sample), snr_db

    def _tuning_at(self, sample: int) -> _Tuning:
        return next((t for t in reversed(self._tunings) if t.sample <= sample), self._tunings[0])

    def picture(self, height: int) -> np.ndarray:
        """Shades from 0 to 255, newest at the top. Each line shows the strongest of its frames."""
        shades = np.zeros((height, _COLUMNS), np.uint8)
        scale = height / (self.now - self.oldest)
        previous = 0
        for end, line in self.lines:
            top = int((self.now - end) * scale)
            part = shades[top : max(top + 1, int((self.now - previous) * scale))]
            np.maximum(part, self._as_now_tuned(line, self._tuning_at(end - 1)), out=part)
            previous = end
        return shades

    def _as_now_tuned(self, line: np.ndarray, then: _Tuning) -> np.ndarray:
        now = self.tuning
        if then[1:] == now[1:]:
            return line
        middles = now.low + (np.arange(_COLUMNS) + 0.5) / _COLUMNS * now.sample_rate
        columns = np.clip((middles - then.low) / then.sample_rate * _COLUMNS + 1, 0, _COLUMNS + 1)
        return np.pad(line, 1)[columns.astype(int)]
