"""Writes the man page and the shell completions of an installation, from the command's parsers.

Usage: manual.py STAGE, where the installation is in STAGE/usr and Python finds its package first.
"""

from __future__ import annotations

import argparse
import re
import sys
from importlib import import_module
from pathlib import Path

import shtab
from argparse_manpage.manpage import Manpage
from gnuradio.dawc import __version__, cli

_COMPLETIONS = {"bash": "bash-completion/completions/dawc", "zsh": "zsh/vendor-completions/_dawc"}
_PATH_VALUE = re.compile(r"FILE|DIR|INPUT|CHANNELS|\.")  # in an argument's placeholder
_NAME = "find the transmissions in a wideband recording or from a radio"


def whole_parser(stage: Path) -> tuple[argparse.ArgumentParser, dict[str, str]]:
    """One parser for all commands, and their examples by task. `dawc` itself builds only the
    parser that it needs."""
    overview = cli._overview()
    examples: dict[str, str] = {}
    about = str(overview.description).partition("\n\n")[0]
    whole = argparse.ArgumentParser("dawc", overview.usage, about, overview.epilog)
    whole.add_argument("--version", action="version", version=__version__)
    commands = whole.add_subparsers(title="commands", prog="dawc")
    for name, summary in cli._COMMANDS.items():
        module = import_module(f".commands.{name}", cli.__name__)
        parser = commands.add_parser(name, help=summary, usage=f"%(prog)s {module.USAGE}")
        module.add_arguments(parser)
        if everyday := getattr(module, "EVERYDAY", None):
            cli.parser.shorten_help(parser, everyday, ["--help-all"])
        closing = (parser.epilog or "").replace(str(stage), "")  # it may name an installed folder
        parser.description = f"{summary[0].upper()}{summary[1:]}. {closing}"
        for action in parser._actions:
            takes_any = not action.option_strings and not action.choices
            if takes_any or _PATH_VALUE.search(str(action.metavar)):
                vars(action)["complete"] = shtab.FILE
        examples |= module.EXAMPLES
    return whole, examples


def _as_roff(text: str) -> str:
    return r"\&" + text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")


def man_page(parser: argparse.ArgumentParser, examples: dict[str, str]) -> str:
    page = Manpage(parser)
    page.description, page.source, page.manual = _NAME, f"gr-dawc {__version__}", "User Commands"
    entries = [
        f".TP\n{_as_roff(task)}\n.B {_as_roff('dawc ' + command)}"
        for task, command in examples.items()
    ]
    page.add_section("examples", ">", "\n".join(entries))
    page.add_section("see also", ">", _as_roff("The manual is in /usr/share/doc/gr-dawc."))
    return str(page)


def main(stage: Path) -> None:
    parser, examples = whole_parser(stage)
    files = {path: shtab.complete(parser, shell) for shell, path in _COMPLETIONS.items()}
    files["man/man1/dawc.1"] = man_page(parser, examples)
    for name, text in files.items():
        path = stage / "usr/share" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
