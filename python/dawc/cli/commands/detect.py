"""dawc detect."""

from __future__ import annotations

import argparse
import os

from ...blocks.recording_source import recording_source
from ...blocks.support_detector import support_detector
from ...captures.sigmf import META
from ...folder.names import PICTURE, REPORT
from ...folder.writing.folder import Folder
from ...hardware.channels import plan_for
from ...plan import Plan
from ...running.detecting import detect_bands
from ..listings import print_bands
from ..options.output import add_output_options, input_files
from ..options.plan import with_measured_matrix
from ..options.receiver import (
    add_detection_options,
    add_solver_options,
    detection_options,
)
from ..options.values import frequency, positive_frequency
from ..terminal import say
from ..user import User

USAGE = "FILE [-o DIR] [options]"
EXAMPLES = {
    "list the bands in what dawc sample recorded": "detect channels.sigmf-meta",
    "with a calibrated plan": "detect channels.sigmf-meta --plan measured.json -o found",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "input",
        metavar="FILE",
        help="the p channels: SigMF, or with --plan a .npy, .mat or raw file",
    )
    add_output_options(parser, "DIR", "save the report and a picture in this new folder")
    add("--plan", metavar="FILE", help="in place of the plan that the recording carries")
    add("--matrix", metavar="FILE", help="a measured A, p by nL, as .npy or .json")
    add("--rate", type=positive_frequency, metavar="HZ", help="of a channel (default: the plan's)")
    add("--format", help="of a raw file, whose channels come in turn: cs16, cf32 and so on")
    add("--center", type=frequency, metavar="HZ", help="centre frequency, such as 433.92M")
    add_detection_options(parser, cuts=False)
    add_solver_options(parser, cuts=False)


def run(args: argparse.Namespace) -> int:
    given, rate = Plan.load(args.plan) if args.plan else None, args.rate
    if ".sigmf" not in args.input.lower() and not os.path.isfile(args.input + META):
        if not given:
            raise ValueError(f"{args.input} carries no plan; give --plan, or use dawc sense")
        rate = rate or given.f_s
    reading = rate, args.center, args.format, "all"
    source = recording_source(args.input, *reading, raw_channels=given.p if given else 1)
    recording = source.recording
    plan = plan_for(recording, given)
    if args.matrix:
        plan = with_measured_matrix(plan, args.matrix)
    chosen = detection_options(args) | {"keep_plateau": args.keep_plateau}
    detector = support_detector(plan, hardware=True, **chosen)
    folder, user = None, User()
    if args.out:
        folder = Folder(args.out, args.overwrite, input_files(args, args.input, recording))
    report, error = detect_bands(source, plan, detector, folder, user)
    print_bands(report)
    if folder and folder.started:
        say(f"Saved {REPORT} and {PICTURE} in {folder.path}.")
    if error:
        raise error
    return user.status
