"""A folder of bands as a Python sequence."""

from __future__ import annotations

import copy
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import overload

from .observer import Observer
from .parallel import mapped
from .recordings.coding import Samples
from .recordings.folder import PICTURE, WATERFALL
from .recordings.report import Band
from .recordings.stored_bands import StoredBands
from .signals.band import StoredBand
from .signals.band_format import checked_format
from .signals.systems import known_systems
from .wording import counted, printable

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

        if not systems and "emitters" in self.report and all("modulation" in b.entry for b in self):
            return self
        pairs, stored = self._with_samples(), copy.copy(self._stored)
        stored.bands, stored.report = list(stored.bands), stored.report.copy()
        stored.origin = self._stored
        describer, entries = Describer(known_systems(systems)), []

        def describe(index: int) -> tuple[Band, list[str]]:
            return describer.described(*pairs[index]), describer.warnings()

        warned: set[str] = set()
        with self._observer.progress("describing", len(pairs)) as show:
            for index, (entry, sentences) in zip(
                self._indices, mapped(describe, range(len(pairs)))
            ):
                entries.append(entry)
                stored.bands[index] = entry
                warned.update(sentences)
                show(len(entries), "")
        for sentence in sorted(warned):
            self._observer.warn(sentence)
        for entry in sorted(entries, key=lambda entry: entry["end"]):
            describer.group(entry)
        stored.report["bands"] = stored.bands
        stored.report["emitters"] = describer.emitters(self.report["duration"])
        return Bands(stored, self._observer, self._indices)

    def rows(self) -> list[dict[str, object]]:
        """A flat dictionary for each band, as `pandas.DataFrame` and `csv.DictWriter` take."""
        return [
            {key: value for key, value in band.entry.items() if not isinstance(value, dict)}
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
        return export_bands(self._with_samples(), Path(out), target, overwrite, self._observer)

    def view(self, out: str | os.PathLike[str] | None = None, *, overwrite: bool = False) -> Path:
        """The page that `dawc view` writes, in `out` or among the bands."""
        from .display.page import write_page

        folder = Path(out or self.folder)
        return write_page(self._stored, self._with_samples(), folder, overwrite, self._observer)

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

    def _with_samples(self) -> list[tuple[Band, Samples]]:
        stored = self._stored
        stored.require_samples()
        return [(stored.bands[index], stored.spans[index][0]) for index in self._indices]
