"""A stand-in for a converter that was really built."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pmt
from gnuradio import gr

from .. import native
from ..hardware.faults import Digitiser, Faults
from ..hardware.placing import MARK
from ..plan import Plan, require_plan
from .base import WORK_DONE, draining_block, kept_alive


class converter(kept_alive, gr.hier_block2):
    """The sampler with seeded faults, and a `channel_sample` tag on each frame's first sample.

    docs/hardware.md describes the faults. With none, its samples are the sampler's.
    """

    def __init__(
        self,
        plan: Plan,
        *,
        gain_db: float = 0.0,
        phase_deg: float = 0.0,
        tone_error: float = 0.0,
        offset_db: float | None = None,
        noise_db: float | None = None,
        bits: int | None = None,
        full_scale: float = 1.0,
        dead: Sequence[int] = (),
        seed: int = 1,
    ) -> None:
        require_plan(plan)
        faults = Faults(
            gain_db, phase_deg, tone_error, offset_db, noise_db, bits, full_scale, dead, seed
        )
        self.digitiser = Digitiser(faults, plan.p)
        self._blocks = native.sampler(faults.built(plan)), frame_marker(plan, {}, self.digitiser)
        size = gr.sizeof_gr_complex
        super().__init__(
            "converter", gr.io_signature(1, 1, size), gr.io_signature(1, 1, size * plan.p)
        )
        self.connect(self, *self._blocks, self)


class frame_marker(draining_block):
    """Tags the first snapshot of each frame with its count. `counts` gives the count at each
    offset where it jumps. A `digitiser` changes the snapshots on their way."""

    def __init__(
        self, plan: Plan, counts: Mapping[int, int], digitiser: Digitiser | None = None
    ) -> None:
        super().__init__("frame_marker", [(np.complex64, plan.p)], [(np.complex64, plan.p)])
        self._frame, self._digitiser = plan.frame, digitiser
        self._jumps = sorted(counts.items(), reverse=True)
        self._count = 0
        # Whole pages for any p, or the allocator prints a warning.
        self.set_min_output_buffer(0, 4096)

    def _restart(self) -> None:
        self._count = 0  # as the sampler before it does

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        if not len(input_items[0]):
            return WORK_DONE if native.peek_input(self.gateway) == (0, True) else 0
        first, size = self.nitems_written(0), min(len(input_items[0]), len(output_items[0]))
        jumped = bool(self._jumps) and self._jumps[-1][0] == first
        if jumped:
            self._count = self._jumps.pop()[1]
        if self._jumps:
            size = min(size, self._jumps[-1][0] - first)
        starts = range(-self._count % self._frame, size, self._frame)
        for index in sorted({0, *starts}) if jumped else starts:
            count = pmt.from_uint64(self._count + index)
            self.add_item_tag(0, first + index, pmt.intern(MARK), count)
        snapshots = input_items[0][:size]
        output_items[0][:size] = (
            self._digitiser.convert(snapshots) if self._digitiser else snapshots
        )
        self._count += size
        self.consume(0, size)
        return size
