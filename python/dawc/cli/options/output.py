"""The options that say where a command writes."""

from __future__ import annotations

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...basics.overwriting import Input, claimed_files
from ...captures import Recording, recording_files
from ...folder.sigmf_output import pair_paths


def add_output_options(
    parser: argparse.ArgumentParser, metavar: str, summary: str, required: bool = False
) -> None:
    add_out_option(parser, metavar, summary, required)
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")


def add_out_option(
    parser: argparse.ArgumentParser, metavar: str, summary: str, required: bool
) -> None:
    parser.add_argument(
        "-o", "--out", type=output_name, metavar=metavar, help=summary, required=required
    )


def output_name(text: str) -> str:
    if text == "-":
        raise argparse.ArgumentTypeError("needs a name; this cannot go to standard output")
    return text


def input_files(args: argparse.Namespace, path: str | None, recording: Recording) -> list[Input]:
    """Every file that a command which reads `recording` from `path` depends on."""
    played = re.findall(r"\bfile=['\"]?([^,'\"]+)", getattr(args, "device", None) or "")
    named = [getattr(args, name, None) for name in ("plan", "matrix")]
    own = recording_files(path, recording) if path else []
    lists = [getattr(args, name, ()) for name in ("ignore_file", "systems", "decoders")]
    return [*own, *played, *named, *(path for paths in lists for path in paths)]


@contextmanager
def claimed_pair(args: argparse.Namespace, inputs: list[Input]) -> Iterator[tuple[Path, Path]]:
    """The metadata and data files that --out names."""
    paths = pair_paths(args.out)
    with claimed_files(paths, args.overwrite, inputs):
        yield paths
