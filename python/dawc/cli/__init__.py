"""The dawc command."""

from __future__ import annotations

import gc
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from .. import __version__
from .arguments import Parser, UsageError
from .terminal import note

# Each names a module with add_arguments(parser) and run(args) -> exit status.
_COMMANDS = {
    "sense": "find the bands in a recording or from a radio, and save each one",
    "rebuild": "put the bands of a folder back into one wideband recording",
    "export": "write the bands of a folder as files that rtl_433 and other decoders read",
    "demo": "make a scene, sense it, rebuild it and compare with the truth",
    "plan": "design a front end and say what it costs, catches and misses",
    "sample": "record only the slow sensing channels, as hardware would",
    "detect": "find the bands from a recording of the sensing channels alone",
    "study": "repeat one of the paper's experiments, or the tracking study",
    "grc": "open GNU Radio Companion with these blocks in it",
}


def main(argv: Sequence[str] | None = None) -> int:
    argv = list(sys.argv[1:] if argv is None else argv)
    # The matrices are small: BLAS threads only add start-up time and contention.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        gc.disable()  # imports make no garbage, and need not be searched for any later
        args = _parser(argv[0] if argv else None).parse_args(argv)
        gc.freeze()
        gc.enable()
        return args.run(args)
    except UsageError as error:
        return _fail(str(error), 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        named = error.filename and error.strerror
        return _fail(f"{error.filename}: {error.strerror}" if named else str(error), 1)
    except (ValueError, RuntimeError, ImportError, MemoryError) as error:
        return _fail(str(error) or "out of memory", 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)


def _parser(chosen: str | None) -> Parser:
    parser = Parser(prog="dawc", description="Find and cut out the signals in a wideband capture.")
    parser.add_argument("--version", action="version", version=f"gr-dawc {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:  # importing only this one keeps start-up short
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _fail(message: str, status: int) -> int:
    note(f"dawc: {message}")
    return status
