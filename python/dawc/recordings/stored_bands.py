"""Reads an output folder back. Nothing outside the folder is opened, whatever its report says."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Iterator
from heapq import heappop, heappush
from pathlib import Path
from typing import Any

import numpy as np

from .. import native
from ..checks import between, finite, positive, whole
from ..jsonfile import read_json_object
from ..tracking.tracker import MAX_OPEN_BANDS
from .capture.sigmf import DATA, META
from .folder import FORMAT_VERSION, JOURNAL, REPORT
from .pieces import make_record, replay

_MAX_SAMPLE = 2**56


class StoredPiece:
    def __init__(self, path: Path, opening: Any) -> None:
        self.opening, self._path = opening, path
        self.count = path.stat().st_size // 8

    def read(self, start: int, count: int) -> np.ndarray:
        count = max(0, min(count, self.count - start))
        return np.fromfile(self._path, "<c8", count, offset=8 * min(start, self.count))


class StoredBands:
    """`report` is the folder's, `bands` includes those of a run that was cut short, `spans` has
    each one's samples and end, and `length` counts input samples."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._folder = Path(folder)
        if not (self._folder / REPORT).exists():
            raise FileNotFoundError(f"{folder} is not a folder of bands: it has no {REPORT}")
        self.report = read_json_object(self._inside(REPORT))
        where = self._folder / REPORT
        if (version := self.report.get("format_version")) != FORMAT_VERSION:
            raise ValueError(f"{where} has format_version {version!r}; this gr-dawc reads 1")
        if self.report.get("block") is None and self.report.get("tunings"):
            raise ValueError(f"{folder} lists bands but holds no samples of them")
        try:
            self._load()
        except KeyError as error:
            raise ValueError(f"{where} lacks the key {error}") from None
        except (TypeError, ValueError, AttributeError) as error:
            raise ValueError(f"{where}: {error}") from None

    def _inside(self, name: str) -> Path:
        path = (self._folder / name).resolve()
        if path.parent != self._folder.resolve():
            raise ValueError(f"{name!r} leads outside {self._folder}, so it is not read")
        if not path.is_file():
            raise FileNotFoundError(f"{self._folder / name} is missing")
        return path

    def _load(self) -> None:
        report = self.report
        self._block = whole("block", report["block"] or 4096, 4096, 2**20)
        self.tunings = [self._tuning(entry) for entry in report["tunings"]]
        self.bands = self._all_entries()
        self.spans = [self._span(number, entry) for number, entry in enumerate(self.bands)]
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

    def _all_entries(self) -> list[dict[str, Any]]:
        bands = {entry["id"]: entry for entry in self.report["bands"]}
        if not self.report["complete"] and (self._folder / JOURNAL).exists():
            with open(self._inside(JOURNAL), "rb") as journal:
                later = [json.loads(line) for line in journal if line.endswith(b"\n")]
            bands |= {entry["id"]: entry for entry in later}
        cut_off = [
            entry
            for entry in self.report.get("unfinished", [])
            if entry["id"] not in bands and (self._folder / self._data_name(entry)).exists()
        ]
        return [*bands.values(), *cut_off]

    @staticmethod
    def _data_name(entry: dict[str, Any]) -> str:
        return entry["file"].removesuffix(META) + DATA

    def _tuning(self, entry: dict[str, Any]) -> Any:
        unix_time = entry["unix_time"]
        return make_record(
            "tuning",
            block=self._block,
            sample=whole("a tuning's sample", entry["sample"], 0, _MAX_SAMPLE),
            time=finite("a tuning's time", entry["time"]),
            center_frequency=finite("center_frequency", entry["center_frequency"]),
            sample_rate=positive("sample_rate", entry["sample_rate"]),
            unix_time=math.nan if unix_time is None else finite("unix_time", unix_time),
        )

    def _span(self, number: int, entry: dict[str, Any]) -> tuple[StoredPiece, int]:
        grid, block = entry["channel"], self._block
        start = whole("a channel's start", grid["start"], 0, _MAX_SAMPLE)
        end = whole("a channel's end", grid["end"], start, _MAX_SAMPLE)
        ghost_of = entry.get("ghost_of")
        numbers = "low", "high", "snr_db", "center_frequency", "lost"
        opening = make_record(
            "open",
            **{name: finite(name, entry[name]) for name in numbers},
            # The parts of a band that was cut off share an id, which the stream cannot.
            id=whole("id", entry["id"], 0, 2**40)
            + (0 if "samples" in entry else (number + 1) << 41),
            sample=start,
            time=finite("start", entry["start"]),
            sample_rate=positive("sample_rate", entry["sample_rate"]),
            overload=bool(entry["overload"]),
            ghost_of=-1 if ghost_of is None else whole("ghost_of", ghost_of, 0, 2**40),
            noise_density=between("noise_density", entry.get("noise_density", 0), 0),
            block=block,
            bin=whole("a channel's bin", grid["bin"], -block, block),
            size=whole("a channel's size", grid["size"], 8, block),
            joined=[whole("joined", n, -block, _MAX_SAMPLE) for n in grid.get("joined", [])],
        )
        name = self._data_name(entry)
        piece = StoredPiece(self._inside(name), opening)
        if piece.count < (wanted := native.Channel(opening).count_before(end)):
            raise ValueError(f"{name} is cut short: it has {piece.count} samples of {wanted}")
        return piece, end

    def records(self) -> Iterator[Any]:
        """The band stream that the folder was written from."""
        if not self.tunings:
            return
        tunings = sorted(self.tunings, key=lambda tuning: tuning.sample)[::-1]
        yield (tuning := tunings.pop())
        for record in replay(self.spans, 0, self.length):
            if record.kind in ("open", "clock", "end"):
                while tunings and tunings[-1].sample <= record.sample:
                    yield (tuning := tunings.pop())
                elapsed = (record.sample - tuning.sample) / tuning.sample_rate
                record.time, record.unix_time = tuning.time + elapsed, tuning.unix_time + elapsed
            yield record
