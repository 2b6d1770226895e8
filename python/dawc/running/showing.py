"""Shows a run, or a folder, on the served page."""

from __future__ import annotations

import time
from collections import deque
from pathlib import Path

import numpy as np

from ..basics.address import Address, Listener
from ..basics.doubts import Doubt
from ..basics.observer import Observer
from ..blocks.band_sink import band_sink
from ..blocks.source_base import SensedInput
from ..display.serving.link import ServerLink
from ..display.serving.messages import Opening
from ..display.serving.spectra import Spectra
from ..display.serving.tape import Tape
from ..folder.pieces import Record
from ..folder.report import Band, Report

_SILENT_SECONDS = 1.5
_STOPPED = Doubt("server", "The page's server has stopped; the run goes on.")


class LivePage:
    """It takes its port at once, so that a run does not begin with one that is in use."""

    def __init__(self, address: Address, remote_tuning: bool = False) -> None:
        self._link = ServerLink(Listener.at(address), remote_tuning or not address.host)
        self.url = self._link.url
        self._opened: deque[Record] = deque()
        self._open: list[Record] = []
        self._heard, self._heard_at = 0, time.monotonic()

    @property
    def is_watching(self) -> bool:
        return self._link.state is not None

    def watch(self, source: SensedInput, sink: band_sink) -> None:
        """Before the flowgraph starts, and after all else has its hooks on these."""
        self._source, self._sink = source, sink
        recording, listening = source.recording, source.listening
        rate, center = recording.sample_rate, recording.center_frequency
        self._start = sink.earlier_length / rate
        length = None if recording.file_length is None else recording.length
        scan = listening.plan if listening else None
        spectra = Spectra(rate, length, scan, self._link.spectra.append)
        tape = None if length else Tape(self._link.tape_descriptor, rate)
        on_samples, on_open = source.on_samples, sink.on_open

        def take_samples(samples: np.ndarray) -> None:
            if on_samples:
                on_samples(samples)
            spectra.add(samples, source.center, source.ground)
            if tape:
                tape.write(samples, source.center)

        def take_opening(band: Record) -> None:
            on_open(band)
            self._opened.append(band)

        source.on_samples, sink.on_open = take_samples, take_opening
        report = Report(sample_rate=rate, duration=self._start, source={"name": recording.name})
        report["center_frequency"] = center
        report["tunings"] = [
            {
                "sample": 0,
                "time": 0,
                "center_frequency": center,
                "sample_rate": rate,
                "unix_time": None,
            }
        ]
        if listening:
            report["scan"] = listening.summary()
        self._link.open(
            Opening(sink.path, report, self._start, spectra.step, bool(tape)), source.adjust
        )
        self.tell([])

    def tell(self, warnings: list[Doubt], is_finished: bool = False) -> None:
        source, sink, now = self._source, self._sink, time.monotonic()
        recording = source.recording
        self._open += [self._opened.popleft() for _ in range(len(self._opened))]
        self._open = [band for band in self._open if sink.store.is_open(band.id)]
        if source.position != self._heard:
            self._heard, self._heard_at = source.position, now
        phase = "silent" if now > self._heard_at + _SILENT_SECONDS else "listening"
        phase = phase if recording.file_length is None else "reading"
        rate, length = recording.sample_rate, recording.length
        self._link.state = {
            "phase": "finished" if is_finished else phase,
            "hasFolder": sink.has_written,
            "heard": self._start + source.position / rate,
            "cut": self._start + sink.position / rate,
            "total": length and self._start + length / rate,
            "center_frequency": source.center,
            "open": [_open_entry(band) for band in self._open if band.ghost_of < 0],
            "controls": source.controls,
            "warnings": [*map(str, warnings)],
        }

    def warnings(self) -> list[Doubt]:
        return [] if self._link.is_serving else [_STOPPED]

    def linger(self, observer: Observer) -> None:
        """Go on serving the finished run until told to stop."""
        stops: list[int] = []
        with observer.stopping(stops.append):
            while not stops and self._link.is_serving:
                time.sleep(0.1)

    def close(self) -> None:
        self._link.close()


def _open_entry(band: Record) -> Band:
    return {
        "id": band.id,
        "start": band.time,
        "end": band.time,
        "low": band.low,
        "high": band.high,
        "snr_db": band.snr_db,
        "noise_density": band.noise_density,
        "overload": band.overload,
    }


def serve_folder(folder: Path, address: Address, observer: Observer) -> None:
    """Until told to stop. It follows a folder that another process is writing."""
    listener = Listener.at(address)
    with listener.socket:
        from ..display.serving.app import Server
        from ..display.serving.board import Board

        server = Server(listener, Board(folder))
        with observer.stopping(lambda number: server.stop()):
            observer.note(f"Open {listener.url} in a browser. Ctrl-C ends it.")
            server.run()
