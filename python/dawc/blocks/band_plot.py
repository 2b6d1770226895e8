"""The recent past of a receiver, and the Qt widget that draws it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ..plan import Plan
from ..units import axis_ticks, frequency_unit

_COLUMNS = 1024
_TOP_DB = 40
_REFRESH_MS = 100
_MOST_LABELS = 30
# Viridis, at five points.
_SHADES = np.array([(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)])


@dataclass
class _Box:
    band: int
    start: int
    low: float  # as shares of the spectrum, from its lower edge
    high: float
    end: float = math.inf


class BandHistory:
    """Has a method for each kind of message. Times are input samples."""

    def __init__(self, plan: Plan, span: float) -> None:
        self.plan, self.span = plan, span
        self.center_frequency, self.sample_rate = 0.0, plan.sample_rate
        self.now, self.overloaded = 0, False
        self.lines: deque[tuple[int, np.ndarray]] = deque()
        self.boxes: list[_Box] = []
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
    def oldest(self) -> float:
        return self.now - self.span * self.sample_rate

    def rows(self, frame: int, levels: np.ndarray, overloaded: bool) -> None:
        if len(levels) != self.plan.rows:
            return
        self.now, self.overloaded = (frame + 1) * self.plan.frame_samples, overloaded
        shades = np.clip(10 * np.log10(np.fmax(levels, 1)) * 255 / _TOP_DB, 0, 255).astype(np.uint8)
        self.lines.append((self.now, shades[self._columns[frame % len(self._columns)]]))
        while self.lines[0][0] < self.oldest:
            self.lines.popleft()

    def band_tuning(self, sample: int, center_frequency: float, sample_rate: float) -> None:
        self.center_frequency, self.sample_rate = center_frequency, sample_rate

    def band_open(self, id: int, sample: int, low: float, high: float) -> None:
        self.band_close(id, sample)
        edges = ((f - self.center_frequency) / self.sample_rate + 0.5 for f in (low, high))
        self.boxes.append(_Box(id, sample, *edges))

    def band_close(self, id: int, sample: int) -> None:
        self.boxes = [box for box in self.boxes if box.end > self.oldest]
        for box in self.boxes:
            if box.band == id:
                box.end = min(box.end, sample)

    def picture(self, height: int) -> np.ndarray:
        """Shades from 0 to 255, newest at the top. Each line shows the strongest of its frames."""
        shades = np.zeros((height, _COLUMNS), np.uint8)
        scale = height / (self.now - self.oldest)
        previous = 0
        for end, line in self.lines:
            top = int((self.now - end) * scale)
            part = shades[top : max(top + 1, int((self.now - previous) * scale))]
            np.maximum(part, line, out=part)
            previous = end
        return shades


class BandPlot(QtWidgets.QWidget):
    def __init__(self, history: BandHistory, catch_up: Callable[[], None], title: str) -> None:
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process
            raise RuntimeError("band_view needs a QApplication: choose QT GUI in Generate Options")
        super().__init__()
        self._history, self._catch_up, self._title = history, catch_up, title
        steps = np.linspace(0, 255, len(_SHADES))
        parts = [np.interp(range(256), steps, part).astype(int).tolist() for part in _SHADES.T]
        self._palette = [QtGui.qRgb(*colour) for colour in zip(*parts)]
        self.setMinimumSize(640, 360)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.startTimer(_REFRESH_MS)

    def timerEvent(self, event: object) -> None:
        self._catch_up()
        self.update()

    def paintEvent(self, event: object) -> None:
        line = self.fontMetrics().height()
        area = self.rect().adjusted(4 * line, 2 * line, -5 * line, -3 * line)
        painter = QtGui.QPainter(self)
        painter.drawImage(area, self._image(self._history.picture(area.height())))
        self._draw_axes(painter, area, line)
        self._draw_boxes(painter, area, line)
        painter.end()

    def _image(self, shades: np.ndarray) -> QtGui.QImage:
        height, width = shades.shape
        image = QtGui.QImage(shades.tobytes(), width, height, width, QtGui.QImage.Format_Indexed8)
        image = image.copy()
        image.setColorTable(self._palette)
        return image

    def _draw_axes(self, painter: QtGui.QPainter, area: QtCore.QRect, line: int) -> None:
        history = self._history

        def label(x: float, y: float, text: str, align: float = 0.5) -> None:
            width = self.fontMetrics().horizontalAdvance(text)
            painter.drawText(QtCore.QPointF(x - align * width, y + 0.3 * line), text)

        low, high = (history.center_frequency + side * history.sample_rate / 2 for side in (-1, 1))
        unit, size = frequency_unit(high)
        for value, text in axis_ticks(low / size, high / size):
            x = area.left() + area.width() * (value * size - low) / (high - low)
            painter.drawLine(QtCore.QLineF(x, area.bottom(), x, area.bottom() + 4))
            label(x, area.bottom() + line, text)
        label(area.center().x(), area.bottom() + 2.2 * line, f"frequency ({unit})")
        for value, text in axis_ticks(0, history.span):
            label(area.left() - 6, area.top() + area.height() * value / history.span, text, 1)
        label(area.left() - 6, line, "s ago", 1)

        bar = QtCore.QRect(area.right() + line, area.top(), line, area.height())
        painter.drawImage(bar, self._image(np.arange(256, dtype=np.uint8)[::-1, None].repeat(4, 1)))
        for level in range(0, _TOP_DB + 1, 10):
            label(bar.right() + 6, bar.bottom() - bar.height() * level / _TOP_DB, str(level), 0)
        label(bar.left(), line, "SNR dB", 0)
        count = sum(box.end == math.inf for box in history.boxes)
        parts = self._title, f"open bands: {count}", "OVERLOADED" * history.overloaded
        label(area.center().x(), line, "  ·  ".join(filter(None, parts)))

    def _draw_boxes(self, painter: QtGui.QPainter, area: QtCore.QRect, line: int) -> None:
        history = self._history
        painter.setClipRect(area)
        painter.setPen(QtGui.QColor("white"))
        scale = area.height() / (history.now - history.oldest)
        newest = {box.band: box for box in history.boxes}
        for box in history.boxes:
            top = area.top() + max(0, history.now - box.end) * scale
            bottom = area.top() + min((history.now - box.start) * scale, area.height() + 1)
            for turn in -1, 0, 1:
                left, right = (area.left() + area.width() * (f + turn) for f in (box.low, box.high))
                painter.drawRect(QtCore.QRectF(left, top, right - left, bottom - top))
                if len(newest) <= _MOST_LABELS and box is newest[box.band]:
                    painter.drawText(QtCore.QPointF(right + 4, top + 0.8 * line), str(box.band))
