"""What a folder holds from earlier runs, however they ended, and how a new run follows on."""

from __future__ import annotations

import math
import os
from contextlib import suppress
from pathlib import Path

from ...captures.sigmf import META
from ...plan import Plan
from ..history.history import History
from ..history.opening import adopt, read_errors
from ..history.salvage import stray_bands
from ..names import BAND_FILE, OUR_NAMES, REPORT, data_name
from ..pieces import Record
from ..report import Band
from ..stored_bands import coding_of
from .band_files import remove_recording

_LATEST = 3000  # bands, whose files a power cut may have torn
_OLDEST = 3  # and those that a killed run may have been dropping


class EarlierRuns:
    """The new run begins at `sample` and `time`, and its bands at `next_id`, once it is `mend`ed.

    After a power cut a file may be shorter than its entry says. The entry is then cut to fit, or
    left out if there are no samples, and `damaged` counts those.
    """

    def __init__(self, folder: Path, history: History, plan: Plan) -> None:
        self._folder, self._history, self.damaged = folder, history, 0
        self._is_imported = history.database.is_temporary
        self.report, self.tunings = history.summary(), history.tunings(1)
        self.sample, self.time, self.next_id = 0, 0.0, history.totals.next_id
        with read_errors(folder / REPORT):
            self._block = self.report["block"] or 1
            self._totals = (
                self.report["samples"]["reconstruction"],
                self.report["overloaded_frames"],
            )
            theirs = Plan.from_dict(self.report["plan"]) if "plan" in self.report else plan
            rate = self.report["sample_rate"] if theirs is plan else theirs.sample_rate
            # An imported list may name any file, and its files are removed as it is dropped.
            for band in history.bands() if self._is_imported and self.report["block"] else ():
                _require_band_file(band)
        if not self.tunings:
            return
        if self.report["block"] is None:
            raise ValueError(f"{folder} lists bands but holds no samples; choose another")
        if not math.isclose(rate, plan.sample_rate, rel_tol=1e-12):
            raise ValueError(
                f"{folder} was made at {rate:.10g} S/s, not "
                f"{plan.sample_rate:.10g}; --append needs the same --rate and --ppm"
            )
        if theirs.to_dict() != plan.to_dict():
            raise ValueError(f"{folder} was made with another plan; --append needs the same")

    def mend(self) -> None:
        """Make the history agree with the files."""
        history, length = self._history, self.report["length"]
        with read_errors(self._folder / REPORT), history.database.transaction():
            if self._is_imported:
                suspects = [*history.bands()]
            else:
                oldest = [band for _, band in history.listed_after(0, _OLDEST)]
                suspects = [*{b["id"]: b for b in (*oldest, *history.latest(_LATEST))}.values()]
            for band in suspects:
                if (fitted := self._fitted(band)) != band:
                    history.remove_band(band["id"])
                    if fitted:
                        history.add_band(fitted)
            if self._is_imported or not self.report["complete"]:
                self._take_strays()
            ends = [band["channel"]["end"] for band in history.latest(_LATEST) if "channel" in band]
            length = max([length, *ends, *(tuning["sample"] for tuning in self.tunings)])
            # A band's phase counts from the first sample, and repeats with each block.
            self.sample = -(-length // self._block) * self._block
            if self.tunings:
                last = self.tunings[-1]
                self.time = last["time"] + (self.sample - last["sample"]) / last["sample_rate"]

    def _take_strays(self) -> None:
        """List what a killed run had saved or begun, and remove its drafts."""
        history, folder = self._history, self._folder
        ids, parts = history.ids(), history.part_files()
        with os.scandir(folder) as found:
            names = [each.name for each in found if not _is_listed(each.name, ids)]
        files = [*filter(None, map(BAND_FILE.fullmatch, names))]
        self.next_id = max([self.next_id, *(int(file[1]) + 1 for file in files)])
        if self.report["complete"]:
            return
        unfinished = [*map(_require_band_file, self.report.get("unfinished", []))]
        taken: list[Band] = []
        for band in filter(
            None, map(self._fitted, stray_bands(folder, ids, parts, unfinished, names))
        ):
            if band["id"] in ids:  # the parts of a band that was cut off share an id
                band["id"], self.next_id = self.next_id, self.next_id + 1
            ids.add(band["id"])
            taken.append(band)
        adopt(history, sorted(taken, key=lambda band: band["end"]), set())
        parts = history.part_files()
        for file in files:  # the pieces of a band that was joined and saved
            meta = file[0].rpartition(".")[0] + META
            if file[2] and meta not in parts and int(file[1]) in ids:
                (folder / file[0]).unlink(missing_ok=True)
        for name in names:
            if ".tmp" in name and OUR_NAMES.fullmatch(name):
                (folder / name).unlink(missing_ok=True)

    def _fitted(self, band: Band) -> Band | None:
        _require_band_file(band)
        count = 0
        with suppress(FileNotFoundError):
            count = os.stat(f"{self._folder}/{data_name(band)}").st_size
            count //= coding_of(band).sample_bytes
        if count and count == band.get("samples"):
            return band
        was_dropped = "dropped" in self.report and not (self._folder / band["file"]).exists()
        self.damaged += (count < band.get("samples", 0) or not count) and not was_dropped
        if not count:
            remove_recording(f"{self._folder}/{band['file']}")
            return None
        fitted: Band = {
            **band,
            "samples": count,
            "end": band["start"] + count / band["sample_rate"],
        }
        if grid := band.get("channel"):
            fitted["channel"] = {**grid, "end": grid["start"] + count * self._block // grid["size"]}
        return fitted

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
            record.channel_samples += self._totals[0]
            record.overloaded_frames += self._totals[1]


def _is_listed(name: str, ids: set[int]) -> bool:
    """Quick, as there may be a million names."""
    number = name[len("band-") : -len(META)]
    return number.isdecimal() and int(number) in ids


def _require_band_file(band: Band) -> Band:
    if not BAND_FILE.fullmatch(band["file"]):
        raise ValueError(f"it lists {band['file']!r}, which is no band")
    return band
