"""A run's totals, in a few sentences."""

from __future__ import annotations

from collections import Counter
from pathlib import Path

from ..basics.units import with_prefix
from ..basics.wording import counted
from ..folder.report import Report, total_rate
from .terminal import say, warn


def print_listening(report: Report) -> None:
    for each in report["scan"]["ranges"] if "scan" in report else ():
        ends = dict.fromkeys(with_prefix(end, "Hz", 7) for end in (each["low"], each["high"]))
        least = "at least " * (len(ends) > 1)
        say(
            f"Listened to {' to '.join(ends)} for {least}{each['listened']:.1f} s, "
            f"in {counted(each['visits'], 'visit')}."
        )


def print_rate(report: Report) -> None:
    if not report["duration"]:
        return
    if not report["frames"] and not report["samples"]["sensing"]:
        rate = with_prefix(report["sample_rate"], "S/s", 3)
        return say(f"Rate: listened everywhere, so {rate}, 100% of the input's.")
    rates = {k: with_prefix(n / report["duration"], "S/s", 3) for k, n in report["samples"].items()}
    total = total_rate(report)
    say(
        f"Rate: {rates['sensing']} sensing + {rates['reconstruction']} channels = "
        f"{with_prefix(total, 'S/s', 3)}, {total / report['sample_rate']:.1%} of the input's."
    )
    if rescued := report.get("rescued"):
        say(f"Rescued: {counted(rescued, 'band')} that a converter alone would have missed.")
    if report["overloaded_frames"]:
        say(f"Overloaded in {report['overloaded_frames']} of {report['frames']} frames.")


def print_stored(report: Report, disk_bytes: int, folder: Path | None = None) -> None:
    stored, whole = report["stored"], report["source"]["bytes"]
    if whole:
        share = f"{stored['bytes'] / whole:.1%} of the input's {with_prefix(whole, 'B', 3)}"
    else:
        share = f"{stored['samples'] / report['length']:.1%} of the input's samples"
    size = with_prefix(stored["bytes"], "B", 3)
    where = f" in {folder}" if folder else ""
    say(
        f"Stored{where}: {with_prefix(disk_bytes, 'B', 3)} on disk. "
        f"The samples are {size} in {counted(stored['bands'], 'band')}, {share}."
    )
    if left_out := report.get("left_out"):
        say(f"Left out by choice: {counted(left_out, 'band')}.")
    if dropped := report.get("dropped"):
        say(f"Dropped to make room: {counted(dropped, 'band')}.")


def print_decoder_counts(name: str, counts: Counter[str]) -> None:
    parts = [f"{count} {kind.replace('_', ' ')}" for kind, count in counts.items() if count]
    total = sum(counts.values())
    report = say if counts["succeeded"] + counts["not_sound"] == total else warn
    report(f"{name}: {counted(total, 'band')}" + "".join(f", {part}" for part in parts) + ".")
