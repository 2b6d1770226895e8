"""The block that finds bands from the p channels alone."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pmt
from gnuradio import gr

from .. import native
from ..basics.checks import whole
from ..basics.doubts import Doubt, Novelty, doubts_of
from ..hardware.placing import MARK
from ..plan import Plan, require_plan
from ..recovery import Proposer, Solver
from ..recovery.proposer import BLOCKS, OMEGA
from ..recovery.row_model import DYNAMIC_RANGE_DB, FALSE_ALARM
from ..tracking import Detector
from ..tracking.advice import crowd_advice, overload_advice
from ..tracking.detector import Retune, segment_reach
from ..tracking.fitting import Fitter
from ..tracking.observer import Observation, Observer
from ..tracking.subtraction import SubtractingObserver
from ..tracking.timing import Timing
from .base import WORK_DONE, draining_block, pmt_dict

if TYPE_CHECKING:
    from ..hardware.feed import Feed

_ROWS = pmt.intern("rows")
_RETUNE, _FREQUENCY = pmt.intern("retune"), pmt.intern("rx_freq")
_GAP, _MARK = pmt.intern("rx_gap"), pmt.intern(MARK)
# The reconstructor waits for these results, and the source for the room that it then frees.
_FRAMES_A_CALL = 12
# The most `rows` messages for a second of input.
_ROWS_RATE = 100
# A shorter overload is a wide burst, which no other plan would hear for less.
_LASTING_OVERLOAD = 8  # frames
_NOTABLE_BLINDNESS = 2  # a power ratio; see `Crowd`
_SWEEP_DOUBT = (
    "the flowgraph started again and these channels do not come straight from a sampler; "
    "frequencies will be wrong unless they begin a new sweep here"
)

_MOST_CHANNELS = 1000  # open at once; for more, the whole spectrum is listened to


class support_detector(draining_block):
    """Vectors of p in; one byte a frame out, 1 if overloaded, tagged with band events.

    docs/blocks.md describes the options. `frames` and `overloaded_frames` count as it runs, and
    `advice` is a sentence on the first overload, or None.
    """

    _feed: Feed | None
    on_fit: Callable[[int, Observation], None] | None = None  # with the frame's number
    warns_of_misses = True  # unless a rescue makes up for them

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
        keep_plateau: bool = False,
        hardware: bool = False,
        _subtracts: bool = False,  # for the receiver; the input is then `with_rows(plan)`'s
    ) -> None:
        require_plan(plan)
        if solver == "blind" and sparsity is not None:
            raise ValueError("the blind solver takes no sparsity; choose a solver such as mssp")
        if _subtracts and (causal or hardware or plan.calibration or not keep_overload):
            raise ValueError(
                "subtract_known (--subtract-known) emulates an ideal converter with a delay; it "
                "cannot be causal, calibrated or without the overload channel"
            )
        width = plan.p + _subtracts * plan.rows
        super().__init__("support_detector", [(np.complex64, width)], [np.uint8])
        _use_one_blas_thread()
        proposer = Proposer(plan.A, solver, sparsity, blocks, omega)
        timing = Timing.of(plan, hold, causal, retune_delay)
        # Frames, with room for the first look and for the checks of hardware.
        self.lookahead = timing.delay + 3 * len(plan.schedule) + 512 // plan.frame + 2
        switches = bool(keep_overload), bool(keep_plateau), bool(ignore_dc)
        reach = segment_reach(plan, bounds)

        def begin() -> None:
            self._fitter = Fitter(proposer, false_alarm, dynamic_range_db)
            self._lookout = native.Lookout(
                plan, *reach, timing, false_alarm, *switches, _MOST_CHANNELS
            )
            parts = plan, self._fitter, solver != "blind", ignore_dc
            self._observer = observer = (
                SubtractingObserver(*parts, self._lookout) if _subtracts else Observer(*parts)
            )
            self._detector = Detector(plan, observer, timing, self._lookout, self._watch)
            self._feed = None
            if hardware or plan.calibration:
                from ..hardware import feed  # slow to load, and seldom needed

                self._feed = feed.Feed(plan, self._detector)

        begin()
        self._begin = begin
        self._plan, self._keep_overload = plan, keep_overload
        self._frames_per_message = max(1, round(1 / (_ROWS_RATE * plan.frame_duration)))
        while (
            np.gcd(self._frames_per_message, len(plan.schedule)) > 1
        ):  # so that every shift is shown
            self._frames_per_message += 1
        self._finished = self._shown = self._check_sweep = False
        self._snapshots = self._earlier_samples = 0
        self._frequency = None
        self.frames = self.overloaded_frames = 0
        self.advice: str | None = None
        self._plateau_doubt: str | None = None
        self._crowd_advice: str | None = None
        self._unadvised: Observation | None = None  # an overload that a crowd may yet end
        self._faults: list[Doubt] = []
        self._unlogged = Novelty()
        self.set_max_noutput_items(32)  # the scheduler calls forecast once for each halving
        self.set_max_output_buffer(0, 4096)  # GNU Radio keeps tags for a whole buffer
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.message_port_register_out(_ROWS)

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        flushing = self._lookout.waiting() or native.peek_input(self.gateway)[1]
        return [0 if flushing else 1]

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        snapshots, out, results = input_items[0], output_items[0], self._lookout.waiting()
        if not results and len(snapshots):
            snapshots = snapshots[: _FRAMES_A_CALL * self._plan.frame]
            if self._check_sweep and not native.is_fed_by_sampler(self.gateway):
                gr.logger(self.name()).warn(_SWEEP_DOUBT)
            self._check_sweep = False
            self._shown = self._has_listeners(_ROWS)
            self._detector.shows_every_frame = self._shown or bool(self.on_fit)
            retunes = self._retunes(len(snapshots))
            if self._feed:
                self._feed.push(snapshots, self._marks(len(snapshots)), retunes)
            else:
                for change in retunes:
                    self._detector.retune(change)
                self._detector.push(snapshots)
            self._snapshots += len(snapshots)
            self.consume(0, len(snapshots))
        elif not results and native.peek_input(self.gateway) == (0, True):
            if self._finished:
                return WORK_DONE
            self._finished = True
            (self._feed or self._detector).finish()
            if self._unadvised:
                self._advise_of_overload(self._unadvised)
        if self._feed:
            self._faults = self._feed.warnings()
            for doubt in self._unlogged.new_among(self._faults):
                self._log(doubt)
        if self.warns_of_misses and not self._plateau_doubt and self._lookout.waiting():
            self._plateau_doubt = self._lookout.plateau_doubt()
        produced = self._lookout.write(self.gateway, out)
        self.overloaded_frames += int(np.count_nonzero(out[:produced]))
        self.frames += produced
        return produced

    def _restart(self) -> None:
        """The stream counts from zero again, and so do its frames and events."""
        self._begin()
        self._finished = False
        self._earlier_samples = self._snapshots * self._plan.decimation
        self._check_sweep = len(self._plan.schedule) > 1 and not self._feed

    def warnings(self) -> list[Doubt]:
        """Sentences on what may have been missed so far."""
        own = {"overload": self.advice, "crowd": self._crowd_advice, "plateau": self._plateau_doubt}
        return [*self._faults, *doubts_of(own)]

    def _marks(self, count: int) -> list[tuple[int, int]]:
        first, name = self.nitems_read(0), f"a {MARK} tag"
        tags = self.get_tags_in_window(0, 0, count, _MARK)
        return sorted(
            (tag.offset - first, whole(name, pmt.to_python(tag.value), 0, 2**64)) for tag in tags
        )

    def _retunes(self, count: int) -> list[Retune]:
        """Their times are exact from a sampler, and to a channel sample from a recording."""
        gaps = self.get_tags_in_window(0, 0, count, _GAP)
        samples = {tag.offset: 0 for tag in gaps if tag.offset and pmt.to_python(tag.value)}
        moves: dict[int, tuple[float, float]] = {}
        for tag in self.get_tags_in_window(0, 0, count, _FREQUENCY):
            frequency = pmt.to_python(tag.value)
            if tag.offset and frequency != self._frequency:
                samples[tag.offset] = 0
                moves[tag.offset] = _in_hz(self._frequency), _in_hz(frequency)
            self._frequency = frequency
        for tag in self.get_tags_in_window(0, 0, count, _RETUNE):
            samples[tag.offset] = pmt.to_uint64(tag.value) % self._plan.decimation
        return [
            Retune(at * self._plan.decimation + within, *moves.get(at, (np.nan, np.nan)))
            for at, within in sorted(samples.items())
        ]

    def _advise(self, seen: Observation, overloaded_for: int) -> None:
        crowd, plan = self._observer.crowd, self._plan
        if overloaded_for > _LASTING_OVERLOAD * self._keep_overload:
            if self._keep_overload and crowd and crowd.sure_frames <= _LASTING_OVERLOAD:
                self._unadvised = seen
            else:
                self._advise_of_overload(seen)
        elif crowd and crowd.sure_frames > _LASTING_OVERLOAD:
            self._unadvised = None
            is_notable = self.warns_of_misses and crowd.blindness > _NOTABLE_BLINDNESS
            if is_notable and not self._crowd_advice:
                occupancy = len(seen.fit.rows) / plan.rows
                self._crowd_advice = crowd_advice(plan, occupancy, crowd.blindness)
                self._log(self._crowd_advice)

    def _advise_of_overload(self, seen: Observation) -> None:
        if not self.advice:
            occupancy = self._fitter.occupancy(seen.snapshots)
            self.advice = overload_advice(self._plan, occupancy, self._keep_overload)
            self._log(self.advice)

    def _log(self, sentence: str) -> None:
        if self.log_errors:
            gr.logger(self.name()).warn(sentence)

    def _watch(self, frame: int, seen: Observation) -> None:
        if self.on_fit:
            self.on_fit(frame, seen)
        overloaded_for = self._lookout.overloaded_for()
        self._advise(seen, overloaded_for)
        if self._shown and frame % self._frames_per_message == 0:
            levels = seen.fit.idle_levels
            levels[seen.fit.rows] += np.divide(seen.fit.powers, seen.fit.noise or 1)
            levels[seen.offset_rows] = 1
            entries = {
                "sample": self._earlier_samples + frame * self._plan.frame_samples,
                "frame": frame,
                "levels": levels,
                "overloaded": seen.fit.full or overloaded_for > 0,
            }
            self.message_port_pub(_ROWS, pmt.cons(_ROWS, pmt_dict(entries)))


def _in_hz(tagged: object) -> float:
    return float(tagged) if isinstance(tagged, (int, float)) else np.nan


def _use_one_blas_thread() -> None:
    """On matrices this small, more threads only contend. The command has already seen to it."""
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        from threadpoolctl import threadpool_limits

        threadpool_limits(1, "blas")
