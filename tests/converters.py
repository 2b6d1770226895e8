"""Scenes as a converter's rows, so that any faults can be tried on them by a product."""

from dataclasses import replace
from functools import cache

import numpy as np
from flows import PLAN, RATE, limit, run
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.blocks.event_sink import event_sink
from gnuradio.dawc.hardware.faults import Digitiser, Faults
from gnuradio.dawc.simulation.multiband import Scene
from gnuradio.dawc.study.experiments.tolerances import rows_of

FRAMES = 50
STRONG, WEAK = (-5e5, 6e4, "noise", 40), (3e5, 6e4, "noise", 12)


@cache
def scene(*bands, plan=PLAN):
    return rows_of(plan, Scene(RATE, bands, 1, True).samples(FRAMES * plan.frame_samples))


def converted(rows, plan=PLAN, **faults):
    """Unless it is given, full scale is 12 dB over the channels' level."""
    faults = replace(Faults(full_scale=4 * float(np.std(rows @ plan.A.T))), **faults)
    return Digitiser(faults, plan.p).convert(rows @ faults.built(plan).A.T)


class Detected:
    """`bands` are (low, high, first frame, last frame), from the lowest."""

    def __init__(self, channels, plan=PLAN, tags=(), max_items=None, hardware=True, source=None):
        self.bands = []
        self.top, self._plan = gr.top_block(), plan
        self.detector = dawc.support_detector(plan, hardware=hardware)
        self.detector.log_errors = False
        if source is not None:
            self.top.connect(source, self.detector, event_sink(self._add))
            return
        source = blocks.vector_source_c(channels.ravel().tolist(), False, plan.p, list(tags))
        pipe = blocks.copy(8 * plan.p)
        limit(max_items, pipe)
        self.top.connect(source, pipe, self.detector, event_sink(self._add))
        run(self.top)
        assert self.detector.error is None

    def _add(self, opening, closing):
        times = (event["sample"] / self._plan.frame_samples for event in (opening, closing))
        self.bands = sorted([*self.bands, (opening["low"], opening["high"], *times)])

    @property
    def said(self):
        return " ".join(self.detector.warnings())

    def are_just(self, *signals):
        """Each signal, from the lowest, has one snug band."""
        return len(self.bands) == len(signals) and all(
            low < center - 0.4 * width and center + 0.4 * width < high < low + width + 1e5
            for (low, high, *_), (center, width, *_) in zip(self.bands, signals)
        )
