"""The Qt widget that draws a receiver's recent past."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from ..basics.units import axis_ticks, frequency_unit, with_prefix
from ..display.waterfall import colours
from .band_history import TOP_DB, BandHistory, Box

_REFRESH_MS = 100
_MOST_LABELS = 30
_REACH = 4  # pixels by which the pointer may miss a band
_CHOSEN_COLOUR = "#ff5050"


class BandPlot(QtWidgets.QWidget):
    """`tune` is called with the centre of a band that is clicked, or else with the frequency."""

    def __init__(
        self,
        history: BandHistory,
        catch_up: Callable[[], None],
        tune: Callable[[float], None],
        title: str,
    ) -> None:
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process
            raise RuntimeError("band_view needs a QApplication: choose QT GUI in Generate Options")
        super().__init__()
        self._history, self._catch_up, self._tune, self._title = history, catch_up, tune, title
        self._palette = [QtGui.qRgb(*colour) for colour in colours(256).tolist()]
        self._pointer: QtCore.QPoint | None = None
        self._chosen: float | None = None
        self.setMinimumSize(560, 280)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self.setMouseTracking(True)
        self.startTimer(_REFRESH_MS)

    def timerEvent(self, event: object) -> None:
        self._catch_up()
        self.update()

    def mouseMoveEvent(self, event: QtGui.QMouseEvent | None) -> None:
        self._pointer = event.pos() if event else None

    def leaveEvent(self, event: object) -> None:
        self._pointer = None

    def mousePressEvent(self, event: QtGui.QMouseEvent | None) -> None:
        area, tuning = self.area(), self._history.tuning
        if (
            event
            and event.button() == QtCore.Qt.MouseButton.LeftButton
            and area.contains(event.pos())
        ):
            share = (event.x() - area.left()) / area.width()
            box = self._box_at(event.pos())
            self._chosen = (
                (box.low + box.high) / 2 if box else tuning.low + share * tuning.sample_rate
            )
            self._tune(self._chosen)

    def paintEvent(self, event: object) -> None:
        line, area = self.fontMetrics().height(), self.area()
        painter = QtGui.QPainter(self)
        painter.drawImage(area, self._image(self._history.picture(area.height())))
        self._draw_axes(painter, area, line)
        self._draw_boxes(painter, area, line)
        if self._pointer is not None and (words := self.readout()):
            size = self.fontMetrics().size(0, words) + QtCore.QSize(12, 6)
            left = min(self._pointer.x() + 12, area.right() - size.width())
            top = min(self._pointer.y() + 16, area.bottom() - size.height())
            label = QtCore.QRect(QtCore.QPoint(left, top), size)
            painter.fillRect(label, QtGui.QColor("black"))
            painter.drawText(label, QtCore.Qt.AlignmentFlag.AlignCenter, words)
        painter.end()

    def area(self) -> QtCore.QRect:
        line = self.fontMetrics().height()
        return self.rect().adjusted(4 * line, 2 * line, -5 * line, -3 * line)

    def readout(self) -> str:
        """On the band that is under the pointer now, as the picture moves beneath it."""
        if self._pointer is None or not (box := self._box_at(self._pointer)):
            return ""
        center = with_prefix((box.low + box.high) / 2, "Hz", 7)
        width = with_prefix(box.high - box.low, "Hz", 3)
        return f"band {box.band}: {center}, {width} wide, SNR {box.snr_db:.0f} dB"

    def _x(self, frequency: float, area: QtCore.QRect) -> float:
        tuning = self._history.tuning
        share = (frequency - tuning.low) / tuning.sample_rate
        return area.left() + area.width() * min(max(share, -1), 2)

    def _rectangles(self, box: Box, area: QtCore.QRect) -> list[QtCore.QRectF]:
        history = self._history
        scale = area.height() / (history.now - history.oldest)
        top = area.top() + max(0, history.now - box.end) * scale
        bottom = area.top() + min((history.now - box.start) * scale, area.height() + 1)
        edges = [[self._x(edge, area) for edge in part] for part in box.parts()]
        return [QtCore.QRectF(left, top, right - left, bottom - top) for left, right in edges]

    def _box_at(self, point: QtCore.QPoint) -> Box | None:
        """The narrowest, so that an overload hides nothing."""
        area = self.area()
        near = [
            box
            for box in self._history.boxes
            for part in self._rectangles(box, area)
            if part.adjusted(-_REACH, -_REACH, _REACH, _REACH).contains(QtCore.QPointF(point))
        ]
        return min(near, key=lambda box: box.high - box.low, default=None)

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

        low, high = history.tuning.low, history.tuning.low + history.tuning.sample_rate
        unit, size = frequency_unit(high)
        for value, text in axis_ticks(low / size, high / size):
            x = self._x(value * size, area)
            painter.drawLine(QtCore.QLineF(x, area.bottom(), x, area.bottom() + 4))
            label(x, area.bottom() + line, text)
        label(area.center().x(), area.bottom() + 2.2 * line, f"frequency ({unit})")
        for value, text in axis_ticks(0, history.span):
            label(area.left() - 6, area.top() + area.height() * value / history.span, text, 1)
        label(area.left() - 6, line, "s ago", 1)

        bar = QtCore.QRect(area.right() + line, area.top(), line, area.height())
        painter.drawImage(bar, self._image(np.arange(256, dtype=np.uint8)[::-1, None].repeat(4, 1)))
        for level in range(0, TOP_DB + 1, 10):
            label(bar.right() + 6, bar.bottom() - bar.height() * level / TOP_DB, str(level), 0)
        label(bar.left(), line, "SNR dB", 0)
        count = sum(box.end == math.inf for box in history.boxes)
        parts = self._title, f"open bands: {count}", "OVERLOADED" * history.overloaded
        label(area.center().x(), line, "  ·  ".join(filter(None, parts)))

    def _draw_boxes(self, painter: QtGui.QPainter, area: QtCore.QRect, line: int) -> None:
        history = self._history
        painter.setClipRect(area)
        painter.setPen(QtGui.QColor("white"))
        newest = {box.band: box for box in history.boxes}
        for box in history.boxes:
            for part in self._rectangles(box, area):
                painter.drawRect(part)
                if len(newest) <= _MOST_LABELS and box is newest[box.band]:
                    corner = QtCore.QPointF(part.right() + 4, part.top() + 0.8 * line)
                    painter.drawText(corner, str(box.band))
        if self._chosen is not None:
            mark = QtCore.QRectF(self._x(self._chosen, area) - 1, area.top(), 2, area.height())
            painter.fillRect(mark, QtGui.QColor(_CHOSEN_COLOUR))
