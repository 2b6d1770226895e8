"""Sets a radio up, in the child process, and finds out what the driver really did."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import TYPE_CHECKING

from ..basics.units import with_prefix
from ..captures.settings import missing_prefixes
from .device import Device
from .driver_log import printed_so_far
from .gain import is_airspy, is_hackrf, set_gain
from .rtl_tcp import rtl_tcp_source
from .settings import Settings, Tuning, scan_plan

if TYPE_CHECKING:
    import osmosdr

_NO_LOCK = re.compile(r"PLL not locked|no valid PLL", re.IGNORECASE)
_FILTER_SHARE = 0.75  # of the rate, as a HackRF's own tools choose
# gr-osmosdr prints the radio's name. A librtlsdr that knows the V4 then prints a line of its own.
_V4_NAME, _V4_KNOWN = re.compile(r"Using device .*Blog V4"), re.compile(r"Blog V4.* Detected")


def tune(source: osmosdr.source, device: Device, asked: Settings) -> Tuning:
    doubts: list[str] = []
    if _V4_NAME.search(printed := printed_so_far()) and not _V4_KNOWN.search(printed):
        doubts.append(
            "This is an RTL-SDR Blog V4, and this librtlsdr is too old for it, so it will hear "
            "little or nothing; install librtlsdr 2.0 or later."
        )
    rate = _set_rate(source, asked["rate"])
    doubts += source.doubts if isinstance(source, rtl_tcp_source) else []
    notes = _set_antenna(source, asked["antenna"])
    notes += _set_bandwidth(source, device, asked["bandwidth"], rate)
    passband = None if is_airspy(source) else source.get_bandwidth() or None
    center = asked["center"]
    if scan := asked["scan"]:  # both ends are tried, so that a wrong one is told of at once
        plan = scan_plan(scan, rate * asked["clock_ratio"], passband)
        center, highest = plan.tuning(0, 0), plan.tuning(len(plan.centers) - 1, 0)
        if highest != center:
            _set_center(source, device, round(highest / asked["clock_ratio"]), doubts)
    if center is not None:
        center = center if asked["clock_ratio"] == 1 else round(center / asked["clock_ratio"])
    center = _set_center(source, device, center, doubts)
    notes += set_gain(source, device, asked["gain"], asked["stages"])
    return {"rate": rate, "center": center, "passband": passband, "notes": notes, "doubts": doubts}


def retune(source: osmosdr.source, device: Device, wanted: float) -> float:
    """Of a running radio. If it may not have got there, it goes back and this raises."""
    before, doubts = source.get_center_freq(), list[str]()
    try:
        center = _set_center(source, device, wanted, doubts)
        if unlocked := [doubt for doubt in doubts if _NO_LOCK.search(doubt)]:
            raise RuntimeError(unlocked[0])
    except RuntimeError:
        source.set_center_freq(before)
        raise
    return center or wanted


def range_doubt(source: osmosdr.source, center: float) -> str | None:
    with suppress(RuntimeError):  # a driver that states no range
        span = source.get_freq_range()
        if span.stop() > span.start() and abs(span.clip(center) - center) > 1:
            limits = " to ".join(with_prefix(end, "Hz") for end in (span.start(), span.stop()))
            return f"{with_prefix(center, 'Hz', 12)} is not in the radio's tuning range ({limits})"
    return None


def _set_rate(source: osmosdr.source, rate: float | None) -> float:
    if rate is not None:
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
    # A healthy RTL-SDR also fails to lock, when its rate is set before it has been tuned.
    harmless = len(printed_so_far())
    source.set_center_freq(asked)
    center = source.get_center_freq()
    if asked and not center:
        raise RuntimeError(
            " ".join(["it cannot tune to that --center or --scan.", *missing_prefixes(None, asked)])
        )
    if unlocked := _NO_LOCK.search(printed_so_far(), harmless):
        where = with_prefix(center, "Hz", 12)
        doubts.append(f'The tuner says "{unlocked[0]}", so it is probably not at {where}.')
    if doubt := range_doubt(source, center):
        doubts.append(f"{doubt}, so the radio may be elsewhere.")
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
    advice = "" if device.is_rtl_tcp else "; --bandwidth sets it"
    if (bandwidth := source.get_bandwidth()) > 0:
        return [f"The radio's filter is {with_prefix(bandwidth, 'Hz')} wide{advice}."]
    return [] if asked is None else ["The driver reports no filter, so --bandwidth may do nothing."]
