"""One transmitter of each modulation that the describer names, each under 40 kHz and a second."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.air import Air
from gnuradio.dawc.simulation.dsp import Rng, between, turned, wander
from gnuradio.dawc.simulation.keying import SOUND_RATE, Sent
from scipy import signal

_RATE, _SECONDS, _CHANNEL = 1.2e6, 1.2, 70e3


def _seconds(rng: Rng) -> float:
    return rng.uniform(0.5, 1)


def _speech(rng: Rng) -> np.ndarray:
    return keying.speech(rng, _seconds(rng), 0.15)


def _fsk(rng: Rng) -> Sent:
    baud, index = between(rng, 1200, 9600), rng.choice([0.5, 0.5, 1, 1.6, 3])
    return keying.fsk(rng, baud, index, between(rng, 150, 1000) / baud)


def _linear(name: str, points: np.ndarray) -> Callable[[Rng], Sent]:
    def make(rng: Rng) -> Sent:
        baud, symbols = between(rng, 5e3, 25e3), rng.choice(points, int(between(rng, 1000, 4000)))
        return Sent(name, keying._shaped(symbols, 4, rng.uniform(0.2, 0.6)), 4 * baud, baud)

    return make


def offset_qpsk(rng: Rng) -> Sent:
    baud = between(rng, 5e3, 25e3)
    i, q = (keying._shaped(rng.choice([-1.0, 1.0], 4000), 4, 0.5).real for _ in "iq")
    return Sent("qpsk", i + 1j * np.roll(q, 2), 4 * baud, baud)


def square_bpsk(rng: Rng) -> Sent:
    baud = between(rng, 1e3, 3e3)
    return Sent("bpsk", rng.choice([-1, 1 + 0j], 500).repeat(32), 32 * baud, baud)


def afsk(rng: Rng) -> Sent:
    """Packet radio's tones, over FM."""
    pitches = rng.choice([1200, 2200], 900).repeat(SOUND_RATE // 1200)
    sent = keying.fm(turned(np.cumsum(pitches) / SOUND_RATE).real, 3000)
    return Sent("afsk", sent.samples, sent.rate, 1200)


def broadcast(rng: Rng) -> Sent:
    """Stereo FM whose sound has no pitch."""
    rate, count = 400e3, 100_000
    hertz = 18e3 * wander(rng, count, 1500) + 6750 * turned(19e3 / rate * np.arange(count)).real
    return Sent("fm", turned(np.cumsum(hertz) / rate), rate)


def fading_pulses(rng: Rng) -> Sent:
    """OOK from an oscillator that dies away slowly."""
    sent = keying.ook(rng, 600e-6, 0.3)
    level = abs(sent.samples)
    sent.samples = np.maximum(level, signal.lfilter([0.07], [1, -0.93], level)) + 0j
    return sent


def with_ctcss(sound: np.ndarray, tone: float) -> np.ndarray:
    return 0.85 * sound + 0.15 * np.sin(2 * np.pi * tone / SOUND_RATE * np.arange(len(sound)))


def _radar(rng: Rng) -> Sent:
    width = between(rng, 1e-4, 4e-4)
    period = np.r_[np.ones(16), np.zeros(16 * rng.integers(4, 20))]
    return Sent("pulse", np.tile(period, rng.integers(20, 60)).astype(np.complex64), 16 / width)


_SQUARE = np.add.outer([-3, -1, 1, 3], [-3j, -1j, 1j, 3j]).ravel()
MAKERS: dict[str, Callable[[Rng], Sent]] = {
    "carrier": lambda rng: keying.carrier(_seconds(rng)),
    "am": lambda rng: keying.am(rng, _speech(rng)),
    "fm": lambda rng: keying.fm(_speech(rng), rng.choice([2500, 5000])),
    "ssb": lambda rng: keying.ssb(rng, _speech(rng)),
    "ook": lambda rng: keying.ook(rng, between(rng, 120e-6, 1e-3), rng.uniform(0.1, 0.6)),
    "fsk": _fsk,
    "afsk": afsk,
    "4fsk": lambda rng: keying.four_level(
        rng, rng.choice([2400, 4800]), _seconds(rng), rng.choice([0, 0.03])
    ),
    **{
        name: _linear(name, turned(np.arange(order) / order))
        for name, order in (("bpsk", 2), ("qpsk", 4), ("8psk", 8))
    },
    "qam": _linear("qam", _SQUARE),
    "chirp": lambda rng: keying.chirps(rng, between(rng, 10e3, 40e3), rng.uniform(0.1, 0.8)),
    "ofdm": lambda rng: keying.ofdm(rng, between(rng, 10e3, 40e3), rng.uniform(0.2, 0.8)),
    "pulse": _radar,
    "noise": lambda rng: keying.flat(rng, between(rng, 15e3, 40e3), _seconds(rng)),
}


def one_of_each(seed: int, snr_db: float) -> Air:
    """Each in a channel of its own."""
    rng = np.random.default_rng(seed)
    air = Air(rng, _RATE, _SECONDS)
    for make, channel in zip(MAKERS.values(), rng.permutation(len(MAKERS))):
        hertz = (channel - len(MAKERS) / 2 + rng.uniform(0.1, 0.3)) * _CHANNEL
        air.send(make(rng), snr_db, rng.uniform(0.05, 0.15), hertz)
    return air
