"""The simulator's transmissions as bands, with no cutter between."""

import numpy as np
from gnuradio.dawc.folder.coding import HeldSamples
from gnuradio.dawc.signals.describer import Describer
from gnuradio.dawc.simulation.dsp import noise, power, resampled, turned

CENTER = 145e6


def width_of(sent):
    """What holds 99% of its power, in Hz."""
    spectrum = np.cumsum(power(np.fft.fftshift(np.fft.fft(sent.samples))))
    low, high = np.searchsorted(spectrum / spectrum[-1], [0.005, 0.995])
    return (high - low + 1) / len(spectrum) * sent.rate


def on_air(sent, snr_db, rate, offset=0, seed=0):
    """In noise of unit power, with some of that before and after."""
    y = resampled(sent.samples, sent.rate, rate)
    y *= np.sqrt(10 ** (snr_db / 10) * max(width_of(sent), 3e3) / rate / power(y).mean())
    y = np.pad(y, len(y) // 20)
    return y * turned(offset / rate * np.arange(len(y))) + noise(
        np.random.default_rng(seed), len(y)
    )


def band_of(x, rate, snr_db=20, center=CENTER):
    entry = {"id": 0, "start": 0, "end": len(x) / rate, "snr_db": snr_db, "overload": False}
    entry |= {"low": center - rate / 2, "high": center + rate / 2, "noise_density": 1 / rate}
    entry |= {"center_frequency": center, "sample_rate": rate}
    return entry, HeldSamples(x.astype(np.complex64))


def described(entry, samples):
    describer = Describer()
    entry = describer.described(entry, samples)
    assert describer.warnings() == []
    return entry


def heard(sent, snr_db, offset=0, looseness=2):
    """The described band and its samples."""
    rate = looseness * max(width_of(sent), 6e3) + 2 * abs(offset)
    x = on_air(sent, snr_db, rate, offset)
    entry, samples = band_of(x, rate, 10 * np.log10(max(power(x).mean() - 1, 1e-3)))
    return described(entry, samples), samples
