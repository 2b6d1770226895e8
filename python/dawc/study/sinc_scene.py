"""The paper's test signal, as a spectrum: sinc pulses on random carriers, in white noise."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

SAMPLE_RATE = 10e9
MHZ = 1e6


class Scene:
    """One `window` of seconds. Every band has height 1, so its amplitude goes with its width.

    Bands lie within the Nyquist range and do not overlap. `noise` is scaled for an SNR of 0 dB:
    it has the energy of all bands, spread over the whole range.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        widths: Sequence[float],
        window: float,
        carriers: Sequence[float] | None = None,
    ) -> None:
        size = round(SAMPLE_RATE * window)
        self.carriers = _draw_carriers(rng, widths) if carriers is None else np.array(carriers)
        self.delays = rng.uniform(0, window, len(widths))
        self.clean = np.zeros(size, complex)
        for width, carrier, delay in zip(widths, self.carriers, self.delays):
            bins = round((carrier - width / 2) * window) + np.arange(round(width * window))
            self.clean[bins] = np.exp(-2j * np.pi * (bins / window - carrier) * delay)
        self.occupied = self.clean != 0
        self.occupancy = np.count_nonzero(self.occupied) / size
        self.noise = rng.standard_normal(2 * size).view(complex)
        self.noise *= np.sqrt(self.occupancy / 2)

    def noisy(self, snr_db: float) -> np.ndarray:
        return self.clean + noise_gain(snr_db) * self.noise


def noise_gain(snr_db: float) -> float:
    return 10 ** (-snr_db / 20)


def _draw_carriers(rng: np.random.Generator, widths: Sequence[float]) -> np.ndarray:
    """Uniform over all placements: bands in random order, with the free spectrum cut at random."""
    order = rng.permutation(len(widths))
    ordered = np.asarray(widths, float)[order]
    free_below = np.sort(rng.uniform(0, SAMPLE_RATE - ordered.sum(), len(widths)))
    carriers = free_below + np.cumsum(ordered) - ordered / 2 - SAMPLE_RATE / 2
    return carriers[np.argsort(order)]
