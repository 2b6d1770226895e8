"""A span of spectrum: noise of unit power, and the sources that are put into it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .dsp import Rng, noise, power, resampled, turned, wander
from .keying import Sent

_OUTER_POWER = 0.005  # beyond each edge of a transmission's box


class Box(NamedTuple):
    """Seconds, and Hz from the centre."""

    start: float
    end: float
    low: float
    high: float

    @property
    def length(self) -> float:
        return self.end - self.start

    @property
    def width(self) -> float:
        return self.high - self.low

    def share_in(self, other: Box) -> float:
        """The share of its area that lies in the other."""
        seconds = min(self.end, other.end) - max(self.start, other.start)
        hertz = min(self.high, other.high) - max(self.low, other.low)
        return max(seconds, 0) * max(hertz, 0) / (self.length * self.width)

    def grown(self, seconds: float, hertz: float) -> Box:
        return Box(self.start - seconds, self.end + seconds, self.low - hertz, self.high + hertz)


@dataclass
class Source:
    """`kind` is "transmission", or a receiver's "spur" or "click"."""

    kind: str
    first: int  # sample
    samples: np.ndarray
    box: Box
    frequency: float = 0
    sent: Sent | None = None

    def __post_init__(self) -> None:
        self.span = slice(self.first, self.first + len(self.samples))
        self.energy = float(power(self.samples).sum())


@dataclass
class Air:
    rng: Rng
    rate: float
    seconds: float
    hold: float | None = None  # what a user would give as --hold here
    sources: list[Source] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.count = fft.next_fast_len(int(self.rate * self.seconds))

    @property
    def transmissions(self) -> list[Source]:
        return [source for source in self.sources if source.kind == "transmission"]

    def summed(self) -> np.ndarray:
        """All sources, with no noise."""
        total = np.zeros(self.count, np.complex64)
        for source in self.sources:
            total[source.span] += source.samples
        return total

    def send(
        self,
        sent: Sent,
        snr_db: float,
        start: float | None = None,
        frequency: float | None = None,
        fading: float = 0,
        drift: float = 0,
    ) -> Source | None:
        """`snr_db` is its mean power over the noise in the width that holds 90% of it, or in 3 kHz
        for speech. `fading` is in dB and `drift` in Hz. With no `frequency` it goes where no other
        transmission is, or is left out if there is no room."""
        rng, y = self.rng, sent.samples.astype(np.complex64)
        if fading:
            y = y * 10 ** (
                fading / 20 * wander(rng, len(y), 1 + sent.seconds * rng.uniform(0.3, 3))
            )
        if drift:
            y = y * turned(np.cumsum(np.linspace(-drift, drift, len(y))) / 2 / sent.rate)
        hertz, density = _spectrum(y, sent.rate, self.rate)
        shares = np.cumsum(density) / density.sum()
        outer = _OUTER_POWER / (10 if sent.modulation == "am" else 1)  # its carrier says nothing
        low, inner_low, inner_high, high = np.searchsorted(shares, [outer, 0.05, 0.95, 1 - outer])
        step = hertz[1] - hertz[0]
        width = (inner_high - inner_low + 1) * step
        width = max(width, 3e3 * (sent.modulation in ("am", "fm", "ssb")), self.rate / 2000)
        strength = 10 ** (snr_db / 10) * width / self.rate
        density *= strength * self.rate / step / density.sum()
        seen = np.flatnonzero(density[low : high + 1] > min(2, density.max() / 4)) + low
        edges = hertz[seen[0]] - step / 2, hertz[seen[-1]] + step / 2
        if not (place := self._place(sent.seconds, edges, start, frequency)):
            return None
        start, frequency = place
        y = resampled(y, sent.rate, self.rate)
        ramp = min(len(y) / 20, rng.uniform(0.3, 8) * self.rate / width)
        y *= np.minimum(np.minimum(np.arange(len(y)), np.arange(len(y))[::-1]) / ramp, 1)
        y *= np.sqrt(strength / power(y).mean())
        first = round(start * self.rate)
        y = y[: self.count - first]
        y *= turned(frequency / self.rate * np.arange(len(y)) + rng.random())
        box = Box(start, start + len(y) / self.rate, frequency + edges[0], frequency + edges[1])
        self.sources.append(Source("transmission", first, y, box, frequency, sent))
        return self.sources[-1]

    def _place(
        self, seconds: float, edges: tuple[float, float], start: float | None, at: float | None
    ) -> tuple[float, float] | None:
        width = edges[1] - edges[0]
        for _ in range(40):
            t = self.rng.uniform(0, max(0, self.seconds - seconds)) if start is None else start
            if at is not None:
                return t, at
            hz = self.rng.uniform(-1, 1) * max(0, 0.46 * self.rate - width / 2) - sum(edges) / 2
            box = Box(t, t + seconds, hz + edges[0], hz + edges[1])
            # Two on one channel with only a pause between them are rightly one band.
            room = box.grown(self.hold or min(0.2, 600 / width), width * self.rng.uniform(0.1, 0.5))
            if not any(room.share_in(other.box) for other in self.transmissions):
                return t, hz
        return None

    def add_spur(self, frequency: float, strength: float, wobble: float) -> None:
        """A line of that power which lasts throughout, and wanders by `wobble` Hz."""
        hertz = frequency + wobble * wander(self.rng, self.count, 2 + self.seconds * wobble)
        y = turned(np.cumsum(hertz) / self.rate) * np.float32(np.sqrt(strength))
        reach = 2 * wobble + self.rate / 2000
        box = Box(0, self.seconds, frequency - reach, frequency + reach)
        self.sources.append(Source("spur", 0, y, box, frequency))

    def add_click(self, start: float, count: int, peak: float) -> None:
        """Noise that begins at that power and dies away within `count` samples."""
        first = round(start * self.rate)
        y = noise(self.rng, count) * np.exp(-3 * np.arange(count) / count) * np.sqrt(peak)
        box = Box(start, start + count / self.rate, -self.rate / 2, self.rate / 2)
        self.sources.append(Source("click", first, y[: self.count - first], box))


def _spectrum(y: np.ndarray, rate: float, span: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies within the span, and the power at each, smoothed over a 2000th of it."""
    size = fft.next_fast_len(max(len(y), 64))
    hertz, density = (
        fft.fftshift(fft.fftfreq(size, 1 / rate)),
        power(fft.fftshift(fft.fft(y, size))),
    )
    smooth = ndimage.uniform_filter1d(density.astype(float), max(5, int(span / 2000 / rate * size)))
    return hertz[abs(hertz) < span / 2], smooth[abs(hertz) < span / 2]
