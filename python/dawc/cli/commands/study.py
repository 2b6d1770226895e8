"""dawc study: run a Monte Carlo study into a folder."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from ...basics.checks import UsageError, whole
from ...study.definition import STUDIES
from ...study.runner import MAX_SEED, MAX_TRIALS, MAX_WORKERS, run_study
from ..options.output import add_out_option
from ..options.values import own_function, positive_frequency

USAGE = "NAME -o DIR [options]"
EXAMPLES = {
    "a quick look": "study solvers -o quick --trials 2",
    "the whole study; run it again to resume": "study solvers -o solvers",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", choices=list(STUDIES), help=", ".join(STUDIES))
    add_out_option(parser, "DIR", "folder for the results; a run in it resumes", required=True)
    parser.add_argument(
        "--trials", metavar="N", type=_whole(1, MAX_TRIALS), help="default: the study's own count"
    )
    parser.add_argument(
        "--seed", metavar="S", type=_whole(0, MAX_SEED), default=1, help="default 1"
    )
    add = parser.add_argument_group(
        "in place of a study's own grid, or beside its solvers"
    ).add_argument
    add("--snr", dest="snr_db", type=float, nargs="+", metavar="DB", help="such as 0 5 10")
    add(
        "--rates", type=positive_frequency, nargs="+", metavar="HZ", help="overall, such as 500M 1G"
    )
    add("--channels", type=int, nargs="+", metavar="N", help="such as 12 16 20")
    add("--solver", action="append", default=[], metavar="MODULE:FUNCTION", help="may repeat")
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", metavar="N", type=_whole(1, MAX_WORKERS), help="default: one for each core"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def run(args: argparse.Namespace) -> int:
    rates = args.rates and [rate / 1e6 for rate in args.rates]
    grid = {"snr_db": args.snr_db, "rate_mhz": rates, "channels": args.channels}
    try:
        solvers = {name: own_function(name) for name in args.solver}
    except argparse.ArgumentTypeError as error:
        raise UsageError(str(error)) from None
    with _progress(args.name) as show:
        files = run_study(
            args.name,
            args.out,
            trials=args.trials,
            seed=args.seed,
            workers=args.workers,
            scheduler=args.scheduler,
            solvers=solvers,
            grid={key: values for key, values in grid.items() if values},
            progress=show,
        )
    print(*files, sep="\n")
    return 0


@contextmanager
def _progress(name: str) -> Iterator[Callable[[int, int], None]]:
    """A bar on a terminal; in a log, a line for each tenth of the trials."""

    def log(done: int, total: int) -> None:
        if done and 10 * done // total > 10 * (done - 1) // total:
            print(f"{name}: {done} of {total} trials", file=sys.stderr)

    console = Console(stderr=True)
    if not console.is_interactive:
        yield log
        return
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(name, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _whole(low: int, high: int) -> Callable[[str], int]:
    def convert(text: str) -> int:
        try:
            return whole("it", int(text), low, high)
        except ValueError:
            message = f"must be a whole number from {low} to {high}, not {text!r}"
            raise argparse.ArgumentTypeError(message) from None

    return convert
