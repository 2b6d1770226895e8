"""The paper's three-band example: clean, noisy, and rebuilt by DAWC within 2B."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..definition import Study, Trial
from ..plots import draw_curve
from ..sinc_scene import MHZ, SAMPLE_RATE, Scene
from ..table import Record, Table
from .error import errors
from .setting import NARROW, WINDOW, Observation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CARRIERS = (-2300 * MHZ, 1700 * MHZ, 2500 * MHZ)
SNR_DB = 20
CELLS = 2000
_TITLES = {"clean": "Clean", "noisy": f"With noise, {SNR_DB} dB", "rebuilt": "Rebuilt"}


def run_trial(trial: Trial) -> Iterator[Record]:
    scene = Scene(trial.rng(), NARROW.widths, WINDOW, CARRIERS)
    dawc = NARROW.dawc(2 * sum(NARROW.widths), trial.seed, reconstruction=True)
    support = Observation(dawc, scene).detect(SNR_DB)
    spectra = {"clean": scene.clean, "noisy": scene.noisy(SNR_DB)}
    spectra["rebuilt"] = dawc.reconstruct(spectra["noisy"], support)

    nmse = errors(scene, spectra["rebuilt"], SNR_DB)["nmse"]
    yield {"frequency_mhz": "all", "nmse": nmse, "used_mhz": dawc.rate(support) / MHZ}
    levels = {name: _rms_levels(spectrum) for name, spectrum in spectra.items()}
    for cell in range(CELLS):
        centre = (cell + 0.5 - CELLS / 2) * (SAMPLE_RATE / CELLS / MHZ)
        yield {"frequency_mhz": centre, **{name: levels[name][cell] for name in levels}}


def _rms_levels(spectrum: np.ndarray) -> np.ndarray:
    return np.sqrt(np.mean(np.abs(np.fft.fftshift(spectrum).reshape(CELLS, -1)) ** 2, axis=1))


def plot(table: Table, figure: Figure) -> None:
    whole, *rows = table.rows
    cells = Table(table.keys, table.measures, rows)
    panels = figure.subplots(3, sharex=True, sharey=True)
    for series, (axes, (name, title)) in enumerate(zip(panels, _TITLES.items())):
        draw_curve(axes, cells, "frequency_mhz", name, 2 * series, marker="")
        axes.set(title=title, ylabel="amplitude")
    summary = f"{whole['used_mhz']:.0f} MS/s, NMSE {10 * np.log10(float(whole['nmse'])):.1f} dB"
    panels[-1].set(title=f"Rebuilt from {summary}", xlabel="frequency, MHz", xlim=(-5000, 5000))
    panels[-1].set(yscale="log", ylim=(3e-3, 2))


STUDY = Study(("frequency_mhz",), run_trial, plot, trials=1)
