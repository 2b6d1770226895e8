"""dawc plan."""

from __future__ import annotations

import argparse
import csv
import math
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from ..plan import Plan
from ..planner import DEFAULT_OCCUPANCY
from ..recordings.overwriting import claimed_files, drafted
from ..recovery.row_model import MARGIN_DB, make_row_model, whitened
from ..theory import sampling
from ..units import with_prefix
from . import options, outputs
from .arguments import positive_frequency
from .terminal import say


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
    outputs.add_output_options(parser, "FILE.json", "save the plan")
    add("--tones", type=outputs.output_name, metavar="FILE.csv", help="save the mixers' tone table")
    options.add_plan_options(parser)


def run(args: argparse.Namespace) -> int:
    plan = options.chosen_plan(args, args.rate)
    paths = [Path(name) for name in (args.out, args.tones) if name]
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("--out and --tones name the same file")
    with claimed_files(paths, args.overwrite, [args.plan]) if paths else nullcontext():
        _describe(args, plan)
        if args.out:
            with drafted(Path(args.out)) as draft:
                plan.save(draft, overwrite=True)
                draft.replace(args.out)
            say(f"Saved the plan in {args.out}.")
        if args.tones:
            with drafted(Path(args.tones)) as draft:
                _write_tones(plan, draft)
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
        comb = f"the comb moves by f_s times {', '.join(map(str, plan.schedule))} in turn"
    return [
        f"p = {plan.p} channels at f_s = {_hz(plan.f_s)}, from a span of {_hz(plan.sample_rate)}",
        f"{plan.rows} segments: n = {plan.n} in each f_p = {_hz(plan.f_p)}; f_c = {_hz(plan.f_c)}",
        f"a frame is {plan.frame} samples, {with_prefix(plan.frame_duration, 's')}; {comb}",
    ]


def _budget(plan: Plan, widths: list[float], capacity: int) -> list[str]:
    occupied, sensing = sum(widths), plan.p * plan.f_s
    worst = min(plan.sample_rate, occupied + 2 * len(widths) * plan.f_c)

    def line(name: str, rate: float) -> str:
        amount, share = with_prefix(rate, "S/s"), rate / plan.sample_rate
        return f"{name:26}{amount:>11}{rate / occupied:7.2f} B{share:8.1%} of Nyquist"

    rows = sampling.row_bound(plan, widths)
    overhead = _hz(sampling.overhead_bound(plan, widths))
    holds = "holds" if sampling.fits_in_twice_the_bandwidth(plan, widths) else "does not hold"
    lines = [
        f"for bands of {', '.join(map(_hz, widths))}: B = {_hz(occupied)}, about {rows} rows",
        line("sensing", sensing),
        line("total with channels at B", sensing + occupied),
        line("total at Lemma 2's worst", sensing + worst),
        line("2B", 2 * occupied),
        f"Theorem 1's condition for 2B {holds}: its overhead is {overhead}",
    ]
    if rows > capacity:
        lines.append("these bands would overload the plan")
    return lines


def _catches(plan: Plan, threshold: float) -> list[str]:
    # Each channel folds in the noise of every row. 3 dB more makes an even chance a sure one.
    folding = max(1, plan.rows / plan.p)
    weakest_db = max(MARGIN_DB, 10 * math.log10((threshold - 1) * folding)) + 3
    lines = [
        f"a signal wider than {_hz(plan.gap)} that fills a frame, from about "
        f"{weakest_db:.0f} dB over the noise in its own band"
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
        f"separate bands once over {most} rows ({most / plan.rows:.0%}) are active, "
        "sooner if they are weak: that is overload",
    ]


def _write_tones(plan: Plan, path: Path) -> None:
    """Each channel's mixer is the sum of amplitude * exp(j (2 pi frequency t + phase))."""
    frequencies = (0.0 - plan.segments()).tolist()
    with open(path, "w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["channel", "row", "frequency_hz", "amplitude", "phase_deg"])
        for channel, weights in enumerate(plan.A):
            tones = zip(frequencies, abs(weights).tolist(), np.angle(weights).tolist())
            writer.writerows(
                (channel, row, frequency, amplitude, math.degrees(phase))
                for row, (frequency, amplitude, phase) in enumerate(tones)
            )
