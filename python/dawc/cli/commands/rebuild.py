"""dawc rebuild."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...basics.units import with_prefix
from ...blocks.band_source import band_source
from ...folder.names import folder_files
from ...running.rebuilding import rebuild
from ..options.output import add_output_options, claimed_pair
from ..terminal import say, warn
from ..user import User

USAGE = "DIR -o FILE.sigmf-meta [--overwrite]"
EXAMPLES = {
    "the input again, with zeros where there was no band": "rebuild bands -o clean.sigmf-meta",
    "the same, in place of an earlier one": "rebuild bands -o clean.sigmf-meta --overwrite",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder that dawc sense wrote")
    add_output_options(parser, "FILE.sigmf-meta", "the new recording", required=True)


def run(args: argparse.Namespace) -> int:
    source = band_source(args.folder)
    with claimed_pair(args, [*folder_files(Path(args.folder))]) as (meta, data):
        for sentence in source.stored.warnings():
            warn(f"{sentence}; rebuilding what the folder holds")
        rebuild(source, meta, data, user := User())
    if not user.status:
        seconds = with_prefix(source.stored.length / source.stored.tunings[0].sample_rate, "s")
        say(f"Rebuilt {seconds} from {len(source.stored.bands)} bands in {meta}.")
    return user.status
