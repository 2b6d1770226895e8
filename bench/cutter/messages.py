"""Whether a band gives back a transmission's bits or speech as well as the input does."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from gnuradio.dawc.simulation.air import Source
from gnuradio.dawc.simulation.dsp import resampled, turned
from gnuradio.dawc.simulation.keying import Sent
from scipy import ndimage

_SPARE_ERRORS = 0.002  # of the chips: a marginal one can fall either way
_LEAST_LIKENESS = 0.95


def _frequency(y: np.ndarray) -> np.ndarray:
    """Weighted by the power, so that silence says nothing."""
    return (y * np.roll(y, 1).conj()).imag


def _chip_errors(y: np.ndarray, sent: Sent, chips: np.ndarray) -> float:
    each = round(sent.rate / (sent.symbol_rate or sent.rate))
    soft = _frequency(y) if sent.modulation == "fsk" else abs(y)
    soft = ndimage.uniform_filter1d(soft, each // 2)[each // 2 :: each][: len(chips)]
    ones = chips[: len(soft)] == 1
    threshold = (np.median(soft[ones]) + np.median(soft[~ones])) / 2
    return float(np.mean((soft > threshold) != ones))


def _likeness(got: np.ndarray, wanted: np.ndarray) -> float:
    got, wanted = got - got.mean(), wanted - wanted.mean()
    return float(abs(np.vdot(got, wanted)) / (np.linalg.norm(got) * np.linalg.norm(wanted) + 1e-30))


def comes_back(band: np.ndarray, whole: np.ndarray, source: Source, rate: float) -> bool:
    """`band` and `whole` are the band and the input during the source, at the input's rate."""
    sent = source.sent
    assert sent
    reach = max(source.box.high - source.frequency, source.frequency - source.box.low)
    phasors = turned(-source.frequency / rate * np.arange(len(whole)))
    ours, theirs = (resampled(x * phasors, rate, sent.rate, 2.2 * reach) for x in (band, whole))
    if sent.chips is not None and len(np.unique(sent.chips)) == 2:
        errors = [_chip_errors(y, sent, sent.chips) for y in (ours, theirs)]
        return errors[0] <= 1.5 * errors[1] + _SPARE_ERRORS
    if sent.modulation == "carrier":
        return bool(np.linalg.norm(ours) > _LEAST_LIKENESS**2 * np.linalg.norm(theirs))
    # What the input itself gives back is the most that can be asked.
    sounds: dict[str, Callable[[np.ndarray], np.ndarray]] = {"am": np.abs, "fm": _frequency}
    heard = sounds.get(sent.modulation, np.asarray)
    wanted = heard(sent.samples[: len(ours)])
    likeness = [_likeness(heard(y[: len(wanted)]), wanted) for y in (ours, theirs)]
    return likeness[0] >= _LEAST_LIKENESS * likeness[1]
