"""Draws method.png from a run of the real blocks: .venv/bin/python docs/images/draw_method.py"""

from __future__ import annotations

import json
import tempfile
from pathlib import Path

import numpy as np
from gnuradio import dawc, gr
from gnuradio.dawc.simulation.multiband import Scene
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from scipy import signal

RATE, SECONDS, SHOWN_KHZ = 2.4e6, 0.6, (130, 370)
PLAN = dawc.design_plan(RATE)
SIGNALS = [
    (300e3, 50e3, "qpsk", 20, 0.06, 0.3),
    (185e3, 9e3, "noise", 20, 0.1, 0.2),
    (197e3, 9e3, "noise", 20, 0.22, 0.25),
]
FRAME = 12  # the one whose comb is drawn
BLUE, ORANGE = "#1f6fb2", "#e8761a"


def outlines(cut: bool) -> list[Rectangle]:
    with tempfile.TemporaryDirectory() as folder:
        top, source = gr.top_block(), dawc.multiband_source(RATE, SIGNALS, SECONDS)
        top.connect(source, dawc.receiver(PLAN, cut=cut), dawc.band_sink(PLAN, folder))
        top.run()
        bands = json.loads((Path(folder) / "report.json").read_text())["bands"]
    return [
        Rectangle(
            (band["start"], band["low"] / 1e3),
            band["end"] - band["start"],
            (band["high"] - band["low"]) / 1e3,
            fill=False,
            color=ORANGE,
            linewidth=1.6,
        )
        for band in bands
    ]


def main() -> None:
    x = Scene(RATE, SIGNALS, 0, True).samples(round(RATE * SECONDS))
    hz, times, power = signal.spectrogram(x, RATE, "hann", 2048, return_onesided=False)
    khz, decibels = np.fft.fftshift(hz) / 1e3, np.fft.fftshift(power, axes=0)
    decibels = 10 * np.log10(decibels / np.median(decibels))
    figure = Figure((10, 3.8), dpi=110, layout="constrained")
    comb, channels, bands = figure.subplots(1, 3, sharey=True)

    during = abs(times / PLAN.frame_duration - FRAME - 0.5) < 2
    comb.plot(10 * np.log10((10 ** (decibels[:, during] / 10)).mean(axis=1)), khz, "k", lw=0.7)
    starts, width = PLAN.segments(FRAME) / 1e3, PLAN.f_s / 1e3
    starts = starts[(SHOWN_KHZ[0] - width < starts) & (starts < SHOWN_KHZ[1])]
    for start in starts:
        active = decibels[(start <= khz) & (khz < start + width)][:, during].mean() > 3
        comb.axhspan(start, start + width, color=ORANGE if active else BLUE, alpha=0.45, lw=0)
    near = starts[np.searchsorted(starts, 205) :]
    for height, words in (
        (near[0] + width / 2, "idle segment"),
        ((near[0] + width + near[1]) / 2, "gap"),
        (starts[np.searchsorted(starts, 290)] + width / 2, "active segment"),
    ):
        comb.text(44, height, words, ha="right", va="center", size=9)
    comb.set(title="1. The comb finds activity", xlabel="dB over the noise", xlim=(-5, 45))
    comb.set(ylabel="kHz from the centre", ylim=SHOWN_KHZ)

    extent = 0, SECONDS, khz[0], khz[-1]
    for axes, cut, title in (
        (channels, False, "2. Channels are tuned to it"),
        (bands, True, "3. Each transmission is cut out"),
    ):
        axes.imshow(decibels, "Greys", extent=extent, origin="lower", aspect="auto", clim=(3, 32))
        for outline in outlines(cut):
            axes.add_patch(outline)
        axes.set(title=title, xlabel="seconds", ylim=SHOWN_KHZ)
    figure.savefig(Path(__file__).with_name("method.png"))


if __name__ == "__main__":
    main()
