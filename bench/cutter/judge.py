"""Scores the cutter, in both modes, and prints a Markdown table.

By default it draws scenes of each kind. With --captures it compares a decoder that reads each
file itself with the same decoder behind `dawc sense --exec`."""

from __future__ import annotations

import argparse
import os
import shlex
import shutil
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from gnuradio.dawc.simulation.scenes import KINDS
from measuring import heading, row

from .captures import PLACEHOLDER, compared
from .scoring import Tally, scored
from .trials import MODES, Trial, on_every_core


def _share(part: int, whole: int) -> str:
    return f"{part / whole:.0%}" if whole else "-"


def _cells(counts: Tally) -> list[str]:
    return [
        _share(counts["whole"], counts["sent"]),
        _share(counts["back"], counts["sent"]),
        f"{counts['strays'] / counts['scenes']:.1f}",
        _share(counts["stored"], counts["samples"]),
        _share(counts["warned"], counts["scenes"]),
    ]


def judge_scenes(kinds: list[str], seeds: range, shelf: Path) -> None:
    trials = [Trial(kind, seed, shelf) for kind in kinds for seed in seeds]
    outcomes = on_every_core(scored, trials)
    print(f"Each cell: {' / '.join(MODES)}")
    heading(
        "scenes", "sent", "whole", "message back", "strays a scene", "stored", "scenes warned of"
    )
    for kind in kinds:
        own = [outcome for trial, outcome in zip(trials, outcomes) if trial.kind == kind]
        totals = [sum((outcome[mode] for outcome in own), Counter[str]()) for mode in MODES]
        row(kind, str(totals[0]["sent"]), *map(" / ".join, zip(*map(_cells, totals))))


def judge_captures(captures: list[Path], decoder: str) -> None:
    losses = []
    heading("mode", "captures that decode alone", "still decode", "messages kept", "twice over")
    for mode, rescue in MODES.items():
        compare = partial(compared, decoder=decoder, options=[] if rescue else ["--no-rescue"])
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            outcomes = dict(zip(captures, pool.map(compare, captures)))
        counts: Tally = Counter()
        for capture, (alone, ours, error) in outcomes.items():
            for message, count in alone.most_common(1):
                counts.update(captures=1, decode=message in ours, twice=ours[message] >= 2 * count)
            counts.update(messages=len(alone), kept=len(alone & ours))
            if lost := len(set(alone) - set(ours)):
                losses.append(f"{capture.name}, {mode}: lost {lost} of {len(alone)}. {error}")
        shares = ("decode", "captures"), ("kept", "messages"), ("twice", "captures")
        row(mode, str(counts["captures"]), *(_share(counts[a], counts[b]) for a, b in shares))
    print("", *map(str.strip, losses), sep="\n")


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/judge", description=__doc__)
    add = parser.add_argument
    add("kinds", nargs="*", metavar="KIND", help=f"some of: {', '.join(KINDS)}")
    add("--scenes", type=int, default=12, metavar="N", help="of each kind (12)")
    add("--seed", type=int, default=0, help="the first scene's (0)")
    add("--shelf", type=Path, metavar="DIR", help="keep the scenes here for the next run")
    add("--captures", type=Path, metavar="DIR", help="a folder of recordings")
    add("--decoder", metavar="COMMAND", help="for those, such as 'rtl_433 -F json {cu8}'")
    args = parser.parse_args()
    if args.captures or args.decoder:
        if not (args.captures and PLACEHOLDER.search(args.decoder or "")):
            parser.error("--captures needs a --decoder with a placeholder for the file, as {cu8}")
        if not shutil.which(program := shlex.split(args.decoder)[0]):
            parser.error(f"there is no program {program}")
        if not (captures := sorted(path for path in args.captures.glob("*") if path.is_file())):
            parser.error(f"{args.captures} is no folder with files in it")
        return judge_captures(captures, args.decoder)
    if unknown := set(args.kinds) - set(KINDS):
        parser.error(f"there is no kind {min(unknown)}")
    if args.scenes < 1 or args.seed < 0:
        parser.error("--scenes must be at least 1, and --seed at least 0")
    with tempfile.TemporaryDirectory() as scratch:
        seeds = range(args.seed, args.seed + args.scenes)
        judge_scenes(args.kinds or list(KINDS), seeds, args.shelf or Path(scratch))


if __name__ == "__main__":
    main()
