"""dawc view: a page for browsing a folder, which opens from disk."""

from __future__ import annotations

import argparse
import base64
import hashlib
import json
import shlex
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path
from string import Template

import numpy as np
from PIL import Image

from ..recordings.coding import Samples, stretches
from ..recordings.folder import VIEW_NAMES, WATERFALL
from ..recordings.overwriting import ClaimedFolder, replacing
from ..recordings.report import Band
from ..recordings.stored_bands import StoredBands
from ..recordings.waterfall import Waterfall, shades
from . import outputs
from .parallel import mapped
from .picture import SHADES, save_indexed
from .results import counted
from .terminal import printable, progress, say, warn

_PARTS = Path(__file__).parent / "page"
_PAGE = "view.html"
# A page on disk may not read files, but may show images. So the bands' spectrograms lie side by
# side in sheets, which it loads as it needs them.
_SHEET_BANDS = 48
_FINE, _COARSE = (256, 128), (128, 64)  # a spectrogram's most lines and bins
_MOST_FINE = 2000  # bands; a fine one takes up to 20 kB

Tile = tuple[int, int, int]  # left edge, width and height in its sheet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder that dawc sense wrote")
    outputs.add_output_options(parser, "DIR", "where the page goes (default: into the folder)")


def run(args: argparse.Namespace) -> int:
    stored = StoredBands(args.folder)
    if not stored.length:
        raise ValueError(f"{args.folder} is from a run that read no samples")
    for sentence in stored.warnings():
        warn(sentence)
    out = ClaimedFolder(Path(args.out or args.folder), VIEW_NAMES, args.overwrite, shared=True)
    pairs = [(band, piece) for band, (piece, _) in zip(stored.bands, stored.spans)]
    size = _FINE if len(pairs) <= _MOST_FINE else _COARSE
    tiles: list[Tile] = []

    def draw(sheet: int) -> list[Tile]:
        first = sheet * _SHEET_BANDS
        return _save_sheet(
            out.path / f"view-{sheet}.png", pairs[first : first + _SHEET_BANDS], size
        )

    with closing(out), progress("drawing", len(pairs)) as show:
        sheets = range(-(-len(pairs) // _SHEET_BANDS))
        for drawn in mapped(draw, sheets, chunk=2):
            tiles += drawn
            show(len(tiles), "")
        with replacing(page := out.path / _PAGE) as file:
            file.write(_page(_content(Path(args.folder), stored, tiles)).encode())
        out.clear(keep=[page, *(out.path / f"view-{sheet}.png" for sheet in sheets)])
    say(f"Wrote a page of {counted(len(pairs), 'band')}. Open {page.absolute().as_uri()}")
    return 0


def _spectrogram(band: Band, samples: Samples, size: tuple[int, int]) -> np.ndarray:
    waterfall = Waterfall(samples.count, *size)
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


def _content(folder: Path, stored: StoredBands, tiles: list[Tile]) -> dict[str, object]:
    waterfall = None
    with suppress(FileNotFoundError):
        picture = base64.b64encode(Path(stored.file(WATERFALL)[0]).read_bytes()).decode()
        waterfall = f"data:image/png;base64,{picture}"
    ends = [tuning.sample for tuning in stored.tunings[1:]] + [stored.length]
    name = (stored.report.get("source") or {}).get("name") or folder.absolute().name
    return {
        "title": printable(Path(str(name)).name),
        "folder": printable(folder.absolute()),
        "command": f"dawc export {shlex.quote(str(folder.absolute()))} --band",
        "warnings": [*stored.warnings(), *map(str, stored.report.get("warnings") or ())],
        "waterfall": waterfall,
        "sheetBands": _SHEET_BANDS,
        "tunings": [
            {
                "start": tuning.time,
                "end": tuning.time + (end - tuning.sample) / tuning.sample_rate,
                "center": tuning.center_frequency,
                "rate": tuning.sample_rate,
                "shares": [tuning.sample / stored.length, end / stored.length],
            }
            for tuning, end in zip(stored.tunings, ends)
        ],
        # As rows, which page.js names again: a third of the size of objects.
        "bands": [
            [
                *(band["id"], round(band["start"], 9), round(band["end"], 9)),
                *(round(band["low"], 1), round(band["high"], 1), band["snr_db"]),
                *(bool(band["overload"]), band.get("ghost_of"), printable(band["file"])),
                *(round(band["center_frequency"], 1), round(band["sample_rate"], 1), tile),
            ]
            for band, tile in zip(stored.bands, tiles)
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
