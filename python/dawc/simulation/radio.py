"""A receiver's faults, and the samples that it gives of some air."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from .air import Air
from .dsp import between, noise, power, wander

_SURE_OF_GAIN = 256  # samples


class Heard(NamedTuple):
    samples: np.ndarray
    products: np.ndarray  # the images and distortion in them, on the scale of the air's sources
    scale: float  # by which the air's sources were multiplied


@dataclass
class Radio:
    tilt_db: float = 0  # of the floor, from one edge of the span to the other
    droop_db: float = 0  # at the edges
    passband: float = 1  # a channel filter's share of the span
    stop_db: float = 40  # how far it cuts
    hump: tuple[float, float, float] | None = None  # of noise: place and width as shares, and dB
    image_db: float = -np.inf
    offset: float = 0  # at 0 Hz, over the noise's amplitude
    clip: float = np.inf  # full scale, over the noise's amplitude
    gain_wander_db: float = 0
    gain_step: tuple[float, float] | None = None  # seconds and dB
    gain_control: float = 0  # the seconds in which it evens out the input's power, if it does
    bits: int = 0  # 0 leaves the samples as floats

    @classmethod
    def drawn(cls, air: Air, clips: float) -> Radio:
        """A cheap one. It adds its spurs and clicks to the air, and clips with that chance."""
        rng, peak = air.rng, float(abs(air.summed()).max())
        for _ in range(rng.choice([0, 0, 1, 2, 3, 8])):
            wobble = (rng.random() < 0.4) * between(rng, 1e-4, 6e-3) * air.rate
            air.add_spur(rng.uniform(-0.48, 0.48) * air.rate, between(rng, 1e-3, 0.5), wobble)
        for _ in range(rng.choice([0, 0, 2, 6, 20])):
            count = int(between(rng, 2, 100))
            air.add_click(rng.uniform(0, 0.99 * air.seconds), count, between(rng, 200, 2e4) / count)
        radio = cls(rng.normal(0, 1), rng.uniform(0, 7), bits=8)
        radio.image_db, radio.offset = rng.uniform(-55, -25), between(rng, 0.01, 0.5)
        radio.gain_wander_db = rng.choice([0, 0.2, 0.5])
        if rng.random() < 0.25:
            radio.hump = rng.uniform(-0.4, 0.4), between(rng, 0.03, 0.2), rng.uniform(0.5, 3)
        if rng.random() < 0.2:
            radio.gain_step = rng.uniform(0.1, 0.9) * air.seconds, rng.uniform(-8, 8)
        headroom = between(rng, 0.1, 0.8) if rng.random() < clips else 1.1
        radio.clip = max(headroom * peak, between(rng, 2.5, 30))
        return radio

    def hear(self, air: Air) -> Heard:
        rng, wanted = air.rng, air.summed()
        f = fft.fftfreq(air.count).astype(np.float32)
        floor = fft.fft(noise(rng, air.count))
        if self.hump:
            at, width, db = self.hump
            floor *= 10 ** (db / 20 * np.exp(-np.square((f - at) / width)))
        past = np.clip((abs(f) - self.passband / 2) / 0.04, 0, 1)
        shape = self.tilt_db * f - self.droop_db * (2 * f) ** 6 - self.stop_db * past
        x = fft.ifft((fft.fft(wanted) + floor) * 10 ** (shape / 20))
        image = np.complex64(10 ** (self.image_db / 20) * np.exp(2j * np.pi * rng.random()))
        gain = self._gain(air, x)
        x = self._clipped((x + image * x.conj()) * gain + np.complex64(self.offset * (1 + 0.5j)))
        if self.bits:
            step = self.clip / 2 ** (self.bits - 1)
            x = (np.round(x.view(np.float32) / step) * step).astype(np.float32).view(np.complex64)
        bent = self._clipped((wanted + image * wanted.conj()) * gain) / gain
        linear = ndimage.uniform_filter1d((bent * wanted.conj()).real, _SURE_OF_GAIN)
        linear /= ndimage.uniform_filter1d(power(wanted), _SURE_OF_GAIN) + 1e-6
        scale = 1 / min(self.clip, 1e3)
        return Heard(x * np.float32(scale), bent - np.clip(linear, 0, 1) * wanted, scale)

    def _clipped(self, x: np.ndarray) -> np.ndarray:
        parts = x.astype(np.complex64).view(np.float32)
        return np.clip(parts, -self.clip, self.clip).view(np.complex64)

    def _gain(self, air: Air, x: np.ndarray) -> np.ndarray:
        db = self.gain_wander_db * wander(air.rng, air.count, 1 + air.seconds / 0.03)
        if self.gain_step:
            db[int(self.gain_step[0] * air.rate) :] += self.gain_step[1]
        if self.gain_control:
            heard = ndimage.uniform_filter1d(power(x), int(self.gain_control * air.rate))
            db -= 7 * np.log10(heard / heard.min())
        return (10 ** (db / 20)).astype(np.float32)
