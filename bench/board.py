"""What a live radio costs the processor, so that a user can judge a small computer."""

from __future__ import annotations

import resource
from pathlib import Path

import numpy as np
from measuring import TILE, heading, row, sense, write_scene

RATE = 2.4e6
_SHORT_SECONDS, _LONG_SECONDS = 3, 15
_MODES = {"default": [], "`--everywhere`": ["--everywhere"], "`--no-cut`": ["--no-cut"]}
# Bands are described by default. `true` stands for a decoder, whose own time is not ours.
_EVERYTHING = [
    *["--compact", "--json", "--split", "60", "--max-size", "2G", "--drop-oldest"],
    *["--exec", "true {cu8}"],
]


def _scenes() -> dict[str, list[object]]:
    rng, span = np.random.default_rng(0), TILE / RATE
    starts = np.linspace(0.01, span - 0.1, round(10 * span))
    bursts = [
        {"center": center, "width": 30e3, "start": start, "duration": 0.02, "snr_db": 25}
        for center, start in zip(rng.uniform(-1e6, 1e6, len(starts)), starts)
    ]
    return {
        "noise alone": [],
        "3 steady channels and 10 bursts a second": [
            *[(center, 12.5e3) for center in (-7e5, 2e5, 6e5)],
            *bursts,
        ],
        "a third of the span in use": [(center, 200e3) for center in (-8e5, -3e5, 3e5, 8e5)],
    }


def _spent(scratch: Path, played: Path, seconds: float, mode: list[str]) -> tuple[float, bool]:
    """Processor seconds of the command and its children, and whether samples were dropped."""
    device = f"file={played},rate={RATE},repeat=true,throttle=true"
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    *_, said = sense(
        scratch / "out", "--device", device, "--duration", seconds, *_EVERYTHING, *mode
    )
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    spent = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return spent, "were dropped" in said


def processor_time(scratch: Path) -> None:
    """A file is played in real time through the radio's process. A short run is taken from a
    long one, which leaves out the launch and the picture."""
    heading("processor time for a second of 2.4 MS/s", *_MODES)
    for name, bands in _scenes().items():
        played, cells = write_scene(scratch / "played.cf32", bands, 1, RATE), []
        for mode in _MODES.values():
            short, _ = _spent(scratch, played, _SHORT_SECONDS, mode)
            long, dropped = _spent(scratch, played, _LONG_SECONDS, mode)
            each = (long - short) / (_LONG_SECONDS - _SHORT_SECONDS)
            cells.append(f"{1e3 * each:.0f} ms" + ", with samples dropped" * dropped)
        row(name, *cells)
