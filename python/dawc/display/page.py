"""A page for browsing a folder, which opens from disk."""

from __future__ import annotations

import base64
import hashlib
import json
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image

from ..observer import Observer
from ..parallel import mapped
from ..recordings.coding import Samples, stretches
from ..recordings.dates import day_and_time
from ..recordings.folder import VIEW_NAMES, WATERFALL
from ..recordings.labels import hint_words, signal_words
from ..recordings.overwriting import claimed_files, make_folder, replacing
from ..recordings.report import Band, own_frequency, own_width
from ..recordings.scan_waterfall import BrokenAxis
from ..recordings.stored_bands import StoredBands
from ..recordings.waterfall import Waterfall, shades
from ..wording import printable
from .picture import SHADES, save_indexed

_PARTS = Path(__file__).parent / "assets"
_PAGE = "view.html"
_SIGNATURE = b"<title>gr-dawc</title>"  # near the start of every release's page
# A page on disk may not read files, but may show images. So the bands' spectrograms lie side by
# side in sheets, which it loads as it needs them.
_SHEET_BANDS = 48
_FINE, _COARSE = (256, 128), (128, 64)  # a spectrogram's most lines and bins
_MOST_FINE = 2000  # bands; a fine one takes up to 20 kB

Tile = tuple[int, int, int]  # left edge, width and height in its sheet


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
    sheets = [folder / f"view-{n}.png" for n in range(-(-len(bands) // _SHEET_BANDS))]
    tiles: list[Tile] = []

    def draw(sheet: int) -> list[Tile]:
        first = sheet * _SHEET_BANDS
        return _save_sheet(sheets[sheet], bands[first : first + _SHEET_BANDS], size)

    make_folder(folder)
    with claimed_files([page := folder / _PAGE], True, ()):
        old = [path for path in folder.iterdir() if VIEW_NAMES.fullmatch(path.name)]
        if not overwrite and (foreign := _foreign(old, page, stored)):
            raise FileExistsError(
                f"{foreign} is not from dawc view; choose another folder or overwrite it"
            )
        with observer.progress("drawing", len(bands)) as show:
            for drawn in mapped(draw, range(len(sheets)), chunk=2):
                tiles += drawn
                show(len(tiles), "")
        with replacing(page) as file:
            file.write(_page(_content(stored, [band for band, _ in bands], tiles)).encode())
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


def _spectrogram(band: Band, samples: Samples, size: tuple[int, int]) -> np.ndarray:
    waterfall = Waterfall(samples.count, *size)
    with suppress(FileNotFoundError):  # a run that is still going may have dropped or renamed it
        for values in stretches(samples):
            waterfall.add(values)
    power = waterfall.power()
    # A tight band is nearly all signal, so its floor cannot be read off the picture.
    floor = float(power.mean()) / (1 + 10 ** min(band["snr_db"] / 10, 30)) if power.size else 0
    return shades(power, SHADES, floor)[0]


def _save_sheet(
    path: Path, pairs: Sequence[tuple[Band, Samples]], size: tuple[int, int]
) -> list[Tile]:
    pictures = [_spectrogram(*pair, size).T[::-1] for pair in pairs]
    heights, widths = zip(*(picture.shape for picture in pictures))
    lefts = [*map(int, np.cumsum([0, *widths]))]
    sheet = np.zeros((max(heights), max(lefts[-1], 1)), np.uint8)
    for picture, left, width, height in zip(pictures, lefts, widths, heights):
        sheet[:height, left : left + width] = picture
    save_indexed(Image.fromarray(sheet), path)
    return list(zip(lefts, widths, heights))


def _layout(stored: StoredBands) -> dict[str, object]:
    """Where the waterfall's stretches go. A scan's is one, on a broken axis of `panels`."""
    ends = [tuning.sample for tuning in stored.tunings[1:]] + [stored.length]
    stretches = [
        {
            "start": tuning.time,
            "end": tuning.time + (end - tuning.sample) / tuning.sample_rate,
            "center": tuning.center_frequency,
            "rate": tuning.sample_rate,
            "shares": [tuning.sample / stored.length, end / stored.length],
        }
        for tuning, end in zip(stored.tunings, ends)
    ]
    panels = []
    if scan := stored.report.get("scan"):
        axis = BrokenAxis(scan["spans"])
        panels = [[*span, shift] for span, shift in zip(axis.spans, axis.shifts)]
        center, width = (axis.low + axis.high) / 2, axis.high - axis.low
        stretches = [
            {**stretches[-1], "start": 0, "center": center, "rate": width, "shares": [0, 1]}
        ]
    return {"rate": stored.tunings[0].sample_rate, "tunings": stretches, "panels": panels}


def _content(stored: StoredBands, bands: list[Band], tiles: list[Tile]) -> dict[str, object]:
    folder, waterfall = stored.folder, None
    with suppress(FileNotFoundError):
        picture = base64.b64encode(Path(stored.file(WATERFALL)[0]).read_bytes()).decode()
        waterfall = f"data:image/png;base64,{picture}"
    return {
        "title": printable(stored.title),
        "folder": printable(folder.absolute()),
        "command": f"dawc export {shlex.quote(str(folder.absolute()))} --band",
        "warnings": [*stored.warnings(), *map(str, stored.report.get("warnings") or ())],
        "waterfall": waterfall,
        "sheetBands": _SHEET_BANDS,
        **_layout(stored),
        # As rows, which page.js names again: a third of the size of objects.
        "bands": [
            [
                *(band["id"], round(band["start"], 9), round(band["end"], 9)),
                *(round(band["low"], 1), round(band["high"], 1), band["snr_db"]),
                *(bool(band["overload"]), band.get("ghost_of"), printable(band["file"])),
                *(round(band["center_frequency"], 1), round(band["sample_rate"], 1), tile),
                *(round(own_frequency(band), 1), round(own_width(band), 1), band.get("emitter")),
                *(signal_words(band), printable(hint_words(band))),
                " ".join(day_and_time(band.get("datetime")) or ()),
            ]
            for band, tile in zip(bands, tiles)
        ],
    }


def _page(content: dict[str, object]) -> str:
    page, style, script = (
        (_PARTS / f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js")
    )
    # With no "<" in it, nothing in a name can end the element that holds it.
    data = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return Template(page).substitute(style=style, script=script, digest=digest, data=data)
