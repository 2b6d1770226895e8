"""A crowd's model as one matrix, which reads further frames for as long as nothing changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import native
from ..recovery.covariance import SETTLED_SIGMAS, Model

_LOUDNESS_DRIFT = (
    0.1  # of a frame's power over the model's; chance gives 0.02 with the default plan
)


class Reading(NamedTuple):
    """With a column for each snapshot."""

    outputs: np.ndarray  # of each row's filter, with unit power if the model is right
    powers: np.ndarray
    ratios: np.ndarray  # each row's mean
    loudness: np.ndarray  # each snapshot's power over the model's


class RowFilters:
    """`limit` is the row test's threshold, and `held` marks rows that need not pass it."""

    def __init__(
        self, model: Model, whitener: np.ndarray, noise: float, limit: float, held: np.ndarray
    ) -> None:
        self._model, self._noise, self._channels = model, noise, len(whitener)
        both = np.vstack([model.filters / np.sqrt(model.gains)[:, None], model.root_of_inverse()])
        self._matrix = (both @ whitener).astype(np.complex64)
        self._idle = idle = model.powers == 0
        gains = model.gains * noise
        self._typical = float(gains[idle].mean())
        self._idle_shares, self._excess_scale = idle / idle.sum(), idle / gains
        self._clearness = np.where(idle, gains / self._typical, 1).astype(np.float32)
        self._activity_scale = (1 / model.others[model.rows, None]).astype(np.float32)
        self._least = np.where(idle | held, 0, limit * model.others)
        self._most = np.where(idle, limit, np.inf)

    @property
    def blindness(self) -> float:
        """How many times stronger than in a quiet spectrum a row must be."""
        return self._channels / len(self._idle) / self._typical

    def read(self, snapshots: np.ndarray) -> Reading:
        outputs, rows = self._matrix @ snapshots.T.astype(np.complex64, copy=False), len(self._idle)
        powers = np.square(outputs.real) + np.square(outputs.imag)
        ratios = powers[:rows] @ np.full(len(snapshots), 1 / len(snapshots), np.float32)
        return Reading(outputs, powers, ratios, powers[rows:].sum(axis=0) / self._channels)

    def explains(self, reading: Reading, click: float) -> bool:
        """Whether no row would be added, dropped or refitted, and no snapshot is `click` loud."""
        ratios, count = reading.ratios, len(reading.loudness)
        active, most = ratios[self._model.rows], np.exp(SETTLED_SIGMAS / count**0.5)
        return bool(
            abs(reading.loudness.sum() / count - 1) < _LOUDNESS_DRIFT
            and reading.loudness.max() < click
            and ((self._least <= ratios) & (ratios < self._most)).all()
            and active.min(initial=1) * most > 1 > active.max(initial=1) / most
        )

    def signal(self, reading: Reading, row: int) -> np.ndarray:
        return reading.outputs[row] / np.sqrt(self._model.gains[row])

    def row_fit(self, reading: Reading, is_full: bool) -> native.RowFit:
        rows, ratios = self._model.rows, reading.ratios
        return native.RowFit.of_crowd(
            rows,
            self._model.powers[rows],
            self._noise,
            1 + (ratios / (ratios @ self._idle_shares) - 1) * self._excess_scale,
            1 / (self._typical * len(reading.loudness) ** 0.5),
            self._clearness,
            reading.loudness * self._noise,
            reading.powers[rows] * self._activity_scale,
            self._channels,
            is_full,
        )
