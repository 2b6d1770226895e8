"""The whole receiver as one block."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from .. import native
from ..plan import Plan
from .base import kept_alive
from .support_detector import support_detector


class receiver(kept_alive, gr.hier_block2):
    """Wideband samples in, band stream out: sampler, support_detector and reconstructor.

    Further keywords go to the support_detector, which is `detector`.
    """

    _ports: tuple[tuple[Any, str], ...] = ()

    def __init__(
        self, plan: Plan, center_frequency: float = 0.0, narrow: bool = True, **detection: Any
    ) -> None:
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("receiver", stream, stream)
        self.detector = support_detector(plan, **detection)
        self._sampler = native.sampler(plan)
        self._reconstructor = native.reconstructor(plan, center_frequency, narrow)
        self.connect(self, self._sampler, self.detector, (self._reconstructor, 1))
        self.connect(self, self._reconstructor, self)
        senders = {"rows": self.detector, "bands": self._reconstructor, "map": self._reconstructor}
        for port, block in senders.items():
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)
            self._ports += ((block.to_basic_block(), port),)
        self._own_references = native.owners(self._impl)

    def __del__(self) -> None:
        # These connections make the block own itself, so it would keep its buffers for ever.
        for block, port in self._ports:
            self._impl.primitive_msg_disconnect(block, port, self._impl, port)
        if self._ports:
            self._impl.disconnect_all()

    @property
    def error(self) -> Exception | None:
        """What ended the flowgraph from inside this block, if anything did."""
        return self.detector.error

    def log_nothing(self) -> None:
        """For a caller that shows `error` and `warnings` itself."""
        self.detector.log_errors = False

    def warnings(self) -> list[str]:
        """Sentences on what may have been missed so far."""
        return list(filter(None, [self.detector.advice]))

    def set_center_frequency(self, center_frequency: float) -> None:
        """Like an rx_freq tag on the next sample, for radios that send none."""
        self._reconstructor.set_center_frequency(center_frequency)
