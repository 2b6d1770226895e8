"""A band in the form, and at the rate, that a decoder needs."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..basics.overwriting import named_errors
from ..folder.coding import Samples, stretches
from ..folder.report import Band
from ..signals.band_format import AUDIO_RATE, BandFormat
from ..signals.conversion import Converter, at_full_level, write_values
from ..signals.describing.edges import shortest
from ..signals.describing.tools import power
from ..signals.packets.slicing import on_off_runs
from ..signals.sound import NFM_DEVIATION, demodulated

INPUTS = "iq", "flat", "inverted", "nfm", "wfm", "am", "usb", "lsb", "tones", "keyed"
TONE_OFFSET = 1500  # Hz
_TAIL_SECONDS = 0.3  # of silence, on which decoders of sound give up their last message
_DOT_SECONDS, _LONGEST_PAUSE, _LAST_PAUSE = 0.05, 7, 40  # multimon-ng's dot; and pauses, in dots
_FRAME = 1536  # samples: 32 ms, and a key is held for 40 or more
_VOICE = 300, 3400  # Hz
_TONE_BINS, _TONAL_SHARE = 4, 0.9  # two tones of that many bins hold that much of the voice band


class Form(NamedTuple):
    signal: str  # one of INPUTS
    kind: str  # of file
    rate: int | None
    offset: float | None  # Hz at which the signal's own frequency is put


class Written(NamedTuple):
    path: Path
    rate: int
    bytes_a_second: int


def written(form: Form, band: Band, samples: Samples, folder: Path) -> Written:
    """In a folder of its own. Its name tells rtl_433 the centre and the rate."""
    audio = None if form.signal == "iq" else "flat"
    converter = Converter(BandFormat(form.kind, form.rate, audio), "_iq")
    rate, channels = form.rate or converter.rate(band), 1 if audio else 2
    path = folder / converter._replace(target=BandFormat(form.kind, rate, audio)).name(band)
    parts = _sound(form, band, samples, rate) if audio else _iq(form, band, samples, rate)
    tail = [np.zeros(round(_TAIL_SECONDS * rate), np.float32)] * bool(audio)
    count = samples.count * rate / band["sample_rate"]
    with named_errors(path), open(path, "wb") as file:
        write_values(file, form.kind, chain(parts, tail), count, rate, channels)
    width = {"cu8": 1, "cf32": 4}.get(form.kind, 2)
    return Written(path, rate, rate * channels * width)


def _iq(form: Form, band: Band, samples: Samples, rate: int) -> Iterator[np.ndarray]:
    own, done = band["frequency"] - band["center_frequency"], 0
    for values in at_full_level(samples, band["sample_rate"] / rate):
        if form.offset is not None:
            turns = (form.offset - own) / rate * np.arange(done, done := done + len(values))
            values *= np.exp(2j * np.pi * turns).astype(np.complex64)
        yield values.view(np.float32)


def _sound(form: Form, band: Band, samples: Samples, rate: int) -> Iterator[np.ndarray]:
    if form.signal == "keyed":
        yield from _keyed_tone(on_off_runs(band, samples), rate)
        return
    mode = "flat" if form.signal in ("tones", "inverted") else form.signal
    carrier = band["frequency"] + (form.offset or 0) * (1 if mode == "lsb" else -1)
    with demodulated(band, samples, BandFormat("s16", None, mode, carrier)) as sound:
        heard = _Limited(sound, band, form.signal == "inverted") if mode == "flat" else sound
        heard = _Tones(heard) if form.signal == "tones" else heard
        yield from (values.real for values in at_full_level(heard, AUDIO_RATE / rate))


def _keyed_tone(runs: np.ndarray, rate: int) -> Iterator[np.ndarray]:
    """The same keying with no noise, at the speed from which a decoder of Morse starts."""
    if not len(runs):
        return
    dots = np.minimum(runs / shortest(runs), _LONGEST_PAUSE)
    for number, length in enumerate([_LONGEST_PAUSE, *dots, _LAST_PAUSE]):
        times = np.arange(round(length * _DOT_SECONDS * rate), dtype=np.float32) / rate
        yield number % 2 * 0.5 * np.sin(2 * np.pi * TONE_OFFSET * times)


class _Limited:
    """A discriminator's output, clipped at the signal's edges. The noise between bursts swings
    further, and would upset a decoder's levels."""

    def __init__(self, sound: Samples, band: Band, is_inverted: bool) -> None:
        self._sound, self.count, self._sign = sound, sound.count, -1 if is_inverted else 1
        self._most = band["bandwidth"] / 2 / NFM_DEVIATION

    def read(self, start: int, count: int) -> np.ndarray:
        values = self._sound.read(start, count).real.clip(-self._most, self._most)
        return (self._sign * values).astype(np.complex64)


class _Tones:
    """Sound that is muted but for where it is a tone or two. Speech would give false digits."""

    def __init__(self, sound: Samples) -> None:
        self._sound, self.count = sound, sound.count
        held, shares = np.zeros(0), []
        for part in stretches(sound):
            held = np.concatenate([held, part.real])
            frames, held = np.split(held, [len(held) // _FRAME * _FRAME])
            shares += [*_tonal_shares(frames.reshape(-1, _FRAME))]
        is_tonal = np.r_[False, np.array(shares) > _TONAL_SHARE, False, False]
        self._is_open = is_tonal[:-2] | is_tonal[1:-1] | is_tonal[2:]

    def read(self, start: int, count: int) -> np.ndarray:
        values = self._sound.read(start, count)
        return values * self._is_open[(start + np.arange(len(values))) // _FRAME]


def _tonal_shares(frames: np.ndarray) -> np.ndarray:
    first, last = (round(edge / AUDIO_RATE * _FRAME) for edge in _VOICE)
    bins = power(np.fft.rfft(frames * np.hanning(_FRAME))[:, first:last])
    total = bins.sum(1) + 1e-30
    for _ in range(2):
        bins *= abs(np.arange(last - first) - bins.argmax(1)[:, None]) > _TONE_BINS / 2
    return 1 - (bins.sum(1) + 1e-30) / total
