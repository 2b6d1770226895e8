"""dawc sample."""

from __future__ import annotations

import argparse
from contextlib import ExitStack

from gnuradio import gr

from .. import native
from ..blocks.sample_writer import sample_writer
from ..recordings.channels import channel_metadata
from ..recordings.overwriting import replacing
from ..units import with_prefix
from . import inputs, options, outputs
from .running import raise_first_error, run_flowgraph
from .terminal import note, progress, say, warn


def add_arguments(parser: argparse.ArgumentParser) -> None:
    inputs.add_input_options(parser)
    outputs.add_output_options(parser, "FILE.sigmf-meta", "the new recording", required=True)
    options.add_plan_options(parser)


def run(args: argparse.Namespace) -> int:
    with ExitStack() as stack:
        source = stack.enter_context(inputs.opened_source(args))
        recording = source.recording
        plan = options.chosen_plan(args, recording.sample_rate)
        files = outputs.input_files(args, recording)
        meta, data = stack.enter_context(outputs.claimed_pair(args, files))
        for sentence in recording.notes:
            note(sentence)

        def save_metadata() -> None:
            with replacing(meta) as file:
                file.write(
                    channel_metadata(plan, recording.center_frequency, writer.marks).encode()
                )

        def begin() -> None:
            save_metadata()  # first, so that the recording opens even after a crash
            data.unlink(missing_ok=True)

        writer = sample_writer(data, plan.p)
        writer.on_first = begin
        source.log_errors = writer.log_errors = False
        top = gr.top_block()
        top.connect(source, native.sampler(plan), writer)
        with progress("sampling", recording.length) as show:
            status = run_flowgraph(top, source, lambda: show(source.position, ""))
        if writer.position:
            save_metadata()
    for sentence in source.warnings():
        warn(sentence)
    raise_first_error(writer, source)
    if not writer.position:
        raise RuntimeError("no samples came, so nothing was written")
    say(
        f"Saved {plan.p} channels at {with_prefix(plan.f_s, 'S/s')} in {meta}: "
        f"{plan.p / plan.decimation:.1%} of the input's rate."
    )
    return inputs.exit_status(args, status)
