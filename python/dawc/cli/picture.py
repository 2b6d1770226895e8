"""The bands in time and frequency, as a PNG.

Drawn with Pillow: loading Matplotlib takes as long as sensing a gigabyte.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from PIL import Image, ImageDraw, ImageFont

from ..recordings.folder import replacing
from ..units import axis_ticks
from .results import frequency_format, total_rate
from .terminal import printable

Box = tuple[float, float, float, float]  # start, end, low, high

_SIZE = 1000, 560
_LEFT, _TOP, _RIGHT, _BOTTOM = 96, 62, 904, 504
_INK, _GRID, _OVERLOAD, _TRUTH = (35, 38, 45), (228, 230, 235), (250, 214, 205), (200, 30, 30)
_WEAK, _STRONG = (158, 212, 196), (22, 58, 130)
_SNR_RANGE = 5, 55
_MOST_LABELS = 40


@cache
def _font(size: int) -> Any:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default()


def _colour(snr_db: float) -> tuple[int, ...]:
    weakest, strongest = _SNR_RANGE
    share = min(1, max(0, (snr_db - weakest) / (strongest - weakest)))
    return tuple(round(a + share * (b - a)) for a, b in zip(_WEAK, _STRONG))


class _Chart:
    def __init__(self, report: dict[str, Any]) -> None:
        self.image = Image.new("RGB", _SIZE, "white")
        self.draw = ImageDraw.Draw(self.image)
        self.tunings = report["tunings"]
        self.duration = report["duration"]
        self.low = min(t["center_frequency"] - t["sample_rate"] / 2 for t in self.tunings)
        self.high = max(t["center_frequency"] + t["sample_rate"] / 2 for t in self.tunings)

    def x(self, time: float) -> float:
        return _LEFT + (_RIGHT - _LEFT) * min(1, max(0, time / self.duration))

    def y(self, frequency: float) -> float:
        share = (frequency - self.low) / (self.high - self.low)
        return _BOTTOM - (_BOTTOM - _TOP) * min(1, max(0, share))

    def text(self, x: float, y: float, words: str, align: float, size: int = 13) -> None:
        """`align` is 0 to start at x, 0.5 to centre and 1 to end there; y is the middle."""
        width = self.draw.textlength(words, _font(size))
        self.draw.text((x - align * width, y - 0.6 * size), words, _INK, _font(size))

    def box(self, box: Box, **style: Any) -> None:
        """A box that passes the spectrum's edge comes back in at the other."""
        start, end, low, high = box
        tuning = [t for t in self.tunings if t["time"] <= start or t is self.tunings[0]][-1]
        rate, center = tuning["sample_rate"], tuning["center_frequency"]
        for turn in -rate, 0, rate:
            bottom, top = max(low + turn, center - rate / 2), min(high + turn, center + rate / 2)
            if bottom < top:
                corners = self.x(start), self.y(top), self.x(end), self.y(bottom)
                self.draw.rectangle(corners, **style)

    def axes(self, unit: str, size: float) -> None:
        name, scale = next(
            u
            for u in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
            if self.duration >= u[1] or u[0] == "ns"
        )
        for value, label in axis_ticks(0, self.duration / scale):
            self.draw.line((x := self.x(value * scale), _TOP, x, _BOTTOM), _GRID)
            self.text(x, _BOTTOM + 14, label, 0.5)
        for value, label in axis_ticks(self.low / size, self.high / size):
            self.draw.line((_LEFT, y := self.y(value * size), _RIGHT, y), _GRID)
            self.text(_LEFT - 8, y, label, 1)
        self.text((_LEFT + _RIGHT) / 2, _BOTTOM + 38, f"time ({name})", 0.5)
        self.text(_LEFT - 24, _TOP - 20, unit, 1)

    def colour_bar(self) -> None:
        weakest, strongest = _SNR_RANGE
        per_db = (_BOTTOM - _TOP) / (strongest - weakest)
        for snr in range(weakest, strongest):
            y = _BOTTOM - (snr - weakest) * per_db
            self.draw.rectangle((_RIGHT + 24, y - per_db, _RIGHT + 40, y), _colour(snr + 0.5))
            if snr % 10 == 0:
                self.text(_RIGHT + 46, y, str(snr), 0)
        self.text(_RIGHT + 20, _TOP - 20, "SNR dB", 0)


def save_picture(path: Path, report: dict[str, Any], title: str, truth: Sequence[Box] = ()) -> None:
    chart, bands = _Chart(report), report["bands"]
    boxes = [(band, (band["start"], band["end"], band["low"], band["high"])) for band in bands]
    for band, box in boxes:
        if band["overload"]:
            chart.box(box, fill=_OVERLOAD)
    chart.axes(*frequency_format(report)[:2])
    # Wide ones first, so that they hide nothing.
    for band, box in sorted(boxes, key=lambda pair: pair[1][2] - pair[1][3]):
        if not band["overload"]:
            chart.box(box, fill=_colour(band["snr_db"]), outline=_colour(band["snr_db"] + 15))
    for box in truth:
        chart.box(box, outline=_TRUTH)
    for band, (start, _, _, high) in boxes if len(boxes) <= _MOST_LABELS else []:
        label = f"{band['id']} (overload)" if band["overload"] else str(band["id"])
        chart.text(chart.x(start) + 3, max(chart.y(high) - 8, _TOP + 10), label, 0, 11)
    chart.draw.rectangle((_LEFT, _TOP, _RIGHT, _BOTTOM), outline=_INK)
    chart.colour_bar()
    share = total_rate(report) / report["sample_rate"]
    count = f"{len(bands)} band" + "s" * (len(bands) != 1)
    chart.text(_LEFT, 20, _drawable(title)[-80:], 0, 16)
    legend = "; red outlines are the true signals" if truth else ""
    chart.text(_LEFT, 42, f"{count} at {share:.1%} of the input's sample rate{legend}", 0)
    with replacing(path) as file:
        chart.image.save(file, "PNG", compress_level=3)


def _drawable(text: str) -> str:
    """Pillow's fallback font knows Latin-1 alone."""
    if isinstance(_font(16), ImageFont.FreeTypeFont):
        return printable(text)
    return printable(text).encode("latin-1", "replace").decode("latin-1")
