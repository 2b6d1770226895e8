"""dawc grc: GNU Radio Companion with these blocks, wherever they are installed."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import sys

from ...installation import PACKAGE, folder, is_checkout

USAGE = "[FILE.grc ...] [--env]"
EXAMPLES = {
    "open GNU Radio Companion": "grc",
    "show what lets a shell's Python and grcc find the blocks": "grc --env",
}
_COMPANION = "gnuradio-companion"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("flowgraphs", nargs="*", metavar="FILE.grc", help="flowgraphs to open")
    parser.add_argument(
        "--env",
        action="store_true",
        help="open nothing; print the shell line that lets GRC, grcc and Python find the blocks",
    )
    parser.epilog = f"The examples are in {folder('examples')}"


def run(args: argparse.Namespace) -> int:
    variables = _search_paths()
    if args.env:
        print("export", *(f"{name}={shlex.quote(value)}" for name, value in variables.items()))
        return 0
    companion = shutil.which(_COMPANION)
    if companion is None:
        raise RuntimeError(f"{_COMPANION} is not on the PATH; it comes with GNU Radio")
    os.execve(companion, [companion, *args.flowgraphs], {**os.environ, **variables})


def hint() -> str:
    """One line on how to see the blocks in GRC, with the command spelt as it must be typed."""
    command = os.path.abspath(sys.argv[0])
    if is_checkout():
        words = [str(folder("blocks").parent / "scripts" / "run")]
    elif os.path.basename(command) != "dawc":
        words = [sys.executable, "-m", "gnuradio.dawc"]
    else:
        words = ["dawc" if shutil.which("dawc") == command else command]
    return f"To open GNU Radio Companion with the DAWC blocks, run: {shlex.join(words)} grc"


def _search_paths() -> dict[str, str]:
    # GRC runs flowgraphs with its own Python, which knows nothing of a prefix or a venv.
    wanted = {"GRC_BLOCKS_PATH": folder("blocks"), "PYTHONPATH": PACKAGE.parents[1]}
    variables = {}
    for name, path in wanted.items():
        entries = [str(path), *os.environ.get(name, "").split(os.pathsep)]
        variables[name] = os.pathsep.join(dict.fromkeys(filter(None, entries)))
    return variables
