"""The dawc command."""

from __future__ import annotations

import argparse
import ctypes
import gc
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module

from .. import __version__
from .exit_status import status_of
from .parser import Parser, shorten_help

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # as in malloc.h
_KEPT_BYTES = 1 << 24
_BAND = 'A "band" here is one transmission: one signal, from its start to its end.'
_COMMANDS = {
    "sense": "find the bands in a recording or from a radio, and save each",
    "decode": "give a folder's bands to the installed decoders, and print what was said",
    "describe": "say what the bands of a folder are, or the one signal in a recording",
    "survey": "say who was on in a folder's runs, when and how much, and what is new",
    "rebuild": "put the bands of a folder back into one wideband recording",
    "export": "write a folder's bands as files for decoders, or as sound",
    "view": "write or serve a page for seeing and hearing the bands of a folder",
    "demo": "make a scene, sense it, rebuild it and compare with the truth",
    "plan": "design a front end and say what it costs, catches and misses",
    "converter": "be the far end of sense --converter, which sends only slow channels",
    "sample": "record only the slow sensing channels, as hardware would",
    "detect": "find the bands from the sensing channels alone",
    "calibrate": "measure a converter from its recording of the test signal",
    "study": "repeat one of the paper's experiments, or another study",
    "grc": "open GNU Radio Companion with these blocks in it",
}


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    # The matrices are small: BLAS threads only add start-up time and contention.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A block that needs Python for a moment waits this long behind one that is busy with it.
    sys.setswitchinterval(5e-4)
    # Or glibc gives large buffers back to the kernel, which must then clear them again.
    with suppress(AttributeError):  # another C library
        for option in _TRIM_THRESHOLD, _MMAP_THRESHOLD:
            ctypes.CDLL(None).mallopt(option, _KEPT_BYTES)
    return status_of(partial(_run, argv))


def _run(argv: list[str]) -> int:
    gc.disable()  # imports make no garbage, and need not be searched for any later
    args = _parse(argv)
    gc.freeze()
    gc.enable()
    return args.run(args)


def _parse(argv: list[str]) -> argparse.Namespace:
    if argv[:1] == ["help"]:
        argv = [*argv[1:2], "--help"]
    if not argv or argv[0] not in _COMMANDS:
        overview = _overview()
        if argv and argv[0].startswith("-") and argv[0] not in ("-h", "--help", "--version"):
            overview.error(f"a command such as sense must come first, not {argv[0]}")
        return overview.parse_args(argv[:1] or ["--help"])
    name, *words = argv
    module = import_module(f".commands.{name}", __name__)  # only this one, for a quick start
    parser = Parser(prog=f"dawc {name}", usage=f"%(prog)s {module.USAGE}")
    summary = _COMMANDS[name]
    lines = [f"{summary[0].upper()}{summary[1:]}.", *[_BAND] * (name == "sense"), "", "examples:"]
    lines += [f"  # {task}\n  dawc {command}" for task, command in module.EXAMPLES.items()]
    parser.description = "\n".join(lines)
    module.add_arguments(parser)
    if everyday := getattr(module, "EVERYDAY", None):
        shorten_help(parser, everyday, words)
    parser.set_defaults(run=module.run)
    parser.check_options(words)
    # With no "--", options may stand between the inputs.
    return parser.parse_args(words) if "--" in words else parser.parse_intermixed_args(words)


def _overview() -> Parser:
    """It answers --help and --version, and refuses all else."""
    listing = [f"  {name:11}{summary}" for name, summary in _COMMANDS.items()]
    about = "Finds the transmissions in a wideband recording or from a radio, and saves each."
    parser = Parser(
        prog="dawc",
        usage="%(prog)s COMMAND [options]",
        description="\n".join([about, _BAND, "", "commands:", *listing]),
        epilog="Begin with dawc demo. dawc COMMAND --help has its examples and options.",
    )
    parser.add_argument("--version", action="version", version=f"gr-dawc {__version__}")
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help=argparse.SUPPRESS)
    return parser
