"""Transmitters. Each gives one transmission at baseband, at a rate that suits it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft, ndimage, signal

from .dsp import Rng, between, noise, turned, wander

SOUND_RATE = 24_000


@dataclass
class Sent:
    modulation: str
    samples: np.ndarray
    rate: float
    symbol_rate: float | None = None  # of the shortest unit on the air
    deviation: float | None = None
    chips: np.ndarray | None = None  # for each such unit, 1 if on or on the upper tone

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.rate


def _bits(rng: Rng, count: int) -> np.ndarray:
    return rng.integers(2, size=count)


def _manchester(bits: np.ndarray) -> np.ndarray:
    return np.column_stack([bits, 1 - bits]).ravel()


def _keyed(chips: np.ndarray, each: int, edge: float) -> np.ndarray:
    """`each` samples to a chip, and edges of about `edge` chips."""
    levels = np.repeat(chips.astype(np.float32), each)
    return ndimage.gaussian_filter1d(levels, max(edge * each / 2.5, 0.1), mode="constant")


def on_off(chips: np.ndarray, baud: float, edge: float) -> Sent:
    """With edges of about `edge` chips."""
    return Sent("ook", _keyed(chips, 64, edge).astype(np.complex64), 64 * baud, baud, chips=chips)


def shifted(chips: np.ndarray, baud: float, index: float, edge: float) -> Sent:
    """`index` is the tones' spacing over the baud rate."""
    each = int(8 * np.ceil(max(index, 1) / 2))
    samples = turned(np.cumsum(2 * _keyed(chips, each, edge) - 1, dtype=float) * index / 2 / each)
    return Sent("fsk", samples, each * baud, baud, index * baud / 2, chips)


def ook(rng: Rng, chip: float, seconds: float) -> Sent:
    """A sensor's repeats, coded by width, by position or as Manchester, from a crude oscillator."""
    bits = _bits(rng, int(np.clip(seconds / chip / 5, 8, rng.integers(24, 90))))
    short, long = rng.integers(1, 5), rng.integers(5, 10)
    codes = [([1, 0, 0], [1, 1, 0]), ([1] + [0] * short, [1] + [0] * long), ([0, 1], [1, 0])]
    code = codes[rng.integers(3)]
    packet = np.concatenate([[1] * rng.integers(1, 8), [0], *(code[bit] for bit in bits), [1]])
    repeat = np.r_[packet, np.zeros(rng.integers(2, 24), int)]
    chips = np.trim_zeros(np.tile(repeat, max(1, int(seconds / chip / len(repeat)))))
    each = 64
    level = _keyed(chips, each, between(rng, 0.02, 0.4))
    # Its frequency is pulled as each pulse begins, and it wanders. Both are in chip rates.
    settled = signal.lfilter([1 / each], [1, 1 / each - 1], level)
    pull = (rng.random() < 0.4) * rng.normal(0, 2) * (level - settled)
    drift = between(rng, 0.01, 1) * wander(rng, len(level), between(rng, 0.5, 30))
    samples = level * turned(np.cumsum(pull + drift) / each)
    return Sent("ook", samples, each / chip, 1 / chip, chips=chips)


def fsk(rng: Rng, baud: float, index: float, seconds: float) -> Sent:
    """A packet with a preamble. One tone may be held before or after."""
    count = max(40, int(seconds * baud))
    data = _manchester(_bits(rng, count // 2)) if rng.random() < 0.4 else _bits(rng, count)
    lead, tail = (
        np.full(int(count * between(rng, 0.01, most)) * (rng.random() < 0.4), rng.integers(2))
        for most in (0.5, 0.1)
    )
    chips = np.r_[lead, np.tile([1, 0], rng.integers(4, 16)), data, tail][: count + 32]
    sent = shifted(chips, baud, index, edge := rng.choice([0.05, 0.2, 0.7]))
    drive = 2 * _keyed(chips, len(sent.samples) // len(chips), edge) - 1
    sent.samples *= 1 + (index > 3) * rng.uniform(-0.35, 0.35) * drive  # an aerial favours one tone
    return sent


def splattered(rng: Rng, sent: Sent, rate: float) -> Sent:
    """From a noisy oscillator, whose skirts come and go with the keying, up to half this rate."""
    times = int(np.ceil(rate / sent.rate))
    y = signal.resample_poly(sent.samples, times, 1)
    skirt = signal.lfilter([1], [1, -rng.uniform(0, 0.9)], noise(rng, len(y)))
    y = y * (1 + between(rng, 0.01, 0.4) * skirt / skirt.std())
    return replace(sent, samples=y, rate=times * sent.rate)


def _shaped(symbols: np.ndarray, each: int, rolloff: float) -> np.ndarray:
    """Through a root raised cosine."""
    train = np.zeros(fft.next_fast_len(each * len(symbols)), np.complex64)
    train[: each * len(symbols) : each] = each * symbols
    past = np.clip((abs(fft.fftfreq(len(train), 1 / each)) - (1 - rolloff) / 2) / rolloff, 0, 1)
    return fft.ifft(fft.fft(train) * np.cos(np.pi / 2 * past))[: each * len(symbols)]


def psk(rng: Rng, baud: float, seconds: float) -> Sent:
    name, order = [("bpsk", 2), ("qpsk", 4), ("8psk", 8)][rng.integers(3)]
    symbols = turned(rng.integers(order, size=max(40, int(seconds * baud))) / order)
    symbols[: int(len(symbols) * rng.uniform(0, 0.15)) * (rng.random() < 0.2)] = 1  # a lead tone
    return Sent(name, _shaped(symbols, 4, rng.uniform(0.2, 0.6)), 4 * baud, baud)


def four_level(rng: Rng, baud: float, seconds: float, slot: float = 0) -> Sent:
    """Digital voice. With `slot`, in seconds, it is on in every other one."""
    drive = _shaped(rng.choice([-3, -1, 1, 3], max(40, int(seconds * baud))), 8, 0.2).real
    samples = turned(np.cumsum(drive, dtype=float) * 0.135 / 8)
    if slot:
        on = np.arange(len(samples)) / (8 * baud * slot) % 2 < 0.92
        samples = (samples * _keyed(on, 1, 30))[: np.flatnonzero(on)[-1]]
    return Sent("4fsk", samples, 8 * baud, baud)


def ofdm(rng: Rng, width: float, seconds: float) -> Sent:
    """Sometimes scheduled as in a cell: groups of carriers rest for a few symbols at a time."""
    size = 2 ** int(np.clip(np.log2(width * seconds) / 2, 4, 8))
    rows = max(3, int(seconds * width / size / 1.25))
    load = turned(rng.integers(4, size=(rows, size)) / 4)
    if rng.random() < 0.3:
        busy = rng.random((rows // 7 + 1, 8)) < rng.uniform(0.2, 0.9)
        load *= 0.3 + busy.repeat(7, 0)[:rows].repeat(size // 8, 1).astype(np.float32)
    symbols = fft.ifft(np.insert(load, [size // 2] * size, 0, axis=1))
    return Sent("ofdm", np.hstack([symbols[:, -size // 2 :], symbols]).ravel(), 2 * width)


def flat(rng: Rng, width: float, seconds: float) -> Sent:
    """Noise with square edges."""
    count = max(64, int(2 * width * seconds))
    size = fft.next_fast_len(count)
    spectrum = noise(rng, size) * (abs(fft.fftfreq(size)) < 0.25)
    return Sent("noise", fft.ifft(spectrum)[:count], 2 * width)


def chirps(rng: Rng, width: float, seconds: float, spreading: int | None = None) -> Sent:
    """Shifted sweeps after a few plain ones, as LoRa sends with that spreading factor."""
    spreading = spreading or int(np.clip(np.log2(width * seconds / rng.uniform(12, 60)), 3, 12))
    size = 4 * 2**spreading
    count = max(8, int(4 * width * seconds / size))
    shifts = np.repeat(rng.integers(size, size=count) * (np.arange(count) > 5), size)
    sweep = (np.arange(len(shifts)) + shifts) % size / size - 0.5
    return Sent("chirp", turned(np.cumsum(sweep / 4)), 4 * width)


def slots(rng: Rng, seconds: float) -> Sent:
    """GMSK at GSM's rate, which is on in only some of every eight time slots."""
    baud, each = 271e3, 4
    drive = 2 * _keyed(_bits(rng, int(seconds * baud)), each, 0.7) - 1
    used = (rng.random(8) < rng.random()) | (np.arange(8) % 3 == 0)
    on = _keyed(used[np.arange(len(drive)) // (156 * each) % 8], 1, 5 * each)
    return Sent("fsk", on * turned(np.cumsum(drive, dtype=float) / 4 / each), each * baud, baud)


def morse(rng: Rng, seconds: float) -> Sent:
    dot = rng.uniform(0.03, 0.07)
    marks = [[1] * rng.choice([1, 3]) + [0] * rng.choice([1, 1, 3]) for _ in range(400)]
    chips = np.trim_zeros(np.concatenate(marks)[: max(8, int(seconds / dot))])
    return on_off(chips, 1 / dot, 0.1)


def carrier(seconds: float) -> Sent:
    return Sent("carrier", np.ones(max(8, int(seconds * 8000)), np.complex64), 8000)


def reply(rng: Rng) -> Sent:
    """A transponder's 120 us of pulse-position code."""
    chips = np.r_[np.isin(np.arange(16), [0, 2, 7, 9]), _manchester(_bits(rng, 112))].astype(int)
    return Sent("pulse", _keyed(chips, 6, 0.2).astype(np.complex64), 12e6, 2e6)


def speech(rng: Rng, seconds: float, pause: float) -> np.ndarray:
    """Voiced syllables from 300 to 3000 Hz, in phrases up to `pause` apart. It peaks at 1."""
    parts: list[np.ndarray] = []
    pitch, left = rng.uniform(90, 220), int(seconds * SOUND_RATE)
    while left > 0:
        count = int(rng.uniform(0.08, 0.25) * SOUND_RATE)
        phase = np.cumsum(pitch * (1 + 0.12 * wander(rng, count, 1))) / SOUND_RATE
        hertz = fft.rfftfreq(count, 1 / SOUND_RATE)
        formants = zip(rng.uniform([350, 900, 2100], [850, 2000, 2900]), (1, 0.5, 0.3))
        mouth = sum(height / (1 + 1j * (hertz - at) / 70) for at, height in formants)
        mouth *= (hertz > 300) & (hertz < 3000)
        sound = fft.irfft(fft.rfft(np.diff(np.floor(phase), prepend=0)) * mouth, count)
        sound *= signal.windows.tukey(count, 0.7) * rng.uniform(0.4, 1) / sound.std()
        rest = pause * rng.uniform(0.4, 1) if rng.random() < 0.15 else rng.uniform(0, 0.04)
        parts += [sound, np.zeros(int(rest * SOUND_RATE))]
        left -= len(parts[-2]) + len(parts[-1])
    return np.tanh(np.concatenate(parts[:-1])[: int(seconds * SOUND_RATE)] / 2)


def tones(rng: Rng, seconds: float) -> np.ndarray:
    """One or two tones at a time, as for dialling or paging, or one that lasts. It peaks at 1."""
    t = np.arange(int(seconds * SOUND_RATE)) / SOUND_RATE
    step = between(rng, 0.08, 4)
    pitches = rng.uniform(400, 2500, (rng.integers(1, 3), int(seconds / step) + 1))
    sound = np.sin(2 * np.pi * pitches[:, (t / step).astype(int)] * t).mean(0)
    return sound * (t / step % 1 > rng.uniform(0, 0.4) * (step < 0.5))


def am(rng: Rng, sound: np.ndarray) -> Sent:
    return Sent("am", (1 + between(rng, 0.3, 0.95) * sound).astype(np.complex64), SOUND_RATE)


def fm(sound: np.ndarray, deviation: float, speed: float = 1) -> Sent:
    """With `speed`, the sound is played that much faster, as for a broadcast."""
    rate = 2 * SOUND_RATE * speed
    drive = signal.resample_poly(sound, 2, 1)
    return Sent("fm", turned(np.cumsum(drive) * deviation / rate), rate, deviation=deviation)


def stereo(sound: np.ndarray) -> Sent:
    """Broadcast FM with its pilot. `sound` is at 400 kS/s, and 1 gives the full deviation."""
    rate = 400e3
    pilot = 0.09 * turned(19e3 / rate * np.arange(len(sound))).real
    return Sent("fm", turned(np.cumsum(75e3 * (sound + pilot)) / rate), rate)


def tone_fm(rng: Rng, pitch: float, deviation: float, seconds: float) -> Sent:
    """FM by one steady tone, whose spectrum is a comb of lines with gaps in it."""
    rate = 4 * (deviation + 4 * pitch)
    t = np.arange(int(seconds * rate)) / rate
    swing = deviation / pitch * np.sin(2 * np.pi * (pitch * t + rng.random()))
    return Sent("fm", turned(swing / 2 / np.pi), rate, deviation=deviation)


def ssb(rng: Rng, sound: np.ndarray) -> Sent:
    """Either sideband, with the middle of the speech at 0 Hz."""
    side = signal.hilbert(sound, fft.next_fast_len(len(sound)))[: len(sound)]
    side = side * turned(-1650 / SOUND_RATE * np.arange(len(sound)))
    return Sent("ssb", (side if rng.random() < 0.5 else side.conj()), SOUND_RATE)
