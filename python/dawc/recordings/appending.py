"""What a folder holds from earlier runs, however they ended, and how a new run follows on."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ..plan import Plan
from .folder import COMPACT_VERSION, FORMAT_VERSION, JOURNAL, REPORT, folder_files, read_report
from .pieces import Record
from .report import Band, Tuning
from .stored_bands import coding_of, data_name
from .tuning_log import all_tunings

_BAND_FILE = re.compile(r"band-(\d+)(\.part\d+)?\.sigmf-(meta|data)")


def holds_only_scraps(folder: Path) -> bool:
    """Whether a folder with no report has files of ours alone, and none of them a band."""
    if not folder.is_dir():
        return False
    names = os.listdir(folder)
    if any(map(_BAND_FILE.fullmatch, names)):
        raise FileExistsError(f"{folder} has bands but no {REPORT}; choose another folder")
    return len(folder_files(folder)) == len(names)


class EarlierRuns:
    """`bands` and `tunings` are theirs. The new run begins at `sample` and `time`.

    After a power cut a file may be shorter than its entry says. The entry is then cut to fit, or
    left out if there are no samples, and `damaged` counts those.
    """

    def __init__(self, folder: Path, plan: Plan) -> None:
        self._folder, self.damaged = folder, 0
        self.report = report = read_report(folder / REPORT)
        if report.get("format_version") not in (FORMAT_VERSION, COMPACT_VERSION):
            raise ValueError(f"{folder} has a format that this gr-dawc cannot add to")
        try:
            self.tunings: list[Tuning] = all_tunings(folder, report)
            self._check(plan)
            self._load()
        except (KeyError, TypeError, AttributeError) as error:
            raise ValueError(f"{folder / REPORT} cannot be added to: {error!r}") from None

    def _check(self, plan: Plan) -> None:
        if not self.tunings:
            return
        if self.report["block"] is None:
            raise ValueError(f"{self._folder} lists bands but holds no samples; choose another")
        earlier = Plan.from_dict(self.report["plan"])
        if earlier.sample_rate != plan.sample_rate:
            raise ValueError(
                f"{self._folder} was made at {earlier.sample_rate:.10g} S/s, not "
                f"{plan.sample_rate:.10g}; --append needs the same --rate and --ppm"
            )
        if earlier.to_dict() != plan.to_dict():
            raise ValueError(f"{self._folder} was made with another plan; --append needs the same")

    def _load(self) -> None:
        report, self._block = self.report, self.report["block"] or 1
        entries = [*self._entries()]
        names = map(_BAND_FILE.fullmatch, os.listdir(self._folder))
        ids = [*(entry["id"] for entry in entries), *(int(name[1]) for name in names if name)]
        self.next_id = max(ids, default=-1) + 1
        self.bands: list[Band] = []
        taken: set[int] = set()
        for entry in filter(self._fit_to_file, entries):
            # The parts of a band that was cut off share an id. A journal needs the id first.
            band = Band(id=0)
            band.update(entry)
            if band["id"] in taken:
                band["id"] = self.next_id
                self.next_id += 1
            taken.add(band["id"])
            self.bands.append(band)
        self.bands.sort(key=lambda band: band["end"])
        report["bands"] = []
        ends = [band["channel"]["end"] for band in self.bands]
        length = max([report["length"], *ends, *(each["sample"] for each in self.tunings)])
        # A band's phase counts from the first sample, and repeats with each block.
        self.sample, self.time = -(-length // self._block) * self._block, 0.0
        if self.tunings:
            last = self.tunings[-1]
            self.time = last["time"] + (self.sample - last["sample"]) / last["sample_rate"]

    def _entries(self) -> Iterator[Band]:
        report = self.report
        bands = {entry["id"]: entry for entry in report["bands"]}
        if not report["complete"]:
            with suppress(FileNotFoundError), open(self._folder / JOURNAL, "rb") as journal:
                for line in journal:
                    with suppress(ValueError):  # a line that the power cut tore
                        entry = json.loads(line)
                        bands[entry["id"]] = entry
        yield from bands.values()
        yield from (entry for entry in report.get("unfinished", []) if entry["id"] not in bands)

    def _fit_to_file(self, entry: Band) -> bool:
        if not _BAND_FILE.fullmatch(entry["file"]):
            raise ValueError(f"{self._folder / REPORT} lists {entry['file']!r}, which is no band")
        try:
            size = (self._folder / data_name(entry)).stat().st_size
        except FileNotFoundError:  # as when it was dropped to make room
            self.damaged += "samples" in entry and "dropped" not in self.report
            return False
        count = size // coding_of(entry).sample_bytes
        if count != entry.get("samples"):
            self.damaged += count < entry.get("samples", 0)
            grid = entry["channel"]
            grid["end"] = grid["start"] + count * self._block // grid["size"]
            entry["samples"], entry["end"] = count, entry["start"] + count / entry["sample_rate"]
            return count > 0
        return True

    def follow(self, record: Record) -> None:
        """Move a record of the new run to its place after them."""
        kind = record.kind
        if kind in ("open", "samples", "close"):
            record.id += self.next_id
        if kind == "samples":
            return
        record.sample += self.sample
        record.time += self.time
        if kind == "open":
            record.ghost_of += self.next_id * (record.ghost_of >= 0)
            record.joined = [n + self.sample * (i % 3 == 0) for i, n in enumerate(record.joined)]
        elif kind in ("clock", "end"):
            record.channel_samples += self.report["samples"]["reconstruction"]
            record.overloaded_frames += self.report["overloaded_frames"]
