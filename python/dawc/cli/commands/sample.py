"""dawc sample."""

from __future__ import annotations

import argparse
from contextlib import ExitStack

from ... import native
from ...basics.units import with_prefix
from ...blocks.converter import converter
from ...running.sampling import record_channels
from ..options.faults import add_fault_options, chosen_faults, print_level
from ..options.output import add_output_options, claimed_pair, input_files
from ..options.plan import add_plan_options, chosen_plan
from ..options.source import add_source_options, exit_status, opened_source
from ..terminal import say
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
    add_fault_options(parser)


def run(args: argparse.Namespace) -> int:
    with ExitStack() as stack:
        source = stack.enter_context(opened_source(args, args.input))
        recording = source.recording
        plan = chosen_plan(args, recording.sample_rate)
        faults = chosen_faults(args)
        built = converter(plan, **faults) if faults else None
        files = input_files(args, args.input, recording)
        meta, data = stack.enter_context(claimed_pair(args, files))
        record_channels(source, plan, built or native.sampler(plan), meta, data, user := User())
    say(
        f"Saved {plan.p} channels at {with_prefix(plan.f_s, 'S/s')} in {meta}: "
        f"{plan.p / plan.decimation:.1%} of the input's rate."
    )
    if built:
        print_level(built.digitiser)
    return exit_status(args, user.status)
