"""Where detection gives out, and how near the rate comes to the occupied bandwidth."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np
from gnuradio import dawc, gr
from gnuradio.dawc.folder.report import Band, Report, is_ghost
from measuring import from_tests, heading, row, spread

RATE, WIDTH, TRIALS = 2.4e6, 50e3, 20
PLAN = dawc.design_plan(RATE)
MODES = {"default": True, "`--no-rescue`": False}
SECONDS = 80 * PLAN.frame_duration


def _sensed(
    scratch: Path,
    plan: dawc.Plan,
    bands: Sequence[object],
    seconds: float,
    seed: int,
    **options: object,
) -> Report:
    top, folder = gr.top_block(), scratch / "limits"
    source = dawc.multiband_source(plan.sample_rate, bands, seconds, seed)
    receiver = dawc.receiver(plan, **options)
    receiver.log_nothing()
    top.connect(source, receiver, dawc.band_sink(plan, folder, overwrite=True))
    top.run()
    return json.loads((folder / "report.json").read_text())


def _places() -> Iterator[tuple[int, float, float]]:
    """A seed, a frequency, and another from 120 kHz to 1 MHz away."""
    rng = np.random.default_rng(0)
    for seed in range(TRIALS):
        first = rng.uniform(0.1e6, 1e6) * rng.choice([-1, 1])
        yield seed, first, first - np.sign(first) * rng.uniform(120e3, 1e6)


def _near(band: Band, center: float) -> bool:
    return (
        not band["overload"]
        and band["low"] < center + WIDTH / 2
        and center - WIDTH / 2 < band["high"]
    )


def _held(report: Report, center: float) -> bool:
    """As one band, for 95% of the time."""
    return any(_near(b, center) and b["end"] - b["start"] > 0.95 * SECONDS for b in report["bands"])


def scenes(scratch: Path) -> None:
    air, flows = from_tests("air"), from_tests("flows")
    heading("scene", "mode", "F1", "rate taken", "samples stored")
    for name, make in air.SCENES.items():
        made = [make(seed, (10, 30)) for seed in range(10, 20)]
        for mode, rescue in MODES.items():
            figures = []
            for scene in made:
                got = flows.receive(scene.x, tempfile.mkdtemp(dir=scratch), rescue=rescue)
                score = air.f1(scene.truth, [band for band in got.bands if not is_ghost(band)])
                figures.append((score, got.share, got.report["stored"]["samples"] / len(scene.x)))
            score, share, stored = np.mean(figures, axis=0)
            row(name, mode, f"{score:.2f}", f"{share:.0%}", f"{stored:.1%}")


def sensitivity(scratch: Path) -> None:
    snrs = -9, -6, -4, -3, -2, -1, 0, 3
    heading(f"a 50 kHz band held, of {TRIALS}", *(f"{snr} dB" for snr in snrs))
    for mode, rescue in MODES.items():
        held = dict.fromkeys(snrs, 0)
        for snr, (seed, center, _) in product(snrs, _places()):
            band = center, WIDTH, "noise", snr
            report = _sensed(scratch, PLAN, [band], SECONDS, seed, rescue=rescue)
            held[snr] += _held(report, center)
        row(mode, *map(str, held.values()))


def brief(scratch: Path) -> None:
    shapes = (5e3, 0.01), (5e3, 0.1), (20e3, 0.002), (20e3, 0.02), (100e3, 0.0005), (100e3, 0.005)
    names = (f"{width / 1e3:g} kHz, {length * 1e3:g} ms" for width, length in shapes)
    heading(f"a 15 dB burst found, of {TRIALS}", *names)
    for mode, rescue in MODES.items():
        found = dict.fromkeys(shapes, 0)
        for (width, length), (seed, center, _) in product(shapes, _places()):
            burst = center, width, "qpsk", 15, 0.2 + 0.003 * seed, length
            report = _sensed(scratch, PLAN, [burst], 0.5, seed, rescue=rescue)
            found[width, length] += any(_near(band, center) for band in report["bands"])
        row(mode, *map(str, found.values()))


def quiet(scratch: Path) -> None:
    heading("a minute of noise", "bands")
    for mode, rescue in MODES.items():
        row(mode, str(len(_sensed(scratch, PLAN, [], 60, 0, rescue=rescue)["bands"])))


def contrast(scratch: Path) -> None:
    heading(
        "SNR of the strong band",
        f"10 dB band held, of {TRIALS}",
        "ghost bands",
        "overloaded frames",
    )
    for snr in 55, 70, 80, 85, 90:
        held = ghosts = overloaded = 0
        for seed, strong, weak in _places():
            bands = [(strong, WIDTH, "noise", snr), (weak, WIDTH, "noise", 10)]
            report = _sensed(scratch, PLAN, bands, SECONDS, seed)
            held += _held(report, weak)
            ghosts += sum(not (_near(b, strong) or _near(b, weak)) for b in report["bands"])
            overloaded += report["overloaded_frames"]
        row(f"{snr} dB", str(held), str(ghosts), str(overloaded))


def drift(scratch: Path) -> None:
    heading("drift of a carrier", f"one band, of {TRIALS}")
    for slope in 30e3, 100e3, 170e3, 300e3, 500e3:
        whole = 0
        for seed, center, _ in _places():
            carrier = {
                "center": center,
                "width": 1e3,
                "kind": "tone",
                "snr_db": 30,
                "drift": slope * (-1) ** seed,
            }
            whole += len(_sensed(scratch, PLAN, [carrier], SECONDS, seed)["bands"]) == 1
        row(f"±{slope / 1e3:g} kHz/s", str(whole))


def rate(scratch: Path) -> None:
    heading("three steady 50 MHz bands, 16 channels, 20 frames", "total rate over B")
    plan = dawc.Plan(10e9, 100e6, 1e6, n=6, p=16, frame=60)
    rng = np.random.default_rng(0)
    placed = [
        [(f + rng.uniform(0, 1e9), 50e6, "noise", 28) for f in (-4e9, -1.5e9, 2e9)]
        for _ in range(5)
    ]
    for name, options in (
        ("Lemma 2's bounds", {"narrow": False, "bounds": "paper"}),
        ("narrowed", {}),
    ):
        reports = [
            _sensed(scratch, plan, bands, 1.2e-3, i, **options) for i, bands in enumerate(placed)
        ]
        row(name, spread([sum(r["samples"].values()) / r["duration"] / 150e6 for r in reports]))


def subtraction(scratch: Path) -> None:
    air, flows = from_tests("air"), from_tests("flows")
    heading("in use", "sensing channels", "total rate", "subtracting", "F1", "F1, subtracting")
    cases = [*product((3, 6, 7, 8, 9, 10), [0.1]), *product((3, 6), [0.03])]
    for count, occupancy in cases:
        plan, scene = dawc.design_plan(RATE, occupancy=occupancy), air.Air(count, 6)
        for center in -1.05e6 + 2.05e5 * np.arange(count):
            scene.add(center, 120e3, snr_db=scene.rng.uniform(12, 25))
        scene.add(1e6, WIDTH, 3, 0.5)
        both = [
            flows.receive(scene.x, tempfile.mkdtemp(dir=scratch), plan, subtract_known=subtract)
            for subtract in (False, True)
        ]
        shares = [f"{result.share:.0%}" for result in both]
        scores = [f"{air.f1(scene.truth, result.bands):.2f}" for result in both]
        row(f"{count * 120e3 / RATE:.0%}", str(plan.p), *shares, *scores)
