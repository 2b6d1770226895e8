"""dawc calibrate."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from ...basics.overwriting import claimed_files, drafted, named_errors
from ...basics.units import with_prefix
from ...captures import SampleReader, open_recording
from ...hardware.calibration import Measurement, calibrate
from ...hardware.channels import plan_for, sweep_counts
from ...plan import Plan
from ...recovery.row_model import DYNAMIC_RANGE_DB
from ..options.output import add_output_options, input_files
from ..terminal import say, warn

USAGE = "FILE.sigmf-meta -o PLAN.json [options]"
EXAMPLES = {
    "from a recording that carries its plan": "calibrate test.sigmf-meta -o measured.json",
    "from one that does not": "calibrate test.sigmf-meta --plan plan.json -o measured.json",
}
_CHUNK = 8192  # snapshots


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="FILE.sigmf-meta", help="the p channels, fed with dawc plan --test-signal")
    add_output_options(parser, "PLAN.json", "the measured plan", required=True)
    add("--plan", metavar="FILE", help="in place of the plan that the recording carries")


def run(args: argparse.Namespace) -> int:
    recording = open_recording(args.input, channel="all")
    plan = plan_for(recording, Plan.load(args.plan) if args.plan else None)
    counts = sweep_counts(recording)
    if len({count - sample for sample, count in counts.items()}) > 1 or recording.gaps:
        raise ValueError(f"{recording.name} has lost samples; record the test signal again")
    out = Path(args.out)
    with claimed_files([out], args.overwrite, input_files(args, args.input, recording)):
        with closing(SampleReader(recording)) as reader:
            try:
                found = calibrate(plan, _chunks(reader, plan.p), counts[0])
            except ValueError as error:
                raise ValueError(f"{recording.name} cannot be used: {error}") from None
        for sentence in reader.warnings():
            warn(sentence)
        with drafted(out) as draft, named_errors(out):
            found.plan.save(draft, overwrite=True)
            draft.replace(out)
    for name, value in _findings(found).items():
        say(f"{name:18}{value}")
    say(f"Saved the measured plan in {out}; give it to dawc detect with --plan.")
    return 0


def _chunks(reader: SampleReader, channels: int) -> Iterator[np.ndarray]:
    while (count := reader.read_into(chunk := np.empty((_CHUNK, channels), np.complex64))) != 0:
        if count:
            yield chunk[:count]


def _findings(found: Measurement) -> dict[str, str]:
    known = found.plan.calibration
    assert known

    def decibels(power: float) -> str:
        return f"{10 * math.log10(power):.0f} dB" if power > 1e-12 else "under -120 dB"

    return {
        "test signal": f"begins {with_prefix(found.start, 's')} in, {found.detuning:+.1f} Hz off",
        "channels": f"differ by {found.gain_db:.2f} dB and {found.phase_deg:.1f} degrees RMS",
        "tones": f"differ by a further {found.tone_error:.1%} RMS",
        "dead channels": ", ".join(map(str, found.dead)) or "none",
        "offsets": f"{decibels(np.mean(abs(known.offsets) ** 2) / found.power)} of the test signal",
        "channel noise": f"{decibels(known.noise.mean() / found.power)} of the test signal",
        "fit": f"leaves {decibels(found.unexplained)} of the test signal unexplained",
        "dynamic range": f"about {min(DYNAMIC_RANGE_DB, -known.mismatch_db):.0f} dB: signals "
        "further below the total of all others will be left out",
    }
