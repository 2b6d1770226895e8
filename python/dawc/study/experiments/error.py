"""The error of the rebuilt waveform, beside the paper's formula for it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ...recovery.algebra import energy
from ..architectures import DAWC, MCS, MWC
from ..definition import Study, Trial
from ..plots import draw_curve
from ..sinc_scene import SAMPLE_RATE, Scene, noise_gain
from ..table import Record, Table
from .setting import NARROW, SLICES, WINDOW, Observation, draw_seed

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SNRS_DB = (-10, 0, 10, 20, 30)


def run_trial(trial: Trial) -> Iterator[Record]:
    rng = trial.rng()
    scene = Scene(rng, NARROW.widths, WINDOW)
    front_ends = {
        "DAWC, 31 channels": DAWC(NARROW.plan(31, draw_seed(rng))),  # all that fit in 2B
        "DAWC, 62 channels": DAWC(NARROW.plan(62, draw_seed(rng))),
        "MWC, 23 channels": MWC(SAMPLE_RATE, SLICES, 23, seed=draw_seed(rng)),
        "MCS, 23 channels": MCS(SAMPLE_RATE, SLICES, 23),
    }
    observations = {name: Observation(front_end, scene) for name, front_end in front_ends.items()}
    for snr in trial.grid.get("snr_db", SNRS_DB):
        noisy = scene.noisy(snr)
        for method, observation in observations.items():
            rebuilt = observation.front_end.reconstruct(noisy, observation.detect(snr))
            yield {"method": method, "snr_db": snr, **errors(scene, rebuilt, snr)}


def errors(scene: Scene, rebuilt: np.ndarray, snr_db: float) -> dict[str, float]:
    """By Parseval's theorem, the error of the spectrum is that of the waveform."""
    covered = rebuilt != 0
    occupied = np.count_nonzero(scene.occupied)
    found = np.count_nonzero(covered & scene.occupied)
    rho_d = found / occupied
    rho_f = (np.count_nonzero(covered) - found) / (len(covered) - occupied)
    snr_in_band = 1 / (scene.occupancy * noise_gain(snr_db) ** 2)
    return {
        "nmse": energy(rebuilt - scene.clean) / occupied,
        "formula": (rho_d + (1 / scene.occupancy - 1) * rho_f) / snr_in_band + 1 - rho_d,
        "rho_d": rho_d,
        "rho_f": rho_f,
    }


def plot(table: Table, figure: Figure) -> None:
    figure.set_figheight(4.2)
    figure.suptitle("Three bands of 50 MHz", weight="bold")
    panels = figure.subplots(1, 2, sharey=True)
    for series, method in enumerate(table.distinct("method")):
        axes, curve = panels[0 if "DAWC" in str(method) else 1], table.where(method=method)
        draw_curve(axes, curve, "snr_db", "nmse", 2 * series, label=method, ls="", markersize=8)
        draw_curve(axes, curve, "snr_db", "formula", 2 * series, marker="")
    for axes, title in zip(panels, ("Retuned channels", "Least squares")):
        axes.set(title=title, xlabel="SNR, dB", yscale="log", xticks=table.distinct("snr_db"))
        axes.legend(title="marks: measured; lines: formula", loc="lower left")
    panels[0].set_ylabel("NMSE")


STUDY = Study(("method", "snr_db"), run_trial, plot, shares=("rho_d", "rho_f"))
