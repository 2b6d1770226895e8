"""Detection and ghosts against a converter's faults, with and without calibration."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from gnuradio import blocks, gr

from ... import native
from ...blocks.event_sink import Event, event_sink
from ...blocks.sample_writer import sample_writer
from ...blocks.support_detector import support_detector
from ...hardware.calibration import calibrate
from ...hardware.faults import Digitiser, Faults, complex_normal
from ...hardware.waveform import Waveform
from ...plan import Plan
from ...planner import design_plan
from ...simulation.multiband import Scene, Signal
from ..definition import Study, Trial
from ..plots import draw_curve
from ..table import Record, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLAN = design_plan(2.4e6)
FRAMES = 40
WIDTH = 60e3
SNRS_DB = (40, 25, 10)
HEADROOM_DB = 12  # from the channels' RMS level to the ADCs' full scale
TEST_SIGNAL_SNR_DB = 40  # in the channels, over the noise that the generator adds
DEGREES_PER_DB = 6
# For each fault, its axis and its sizes.
FAULTS: dict[str, tuple[str, tuple[float, ...]]] = {
    "gain_db": (f"gain error, dB\n(and {DEGREES_PER_DB}° for each)", (0, 0.03, 0.1, 0.5, 2)),
    "tone_error": ("error in each tone", (0.003, 0.01, 0.03, 0.1)),
    "bits": ("ADC bits", (3, 4, 6, 8)),
    "noise_db": ("channel noise,\ndB from full scale", (-40, -30, -25, -20)),
}


def run_trial(trial: Trial) -> Iterator[Record]:
    rng = trial.rng()
    lanes = (rng.permutation(6)[: len(SNRS_DB)] + rng.uniform(0.3, 0.7, len(SNRS_DB)) - 3) * 360e3
    signals = [Signal(center, WIDTH, "noise", snr) for center, snr in zip(lanes, SNRS_DB)]
    seed = int(rng.integers(2**31))
    x = Scene(PLAN.sample_rate, signals, seed, True).samples(FRAMES * PLAN.frame_samples)
    scene = rows_of(PLAN, x)
    sweep = np.zeros((PLAN.frame * len(PLAN.schedule), PLAN.rows))
    played = np.concatenate([sweep, _test_rows()])
    played += complex_normal(rng, *played.shape) * _rms(played) / 10 ** (TEST_SIGNAL_SNR_DB / 20)
    played *= _rms(scene) / _rms(played)
    full_scale = _rms(scene @ PLAN.A.T) * 10 ** (HEADROOM_DB / 20)
    for fault, (_, sizes) in FAULTS.items():
        for size in sizes:
            faults = _faults(fault, size, Faults(full_scale=full_scale, seed=seed))
            A, digitiser = faults.built(PLAN).A, Digitiser(faults, PLAN.p)
            measured = calibrate(PLAN, [digitiser.convert(played @ A.T)]).plan
            channels = digitiser.convert(scene @ A.T)
            for calibrated, plan in enumerate([PLAN, measured]):
                cell: Record = {"fault": fault, "size": size, "calibrated": calibrated}
                yield {**cell, **_score(signals, *_detect(plan, channels))}


def _faults(fault: str, size: float, none: Faults) -> Faults:
    if fault == "gain_db":
        return replace(none, gain_db=size, phase_deg=DEGREES_PER_DB * size)
    if fault == "tone_error":
        return replace(none, tone_error=size)
    return replace(none, bits=int(size)) if fault == "bits" else replace(none, noise_db=size)


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(abs(values) ** 2)))


@cache
def _test_rows() -> np.ndarray:
    return rows_of(PLAN, np.concatenate(list(Waveform(PLAN).chunks())))


def rows_of(plan: Plan, x: np.ndarray) -> np.ndarray:
    """X, snapshots by rows, so that every converter is a product with it."""
    each_row = replace(plan, p=plan.rows, measured=np.eye(plan.rows))
    with tempfile.TemporaryDirectory() as scratch:
        writer = sample_writer(path := Path(scratch, "rows"), plan.rows)
        _run(x, native.sampler(each_row), writer)
        return np.fromfile(path, np.complex64).reshape(-1, plan.rows)


def _detect(plan: Plan, channels: np.ndarray) -> tuple[list[tuple[Event, Event]], bool]:
    bands: list[tuple[Event, Event]] = []
    detector = support_detector(plan, hardware=True)
    detector.log_errors = False
    _run(channels, detector, event_sink(lambda *pair: bands.append(pair)))
    return bands, any("calibrate" in sentence for sentence in detector.warnings())


def _run(items: np.ndarray, *chain: gr.basic_block) -> None:
    with tempfile.NamedTemporaryFile() as file:
        items.tofile(file.name)
        top = gr.top_block()
        top.connect(blocks.file_source(items[0].nbytes, file.name), *chain)
        top.run()
    for block in chain:
        if error := getattr(block, "error", None):
            raise error


def _score(signals: list[Signal], bands: list[tuple[Event, Event]], warned: bool) -> Record:
    """A signal is found while a band no wider than five times its own holds its centre."""
    length = FRAMES * PLAN.frame_samples
    found, ghosts = np.zeros(len(signals)), 0
    for opening, closing in bands:
        low, high = opening["low"], opening["high"]
        holds = np.array([low < signal.center < high for signal in signals])
        if high - low < 5 * WIDTH:
            found += holds * (min(closing["sample"], length) - opening["sample"]) / length
        ghosts += not any(low - WIDTH / 2 < s.center < high + WIDTH / 2 for s in signals)
    shares = {f"found_{snr}_db": min(1.0, share) for snr, share in zip(SNRS_DB, found.tolist())}
    return {**shares, "ghosts": ghosts, "warned": float(warned)}


def plot(table: Table, figure: Figure) -> None:
    figure.set_figheight(7.5)
    figure.suptitle("Signals of 40, 25 and 10 dB through an imperfect converter", weight="bold")
    measures = {f"found_{snr}_db": f"{snr} dB found" for snr in SNRS_DB} | {"ghosts": "ghosts"}
    grid = figure.subplots(len(measures), len(FAULTS), sharex="col", sharey="row")
    for column, (fault, (label, sizes)) in zip(grid.T, FAULTS.items()):
        for axes, measure in zip(column, measures):
            for calibrated, name in enumerate(["as planned", "calibrated"]):
                curve = table.where(fault=fault, calibrated=calibrated)
                draw_curve(axes, curve, "size", measure, 2 * calibrated, label=name)
        if fault in ("gain_db", "tone_error"):
            column[-1].set_xscale("symlog", linthresh=min(filter(None, sizes)), linscale=0.5)
        column[-1].set_xticks(sizes, [f"{size:g}" for size in sizes])
        column[-1].set_xlabel(label)
    for axes, label in zip(grid[:, 0], measures.values()):
        axes.set(ylabel=label, ylim=(-0.05, 1.05))
    grid[-1, 0].set_ylim(-0.05, max(1.05, 1.1 * table.column("ghosts").max()))
    grid[0, 0].legend(loc="lower left")


STUDY = Study(
    ("fault", "size", "calibrated"),
    run_trial,
    plot,
    trials=20,
    shares=(*(f"found_{snr}_db" for snr in SNRS_DB), "warned"),
    version="0.2.0",
)
