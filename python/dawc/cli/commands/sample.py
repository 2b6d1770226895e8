"""dawc sample."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from dataclasses import fields

from ... import native
from ...basics.units import with_prefix
from ...blocks.converter import converter
from ...hardware.faults import Faults
from ...running.sampling import record_channels
from ..options.output import add_output_options, claimed_pair, input_files
from ..options.plan import add_plan_options, chosen_plan, share
from ..options.source import add_source_options, exit_status, opened_source
from ..terminal import say, warn
from ..user import User

USAGE = "(INPUT | --device ARGS) -o FILE.sigmf-meta [options]"
EXAMPLES = {
    "what a perfect converter would record": "sample capture.sigmf-meta -o channels.sigmf-meta",
    "and an imperfect one": "sample capture.sigmf-meta -o faulty.sigmf-meta --gain-error 0.5",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", nargs="?", metavar="INPUT", help="a SigMF, WAV or raw recording, or - for a pipe"
    )
    add_output_options(parser, "FILE.sigmf-meta", "the new recording", required=True)
    add_source_options(parser)
    add_plan_options(parser)
    add = parser.add_argument_group("faults of a built converter (default: none)").add_argument
    add("--gain-error", dest="gain_db", type=float, metavar="DB", help="RMS, between channels")
    add("--phase-error", dest="phase_deg", type=float, metavar="DEG", help="RMS, between channels")
    add("--tone-error", type=share, metavar="SHARE", help="RMS, of each mixer tone")
    add("--adc-offset", dest="offset_db", type=float, metavar="DB", help="RMS, from full scale")
    add("--adc-noise", dest="noise_db", type=float, metavar="DB", help="RMS, from full scale")
    add("--adc-bits", dest="bits", type=int, metavar="N", help="round, and clip at full scale")
    add("--full-scale", type=float, metavar="LEVEL", help="of the ADCs' I and Q (default: 1)")
    add("--dead", type=int, action="append", metavar="CHANNEL", help="from 0; may repeat")
    add("--fault-seed", dest="seed", type=int, metavar="S", help="picks the converter (default: 1)")


def run(args: argparse.Namespace) -> int:
    with ExitStack() as stack:
        source = stack.enter_context(opened_source(args, args.input))
        recording = source.recording
        plan = chosen_plan(args, recording.sample_rate)
        faults = {field.name: getattr(args, field.name) for field in fields(Faults)}
        faults = {name: value for name, value in faults.items() if value is not None}
        built = converter(plan, **faults) if faults else None
        files = input_files(args, args.input, recording)
        meta, data = stack.enter_context(claimed_pair(args, files))
        record_channels(source, plan, built or native.sampler(plan), meta, data, user := User())
    say(
        f"Saved {plan.p} channels at {with_prefix(plan.f_s, 'S/s')} in {meta}: "
        f"{plan.p / plan.decimation:.1%} of the input's rate."
    )
    if built:
        adcs = built.digitiser
        say(f"The channels' RMS level is {adcs.level_db():.0f} dB from full scale.")
        if adcs.clipped:
            warn(f"{adcs.clipped / adcs.values:.2%} of the ADCs' values clip; raise --full-scale")
    return exit_status(args, user.status)
