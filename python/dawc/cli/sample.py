"""dawc sample."""

from __future__ import annotations

import argparse
from contextlib import ExitStack
from dataclasses import fields

from gnuradio import gr

from .. import native
from ..blocks.converter import converter
from ..blocks.sample_writer import sample_writer
from ..hardware.faults import Faults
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
    add = parser.add_argument_group("faults of a built converter (default: none)").add_argument
    add("--gain-error", dest="gain_db", type=float, metavar="DB", help="RMS, between channels")
    add("--phase-error", dest="phase_deg", type=float, metavar="DEG", help="RMS, between channels")
    add("--tone-error", type=options.share, metavar="SHARE", help="RMS, of each mixer tone")
    add("--adc-offset", dest="offset_db", type=float, metavar="DB", help="RMS, from full scale")
    add("--adc-noise", dest="noise_db", type=float, metavar="DB", help="RMS, from full scale")
    add("--adc-bits", dest="bits", type=int, metavar="N", help="round, and clip at full scale")
    add("--full-scale", type=float, metavar="LEVEL", help="of the ADCs' I and Q (default: 1)")
    add("--dead", type=int, action="append", metavar="CHANNEL", help="from 0; may repeat")
    add("--fault-seed", dest="seed", type=int, metavar="S", help="picks the converter (default: 1)")


def run(args: argparse.Namespace) -> int:
    with ExitStack() as stack:
        source = stack.enter_context(inputs.opened_source(args))
        recording = source.recording
        plan = options.chosen_plan(args, recording.sample_rate)
        faults = {field.name: getattr(args, field.name) for field in fields(Faults)}
        faults = {name: value for name, value in faults.items() if value is not None}
        built = converter(plan, **faults) if faults else None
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
        top.connect(source, built or native.sampler(plan), writer)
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
    if built:
        adcs = built.digitiser
        say(f"The channels' RMS level is {adcs.level_db():.0f} dB from full scale.")
        if adcs.clipped:
            warn(f"{adcs.clipped / adcs.values:.2%} of the ADCs' values clip; raise --full-scale")
    return inputs.exit_status(args, status)
