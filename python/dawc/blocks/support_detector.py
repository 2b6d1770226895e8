"""The block that finds bands from the p channels alone."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import native
from ..plan import Plan, require_plan
from ..recovery import Proposer, Solver
from ..recovery.proposer import BLOCKS, OMEGA
from ..recovery.row_test import DYNAMIC_RANGE_DB, FALSE_ALARM
from ..tracking import Detector
from ..tracking.events import Timing
from ..tracking.fitting import Fitter
from ..tracking.observer import Observation, Observer
from ..tracking.overload import overload_advice
from .base import WORK_DONE, guarded_block, pmt_dict

_EVENT, _ROWS = pmt.intern("band_event"), pmt.intern("rows")
_RETUNE, _FREQUENCY = pmt.intern("retune"), pmt.intern("rx_freq")
# The most `rows` messages for a second of input.
_ROWS_RATE = 100


class support_detector(guarded_block):
    """Vectors of p in; one byte a frame out, 1 if overloaded, tagged with band events.

    docs/blocks.md describes the options. `frames` and `overloaded_frames` count as it runs, and
    `advice` is a sentence on the first overload, or None.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        solver: Solver = "blind",
        sparsity: int | None = None,
        blocks: int = BLOCKS,
        omega: float = OMEGA,
        false_alarm: float = FALSE_ALARM,
        dynamic_range_db: float = DYNAMIC_RANGE_DB,
        bounds: str = "tight",
        hold: float | None = None,
        ignore_dc: bool = True,
        keep_overload: bool = True,
        causal: bool = False,
        retune_delay: float = 0.0,
    ) -> None:
        require_plan(plan)
        if solver == "blind" and sparsity is not None:
            raise ValueError("the blind solver takes no sparsity; choose a solver such as mssp")
        super().__init__("support_detector", [(np.complex64, plan.p)], [np.uint8])
        _use_one_blas_thread()
        proposer = Proposer(plan.A, solver, sparsity, blocks, omega)
        self._fitter = Fitter(plan.A, proposer, false_alarm, dynamic_range_db)
        observer = Observer(plan, self._fitter, solver != "blind", ignore_dc)
        timing = Timing.of(plan, hold, causal, retune_delay)
        self._detector = Detector(plan, observer, timing, bounds, keep_overload, self._watch)
        self._plan, self._keep_overload = plan, keep_overload
        self._frames_per_message = max(1, round(1 / (_ROWS_RATE * plan.frame_duration)))
        while np.gcd(self._frames_per_message, timing.sweep) > 1:  # so that every shift is shown
            self._frames_per_message += 1
        self._finished = self._shown = False
        self._frequency = None
        self.frames = self.overloaded_frames = 0
        self.advice: str | None = None
        self.set_max_noutput_items(32)  # the scheduler calls forecast once for each halving
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_ROWS)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        flushing = self._detector.results or native.peek_input(self.gateway)[1]
        return [0 if flushing else 1]

    def _work(self, input_items: Any, output_items: Any) -> int:
        snapshots, out, results = input_items[0], output_items[0], self._detector.results
        if not results and len(snapshots):
            self._shown = self._has_listeners(_ROWS)
            for sample in self._retunes(len(snapshots)):
                self._detector.retune(sample)
            self._detector.push(snapshots)
            self.consume(0, len(snapshots))
        elif not results and native.peek_input(self.gateway) == (0, True):
            if self._finished:
                return WORK_DONE
            self._finished = True
            self._detector.finish()
        produced = min(len(out), len(results))
        for i in range(produced):
            result = results.popleft()
            out[i] = result.overloaded
            self.overloaded_frames += result.overloaded
            for event in result.events:
                self.add_item_tag(0, self.frames + i, _EVENT, pmt_dict(event._asdict()))
        self.frames += produced
        return produced

    def _retunes(self, count: int) -> list[int]:
        """Input samples: exact from a sampler, to a channel sample from a channel recording."""
        samples = {}
        for tag in self.get_tags_in_window(0, 0, count, _FREQUENCY):
            frequency = pmt.to_python(tag.value)
            if tag.offset and frequency != self._frequency:
                samples[tag.offset] = tag.offset * self._plan.decimation
            self._frequency = frequency
        for tag in self.get_tags_in_window(0, 0, count, _RETUNE):
            samples[tag.offset] = pmt.to_uint64(tag.value)
        return sorted(samples.values())

    def _watch(self, frame: int, seen: Observation) -> None:
        if seen.overloaded and self.advice is None:
            occupancy = self._fitter.occupancy(seen.snapshots)
            self.advice = overload_advice(self._plan, occupancy, self._keep_overload)
            if self.log_errors:
                gr.logger(self.name()).warn(self.advice)
        if self._shown and frame % self._frames_per_message == 0:
            levels = seen.fit.idle_levels
            levels[seen.rows] = np.add(seen.snrs, 1)
            entries = {
                "sample": frame * self._plan.frame_samples,
                "frame": frame,
                "levels": levels,
                "overloaded": seen.overloaded,
            }
            self.message_port_pub(_ROWS, pmt.cons(_ROWS, pmt_dict(entries)))


def _use_one_blas_thread() -> None:
    """On matrices this small, more threads only contend. The command has already seen to it."""
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        from threadpoolctl import threadpool_limits

        threadpool_limits(1, "blas")
