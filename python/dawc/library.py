"""The front door for scripts and notebooks; docs/python.md is its manual."""

from __future__ import annotations

import gc
import logging
import os
import warnings
import weakref
from collections.abc import Iterable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .bands import Bands
from .basics.observer import Observer
from .basics.scratch import Scratch
from .blocks.base import kept_alive
from .blocks.receiver import receiver
from .blocks.recording_source import recording_source
from .captures import open_recording, recording_files
from .folder.report import Band
from .folder.stored_bands import StoredBands
from .plan import Plan, require_rate
from .planner import design_plan
from .running.sensing import sense_source
from .running.settings import Examination, Reading, Storage
from .signals.systems import known_systems
from .signals.whole_recording import described_recording

if TYPE_CHECKING:
    from .decoding.dispatch import Dispatcher

_log = logging.getLogger(__package__)


def open_bands(folder: str | os.PathLike[str]) -> Bands:
    """The bands of a folder that any release wrote, or that is still being written."""
    stored = StoredBands(os.path.abspath(folder), listing=True)
    for sentence in stored.damage():
        warnings.warn(sentence, stacklevel=2)
    return Bands(stored, Observer())


def describe(
    source: np.ndarray | str | os.PathLike[str],
    sample_rate: float | None = None,
    center_frequency: float | None = None,
    *,
    bits: bool = False,
    modulation: str | None = None,
    symbol_rate: float | None = None,
    sync: str | None = None,
    systems: Iterable[str | os.PathLike[str]] = (),
    **reading: Any,  # open_recording checks them
) -> list[Band]:
    """The lines of `dawc describe --json` as dictionaries: one for each band of a folder, or one
    for an array or a recording that holds a single signal. `modulation`, `symbol_rate` and `sync`
    are for slicing, as --as, --baud and --sync."""
    from .signals.packets.bits import Stated, add_checksums  # slow to load

    observer, stated = _Logged(), Stated(modulation, symbol_rate, sync)
    bits = bits or stated != Stated()
    if not isinstance(source, np.ndarray) and os.path.isdir(source):
        if sample_rate or center_frequency or reading:
            raise ValueError(f"{source} is a folder of bands, which states how it is to be read")
        rows = []
        stored = StoredBands(source)
        observer.warnings += stored.damage()
        for band in Bands(stored, observer).described(systems):
            band.entry.update(band.sliced(modulation, symbol_rate, sync) if bits else {})
            rows.append(band.entry)
        add_checksums(rows)
    else:
        recording = open_recording(source, sample_rate, center_frequency, **reading)
        slicing = stated if bits else None
        rows = [described_recording(recording, known_systems(systems), slicing, observer)]
    for sentence in observer.warnings:
        warnings.warn(sentence, stacklevel=2)
    return rows


def decode(
    bands: Bands | str | os.PathLike[str],
    *,
    decoders: Iterable[str | os.PathLike[str]] = (),
    again: bool = False,
) -> list[Band]:
    """The lines of `dawc decode --json` as dictionaries, for a folder or some of its bands. Their
    `messages` are stored in it too."""
    from .decoding.stored import decoded_bands

    observer, dispatcher = _Logged(), _dispatcher(decoders)
    bands = bands if isinstance(bands, Bands) else open_bands(bands)
    rows = [*decoded_bands(Path(bands.folder), bands.with_samples(), dispatcher, again, observer)]
    for sentence in observer.warnings:
        warnings.warn(sentence, stacklevel=2)
    return rows


def _dispatcher(tables: Iterable[str | os.PathLike[str]]) -> Dispatcher:
    from .decoding.dispatch import Dispatcher  # slow to load
    from .decoding.table import known_decoders

    return Dispatcher(known_decoders(tables))


def sense(
    source: np.ndarray | str | os.PathLike[str],
    sample_rate: float | None = None,
    center_frequency: float | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    compact: bool = False,
    describe: bool = True,
    systems: Iterable[str | os.PathLike[str]] = (),
    decode: bool = False,
    decoders: Iterable[str | os.PathLike[str]] = (),
    plan: Plan | None = None,
    sample_format: str | None = None,
    channel: int | None = None,
    start: float = 0.0,
    duration: float | None = None,
    swap_iq: bool = False,
    ppm: float = 0.0,
    **finding: Any,  # receiver checks them
) -> Bands:
    """Find the transmissions in an array or a recording, as `dawc sense` does.

    With no `out`, the bands lie in a temporary folder for as long as any of them is in use.
    Further keywords, such as `everywhere` and `hold`, are the receiver's.
    """
    reading = Reading(sample_format, channel, start, duration, swap_iq, ppm)
    if out is not None and not os.fspath(out):
        raise ValueError("out must name a folder, or be None")
    if decode and not describe or decoders and not decode:
        raise ValueError("decoders need decode, and decode needs describe")
    dispatcher = _dispatcher(decoders) if decode else None
    examination = Examination(describe, systems=known_systems(systems), dispatcher=dispatcher)
    block = recording_source(source, sample_rate, center_frequency, **vars(reading))
    recording, observer = block.recording, _Logged()
    plan = plan or design_plan(recording.sample_rate)
    require_rate(plan, recording.sample_rate, "the plan")
    radio = receiver(plan, recording.center_frequency, **finding)
    inputs = [] if isinstance(source, np.ndarray) else recording_files(os.fspath(source), recording)
    with ExitStack() as cleanup:
        folder = out or cleanup.enter_context(closing(Scratch())).path
        storage = Storage(folder, overwrite=overwrite, compact=compact, inputs=inputs)
        found = sense_source(block, plan, radio, storage, examination, observer)
        if found and found.error:
            raise found.error
        stored = StoredBands(os.path.abspath(folder))
        weakref.finalize(stored, cleanup.pop_all().close)
    # The blocks lie in cycles, and hold large buffers and the caller's array.
    del block, radio, recording
    kept_alive.release_unused()
    gc.collect()
    for sentence in observer.warnings:
        warnings.warn(sentence, stacklevel=2)
    return Bands(stored, Observer())


class _Logged(Observer):
    def __init__(self) -> None:
        self.warnings: list[str] = []

    def inferred(self, sentence: str) -> None:
        _log.info("%s", sentence)

    def warn(self, sentence: str) -> None:
        self.warnings.append(sentence)
