"""Test signals with a known truth. Any stretch can be made without the samples before it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from ..basics.checks import between, finite, one_of, positive, whole

KINDS = ("qpsk", "noise", "ook", "fsk", "tone", "sinc")
NOISE_POWER = 1e-4
CHUNK = 1 << 16
_SPAN = 32  # symbols in a pulse
_SYMBOL_BLOCK = 4096
_FINEST = 1e-5  # least width over the sample rate; pulses are stored whole


@dataclass(frozen=True)
class Signal:
    """On for `duration` seconds from `start`, and again every `period`. `drift` is in Hz/s.

    `snr_db` compares its power while on with the noise in `width`.
    """

    center: float
    width: float
    kind: str = "qpsk"
    snr_db: float = 20.0
    start: float = 0.0
    duration: float | None = None
    period: float | None = None
    drift: float = 0.0

    def __post_init__(self) -> None:
        one_of("kind", self.kind, KINDS)
        finite("center", self.center)
        finite("drift", self.drift)
        positive("width", self.width)
        between("snr_db", self.snr_db, -100, 200)
        between("start", self.start, 0)
        if self.duration is not None:
            positive("duration", self.duration)
        if self.period is not None:
            between("period", self.period, self.length if self.length < math.inf else 0)
            positive("duration, with a period,", self.length)

    @classmethod
    def of(cls, given: Signal | Mapping | Sequence) -> Signal:
        """From a dict of the fields, or a tuple of the first few."""
        if isinstance(given, Signal):
            return given
        try:
            return cls(**given) if isinstance(given, Mapping) else cls(*given)
        except TypeError:
            names = ", ".join(field.name for field in fields(cls))
            raise ValueError(f"each of bands must give {names}; not {given!r}") from None

    @property
    def length(self) -> float:
        if self.duration is not None:
            return self.duration
        return 3000 / self.width if self.kind == "sinc" else math.inf

    def into_burst(self, times: np.ndarray) -> np.ndarray:
        """Seconds since the burst began; negative before the first."""
        since = times - self.start
        return np.where(since < 0, since, since % self.period) if self.period else since


class _Emitter:
    """Raised-cosine pulses on whole samples, with the roll-off that gives the width."""

    def __init__(self, signal: Signal, sample_rate: float, seed: Sequence[int]) -> None:
        between("width", signal.width, _FINEST * sample_rate, sample_rate)
        between("center", signal.center, -sample_rate / 2, sample_rate / 2)
        self._signal, self._rate, self._seed = signal, sample_rate, seed
        self._gain = math.sqrt(
            NOISE_POWER * signal.width / sample_rate * 10 ** (signal.snr_db / 10)
        )
        width = signal.width / (3 if signal.kind == "fsk" else 1)
        self._step = math.ceil(1.2 * sample_rate / width)
        roll_off = min(1.0, width * self._step / sample_rate - 1)
        t = np.arange(_SPAN * self._step) / self._step - _SPAN // 2
        shape = np.sinc(roll_off * t + 0.5) + np.sinc(roll_off * t - 0.5)
        pulse = np.sinc(t) * shape * np.pi / 4 * np.cos(np.pi * t / _SPAN) ** 2
        self._pulses = pulse.reshape(_SPAN, self._step)[::-1].astype(np.float32)
        if signal.kind in ("qpsk", "noise"):
            self._gain /= math.sqrt(np.sum(pulse**2) / self._step)

    def add_to(self, out: np.ndarray, first: int) -> None:
        signal = self._signal
        times = (first + np.arange(len(out))) / self._rate
        if signal.kind == "sinc":
            since = signal.into_burst(times)
            pulse = np.sinc(signal.width * (since - signal.length / 2))
            gate = (since >= 0) & (since < signal.length)
            values = pulse * gate * math.sqrt(signal.width * signal.length)
        elif (modulated := self._modulated(first, times)) is None:
            return
        else:
            values = modulated
        turns = signal.center * times + signal.drift / 2 * (times - signal.start) ** 2
        out += self._gain * values * _phasor(turns)

    def _modulated(self, first: int, times: np.ndarray) -> np.ndarray | None:
        signal, step, count = self._signal, self._step, len(times)
        symbols = np.arange(
            first // step - _SPAN // 2 + 1, (first + count) // step + _SPAN // 2 + 1
        )
        since = signal.into_burst(symbols * step / self._rate)
        # With no start, it was already on when the scene began.
        gate = ((since >= 0) | (signal.start == 0 and not signal.duration)) & (
            since < signal.length
        )
        if not gate.any():
            return None

        def shaped(values: np.ndarray) -> np.ndarray:
            windows = np.lib.stride_tricks.sliding_window_view(values * gate, _SPAN)
            return (windows.astype(np.complex64) @ self._pulses).ravel()[first % step :][:count]

        drawn = self._drawn(symbols)
        if signal.kind == "fsk":
            upper = _phasor(signal.width / 3 * times)
            return shaped(drawn.real > 0) * upper + shaped(drawn.real <= 0) * upper.conj()
        alphabets = {
            "qpsk": (np.sign(drawn.real) + 1j * np.sign(drawn.imag)) / math.sqrt(2),
            "noise": drawn,
            "ook": (drawn.real > 0) * math.sqrt(2),
            "tone": np.ones(len(drawn)),
        }
        return shaped(alphabets[signal.kind])

    def _drawn(self, symbols: np.ndarray) -> np.ndarray:
        first, last = (symbols[[0, -1]] + _SYMBOL_BLOCK) // _SYMBOL_BLOCK
        blocks = [_normal([*self._seed, i], _SYMBOL_BLOCK) for i in range(first, last + 1)]
        return np.concatenate(blocks)[symbols - (first - 1) * _SYMBOL_BLOCK]


class Scene:
    def __init__(
        self,
        sample_rate: float,
        bands: Iterable[Signal | Mapping | Sequence],
        seed: int,
        noise: bool,
    ) -> None:
        sample_rate, self._seed = (
            positive("sample_rate", sample_rate),
            whole("seed", seed, 0, 2**63),
        )
        self.signals = [Signal.of(band) for band in bands]
        self._emitters = [
            _Emitter(signal, sample_rate, (self._seed, i + 1))
            for i, signal in enumerate(self.signals)
        ]
        self._noise = noise

    def chunk(self, index: int) -> np.ndarray:
        """Samples from index * CHUNK."""
        out = np.zeros(CHUNK, np.complex64)
        if self._noise:
            out += math.sqrt(NOISE_POWER) * _normal([self._seed, 0, index], CHUNK)
        for emitter in self._emitters:
            emitter.add_to(out, index * CHUNK)
        return out

    def samples(self, count: int) -> np.ndarray:
        return np.concatenate([self.chunk(i) for i in range(count // CHUNK + 1)])[:count]


def _normal(seed: Sequence[int], count: int) -> np.ndarray:
    parts = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) * np.float32(math.sqrt(0.5))


def _phasor(turns: np.ndarray) -> np.ndarray:
    angles = (2 * np.pi * (turns - np.floor(turns))).astype(np.float32)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).view(np.complex64).ravel()
