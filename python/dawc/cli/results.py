"""A report as a table of bands and a few sentences."""

from __future__ import annotations

import math
import statistics
from typing import Any

from ..units import frequency_unit, with_prefix
from .terminal import print_table, say

_MOST_ROWS = 30


def frequency_format(report: dict[str, Any]) -> tuple[str, float, int]:
    """A unit, its size in Hz, and the decimals that show a ten-thousandth of the span."""
    top = abs(report["center_frequency"]) + report["sample_rate"] / 2
    unit, size = frequency_unit(top)
    return unit, size, max(0, math.ceil(math.log10(size * 1e4 / report["sample_rate"])))


def print_bands(report: dict[str, Any]) -> None:
    bands = report["bands"]
    if not bands:
        say("No bands found.")
        return
    shown = sorted(bands, key=lambda b: (not b["overload"], -b["snr_db"]))[:_MOST_ROWS]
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
            band.get("file", ""),
        ]
        for band in sorted(shown, key=lambda band: (band["start"], band["id"]))
    ]
    print_table([*headings, *["lost"] * causal, "file" * ("file" in bands[0])], rows)
    if len(bands) > len(shown):
        say(f"These are the {len(shown)} strongest of {len(bands)} bands.")
    if causal:
        lost = statistics.median(band["lost"] for band in bands)
        say(
            f"Lost before its channel opened: about {with_prefix(lost, 's', 3)} of the median band."
        )


def total_rate(report: dict[str, Any]) -> float:
    """Samples taken for each second of input."""
    samples = report["samples"]
    return (samples["sensing"] + samples["reconstruction"]) / report["duration"]


def print_rate(report: dict[str, Any]) -> None:
    if not report["duration"]:
        return
    rates = {k: with_prefix(n / report["duration"], "S/s", 3) for k, n in report["samples"].items()}
    total = total_rate(report)
    say(
        f"Rate: {rates['sensing']} sensing + {rates['reconstruction']} channels = "
        f"{with_prefix(total, 'S/s', 3)}, {total / report['sample_rate']:.1%} of the input's."
    )
    if report["overloaded_frames"]:
        say(f"Overloaded in {report['overloaded_frames']} of {report['frames']} frames.")
