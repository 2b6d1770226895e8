"""What a few frames say of the converter that made them. Frames are snapshots by channels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..recovery.algebra import column_energies, energy, row_energies
from ..recovery.row_model import make_row_model, whitened

_DEAD_SHARE = 0.25  # of the power that a channel should have
_NOISY = 4  # times the usual channel's noise, to stand out before anything has been fitted
_STRONG = 0.1  # of the strongest row's power
_FEW_COLUMNS = 4  # that tones, or a signal's skirts, may add to a fit's rows
_BEYOND_CHANCE = 3
_LEAST_FREEDOM = 30  # snapshots beyond the channels, to tell each one's noise


class Look(NamedTuple):
    """One frame's fit."""

    data: np.ndarray  # channels by snapshots
    mean: np.ndarray  # that was taken out of them
    rows: list[int]
    powers: np.ndarray
    noise: float
    full: bool

    @property
    def peak(self) -> float:
        return self.powers.max(initial=0)


class Model:
    """The row test for a matrix whose dead channels are rows of zeros, and a shape of noise."""

    def __init__(self, A: np.ndarray, covariance: np.ndarray | None = None) -> None:
        self.A = A
        self.W, self.WA = whitened(A, covariance)
        self._test = make_row_model(self.W, self.WA)

    def look(self, frame: np.ndarray, centre: bool = True) -> Look:
        """With `centre`, offsets cannot pass for rows, but a tone on a segment's edge is lost."""
        mean = frame.mean(axis=0, dtype=complex) * centre
        data = frame - mean
        fit = self._test.fit(data, [])
        return Look(data.T, mean, fit.rows, np.array(fit.powers), fit.true_noise, fit.full)

    def outside(self, rows: Sequence[int], values: np.ndarray) -> np.ndarray:
        """The part of whitened values that these rows cannot explain."""
        basis = np.linalg.qr(self.WA[:, rows])[0]
        return values - basis @ (basis.conj().T @ values)

    def signals(self, rows: Sequence[int], data: np.ndarray) -> np.ndarray:
        return np.linalg.lstsq(self.WA[:, rows], self.W @ data, rcond=None)[0]

    def dense_part(self, vector: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """What is left of a vector once the few columns that suit it best are taken out."""
        for _ in range(min(_FEW_COLUMNS, len(vector) // 6)):
            sizes = np.linalg.norm(columns, axis=0)
            best = np.argmax(abs(vector.conj() @ columns) / (sizes + 1e-3 * sizes.max() + 1e-300))
            unit = columns[:, best] / (sizes[best] + 1e-300)
            vector = vector - unit * np.vdot(unit, vector)
            columns = columns - np.outer(unit, unit.conj() @ columns)
        return vector


def without(A: np.ndarray, channels: Sequence[int] | np.ndarray) -> np.ndarray:
    kept = A.copy()
    kept[np.asarray(channels, int)] = 0
    return kept


def dead_channels(A: np.ndarray, frames: Sequence[np.ndarray]) -> list[int]:
    """One strong tone leaves some channels far weaker than the rest. So a weak channel is dead only
    if the others say that it should be stronger, and it has nothing in common with them."""
    data = _centred(frames)
    power, gains = row_energies(data) / data.shape[1], row_energies(A)
    used = np.flatnonzero(gains)
    levels = power[used] / gains[used]
    weak = used[levels < _DEAD_SHARE * np.quantile(levels, 0.75)]
    if not len(weak) or len(used) - len(weak) < 2:
        return []
    # Evened out, or what is loudest in the noisiest channels would pass for signals.
    rest, noise_powers = np.setdiff1d(used, weak), np.zeros(len(A))
    enough = data.shape[1] - len(rest) >= _LEAST_FREEDOM and len(rest) < A.shape[1]
    noise_powers[rest] = _unpredictable(data[rest])
    others = Model(without(A, weak), _in_row_units(A, np.diag(noise_powers)) if enough else None)
    expected = np.zeros(len(weak))
    for look in map(others.look, frames):
        heard = A[:, look.rows] @ others.signals(look.rows, look.data)
        noise = input_noise(others.A, look.data - heard)
        expected += (row_energies(heard[weak]) / heard.shape[1] + noise * gains[weak]) / len(frames)
    basis = np.linalg.qr(data[rest].T)[0]
    shared = row_energies(data[weak] @ basis.conj()) / data.shape[1]
    by_chance = basis.shape[1] / data.shape[1]
    apart = shared <= (0.1 + 1.2 * by_chance) * power[weak]
    return weak[apart & (power[weak] <= _DEAD_SHARE * expected)].tolist()


def input_noise(A: np.ndarray, data: np.ndarray) -> float:
    """The noise in a row, from what the channels share. Their own noise does not count."""
    sizes = np.sqrt(row_energies(data))[:, None]
    weights = 1 / np.maximum(sizes, 0.3 * np.median(sizes) + 1e-30)  # noisy channels say less
    A, data = weights * A, weights * data
    shared = A @ A.conj().T
    np.fill_diagonal(shared, 0)
    return max(0.0, np.vdot(data, shared @ data).real / data.shape[1] / (energy(shared) + 1e-300))


def noise_shape(A: np.ndarray, level: float, own: np.ndarray) -> np.ndarray | None:
    """The channels' noise covariance, scaled to hold as much as unit noise in every row would.
    None if their own noise hardly counts."""
    gains = row_energies(A)
    shares = own[gains > 0] / (level * _unpredictable(A[gains > 0]))
    if shares.mean() < 0.2 and shares.max() < 0.7:
        return None
    return _in_row_units(A, level * A @ A.conj().T + np.diag(own * (gains > 0)))


def _in_row_units(A: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """The row test compares rows' powers with the noise, so the two need one unit."""
    powers, gains = covariance.diagonal().real, row_energies(A)
    used = (powers > 0) & (gains > 0)
    return covariance / np.median(powers[used] / gains[used])


def rough_noise(
    A: np.ndarray, frames: Sequence[np.ndarray], own: np.ndarray | None
) -> np.ndarray | None:
    """A first `noise_shape`, from what no other channel predicts of each. `own` is each channel's
    noise if it was calibrated; otherwise only the very noisy are found."""
    used = np.flatnonzero(A.any(axis=1))
    data = _centred(frames)[used]
    freedom = data.shape[1] - len(used)
    if freedom < _LEAST_FREEDOM or len(used) >= A.shape[1]:
        return None
    alone = _unpredictable(data) / freedom
    gains = _unpredictable(A[used])
    level = float(np.median(alone / gains))
    if own is None:
        own = np.zeros(len(A))
        own[used] = alone * (alone > _NOISY * level * gains)
    return noise_shape(A, max(level - np.median(own[used] / gains), 0.05 * level), own)


def fitted_noise(model: Model, looks: Sequence[Look]) -> np.ndarray | None:
    """`noise_shape` by a step of Fisher scoring on what lies outside each frame's rows."""
    used = np.flatnonzero(model.A.any(axis=1))
    if len(model.W) < len(used):  # with more channels than rows, the two cannot be told apart
        return None
    information, score = np.zeros((len(used) + 1,) * 2), np.zeros(len(used) + 1)
    usual = np.median([look.noise for look in looks])
    for look in looks:
        channels, rows = (model.outside(look.rows, each) for each in (model.W[:, used], model.WA))
        residual = model.outside(look.rows, model.W @ look.data) * np.sqrt(usual / look.noise)
        folded = rows @ rows.conj().T
        cross = (channels.conj() * (folded @ channels)).sum(axis=0).real
        information += np.block(
            [[abs(channels.conj().T @ channels) ** 2, cross[:, None]], [cross, energy(folded)]]
        )
        heard = [*row_energies(channels.conj().T @ residual), energy(rows.conj().T @ residual)]
        score += np.array(heard) / residual.shape[1]
    sizes = np.sqrt(information.diagonal())
    solved = np.linalg.lstsq(information / np.outer(sizes, sizes), score / sizes, rcond=1e-3)[0]
    own = np.zeros(len(model.A))
    own[used] = (solved / sizes)[:-1]
    level = max(solved[-1] / sizes[-1], 0.02 * usual)
    typical = float(np.median(own[used]))
    folded = level * _unpredictable(model.A[used])
    if typical < 0.15 * np.median(folded):
        own[used] *= own[used] > 0.7 * folded  # the rest is the estimate's scatter
    return noise_shape(model.A, level, np.maximum(own, max(0, typical / 2)))


def offset_change(model: Model, looks: Sequence[Look]) -> np.ndarray | None:
    """The constant that every frame holds, if it is more than a few tones could be.

    A tone on a segment's edge is constant too, but lies along one column, and only at some
    positions of the comb. Frames that disagree with the rest count for less.
    """
    unit = np.eye(len(model.W))
    means, weights = [model.W @ look.mean for look in looks], []
    for look in looks:
        count, columns = look.data.shape[1], model.WA[:, look.rows]
        signals = count * (columns * look.powers) @ columns.conj().T
        weights.append(count * np.linalg.inv(max(look.noise, 1e-10 * look.peak) * unit + signals))
    trust: np.ndarray = np.ones(len(looks))
    for _ in range(8):
        information = sum(share * weight for share, weight in zip(trust, weights))
        weighted = sum(share * weight @ mean for share, weight, mean in zip(trust, weights, means))
        common = np.linalg.solve(information, weighted)
        misses = [np.vdot(m - common, w @ (m - common)).real for w, m in zip(weights, means)]
        trust = 1 / np.maximum(1, np.array(misses) / (1.5 * len(unit)))
    strengths, directions = np.linalg.eigh(information)
    root = (directions * np.sqrt(strengths.clip(0))).conj().T
    if energy(model.dense_part(root @ common, root @ model.WA)) < 10 + 2 * len(unit):
        return None
    return np.linalg.pinv(model.W) @ common


def mismatch(model: Model, looks: Sequence[Look]) -> float:
    """The share of the signals' power that leaks because A is wrong; 0 if none shows.

    Such leakage follows the strong rows' own signals, and no few columns explain it. Noise, other
    signals and clicks do not follow them, and a signal's skirts lie along a few columns.
    """
    if not _follows_strong_rows(model, looks):
        return 0.0
    leaked = total = 0.0
    for look in looks:
        strong = _strong_rows(look)
        if not strong:
            continue
        beside = {(row + step) % model.A.shape[1] for row in strong for step in (-1, 0, 1)}
        rows = sorted(beside) if 2 * len(beside) < len(model.W) else strong
        signals = model.signals(rows, look.data)[[rows.index(row) for row in strong]]
        residual = model.outside(rows, model.W @ look.data)
        following = energy(residual @ np.linalg.qr(signals.conj().T)[0])
        by_chance = (energy(residual) - following) / max(1, signals.shape[1] / len(strong) - 1)
        leaked += (following - by_chance) / (1 - len(rows) / len(model.W))
        total += energy(model.W @ look.data - residual)
    return max(0.0, float(leaked / total))


def _follows_strong_rows(model: Model, looks: Sequence[Look]) -> bool:
    sums: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(model.W), complex))
    chance: dict[int, float] = defaultdict(float)
    columns: dict[int, np.ndarray] = {}
    for look in looks:
        if look.peak < 10 * look.noise:
            continue
        signals = dict(zip(look.rows, model.signals(look.rows, look.data)))
        residual = model.outside(look.rows, model.W @ look.data)
        idle = model.outside(look.rows, model.WA)
        for row in _strong_rows(look):
            sums[row] += residual @ signals[row].conj()
            chance[row] += column_energies(residual) @ abs(signals[row]) ** 2
            columns[row] = idle
    found = sum(energy(model.dense_part(sums[row], columns[row])) for row in sums)
    return found > _BEYOND_CHANCE * sum(chance.values())


def _strong_rows(look: Look) -> list[int]:
    return [row for row, power in zip(look.rows, look.powers) if power > _STRONG * look.peak]


def _centred(frames: Sequence[np.ndarray]) -> np.ndarray:
    return np.concatenate([frame - frame.mean(axis=0, dtype=complex) for frame in frames]).T


def _unpredictable(rows: np.ndarray) -> np.ndarray:
    """The energy of each row that no combination of the others accounts for."""
    gram = rows @ rows.conj().T
    gram += 1e-12 * gram.diagonal().real.max() * np.eye(len(gram))
    return 1 / np.linalg.inv(gram).diagonal().real
