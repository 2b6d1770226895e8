"""A band as a file that another program reads, for `export` and for `sense --exec`."""

from __future__ import annotations

import math
import re
import wave
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import chain
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from ..basics.units import with_prefix
from ..folder.coding import Samples, stretches
from ..folder.dates import day_and_time
from ..folder.report import Band
from .band_format import AUDIO_RATE, BandFormat, Unfit
from .resampling import resampled

# rtl_433's decoders are tuned for its two usual rates.
_LOW_RATE, _HIGH_RATE = 250_000, 1_024_000
_SLOW_SENSORS = 200e6, 800e6  # Hz; above this, rtl_433 also turns to its high rate
_MOST_OVERSAMPLING = 1e4
_PEAK = 0.7  # of full scale, leaving room for the resampler's overshoot
QUIET_SECONDS = 0.03  # at each end: decoders take the noise level from it, and flush on it
_DITHER_VALUES = 1 << 17
# rtl_433 takes these words for a kind of sample wherever they stand in a path. A later one wins.
_MISREAD = re.compile(r"(?<![a-z0-9])(am|fm|i|q|ook|vcd|logic)(?![a-z0-9])", re.IGNORECASE)


class Converter(NamedTuple):
    target: BandFormat
    tag: str

    @classmethod
    def into(cls, folder: Path, target: BandFormat) -> Converter:
        misread = _MISREAD.search(f"{folder.absolute()} {folder.resolve()}")
        return cls(target, "_iq" if misread else "")

    def rate(self, band: Band) -> int:
        if self.target.audio:
            return self.target.rate or AUDIO_RATE
        width, rate = band["high"] - band["low"], self.target.rate
        if rate is None:
            return _usual_rate(band)
        if not min(width, band["sample_rate"]) <= rate <= _MOST_OVERSAMPLING * band["sample_rate"]:
            raise Unfit(
                f"band {band['id']} is {with_prefix(width, 'Hz')} wide, "
                "and the rate must be 1 to 10000 times that"
            )
        return rate

    def name(self, band: Band) -> str:
        """It tells rtl_433, or an SDR program, the time, centre and rate. They read no sign."""
        stem, center = Path(band["file"]).stem, band["center_frequency"]
        if moment := day_and_time(band.get("datetime")):
            stem += "_" + re.sub("[-:]", "", "T".join(moment)) + "Z"
        kind, rate = self.target.kind, f"{self.rate(band) / 1e3:.10g}k"
        megahertz = f"_{center / 1e6:.6f}M" * (center >= 1e6)
        if self.target.audio:
            return f"{stem}{megahertz}_{rate}_{self.target.audio}.{kind}"
        if kind == "wav":
            return f"{stem}{f'_{center:.0f}Hz' * (center > 0)}_iq.wav"
        return f"{stem}{self.tag}{megahertz}_{rate}.{kind}"

    def write(self, file: IO[bytes], band: Band, samples: Samples) -> None:
        rate, kind = self.rate(band), self.target.kind
        if self.target.audio:
            from .sound import demodulated  # GNU Radio's analog blocks are slow to load

            with demodulated(band, samples, self.target) as sound:
                parts = sound_values(sound, self.target)
                write_values(file, kind, parts, sound.count * rate / AUDIO_RATE, rate, 1)
        else:
            step = band["sample_rate"] / rate
            parts = (values.view(np.float32) for values in at_full_level(samples, step))
            write_values(file, kind, parts, samples.count / step, rate, 2)


def _usual_rate(band: Band) -> int:
    """Fast packets need the high rate, and some slow FSK needs the low one. A packet's speed is
    not known, but it cannot be fast if it is narrow or was recorded at the low rate."""
    width, grid = band["high"] - band["low"], band.get("channel", {"start": 0, "end": 2**56})
    recorded_slowly = grid["end"] - grid["start"] <= 1.1 * _LOW_RATE * (band["end"] - band["start"])
    among_slow_sensors = _SLOW_SENSORS[0] <= band["center_frequency"] < _SLOW_SENSORS[1]
    if width <= (_LOW_RATE if recorded_slowly or among_slow_sensors else _LOW_RATE / 4):
        return _LOW_RATE
    return _HIGH_RATE * math.ceil(band["sample_rate"] / _HIGH_RATE)


def at_full_level(samples: Samples, step: float) -> Iterator[np.ndarray]:
    """As `resampled`, with the peak brought near full scale."""
    peak = max((float(abs(values).max()) for values in stretches(samples)), default=0)
    gain = np.float32(_PEAK / max(peak, 1e-30))
    return (values * gain for values in resampled(samples, step))


def sound_values(sound: Samples, target: BandFormat) -> Iterator[np.ndarray]:
    """What `demodulated` gave, at the target's rate and its final level."""
    at_rate = resampled if target.audio == "auto" else at_full_level
    return (values.real for values in at_rate(sound, AUDIO_RATE / (target.rate or AUDIO_RATE)))


def write_values(
    file: IO[bytes], kind: str, parts: Iterator[np.ndarray], count: float, rate: int, channels: int
) -> None:
    """Between two stretches of quiet. `count` is roughly how many samples the parts hold."""
    quiet = _quiet(kind, channels * round(QUIET_SECONDS * rate))
    contents = chain([quiet], (_encoded(kind, values).tobytes() for values in parts), [quiet])
    if kind != "wav":
        return file.writelines(contents)
    if 2 * channels * (count + rate) >= 2**32:
        raise Unfit("a band is too long for a WAV file, which holds 4 GB")
    with wave.open(file, "wb") as wav:
        wav.setparams((channels, 2, rate, 0, "NONE", ""))
        for content in contents:
            wav.writeframesraw(content)


@cache
def _dither() -> np.ndarray:
    """Around the middle of cu8's range, with the half that makes truncation round."""
    return np.random.default_rng(0).uniform(127, 129, _DITHER_VALUES).astype(np.float32)


@lru_cache(maxsize=8)
def _quiet(kind: str, count: int) -> bytes:
    return _encoded(kind, np.zeros(count, np.float32)).tobytes()


def _encoded(kind: str, values: np.ndarray) -> np.ndarray:
    if kind == "cf32":
        return values
    if kind != "cu8":
        return np.rint(np.clip(values, -1, 1) * np.float32(32767)).astype("<i2")
    levels, dither = values * np.float32(127.5), _dither()
    levels += (
        dither[: len(levels)] if len(levels) <= len(dither) else np.resize(dither, len(levels))
    )
    return np.minimum(np.maximum(levels, 0, out=levels), 255, out=levels).astype(np.uint8)
