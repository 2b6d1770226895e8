"""The dawc command."""

from __future__ import annotations

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module

from .. import __version__
from .failing import status_of
from .suggesting import SuggestingParser

# Each names a module with add_arguments(parser) and run(args) -> exit status.
_COMMANDS = {
    "sense": "find the bands in a recording or from a radio, and save each one",
    "rebuild": "put the bands of a folder back into one wideband recording",
    "export": "write the bands of a folder as files for decoders, or as sound",
    "view": "write a page for browsing the bands of a folder",
    "demo": "make a scene, sense it, rebuild it and compare with the truth",
    "plan": "design a front end and say what it costs, catches and misses",
    "sample": "record only the slow sensing channels, as hardware would",
    "detect": "find the bands from a recording of the sensing channels alone",
    "calibrate": "measure a converter from its recording of the test signal",
    "study": "repeat one of the paper's experiments, or the tracking or tolerance study",
    "grc": "open GNU Radio Companion with these blocks in it",
}


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    # The matrices are small: BLAS threads only add start-up time and contention.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return status_of(partial(_run, argv))


def _run(argv: list[str]) -> int:
    gc.disable()  # imports make no garbage, and need not be searched for any later
    args = _parse(argv)
    gc.freeze()
    gc.enable()
    return args.run(args)


def _parse(argv: list[str]) -> argparse.Namespace:
    summary = "Find and cut out the signals in a wideband capture."
    parser = SuggestingParser(prog="dawc", description=summary)
    parser.add_argument("--version", action="version", version=f"gr-dawc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if [name] == argv[:1]:  # importing only this one keeps start-up short
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
            command.check_options(argv[1:])
            if "--" not in argv:  # options may then stand between the inputs
                return command.parse_intermixed_args(argv[1:])
    return parser.parse_args(argv)
