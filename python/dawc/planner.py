"""Chooses a plan from a user's terms."""

from __future__ import annotations

import math

from .basics.checks import between, positive, rate_in_hz
from .basics.units import with_prefix
from .plan import MAX_CHANNELS, MAX_MATRIX_ENTRIES, Plan

DEFAULT_OCCUPANCY = 0.1
MAX_OCCUPANCY = 0.5

# The sampler's work per sample grows with n; below 4 too many rows go on touching pairs.
_SEGMENTS_PER_INTERVAL = 4
# f_c / f_s. More steps sense at a lower rate, but a narrow burst waits longer to be seen.
_STEPS = 5
_FRAME = 64
_SHORTEST_FRAME = 16
_DEFAULT_RESOLUTION = 125  # sample_rate / min_bandwidth
# Hz. A finer default at low rates would mean slow frames, and FSK cut into its tones.
_USUAL_BANDWIDTH = 12.5e3
_FINEST_RESOLUTION = 4000
_MIN_INTERVALS = 8


def design_plan(
    sample_rate: float,
    min_bandwidth: float | None = None,
    min_duration: float | None = None,
    occupancy: float = DEFAULT_OCCUPANCY,
    *,
    sweep: bool = True,
    seed: int = 1,
) -> Plan:
    """A plan that sees, in every frame, each signal at least `min_bandwidth` Hz wide.

    A frame lasts no longer than `min_duration` seconds. `occupancy` is the share of the spectrum
    expected to be in use at once, and sets the number of channels.
    """
    sample_rate = rate_in_hz("sample_rate", sample_rate)
    occupancy = between("occupancy", occupancy, 0, MAX_OCCUPANCY)
    duration = math.inf if min_duration is None else positive("min_duration", min_duration)
    if min_bandwidth is None:
        wanted = min(sample_rate / 2, max(_USUAL_BANDWIDTH, _FRAME * 2 / duration))
        min_bandwidth = max(sample_rate / _DEFAULT_RESOLUTION, wanted)
    _check_bandwidth(positive("min_bandwidth", min_bandwidth), sample_rate)

    for steps in range(_STEPS, 1, -1):
        period = (_SEGMENTS_PER_INTERVAL - 1) * steps + 1  # f_p / f_s
        intervals = _intervals(sample_rate * (steps - 1) / (min_bandwidth * period))
        f_s = sample_rate / (intervals * period)
        frame = int(min(_FRAME, duration * f_s))
        if frame >= _FRAME // 2:
            break
    if frame < _SHORTEST_FRAME:
        raise ValueError(
            f"a min_duration of {with_prefix(duration, 's')} is too short for this bandwidth: a "
            f"frame needs {_SHORTEST_FRAME} samples at f_s = {with_prefix(f_s, 'Hz')}, which take "
            f"{with_prefix(_SHORTEST_FRAME / f_s, 's')}"
        )
    rows = _SEGMENTS_PER_INTERVAL * intervals
    channels = channels_for(rows, occupancy)
    if channels > min(MAX_CHANNELS, MAX_MATRIX_ENTRIES // rows):
        raise ValueError(
            f"a min_bandwidth of {with_prefix(min_bandwidth, 'Hz')} at {occupancy:.0%} occupancy "
            f"needs {channels} channels, past the limit; raise the bandwidth or lower the occupancy"
        )
    f_p = sample_rate / intervals
    return Plan(sample_rate, f_p, f_s, _SEGMENTS_PER_INTERVAL, channels, frame, seed, sweep)


def _check_bandwidth(min_bandwidth: float, sample_rate: float) -> None:
    finest = sample_rate / _FINEST_RESOLUTION
    if not finest <= min_bandwidth <= sample_rate:
        raise ValueError(
            f"min_bandwidth must be from {with_prefix(finest, 'Hz')} to "
            f"{with_prefix(sample_rate, 'Hz')} at this sample rate, not {min_bandwidth:g} Hz"
        )


def _intervals(bound: float) -> int:
    """The fewest above the bound, or a few more if that fills whole vector registers."""
    fewest = max(_MIN_INTERVALS, math.floor(bound) + 1)
    aligned = 8 * math.ceil(fewest / 8)
    return aligned if aligned <= 1.25 * fewest else fewest


def channels_for(rows: int, occupancy: float) -> int:
    """Two for each active row, as uniqueness needs, counting a few for the bands' edges."""
    return min(rows, max(24, 8 * math.ceil(2 * (occupancy * rows + 4) / 8)))
