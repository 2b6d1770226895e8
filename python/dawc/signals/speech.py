"""Speech for a listener: demodulated as its band's modulation asks, with no hum or squelch crash,
and with each over at one level. An *over* is one turn at the microphone."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ..folder.coding import HeldSamples, Samples
from ..folder.labels import SOUND_MODULATIONS
from ..folder.report import Band
from .band_format import AUDIO_RATE, NotSound
from .describer import Describer
from .describing.band import MOST_SAMPLES, noise_share
from .runs import runs_of
from .sideband import suppressed_carrier

FRAME = AUDIO_RATE // 100  # samples; the squelch and the levels go by frames of 10 ms
OPEN = 2  # a frame's power over the noise's; in 3 kHz that is five standard deviations
_SHORTEST_OVER, _LONGEST_FADE, _LONGEST_BREATH = 8, 10, 70  # frames
_SYLLABLE = 10  # frames
_BLOCK, _MARGIN = 400, 16  # frames that are demodulated at once, and more for the filters
_TRIED_OVERS, _TRIED_PARTS = 3, 4
_LEAST_SPEECH_SECONDS, _WIDEST = 0.25, 300e3
BROADCAST_WIDTH = 30e3  # Hz; two-way radio takes up to 20 kHz
_TWO_WAY_DEVIATION, _BROADCAST_DEVIATION = 2500, 75e3  # Hz
_TWO_WAY_EMPHASIS = 750e-6  # seconds
_HUM_EDGE, _HUM_SKIRT = 285, 60  # Hz; the highest CTCSS tone is 254.1
_LOUD = 10 ** (-15 / 20)  # of full scale: the RMS of an over's loud syllables
_MOST_GAIN = 10  # from full modulation, so that a silent carrier's hiss stays low
_KNEE = 0.7  # of full scale, over which peaks are rounded


class Voice(NamedTuple):
    """How a band's sound was sent. For "usb" and "lsb", `offset` is the suppressed carrier's from
    the band's centre. `on` says which frames have a signal."""

    mode: str
    offset: float
    on: np.ndarray


def voice_of(band: Band, samples: Samples) -> Voice:
    """Raises NotSound for any other kind of signal."""
    rate, named = band["sample_rate"], band.get("modulation")
    refusal = NotSound(f"band {band['id']} is not sound" + f"; it is {named}" * bool(named))
    is_long = samples.count >= _LEAST_SPEECH_SECONDS * rate and rate <= 2 * _WIDEST
    if band["overload"] or not (named in SOUND_MODULATIONS or is_long):
        raise refusal
    on, found = _frames_with_signal(band, samples), band
    # A band is named by one part. Pauses, changes of level or a burst of data there can hide
    # what another shows plainly.
    tries = _longest_overs(on, samples, rate)
    while found.get("modulation") not in SOUND_MODULATIONS:
        if not (part := next(tries, None)):
            raise refusal
        found = Describer().described(band, part)
    if found["modulation"] != "ssb":
        is_wide = found["bandwidth"] > BROADCAST_WIDTH
        mode = "am" if found["modulation"] == "am" else "wfm" if is_wide else "nfm"
        # The frames in which the carrier comes and goes hold noise too.
        return Voice(mode, 0, ndimage.binary_erosion(_bridged(on, 2)))
    on = ndimage.binary_dilation(_bridged(on, _LONGEST_BREATH), iterations=_SYLLABLE)
    part = next(_longest_overs(on, samples, rate), samples)
    offset, is_upper = suppressed_carrier(part.read(0, MOST_SAMPLES), rate)
    return Voice("usb" if is_upper else "lsb", offset, on)


def _frames_with_signal(band: Band, samples: Samples) -> np.ndarray:
    step = band["sample_rate"] * FRAME / AUDIO_RATE
    edges = np.rint(np.arange(math.ceil(samples.count / step) + 1) * step).astype(int)
    powers = np.zeros(len(edges) - 1)
    for first in range(0, len(powers), _BLOCK):
        part = edges[first : first + _BLOCK + 1]
        sums = np.cumsum(abs(samples.read(part[0], part[-1] - part[0])) ** 2, dtype=float)
        sums = np.append(0, sums).take(part - part[0], mode="clip")
        powers[first : first + _BLOCK] = np.diff(sums) / step
    if not (loudest := ndimage.uniform_filter1d(powers, _SYLLABLE).max(initial=0)):
        return powers > 0
    # However faint it is, the loudest part is let through.
    on = powers > loudest * min(OPEN * noise_share(band, loudest), 0.7)
    lasting = ndimage.binary_opening(_bridged(on, _LONGEST_FADE), np.ones(_SHORTEST_OVER))
    return on & lasting if lasting.any() else on


def _bridged(on: np.ndarray, longest_gap: int) -> np.ndarray:
    bridged, runs = on.copy(), runs_of(on)
    for first, end in zip(runs[:-1, 1], runs[1:, 0]):
        bridged[first:end] = end - first <= longest_gap
    return bridged


def _longest_overs(on: np.ndarray, samples: Samples, rate: float) -> Iterator[Samples]:
    """Then the whole, as a sideband's pauses may have cut it too small to name, and its parts."""
    runs = np.rint(runs_of(_bridged(on, _LONGEST_FADE)) * rate * FRAME / AUDIO_RATE).astype(int)
    for first, end in sorted(runs, key=lambda run: run[0] - run[1])[:_TRIED_OVERS]:
        yield HeldSamples(samples.read(first, min(end - first, MOST_SAMPLES)))
    yield samples
    count = max(samples.count // _TRIED_PARTS, round(2 * _LEAST_SPEECH_SECONDS * rate))
    for first in range(0, samples.count - count + 1, count):
        yield HeldSamples(samples.read(first, min(count, MOST_SAMPLES)))


def demodulated_speech(
    voice: Voice, radio: Samples, decimation: int, deemphasis: float
) -> Iterator[np.ndarray]:
    """From a band at `decimation` times `AUDIO_RATE`. Full modulation gives about 1."""
    step, rate = FRAME * decimation, AUDIO_RATE * decimation
    for block in range(0, len(voice.on), _BLOCK):
        first = max(block - _MARGIN, 0)
        on = voice.on[first : block + _BLOCK + _MARGIN]
        x = radio.read(first * step, len(on) * step)
        x = np.pad(x, (0, len(on) * step - len(x)))
        if voice.offset:
            x = x * np.exp(-2j * np.pi * voice.offset / rate * (first * step + np.arange(len(x))))
        yield sound_of(voice.mode, x, on, deemphasis)[(block - first) * FRAME :][: _BLOCK * FRAME]


def sound_of(mode: str, x: np.ndarray, on: np.ndarray, deemphasis: float) -> np.ndarray:
    """Of whole frames at a multiple of `AUDIO_RATE`. A tenth of a second at each end is spoilt."""
    step = len(x) // len(on)
    gate = ndimage.uniform_filter1d(np.repeat(on.astype(np.float32), step), step // 2)
    if mode not in ("usb", "lsb"):
        x = _detected(mode, x, gate, AUDIO_RATE * step // FRAME)
    sound = signal.resample_poly(gate * x, 1, step // FRAME)
    return signal.oaconvolve(sound, _audio_filter(mode, deemphasis), "same").real


def _detected(mode: str, x: np.ndarray, gate: np.ndarray, rate: int) -> np.ndarray:
    """Against the carrier's level or frequency as it is at the time, which undoes fading."""
    raw = abs(x) if mode == "am" else np.angle(x * np.roll(x, 1).conj())
    length = _SYLLABLE * FRAME * rate // AUDIO_RATE
    carrier, weight = (ndimage.uniform_filter1d(each, length) for each in (raw * gate, gate))
    carrier /= np.maximum(weight, 1e-3)
    if mode == "am":
        return np.minimum(raw / np.maximum(carrier, 1e-30), 3) - 1
    deviation = _BROADCAST_DEVIATION if mode == "wfm" else _TWO_WAY_DEVIATION
    return (raw - carrier) * (rate / (2 * np.pi * deviation))


@cache
def _audio_filter(mode: str, deemphasis: float) -> np.ndarray:
    """With a gain of 1 at 1 kHz, and no delay from its middle. A sideband's is complex."""
    size = 1 << 13
    hertz = np.fft.fftfreq(size, 1 / AUDIO_RATE)
    pitch = {"usb": hertz, "lsb": -hertz}.get(mode, abs(hertz))
    low = {"wfm": 30, "flat": 30, "usb": 200, "lsb": 200}.get(mode, _HUM_EDGE)
    high = {"wfm": 15e3, "flat": 15e3, "am": 4500}.get(mode, 3200)
    inside = np.minimum((pitch - low) / _HUM_SKIRT, (high - pitch) / (0.15 * high))
    response = np.sin(np.pi / 2 * np.clip(inside + 0.5, 0, 1)) ** 2
    lag = 2j * np.pi * {"nfm": _TWO_WAY_EMPHASIS, "wfm": deemphasis}.get(mode, 0)
    taps = np.fft.fftshift(np.fft.ifft(response * abs(1 + 1e3 * lag) / (1 + hertz * lag)))[1:]
    return taps if mode in ("usb", "lsb") else taps.real


class Levelled:
    """The sound of `demodulated_speech`, with a gain for each over."""

    def __init__(self, sound: Samples, voice: Voice) -> None:
        self._sound, self.count = sound, sound.count
        powers = np.zeros(len(voice.on))
        for first in range(0, len(powers), _BLOCK):
            values = sound.read(first * FRAME, _BLOCK * FRAME).real.astype(float)
            frames = np.pad(values, (0, -len(values) % FRAME)).reshape(-1, FRAME)
            powers[first : first + len(frames)] = np.mean(frames**2, axis=1)
        syllables = ndimage.uniform_filter1d(powers, _SYLLABLE).clip(1e-60)
        overs = runs_of(_bridged(voice.on, _LONGEST_FADE))
        gains = [gain_for(voice.mode, np.quantile(syllables[a:b], 0.95) ** 0.5) for a, b in overs]
        self._places, self._gains = overs.ravel() * FRAME, np.repeat(gains, 2)

    def read(self, start: int, count: int) -> np.ndarray:
        values = self._sound.read(start, count).real
        if len(self._gains):
            values = values * np.interp(start + np.arange(len(values)), self._places, self._gains)
        return rounded(values).astype("c8")


def gain_for(mode: str, level: float) -> float:
    """`level` is the RMS of the loud syllables."""
    return min(_LOUD / level, math.inf if mode in ("usb", "lsb") else _MOST_GAIN)


def rounded(values: np.ndarray) -> np.ndarray:
    """With its peaks kept under full scale."""
    excess, room = np.maximum(abs(values) - _KNEE, 0), 0.95 - _KNEE
    return values + np.sign(values) * (room * np.tanh(excess / room) - excess)
