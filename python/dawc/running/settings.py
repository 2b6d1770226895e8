"""A run's choices, in frozen groups."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING

from ..basics.overwriting import Input
from ..folder.selection import Selection
from ..signals.systems import System

if TYPE_CHECKING:
    from ..decoding.dispatch import Dispatcher


@dataclass(frozen=True)
class Reading:
    """How one channel of a recording is read. These are `recording_source`'s arguments."""

    sample_format: str | None
    channel: int | None
    start: float
    duration: float | None
    swap_iq: bool
    ppm: float

    def __post_init__(self) -> None:
        if not isinstance(self.channel, (Integral, type(None))):
            raise ValueError(f"channel must be the number of one channel, not {self.channel!r}")


@dataclass(frozen=True)
class Storage:
    """Where and how bands are kept. These are `band_sink`'s arguments."""

    folder: str | os.PathLike[str] = ""
    overwrite: bool = False
    compact: bool = False
    max_size: float | None = None
    drop_oldest: bool = False
    append: bool = False
    split: float | None = None
    inputs: Sequence[Input] = ()


@dataclass(frozen=True)
class Examination:
    """What is learnt of each band, and which bands are kept."""

    describe: bool = True
    systems: Sequence[System] = ()  # in place of the known ones
    dispatcher: Dispatcher | None = None
    selection: Selection = Selection()
    annotate: bool = False
