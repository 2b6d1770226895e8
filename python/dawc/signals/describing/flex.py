"""The argument of rtl_433's -X option that decodes a signal with these timings."""

from __future__ import annotations

import numpy as np

from .tools import quantile, two_levels

_APART = 1.4  # the ratio at which two lengths are of different kinds
_LONGEST_PAUSE = 0.02  # seconds between the rows of one message


def flex_decoder(modulation: str, runs: np.ndarray, unit: float) -> str:
    """`runs` are seconds, high and low in turn. What is not coded by width or by position is given
    as plain pulse code, which also shows Manchester's chips."""
    pulses, gaps = runs[::2], runs[1::2]
    if modulation == "fsk":
        return _spec("FSK_PCM", s=unit, l=unit, r=gaps.max(initial=0) + 20 * unit)
    if len(gaps) < 4:
        return _spec("OOK_PCM", s=unit, l=unit, r=20 * unit)
    widths, spaces = _kinds(pulses), _kinds(gaps)
    row = 1.3 * spaces[-1]
    reset = 1.2 * max(row, gaps[gaps < _LONGEST_PAUSE].max(initial=0))
    if len(widths) == 1 and len(spaces) == 2:
        return _spec("OOK_PPM", s=spaces[0], l=spaces[1], g=row, r=reset)
    periods = pulses[:-1] + gaps, pulses[1:] + gaps
    if len(widths) == 2 and any(_is_even(each) for each in (gaps, *periods)):
        return _spec("OOK_PWM", s=widths[0], l=widths[1], g=row, r=reset)
    return _spec("OOK_PCM", s=unit, l=unit, r=reset + 8 * unit)


def _kinds(lengths: np.ndarray) -> list[float]:
    """The one or two usual lengths, without the rare long ones that mark a packet's start."""
    usual = lengths[lengths < 1.2 * quantile(lengths, 0.88)]
    levels = two_levels(np.log(usual))
    if levels.high - levels.low < np.log(_APART):
        return [quantile(usual, 0.5)]
    is_long = np.log(usual) > levels.middle
    return [quantile(usual[~is_long], 0.5), quantile(usual[is_long], 0.5)]


def _is_even(lengths: np.ndarray) -> bool:
    return quantile(lengths, 0.88) < 1.25 * quantile(lengths, 0.1)


def _spec(coding: str, **seconds: float) -> str:
    timings = (f"{key}={round(1e6 * value, 2):g}" for key, value in seconds.items())
    return ",".join(["n=dawc", f"m={coding}", *timings])
