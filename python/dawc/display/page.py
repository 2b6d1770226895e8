"""A page for browsing a folder, which opens from disk."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from ..basics.observer import Observer
from ..basics.overwriting import claimed_files, make_folder, replacing
from ..basics.parallel import mapped
from ..folder.coding import Samples
from ..folder.history.opening import open_history
from ..folder.names import VIEW_NAMES
from ..folder.report import Band
from ..folder.stored_bands import StoredBands
from .closeup import Closeup, closeup
from .content import band_row, folder_heading, hours, saved_waterfall
from .markup import compact_json, page_markup

_PAGE = "view.html"
_SIGNATURE = b"<title>gr-dawc</title>"  # near the start of every release's page
# A page on disk may not read files, but may run scripts. So the bands' close-ups are in scripts,
# the sheets, which it loads as it needs them.
_SHEET_BANDS = 48
_FINE, _COARSE = (256, 128), (96, 48)  # a spectrogram's most lines and bins
_MOST_FINE = 2000  # bands; a fine one takes up to 35 kB


def write_page(
    stored: StoredBands,
    bands: Sequence[tuple[Band, Samples]],
    folder: Path,
    overwrite: bool,
    observer: Observer,
) -> Path:
    """An earlier page is renewed. Only another program's files of these names need `overwrite`.

    The folder itself is not claimed, as a run may still be writing bands into it.
    """
    if not stored.length:
        raise ValueError(f"{stored.folder} is from a run that has read no samples")
    size = _FINE if len(bands) <= _MOST_FINE else _COARSE
    sheets = [folder / f"view-{n}.js" for n in range(-(-len(bands) // _SHEET_BANDS))]

    def draw(sheet: int) -> int:
        first, end = sheet * _SHEET_BANDS, min((sheet + 1) * _SHEET_BANDS, len(bands))
        closeups = [_closeup(*pair, size) for pair in bands[first:end]]
        with replacing(sheets[sheet]) as file:
            file.write(f"dawc.takeSheet({sheet},{compact_json(closeups)});\n".encode())
        return end

    make_folder(folder)
    with claimed_files([page := folder / _PAGE], True, ()):
        old = [path for path in folder.iterdir() if VIEW_NAMES.fullmatch(path.name)]
        if not overwrite and (foreign := _foreign(old, page, stored)):
            raise FileExistsError(
                f"{foreign} is not from dawc view; choose another folder or overwrite it"
            )
        with observer.progress("drawing", len(bands)) as show:
            for drawn in mapped(draw, range(len(sheets)), chunk=2):
                show(drawn, "")
        with replacing(page) as file:
            file.write(_page(stored, bands).encode())
        for path in set(old) - {page, *sheets}:
            path.unlink(missing_ok=True)
    return page


def _foreign(old: list[Path], page: Path, stored: StoredBands) -> Path | None:
    """Sheets with no page are left by an interrupted view, if they lie among the bands."""
    if page in old:
        with suppress(OSError), open(page, "rb") as file:
            if _SIGNATURE in file.read(1000):
                return None
        return page
    return None if page.parent.samefile(stored.folder) else min(old, default=None)


def _closeup(band: Band, samples: Samples, size: tuple[int, int]) -> Closeup | None:
    with suppress(FileNotFoundError):  # a run that is still going may have dropped or renamed it
        return closeup(band, samples, *size)
    return None


def _page(stored: StoredBands, bands: Sequence[tuple[Band, Samples]]) -> str:
    waterfall, has_decibels = saved_waterfall(stored)
    with closing(open_history(stored.folder)) as history:
        by_hour = hours(history)
    return page_markup(
        {
            "heading": folder_heading(stored),
            "overview": {"raster": waterfall, "hasDecibels": has_decibels},
            "hours": by_hour,
            "sheetBands": _SHEET_BANDS,
            "rows": [band_row(band) for band, _ in bands],
        }
    )
