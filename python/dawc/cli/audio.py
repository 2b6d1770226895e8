"""A band as sound, from GNU Radio's own demodulators."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, gr
from gnuradio import filter as filters

from ..blocks.sample_writer import sample_writer
from ..recordings.coding import SampleFile, Samples, stretches
from ..recordings.overwriting import named_errors
from ..recordings.report import Band
from ..recordings.resampling import resampled
from .conversion import Unfit
from .targets import Target

_RATE = 48_000
_WFM_DECIMATION = 5
_MOST_DECIMATION = 10
_VOICE = 300, 3000  # Hz from a single sideband's carrier
_TAIL_SECONDS = 0.05  # pushes the last samples through filters that work in batches


@contextmanager
def demodulated(band: Band, samples: Samples, target: Target) -> Iterator[tuple[Samples, int]]:
    """The sound as the real part of complex samples, and their rate."""
    least = _WFM_DECIMATION if target.audio == "wfm" else 1
    decimation = max(least, math.ceil((band["high"] - band["low"]) / _RATE))
    if decimation > _MOST_DECIMATION * least:
        raise Unfit(f"band {band['id']} is far too wide for {target.audio}")
    rate = decimation * _RATE
    chain = _demodulator(band, samples, target, decimation)
    with tempfile.TemporaryDirectory(prefix="dawc-") as scratch:
        radio, sound = Path(scratch, "radio"), Path(scratch, "sound")
        with named_errors(radio), open(radio, "wb") as file:
            file.writelines(part.data for part in resampled(samples, band["sample_rate"] / rate))
            file.write(bytes(8 * round(_TAIL_SECONDS * rate)))
        top, writer = gr.top_block(), sample_writer(sound)
        writer.log_errors = False
        source = blocks.file_source(gr.sizeof_gr_complex, str(radio))
        top.connect(source, *chain, blocks.float_to_complex(), writer)
        top.start()
        top.wait()
        if writer.error:
            raise writer.error
        count = min(writer.position, round(samples.count / band["sample_rate"] * _RATE))
        yield _Sound(str(sound), 8 * count), _RATE


def _demodulator(
    band: Band, samples: Samples, target: Target, decimation: int
) -> list[gr.basic_block]:
    rate = decimation * _RATE
    if target.audio == "nfm":
        return [analog.nbfm_rx(_RATE, rate)]
    if target.audio == "wfm":
        return [analog.wfm_rcv(rate, decimation)]
    if target.audio == "am":
        taps = filters.firdes.low_pass(1, rate, 5000, 1000)
        return [blocks.complex_to_mag(), filters.fir_filter_fff(decimation, taps)]
    side = 1 if target.audio == "usb" else -1
    if target.carrier is None:
        offset = _edge(samples, side) * band["sample_rate"] - side * _VOICE[0]
    else:
        offset = target.carrier - band["center_frequency"]
    if abs(offset) > band["sample_rate"] / 2 + _VOICE[1]:
        raise Unfit(f"band {band['id']} is not beside --carrier")
    low, high = sorted(side * edge for edge in (_VOICE[0] - 150, _VOICE[1] + 150))
    taps = filters.firdes.complex_band_pass(1, rate, low, high, 200)
    moved = blocks.rotator_cc(-2 * math.pi * offset / rate)
    return [moved, filters.fft_filter_ccc(decimation, taps), blocks.complex_to_real()]


def _edge(samples: Samples, side: int) -> float:
    """Where the signal begins, coming from the carrier's side, as a share of the rate."""
    size = 512
    power = np.zeros(size)
    for values in stretches(samples):
        frames = np.pad(values, (0, -len(values) % size)).reshape(-1, size)
        power += np.sum(abs(np.fft.fft(frames * np.hanning(size))) ** 2, axis=0)
    strong = np.fft.fftfreq(size, 1)[power >= power.max() / 30]
    return float(strong.min() if side > 0 else strong.max())


class _Sound(SampleFile):
    """Without its mean, which is a carrier's level in AM and its offset in FM."""

    def __init__(self, path: str, size: int) -> None:
        super().__init__(path, size)
        self._mean = 0.0
        self._mean = sum(float(part.real.sum()) for part in stretches(self)) / max(self.count, 1)

    def read(self, start: int, count: int) -> np.ndarray:
        return super().read(start, count) - self._mean
