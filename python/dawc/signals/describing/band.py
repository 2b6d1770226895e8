"""A band's description, in the report's keys."""

from __future__ import annotations

import numpy as np

from ...folder.coding import Samples
from ...folder.report import Band
from .baseband import Finding
from .naming import measured

MOST_SAMPLES = 1 << 17  # that are looked at, however long the band
_UNSEEN_NOISE = 0.02  # a guess, as a share of the power, under a signal that fills its recording
_PROBES, _PROBE_SAMPLES = 64, 1024


def undescribed(entry: Band) -> Band:
    """All that can be said with no samples."""
    return {
        "frequency": (entry["low"] + entry["high"]) / 2,
        "bandwidth": entry["high"] - entry["low"],
        "modulation": None,
        "symbol_rate": None,
        "deviation": None,
        "ctcss": None,
        "dcs": None,
    }


def description(entry: Band, samples: Samples) -> Band:
    found, rate = undescribed(entry), entry["sample_rate"]
    if entry["overload"] or not samples.count:  # an overload holds many signals
        return found
    x, noise = at_unit_level(entry, _loudest_part(samples))
    measures = measured(x, rate, noise)
    if not noise and not (measures and measures.finding):  # the floor may have been the signal
        filled = measured(x, rate, _UNSEEN_NOISE)
        if filled and filled.finding and filled.finding.modulation != "noise":
            measures = filled
    if not measures:
        return found
    finding, span = measures.finding or Finding(None), measures.span
    offset = span.middle * rate if finding.offset is None else finding.offset
    found["frequency"] = round(float(entry["center_frequency"] + offset), 1)
    found["bandwidth"] = float(f"{span.width * rate:.4g}")
    found["modulation"] = finding.modulation
    found["symbol_rate"] = _rounded(finding.symbol_rate, 5)
    found["deviation"] = _rounded(finding.deviation, 3)
    found["ctcss"], found["dcs"] = finding.ctcss, finding.dcs
    return found


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None or not np.isfinite(value) else float(f"{value:.{digits}g}")


def _loudest_part(samples: Samples) -> np.ndarray:
    """Judged by evenly spaced probes, so that a dialogue is measured where someone speaks."""
    if samples.count <= MOST_SAMPLES:
        return samples.read(0, samples.count)
    starts = np.linspace(0, samples.count - _PROBE_SAMPLES, _PROBES).astype(int)
    # Amplitudes, so that one click does not outweigh a lasting signal.
    levels = [abs(samples.read(int(at), _PROBE_SAMPLES)).sum(dtype=float) for at in starts]
    reach = max(1, int(MOST_SAMPLES / (starts[1] - starts[0])))
    first = int(np.convolve(levels, np.ones(reach), "valid").argmax())
    middle = (starts[first] + starts[first + reach - 1] + _PROBE_SAMPLES) // 2
    start = min(max(middle - MOST_SAMPLES // 2, 0), samples.count - MOST_SAMPLES)
    return samples.read(int(start), MOST_SAMPLES)


def at_unit_level(entry: Band, x: np.ndarray) -> tuple[np.ndarray, float]:
    """With a mean power of 1, as the tests raise it to high powers; and its `noise_share`."""
    x = x.astype(complex)
    level = np.vdot(x, x).real / len(x) or 1
    x *= level**-0.5
    return x, noise_share(entry, level)


def noise_share(entry: Band, level: float) -> float:
    """White noise at the floor's level, over the band's power `level`; 0 if unknown.

    Under a wide steady signal the cutter's floor can be the signal itself, and the first release
    stored none, so the SNR sets a limit."""
    if "snr_db" not in entry:
        return 0
    rate = entry["sample_rate"]
    by_snr = rate / max(entry["high"] - entry["low"], rate / 100)
    by_snr /= 1 + 10 ** min(entry["snr_db"] / 10, 12)
    stated = entry.get("noise_density", 0) * rate / level
    return min(stated, 2 * by_snr) or by_snr
