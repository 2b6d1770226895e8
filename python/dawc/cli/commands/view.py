"""dawc view: a page for browsing a folder, which opens from disk or is served."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...bands import Bands
from ...basics.checks import UsageError
from ...basics.wording import counted
from ...folder.stored_bands import StoredBands
from ..options.output import add_out_option
from ..options.serving import add_serve_option
from ..terminal import say, warn
from ..user import User

USAGE = "DIR [--serve [[HOST:]PORT] | -o DIR] [--overwrite]"
EXAMPLES = {
    "write or renew bands/view.html": "view bands",
    "serve it, with sound and downloads": "view bands --serve 8433",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add_serve_option(parser, "write nothing, and serve the page with sound and downloads")
    add_out_option(parser, "DIR", "where the page goes (default: into the folder)", required=False)
    parser.add_argument(
        "--overwrite", action="store_true", help="replace even another program's view.html"
    )


def run(args: argparse.Namespace) -> int:
    if args.serve:
        if args.out or args.overwrite:
            raise UsageError("--serve writes no page, so it takes no --out or --overwrite")
        from ...running.showing import serve_folder

        serve_folder(Path(args.folder), args.serve, User())
        return 0
    stored = StoredBands(args.folder)
    for sentence in stored.warnings():
        warn(sentence)
    page = Bands(stored, User()).view(args.out, overwrite=args.overwrite)
    say(f"Wrote a page of {counted(len(stored.bands), 'band')}. Open {page.absolute().as_uri()}")
    return 0
