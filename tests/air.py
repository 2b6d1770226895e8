"""The simulator's transmitters put at exact places, and the score of bands against them."""

from dataclasses import dataclass

import numpy as np
from flows import RATE, noise
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.dsp import resampled
from scipy import optimize


@dataclass(frozen=True)
class Box:
    """Seconds and Hz."""

    start: float
    end: float
    low: float
    high: float

    @classmethod
    def of(cls, band):
        return cls(band["start"], band["end"], band["low"], band["high"])

    @property
    def area(self):
        return max(0, self.end - self.start) * max(0, self.high - self.low)

    def shared(self, other):
        return Box(
            max(self.start, other.start),
            min(self.end, other.end),
            max(self.low, other.low),
            min(self.high, other.high),
        ).area

    def likeness(self, other):
        """The area that they share, over that of their union."""
        return self.shared(other) / (self.area + other.area - self.shared(other))

    def grown(self, seconds, hertz):
        return Box(self.start - seconds, self.end + seconds, self.low - hertz, self.high + hertz)


def _bits(rng, count):
    return rng.integers(2, size=int(count) + 1)


def _manchester(bits):
    return np.column_stack([bits, 1 - bits]).ravel()


def _voice(rng, width, seconds):
    """FM of a noise whose highest pitch is a quarter of the width."""
    count = int(keying.SOUND_RATE * seconds * (speed := width / keying.SOUND_RATE)) + 1
    sound = keying.flat(rng, 0.5, count).samples.real
    return keying.fm(sound / sound.std(), width / 5, speed)


# Each takes a generator, a width in Hz and seconds.
KINDS = {
    "flat": keying.flat,
    "fsk": lambda rng, hz, seconds: keying.shifted(_bits(rng, hz * seconds / 4), hz / 4, 3, 0.4),
    "ook": lambda rng, hz, seconds: keying.on_off(
        _manchester(_bits(rng, hz * seconds / 6)), hz / 3, 0.6
    ),
    "chirps": lambda rng, hz, seconds: keying.chirps(rng, hz, seconds + 32 / hz, 5),
    "voice": _voice,
}


class Air:
    """Noise of unit power, to which transmissions are added."""

    def __init__(self, seed, seconds, rate=RATE):
        self.rng, self.rate, self.seconds = np.random.default_rng(seed), rate, seconds
        self.noise = noise(seed, round(seconds * rate))
        self.clean = np.zeros_like(self.noise)
        self.truth = []

    @property
    def x(self):
        return self.clean + self.noise

    def add(self, center, width, start=0, length=None, snr_db=20, kind="flat"):
        """The true edges are those that hold 99% of its power."""
        first = round(start * self.rate)
        count = min(round((length or self.seconds) * self.rate), len(self.clean) - first)
        sent = KINDS[kind](self.rng, width, count / self.rate)
        values = np.resize(resampled(sent.samples, sent.rate, self.rate), count)
        power = np.cumsum(np.fft.fftshift(abs(np.fft.fft(values)) ** 2))
        low, high = (np.searchsorted(power / power[-1], [0.005, 0.995]) / count - 0.5) * self.rate
        edge = np.minimum(np.arange(count), np.arange(count)[::-1]) * width / self.rate / 2
        values = values * np.sin(np.pi / 2 * np.minimum(edge, 1)) ** 2
        gain = np.sqrt(10 ** (snr_db / 10) * (high - low) / self.rate / np.mean(abs(values) ** 2))
        turns = center / self.rate * np.arange(count)
        self.clean[first : first + count] += gain * values * np.exp(2j * np.pi * turns)
        self.truth.append(Box(start, start + count / self.rate, center + low, center + high))
        return self.truth[-1]

    def scatter(self, count, widths, lengths, snrs_db, kinds=tuple(KINDS)):
        """At random places that do not touch. Each lasts at least 100 over its width."""
        for _ in range(20 * count):
            width, length = (np.exp(self.rng.uniform(*np.log(r))) for r in (widths, lengths))
            length = min(max(length, 100 / width), 0.9 * self.seconds)
            center = self.rng.uniform(-1, 1) * (0.45 * self.rate - width / 2)
            start = self.rng.uniform(0.02, 0.98 - length / self.seconds) * self.seconds
            place = Box(start, start + length, center - width / 2, center + width / 2)
            room = place.grown(min(0.2, 500 / width), width / 2)
            if count and not any(room.shared(other.grown(0.03, 5e3)) for other in self.truth):
                kind = kinds[self.rng.integers(len(kinds))]
                self.add(center, width, start, length, self.rng.uniform(*snrs_db), kind)
                count -= 1
        return self


def _channels(seed, snrs_db):
    air = Air(seed, 2)
    first = air.rng.uniform(-8e5, 6e5)
    for channel in air.rng.choice(12, 7, replace=False):
        start, length = air.rng.uniform((0, 0.4), (1, 1.5))
        air.add(first + 12.5e3 * channel, 9e3, start, length, air.rng.uniform(*snrs_db))
    return air


# Each takes a seed and a range of SNRs.
SCENES = {
    "packets": lambda seed, snrs: Air(seed, 1).scatter(25, (50e3, 300e3), (1e-3, 10e-3), snrs),
    "sensors": lambda seed, snrs: Air(seed, 2).scatter(10, (10e3, 80e3), (0.02, 0.3), snrs),
    "channels": _channels,
    "mixed": lambda seed, snrs: Air(seed, 2).scatter(14, (3e3, 500e3), (2e-3, 1.5), snrs),
}


def matches(truth, bands):
    """How many pair off one to one with a likeness of at least a half."""
    alike = np.array([[a.likeness(Box.of(b)) >= 0.5 for b in bands] for a in truth], int)
    alike = alike.reshape(len(truth), len(bands))
    return int(alike[optimize.linear_sum_assignment(-alike)].sum())


def f1(truth, bands):
    """1 if every transmission has its band and there is no other."""
    return 2 * matches(truth, bands) / (len(truth) + len(bands))
