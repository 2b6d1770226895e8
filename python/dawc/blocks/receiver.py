"""The whole receiver as one block."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from .. import native
from ..plan import Plan
from .support_detector import support_detector


class receiver(gr.hier_block2):
    """Wideband samples in, band stream out: sampler, support_detector and reconstructor.

    Further keywords go to the support_detector, which is `detector`.
    """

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
        ports = (
            (self.detector, "rows"),
            (self._reconstructor, "bands"),
            (self._reconstructor, "map"),
        )
        for block, port in ports:
            self.message_port_register_hier_out(port)
            self.msg_connect(block, port, self, port)

    def set_center_frequency(self, center_frequency: float) -> None:
        """Like an rx_freq tag on the next sample, for radios that send none."""
        self._reconstructor.set_center_frequency(center_frequency)
