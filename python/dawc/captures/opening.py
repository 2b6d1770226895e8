"""Settles rate, centre and channel: options first, then the header, then the name."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from ..basics.checks import between, frequency_in_hz, rate_in_hz, whole
from ..basics.units import with_prefix
from .arrays import open_array
from .containers import open_container
from .excerpt import excerpt
from .names import NameHints, read_name
from .recording import Capture, Container, Recording
from .settings import checked_duration, checked_tuning, clock_ratio, missing_prefixes
from .sigmf import DATA, META
from .streams import STANDARD_INPUT

_MOST_CENTER_OVER_RATE = 1e14  # past this, a float cannot tell the span's frequencies apart


def open_recording(
    path: str | os.PathLike[str] | np.ndarray,
    sample_rate: float | None = None,
    center_frequency: float | None = None,
    sample_format: str | None = None,
    channel: int | str | None = None,
    *,
    start: float = 0.0,
    duration: float | None = None,
    swap_iq: bool = False,
    ppm: float = 0.0,
    raw_channels: int = 1,
) -> Recording:
    """Describe a file, a named pipe, "-" for standard input, or an array. `SampleReader` reads it.

    `sample_rate` and `center_frequency` are those of the samples as recorded, by a radio whose
    crystal was `ppm` fast. `channel` is an index, or "all" for vectors of every channel.
    A file with no header has `raw_channels` of them, in turn.
    """
    if not isinstance(path, (str, os.PathLike, np.ndarray)) or isinstance(path, str) and not path:
        raise ValueError(f"path must name a recording or be a NumPy array, not {path!r:.40}")
    sample_rate, center_frequency = checked_tuning(sample_rate, center_frequency)
    start, duration = between("start (--start)", start, 0), checked_duration(duration)
    recording = _open_whole(
        path, sample_rate, center_frequency, sample_format, channel, clock_ratio(ppm), raw_channels
    )
    if swap_iq and recording.real:
        raise ValueError(f"{recording.name} is real-valued, so --swap-iq has nothing to swap")
    doubts = missing_prefixes(sample_rate, center_frequency)
    recording = replace(recording, swap_iq=bool(swap_iq), doubts=doubts)
    return excerpt(recording, start, duration) if start or duration else recording


def _open_whole(
    path: str | os.PathLike[str] | np.ndarray,
    sample_rate: float | None,
    center_frequency: float | None,
    sample_format: str | None,
    channel: int | str | None,
    ratio: float,
    raw_channels: int,
) -> Recording:
    if isinstance(path, np.ndarray):
        name, hints, container = "the array", NameHints(), open_array(path, sample_format)
        if not sample_rate:
            raise ValueError("an array does not know its rate; give sample_rate")
    else:
        path = os.fspath(path)
        name, hints = "standard input" if path == STANDARD_INPUT else path, read_name(path)
        container = open_container(path, name, sample_format, hints.sample_format, sample_rate)
        if container.header_bytes == 0 and not container.sigmf.fields:
            container.channels = raw_channels
    notes = container.notes
    rate = sample_rate or _infer_rate(name, container, hints)
    chosen = _choose_channel(name, container, channel)
    stored = container.sample_format
    count = None if container.size is None else container.size // stored.size // container.channels
    if count == 0:
        raise ValueError(f"{name} is empty: it holds no whole sample")
    if center_frequency is None:
        center_frequency = _infer_center(container, hints, rate)
    rate *= ratio
    captures = [
        capture._replace(center_frequency=capture.center_frequency * ratio)
        for capture in _captures(container, center_frequency or 0.0, rate, count, hints)
    ]
    for capture in captures:
        center = frequency_in_hz(f"the centre frequency of {name}", capture.center_frequency)
        if abs(center) > _MOST_CENTER_OVER_RATE * rate:
            raise ValueError(
                f"{name} has a rate of {rate:g} at a centre of {center:g}; check --rate"
            )
    gaps = {each.sample: each.lost / rate for each in container.captures if each.lost}

    length, real = count, not stored.is_complex
    if real:
        notes.append("The samples are real-valued, so only positive frequencies are reported.")
        captures = [
            Capture((sample + 1) // 2, center + rate / 4, time and time + sample % 2 / rate)
            for sample, center, time in captures
        ]
        gaps = {(sample + 1) // 2: gap for sample, gap in gaps.items()}
        rate, length = rate / 2, count and (count + 1) // 2
    # Of the captures that start on one sample, the last is the one that holds.
    by_start = {each.sample: each for each in captures if not length or each.sample < length}
    return Recording(
        name,
        rate,
        tuple(by_start.values()),
        length,
        tuple(notes),
        center_known=center_frequency is not None or any(c.center_frequency for c in captures),
        gaps={sample: gap for sample, gap in gaps.items() if sample in by_start},
        real=real,
        file_length=count,
        channels=container.channels,
        channel=chosen,
        datatype=None if stored.bits == 24 else stored.name,
        data_path=container.data_path,
        header_bytes=container.header_bytes,
        trailing_bytes=container.trailing_bytes,
        metadata=container.sigmf.fields,
        container=container,
    )


def _exactly(values: list[float] | tuple[float, ...], unit: str) -> str:
    return " or ".join(with_prefix(value, unit, 12) for value in values)


def _infer_rate(name: str, container: Container, hints: NameHints) -> float:
    rates = (container.sample_rate,) if container.sample_rate else hints.rates
    if not rates:
        raise ValueError(f"the sample rate of {name} is unknown; give --rate")
    if len(rates) > 1:
        raise ValueError(f"the name {name} suggests {_exactly(rates, 'S/s')}; give --rate")
    origin = container.origin if container.sample_rate else "the file name"
    container.notes.append(f"Sample rate {_exactly(rates, 'S/s')}, from {origin}.")
    try:
        return rate_in_hz(f"the sample rate of {name}", rates[0])
    except ValueError as error:
        raise ValueError(f"{error}; give --rate") from None


def _infer_center(container: Container, hints: NameHints, rate: float) -> float | None:
    stated = container.captures[0].center_frequency
    # In names such as "tone_48kHz.wav" the figure is the rate.
    centers = [center for center in hints.centers if center != rate or hints.is_a_recorders]
    origin = "the file name"
    is_too_high = any(center > container.highest_center for center in centers)
    if stated is not None and not is_too_high:
        centers, origin = [stated], container.origin
    if len(centers) == 1:
        container.notes.append(f"Centre frequency {_exactly(centers, 'Hz')}, from {origin}.")
        return centers[0]
    doubt = f"could be {_exactly(centers, 'Hz')}" if centers else "is unknown"
    container.notes.append(
        f"The centre frequency {doubt}, so frequencies are offsets from it; --center sets it."
    )
    return None


def _choose_channel(name: str, container: Container, channel: int | str | None) -> int | None:
    """The index of the channel to read, or None for all. Pairs up I and Q in the container."""
    count, is_complex = container.channels, container.sample_format.is_complex
    if channel == "all":
        if not is_complex:
            raise ValueError(f"{name} is real-valued, and only complex channels come as vectors")
        return None
    if channel is not None:
        return whole(f"the channel (--channel) of {name}", channel, 0, count - 1)
    if count == 2 and not is_complex:
        container.sample_format = replace(container.sample_format, is_complex=True)
        container.channels = 1
        container.notes.append(
            "The two channels are read as I and Q; "
            "if they are separate signals, give --channel 0 or --channel 1."
        )
    elif count > 1:
        raise ValueError(f"{name} has {count} channels; give --channel, from 0 to {count - 1}")
    return 0


def _captures(
    container: Container, center: float, rate: float, count: int | None, hints: NameHints
) -> list[Capture]:
    """Captures in the file's own samples, moved together so that the first is at `center`."""
    first, *later = container.captures
    time = (
        _zoneless_start(container, hints)
        if first.time is None
        else first.time - first.sample / rate
    )
    present = [each for each in later if count is None or each.sample < count]
    if len(present) < len(later):
        container.notes.append("The metadata lists captures beyond the end of the samples.")
    if first.center_frequency is not None and any(c.center_frequency is None for c in present):
        container.notes.append("Captures that give no centre frequency keep the one before.")
    shift = 0.0 if first.center_frequency is None else center - first.center_frequency
    captures = [Capture(0, center, time)]
    origin = time  # the date that sample 0 would have on the clock now running
    for sample, stated, time, lost in present:
        tuned = captures[-1].center_frequency if stated is None else stated + shift
        if time is None and lost and origin is not None:
            time = origin + (sample + lost) / rate
        origin = origin if time is None else time - sample / rate
        captures.append(Capture(sample, tuned, time))
    return captures


def _zoneless_start(container: Container, hints: NameHints) -> float | None:
    """From the name or the header, whichever is known to be in UTC."""
    given = [(hints.clock, "the file name"), (container.clock, container.origin)]
    for is_local in False, True:
        for clock, origin in given:
            if clock and clock.is_local == is_local and (time := clock.unix_time()) is not None:
                container.notes.append(f"Start time from {origin}, {clock.zone_note()}.")
                return time
    return None


def recording_files(path: str, recording: Recording) -> list[str | int | None]:
    """The names or descriptors of what a recording is read from, so that none is overwritten."""
    stem = path.removesuffix(META).removesuffix(DATA)
    metadata = stem + META if recording.metadata else None
    return [0 if path == STANDARD_INPUT else path, metadata, recording.data_path]
