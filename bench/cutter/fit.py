"""Fits the cutter's scorers to simulated scenes, and rewrites lib/dsp/cutter/weights.cc.

What the cutter asks depends on what it was told before. So each round runs new scenes with the
last round's weights, and fits to the questions of all rounds so far. The first has no weights."""

from __future__ import annotations

import argparse
import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from simulator.air import Air
from simulator.scenes import KINDS

from .labels import VERDICTS, Example, examples
from .network import fitted
from .trials import MODES, Trial, on_every_core

ROOT = Path(__file__).resolve().parents[2]
WEIGHTS = ROOT / "lib" / "dsp" / "cutter" / "weights.cc"
FIRST_SEED = 1000  # the judge's lie below
ROUNDS = 2, 8, 30  # scenes of each kind
_TRIES = 8  # in the last round
# Of the kinds that raise few questions in a scene.
_MORE = {"sensor": 3, "overload": 4, "faint": 2, "generators": 2, "drifting": 3}
_USUAL_QUESTIONS = 30  # in a scene; those of one with more count for less
_MOST_QUESTIONS = 250

_FILE = """// Written by bench/fit. Above each network are the features that it takes.
#include "scorer.h"

namespace gr::dawc::dsp
{{

// clang-format off
{}
// clang-format on

}} // namespace gr::dawc::dsp
"""


def traced(trial: Trial, air: Air) -> list[str]:
    with tempfile.NamedTemporaryFile("r") as trace:
        os.environ["DAWC_TRACE"] = trace.name
        for everywhere in MODES.values():
            trial.receive(air, everywhere)
        return trace.read().splitlines()


def questions(trial: Trial) -> list[Example]:
    air, owners = trial.truth()
    lines = traced(trial, air)
    asked = []
    for decision in VERDICTS:
        own = [line for line in lines if line.startswith(decision)]
        own = own[:: 1 + len(own) // _MOST_QUESTIONS]
        share = min(1, _USUAL_QUESTIONS / max(len(own), 1)) ** 0.5
        asked += [each._replace(cost=each.cost * share) for each in examples(own, air, owners)]
    return asked


def arrays(asked: list[Example]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    features = np.array([list(each.features.values()) for each in asked])
    return features, np.array([each.harmless for each in asked]), np.array([e.cost for e in asked])


def network_source(asked: list[Example], tries: int) -> str:
    """For examples of one decision."""
    features, harmless, costs = arrays(asked)
    network = fitted(features, harmless, costs, tries)
    wrong = ~harmless[np.arange(len(asked)), network.verdicts(features)]
    print(f"{asked[0].decision}: {len(asked)} examples, {wrong.mean():.1%} wrong", flush=True)
    return network.source(f"{asked[0].decision}_network", asked[0].features)


def build(networks: list[str]) -> None:
    WEIGHTS.write_text(_FILE.format("\n\n".join(networks)))
    subprocess.run([ROOT / "scripts" / "setup"], check=True)


def fit(shelf: Path) -> None:
    build([f"const network {decision}_network{{}};" for decision in VERDICTS])
    asked: list[Example] = []
    for done, count in zip(np.cumsum([0, *ROUNDS]), ROUNDS):
        trials = [
            Trial(kind, FIRST_SEED + scene, shelf)
            for kind in KINDS
            for scene in range(done * _MORE.get(kind, 1), (done + count) * _MORE.get(kind, 1))
        ]
        for more in on_every_core(questions, trials):
            asked += more
        by_decision = [[each for each in asked if each.decision == name] for name in VERDICTS]
        tries = _TRIES if count == ROUNDS[-1] else 1
        build(on_every_core(partial(network_source, tries=tries), by_decision))


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench/fit", description=__doc__)
    parser.add_argument(
        "--shelf",
        type=Path,
        metavar="DIR",
        help="keep the scenes here for the next run; empty it when the simulator changes",
    )
    with tempfile.TemporaryDirectory() as scratch:
        fit(parser.parse_args().shelf or Path(scratch))


if __name__ == "__main__":
    main()
