"""Sub-Nyquist front ends in the frequency domain, with ideal filters.

A `spectrum` is the DFT of one window of the input, in `numpy.fft.fft` order. Noise in it folds
through A like any signal.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..basics.checks import positive, whole
from ..plan import Plan
from ..recovery import Proposer

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

_MAX_SLICES = 4096


class Architecture:
    """Channels at `f_s` that each sum stretches of the spectrum with the weights in a row of A.

    Column j of A belongs to the stretch from `segments[j]` Hz to `f_s` above it.
    """

    def __init__(self, A: ArrayLike, segments: ArrayLike, f_s: float, sample_rate: float) -> None:
        self.A, self.segments = np.asarray(A, complex), np.asarray(segments, float)
        self.f_s, self.sample_rate = positive("f_s", f_s), positive("sample_rate", sample_rate)
        if self.A.ndim != 2 or self.segments.shape != self.A.shape[1:] or not self.A.size:
            raise ValueError("A must be a matrix with a column for each of the segments")
        if not (np.isfinite(self.A).all() and self.A.any(axis=0).all()):
            raise ValueError("A must be finite and have no column of zeros")
        if not np.isfinite(self.segments).all() or self.f_s > self.sample_rate:
            raise ValueError("segments must be finite, and f_s at most sample_rate")

    def rows(self, spectrum: np.ndarray) -> np.ndarray:
        """X: the bins of each segment."""
        starts, width = self._grid(self.segments, self.f_s, len(spectrum))
        if starts.max() + width > len(spectrum):
            spectrum = np.concatenate([spectrum, spectrum[:width]])
        return sliding_window_view(spectrum, width)[starts]

    def measure(self, spectrum: np.ndarray) -> np.ndarray:
        """Y = A X: the bins of each channel."""
        return self.A @ self.rows(spectrum)

    def detect(self, Y: np.ndarray, sparsity: int) -> np.ndarray:
        """The rows that MSSP finds: `sparsity` of them, but fewer than there are channels."""
        most = max(1, self._proposer.most_rows - 1)
        return self._proposer.propose(Y, min(whole("sparsity", sparsity, 1, 2**31), most))

    def reconstruct(self, spectrum: np.ndarray, support: np.ndarray) -> np.ndarray:
        """The spectrum as rebuilt from a support: by least squares from the channels."""
        rebuilt = np.zeros(len(spectrum), complex)
        bins = self._bins(self.segments[support], self.f_s, len(spectrum))
        rebuilt[bins] = np.linalg.pinv(self.A[:, support]) @ self.measure(spectrum)
        return rebuilt

    def rate(self, support: np.ndarray) -> float:
        """Samples a second, over all channels, to sense and rebuild this support."""
        return len(self.A) * self.f_s

    @cached_property
    def _proposer(self) -> Proposer:
        return Proposer(self.A)

    def _grid(self, lows: np.ndarray, width: float, size: int) -> tuple[np.ndarray, int]:
        """The first bin of each stretch, and the number of bins in one."""
        exact = np.append(lows, width) * size / self.sample_rate
        bins = np.rint(exact).astype(int)
        if bins[-1] == 0 or np.abs(exact - bins).max() > 1e-6:
            raise ValueError(f"a spectrum of {size} bins has none on some segment's edge")
        return bins[:-1] % size, int(bins[-1])

    def _bins(self, lows: np.ndarray, width: float, size: int) -> np.ndarray:
        starts, count = self._grid(lows, width, size)
        return (starts[:, None] + np.arange(count)) % size


class DAWC(Architecture):
    """A plan's comb of segments, and channels that retune to Lemma 2's bounds."""

    def __init__(self, plan: Plan) -> None:
        if not isinstance(plan, Plan):
            raise ValueError(f"plan must be a Plan, not {plan!r}")
        super().__init__(plan.A, plan.segments(), plan.f_s, plan.sample_rate)
        self._gap = plan.gap
        # The paper's bounds on a run of rows are the union of these stretches, one for each row.
        self._reach = plan.f_s + 2 * plan.gap

    def reconstruct(self, spectrum: np.ndarray, support: np.ndarray) -> np.ndarray:
        """The input itself within the bounds, and zero elsewhere."""
        rebuilt = np.zeros(len(spectrum), complex)
        bins = self._bins(self.segments[support] - self._gap, self._reach, len(spectrum))
        rebuilt[bins] = spectrum[bins]
        return rebuilt

    def rate(self, support: np.ndarray) -> float:
        lows = np.sort(self.segments[support])
        to_next = np.diff(lows, append=lows[:1] + self.sample_rate)
        return super().rate(support) + float(np.minimum(to_next, self._reach).sum())


class MWC(Architecture):
    """The modulated wideband converter: periodic mixers over equal slices of the spectrum.

    A is Gaussian, or with `signs` that of ±1 `sequences` with one chip for each input sample.
    """

    def __init__(
        self, sample_rate: float, slices: int, channels: int, *, seed: int = 1, signs: bool = False
    ) -> None:
        orders = _slice_orders(slices)
        shape = whole("channels", channels, 1, _MAX_SLICES), len(orders)
        rng = np.random.default_rng(whole("seed", seed, 0, 2**63 - 1))
        self.sequences: np.ndarray | None = None
        A: np.ndarray = np.zeros(shape, complex)
        while np.abs(A).max(axis=0).min() < 1e-9:  # a few sequences can all miss one slice
            if signs:
                self.sequences = rng.choice([-1.0, 1.0], shape)
                A = np.fft.ifft(self.sequences)[:, orders]
            else:
                A = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
        f_s = positive("sample_rate", sample_rate) / len(orders)
        super().__init__(A, orders * f_s, f_s, sample_rate)


class MCS(Architecture):
    """The multi-coset sampler: of every `slices` input samples it keeps those at `cosets`.

    The pattern is fixed: each coset in turn is the one that leaves A least coherent. Y has each
    channel's delay taken out.
    """

    def __init__(self, sample_rate: float, slices: int, channels: int) -> None:
        orders = _slice_orders(slices)
        self.cosets = _cosets(len(orders), whole("channels", channels, 1, len(orders)))
        A = np.exp(2j * np.pi * np.outer(self.cosets, orders) / len(orders))
        f_s = positive("sample_rate", sample_rate) / len(orders)
        super().__init__(A, orders * f_s, f_s, sample_rate)


def _slice_orders(slices: int) -> np.ndarray:
    slices = whole("slices", slices, 2, _MAX_SLICES)
    return np.arange(slices) - slices // 2


@cache
def _cosets(slices: int, count: int) -> Sequence[int]:
    phasors = np.exp(2j * np.pi * np.outer(np.arange(slices), np.arange(1, slices)) / slices)
    chosen = [0]
    while len(chosen) < count:
        coherence = np.abs(phasors[chosen].sum(axis=0) + phasors).max(axis=1)
        coherence[chosen] = np.inf
        chosen.append(int(coherence.round(9).argmin()))  # rounded, so ties break alike everywhere
    return tuple(sorted(chosen))
