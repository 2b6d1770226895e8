"""Reads an output folder back. Nothing outside the folder is opened, whatever its report says."""

from __future__ import annotations

import json
import math
import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from heapq import heappop, heappush
from pathlib import Path

from .. import native
from ..checks import (
    HIGHEST_FREQUENCY,
    LEAST_RATE,
    between,
    finite,
    frequency_in_hz,
    one_of,
    rate_in_hz,
    whole,
)
from ..tracking.detector import MAX_OPEN_BANDS
from .capture.sigmf import DATA, META
from .coding import DTYPES, FLOATS, Coding, SampleFile
from .dates import start_of
from .folder import COMPACT_VERSION, FORMAT_VERSION, JOURNAL, REPORT, read_report
from .labels import MODULATIONS
from .pieces import LaterPart, Piece, Record, make_record, replay
from .report import Band, Tuning
from .tuning_log import all_tunings

_MAX_SAMPLE = 2**56
_BAND_RATES = LEAST_RATE / 2**20, 2 * HIGHEST_FREQUENCY
_VERSIONS = FORMAT_VERSION, COMPACT_VERSION


class StoredPiece(SampleFile):
    def __init__(self, path: str, size: int, coding: Coding, opening: Record) -> None:
        super().__init__(path, size, coding)
        self.opening = opening


def coding_of(band: Band) -> Coding:
    if "datatype" not in band:
        return FLOATS
    datatype = one_of("datatype", band["datatype"], DTYPES)
    return Coding(datatype, between("scale", band["scale"], 1e-30, 1e38))


def data_name(band: Band) -> str:
    return band["file"].removesuffix(META) + DATA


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


class StoredBands:
    """`report` is the folder's, `bands` includes those of a run that was cut short, `spans` has
    each one's samples and end, and `length` counts input samples.

    A folder from `dawc detect` has no samples, and so no spans; it opens only as a `listing`.
    A `lazy` one has none either, and looks at a band's file only in `samples_of`.
    """

    def __init__(
        self, folder: str | os.PathLike[str], listing: bool = False, lazy: bool = False
    ) -> None:
        self.folder, self._is_lazy = Path(folder), lazy
        self.origin: StoredBands | None = None  # of a copy, so that a temporary folder stays
        if not (self.folder / REPORT).exists():
            raise FileNotFoundError(f"{folder} is not a folder of bands: it has no {REPORT}")
        self.report = read_report(Path(self.file(REPORT)[0]))
        where = self.folder / REPORT
        if (version := self.report.get("format_version")) not in _VERSIONS:
            raise ValueError(f"{where} has format_version {version!r}; this gr-dawc reads 1 and 2")
        self.has_samples = self.report.get("block") is not None or not self.report.get("tunings")
        if not listing:
            self.require_samples()
        try:
            self._load()
        except KeyError as error:
            raise ValueError(f"{where} lacks the key {error}") from None
        except (TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"{where}: {error}") from None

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
        path = f"{self.folder}/{name}"
        # Resolving is slow, and only a link or a longer path can lead elsewhere.
        if "/" in name or os.path.islink(path):
            if Path(self.folder, name).resolve().parent != self.folder.resolve():
                raise ValueError(f"{name!r} leads outside {self.folder}, so it is not read")
            path = str(Path(self.folder, name))
        with suppress(OSError):
            if stat.S_ISREG((found := os.stat(path)).st_mode):
                return path, found.st_size
        raise FileNotFoundError(f"{path} is missing")

    def samples_of(self, entry: Band) -> SampleFile:
        """Also of a band that has finished since the folder was opened."""
        return self._span(0, entry)[0]

    def _load(self) -> None:
        report = self.report
        report["tunings"] = all_tunings(self.folder, report)
        self._block = whole("block", report["block"] or 4096, 4096, 2**20)
        self.tunings = [self._tuning(entry) for entry in report["tunings"]]
        self.bands: list[Band] = []
        self.spans: list[tuple[StoredPiece, int]] = []
        unfinished = {entry["id"] for entry in report.get("unfinished", [])}
        for number, entry in enumerate(self._all_entries()):
            _check_description(entry)
            if "datetime" not in entry:
                entry["datetime"] = start_of(entry, report["tunings"])
            # Since the report was saved, a run may have joined a part or dropped a band.
            may_go = not report["complete"] and ("dropped" in report or "samples" not in entry)
            may_go |= entry["id"] in unfinished
            with suppress(*[FileNotFoundError] * may_go):
                if self.has_samples and not self._is_lazy:
                    self.spans.append(self._span(number, entry))
                self.bands.append(entry)
        self._last_id = max((band["id"] for band in self.bands), default=0)
        ends = [end for _, end in self.spans]
        self.length = max([whole("length", report["length"], 0, _MAX_SAMPLE), *ends])
        if self.length and not self.tunings:
            raise ValueError("tunings is empty")
        open_until: list[int] = []
        for piece, end in sorted(self.spans, key=lambda span: span[0].opening.sample):
            while open_until and open_until[0] <= piece.opening.sample:
                heappop(open_until)
            heappush(open_until, end)
            if len(open_until) > 2 * MAX_OPEN_BANDS:  # a band's margins outlast its track
                raise ValueError(f"more than {2 * MAX_OPEN_BANDS} bands are open at once")

    def _all_entries(self) -> list[Band]:
        bands = {entry["id"]: entry for entry in self.report["bands"]}
        if not self.report["complete"]:
            with suppress(FileNotFoundError), open(self.file(JOURNAL)[0], "rb") as journal:
                later = [json.loads(line) for line in journal if line.endswith(b"\n")]
                bands |= {entry["id"]: entry for entry in later}
        cut_off = [entry for entry in self.report.get("unfinished", []) if entry["id"] not in bands]
        return [*bands.values(), *cut_off]

    def _tuning(self, entry: Tuning) -> Record:
        unix_time = entry["unix_time"]
        return make_record(
            "tuning",
            block=self._block,
            sample=whole("a tuning's sample", entry["sample"], 0, _MAX_SAMPLE),
            time=finite("a tuning's time", entry["time"]),
            center_frequency=frequency_in_hz("center_frequency", entry["center_frequency"]),
            sample_rate=rate_in_hz("sample_rate", entry["sample_rate"]),
            unix_time=math.nan if unix_time is None else finite("unix_time", unix_time),
        )

    def _span(self, number: int, entry: Band) -> tuple[StoredPiece, int]:
        finite("end", entry["end"])
        grid, block = entry["channel"], self._block
        start = whole("a channel's start", grid["start"], 0, _MAX_SAMPLE)
        end = whole("a channel's end", grid["end"], start, _MAX_SAMPLE)
        ghost_of = entry.get("ghost_of")
        numbers = "low", "high", "snr_db", "center_frequency", "lost"
        opening = make_record(
            "open",
            **{name: finite(name, entry.get(name)) for name in numbers},
            # The parts of a band that was cut off share an id, which the stream cannot.
            id=whole("id", entry["id"], 0, 2**40)
            + (0 if "samples" in entry else (number + 1) << 41),
            sample=start,
            time=finite("start", entry["start"]),
            sample_rate=between("sample_rate", entry["sample_rate"], *_BAND_RATES),
            overload=bool(entry["overload"]),
            ghost_of=-1 if ghost_of is None else whole("ghost_of", ghost_of, 0, 2**40),
            noise_density=between("noise_density", entry.get("noise_density", 0), 0),
            block=block,
            bin=whole("a channel's bin", grid["bin"], -block, block),
            size=whole("a channel's size", grid["size"], 8, block),
            joined=[whole("joined", n, -block, _MAX_SAMPLE) for n in grid.get("joined", [])],
        )
        name = data_name(entry)
        piece = StoredPiece(*self.file(name), coding_of(entry), opening)
        if piece.count < (wanted := native.Channel(opening).count_before(end)):
            raise ValueError(f"{name} is cut short: it has {piece.count} samples of {wanted}")
        return piece, end

    def warnings(self) -> list[str]:
        if self.report["complete"]:
            return []
        return [f"{self.folder} is from a run that was cut short or is still going"]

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
        for piece, end in self.spans:
            if piece.opening.sample >= start:
                spans.append((piece, end))
            elif end > start:
                self._last_id += 1
                spans.append((LaterPart(piece, start, self._last_id), end))
        return spans
