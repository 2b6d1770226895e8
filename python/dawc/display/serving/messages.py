"""What a run tells its server, through a pipe."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from ...basics.ranges import Range
from ...folder.report import Report


class Opening(NamedTuple):
    folder: Path
    report: Report  # stands in until the folder has this run's own
    start: float  # seconds of earlier runs
    step: float  # seconds in a line of the waterfall


class Spectrum(NamedTuple):
    """A line of the waterfall, or the part of one that was at one tuning."""

    line: int
    center: float
    cell: Range | None  # the frequencies that a scan takes from this tuning
    power: np.ndarray


class RunState(TypedDict):
    phase: str  # "listening", "silent", "reading" or "finished"
    hasFolder: bool  # False while it still holds the run that is to be overwritten
    heard: float  # seconds that have come, and that are cut into bands
    cut: float
    total: float | None
    center: float
    open: list[tuple[int, float, float, float]]  # the id, start, low and high of each band
    warnings: list[str]


class Update(NamedTuple):
    state: RunState | None
    spectra: list[Spectrum]
