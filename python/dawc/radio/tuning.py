"""Sets a radio up, in the child process, and finds out what the driver really did."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypedDict

from ..basics.units import with_prefix
from ..captures.settings import missing_prefixes
from .device import Device
from .gain import is_airspy, is_hackrf, set_gain
from .steering import scan_plan

if TYPE_CHECKING:
    import osmosdr

# What librtlsdr takes: above the first figure of a pair, and up to the second.
_RTL_RATES = (225e3, 300e3), (900e3, 3.2e6)
_RTL_RATES_TEXT = "above 225k up to 300k, and above 900k up to 3.2M"
_NO_LOCK = re.compile(r"PLL not locked|no valid PLL", re.IGNORECASE)
_FILTER_SHARE = 0.75  # of the rate, as a HackRF's own tools choose
# gr-osmosdr prints the radio's name. A librtlsdr that knows the V4 then prints a line of its own.
_V4_NAME, _V4_KNOWN = re.compile(r"Using device .*Blog V4"), re.compile(r"Blog V4.* Detected")


class ScanSettings(TypedDict):
    ranges: Sequence[Sequence[float]]
    ignore: Sequence[Sequence[float]]
    dwell: float
    max_stay: float
    mirrored: bool


class Settings(TypedDict):
    """What the user asked for. None leaves it to the radio."""

    rate: float | None
    center: float | None
    gain: float | None
    stages: dict[str, float]
    antenna: str | None
    bandwidth: float | None
    clock_ratio: float
    settle: float | None
    scan: ScanSettings | None


class Tuning(TypedDict):
    """What is in force, by the radio's own clock."""

    rate: float
    center: float | None
    notes: list[str]
    doubts: list[str]


def printed_so_far() -> str:
    """The child's standard error, which the parent has made a file."""
    return os.pread(2, os.fstat(2).st_size, 0).decode(errors="replace")


def tune(source: osmosdr.source, device: Device, asked: Settings) -> Tuning:
    doubts: list[str] = []
    if _V4_NAME.search(printed := printed_so_far()) and not _V4_KNOWN.search(printed):
        doubts.append(
            "This is an RTL-SDR Blog V4, and this librtlsdr is too old for it, so it will hear "
            "little or nothing; install librtlsdr 2.0 or later."
        )
    rate = _set_rate(source, device, asked["rate"], doubts)
    center = asked["center"]
    if scan := asked["scan"]:  # both ends are tried, so that a wrong one is told of at once
        plan = scan_plan(scan, rate * asked["clock_ratio"])
        center, highest = plan.tuning(0, 0), plan.tuning(len(plan.centers) - 1, 0)
        if highest != center:
            _set_center(source, device, round(highest / asked["clock_ratio"]), doubts)
    if center is not None:
        center = center if asked["clock_ratio"] == 1 else round(center / asked["clock_ratio"])
    center = _set_center(source, device, center, doubts)
    notes = [
        *_set_antenna(source, asked["antenna"]),
        *_set_bandwidth(source, device, asked["bandwidth"], rate),
        *set_gain(source, device, asked["gain"], asked["stages"]),
    ]
    return {"rate": rate, "center": center, "notes": notes, "doubts": doubts}


def _set_rate(
    source: osmosdr.source, device: Device, rate: float | None, doubts: list[str]
) -> float:
    if rate is not None:
        # rtl_tcp has no way to answer, and its driver echoes what it is asked.
        if device.is_rtl_tcp and not any(low < rate <= high for low, high in _RTL_RATES):
            problem = f"an RTL-SDR takes a --rate {_RTL_RATES_TEXT}"
            if not _RTL_RATES[-1][-1] < rate < 2**32:
                raise RuntimeError(" ".join([f"{problem}.", *missing_prefixes(rate, None)]))
            doubts.append(f"Unless the server has another radio, frequencies are wrong: {problem}.")
        source.set_sample_rate(rate)
    if not source.get_sample_rate() > 0:
        raise RuntimeError("it refused that --rate" if rate else "it has no rate; give --rate")
    return source.get_sample_rate()


def _set_center(
    source: osmosdr.source, device: Device, asked: float | None, doubts: list[str]
) -> float | None:
    if asked is None:
        return source.get_center_freq() or None
    if device.is_file:  # which ignores tuning, so the option stands
        return asked
    if device.is_rtl_tcp and not 0 <= asked < 2**32:
        raise RuntimeError("rtl_tcp takes a --center or --scan from 0 to 4.29 GHz only")
    # A healthy RTL-SDR also fails to lock, when its rate is set before it has been tuned.
    harmless = len(printed_so_far())
    source.set_center_freq(asked)
    center = source.get_center_freq()
    if asked and not center:
        raise RuntimeError(
            " ".join(["it cannot tune to that --center or --scan.", *missing_prefixes(None, asked)])
        )
    where = with_prefix(center, "Hz", 12)
    if unlocked := _NO_LOCK.search(printed_so_far(), harmless):
        doubts.append(f'The tuner says "{unlocked[0]}", so it is probably not at {where}.')
    with suppress(RuntimeError):  # a driver that states no range
        span = source.get_freq_range()
        if span.stop() > span.start() and abs(span.clip(center) - center) > 1:
            limits = " to ".join(with_prefix(end, "Hz") for end in (span.start(), span.stop()))
            doubts.append(
                f"{where} is not in the tuning range that the driver gives ({limits}), "
                "so the radio may be elsewhere."
            )
    return center


def _set_antenna(source: osmosdr.source, asked: str | None) -> list[str]:
    names = list(source.get_antennas())
    if asked is not None:
        matching = [name for name in names if name.lower() == asked.lower()]
        if not matching:
            raise RuntimeError(
                f"it has no --antenna {asked!r}; it has {', '.join(names) or 'none'}"
            )
        source.set_antenna(matching[0])
    if len(names) < 2:
        return []
    return [f"The antenna is {source.get_antenna()}; --antenna picks one of {', '.join(names)}."]


def _set_bandwidth(
    source: osmosdr.source, device: Device, asked: float | None, rate: float
) -> list[str]:
    if is_airspy(source):  # whose driver takes no width, and reports one that is not its filter's
        return [] if asked is None else ["An Airspy's filter follows its rate, not --bandwidth."]
    if asked is not None:
        source.set_bandwidth(asked)
    elif is_hackrf(source) or device.is_a("bladerf"):  # whose filters do not follow their rates
        source.set_bandwidth(_FILTER_SHARE * rate)
    if (bandwidth := source.get_bandwidth()) > 0:
        return [f"The radio's filter is {with_prefix(bandwidth, 'Hz')} wide; --bandwidth sets it."]
    return [] if asked is None else ["The driver reports no filter, so --bandwidth may do nothing."]
