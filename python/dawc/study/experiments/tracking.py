"""Signals that appear, hop, drift and vanish, through the real blocks and an FFT detector."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from gnuradio import gr
from scipy import ndimage, special

from ...basics.jsonfile import read_json_object
from ...blocks.band_sink import band_sink
from ...blocks.receiver import receiver
from ...blocks.recording_source import recording_source
from ...folder.names import REPORT
from ...planner import design_plan
from ...recovery.row_model import FALSE_ALARM
from ...simulation.multiband import Scene, Signal
from ..definition import Record, Study, Trial
from ..plots import draw_curve
from ..table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

RATE, COUNT = 2.4e6, 88 * 32768
SECONDS = COUNT / RATE
SNRS_DB = (-6, -3, 0, 3, 6, 9, 12, 18, 24)
FFT_CELLS = 128  # each as wide as a gap of the comb

Box = tuple[float, float, float, float]  # start, end, low, high


class Outcome(NamedTuple):
    boxes: list[Box]
    prompt_boxes: list[Box]  # each opened only once it was detected
    rate: float


def draw_signals(rng: np.random.Generator) -> list[Signal]:
    """Eight transmissions at 0 dB, each in a lane of its own."""
    lanes = iter((rng.permutation(8) + rng.uniform(0.35, 0.65, 8) - 4) * 0.11 * RATE)
    early, late, first_hop = rng.uniform(0.1, 0.2), rng.uniform(0.4, 0.6), rng.uniform(0.2, 0.5)
    shapes: list[dict[str, float]] = [
        {"width": 100e3, "duration": late + 0.3},
        {"width": 60e3, "start": late},
        {"width": 4e3, "start": early, "duration": 0.9, "drift": rng.choice([-60e3, 60e3])},
        {"width": 4e3, "start": late, "duration": 0.4},
        *({"width": 40e3, "start": first_hop + 0.1 * hop, "duration": 0.1} for hop in range(4)),
    ]
    return [Signal.of({"center": next(lanes), "snr_db": 0, **shape}) for shape in shapes]


def run_blocks(path: Path, seed: int, published: bool) -> Outcome:
    plan = design_plan(RATE, sweep=not published, seed=seed)
    reports = []
    for causal in False, True:
        top, radio = gr.top_block(), receiver(plan, rescue=False, causal=causal)
        if published:
            radio = receiver(plan, narrow=False, causal=causal, keep_overload=False, bounds="paper")
        sink = band_sink(plan, path.parent / "bands", overwrite=True, describe=False)
        radio.log_nothing()
        top.connect(recording_source(path, RATE), radio, sink)
        top.run()
        if error := sink.error or radio.error:
            raise error
        reports.append(read_json_object(sink.path / REPORT))
    boxes = [[(b["start"], b["end"], b["low"], b["high"]) for b in r["bands"]] for r in reports]
    return Outcome(boxes[0], boxes[1], sum(reports[0]["samples"].values()) / SECONDS)


def run_energy_detector(x: np.ndarray) -> Outcome:
    """The same frames and false-alarm rate, with the noise taken from the median cell."""
    frame = design_plan(RATE).frame_samples
    bins = frame // FFT_CELLS
    spectra = np.fft.fftshift(abs(np.fft.fft(x.reshape(-1, frame))) ** 2, axes=1)
    cells = spectra.reshape(-1, FFT_CELLS, bins).mean(axis=2)
    threshold = special.gammainccinv(bins, FALSE_ALARM / FFT_CELLS) / bins
    labels, _ = ndimage.label(cells > threshold * np.median(cells), np.ones((3, 3)))
    step, width = frame / RATE, RATE / FFT_CELLS
    boxes = [
        (t.start * step, t.stop * step, f.start * width - RATE / 2, f.stop * width - RATE / 2)
        for t, f in ndimage.find_objects(labels)
    ]
    prompt = [(start + step, end + step, low, high) for start, end, low, high in boxes]
    return Outcome(boxes, prompt, RATE)


def score(signals: list[Signal], outcome: Outcome) -> Record:
    steps = (np.arange(200) + 0.5) / 200
    covered, delays, occupied = [], [], 0.0
    used = np.zeros(len(outcome.boxes), bool)
    for signal in signals:
        length = min(signal.length, SECONDS - signal.start)
        occupied += signal.width * length / SECONDS
        t, across = np.meshgrid(signal.start + length * steps, steps[5::10] - 0.5)
        f = signal.center + signal.drift * (t - signal.start) + signal.width * across
        inside = _inside(outcome.boxes, t, f)
        covered.append(inside.any(axis=0).mean())
        used |= inside.any(axis=1)
        seen = np.asarray(_inside(outcome.prompt_boxes, t, f).any(axis=1))
        if seen.any() and signal.start:
            first = min(box[0] for box, hit in zip(outcome.prompt_boxes, seen) if hit)
            delays.append(1e3 * max(0, first - signal.start))
    record = {"coverage": np.mean(covered), "false_bands": np.sum(~used)}
    record["rate_over_b"] = outcome.rate / occupied
    if delays:
        record["delay_ms"] = np.mean(delays)
    return {name: float(value) for name, value in record.items()}


def _inside(boxes: list[Box], t: np.ndarray, f: np.ndarray) -> np.ndarray:
    """Boxes by points."""
    start, end, low, high = np.reshape(boxes, (-1, 4)).T[:, :, None]
    return (start <= t.ravel()) & (t.ravel() < end) & (low <= f.ravel()) & (f.ravel() < high)


def run_trial(trial: Trial) -> Iterator[Record]:
    rng = trial.rng()
    signals, seed = draw_signals(rng), int(rng.integers(2**31))
    clean = Scene(RATE, signals, seed, noise=False).samples(COUNT)
    noise = Scene(RATE, [], seed, noise=True).samples(COUNT)
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "scene.cf32"
        for snr in trial.grid.get("snr_db", SNRS_DB):
            x = noise + clean * np.float32(10 ** (snr / 20))
            x.tofile(path)
            outcomes = {
                "gr-dawc": run_blocks(path, seed, published=False),
                "as published": run_blocks(path, seed, published=True),
                "FFT energy detector": run_energy_detector(x),
            }
            for method, outcome in outcomes.items():
                yield {"method": method, "snr_db": snr, **score(signals, outcome)}


def plot(table: Table, figure: Figure) -> None:
    figure.set_figheight(6)
    figure.suptitle("Bands that appear, hop, drift and vanish", weight="bold")
    titles = {
        "coverage": "Coverage",
        "delay_ms": "Detection delay of those found, ms",
        "false_bands": "False bands in a scene",
        "rate_over_b": "Total rate over B",
    }
    panels = figure.subplots(2, 2, sharex=True)
    for axes, (measure, title) in zip(panels.flat, titles.items()):
        for series, method in enumerate(table.distinct("method")):
            draw_curve(
                axes, table.where(method=method), "snr_db", measure, 2 * series, label=method
            )
        axes.set(title=title, xticks=table.distinct("snr_db"))
        axes.set_ylim(bottom=0)
    panels[0, 1].set(yscale="log", ylim=(3, 1000))
    panels[1, 0].set_ylim(-0.05, max(1, 1.1 * table.column("false_bands").max()))
    panels[1, 1].set(yscale="log", ylim=(0.8, 30), yticks=(1, 2, 3, 5, 10, 20))
    for axes in panels[:, 1]:
        axes.yaxis.set_major_formatter("{x:g}")
    for axes in panels[1]:
        axes.set_xlabel("SNR within each band, dB")
    panels[0, 0].legend(loc="lower right")


STUDY = Study(
    ("method", "snr_db"), run_trial, plot, trials=100, shares=("coverage",), version="0.2.0"
)
