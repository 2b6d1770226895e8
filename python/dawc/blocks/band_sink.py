"""Bands as SigMF files with a report."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
from gnuradio import gr

from ..basics.checks import between, positive
from ..basics.doubts import Doubt
from ..basics.overwriting import Input
from ..basics.ranges import Range, Ranges, pairs_of
from ..basics.wording import counted
from ..captures.scan_plan import ScanPlan, checked_ranges
from ..folder.names import COMPACT_VERSION, FORMAT_VERSION, band_name, fresh_name
from ..folder.pieces import Record, make_record
from ..folder.report import Report, Tuning
from ..folder.writing.appending import EarlierRuns
from ..folder.writing.band_store import BandStore
from ..folder.writing.budget import LEAST_SIZE
from ..folder.writing.folder import Folder
from ..folder.writing.splitting import Splitter
from ..folder.writing.summary import summarise, tuning_entry
from ..plan import Plan, require_plan
from .band_input import band_input
from .base import WORK_DONE

if TYPE_CHECKING:
    from ..signals.describer import Describer

# The report is saved this often while running, or less often if that takes over 5% of the time.
_SAVE_SECONDS = 1.0
_MOST_TUNINGS = 5000  # in `summary`; a scan makes several a second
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
        if split is not None:
            positive("split (--split)", split)
        scanned = pairs_of(scan)
        steps = ScanPlan(checked_ranges(scanned), plan.sample_rate) if scanned else None
        super().__init__("band_sink")
        self._plan, self._max_size = plan, max_size or math.inf
        self._version = COMPACT_VERSION if compact else FORMAT_VERSION
        append_at = plan.sample_rate if append else None
        self._folder = Folder(folder or dated_name(), overwrite, inputs, append_at, self._max_size)
        self.path = self._folder.path
        self.store = BandStore(self._folder, compact, drop_oldest)
        self.describer = self.store.describer = _describer() if describe else None
        self.details: Callable[[], Report] = self._own_details
        self.on_open: Callable[[Record], None] = lambda opening: None
        # Is called at the end of the input, while the side thread finishes.
        self.on_input_ended: Callable[[], object] = lambda: None
        self.scan = steps  # to keep of each tuning only the bands in its cell
        self.summary = Report()  # the report without its bands, once the flowgraph has ended
        self._first_tuning: Record | None = None
        self._tuning: Tuning | None = None  # the latest
        self._listened_to = 0  # the input sample up to which the history has that
        self._earlier: EarlierRuns | None = None
        self._totals = make_record("clock")
        self._save_at = 0.0
        self._ended = self._reopened = False
        self._notes = self._folder.history.notes
        try:
            if self._folder.goes_on:
                self._go_on_from(EarlierRuns(self.path, self._folder.history, plan))
            if self.describer:
                self.describer.go_on_from(self._folder.history, self._totals.time)
            self._splitter = None
            if split is not None:
                self._splitter = Splitter(split, self._earlier.next_id if self._earlier else 0)
                self.store.follows = self._splitter.follows
            self._save_report()
        except BaseException:
            self._folder.release()
            raise

    def _go_on_from(self, earlier: EarlierRuns) -> None:
        self._earlier, store, report = earlier, self.store, earlier.report
        self._version = max(self._version, report["format_version"])
        store.left_out, store.budget.dropped = report.get("left_out", 0), report.get("dropped", 0)
        store.listing.rescued = report.get("rescued", 0)
        store.budget.start()
        earlier.mend()
        earlier.follow(self._totals)
        if earlier.tunings:
            self._first_tuning = make_record("tuning", block=report["block"])

    @property
    def syncs(self) -> bool:
        """Whether files are forced to the disk every few seconds. A recording needs none."""
        return self._folder.syncs

    @syncs.setter
    def syncs(self, wanted: bool) -> None:
        self._folder.syncs = wanted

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

    def warnings(self) -> list[Doubt]:
        damaged = self._earlier.damaged if self._earlier else 0
        found = [Doubt(f"history {at}", f"{note}.") for at, note in enumerate(self._notes)]
        if damaged:
            sentence = f"Samples were missing from {counted(damaged, 'earlier band')}"
            found.append(
                Doubt("damaged", f"{sentence}, as after a power cut; what was left is kept.")
            )
        found += self.store.warnings()
        return found + (self.describer.warnings() if self.describer else [])

    def _own_details(self) -> Report:
        return {"warnings": [*found]} if (found := self.warnings()) else {}

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        super()._work(input_items, output_items)
        self.store.store_brief()
        return WORK_DONE if self.store.budget.full else 0

    def _take(self, record: Record) -> None:
        if self._earlier:
            self._earlier.follow(record)
        for each in self._splitter.take(record) if self._splitter else (record,):
            self._store(each)

    def _store(self, record: Record) -> None:
        kind, store = record.kind, self.store
        if store.budget.full:
            return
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
            store.close(record)
        elif kind == "tuning":
            self._retune(record)
            if not (self._first_tuning and self._first_tuning.sample_rate):
                self._first_tuning = record
                self._save_report()
        else:
            self._totals = record
            store.collect()
            if kind == "clock" and time.monotonic() >= self._save_at:
                self._save_report()

    def _retune(self, record: Record) -> None:
        old = self._tuning or next(reversed(self._folder.history.tunings(1)), None)
        if self.describer and old and old["center_frequency"] != record.center_frequency:
            self.describer.note_retune(record.time)
        with self._folder.history.database.transaction():
            self._count_listening(record.sample)
            self._tuning, self._listened_to = tuning_entry(record), record.sample
            self._folder.history.add_tuning(self._tuning)

    def _count_listening(self, sample: int) -> None:
        if (tuning := self._tuning) and sample > self._listened_to:
            center = tuning["center_frequency"]
            span = Range.around(center, tuning["sample_rate"])
            heard = self.scan.reach(center) if self.scan else span
            self._folder.history.add_listening(tuning, heard, self._listened_to, sample)
            self._listened_to = sample

    def _is_ours(self, opening: Record) -> bool:
        if not (self.scan and self._tuning) or opening.piece:
            return True
        return self.scan.answers_for(self._tuning["center_frequency"], opening.low, opening.high)

    def _reopen(self, first: Record) -> None:
        """After a lock or a restart the folder, which was finished, is added to."""
        if first.kind != "tuning" or first.sample < self._totals.sample:
            raise ValueError(_ANOTHER_STREAM.format(self.path))
        self._folder.reopen()
        if self.describer:
            self.describer.go_on_from(self._folder.history)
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
        self._count_listening(self._totals.sample)
        self.store.budget.measure()
        if self._max_size < math.inf:
            self.store.make_room()
        self._folder.save_report(self._summary(False))
        now = time.monotonic()
        self._save_at = now + max(_SAVE_SECONDS, 20 * (now - began))

    def _summary(self, complete: bool) -> Report:
        store, summary = self.store, Report(format_version=self._version)
        tunings = self._folder.history.tunings(_MOST_TUNINGS if self._ended else 0)
        summary.update(summarise(self._plan, tunings, self._first_tuning, self._totals, complete))
        summary.update({"stored": store.stored, "left_out": store.left_out})
        summary["rescued"] = store.listing.rescued
        if store.budget.drop_oldest or store.budget.dropped:
            summary["dropped"] = store.budget.dropped + store.too_large
        summary.update(self.details())
        if self.describer:
            summary["emitters"] = self.describer.emitters(self._ended)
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
                        self.store.examine_all()
            finally:
                self.store.finish()
            complete = not self.error and (self._totals.kind == "end" or self.store.budget.full)
        finally:
            self._ended = True
            self._reach(self.store.latest_end)
            with suppress(OSError):  # the report must still be written
                self._count_listening(self._totals.sample)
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
        if self._tuning and totals.kind != "end" and sample > totals.sample:
            totals.time += (sample - totals.sample) / self._tuning["sample_rate"]
            totals.sample = sample
