"""Reads an output folder back. Nothing outside the folder is opened, whatever its report says."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Iterator
from contextlib import closing, nullcontext
from heapq import heappop, heappush
from pathlib import Path

from .. import native
from ..basics.checks import (
    HIGHEST_FREQUENCY,
    LEAST_RATE,
    between,
    finite,
    frequency_in_hz,
    one_of,
    rate_in_hz,
    whole,
)
from ..basics.wording import counted
from .coding import DTYPES, FLOATS, Coding, SampleFile
from .history.history import EVERY_BAND, NO_BAND, History, Query
from .history.opening import MAX_ID, MAX_SAMPLE, open_history, read_errors
from .history.salvage import unlisted_bands
from .labels import MODULATIONS
from .names import REPORT, data_name, own_file
from .pieces import LaterPart, Piece, Record, make_record, replay
from .report import Band, Tuning

_MOST_AT_ONCE = 20_000  # bands; each takes memory in a rebuild
_BAND_RATES = LEAST_RATE / 2**20, 2 * HIGHEST_FREQUENCY
_MOST_TUNINGS = 5000  # when only some bands are read; a scan makes several a second
_MOST_NAMED = 5  # of the files that are missing


class StoredPiece(SampleFile):
    def __init__(self, path: str, size: int, coding: Coding, opening: Record) -> None:
        super().__init__(path, size, coding)
        self.opening = opening


def coding_of(band: Band) -> Coding:
    if "datatype" not in band:
        return FLOATS
    datatype = one_of("datatype", band["datatype"], DTYPES)
    return Coding(datatype, between("scale", band["scale"], 1e-30, 1e38))


def saved_samples(folder: Path, band: Band) -> SampleFile:
    """Of a band that this run has just saved."""
    path = f"{folder}/{data_name(band)}"
    return SampleFile(path, os.path.getsize(path), coding_of(band))


def _check_description(band: Band) -> None:
    if "frequency" in band:
        finite("frequency", band["frequency"])
        between("bandwidth", band["bandwidth"], 0)
        if band["modulation"] is not None:
            one_of("modulation", band["modulation"], MODULATIONS)
    for key in "symbol_rate", "deviation", "ctcss", "emitter":
        if (value := band.get(key)) is not None:
            between(key, value, 0)
    for message in band.get("messages", []):
        finite("a message's time", message["time"])
        whole("a message's repeats", message["repeats"], 1, MAX_ID)
        texts = message["decoder"], message["protocol"], message["text"], message["sender"] or ""
        if not all(isinstance(text, str) for text in (*texts, *band["tried"])):
            raise ValueError("a message's decoder, protocol, sender and text must be text")


def stored_piece(folder: Path, entry: Band, block: int, id: int) -> tuple[StoredPiece, int]:
    """The band's samples, as band `id` of a stream, and the input sample at which it ends."""
    finite("end", entry["end"])
    ghost_of = entry.get("ghost_of")
    numbers = "low", "high", "snr_db", "center_frequency", "lost"
    opening = make_record(
        "open",
        **{name: finite(name, entry.get(name)) for name in numbers},
        id=id,
        time=finite("start", entry["start"]),
        sample_rate=between("sample_rate", entry["sample_rate"], *_BAND_RATES),
        overload=bool(entry["overload"]),
        rescued=bool(entry.get("rescued")),
        ghost_of=-1 if ghost_of is None else whole("ghost_of", ghost_of, 0, MAX_ID),
        noise_density=between("noise_density", entry.get("noise_density", 0), 0),
        block=block,
    )
    end, wanted = 0, entry.get("samples", 0)
    if "channel" in entry:
        grid = entry["channel"]
        opening.sample = whole("a channel's start", grid["start"], 0, MAX_SAMPLE)
        opening.bin = whole("a channel's bin", grid["bin"], -block, block)
        opening.size = whole("a channel's size", grid["size"], 8, block)
        opening.joined = [whole("joined", n, -block, MAX_SAMPLE) for n in grid.get("joined", [])]
        end = whole("a channel's end", grid["end"], opening.sample, MAX_SAMPLE)
        wanted = native.Channel(opening).count_before(end)
    piece = StoredPiece(*own_file(folder, data_name(entry)), coding_of(entry), opening)
    if piece.count < wanted:
        raise FileNotFoundError(f"{piece.path} is cut short, to {piece.count} samples of {wanted}")
    return piece, end


class StoredBands:
    """`report` is the folder's, `bands` includes those of a run that was cut short, `spans` has
    each one's samples and end, and `length` counts input samples. A band whose file is missing or
    short is left out, and `warnings` names it.

    A folder from `dawc detect` has no samples, and so no spans; it opens only as a `listing`.
    """

    def __init__(
        self,
        folder: str | os.PathLike[str],
        listing: bool = False,
        query: Query = EVERY_BAND,
        history: History | None = None,
    ) -> None:
        self.folder = Path(folder)
        self.origin: StoredBands | None = None  # of a copy, so that a temporary folder stays
        self._losses: list[str] = []
        with nullcontext(history) if history else closing(open_history(self.folder)) as history:
            self._notes, self.report = history.notes, history.summary()
            self.report["tunings"] = history.tunings(None if query == EVERY_BAND else _MOST_TUNINGS)
            self.has_samples = self.report.get("block") is not None or not self.report["tunings"]
            if not listing:
                self.require_samples()
            with read_errors(self.folder / REPORT):
                self._block = whole("block", self.report["block"] or 4096, 4096, 2**20)
                self.tunings = [self._tuning(entry) for entry in self.report["tunings"]]
                self._unlisted = unlisted_bands(self.folder, history)
                cut_off = self.cut_off(history, query)
            self._load([*history.bands(query)], cut_off)

    def cut_off(self, history: History, query: Query = EVERY_BAND) -> list[Band]:
        """The `unlisted_bands` that the history still lacks."""
        return [
            band
            for band in self._unlisted
            if query.holds(band) and not history.has_band(range(band["id"], band["id"] + 1))
        ]

    @classmethod
    def pages(cls, folder: Path, history: History, query: Query) -> Iterator[StoredBands]:
        """A few thousand bands at a time, in at least one page. They share their `warnings`."""
        head = cls(folder, False, NO_BAND, history)
        with read_errors(folder / REPORT):
            cut_off = head.cut_off(history, query)
        pages = history.band_pages(query)
        entries = next(pages, [])
        for later in pages:
            yield head._page(entries, [])
            entries = later
        yield head._page(entries, cut_off)

    def _page(self, entries: list[Band], cut_off: list[Band]) -> StoredBands:
        page = copy.copy(self)
        page.report = self.report.copy()
        page._load(entries, cut_off)
        return page

    @property
    def title(self) -> str:
        """The input's name, or else the folder's."""
        name = (self.report.get("source") or {}).get("name") or self.folder.absolute().name
        return Path(str(name)).name

    def require_samples(self) -> None:
        if not self.has_samples:
            raise ValueError(f"{self.folder} lists bands but holds no samples of them")

    def file(self, name: str) -> tuple[str, int]:
        """The path and size of one of the folder's files."""
        return own_file(self.folder, name)

    def samples_of(self, entry: Band) -> SampleFile:
        """Also of a band that has finished since the folder was opened."""
        with read_errors(self.folder / REPORT):
            return stored_piece(self.folder, entry, self._block, 0)[0]

    def _load(self, finished: list[Band], cut_off: list[Band]) -> None:
        report = self.report
        self.bands: list[Band] = []
        self.spans: list[tuple[StoredPiece, int]] = []
        with read_errors(self.folder / REPORT):
            for number, entry in enumerate([*finished, *cut_off]):
                _check_description(entry)
                # The parts of a band that was cut off share an id, which a stream cannot.
                id = whole("id", entry["id"], 0, MAX_ID) + ("samples" not in entry) * (
                    number + 1 << 41
                )
                try:
                    if self.has_samples:
                        self.spans.append(stored_piece(self.folder, entry, self._block, id))
                    self.bands.append(entry)
                except FileNotFoundError as error:
                    # Since the list was read, a run may have joined a part or dropped a band.
                    may_go = number >= len(finished) or (
                        "dropped" in report and not report["complete"]
                    )
                    if not may_go or os.path.exists(f"{self.folder}/{entry['file']}"):
                        self._losses.append(str(error))
            unfinished = {band["file"] for band in cut_off}
            report["bands"] = [band for band in self.bands if band.get("file") not in unfinished]
            self._last_id = max((band["id"] for band in self.bands), default=0)
            ends = [end for _, end in self.spans]
            self.length = max([whole("length", report["length"], 0, MAX_SAMPLE), *ends])
            if self.length and not self.tunings:
                raise ValueError("tunings is empty")
            self._check_overlap()

    def _check_overlap(self) -> None:
        open_until: list[int] = []
        for piece, end in sorted(self.spans, key=lambda span: span[0].opening.sample):
            while open_until and open_until[0] <= piece.opening.sample:
                heappop(open_until)
            heappush(open_until, end)
            if len(open_until) > _MOST_AT_ONCE:
                raise ValueError(f"more than {_MOST_AT_ONCE} bands are open at once")

    def _tuning(self, entry: Tuning) -> Record:
        unix_time = entry["unix_time"]
        return make_record(
            "tuning",
            block=self._block,
            sample=whole("a tuning's sample", entry["sample"], 0, MAX_SAMPLE),
            time=finite("a tuning's time", entry["time"]),
            center_frequency=frequency_in_hz("center_frequency", entry["center_frequency"]),
            sample_rate=rate_in_hz("sample_rate", entry["sample_rate"]),
            unix_time=math.nan if unix_time is None else finite("unix_time", unix_time),
        )

    def warnings(self) -> list[str]:
        unfinished = f"{self.folder} is from a run that was cut short or is still going"
        return [unfinished] * (not self.report["complete"]) + self.damage()

    def damage(self) -> list[str]:
        found = [*self._notes]
        found += [f"{loss}, so that band is left out" for loss in self._losses[:_MOST_NAMED]]
        if (more := len(self._losses) - _MOST_NAMED) > 0:
            found.append(f"the samples of {counted(more, 'other band')} are missing too")
        return found

    def records(self, start: int = 0) -> Iterator[Record]:
        """The band stream that the folder was written from, from an input sample on."""
        if not self.tunings:
            return
        tunings = sorted(self.tunings, key=lambda tuning: tuning.sample)[::-1]
        tuning = tunings.pop()
        while start and tunings and tunings[-1].sample <= start:
            tuning = tunings.pop()
        tuning = native.BandRecord(tuning)
        elapsed = (start - tuning.sample) / tuning.sample_rate
        tuning.sample = start
        tuning.time += elapsed
        tuning.unix_time += elapsed
        yield tuning
        for record in replay(self._spans_from(start), start, self.length):
            if record.kind in ("open", "clock", "end"):
                while tunings and tunings[-1].sample <= record.sample:
                    yield (tuning := tunings.pop())
                elapsed = (record.sample - tuning.sample) / tuning.sample_rate
                record.time, record.unix_time = tuning.time + elapsed, tuning.unix_time + elapsed
            yield record

    def _spans_from(self, start: int) -> list[tuple[Piece, int]]:
        """A band that began earlier goes on under a new id."""
        spans: list[tuple[Piece, int]] = []
        for band, (piece, end) in zip(self.bands, self.spans):
            if "channel" not in band:
                continue
            if piece.opening.sample >= start:
                spans.append((piece, end))
            elif end > start:
                self._last_id += 1
                spans.append((LaterPart(piece, start, self._last_id), end))
        return spans
