"""Timing, scenes and the printed table."""

from __future__ import annotations

import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
from gnuradio.dawc.simulation.multiband import Scene

ROOT = Path(__file__).resolve().parents[1]
ROUNDS = 5
RATE, TILE = 20e6, 1 << 22
CENTERS = (-6e6, 2e6, 5e6)
STEADY = [(center, 200e3) for center in CENTERS]

# A small parent, so that the peak memory is the command's own.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def from_tests(name: str) -> ModuleType:
    """The tests hold the naive references and the scenes with a known truth."""
    sys.path += [str(ROOT / "tests"), str(next(ROOT.glob(f"tests/**/{name}.py")).parent)]
    return import_module(name)


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def spread(values: Sequence[float], unit: str = "") -> str:
    """The median, and the range in brackets."""
    figures = statistics.median(values), min(values), max(values)
    digits = 0 if figures[0] >= 100 else 1 if figures[0] >= 10 else 2
    return "{:.{d}f}{} ({:.{d}f}-{:.{d}f})".format(figures[0], unit, *figures[1:], d=digits)


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def race(name: str, round_: Callable[[], Sequence[float]], unit: str = "MS/s") -> None:
    """`round_` gives our rate and the baseline's, measured back to back."""
    ours, theirs = zip(*(round_() for _ in range(ROUNDS)))
    ratios = [a / b for a, b in zip(ours, theirs)]
    scale = 1e6 if unit == "MS/s" else 1
    rates = (spread([rate / scale for rate in rates], f" {unit}") for rates in (ours, theirs))
    row(name, *rates, spread(ratios, "×"))


def bursts(per_second: float) -> list[dict[str, float]]:
    """Of 5 ms and 200 kHz, at random times and frequencies within one tile."""
    rng, span = np.random.default_rng(0), TILE / RATE
    places = rng.uniform((-9e6, 1e-3), (9e6, span - 6e-3), (round(per_second * span), 2))
    return [{"center": f, "width": 200e3, "start": t, "duration": 5e-3} for f, t in places]


def write_scene(path: Path, bands: Sequence[object], tiles: int, rate: float = RATE) -> Path:
    """In the format of the path's extension."""
    values = Scene(rate, bands, 0, True).samples(TILE).view(np.float32)
    for suffix, kind, scale in (".cs8", "i1", 1000), (".cs16", "<i2", 256_000):
        if path.suffix == suffix:
            values = np.round(values * scale).astype(kind)
    with path.open("wb") as file:
        for _ in range(tiles):
            values.tofile(file)
    return path


def whole_process(*command: object) -> tuple[float, float, str]:
    """Seconds, peak MiB and standard error."""
    words = [sys.executable, "-S", "-c", _MEASURE, *map(str, command)]
    done = subprocess.run(words, check=True, capture_output=True, text=True)
    elapsed, peak = map(float, done.stdout.split())
    return elapsed, peak, done.stderr


def sense(out: Path, *options: object) -> tuple[float, float, str]:
    shutil.rmtree(out, ignore_errors=True)
    return whole_process(ROOT / "scripts" / "run", "sense", *options, "--out", out)
