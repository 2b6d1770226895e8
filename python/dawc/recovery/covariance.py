"""Fits a power for each row to the channels' covariance, which works with more rows than channels.

p channels have p² covariances. The model is `noise * I + A diag(powers) A^H`. A and Y are whitened
throughout, and Y has a column for each snapshot.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .. import native
from .algebra import energy, row_energies
from .row_model import MARGIN_DB

_MOST_ROUNDS = 20
SETTLED_SIGMAS = 4  # no active row is further than this from the power that it was given
_NEAR_BEST = 0.6  # rows that come this near the best one are added with it; the rest may be echoes
_MOST_ROWS = 2  # for each channel; with more, the rows cannot be told apart in one frame
_MARGIN = 10 ** (MARGIN_DB / 10)


def middle(values: np.ndarray) -> float:
    """A quick median; 1 of nothing."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else 1.0


class Model:
    """What one set of powers implies. `filters` estimate each row with the others held down, and
    each one's `gains` is the inverse of all the power that comes through with it."""

    def __init__(self, A: np.ndarray, powers: np.ndarray, noise: float) -> None:
        self.A, self.powers, self.noise = A, powers, noise
        self.rows = np.flatnonzero(powers)
        columns = A[:, self.rows]
        self._covariance = covariance = (columns * powers[self.rows]) @ columns.conj().T
        covariance.flat[:: len(A) + 1] += noise
        self.inverse = np.linalg.inv(covariance)
        self.filters = A.conj().T @ self.inverse
        self.gains = np.einsum("jl,lj->j", self.filters, A).real
        # The share of that power which is not the row's own.
        self.others = np.maximum(1 - powers * self.gains, 1e-9)

    def root_of_inverse(self) -> np.ndarray:
        """What makes the channels white, with unit power, if the model is right."""
        return np.linalg.inv(np.linalg.cholesky(self._covariance))

    def ratios(self, Y: np.ndarray) -> np.ndarray:
        """Each row's measured power over the model's. If that is right, Gamma(N)/N."""
        return row_energies(self.filters @ Y) / (Y.shape[1] * self.gains)

    def corrected(self, Y: np.ndarray, ratios: np.ndarray) -> tuple[np.ndarray, float, float]:
        """The powers and the noise after a step of Fisher scoring, and that noise's variance."""
        filters, gains, count = self.filters[self.rows], self.gains[self.rows], len(self.rows)
        information = np.empty((count + 1, count + 1))
        cross = filters @ self.A[:, self.rows]
        information[:-1, :-1] = np.square(cross.real) + np.square(cross.imag)
        information[-1, :-1] = information[:-1, -1] = row_energies(filters)
        information[-1, -1] = energy(self.inverse)
        residue = self.inverse @ Y
        sides = np.zeros((count + 1, 2))
        sides[:-1, 0] = (ratios[self.rows] - 1) * gains
        sides[-1] = energy(residue) / Y.shape[1] - self.inverse.trace().real, 1
        information.flat[:: count + 2] *= 1 + 1e-9  # a measured A may repeat a column
        steps = np.linalg.solve(information, sides)
        powers = self.powers.copy()
        powers[self.rows] += steps[:-1, 0]
        return powers, self.noise + steps[-1, 0], steps[-1, 1] / Y.shape[1]


def all_row_powers(A: np.ndarray, Y: np.ndarray, updates: int = 80) -> tuple[np.ndarray, float]:
    """The likeliest powers and noise with every row free. Slow, but it needs no start."""
    scale = energy(Y) / Y.shape[1]
    Y, channels = Y / np.sqrt(scale), len(Y)
    powers, noise = np.full(A.shape[1], 1 / channels), 1e-3 / channels
    rows = np.flatnonzero(A.any(axis=0))
    for _ in range(updates):
        model = Model(A[:, rows], powers[rows], noise)
        powers[rows] *= model.ratios(Y)
        residue = energy(model.inverse @ Y) / Y.shape[1]
        noise = max(1e-9, noise * residue / model.inverse.trace().real)
        shares = powers[rows] * model.gains
        rows = rows[shares > 1e-4 * shares.max()]
    return powers * scale, noise * scale


def strongest_rows(A: np.ndarray, Y: np.ndarray, sparsity: int) -> np.ndarray:
    """As a solver. The sparsity may exceed the number of channels."""
    return np.argsort(-all_row_powers(A, Y)[0], kind="stable")[:sparsity]


threshold = lru_cache(256)(native.row_threshold)


class Tested(NamedTuple):
    model: Model
    ratios: np.ndarray


def tested_rows(
    model: Model, Y: np.ndarray, false_alarm: float, held: np.ndarray | bool = False
) -> Tested | None:
    """Adds, drops and refits rows from that model until none fails; None if they are too many.

    White noise gives any idle row with chance `false_alarm`. `held` marks rows known to be on,
    which stay unless their power has fallen."""
    A, count = model.A, Y.shape[1]
    limit = threshold(false_alarm / A.shape[1], count)
    added, is_held = np.zeros(A.shape[1], int), np.zeros(A.shape[1], bool) | held
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        ratios, active = model.ratios(Y), model.powers > 0
        # As if the row were idle. An error in the others' powers raises all idle rows alike.
        statistics = ratios / model.others / max(1.0, middle(ratios[~active]))
        excess = (statistics - 1) * model.others / model.gains
        astray = active & (abs(np.log(ratios + 1e-30)) > SETTLED_SIGMAS / np.sqrt(count))
        is_held &= (model.powers > model.noise) & ~(astray & (ratios < 1))
        failing = active & ~is_held & ((statistics < limit) | (excess < model.noise))
        passing = ~active & (statistics > limit) & (excess > _MARGIN * model.noise) & (added < 2)
        if not (rounds_left and (astray | failing | passing).any()):
            break
        powers = model.powers * ratios
        if passing.any():
            passing &= statistics - 1 > _NEAR_BEST * (statistics[passing].max() - 1)
            powers[passing] = excess[passing]
            added += passing
        # While a newcomer is unexplained, all of the others seem to have grown.
        if passing.any() and statistics[passing].max() > 2 * limit:
            powers[active] = model.powers[active]
        else:
            powers[astray] = np.maximum(excess, powers / 10)[astray]
            powers[failing] = 0
        if np.count_nonzero(powers) > min(_MOST_ROWS * len(A), 0.8 * A.shape[1]):
            return None
        model = Model(A, powers, model.noise)
    return Tested(model, ratios)


def first_model(A: np.ndarray, Y: np.ndarray, false_alarm: float) -> Model:
    """A start for `tested_rows`: the rows that stand out when every row is free."""
    powers, noise = all_row_powers(A, Y, 40)
    # Noise is the same power in every row, so what the rows have in common is moved to it.
    powers, noise = powers - powers.min(), noise + powers.min()
    free = Model(A, powers, noise)
    likely = free.ratios(Y) / free.others > threshold(false_alarm / A.shape[1], Y.shape[1])
    return Model(A, powers * likely, noise + middle(powers[~likely]))


def active_rows(A: np.ndarray, Y: np.ndarray, false_alarm: float) -> tuple[np.ndarray, bool]:
    """The rows of one frame, with nothing known; and whether they are too many to be sure of."""
    first = model = first_model(A, Y, false_alarm)
    for _ in range(2):  # the second time with the noise that the first leaves
        if not (tested := tested_rows(model, Y, false_alarm)):
            return first.rows, True
        _, noise, variance = tested.model.corrected(Y, tested.ratios)
        model = Model(A, tested.model.powers, max(noise, abs(variance) ** 0.5, model.noise / 10))
    return model.rows, False
