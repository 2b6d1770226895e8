"""Where detection gives out, and how near the rate comes to the occupied bandwidth."""

from __future__ import annotations

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import dawc, gr
from measuring import heading, row, spread

RATE, WIDTH, TRIALS = 2.4e6, 50e3, 20
PLAN = dawc.design_plan(RATE)
SECONDS = 40 * PLAN.frame_duration


def _sensed(
    scratch: Path, plan: Any, bands: list[Any], seconds: float, seed: int, **options: Any
) -> Any:
    top, folder = gr.top_block(), scratch / "limits"
    source = dawc.multiband_source(plan.sample_rate, bands, seconds, seed)
    receiver = dawc.receiver(plan, **options)
    receiver.detector.log_errors = False
    top.connect(source, receiver, dawc.band_sink(plan, folder, overwrite=True))
    top.run()
    return json.loads((folder / "report.json").read_text())


def _places() -> Iterator[tuple[int, float, float]]:
    """A seed, a frequency, and another from 120 kHz to 1 MHz away."""
    rng = np.random.default_rng(0)
    for seed in range(TRIALS):
        first = rng.uniform(0.1e6, 1e6) * rng.choice([-1, 1])
        yield seed, first, first - np.sign(first) * rng.uniform(120e3, 1e6)


def _near(band: dict[str, Any], center: float) -> bool:
    return (
        not band["overload"]
        and band["low"] < center + WIDTH / 2
        and center - WIDTH / 2 < band["high"]
    )


def _held(report: Any, center: float) -> bool:
    """As one band, for 95% of the time."""
    return any(_near(b, center) and b["end"] - b["start"] > 0.95 * SECONDS for b in report["bands"])


def sensitivity(scratch: Path) -> None:
    heading("SNR of one 50 kHz band", f"held, of {TRIALS}")
    for snr in 2, 3, 4, 5, 6, 8:
        reports = [
            (_sensed(scratch, PLAN, [(f, WIDTH, "noise", snr)], SECONDS, i), f)
            for i, f, _ in _places()
        ]
        row(f"{snr} dB", str(sum(_held(*pair) for pair in reports)))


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
            whole += len(_sensed(scratch, PLAN, [carrier], 2 * SECONDS, seed)["bands"]) == 1
        row(f"±{slope / 1e3:g} kHz/s", str(whole))


def rate(scratch: Path) -> None:
    heading("three steady 50 MHz bands, 16 channels, 20 frames", "total rate over B")
    plan = dawc.Plan(10e9, 100e6, 1e6, n=6, p=16, frame=60)
    rng = np.random.default_rng(0)
    scenes = [
        [(f + rng.uniform(0, 1e9), 50e6, "noise", 28) for f in (-4e9, -1.5e9, 2e9)]
        for _ in range(5)
    ]
    for name, options in (
        ("Lemma 2's bounds", {"narrow": False, "bounds": "paper"}),
        ("narrowed", {}),
    ):
        reports = [
            _sensed(scratch, plan, bands, 1.2e-3, i, **options) for i, bands in enumerate(scenes)
        ]
        row(name, spread([sum(r["samples"].values()) / r["duration"] / 150e6 for r in reports]))
