"""dawc sample."""

from __future__ import annotations

import argparse

from gnuradio import gr

from .. import native
from ..blocks.sample_writer import sample_writer
from ..recordings.channels import channel_metadata
from ..recordings.folder import replacing
from ..units import with_prefix
from . import inputs, options
from .running import raise_first_error, run_flowgraph
from .terminal import note, progress, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_input_options(parser)
    parser.add_argument("--out", required=True, metavar="FILE.sigmf-meta")
    options.add_overwrite_option(parser)
    options.add_plan_options(parser)


def run(args: argparse.Namespace) -> int:
    meta, data = options.output_pair(args)
    with inputs.opened_source(args) as source:
        recording = source.recording
        plan = options.chosen_plan(args, recording.sample_rate)
        if recording.data_path and data.exists() and data.samefile(recording.data_path):
            raise FileExistsError(f"{data} is the input; choose another name")
        for sentence in recording.notes:
            note(sentence)

        def save_metadata(marks: dict) -> None:
            with replacing(meta) as file:
                file.write(channel_metadata(plan, recording.center_frequency, marks).encode())

        save_metadata({})  # first, so that the recording opens even after a crash
        writer = sample_writer(data, plan.p)
        source.log_errors = writer.log_errors = False
        top = gr.top_block()
        top.connect(source, native.sampler(plan), writer)
        with progress("sampling", recording.length) as show:
            status = run_flowgraph(top, source, lambda: show(source.position, ""))
    save_metadata(writer.marks)
    for sentence in source.warnings():
        warn(sentence)
    raise_first_error(writer, source)
    say(
        f"Saved {plan.p} channels at {with_prefix(plan.f_s, 'S/s')} in {meta}: "
        f"{plan.p / plan.decimation:.1%} of the input's rate."
    )
    return inputs.exit_status(args, status)
