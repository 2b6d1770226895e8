"""A folder of bands as a Python sequence."""

from __future__ import annotations

import copy
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, overload

from .basics.observer import Observer
from .basics.parallel import mapped
from .basics.wording import counted, printable
from .folder.coding import Samples
from .folder.history.database import Database
from .folder.history.history import History
from .folder.history.opening import imported, open_history
from .folder.lead_in import with_lead_in
from .folder.names import PICTURE, WATERFALL
from .folder.report import Band, Report
from .folder.stored_bands import StoredBands
from .signals.band import StoredBand
from .signals.band_format import checked_format
from .signals.systems import known_systems

if TYPE_CHECKING:
    from .signals.describer import Describer

_MOST_LISTED = 10


class Bands(Sequence[StoredBand]):
    """The bands of `folder` in the order of its `report`, or some of them."""

    def __init__(
        self, stored: StoredBands, observer: Observer, indices: Sequence[int] | None = None
    ) -> None:
        self.folder, self.report = stored.folder, stored.report
        self._stored, self._observer = stored, observer
        self._indices = range(len(stored.bands)) if indices is None else indices

    def __len__(self) -> int:
        return len(self._indices)

    @overload
    def __getitem__(self, index: int) -> StoredBand: ...

    @overload
    def __getitem__(self, index: slice) -> Bands: ...

    def __getitem__(self, index: int | slice) -> StoredBand | Bands:
        if isinstance(index, slice):
            return Bands(self._stored, self._observer, self._indices[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no index {index} among {counted(len(self), 'band')}")
        return StoredBand(self._stored, self._indices[index])

    def where(self, wanted: Callable[[StoredBand], object]) -> Bands:
        """Those for which `wanted` is true."""
        indices = [index for index, band in zip(self._indices, self) if wanted(band)]
        return Bands(self._stored, self._observer, indices)

    def described(self, systems: Iterable[str | os.PathLike[str]] = ()) -> Bands:
        """These bands, each with a description, and a `report` with their emitters. The folder is
        not changed. `systems` names tables of further systems."""
        from .signals.describer import Describer

        missing = [i for i in self._indices if "modulation" not in self._stored.bands[i]]
        if not (systems or missing) and "emitters" in self.report:
            return self
        describer, stored = Describer(known_systems(systems)), copy.copy(self._stored)
        stored.require_samples()
        stored.bands, stored.origin = [band.copy() for band in stored.bands], self._stored
        report: Report = {**stored.report, "bands": stored.bands}
        stored.report = report
        report["emitters"] = [each.copy() for each in report.get("emitters", [])]
        if missing:
            self._describe(describer, stored, missing)
        if systems:
            for index in self._indices:
                describer.hint(stored.bands[index])
            for emitter in report["emitters"]:
                describer.hint(emitter)
        return Bands(stored, self._observer, self._indices)

    def _describe(self, describer: Describer, stored: StoredBands, indices: list[int]) -> None:
        def describe(number: int) -> tuple[Band, Sequence[str]]:
            band, (samples, _) = stored.bands[indices[number]], stored.spans[indices[number]]
            return describer.described(band, samples), describer.warnings()

        warned: set[str] = set()
        with self._observer.progress("describing", len(indices)) as show:
            for done, (entry, sentences) in enumerate(mapped(describe, range(len(indices)))):
                stored.bands[indices[done]] = entry
                warned.update(sentences)
                show(done + 1, "")
        for sentence in sorted(warned):
            self._observer.warn(sentence)
        with closing(open_history(self.folder)) as history:
            describer.go_on_from(history)
            for index in sorted(indices, key=lambda index: stored.bands[index]["end"]):
                describer.group(stored.bands[index])
        stored.report["emitters"] = describer.emitters()

    def rows(self) -> list[dict[str, object]]:
        """A flat dictionary for each band, as `pandas.DataFrame` and `csv.DictWriter` take."""
        return [
            {key: value for key, value in band.entry.items() if not isinstance(value, (dict, list))}
            for band in self
        ]

    def export(
        self,
        out: str | os.PathLike[str],
        format: str | None = None,
        *,
        rate: float | None = None,
        audio: str | None = None,
        carrier: float | None = None,
        deemphasis: int | None = None,
        overwrite: bool = False,
    ) -> list[Path]:
        """The files that `dawc export` writes. If a band does not fit, the others are written
        and then a ValueError is raised."""
        from .signals.export import export_bands

        target = checked_format(format, rate, audio, carrier, deemphasis=deemphasis)
        bands, led = self.with_samples(), partial(with_lead_in, self.folder)
        return export_bands(bands, led, Path(out), target, overwrite, self._observer)

    def view(self, out: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> Path:
        """The page that `dawc view` writes, in `out` or among the bands."""
        from .display.page import write_page

        folder = Path(out or self.folder)
        return write_page(self._stored, self.with_samples(), folder, overwrite, self._observer)

    def picture(self) -> bytes:
        """A PNG of these bands on the input's waterfall, which a notebook shows."""
        from .display.picture import redrawn_picture

        stored, waterfall = self._stored, None
        if not (stored.length and self.report["duration"]):
            raise ValueError(f"{self.folder} is from a run that has read no samples")
        if len(self) == len(stored.bands) and not stored.origin:
            with suppress(FileNotFoundError):
                return Path(stored.file(PICTURE)[0]).read_bytes()
        with suppress(FileNotFoundError):
            waterfall = stored.file(WATERFALL)[0]
        report = self.report.copy()
        report["bands"] = [stored.bands[index] for index in self._indices]
        report.pop("stored", None)  # which counts the whole folder
        return redrawn_picture(report, len(stored.bands), stored.title, waterfall)

    def _repr_png_(self) -> bytes | None:
        return self.picture() if self.report["duration"] else None

    def __repr__(self) -> str:
        lines = [f"{counted(len(self), 'band')} of {printable(self._stored.title)}"]
        lines += [f"  {band!r}" for band in self[:_MOST_LISTED]]
        lines += [f"  and {len(self) - _MOST_LISTED} more"] * (len(self) > _MOST_LISTED)
        return "\n".join([*lines, *map(printable, self._stored.warnings())])

    def with_samples(self) -> list[tuple[Band, Samples]]:
        stored = self._stored
        stored.require_samples()
        return [(stored.bands[index], stored.spans[index][0]) for index in self._indices]


def described_history(folder: Path, observer: Observer) -> History:
    """A folder's history with emitters. If its runs described nothing, that is done now, in a
    temporary one."""
    history = open_history(folder)
    if "emitters" in history.summary() or not history.totals.bands:
        return history
    with closing(history):
        stored = StoredBands(folder, history=history)
        report = Bands(stored, observer).described().report
    described = {band["file"]: band for band in report["bands"]}
    cut_off = described.keys() - {band["file"] for band in stored.report["bands"]}
    report["unfinished"] = [described.pop(name) for name in sorted(cut_off)]
    report["bands"] = [*described.values()]
    with closing(History(Database.temporary(folder))) as empty:
        found = imported(report, empty)
    found.notes = stored.damage()
    return found
