"""Figures that have no baseline: input formats, a live radio, delays and growth."""

from __future__ import annotations

import json
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from gnuradio import dawc, gr
from gnuradio.dawc.blocks.band_input import band_input
from gnuradio.dawc.blocks.base import WORK_DONE, guarded_block
from gnuradio.dawc.folder.pieces import Record
from gnuradio.dawc.simulation.multiband import Scene
from measuring import RATE, ROUNDS, STEADY, TILE, heading, row, sense, spread, write_scene

LIVE_RATE = 61.44e6
_WIDE_BANDS = [(-18e6, 1e6), (6e6, 1e6), (15e6, 1e6)]


def formats(scratch: Path) -> None:
    for suffix in "cs8", "cs16":
        path = write_scene(scratch / f"long.{suffix}", _WIDE_BANDS, 64, LIVE_RATE)
        times = [sense(scratch / "out", path, "--rate", LIVE_RATE)[0] for _ in range(ROUNDS)]
        row(
            f"Highest rate from a {suffix} file",
            spread([64 * TILE / t / 1e6 for t in times], " MS/s"),
        )
        path.unlink()


def live(scratch: Path) -> None:
    path = write_scene(scratch / "tile.cf32", _WIDE_BANDS, 1, LIVE_RATE)
    device = f"file={path},rate={LIVE_RATE},repeat=true,throttle=true"
    elapsed, _, errors = sense(scratch / "out", "--device", device, "--duration", 20)
    drops = "samples dropped" if "drop" in errors else "no sample dropped"
    row("20 s from gr-osmosdr's throttled file device at 61.44 MS/s", f"{elapsed:.1f} s, {drops}")


class _paced_source(guarded_block):
    """Gives each millisecond of samples when a radio would."""

    def __init__(self, samples: np.ndarray, rate: float) -> None:
        super().__init__("paced_source", None, [np.complex64])
        self._samples, self._rate, self._sent, self.began = samples, rate, 0, 0.0
        self.set_min_output_buffer(0, 1 << 18)

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        self.began = self.began or time.perf_counter()
        time.sleep(1e-3)
        due = int((time.perf_counter() - self.began) * self._rate)
        part = self._samples[self._sent : due][: len(output_items[0])]
        output_items[0][: len(part)] = part
        self._sent += len(part)
        return len(part) or WORK_DONE


class _stopwatch(band_input):
    def __init__(self) -> None:
        super().__init__("stopwatch")
        self.first_samples: dict[int, float] = {}
        self.starts: dict[int, float] = {}

    def _take(self, record: Record) -> None:
        if record.kind == "open":
            self.starts.setdefault(record.id, record.time)
        elif record.kind == "samples":
            self.first_samples.setdefault(record.id, time.perf_counter())

    def _end(self) -> None:
        pass


def delay(scratch: Path) -> None:
    for rate, period in (2.4e6, 0.7), (RATE, 0.13):
        starts = period * (1 + np.arange(ROUNDS))
        bands = [(rate / 5, rate / 50, "qpsk", 20, start, period / 2) for start in starts]
        samples = Scene(rate, bands, 0, True).samples(round((ROUNDS + 3) * period * rate))
        for name, options in (
            ("", {}),
            (", everywhere", {"everywhere": True}),
            (", not cut", {"cut": False}),
            (", causal and not cut", {"causal": True, "cut": False}),
            (", causal and not narrowed", {"causal": True, "narrow": False}),
        ):
            top, source, sink = gr.top_block(), _paced_source(samples, rate), _stopwatch()
            top.connect(source, dawc.receiver(dawc.design_plan(rate), **options), sink)
            top.run()
            times = np.array([*sink.first_samples.values()]) - source.began
            opened = np.array([sink.starts[band] for band in sink.first_samples])
            # A burst may have several channels; the first to give samples counts.
            nearest = abs(opened[:, None] - starts).argmin(axis=1)
            delays = 1e3 * (np.array([times[nearest == i].min() for i in range(ROUNDS)]) - starts)
            row(
                f"Burst's start to its first output, {rate / 1e6:g} MS/s{name}",
                spread(delays.tolist(), " ms"),
            )


def launch(scratch: Path) -> None:
    path = scratch / "small.cf32"
    Scene(RATE, STEADY, 0, True).samples(500_000).tofile(path)
    times = [sense(scratch / "out", path, "--rate", RATE)[0] for _ in range(ROUNDS)]
    row("Launch to table and picture, 4 MB file", spread(times, " s"))


def fine_plan(scratch: Path) -> None:
    path = scratch / "fine.cf32"
    Scene(2.4e6, [(3e5, 5e3), (-5e5, 2e3)], 0, True).samples(1_920_000).tofile(path)
    elapsed, peak, _ = sense(scratch / "out", path, "--rate", 2.4e6, "--min-bandwidth", 600)
    row("0.8 s at 2.4 MS/s with `--min-bandwidth 600`", f"{elapsed:.1f} s, {peak:.0f} MiB")


def growth(scratch: Path) -> None:
    heading("`dawc sense` at 20 MS/s", "rows", "channels", "bands", "time", "peak memory")
    narrow = [(f, 20e3, "qpsk", 25) for f in np.linspace(-8.1e6, 8.3e6, 30)]
    cases = [
        ("34 million samples", narrow[::10], 8, 150e3),
        ("ten times the length", narrow[::10], 80, 150e3),
        ("ten times the bands", narrow, 8, 150e3),
        ("ten times the rows", narrow[::10], 8, 15e3),
    ]
    for name, bands, tiles, bandwidth in cases:
        path = write_scene(scratch / "long.cf32", bands, tiles)
        options = path, "--rate", RATE, "--min-bandwidth", bandwidth
        times, peaks, _ = zip(*(sense(scratch / "out", *options) for _ in range(3)))
        report = json.loads((scratch / "out" / "report.json").read_text())
        plan = dawc.Plan.from_dict(report["plan"])
        sizes = map(str, (plan.rows, plan.p, len(report["bands"])))
        row(name, *sizes, spread(times, " s"), f"{max(peaks):.0f} MiB")
