"""Sound from the tape as it comes. One transform of each block serves every listener."""

from __future__ import annotations

import math
from collections import deque
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...folder.report import own_frequency
from ...signals import speech
from ...signals.band_format import AUDIO_RATE
from .on_air import Named, OnAir, cut_out, passing

# Blocks of four quarters overlap by one. A step of sound is the middle three.
_QUARTER = 4 * speech.FRAME  # samples of sound
STEP = 3 * _QUARTER
_WIDTHS = {"am": 9e3, "nfm": 12.5e3, "wfm": 200e3, "flat": 25e3, "usb": 7e3, "lsb": 7e3}  # Hz
_WIDEST, _SKIRT = 400e3, 1e3  # Hz
_KEYED_WIDTH, _BEAT = 1e3, 700  # Hz; a narrower carrier, as of Morse, is heard as a tone
_NOISE_SHARE = 0.2  # of the bins, which are taken to hold only noise
_RELEASE = 10 ** (-0.3 / 20)  # of the level, in each step
_CACHED_BLOCKS = 4


class Dial(NamedTuple):
    frequency: float
    mode: str
    width: float


def dial_for(named: Named, mode: str) -> Dial:
    """With "auto", the mode that suits the band."""
    band, frequency = named.band, own_frequency(named.band)
    width, modulation = min(band["high"] - band["low"], _WIDEST), band.get("modulation")
    if named.carrier is not None and mode in ("auto", "usb", "lsb"):
        own = "usb" if named.carrier < frequency else "lsb"
        return Dial(named.carrier, own if mode == "auto" else mode, _WIDTHS[own])
    if mode == "auto" and modulation in ("ook", "carrier") and band["bandwidth"] < _KEYED_WIDTH:
        return Dial(frequency - _BEAT, "usb", _WIDTHS["usb"])
    if mode == "auto" and modulation in (None, "fm", "carrier"):
        mode = "wfm" if band.get("bandwidth", width) > speech.BROADCAST_WIDTH else "nfm"
    elif mode == "auto":
        mode = "flat" if modulation in ("fsk", "4fsk", "afsk", "chirp") else "am"
    return Dial(frequency, mode, _WIDTHS[mode] if mode in ("usb", "lsb", "wfm") else width)


class Blocks:
    """The tape's spectra, each with its centre and the noise's power in a hertz."""

    def __init__(self, on_air: OnAir) -> None:
        self.on_air, self.tape = on_air, on_air.tape
        self.quarter = max(round(self.tape.rate * _QUARTER / AUDIO_RATE), 1)
        self.spectrum = lru_cache(_CACHED_BLOCKS)(self._spectrum)

    def index(self, position: int) -> int:
        """Of the latest block that ends by then."""
        return (position - 4 * self.quarter) // (3 * self.quarter)

    def end_of(self, index: int) -> int:
        return (3 * index + 4) * self.quarter

    def _spectrum(self, index: int) -> tuple[np.ndarray, float, float]:
        first, size = 3 * self.quarter * index, 4 * self.quarter
        spectrum = fft.fft(self.tape.read(first, size), overwrite_x=True)
        low = np.quantile(abs(spectrum[:: size // 4096 + 1]) ** 2, _NOISE_SHARE)
        density = float(low) / -math.log1p(-_NOISE_SHARE) / size / self.tape.rate
        return spectrum, self.tape.tuning_at(first + size // 2)[1], density


class Listener:
    """It follows a frequency from now on, or a band from its start to its end. Only "auto" has a
    squelch. It takes its tuning from the band that is on, and keeps that between bands."""

    def __init__(
        self, blocks: Blocks, frequency: float, band: int | None, mode: str, deemphasis: float
    ) -> None:
        self._blocks, self._frequency, self._band = blocks, frequency, band
        self._mode, self._deemphasis = mode, deemphasis
        plain = "nfm" if mode == "auto" else mode
        self._dial = Dial(frequency, plain, _WIDTHS[plain])
        self._steps: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=3)
        self._level = self._gain = 0.0
        self._next = blocks.index(blocks.tape.end) - 1
        if band is not None and (named := self._on_now()):
            self._next = blocks.index(blocks.on_air.position(named.band["start"]))

    def _on_now(self) -> Named | None:
        if self._band is not None:
            return self._blocks.on_air.find(self._band)
        found = [
            named
            for named in self._blocks.on_air.named()
            if named.band["low"] <= self._frequency <= named.band["high"]
        ]
        return min(found, key=lambda named: named.band["high"] - named.band["low"], default=None)

    @property
    def is_ready(self) -> bool:
        return self._next <= self._blocks.index(self._blocks.tape.end)

    @property
    def is_over(self) -> bool:
        if self._band is None:
            return False
        named = self._on_now()
        return not named or self._blocks.end_of(self._next) > named.end

    def step(self) -> bytes:
        """16-bit sound. One who has fallen off the tape's start goes on from there."""
        blocks, named = self._blocks, self._on_now()
        self._next = max(self._next, blocks.index(blocks.tape.start) + 2 * (blocks.tape.start > 0))
        if named and "modulation" in named.band and (self._mode == "auto" or named.carrier):
            self._dial = self._steadied(dial_for(named, self._mode))
        decimation = math.ceil((self._dial.width + 2 * _SKIRT) / AUDIO_RATE)
        if self._steps and len(self._steps[0][0]) != STEP * decimation:
            self._steps.clear()
        self._steps.append(self._baseband(self._next, decimation))
        self._next += 1
        while len(self._steps) < 3:
            self._steps.appendleft(self._baseband(self._next - 1 - len(self._steps), decimation))
        x, on = (np.concatenate(parts) for parts in zip(*self._steps))
        sound = speech.sound_of(self._dial.mode, x, on, self._deemphasis)
        return np.rint(32767 * self._levelled(sound[STEP:])).astype("<i2").tobytes()

    def _steadied(self, dial: Dial) -> Dial:
        """A new measure of the same signal would only make a click."""
        old = self._dial
        slack = 20 if dial.mode in ("usb", "lsb") else dial.width / 10
        is_same = dial.mode == old.mode and abs(dial.frequency - old.frequency) < slack
        return old if is_same and abs(dial.width - old.width) < dial.width / 5 else dial

    def _baseband(self, index: int, decimation: int) -> tuple[np.ndarray, np.ndarray]:
        """A step of it, and which of its frames are let through."""
        spectrum, center, density = self._blocks.spectrum(index)
        dial, size, quarter = self._dial, len(spectrum), _QUARTER * decimation
        each = self._blocks.tape.rate / size
        middle = round((dial.frequency - center) / each)
        gains = passing(dial.width / each, _SKIRT / each, min(4 * quarter, size))
        x = cut_out(spectrum, middle, 4 * quarter, gains)[quarter // 2 :][: 3 * quarter]
        x *= 1j ** (middle * index % 4)  # the oscillator's phase after so many steps
        is_heard = index >= 0 and abs(middle) <= size / 2
        noise = density * each * float(gains @ gains) * (self._mode == "auto")
        powers = np.mean(abs(x.reshape(-1, speech.FRAME * decimation)) ** 2, axis=1)
        return x, is_heard & (ndimage.uniform_filter1d(powers, 3) > speech.OPEN * noise)

    def _levelled(self, sound: np.ndarray) -> np.ndarray:
        """Its first step. The gain falls before a loud part, and comes back slowly."""
        self._level = max(self._level * _RELEASE, float(np.sqrt(np.mean(sound**2))), 1e-30)
        gain = speech.gain_for(self._dial.mode, self._level)
        ramp = np.linspace(min(self._gain or gain, 4 * gain), gain, STEP)
        self._gain = gain
        return speech.rounded(sound[:STEP] * ramp)
