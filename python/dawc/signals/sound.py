"""A band as sound: from GNU Radio's own demodulators, a bare discriminator, or `speech`."""

from __future__ import annotations

import math
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from gnuradio import analog, blocks, gr
from gnuradio import filter as filters

from ..basics.overwriting import named_errors
from ..folder.coding import SampleFile, Samples, stretches
from ..folder.report import Band
from .band_format import AUDIO_RATE, BandFormat, Unfit
from .resampling import resampled

_WFM_DECIMATION = 5
NFM_DEVIATION, _WFM_DEVIATION = 5000, 75e3
_MOST_DECIMATION = 10
_VOICE = 300, 3000  # Hz from a single sideband's carrier
_BATCH = 1024  # samples
_TAIL_SECONDS = 0.3  # pushes the last batch through; a wide band's sideband filter takes 0.25 s


@contextmanager
def demodulated(band: Band, samples: Samples, target: BandFormat) -> Iterator[Samples]:
    """The sound as the real part of complex samples, at `AUDIO_RATE`. Only "auto" sets a level."""
    voice = None
    if target.audio == "auto":
        from . import speech  # SciPy's filters are slow to load

        voice = speech.voice_of(band, samples)
    mode = voice.mode if voice else target.audio
    least = _WFM_DECIMATION if mode == "wfm" else 1
    decimation = max(least, math.ceil((band["high"] - band["low"]) / AUDIO_RATE))
    if decimation > _MOST_DECIMATION * least:
        raise Unfit(f"band {band['id']} is far too wide for {mode}")
    rate, wanted = decimation * AUDIO_RATE, round(samples.count / band["sample_rate"] * AUDIO_RATE)
    chain = [] if voice or mode == "flat" else _demodulator(band, samples, target, decimation)
    with tempfile.TemporaryDirectory(prefix="dawc-") as scratch:
        radio, sound = Path(scratch, "radio"), Path(scratch, "sound")
        tail = np.zeros(round(_TAIL_SECONDS * rate))
        at_rate = _saved(radio, resampled(samples, band["sample_rate"] / rate), [tail])
        if voice:
            parts = speech.demodulated_speech(voice, at_rate, decimation, target.deemphasis_seconds)
            plain = _saved(sound, parts)
            plain.count = min(plain.count, wanted)
            yield speech.Levelled(plain, voice)
        elif mode == "flat":
            steps = _saved(Path(scratch, "steps"), _discriminated(at_rate, rate))
            count = _saved(sound, resampled(steps, decimation)).count
            yield _Sound(str(sound), 8 * min(count, wanted))
        else:
            yield _Sound(str(sound), _run(radio, chain, sound, 8 * wanted))


def _discriminated(radio: Samples, rate: float) -> Iterator[np.ndarray]:
    """With no flowgraph, as decoders take many at once, and GNU Radio's buffers race when made."""
    last = np.zeros(1, np.complex64)
    for values in stretches(radio):
        steps = values * np.concatenate([last, values[:-1]]).conj() + 0  # -0 has an angle
        yield np.angle(steps) * (rate / (2 * math.pi * NFM_DEVIATION))
        last = values[-1:]


def _saved(path: Path, *streams: Iterable[np.ndarray]) -> SampleFile:
    with named_errors(path), open(path, "wb") as file:
        file.writelines(np.asarray(part, np.complex64).data for each in streams for part in each)
    return SampleFile(str(path), path.stat().st_size)


def _run(radio: Path, chain: list[gr.basic_block], sound: Path, wanted: int) -> int:
    """Returns how many of the `wanted` bytes of sound came."""
    with named_errors(sound), open(sound, "wb", buffering=0) as file:
        # On a full disk this sink ends the flowgraph, where file_sink would leave it hanging.
        sink = blocks.file_descriptor_sink(gr.sizeof_gr_complex, os.dup(file.fileno()))
        source = blocks.file_source(gr.sizeof_gr_complex, str(radio))
        # Vector kernels round a batch's end differently, so no batch may depend on timing.
        chain[0].set_output_multiple(_BATCH)
        chain[0].set_max_noutput_items(_BATCH)
        top = gr.top_block()
        top.connect(source, *chain, blocks.float_to_complex(), sink)
        top.start()
        top.wait()
        size = min(file.tell(), wanted)
        file.write(b"\0")  # raises the error that the sink met, if it met one
    return size


def _demodulator(
    band: Band, samples: Samples, target: BandFormat, decimation: int
) -> list[gr.basic_block]:
    rate = decimation * AUDIO_RATE
    deviation = _WFM_DEVIATION if target.audio == "wfm" else NFM_DEVIATION
    discriminator = analog.quadrature_demod_cf(rate / (2 * math.pi * deviation))
    if target.audio == "nfm":
        # analog.nbfm_rx has these stages, but prints on standard output.
        voice = filters.fir_filter_fff(decimation, filters.firdes.low_pass(1, rate, 2700, 500))
        return [discriminator, analog.fm_deemph(rate, 75e-6), voice]
    if target.audio == "wfm":
        # analog.wfm_rcv has these stages, but only one de-emphasis.
        skirt = AUDIO_RATE / 32
        taps = filters.firdes.low_pass(1, rate, AUDIO_RATE / 2 - skirt, skirt)
        mono = filters.fir_filter_fff(decimation, taps)
        return [discriminator, mono, analog.fm_deemph(AUDIO_RATE, target.deemphasis_seconds)]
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
