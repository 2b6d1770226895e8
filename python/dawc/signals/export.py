"""Bands into a folder of files for other programs."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from ..basics.observer import Observer
from ..basics.overwriting import ClaimedFolder, replacing
from ..basics.parallel import mapped
from ..basics.wording import counted
from ..folder.coding import Samples
from ..folder.report import Band
from .band_format import AUDIO_MODES, FORMATS, BandFormat, NotSound, Unfit
from .conversion import Converter

_OUR_NAMES = re.compile(
    rf"\.?band-\d+(\.part\d+)?(_(\d{{8}}T\d{{6}}Z|[\d.]+(M|Hz|k)|iq|{'|'.join(AUDIO_MODES)}))+"
    rf"\.({'|'.join(FORMATS)})(\.tmp)?"
)


class SomeUnfit(ValueError):
    """Some bands could not be written as asked. The others were."""

    def __init__(self, files: list[Path], reasons: list[str]) -> None:
        super().__init__(f"{counted(len(reasons), 'band')} did not fit: {reasons[0]}")
        self.files, self.reasons = files, reasons


def exported_files(folder: Path) -> list[Path]:
    return [path for path in folder.glob("*") if _OUR_NAMES.fullmatch(path.name)]


def export_bands(
    bands: Sequence[tuple[Band, Samples]],
    with_lead_in: Callable[[Band, Samples], Samples],
    folder: Path,
    target: BandFormat,
    overwrite: bool,
    observer: Observer,
) -> list[Path]:
    def write(index: int) -> Path | Unfit:
        band, samples = bands[index]
        try:
            with replacing(path := folder / converter.name(band)) as file:
                converter.write(file, band, with_lead_in(band, samples))
                out.clear(keep=[Path(file.name)])
        except Unfit as error:
            return error
        return path

    out = ClaimedFolder(folder, _OUR_NAMES, overwrite, shared=True)
    converter = Converter.into(folder, target)
    done: list[Path | Unfit] = []
    with closing(out), observer.progress("exporting", len(bands)) as show:
        while out.old and len(done) < len(bands):  # one at a time, until the old files have gone
            done.append(write(len(done)))
        for outcome in mapped(write, range(len(done), len(bands))):
            done.append(outcome)
            show(len(done), "")
    files = [each for each in done if isinstance(each, Path)]
    if silent := sum(isinstance(each, NotSound) for each in done):
        observer.note(f"Skipped {counted(silent, 'band')} with no AM, FM or sideband sound.")
    if reasons := [str(each) for each in done if type(each) is Unfit]:
        raise SomeUnfit(files, reasons)
    return files
