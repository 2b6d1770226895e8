"""The rtl_433 command that gives the same bytes as we do, by a flex decoder."""

from __future__ import annotations

import shlex

from ...folder.report import Band
from .framing import Frame, as_hex
from .line_codes import Coded

_MANCHESTER = str.maketrans({"0": "01", "1": "10"})


def rtl_433_keys(modulation: str, unit: float, coded: Coded | None, frame: Frame) -> Band:
    """A unit lasts `unit` seconds, and `frame` is the commonest packet."""
    # rtl_433 cuts after the first match, so without a sync word it needs the packet's first byte.
    # So it does to pair Manchester's chips in FSK, where no silence shows which comes first.
    needs_start = frame.lead or (modulation == "fsk" and coded and coded.name == "manchester")
    lead = frame.lead + frame.bits[:8] * bool(needs_start and not frame.has_sync)
    zeros = max(map(len, frame.bits.split("1")))
    lengths: dict[str, float] = {"s": 1, "l": 1, "r": zeros + 16}
    name, options = "PCM", []
    if coded and coded.name in ("pwm", "ppm"):
        name, by_gap = coded.name.upper(), coded.name == "ppm"
        short, long = coded.zero[by_gap], coded.one[by_gap]
        lengths = {"s": short, "l": long, "r": 1.3 * max(coded.zero[1], coded.one[1])}
        if not by_gap:  # a pulse of any other width begins a row; and its short pulse is a 1
            lengths["t"], options = 0.49 * (long - short), ["invert"]
    elif coded:
        lengths["r"] = 3.5
        if not lead and frame.bits.startswith("0") and modulation == "ook":
            name = "MC_ZEROBIT"  # only this one supplies the silent first chip
        else:
            lead, options = lead.translate(_MANCHESTER), ["symbol_zero={2}4", "symbol_one={2}8"]
    if lead:
        options.append(f"preamble={{{len(lead)}}}{as_hex(lead)}")
    timings = [f"{key}={round(1e6 * unit * value, 2):g}" for key, value in lengths.items()]
    flex = ",".join(["n=dawc", f"m={modulation.upper()}_{name}", *timings, *options])
    detector = ["-Y", "minmax"] * (modulation == "fsk")
    return {"flex": flex, "rtl_433": shlex.join(["rtl_433", "-R", "0", *detector, "-X", flex])}
