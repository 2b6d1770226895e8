"""A scan's speed, its catch and its memory, with a simulated radio on a simulated clock."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio import dawc
from gnuradio.dawc.basics.observer import Observer
from gnuradio.dawc.basics.ranges import Range
from gnuradio.dawc.blocks.source_base import source_base
from gnuradio.dawc.captures import Capture, Recording
from gnuradio.dawc.captures.scan_plan import ScanPlan
from gnuradio.dawc.folder.listening import Listening
from gnuradio.dawc.radio.device import Device
from gnuradio.dawc.radio.route import Route
from gnuradio.dawc.running.sensing import sense_source
from gnuradio.dawc.running.settings import Examination, Storage
from measuring import heading, row

SLOW_RATE = 250e3  # a route's decisions do not depend on the rate, and this one is quick to make
_PIECE_SECONDS = 0.02
_RTL_TCP_BLOCK = 1 << 17  # samples
_RETUNE_SECONDS = 0.03  # that the driver's call is assumed to take


class Tone(NamedTuple):
    """With a `period` it comes again and again."""

    hz: float
    start: float = 0
    length: float = np.inf
    period: float = np.inf

    def is_on(self, times: np.ndarray) -> np.ndarray:
        return (times >= self.start) & (np.fmod(times - self.start, self.period) < self.length)


class Piece(NamedTuple):
    time: float
    center: float
    samples: np.ndarray


def followed(
    route: Route,
    rate: float,
    tones: Sequence[Tone],
    seconds: float,
    travel: float = 0.07,
    stale: int = 0,
    block: float = 0,
) -> Iterator[Piece]:
    """What a radio on that route hears. `stale` pieces after each retune are of the old tuning.
    Samples that come in blocks of `block` seconds can be acted on only at the end of one."""
    rng, count = np.random.default_rng(0), round(_PIECE_SECONDS * rate)
    noise = rng.standard_normal(2 * (count + (1 << 20)), np.float32).view(np.complex64)
    time, ramp = 0.0, np.arange(count) / rate
    old: list[float] = []
    while time < seconds:
        tuned = old.pop() if old else route.center
        samples = noise[rng.integers(1 << 20) :][:count].copy()
        for tone in tones:
            is_near = abs(tone.hz - tuned) < rate / 2
            if is_near and tone.is_on(time + ramp[[0, -1]]).any():
                turns = (tone.hz - tuned) * (time + ramp)
                samples += 2 * tone.is_on(time + ramp) * np.exp(2j * np.pi * turns)
        yield Piece(time, route.center, samples)
        route.hear(samples, time)
        time += _PIECE_SECONDS
        if route.move_on():
            time, old = time + (block and -time % block) + travel, [tuned] * stale


def heard_times(plan: ScanPlan, pieces: Iterator[Piece]) -> list[np.ndarray]:
    """For each step, when the pieces heard there began."""
    times: list[list[float]] = [[] for _ in plan.centers]
    for piece in pieces:
        times[plan.step_at(piece.center)].append(piece.time)
    return [np.array(each) for each in times]


def caught(
    plan: ScanPlan, heard: list[np.ndarray], tone: Tone, first: float, last: float
) -> list[bool]:
    """For each of its packets between those times, whether all of it was heard."""
    times = heard[plan.step_at(tone.hz)]
    starts = np.arange(tone.start, last - 1, tone.period)
    moments = [np.arange(s, s + tone.length, _PIECE_SECONDS / 2) for s in starts if s > first]
    return [
        bool(
            (abs(each - times[times.searchsorted(each, "right") - 1]) < 1.01 * _PIECE_SECONDS).all()
        )
        for each in moments
    ]


def sweep_rate(scratch: Path) -> None:
    heading("radio", "rate", "visits a second", "sweep rate")
    for name, rate in ("rtl=0", 2.4e6), *(("rtl_tcp", rate) for rate in (2.4e6, 1.024e6, 250e3)):
        plan, device = ScanPlan([Range(400e6, 434.56e6)], rate), Device(name).with_short_buffers()
        block = _RTL_TCP_BLOCK / rate * device.is_rtl_tcp
        travel = device.settling_time(rate) + _RETUNE_SECONDS * (not device.is_rtl_tcp)
        centers = [each.center for each in followed(Route(plan), rate, [], 10, travel, 0, block)]
        visits = np.count_nonzero(np.diff(centers)) / 10
        width = plan.cells[0].high - plan.cells[0].low
        row(
            f"`{name}`",
            f"{rate / 1e6:g} MS/s",
            f"{visits:.1f}",
            f"{visits * width / 1e6:.2g} MHz/s",
        )


def periodic_packets(scratch: Path) -> None:
    heading("route", "packets caught whole", "in the second half")
    plan, rng = ScanPlan([Range(433e6, 434.08e6)], SLOW_RATE), np.random.default_rng(1)
    tones = [
        Tone(center + 4e4, rng.uniform(2, 10), 0.05, rng.uniform(4, 15)) for center in plan.centers
    ]
    for name, route in ("plain round", Route(plan, max_stay=0)), ("default", Route(plan)):
        heard = heard_times(plan, followed(route, SLOW_RATE, tones, 1200))
        shares = [
            np.mean([hit for tone in tones for hit in caught(plan, heard, tone, first, 1200)])
            for first in (0, 600)
        ]
        row(name, *(f"{share:.0%}" for share in shares))


class _simulated_scanner(source_base):
    """It drops out for a second in each minute, and notes its process's memory as it goes."""

    def __init__(self, plan: ScanPlan, tones: Sequence[Tone], seconds: float) -> None:
        super().__init__(
            "simulated", Recording("simulated", SLOW_RATE, (Capture(0, plan.centers[0]),))
        )
        self.listening = self._listening = Listening(plan)
        self._pieces = followed(Route(plan), SLOW_RATE, tones, seconds)
        self._expected = -1.0
        self.mebibytes: dict[int, float] = {}  # by the minute

    def warnings(self) -> list[str]:
        return []

    def _produce(self, out: np.ndarray) -> int | None:
        if len(out) < _PIECE_SECONDS * SLOW_RATE:
            return None
        if not (piece := next((each for each in self._pieces if each.time % 60 < 59), None)):
            return 0
        if abs(piece.time - self._expected) > 1e-6:
            self._tag(0, "rx_freq", piece.center)
            self._tag_time(0, 1.8e9, piece.time)
            self._listening.arrive(piece.center)
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            self.mebibytes[int(piece.time // 60) + 1] = pages * os.sysconf("SC_PAGESIZE") / 2**20
        self._expected, out[: len(piece.samples)] = piece.time + _PIECE_SECONDS, piece.samples
        self._listening.count(len(piece.samples))
        return len(piece.samples)


def scan_hour(scratch: Path) -> None:
    plan = ScanPlan([Range(433e6, 433.72e6)], SLOW_RATE)
    tones = [Tone(plan.centers[0] + 4e4), Tone(plan.centers[2] - 3e4, 3, 0.05, 7)]
    source, front_end = _simulated_scanner(plan, tones, 3600), dawc.design_plan(SLOW_RATE)
    storage = Storage(scratch / "scan", compact=True, max_size=10e6, drop_oldest=True)
    found = sense_source(
        source, front_end, dawc.receiver(front_end), storage, Examination(), Observer()
    )
    assert found
    marks = range(10, 61, 10)
    heading("bands", *(f"minute {minute}" for minute in marks))
    count = found.report["stored"]["bands"] + found.report["dropped"]
    row(str(count), *(f"{source.mebibytes[minute]:.0f} MiB" for minute in marks))
