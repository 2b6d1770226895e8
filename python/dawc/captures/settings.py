"""Checks of the settings that files and radios share."""

from __future__ import annotations

from typing import TypedDict

from ..basics.checks import between, frequency_in_hz, positive, rate_in_hz
from ..basics.doubts import Doubt

_MOST_PPM = 1000  # the poorest crystals are off by about 100
# No radio samples slower or is tuned lower, and megahertz are rarely typed higher.
_LEAST_RATE, _LEAST_CENTER = 1000, 7500


class Adjustment(TypedDict, total=False):
    """Of a running radio. A gain of None is automatic."""

    center: float
    gain: float | None


def checked_tuning(rate: float | None, center: float | None) -> tuple[float | None, float | None]:
    return (
        None if rate is None else rate_in_hz("sample_rate (--rate)", rate),
        None if center is None else frequency_in_hz("center_frequency (--center)", center),
    )


def checked_duration(duration: float | None) -> float | None:
    return None if duration is None else positive("duration (--duration)", duration)


def clock_ratio(ppm: float) -> float:
    """True rates and frequencies over nominal ones, for a crystal that is `ppm` fast."""
    return 1 + between("ppm (--ppm)", ppm, -_MOST_PPM, _MOST_PPM) / 1e6


def missing_prefixes(rate: float | None, center: float | None) -> tuple[Doubt, ...]:
    """Warnings on figures that look like megahertz typed without the M."""
    typed = ("--rate", rate, _LEAST_RATE, "S/s"), ("--center", center, _LEAST_CENTER, "Hz")
    return tuple(
        Doubt(
            option,
            f"{option} {value:.12g} means {value:.12g} {unit}; for M{unit}, write {value:.12g}M.",
        )
        for option, value, least, unit in typed
        if value is not None and 0 < value < least
    )
