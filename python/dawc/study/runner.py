"""Runs a study's trials and writes its table and figure."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ..basics.checks import between, whole
from ..recovery import Solver
from .definition import GRID_LIMITS, ArchitectureMaker, Study, Trial, find_study
from .folder import open_folder
from .plots import render
from .table import Record, summarise
from .workers import run_all

MAX_TRIALS = 1_000_000
MAX_SEED = 2**63 - 1
MAX_WORKERS = 1024

_Own = TypeVar("_Own")


def run_study(
    name: str,
    out: str | os.PathLike[str],
    *,
    trials: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    solvers: Mapping[str, Solver] | None = None,
    architectures: Mapping[str, ArchitectureMaker] | None = None,
    grid: Mapping[str, Iterable[float]] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Path]:
    """Run a study, or the trials that `out` still lacks, and return the files of results.

    `solvers` and `architectures` add your own to the comparison, by name. An architecture is given
    as a function (overall rate in Hz, seed) -> Architecture. `grid` gives the values of "snr_db",
    "rate_mhz" or "channels". `progress` hears (done, total).
    """
    study = find_study(name)
    trials = study.trials if trials is None else whole("trials", trials, 1, MAX_TRIALS)
    seed = whole("seed", seed, 0, MAX_SEED)
    if workers is not None:
        workers = whole("workers", workers, 1, MAX_WORKERS)
        if scheduler is not None:
            raise ValueError("give workers or a scheduler, not both")
    solvers = _checked_additions(name, study, "solvers", solvers)
    architectures = _checked_additions(name, study, "architectures", architectures)
    chosen = {key: _checked_axis(name, study, key, values) for key, values in (grid or {}).items()}
    settings = {"study": name, "seed": seed, "version": study.version, "grid": chosen or None}
    settings |= {"solvers": sorted(solvers), "architectures": sorted(architectures)}
    names = [f"{name}.csv", f"{name}.png", *([f"{name}-timing.csv"] if study.timings else [])]
    report = progress or (lambda done, total: None)

    with open_folder(Path(out), settings, names) as folder:
        finished = folder.finished()
        if max(finished, default=0) >= trials:
            raise ValueError(
                f"{out} holds a run of at least {max(finished) + 1} trials, not {trials}; "
                "choose another folder"
            )
        missing = [index for index in range(trials) if index not in finished]
        if missing:
            folder.refuse_other_settings()
        report(len(finished), trials)
        task = partial(_run_trial, name, Trial(seed, 0, solvers, architectures, chosen))
        with closing(run_all(task, missing, workers, scheduler)) as results:
            for done, (index, records) in enumerate(results, len(finished) + 1):
                folder.add(index, records)
                report(done, trials)

        table = summarise(folder.records(), study.keys, study.shares)
        contents = [
            table.to_csv([measure for measure in table.measures if measure not in study.timings]),
            render(study, table),
            table.to_csv(study.timings),
        ]
        return [folder.write(file, content) for file, content in zip(names, contents)]


def _run_trial(name: str, first: Trial, index: int) -> list[Record]:
    study = find_study(name)
    # Threads would change the order of sums, and so the last digits.
    with threadpool_limits(1):
        return list(study.trial(replace(first, index=index)))


def _checked_axis(name: str, study: Study, key: str, values: Iterable[float]) -> list[float]:
    if key not in GRID_LIMITS or key not in study.keys:
        raise ValueError(f"the {name} study has no grid of {key} to set")
    check = whole if key == "channels" else between
    if not (checked := sorted({check(key, value, *GRID_LIMITS[key]) for value in values})):
        raise ValueError(f"the grid of {key} is empty")
    return [int(value) if value == int(value) else value for value in checked]


def _checked_additions(
    name: str, study: Study, kind: str, given: Mapping[str, _Own] | None
) -> dict[str, _Own]:
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(map(callable, given.values())):
        raise ValueError(f"{kind} must map names to functions")
    if given and kind not in study.accepts:
        raise ValueError(f"the {name} study takes no {kind}")
    for label in given:
        # Anything else could be a formula to a spreadsheet or to the plot.
        plain = isinstance(label, str) and label.isprintable() and "$" not in label
        if not plain or not label[:1].isalnum():
            raise ValueError(
                f"a name in {kind} must start with a letter or digit and hold no $, not {label!r}"
            )
    return dict(sorted(given.items()))
