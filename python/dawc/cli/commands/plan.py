"""dawc plan."""

from __future__ import annotations

import argparse
import math
from contextlib import nullcontext
from pathlib import Path

from ...basics.overwriting import claimed_files, drafted
from ...basics.units import with_prefix
from ...folder import sigmf_output
from ...hardware.converter_files import write_test_signal, write_tones
from ...plan import Plan
from ...planner import DEFAULT_OCCUPANCY
from ...recovery.row_model import MARGIN_DB, make_row_model, whitened
from ...theory import sampling
from ..options.output import add_output_options, output_name
from ..options.plan import add_plan_options, chosen_plan
from ..options.values import positive_frequency
from ..terminal import say

USAGE = "(--rate HZ | --plan FILE) [options]"
EXAMPLES = {
    "what the default plan costs and catches": "plan --rate 2.4M",
    "save one for narrow signals": "plan --rate 2.4M --min-bandwidth 5k -o plan.json",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rate", type=positive_frequency, metavar="HZ", help="sample rate, such as 2.4M")
    add(
        "--bands",
        nargs="+",
        type=positive_frequency,
        metavar="HZ",
        help="widths of the signals to budget for (default: three that fill the occupancy)",
    )
    add_output_options(parser, "FILE.json", "save the plan")
    add("--tones", type=output_name, metavar="FILE.csv", help="save the mixers' tone table")
    add(
        "--test-signal",
        type=output_name,
        metavar="FILE.sigmf-meta",
        help="save the waveform to play into a converter, for dawc calibrate",
    )
    add_plan_options(parser)


def run(args: argparse.Namespace) -> int:
    plan = chosen_plan(args, args.rate)
    paths = [Path(name) for name in (args.out, args.tones) if name]
    paths += sigmf_output.pair_paths(args.test_signal) if args.test_signal else ()
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("two of --out, --tones and --test-signal name the same file")
    with claimed_files(paths, args.overwrite, [args.plan]) if paths else nullcontext():
        _describe(args, plan)
        if args.test_signal:
            meta, data = paths[-2:]
            duration = with_prefix(write_test_signal(plan, meta, data), "s")
            size = with_prefix(data.stat().st_size, "B")
            say(f"Saved the test signal in {meta}: {duration}, {size}.")
        if args.out:
            with drafted(Path(args.out)) as draft:
                plan.save(draft, overwrite=True)
                draft.replace(args.out)
            say(f"Saved the plan in {args.out}.")
        if args.tones:
            with drafted(Path(args.tones)) as draft:
                write_tones(plan, draft)
                draft.replace(args.tones)
            say(f"Saved {plan.p * plan.rows} tones in {args.tones}.")
    return 0


def _describe(args: argparse.Namespace, plan: Plan) -> None:
    occupancy = args.occupancy or DEFAULT_OCCUPANCY
    widths = args.bands or [occupancy * plan.sample_rate / 3] * 3
    if sum(widths) > plan.sample_rate:
        raise ValueError("--bands add up to more than the sample rate")
    test = make_row_model(*whitened(plan.A))
    sections = {
        "Front end": _front_end(plan),
        "Rate budget": _budget(plan, widths, test.capacity),
        "Sure to catch": _catches(plan, test.threshold(plan.frame)),
        "Can miss": _misses(plan, test.capacity),
    }
    for title, lines in sections.items():
        say(title)
        for line in lines:
            say(f"  {line}")


def _hz(value: float) -> str:
    return with_prefix(value, "Hz")


def _front_end(plan: Plan) -> list[str]:
    comb = "the comb is fixed"
    if plan.sweep:
        steps = ", ".join(map(str, plan.schedule))
        comb = f"to see into its gaps, the comb moves up by f_s times {steps} in turn"
    return [
        f"p = {plan.p} channels at f_s = {_hz(plan.f_s)}, from a span of {_hz(plan.sample_rate)}",
        f"they watch a comb of {plan.rows} segments, each f_s wide: n = {plan.n} in each "
        f"f_p = {_hz(plan.f_p)}, f_c = {_hz(plan.f_c)} apart",
        f"each decision takes a frame of {plan.frame} samples, "
        f"{with_prefix(plan.frame_duration, 's')}",
        comb,
    ]


def _budget(plan: Plan, widths: list[float], capacity: int) -> list[str]:
    occupied, sensing = sum(widths), plan.p * plan.f_s
    worst = min(plan.sample_rate, occupied + 2 * len(widths) * plan.f_c)

    def line(name: str, rate: float) -> str:
        amount, share = with_prefix(rate, "S/s"), rate / plan.sample_rate
        return f"{name:26}{amount:>11}{rate / occupied:7.2f} B{share:8.1%} of Nyquist"

    rows = sampling.row_bound(plan, widths)
    lines = [
        f"for bands of {', '.join(map(_hz, widths))}: B = {_hz(occupied)} in all, "
        f"in up to {rows} segments",
        line("sensing", sensing),
        line("total, bands cut exactly", sensing + occupied),
        line("total, bands cut loosely", sensing + worst),
        line("2B, the paper's aim", 2 * occupied),
        *_verdict(plan, widths),
    ]
    if rows > capacity:
        lines.append("these bands would overload the plan")
    return lines


def _verdict(plan: Plan, widths: list[float]) -> list[str]:
    if sampling.fits_in_twice_the_bandwidth(plan, widths):
        return [
            "the paper's Theorem 1 guarantees 2B for these bands, given just two channels for "
            f"each segment in use (p = {2 * sampling.row_bound(plan, widths)})"
        ]
    return [
        "a channel opens loosely, and then narrows towards its signal",
        "the paper's guarantee of 2B (Theorem 1) needs wider bands or a finer comb; that bears",
        "  on the rate alone, not on what is found",
    ]


def _catches(plan: Plan, threshold: float) -> list[str]:
    # Each channel folds in the noise of every row. 3 dB more makes an even chance a sure one.
    folding = max(1, plan.rows / plan.p)
    weakest_db = max(MARGIN_DB, 10 * math.log10((threshold - 1) * folding)) + 3
    lines = [
        f"a signal wider than {_hz(plan.gap)} that fills a frame, from about "
        f"{weakest_db:.0f} dB over the noise in its own band",
        "a fainter one that lasts, by adding frames"
        + (": down to about 0 dB" if 4 * plan.p >= plan.rows else ""),
    ]
    if plan.sweep:
        wait = with_prefix(len(plan.schedule) * plan.frame_duration, "s")
        lines.append(f"anything narrower, a bare carrier too, within {wait}: the longest wait")
    return lines


def _misses(plan: Plan, most: int) -> list[str]:
    narrow = f"signals narrower than {_hz(plan.gap)}"
    if plan.sweep:
        narrow += " that end before the wait is over"
    else:
        narrow += (
            f", which can hide in the {1 - plan.rows / plan.decimation:.0%} that is not watched"
        )
    return [
        narrow,
        "weak bursts shorter than a frame, and a steady carrier at the centre frequency",
        f"the saving, while over {most} segments ({most / plan.rows:.0%}) are in use, or fewer if "
        "they are weak: in this overload",
        "  one wide channel takes the whole span, and the signals are cut out of that",
    ]
