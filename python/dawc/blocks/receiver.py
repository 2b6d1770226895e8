"""The whole receiver as one block."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from .. import native
from ..basics.doubts import Doubt, Novelty, doubts_of
from ..plan import Plan
from ..tracking.subtraction import with_rows
from .base import kept_alive
from .support_detector import support_detector

_SHARED_OPTIONS = "hold", "ignore_dc", "dynamic_range_db"
_DEFAULTS = support_detector.__init__.__kwdefaults__ or {}


class receiver_base(kept_alive, gr.hier_block2):
    """The part that does not depend on where the converter is: the cutter, ports and warnings."""

    _ports: tuple[tuple[gr.basic_block, str], ...] = ()

    def __init__(self, name: str, inputs: int) -> None:
        size = gr.sizeof_gr_complex
        super().__init__(name, gr.io_signature(inputs, inputs, size), gr.io_signature(1, 1, size))

    def _finish(
        self,
        detector: support_detector | None,
        channels: gr.basic_block,
        cut: bool,
        keep_plateau: bool,
        detection: dict[str, Any],
    ) -> None:
        self.detector, self._cutter, last = detector, None, channels
        if cut:
            shared = {name: detection[name] for name in _SHARED_OPTIONS if name in detection}
            self._cutter = last = native.cutter(keep_plateau=keep_plateau, **shared)
            self.connect(channels, last)
        self.connect(last, self)
        for port, block in ("rows", detector), ("bands", last), ("map", last):
            self.message_port_register_hier_out(port)
            if block and (cut or port == "rows" or isinstance(block, native.reconstructor)):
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
        return self.detector.error if self.detector else None

    def log_nothing(self) -> None:
        """For a caller that shows `error` and `warnings` itself."""
        if self.detector:
            self.detector.log_errors = False

    def warnings(self) -> list[Doubt]:
        """Sentences on what may have been missed so far."""
        said = self.detector.warnings() if self.detector else []
        said += doubts_of({**self._cutter.doubts()}) if self._cutter else []
        return [*Novelty().new_among(said)]  # both may doubt a plateau


class receiver(receiver_base):
    """Wideband samples in, band stream out: sampler, support_detector, reconstructor and cutter.

    With `rescue` the cutter also gets what the detector missed, unless the receiver is causal or
    has a named solver. With `everywhere` it gets the whole input, and `detector` is None. Further
    keywords are the support_detector's options, some of which the cutter shares.
    """

    def __init__(
        self,
        plan: Plan,
        center_frequency: float = 0.0,
        narrow: bool = True,
        *,
        cut: bool = True,
        everywhere: bool = False,
        rescue: bool = True,
        keep_plateau: bool = False,
        subtract_known: bool = False,
        **detection: Any,  # support_detector checks them
    ) -> None:
        cut = cut and narrow
        for name, value in detection.items() if everywhere else ():
            if name not in _SHARED_OPTIONS and value != _DEFAULTS.get(name, NotImplemented):
                raise ValueError(f"{name} cannot apply: everywhere (--everywhere) has no detector")
        if everywhere and subtract_known:
            raise ValueError("everywhere (--everywhere) has no sensing channels to subtract from")
        if everywhere and not rescue:
            raise ValueError("everywhere (--everywhere) has no converter to leave without rescue")
        if everywhere and not cut:
            raise ValueError("everywhere (--everywhere) with no cutting would only copy the input")
        super().__init__("receiver", inputs=1)
        detector = (
            None
            if everywhere
            else support_detector(
                plan, keep_plateau=keep_plateau, _subtracts=subtract_known, **detection
            )
        )
        is_strict = detection.get("causal") or detection.get("solver", "blind") != "blind"
        self.rescues = bool(rescue and cut and not everywhere and not is_strict)
        self._reconstructor = native.reconstructor(
            plan, center_frequency, narrow, cut, self.rescues or everywhere
        )
        self.connect(self, self._reconstructor)
        if detector:
            detector.warns_of_misses = not self.rescues
            self._sampler = native.sampler(with_rows(plan) if subtract_known else plan)
            self.connect(self, self._sampler, detector, (self._reconstructor, 1))
        self._finish(detector, self._reconstructor, cut, keep_plateau, detection)

    def set_center_frequency(self, center_frequency: float) -> None:
        """Like an rx_freq tag on the next sample, for radios that send none."""
        self._reconstructor.set_center_frequency(center_frequency)
