"""The bands as outlines on the input's spectrogram, as a PNG.

Drawn with Pillow, in indexed colour: loading Matplotlib takes as long as sensing a gigabyte, and
compressing noise in full colour takes four times as long as this.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont, PngImagePlugin

from ..basics.overwriting import replacing
from ..basics.units import axis_ticks
from ..basics.wording import counted, printable
from ..folder.dates import day_and_time, iso_time
from ..folder.labels import signal_words
from ..folder.names import WATERFALL
from ..folder.report import Band, Report, Tuning, band_count, is_ghost, total_rate
from . import waterfall as waterfalls
from .scales import frequency_format
from .scan_waterfall import BrokenAxis
from .shortlist import MOST_OUTLINES, strongest

Box = tuple[float, float, float, float]  # start, end, low, high

SHADES = 64
SPAN_KEY = "span_db"  # in the bare waterfall: the decibels that its shades span
_RESAMPLING = getattr(Image, "Resampling", Image)  # it moved in Pillow 9.1
_SIZE = 1216, 632
_LEFT, _TOP, _RIGHT, _BOTTOM = 96, 62, 1120, 574
# The palette has the shades, then greys for smooth text, then the outlines' colours.
_INK, _PAPER = SHADES, SHADES + 31
_BAND, _GHOST, _OVERLOAD, _TRUTH, _UNSEEN = range(_PAPER + 1, _PAPER + 6)
_OUTLINES = (255, 255, 255), (255, 130, 255), (255, 160, 40), (255, 50, 50), (40, 42, 52)
_MOST_LABELS, _LABEL_PIXELS = 40, 20
Image.preinit()  # the first save would, and `sense` imports this while it waits


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    try:
        return ImageFont.truetype("DejaVuSans.ttf", size)
    except OSError:
        return ImageFont.load_default()


def _png(image: Image.Image, notes: PngImagePlugin.PngInfo | None = None) -> bytes:
    """Of an image of mode L whose values are shades, or this module's other colours."""
    greys = np.linspace((35, 38, 45), (255, 255, 255), _PAPER - _INK + 1)
    palette = np.concatenate([waterfalls.colours(SHADES), greys, _OUTLINES])
    image.putpalette(palette.astype(np.uint8).tobytes())
    content = BytesIO()
    # Huffman only: it is noise.
    image.save(content, "PNG", compress_level=1, compress_type=2, pnginfo=notes)
    return content.getvalue()


def _save(content: bytes, path: Path) -> None:
    with replacing(path) as file:
        file.write(content)


class Backdrop(NamedTuple):
    """A waterfall in shades: time runs to the right, and frequency upwards."""

    image: Image.Image
    span_db: float
    png: bytes  # of it alone, for `dawc view`


def backdrop_of(power: np.ndarray) -> Backdrop | None:
    """`power` has any size: rows evenly spaced over the input, and columns over its span from the
    lowest frequency. None if it is empty."""
    if not power.size:
        return None
    levels, span_db = waterfalls.shades(power, SHADES)
    levels[np.isnan(power)] = _UNSEEN
    image = Image.fromarray(levels).rotate(90, expand=True)
    notes = PngImagePlugin.PngInfo()
    notes.add_text(SPAN_KEY, f"{span_db:.1f}")
    return Backdrop(image, span_db, _png(image.copy(), notes))


def _resized(image: Image.Image, size: tuple[int, int], first: float, last: float) -> Image.Image:
    """Its columns from `first` to `last`. The colour of what is unseen is no shade to average."""
    box = first, 0, last, image.height
    left = int(first)
    levels = np.asarray(image.crop((left, 0, math.ceil(last), image.height)))
    seen = Image.fromarray(np.where(levels == _UNSEEN, np.uint8(0), levels))
    mean = seen.resize(size, _RESAMPLING.BOX, (first - left, 0, last - left, image.height))
    is_unseen = np.asarray(image.resize(size, _RESAMPLING.NEAREST, box)) == _UNSEEN
    return Image.fromarray(np.where(is_unseen, np.uint8(_UNSEEN), np.asarray(mean)))


def _edges(tuning: Tuning) -> tuple[float, float]:
    half = tuning["sample_rate"] / 2
    return tuning["center_frequency"] - half, tuning["center_frequency"] + half


class _Chart:
    def __init__(self, report: Report) -> None:
        self.image = Image.new("L", _SIZE, _PAPER)
        self.draw = ImageDraw.Draw(self.image)
        self.plot = Image.new("L", (_RIGHT - _LEFT, _BOTTOM - _TOP), _UNSEEN)
        self.pen = ImageDraw.Draw(self.plot)
        self.pen.fontmode = "1"  # blending indices would give other colours
        self._labels: list[tuple[float, float, float]] = []  # left, right and top
        self.tunings = report["tunings"]
        self._tuned_at = [tuning["time"] for tuning in self.tunings]
        self.duration, self.length = report["duration"], report["length"]
        self.low = min(_edges(tuning)[0] for tuning in self.tunings)
        self.high = max(_edges(tuning)[1] for tuning in self.tunings)
        self._is_scan = "scan" in report
        self._axis = BrokenAxis(
            report["scan"]["spans"] if self._is_scan else [[self.low, self.high]]
        )
        self.low, self.high = self._axis.low, self._axis.high

    def x(self, time: float) -> int:
        return round(self.plot.width * min(1, max(0, time / self.duration)))

    def y(self, frequency: float) -> int:
        place = frequency - self._axis.shift_at(frequency)
        return round(self.plot.height * (self.high - place) / (self.high - self.low))

    def text(self, x: float, y: float, words: str, align: float, size: int = 13) -> None:
        """`align` is 0 to start at x, 0.5 to centre and 1 to end there; y is the middle."""
        width = self.draw.textlength(words, _font(size))
        self.draw.text((x - align * width, y - 0.6 * size), words, _INK, _font(size))

    def spectrogram(self, image: Image.Image) -> None:
        """Each stretch goes where the radio was tuned at the time. A scan's is already so."""
        if self._is_scan:
            self.plot.paste(_resized(image, self.plot.size, 0, image.width))
            return
        ends = [tuning["sample"] for tuning in self.tunings[1:]] + [self.length]
        for tuning, sample in zip(self.tunings, ends):
            time = tuning["time"] + (sample - tuning["sample"]) / tuning["sample_rate"]
            bottom, top = map(self.y, _edges(tuning))
            left, right = self.x(tuning["time"]), self.x(time)
            first, last = (
                image.width * min(1, n / self.length) for n in (tuning["sample"], sample)
            )
            if left < right and first < last:
                size = right - left, max(1, bottom - top)
                self.plot.paste(_resized(image, size, first, last), (left, top))

    def outline(self, box: Box, colour: int, margin: int = 1) -> None:
        """Around the box, so as to hide none of it. What passes the spectrum's edge comes back in
        at the other."""
        start, end, low, high = box
        tuning = self.tunings[max(bisect_right(self._tuned_at, start) - 1, 0)]
        floor, ceiling = _edges(tuning)
        for turn in -tuning["sample_rate"], 0, tuning["sample_rate"]:
            bottom, top = max(low + turn, floor), min(high + turn, ceiling)
            if bottom < top:
                near = max(0, self.x(start) - 1 - margin), max(0, self.y(top) - 1 - margin)
                right = min(self.plot.width - 1, self.x(end) + margin)
                under = min(self.plot.height - 1, self.y(bottom) + margin)
                self.pen.rectangle((*near, right, under), outline=colour)

    def label(self, band: Band) -> None:
        """With what it is, unless that would run into another label."""
        what = "(overload)" if band["overload"] else signal_words(band, brief=True)
        top = max(self.y(band["high"]) - 16, 2)
        for words in f"{band['id']} {what}".strip(), str(band["id"]):
            width = self.pen.textlength(words, _font(11)) + 2
            left = min(self.x(band["start"]) + 1, self.plot.width - width)
            near = [(a, b) for a, b, y in self._labels if abs(y - top) < 11]
            if not any(a < left + width and left < b for a, b in near):
                break
        self._labels.append((left, left + width, top))
        self.pen.text((left, top), words, _colour(band), _font(11))

    def axes(self, unit: str, size: float) -> None:
        units = ("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)
        name, scale = next(u for u in units if self.duration >= u[1] or u[0] == "ns")
        for value, label in axis_ticks(0, self.duration / scale):
            self.draw.line((x := _LEFT + self.x(value * scale), _BOTTOM, x, _BOTTOM + 4), _INK)
            self.text(x, _BOTTOM + 16, label, 0.5)
        labelled = math.inf
        for low, high in self._axis.spans:
            for value, label in axis_ticks(low / size, high / size):
                if (y := _TOP + self.y(value * size)) < labelled - _LABEL_PIXELS:
                    self.draw.line((_LEFT - 5, y, _LEFT, y), _INK)
                    self.text(_LEFT - 9, labelled := y, label, 1)
        moment = day_and_time(iso_time(self.tunings[0]["unix_time"]))
        since = f" from {' '.join(moment)} UTC" if moment else ""
        what = "time spent listening" if self._is_scan else "time"
        self.text((_LEFT + _RIGHT) / 2, _BOTTOM + 40, f"{what} ({name}){since}", 0.5)
        self.text(_LEFT - 24, _TOP - 20, unit, 1)

    def colour_bar(self, span_db: float) -> None:
        height = _BOTTOM - _TOP
        bar = Image.fromarray(np.arange(SHADES, dtype=np.uint8)[::-1, None].copy())
        self.image.paste(bar.resize((16, height), _RESAMPLING.NEAREST), (_RIGHT + 24, _TOP))
        for level in range(0, int(span_db) + 1, 10):
            self.text(_RIGHT + 46, _BOTTOM - height * level / span_db, str(level), 0)
        self.text(_SIZE[0] - 8, _TOP - 20, "dB over the floor", 1)


def _colour(band: Band) -> int:
    return _OVERLOAD if band["overload"] else _GHOST if is_ghost(band) else _BAND


def save_picture(
    path: Path,
    report: Report,
    title: str,
    truth: Sequence[Box] = (),
    backdrop: Backdrop | None = None,
) -> None:
    """The backdrop is also saved bare beside the picture.

    The report need list only its strongest bands, if `stored` counts them all.
    """
    chart = _Chart(report)
    if backdrop:
        chart.spectrogram(backdrop.image)
        chart.colour_bar(backdrop.span_db)
        _save(backdrop.png, path.with_name(WATERFALL))
    for box in truth:
        chart.outline(box, _TRUTH, margin=-1)
    _save(_png(_finished(chart, report, title, _caption(report, bool(truth)))), path)


def redrawn_picture(report: Report, total: int, title: str, waterfall: str | None) -> bytes:
    """A PNG of the report's bands, out of `total`, on the waterfall that `save_picture` saved."""
    chart = _Chart(report)
    if waterfall:
        with Image.open(waterfall, formats=["PNG"]) as saved:
            chart.spectrogram(Image.fromarray(np.asarray(saved)))  # its shades, not its colours
    chosen = len(report["bands"])
    caption = f"{chosen} of {counted(total, 'band')}" if chosen < total else _caption(report, False)
    return _png(_finished(chart, report, title, caption))


def _finished(chart: _Chart, report: Report, title: str, caption: str) -> Image.Image:
    bands = strongest(report["bands"], MOST_OUTLINES)
    for band in reversed(bands):
        chart.outline((band["start"], band["end"], band["low"], band["high"]), _colour(band))
    for band in sorted(bands, key=lambda b: -b["start"]) if len(bands) <= _MOST_LABELS else []:
        chart.label(band)
    chart.image.paste(chart.plot, (_LEFT, _TOP))
    chart.axes(*frequency_format(report)[:2])
    chart.text(_LEFT, 20, _drawable(title)[-80:], 0, 16)
    chart.text(_LEFT, 42, caption, 0)
    return chart.image


def _caption(report: Report, has_truth: bool) -> str:
    count, drawn = band_count(report), strongest(report["bands"], MOST_OUTLINES)
    share = total_rate(report) / report["sample_rate"]
    parts = {
        f"{counted(count, 'band')} at {share:.1%} of the input's sample rate": True,
        f"the {len(drawn)} strongest are outlined, and dawc view shows all": count > len(drawn),
        "grey is where the scan was not listening": "scan" in report,
        "pink outlines are ghosts": any(map(is_ghost, drawn)),
        "red outlines are the true signals": has_truth,
    }
    return "; ".join(words for words, applies in parts.items() if applies)


def _drawable(text: str) -> str:
    """Pillow's fallback font knows Latin-1 alone."""
    if isinstance(_font(16), ImageFont.FreeTypeFont):
        return printable(text)
    return printable(text).encode("latin-1", "replace").decode("latin-1")
