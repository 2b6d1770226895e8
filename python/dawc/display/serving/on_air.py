"""Names the bands that are still on, from the tape."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...folder.coding import HeldSamples
from ...folder.report import Band
from ...signals.describer import Describer
from ...signals.sideband import suppressed_carrier
from .tape import Tape

_SECONDS, _MOST_SAMPLES = 1.5, 1 << 22  # that are looked at
_LEAST_SECONDS = 0.3
_AT_ONCE = 8  # bands
_RECALLED_SECONDS = 30  # after a band's end, as a page learns of that late
_ROOM = 1.25  # a band's rate over its width, as in the stored ones


class Named(NamedTuple):
    """A sideband voice has its suppressed `carrier`. A band that is over had ended by the tape's
    position `end`."""

    band: Band
    carrier: float | None = None
    end: float = math.inf


def cut_out(spectrum: np.ndarray, middle: int, size: int, gains: np.ndarray) -> np.ndarray:
    """`size` samples at baseband, from the bins around `middle` with a gain for each."""
    offsets = np.arange(len(gains)) - len(gains) // 2
    bins = np.zeros(size, np.complex64)
    bins[offsets] = spectrum.take(middle + offsets, mode="wrap") * gains
    return fft.ifft(bins) * (size / len(spectrum))


def passing(width: float, skirt: float, most: int) -> np.ndarray:
    """Up to `most` gains, which are flat over `width` bins and then fall within `skirt`."""
    reach = min(math.ceil(width / 2 + skirt), (most - 1) // 2)
    depth = (reach - abs(np.arange(-reach, reach + 1))) / max(skirt, 1)
    return np.sin(np.pi / 2 * np.minimum(depth, 1), dtype=np.float32) ** 2


class OnAir:
    """`origin` is the time of the tape's first sample. `name_some` is for one thread."""

    def __init__(self, tape: Tape, origin: float) -> None:
        self.tape, self.origin = tape, origin
        self._bands: list[Band] = []  # as the run last told of them
        self._ended: dict[int, Named] = {}
        self._named: dict[int, Named] = {}
        self._due: dict[int, float] = {}  # when each is next looked at
        self._describer = Describer()

    def position(self, time: float) -> int:
        return round((time - self.origin) * self.tape.rate)

    def tell(self, bands: list[Band]) -> None:
        """Of those that are on."""
        ids, now = {band["id"] for band in bands}, self.tape.end
        ended = {
            id: each
            for id, each in self._ended.items()
            if each.end > now - _RECALLED_SECONDS * self.tape.rate
        }
        for each in self.named():
            if each.band["id"] not in ids:
                ended[each.band["id"]] = each._replace(end=now)
        self._ended = ended  # first, so that a reader on another thread finds it in one of them
        self._bands = bands

    def named(self) -> Iterator[Named]:
        return (self._named.get(band["id"], Named(band)) for band in self._bands)

    def find(self, id: int) -> Named | None:
        """One that is on, or has just ended."""
        on = (each for each in self.named() if each.band["id"] == id)
        return next(on, None) or self._ended.get(id)

    def name_some(self) -> None:
        """A band is looked at again each time that its age has doubled, as a call may begin
        with a silence."""
        tape, bands = self.tape, self._bands
        ids, end = {band["id"] for band in bands}, tape.end
        self._named = {id: each for id, each in self._named.items() if id in ids}
        self._due = {id: each for id, each in self._due.items() if id in ids}
        now, (tuned_at, center) = self.origin + end / tape.rate, tape.tuning_at(end)
        due = [
            band
            for band in bands
            if now >= self._due.get(band["id"], band["start"] + _LEAST_SECONDS)
            and self.position(band["start"]) >= tuned_at - _LEAST_SECONDS * tape.rate
        ]
        if not (due := sorted(due, key=lambda band: self._due.get(band["id"], 0))[:_AT_ONCE]):
            return
        count = min(round(_SECONDS * tape.rate), _MOST_SAMPLES, end - max(tape.start, tuned_at))
        if count < 1024:
            return
        size = fft.next_fast_len(count)
        spectrum = fft.fft(tape.read(end - count, count), size, overwrite_x=True)
        for band in due:
            bins = (band["high"] - band["low"]) / tape.rate * size
            middle = round(((band["low"] + band["high"]) / 2 - center) / tape.rate * size)
            length = fft.next_fast_len(max(math.ceil(_ROOM * bins), 16))
            x = cut_out(spectrum, middle, length, passing(bins, bins / 10, min(length, size)))
            first = max(self.position(band["start"]) - (end - count), 0)
            entry: Band = {**band, "sample_rate": tape.rate * length / size}
            entry["center_frequency"] = center + middle * tape.rate / size
            self._name(entry, x[first * length // size : count * length // size])
            self._due[band["id"]] = 2 * now - band["start"]

    def _name(self, entry: Band, x: np.ndarray) -> None:
        band, carrier = self._describer.described(entry, HeldSamples(x)), None
        known = self._named.get(band["id"], Named(band)).band["modulation"]
        if band["modulation"] in (None, "carrier") and known not in (None, band["modulation"]):
            return  # a pause
        if band["modulation"] == "ssb":
            carrier = band["center_frequency"] + suppressed_carrier(x, band["sample_rate"])[0]
        self._named[band["id"]] = Named(band, carrier)
