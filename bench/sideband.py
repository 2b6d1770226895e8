"""How well --audio auto finds a sideband voice's carrier."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from gnuradio.dawc.signals.sideband import suppressed_carrier
from gnuradio.dawc.simulation.demo_air import SOUND_RATE, microphone, spoken
from gnuradio.dawc.simulation.dsp import noise, power, turned
from measuring import heading, row
from scipy import signal

_TRIALS, _STEP, _WIDTH = 100, 3, 2600
_VOICES = "en-gb", "en-us+f3", "en-us+m3", "en-gb+f2", "de"
_PHRASES = (
    "you are five and nine here with some fading",
    "the weather is wet and windy",
    "my aerial is a wire in the garden",
    "I will be back on the air after lunch",
    "thank you for the call and good luck in the contest",
)


def sideband_pitch(scratch: Path) -> None:
    heading("speech", "SNR", "wrong sideband", "median error", "nine in ten within", "worst")
    rate = SOUND_RATE / _STEP
    for seconds, snr_db in (1, 20), (3, 20), (3, 8), (8, 20):
        rng, errors = np.random.default_rng(0), []
        for trial in range(_TRIALS):
            words = spoken(", ".join(rng.permutation(_PHRASES)), _VOICES[trial % len(_VOICES)])
            sound = microphone(words)[int(rng.integers(SOUND_RATE)) :][: seconds * SOUND_RATE]
            side, is_upper = signal.resample_poly(signal.hilbert(sound), 1, _STEP), trial % 2 == 0
            carrier = rng.uniform(-400, 400)
            x = (side if is_upper else side.conj()) * turned(carrier / rate * np.arange(len(side)))
            x *= np.sqrt(10 ** (snr_db / 10) * _WIDTH / rate / power(x).mean())
            found, above = suppressed_carrier(x + noise(rng, len(x)), rate)
            errors += [abs(found - carrier)] * (above == is_upper)
        figures = (f"{hertz:.0f} Hz" for hertz in np.percentile(errors, [50, 90, 100]))
        row(f"{seconds} s", f"{snr_db} dB", f"{_TRIALS - len(errors)} of {_TRIALS}", *figures)
