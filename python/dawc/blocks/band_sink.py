"""Bands as SigMF files with a report."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from gnuradio import gr

from ..checks import between, positive
from ..plan import Plan, require_plan
from ..recordings.appending import EarlierRuns, holds_only_scraps
from ..recordings.band_files import band_name
from ..recordings.band_store import LEAST_SIZE, BandStore
from ..recordings.folder import COMPACT_VERSION, FORMAT_VERSION, REPORT, Folder, fresh_name
from ..recordings.overwriting import Input
from ..recordings.pieces import Record, make_record
from ..recordings.ranges import Ranges, pairs_of
from ..recordings.report import Report
from ..recordings.scan_plan import ScanPlan, checked_ranges
from ..recordings.splitting import Splitter
from ..recordings.summary import summarise, tuning_entry
from ..units import with_prefix
from ..wording import counted
from .band_input import band_input
from .base import WORK_DONE

if TYPE_CHECKING:
    from ..signals.describer import Describer

# The report is saved this often while running, or less often if that takes over 5% of the time.
_SAVE_SECONDS = 1.0
_TOTALS = "sample", "time", "channel_samples", "overloaded_frames"
_ANOTHER_STREAM = "this band stream does not go on from the one in {}; give it a new band_sink"


def dated_name() -> str:
    return fresh_name(time.strftime("dawc-%Y%m%d-%H%M%S"))


def _describer() -> Describer:
    from ..signals.describer import Describer  # slow to load

    return Describer()


class band_sink(band_input):
    """Writes each band to `folder`, which must be empty or new unless `overwrite` is set.

    With no folder it makes one named for the time; `path` says where. `compact` stores 8 or 16
    bits. At `max_size` bytes it ends the flowgraph, or with `drop_oldest` makes room. With
    `describe` it says what each band is. With `append` it adds to the folder's earlier runs. A band
    longer than `split` seconds becomes several. Given a scanner's ranges as `scan`, it keeps a
    signal from one step alone. It never replaces any of `inputs`. `details` is added to the report,
    and `on_open` is called with each band's first band_open record.
    """

    def __init__(
        self,
        plan: Plan,
        folder: str | os.PathLike[str] = "",
        overwrite: bool = False,
        compact: bool = False,
        max_size: float | None = None,
        drop_oldest: bool = False,
        describe: bool = True,
        *,
        append: bool = False,
        split: float | None = None,
        scan: Ranges = (),
        inputs: Iterable[Input] = (),
    ) -> None:
        require_plan(plan)
        if drop_oldest and max_size is None:
            raise ValueError("drop_oldest (--drop-oldest) needs a max_size (--max-size)")
        if max_size is not None:
            between("max_size (--max-size)", max_size, LEAST_SIZE)
        if append and overwrite:
            raise ValueError("give either append (--append) or overwrite (--overwrite)")
        if append and not folder:
            raise ValueError("append (--append) needs a folder (--out) to add to")
        self._splitter = None if split is None else Splitter(positive("split (--split)", split))
        scanned = pairs_of(scan)
        steps = ScanPlan(checked_ranges(scanned), plan.sample_rate) if scanned else None
        super().__init__("band_sink")
        self._plan, self._drop_oldest, self._max_size = plan, drop_oldest, max_size or math.inf
        self._version = COMPACT_VERSION if compact else FORMAT_VERSION
        goes_on = append and os.path.exists(os.path.join(folder, REPORT))
        if append and not goes_on:  # a run that was killed as it began leaves no band
            overwrite = holds_only_scraps(Path(folder))
        self._folder = Folder(folder or dated_name(), overwrite or goes_on, inputs)
        self.path = self._folder.path
        self.store = BandStore(self._folder, compact, self._max_size, drop_oldest)
        self.describer = self.store.describer = _describer() if describe else None
        self.details: Callable[[], Report] = self._own_details
        self.on_open: Callable[[Record], None] = lambda opening: None
        # Is called at the end of the input, while the side thread finishes.
        self.on_input_ended: Callable[[], object] = lambda: None
        self.scan = steps  # to keep of each tuning only the bands in its cell
        self.summary = Report()  # the report without its bands, once the flowgraph has ended
        self._first_tuning: Record | None = None
        self._earlier: EarlierRuns | None = None
        self._totals = make_record("clock")
        self._save_at = 0.0
        self._ended = self._reopened = False
        if goes_on:
            try:
                self._go_on_from(EarlierRuns(self.path, plan))
            except BaseException:
                self._folder.release()
                raise
        self._save_report()

    def _go_on_from(self, earlier: EarlierRuns) -> None:
        self._earlier, store, report = earlier, self.store, earlier.report
        self._version = max(self._version, report["format_version"])
        store.left_out, store.dropped = report.get("left_out", 0), report.get("dropped", 0)
        for band in earlier.bands:
            store.adopt(band)
        if self.describer:
            self.describer.go_on_from(earlier.bands, earlier.time)
        earlier.follow(self._totals)
        if earlier.tunings:
            self._first_tuning = make_record("tuning", block=report["block"])
        # Those at the very end are of runs that got no sample.
        self._folder.tunings.add(*(t for t in earlier.tunings if t["sample"] < earlier.sample))
        self._folder.go_on_from(earlier.bands)
        earlier.bands, earlier.tunings = [], []

    @property
    def position(self) -> int:
        """The input samples that are dealt with."""
        return self._totals.sample - self.earlier_length

    @property
    def earlier_length(self) -> int:
        """The input samples of the runs that this one is appended to."""
        return self._earlier.sample if self._earlier else 0

    @property
    def has_written(self) -> bool:
        """False while the folder is still an earlier run's."""
        return self._folder.started

    def warnings(self) -> list[str]:
        store, found = self.store, []
        if self._earlier and self._earlier.damaged:
            found.append(
                f"Samples were missing from {counted(self._earlier.damaged, 'earlier band')}, "
                "as after a power cut; what was left is kept."
            )
        if store.full:
            size = with_prefix(self._max_size, "B")
            found.append(f"The folder reached its limit of {size}, so the run ended there.")
        if store.too_large:
            found.append(
                "A band that lasted until it filled half the folder was dropped whole; "
                "--split keeps such bands in parts, and --ignore keeps them out."
            )
        if store.under_spur:
            band, spur = store.under_spur
            found.append(
                f"--ignore {with_prefix(spur, 'Hz', 7)} dropped a strong band that crosses it, "
                f"{with_prefix(band.high - band.low, 'Hz', 3)} wide at {band.time:.3f} s; "
                "--ignore-modulation carrier drops spurs and nothing else."
            )
        return found + (self.describer.warnings() if self.describer else [])

    def _own_details(self) -> Report:
        return {"warnings": found} if (found := self.warnings()) else {}

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        super()._work(input_items, output_items)
        return WORK_DONE if self.store.full else 0

    def _take(self, record: Record) -> None:
        for each in self._splitter.take(record) if self._splitter else (record,):
            self._store(each)

    def _store(self, record: Record) -> None:
        kind, store = record.kind, self.store
        if store.full:
            return
        if self._earlier:
            self._earlier.follow(record)
        if self._ended:
            self._reopen(record)
        if kind == "samples":
            store.append(record.id, record.piece, record.take_values())
            if store.recoded:
                self._save_report()
        elif kind == "open":
            if self._reopened and (self.path / band_name(record.id)).exists():
                raise ValueError(_ANOTHER_STREAM.format(self.path))
            if self._is_ours(record) and store.open(record):
                self.on_open(record)
            if not self._save_at:
                self._save_report()
        elif kind == "close":
            store.close(record.id, record.sample, record.snr_db)
        elif kind == "tuning":
            held = self._folder.tunings.held
            if self.describer and held and held[-1]["center_frequency"] != record.center_frequency:
                self.describer.note_retune(record.time)
            self._folder.tunings.add(tuning_entry(record))
            if not (self._first_tuning and self._first_tuning.sample_rate):
                self._first_tuning = record
                self._save_report()
        else:
            self._totals = record
            store.collect()
            if kind == "clock" and time.monotonic() >= self._save_at:
                self._save_report()

    def _is_ours(self, opening: Record) -> bool:
        if not self.scan or opening.piece:
            return True
        tuning = self._folder.tunings.held[-1]["center_frequency"]
        return self.scan.answers_for(tuning, opening.low, opening.high)

    def _reopen(self, first: Record) -> None:
        """After a lock or a restart the folder, which was finished, is added to."""
        if first.kind != "tuning" or first.sample < self._totals.sample:
            raise ValueError(_ANOTHER_STREAM.format(self.path))
        self._folder.reopen()
        self._ended, self._reopened = False, True
        totals = {name: getattr(self._totals, name) for name in _TOTALS}
        self._totals = make_record("clock", **totals)
        self._save_report()

    def _save_report(self) -> None:
        if self._folder.holds_earlier_run:
            return
        began = time.monotonic()
        self._folder.start()
        self.store.flush()
        self._folder.tunings.spill()
        if self._folder.tunings.disk_bytes and self._max_size < math.inf:
            self.store.make_room()
        self._folder.save_report(self._summary(False))
        now = time.monotonic()
        self._save_at = now + max(_SAVE_SECONDS, 20 * (now - began))

    def _summary(self, complete: bool) -> Report:
        store, summary = self.store, Report(format_version=self._version)
        tunings = self._folder.tunings.held
        summary.update(summarise(self._plan, tunings, self._first_tuning, self._totals, complete))
        summary.update({"stored": store.stored, "left_out": store.left_out})
        if self._drop_oldest or store.dropped:
            summary["dropped"] = store.dropped + store.too_large
        summary.update(self.details())
        if self.describer:
            summary["emitters"] = self.describer.emitters(summary["duration"], self._ended)
        elif self._earlier and "emitters" in self._earlier.report:
            summary["emitters"] = self._earlier.report["emitters"]
        if unfinished := store.unfinished():
            summary["unfinished"] = unfinished
        return summary

    def _end(self) -> None:
        if self._ended:
            return
        complete, held = False, self._splitter.flush() if self._splitter else ()
        try:
            self._folder.free_reserve()
            try:
                if not self.error:
                    for record in held:
                        self._store(record)
                    self.store.cut_off()
                    if self._totals.kind == "end":
                        self.on_input_ended()
            finally:
                self.store.finish()
            complete = not self.error and (self._totals.kind == "end" or self.store.full)
        finally:
            self._ended = True
            self._folder.tunings.gather()
            self._reach(self.store.latest_end)
            self.summary = self._summary(complete)
            if self._folder.started or self.position:
                self._folder.start()
                self._folder.finish(self.summary)
            else:  # no input came, so there is nothing to put in an earlier run's place
                self._folder.release()
        for sentence in self.warnings() if self.log_errors else ():
            gr.logger(self.name()).warn(sentence)

    def _reach(self, sample: int) -> None:
        """Bands that were cut off can end after the last clock."""
        totals = self._totals
        if totals.kind != "end" and sample > totals.sample:
            totals.time += (sample - totals.sample) / self._folder.tunings.held[-1]["sample_rate"]
            totals.sample = sample
