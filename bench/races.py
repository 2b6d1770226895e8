"""Each part of the receiver beside its baseline."""

from __future__ import annotations

import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, dawc, filter, gr
from measuring import (
    CENTERS,
    RATE,
    ROOT,
    STEADY,
    TILE,
    bursts,
    from_tests,
    race,
    seconds,
    sense,
    whole_process,
    write_scene,
)
from scipy import signal

NARROW = dawc.Plan(10e9, 100e6, 1e6, n=6, p=31, frame=60)
PLANNED = dawc.design_plan(RATE, 150e3)


def _flow_rate(
    path: Path, count: int, wire: Callable[[gr.top_block, gr.basic_block], None]
) -> float:
    top, source, head = (
        gr.top_block(),
        blocks.file_source(8, str(path), True),
        blocks.head(8, count),
    )
    for block in source, head:  # or the feed itself is the limit
        block.set_min_output_buffer(0, 1 << 18)
    top.connect(source, head)
    wire(top, head)
    return count / seconds(top.run)


def sampler(scratch: Path) -> None:
    plan, path = NARROW, write_scene(scratch / "tile.cf32", [], 1)
    t = np.arange(50_000) / plan.sample_rate  # the mixers' period
    mixers = plan.A @ np.exp(-2j * np.pi * plan.segments()[:, None] * t)
    taps = signal.firwin(6 * plan.decimation, 1.15 / plan.decimation, window=("kaiser", 8))

    def ours(top: gr.top_block, source: gr.basic_block) -> None:
        top.connect(source, dawc.sampler(plan), blocks.null_sink(8 * plan.p))

    def stock(top: gr.top_block, source: gr.basic_block) -> None:
        # Moving the mixers by f_s / 2 lets the filters have real taps, which is quicker.
        for waveform in mixers * np.exp(-1j * np.pi * plan.f_s * t):
            mixer, low_pass = blocks.multiply_cc(), filter.fir_filter_ccf(plan.decimation, taps)
            top.connect(source, mixer, low_pass, blocks.null_sink(8))
            top.connect(blocks.vector_source_c(waveform.tolist(), True), (mixer, 1))

    name = "`sampler`, narrow reference plan, beside stock multipliers and FIR filters"
    race(name, lambda: (_flow_rate(path, 200_000_000, ours), _flow_rate(path, 4_000_000, stock)))


def kernel(scratch: Path) -> None:
    def both(plan: dawc.Plan) -> list[float]:
        sizes = plan.intervals, plan.decimation, plan.n, plan.p, len(plan.schedule)
        program = ROOT / "build" / "bench" / "dawc-kernel-bench"
        return [
            float(word) for word in subprocess.check_output([program, *map(str, sizes)]).split()
        ]

    for name, plan in ("narrow reference", NARROW), ("default", dawc.design_plan(RATE)):
        race(f"`sampler`'s kernel, {name} plan, beside 8,192-point FFTW", partial(both, plan))


def reconstructor(scratch: Path) -> None:
    path = write_scene(scratch / "tile.cf32", [], 1)
    transition = 20 * RATE / 32768  # the reconstructor's, with this plan
    length, beta = signal.kaiserord(75, transition / (RATE / 2))
    taps = signal.firwin(length, 100e3 + transition / 2, window=("kaiser", beta), fs=RATE)
    decimation = int(RATE / (200e3 + 2 * transition))

    def ours(centers: np.ndarray, top: gr.top_block, source: gr.basic_block) -> None:
        opening = {"action": "open", "sample": 0}
        events = [
            {**opening, "track": i, "low": f - 1e5, "high": f + 1e5}
            for i, f in enumerate(map(float, centers))
        ]
        key = pmt.intern("band_event")
        tags = [gr.tag_utils.python_to_tag((0, key, pmt.to_pmt(e), pmt.PMT_F)) for e in events]
        block = dawc.reconstructor(PLANNED, narrow=False)
        top.connect(source, block, blocks.null_sink(8))
        top.connect(blocks.vector_source_b([0], False, 1, tags), (block, 1))

    def stock(centers: np.ndarray, top: gr.top_block, source: gr.basic_block) -> None:
        for center in centers:
            channel = filter.freq_xlating_fir_filter_ccf(decimation, taps, center, RATE)
            top.connect(source, channel, blocks.null_sink(8))

    def both(centers: np.ndarray) -> tuple[float, float]:
        return (
            _flow_rate(path, 100_000_000, partial(ours, centers)),
            _flow_rate(path, 100_000_000 // len(centers), partial(stock, centers)),
        )

    for count in 3, 32:
        name = f"`reconstructor`, {count} bands, beside `freq_xlating_fir_filter`s"
        race(name, partial(both, np.linspace(-9e6, 9e6, count)))


def mssp(scratch: Path) -> None:
    solvers = from_tests("qa_solvers")
    rng, A = np.random.default_rng(0), NARROW.A / np.linalg.norm(NARROW.A, axis=0)
    Y = A[:, rng.choice(NARROW.rows, 9, replace=False)] @ solvers.gaussian(rng, 9, 60)
    Y += 0.05 * solvers.gaussian(rng, *Y.shape)

    def per_second(solver: str) -> float:
        return 50 / seconds(lambda: [dawc.recover(A, Y, solver, 9) for _ in range(50)])

    baselines = {
        "the naive one in the tests": lambda: 1 / seconds(lambda: solvers.slow_mssp(A, Y, 9)),
        "our SOMP": partial(per_second, "somp"),
    }
    for name, baseline in baselines.items():
        both = lambda baseline=baseline: (per_second("mssp"), baseline())  # noqa: E731
        race(f"MSSP, 31 by 600, 9 rows, beside {name}", both, "solves/s")


def command(scratch: Path) -> None:
    count = 32 * TILE

    def both(path: Path, options: list[str]) -> tuple[float, float]:
        stock = whole_process(
            sys.executable, ROOT / "bench" / "stock_monitor.py", path, RATE, *CENTERS
        )
        ours = sense(scratch / "out", path, "--rate", RATE, "--min-bandwidth", 150e3, *options)
        return count / ours[0], count / stock[0]

    crowd = [(center, 1.5e6, "noise", 25) for center in (-7e6, -3e6, 2e6, 6e6)]
    cases: list[tuple[str, Sequence[object], list[str]]] = [
        ("3 steady bands", STEADY, []),
        ("100 bursts a second", bursts(100), []),
        ("the same with `--no-describe`", bursts(100), ["--no-describe"]),
        ("the same with `--no-cut`", bursts(100), ["--no-cut"]),
        ("the same with `--everywhere`", bursts(100), ["--everywhere"]),
        ("crowded, 30% in use", crowd, []),
        ("overloaded, 60% in use", [(center, 3e6, *rest) for center, _, *rest in crowd], []),
    ]
    for name, bands, options in cases:
        path = write_scene(scratch / "long.cf32", bands, 32)
        race(f"`dawc sense`, {name}", partial(both, path, options))
