"""A made-up megahertz with voices, sensors, pages and packets on it, which goes on for ever."""

from __future__ import annotations

import heapq
import io
import shutil
import subprocess
import wave
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import count, cycle
from typing import NamedTuple

import numpy as np
from scipy import signal

from ..folder.coding import HeldSamples
from ..signals.resampling import resampled
from . import keying
from .demo_messages import aprs_frame, bell_202, hdlc_levels, pocsag_tones
from .keying import SOUND_RATE, Sent

RATE, CENTER = 1.024e6, 433.92e6
SPEAKER = "espeak-ng"
_NOISE_POWER, _NOISE_SAMPLES = 1e-4, 1 << 20
_CHAT = (
    "Demo two, this is demo one, how do you read me?",
    "Loud and clear, demo one. Nobody told it our frequency.",
    "It found us by itself, and it saves each over as a small file.",
    "Then have a look at the thermometer. It shows you the bits.",
    "Will do. Press the scanner button to hear every call.",
    "Thanks for the contact. Demo two, listening.",
)
_MOBILE = (
    "Base, this is mobile three, at the top of the hill.",
    "Received, mobile three. Come back when you are ready.",
    "On my way. About ten minutes.",
    "Base, out.",
)
_TOWER = (
    "Tower, glider five, downwind to land.",
    "Glider five, cleared to land, wind two seven zero, eight knots.",
    "Cleared to land, glider five.",
    "Glider five, welcome back.",
)
_SIDEBAND = ("Calling any station on upper sideband and listening for any call",)


class _Turn(NamedTuple):
    sent: Sent
    width: float  # Hz of noise that `snr_db` is measured against
    snr_db: float


class _Booking(NamedTuple):
    start: float
    offset: float
    turn: _Turn


def can_speak() -> bool:
    return bool(shutil.which(SPEAKER))


@cache
def spoken(words: str, voice: str) -> np.ndarray:
    """Or with no speaker, a note for each word."""
    if can_speak():
        made = subprocess.run([SPEAKER, "--stdout", "-v", voice, words], capture_output=True)
        if made.returncode:
            raise RuntimeError(f"{SPEAKER} failed: {made.stderr.decode(errors='replace').strip()}")
        with wave.open(io.BytesIO(made.stdout)) as file:
            sound = np.frombuffer(file.readframes(len(made.stdout)), "<i2").astype(float)
            return signal.resample_poly(np.trim_zeros(sound), SOUND_RATE, file.getframerate())
    t = np.arange(SOUND_RATE // 4) / SOUND_RATE
    pitches = [220 * 2 ** ((0, 2, 4, 7, 9)[len(word) % 5] / 12) for word in words.split()]
    notes = [sum(np.sin(2 * np.pi * n * pitch * t) / n for n in range(1, 9)) for pitch in pitches]
    return (np.array(notes) * np.hanning(len(t))).ravel()


def microphone(sound: np.ndarray) -> np.ndarray:
    """A transmitter's clipper and voice filter. The peak is 1."""
    taps = signal.firwin(401, [330, 2900], pass_zero=False, fs=SOUND_RATE)
    sound = signal.fftconvolve(np.tanh(np.pad(sound, 2000) / sound.std() / 3), taps)
    return sound / abs(sound).max()


def _fm(sound: np.ndarray, snr_db: float, ctcss: float = 0) -> _Turn:
    drive = microphone(np.diff(sound))
    drive += 0.15 * np.sin(2 * np.pi * ctcss / SOUND_RATE * np.arange(len(drive)))
    return _Turn(keying.fm(drive, 2500), 11e3, snr_db)


def _am(sound: np.ndarray, snr_db: float) -> _Turn:
    return _Turn(Sent("am", 1 + 0.9 * microphone(sound), SOUND_RATE), 6e3, snr_db + 3)


def _usb(sound: np.ndarray, snr_db: float) -> _Turn:
    return _Turn(Sent("ssb", signal.hilbert(microphone(sound)), SOUND_RATE), 2.6e3, snr_db)


def _talk(
    rng: np.random.Generator,
    modulate: Callable[[np.ndarray, float], _Turn],
    lines: Sequence[str],
    voices: tuple[str, str],
    rest: float,
) -> Iterator[tuple[_Turn, float]]:
    """A near talker and a far one in turn, and the seconds of silence after each."""
    for turn, words in cycle(enumerate(lines)):
        sent = modulate(spoken(words, voices[turn % 2]), (33, 25)[turn % 2] + rng.uniform(-2, 2))
        yield sent, rng.uniform(1, 2) * (rest if turn == len(lines) - 1 else 1.2)


def _on_off(chips: np.ndarray, baud: float, snr_db: float) -> _Turn:
    return _Turn(keying.on_off(np.pad(chips, 1), baud, 0.12), 10 * baud, snr_db)


def _thermometer(rng: np.random.Generator, id: int, snr_db: float) -> _Turn:
    """In the Nexus format, which rtl_433 decodes: the gap after each pulse is the bit."""
    bits = f"{id:08b}1000{rng.integers(195, 215):012b}1111{rng.integers(45, 55):08b}"
    gaps = ([2 + 2 * int(bit) for bit in bits] + [8]) * 6
    return _on_off(np.concatenate([[1] + [0] * gap for gap in gaps]), 2000, snr_db)


def _doorbell(rng: np.random.Generator) -> _Turn:
    code = [chip for bit in f"{0x5A3C91:024b}" for chip in (1, int(bit), int(bit), 0)]
    return _on_off(np.tile([*code, 1, *[0] * 31], rng.integers(8, 20)), 3000, 26)


def _shifted(bits: np.ndarray, baud: float, deviation: float, snr_db: float) -> _Turn:
    sent = keying.shifted(bits, baud, 2 * deviation / baud, 0.45)
    return _Turn(sent, 2 * deviation + baud, snr_db)


def _packet(rng: np.random.Generator, baud: float, bits: int, snr_db: float) -> _Turn:
    return _shifted(np.r_[np.tile([1, 0], 16), rng.integers(2, size=bits)], baud, baud, snr_db)


def _page(rng: np.random.Generator) -> _Turn:
    text = f"Demo pager: tea is ready in room {rng.integers(1, 30)}"
    return _shifted(pocsag_tones(1234560, text), 1200, 4500, 24)


def _aprs(rng: np.random.Generator) -> _Turn:
    frame = aprs_frame("N0CALL", f"Demo beacon, battery {rng.uniform(12, 13):.1f} V")
    return _Turn(keying.fm(bell_202(hdlc_levels(frame), SOUND_RATE), 3000), 11e3, 23)


def _chirps(rng: np.random.Generator) -> _Turn:
    return _Turn(keying.chirps(rng, 62.5e3, 0.92, 11), 62.5e3, 20)


def _every(period: float, make: Callable[[], _Turn]) -> Iterator[tuple[_Turn, float]]:
    while True:
        turn = make()
        yield turn, period - turn.sent.seconds


def _bookings(seed: int) -> Iterator[_Booking]:
    """In order of their starts."""
    rng = np.random.default_rng(abs(seed))
    stations = {
        433.5e6: _talk(rng, partial(_fm, ctcss=88.5), _CHAT, ("en-gb", "en-us+f3"), 5),
        433.58e6: _every(7, partial(_packet, rng, 4800, 1200, 24)),
        433.67e6: _talk(rng, _am, _TOWER, ("en-gb+f4", "en-us+m3"), 9),
        433.74e6: _talk(rng, _usb, _SIDEBAND, ("en-us+m2", ""), 11),
        433.82e6: _every(13, partial(_thermometer, rng, 47, 18)),
        433.895e6: _every(9, partial(_thermometer, rng, 181, 28)),
        433.98e6: ((_doorbell(rng), rng.uniform(8, 25)) for _ in count()),
        434.09e6: _every(4, partial(_packet, rng, 19200, 1500, 22)),
        434.2e6: _talk(rng, _fm, _MOBILE, ("en-us", "en-gb+f2"), 10),
        434.32e6: _every(11, partial(_chirps, rng)),
        434.04e6: _every(17, partial(_aprs, rng)),
        434.15e6: _every(15, partial(_page, rng)),
    }

    def booked(frequency: float, turns: Iterator[tuple[_Turn, float]]) -> Iterator[_Booking]:
        start = rng.uniform(0.5, 6)
        for turn, pause in turns:
            yield _Booking(start, frequency - CENTER, turn)
            start += turn.sent.seconds + pause

    return heapq.merge(*(booked(*each) for each in stations.items()), key=lambda each: each.start)


def _on_air(booking: _Booking, first: int, size: int) -> Iterator[np.ndarray]:
    """In parts of `size` samples from sample `first`, which is not after its start."""
    sent, width, snr_db = booking.turn
    samples, rate = sent.samples, sent.rate
    gain = np.sqrt(_NOISE_POWER * width / RATE * 10 ** (snr_db / 10) / np.mean(abs(samples) ** 2))
    keyed = samples * gain * signal.windows.tukey(len(samples), 16 * rate / width / len(samples))
    turn = 2j * np.pi * booking.offset / RATE
    carrier = np.exp(turn * np.arange(size)).astype(np.complex64)
    held = np.zeros(max(round(booking.start * RATE) - first, 0), np.complex64)
    parts = resampled(HeldSamples(keyed.astype(np.complex64)), rate / RATE)
    for at in count(0, size):
        while len(held) < size and (part := next(parts, None)) is not None:
            held = np.concatenate([held, part])
        if not len(values := held[:size]):
            return
        yield values * carrier[: len(values)] * np.complex64(np.exp(turn * at))
        held = held[size:]


def demo_air(seed: int, size: int) -> Iterator[np.ndarray]:
    """In parts of `size` samples."""
    rng, bookings = np.random.default_rng(abs(seed)), _bookings(seed)
    noise = rng.normal(0, (_NOISE_POWER / 2) ** 0.5, 2 * (_NOISE_SAMPLES + size))
    noise = noise.astype(np.float32).view(np.complex64)
    coming, sending = next(bookings), []
    for first in count(0, size):
        while coming.start * RATE < first + size - 1:
            sending.append(_on_air(coming, first, size))
            coming = next(bookings)
        out = noise[rng.integers(_NOISE_SAMPLES) :][:size].copy()
        for sender in sending.copy():
            if (values := next(sender, None)) is None:
                sending.remove(sender)
            else:
                out[: len(values)] += values
        yield out
