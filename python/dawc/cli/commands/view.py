"""dawc view: a page for browsing a folder, which opens from disk."""

from __future__ import annotations

import argparse

from ...bands import Bands
from ...recordings.stored_bands import StoredBands
from ...wording import counted
from ..options.output import add_out_option
from ..terminal import say, warn
from ..user import User

USAGE = "DIR [-o DIR] [--overwrite]"
EXAMPLES = {
    "write or renew bands/view.html": "view bands",
    "put the page elsewhere": "view bands -o page",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add_out_option(parser, "DIR", "where the page goes (default: into the folder)", required=False)
    parser.add_argument(
        "--overwrite", action="store_true", help="replace even another program's view.html"
    )


def run(args: argparse.Namespace) -> int:
    stored = StoredBands(args.folder)
    for sentence in stored.warnings():
        warn(sentence)
    page = Bands(stored, User()).view(args.out, overwrite=args.overwrite)
    say(f"Wrote a page of {counted(len(stored.bands), 'band')}. Open {page.absolute().as_uri()}")
    return 0
