"""A stretch of a recording, as a recording of its own."""

from __future__ import annotations

from dataclasses import replace

from ..basics.units import with_prefix
from .recording import Capture, Recording

_LONGEST = 2**62  # samples


def excerpt(whole: Recording, start: float, duration: float | None) -> Recording:
    """`start` and `duration` are in seconds of samples, so gaps in time do not count."""
    rate, scale = whole.sample_rate, 2 if whole.real else 1
    first = round(min(start * rate, _LONGEST))
    count = None if duration is None else round(min(max(duration * rate, 1), _LONGEST))
    file_length = None
    if whole.length is not None and whole.file_length is not None:
        if first >= whole.length:
            raise ValueError(
                f"start (--start) is {with_prefix(start, 's', 9)}, but {whole.name} lasts only "
                f"{with_prefix(whole.length / rate, 's', 9)}"
            )
        count = min(count or _LONGEST, whole.length - first)
        file_length = min(count * scale, whole.file_length - first * scale)
    end = first + (count or _LONGEST)

    before = [capture for capture in whole.captures if capture.sample <= first]
    dates = [time + (first - sample) / rate for sample, _, time in before if time is not None]
    captures = [Capture(0, before[-1].center_frequency, dates[-1] if dates else None)]
    captures += [
        capture._replace(sample=capture.sample - first)
        for capture in whole.captures
        if first < capture.sample < end
    ]
    origin = f"Times count from {with_prefix(first / rate, 's', 6)} into the recording."
    return replace(
        whole,
        captures=tuple(captures),
        gaps={at - first: gap for at, gap in whole.gaps.items() if first < at < end},
        length=None if whole.length is None else count,
        notes=(*whole.notes, origin) if first else whole.notes,
        file_length=file_length,
        whole=whole,
        skipped=first,
        limit=count,
    )
