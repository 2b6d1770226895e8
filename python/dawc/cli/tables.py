"""A report as a table of bands and a few sentences."""

from __future__ import annotations

import statistics
from collections import Counter
from pathlib import Path

from ..display.scales import frequency_format
from ..display.shortlist import strongest
from ..recordings.pieces import Record
from ..recordings.report import Band, Report, band_count, is_ghost, total_rate
from ..units import with_prefix
from ..wording import counted
from .terminal import print_table, say, warn

_MOST_ROWS = 30


def print_bands(report: Report, with_ghosts: bool = False, ghosts: int | None = None) -> None:
    """The report may hold only a `shortlist`, which also gives `ghosts`."""
    ghosts = sum(map(is_ghost, report["bands"])) if ghosts is None else ghosts
    hidden = 0 if with_ghosts else ghosts
    if bands := [band for band in report["bands"] if with_ghosts or not is_ghost(band)]:
        _print_table(report, bands, band_count(report) - hidden)
    else:
        say("No bands kept." if report.get("left_out") else "No bands found.")
    if hidden:
        say(f"Not listed: {counted(hidden, 'ghost')} of other bands; --ghosts lists them.")


def _print_table(report: Report, bands: list[Band], total: int) -> None:
    shown = strongest(bands, _MOST_ROWS)
    unit, size, decimals = frequency_format(report)
    causal = any(band["lost"] for band in bands)
    headings = ["band", "start", "length", f"centre {unit}", "width", "SNR dB"]
    rows = [
        [
            str(band["id"]),
            with_prefix(band["start"], "s"),
            with_prefix(band["end"] - band["start"], "s"),
            f"{(band['low'] + band['high']) / 2 / size:.{decimals}f}",
            with_prefix(band["high"] - band["low"], "Hz"),
            "overload" if band["overload"] else f"{band['snr_db']:.1f}",
            *([with_prefix(band["lost"], "s", 3)] if causal else []),
            band.get("file", "") + f" (ghost of {band.get('ghost_of')})" * is_ghost(band),
        ]
        for band in sorted(shown, key=lambda band: (band["start"], band["id"]))
    ]
    print_table([*headings, *["lost"] * causal, "file" * ("file" in bands[0])], rows)
    if total > len(shown):
        say(f"These are the {len(shown)} strongest of {total} bands.")
    if causal:
        lost = statistics.median(band["lost"] for band in bands)
        say(
            f"Lost before its channel opened: about {with_prefix(lost, 's', 3)} of the median band."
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
    if report["overloaded_frames"]:
        say(f"Overloaded in {report['overloaded_frames']} of {report['frames']} frames.")


def print_stored(report: Report, folder: Path | None = None) -> None:
    stored, whole = report["stored"], report["source"]["bytes"]
    if whole:
        share = f"{stored['bytes'] / whole:.1%} of the input's {with_prefix(whole, 'B', 3)}"
    else:
        share = f"{stored['samples'] / report['length']:.1%} of the input's samples"
    size = with_prefix(stored["bytes"], "B", 3)
    where = f" in {folder}" if folder else ""
    say(f"Stored{where}: {size} in {counted(stored['bands'], 'band')}, {share}.")
    if left_out := report.get("left_out"):
        say(f"Left out by choice: {counted(left_out, 'band')}.")
    if dropped := report.get("dropped"):
        say(f"Dropped to make room: {counted(dropped, 'band')}.")


def print_appearance(band: Record) -> None:
    if band.ghost_of >= 0:
        return
    where = with_prefix(band.center_frequency, "Hz", 7)
    width = with_prefix(band.high - band.low, "Hz", 3)
    strength = "overload" if band.overload else f"SNR {band.snr_db:.0f} dB"
    say(f"{band.time:9.3f} s  band {band.id} at {where}, {width} wide, {strength}")


def print_decoder_counts(counts: Counter[str]) -> None:
    parts = [f"{count} {name.replace('_', ' ')}" for name, count in counts.items() if count]
    total = sum(counts.values())
    report = say if counts["succeeded"] == total else warn
    report(f"Decoder: {counted(total, 'band')}" + "".join(f", {part}" for part in parts) + ".")
