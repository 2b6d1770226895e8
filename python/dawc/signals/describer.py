"""Describes the bands of one run or one folder: each signal, its system and its emitter."""

from __future__ import annotations

import time
from collections.abc import Sequence

from ..basics.doubts import Doubt
from ..folder.coding import Samples
from ..folder.history.history import History
from ..folder.history.sender import Sender
from ..folder.labels import Described
from ..folder.report import Band, Emitter
from .describing.band import description, undescribed
from .emitters import Emitters
from .systems import System, known_systems

_MOST_WAITING = 200  # bands; under what makes a SideThread wait


class Describer:
    """If `patient`, the input is a recording, which can wait for it."""

    def __init__(self, systems: Sequence[System] = ()) -> None:
        self.patient = False
        self.systems = systems or known_systems()
        self._emitters = Emitters()
        self._began = time.monotonic()
        self._failure: Exception | None = None

    def go_on_from(self, history: History, duration: float = 0) -> None:
        """Take up the emitters of earlier runs that lasted so long."""
        self._began -= duration
        self._emitters.go_on_from(history)

    def note_retune(self, time: float) -> None:
        """So that a scan's visits to a steady signal are not taken for its period."""
        self._emitters.breaks.append(time)

    def has_time(self, band: Band, waiting: int) -> bool:
        """A stream that is ahead of the clock is no radio's, so it too can wait."""
        may_wait = self.patient or band["end"] > time.monotonic() - self._began
        return may_wait or waiting < _MOST_WAITING

    def described(self, band: Band, samples: Samples) -> Band:
        """Safe on another thread. It never raises, as the band must still be stored."""
        band = band.copy()
        try:
            band.update(description(band, samples))
        except Exception as error:
            self._failure = self._failure or error
            band.update(undescribed(band))
        self.hint(band)
        return band

    def hint(self, described: Described) -> None:
        """Name the system that it may belong to, unless its messages have."""
        if described.get("messages"):
            return
        system = next((system for system in self.systems if system.fits(described)), None)
        described["system"] = system.name if system else None
        described["decoder"] = system.decoder if system else None

    def group(self, band: Band) -> Sender | None:
        """Give a described band its emitter."""
        sender = self._emitters.add(band)
        band["emitter"] = sender.id if sender else None
        return sender

    def emitters(self, is_final: bool = True) -> list[Emitter]:
        return self._emitters.entries(is_final)

    def warnings(self) -> list[Doubt]:
        sentence = f"A band could not be described ({self._failure!r})."
        return [Doubt("undescribed", sentence)] * bool(self._failure)
