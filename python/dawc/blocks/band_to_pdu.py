"""Bands as PDUs."""

from __future__ import annotations

import math

import numpy as np
import pmt

from .. import native
from ..basics.checks import positive
from ..folder.coding import HeldSamples
from ..folder.pieces import Record, joined_opening, joined_samples, samples_end, time_at
from ..folder.report import Band
from ..folder.writing.band_files import band_entry
from ..folder.writing.side_thread import SideThread
from ..signals.describer import Describer
from .band_input import band_input
from .base import pmt_dict

_PDUS = pmt.intern("pdus")
# The report's keys, and their names in a PDU, whose own bandwidth is the channel's.
_DESCRIPTION = {"bandwidth": "occupied_bandwidth"} | {
    key: key
    for key in [
        "frequency",
        "modulation",
        "symbol_rate",
        "deviation",
        "ctcss",
        "dcs",
        "system",
        "emitter",
    ]
}


class _HeldPiece:
    def __init__(self, opening: Record) -> None:
        self.opening = opening
        self.count = 0
        self._parts: list[np.ndarray] = [np.empty(0, np.complex64)]

    def append(self, values: np.ndarray) -> None:
        self._parts.append(values)
        self.count += len(values)

    def read(self, start: int, count: int) -> np.ndarray:
        if len(self._parts) > 1:
            self._parts = [np.concatenate(self._parts)]
        return self._parts[0][start : start + count]

    def drop_before(self, sample: int) -> None:
        """`sample` must be a whole number of blocks past the start, where a sample lies."""
        opening = self.opening
        dropped = native.Channel(opening).count_before(sample)
        self._parts, self.count = [self.read(dropped, self.count)], self.count - dropped
        time = time_at(opening, sample)
        opening.unix_time += time - opening.time
        opening.time, opening.sample = time, sample


class band_to_pdu(band_input):
    """Sends each band as a complex PDU when it ends, or in parts of about `max_duration` seconds
    if it lasts longer. The parts share a `burst_id`. With `describe`, each says what it is."""

    def __init__(self, max_duration: float = 1.0, describe: bool = True) -> None:
        super().__init__("band_to_pdu")
        self.set_max_duration(max_duration)
        self._open: dict[int, list[_HeldPiece]] = {}
        self._describer = Describer() if describe else None
        self._side_thread, self._waiting = SideThread(), 0
        self.message_port_register_out(_PDUS)

    def set_max_duration(self, max_duration: float) -> None:
        self._max_duration = positive("max_duration", max_duration)

    def _take(self, record: Record) -> None:
        kind = record.kind
        if kind == "samples":
            for piece in self._open[record.id]:
                if piece.opening.piece == record.piece:
                    piece.append(record.values)
        elif kind == "open":
            self._open.setdefault(record.id, []).append(_HeldPiece(record))
        elif kind == "close":
            pieces = self._open.pop(record.id)
            self._send_parts(pieces, record.sample)
            self._send(pieces, record.sample, record.snr_db, last=True)
        elif kind == "clock":
            for pieces in self._open.values():
                self._send_parts(pieces, record.sample)
        elif kind == "end":  # once this block stops, so have those that listen to it
            self._side_thread.finish()
        self._side_thread.collect()

    def _end(self) -> None:
        for pieces in self._open.values():
            self._send(pieces, samples_end(pieces[-1]), pieces[-1].opening.snr_db, last=True)
        self._open.clear()
        self._side_thread.finish()

    def _send_parts(self, pieces: list[_HeldPiece], now: int) -> None:
        while True:
            index, cut = self._next_cut(pieces)
            if cut >= now:
                return
            self._send(pieces[: index + 1], cut, pieces[index].opening.snr_db, last=False)
            del pieces[:index]
            pieces[0].drop_before(cut)

    def _next_cut(self, pieces: list[_HeldPiece]) -> tuple[int, int]:
        """A piece, and an input time past `max_duration` at which only that piece is running."""
        first = pieces[0].opening
        block = first.block
        wanted = first.sample + self._max_duration * first.sample_rate / first.size * block
        for index, piece in enumerate(pieces):
            start = piece.opening.sample
            cut = start + max(1, math.ceil((wanted - start) / block)) * block
            if index + 1 == len(pieces) or cut <= pieces[index + 1].opening.sample:
                break
        return index, cut

    def _send(self, pieces: list[_HeldPiece], end: int, snr_db: float, last: bool) -> None:
        opening = joined_opening(pieces)
        values = np.concatenate([np.empty(0, np.complex64), *joined_samples(pieces, opening, end)])
        entries = pmt_dict(
            {
                "center_frequency": opening.center_frequency,
                "bandwidth": opening.high - opening.low,
                "sample_rate": opening.sample_rate,
                "start_time": opening.time if math.isnan(opening.unix_time) else opening.unix_time,
                "duration": time_at(opening, end) - opening.time,
                "snr_db": snr_db,
                "overload": opening.overload,
                "last": last,
            }
        )
        counts = {"burst_id": opening.id, "start_offset": opening.sample, "end_offset": end}
        for key, count in counts.items():
            entries = pmt.dict_add(entries, pmt.intern(key), pmt.from_uint64(count))
        if opening.noise_density > 0:
            density_db = pmt.from_double(10 * math.log10(opening.noise_density))
            entries = pmt.dict_add(entries, pmt.intern("noise_density"), density_db)
        band = band_entry(opening, end, snr_db)
        if band["datetime"]:
            entries = pmt.dict_update(entries, pmt_dict({"datetime": band["datetime"]}))
        if not (describer := self._describer):
            self._publish(entries, values, band)
            return
        has_time = describer.has_time(band, self._waiting)
        self._waiting += 1

        def describe() -> Band:
            return describer.described(band, HeldSamples(values)) if has_time else band

        def described(band: Band) -> None:
            self._waiting -= 1
            if has_time:
                describer.group(band)
            self._publish(entries, values, band)

        self._side_thread.add(describe, described)

    def _publish(self, entries: pmt.pmt_base, values: np.ndarray, band: Band) -> None:
        known = {name: band.get(key) for key, name in _DESCRIPTION.items()}
        if known := {name: value for name, value in known.items() if value is not None}:
            entries = pmt.dict_update(entries, pmt_dict(known))
        self.message_port_pub(_PDUS, pmt.cons(entries, native.complex_pmt(values)))
