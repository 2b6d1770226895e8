"""What a run tells its server, through a pipe."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple, TypedDict

import numpy as np

from ...basics.ranges import Range
from ...captures.settings import Adjustment
from ...folder.report import Band, Report


class Descriptors(NamedTuple):
    socket: int
    tape: int
    controls: int | None


class Opening(NamedTuple):
    folder: Path
    report: Report  # stands in until the folder has this run's own
    start: float  # seconds of earlier runs
    step: float  # seconds in a line of the waterfall
    is_live: bool  # and so has a tape


class Spectrum(NamedTuple):
    """A line of the waterfall, or the part of one that was at one tuning."""

    line: int
    center: float
    cell: Range | None  # the frequencies that a scan takes from this tuning
    power: np.ndarray


class RunState(TypedDict):
    phase: str  # "listening", "silent", "reading" or "finished"; or the server's "suspended"
    hasFolder: bool  # False while it still holds the run that is to be overwritten
    heard: float  # seconds that have come, and that are cut into bands
    cut: float
    total: float | None
    center_frequency: float
    open: list[Band]  # that are still on
    controls: Adjustment | None  # of a radio that can be tuned
    warnings: list[str]


class Update(NamedTuple):
    state: RunState | None
    spectra: list[Spectrum]
