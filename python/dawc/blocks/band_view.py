"""A live picture of row powers and open bands."""

from __future__ import annotations

from collections import deque

import numpy as np
import pmt
from gnuradio import gr

from ..basics.checks import positive
from ..plan import Plan, require_plan
from .band_history import BandHistory
from .band_plot import BandPlot
from .base import kept_alive

_FREQ = pmt.intern("freq")


class band_view(kept_alive, gr.basic_block):
    """Takes a receiver's `rows` and `bands` messages and shows the last `span` seconds.

    Add `widget` to a layout. A QApplication must exist first. A click sends (freq . Hz) on `freq`.
    """

    def __init__(self, plan: Plan, span: float = 5.0, title: str = "") -> None:
        require_plan(plan)
        super().__init__("band_view", None, None)
        self._history = BandHistory(plan, positive("span", span))
        # Handlers run on the block's thread and drawing on Qt's, so they meet only here.
        self._inbox: deque[tuple[str, dict[str, object]]] = deque(maxlen=100_000)
        self.widget = BandPlot(self._history, self._catch_up, self._tune, str(title))
        self.message_port_register_out(_FREQ)
        for port in map(pmt.intern, ("rows", "bands")):
            self.message_port_register_in(port)
            self.set_msg_handler(port, self._receive)

    def set_span(self, span: float) -> None:
        self._history.span = positive("span", span)

    def _tune(self, frequency: float) -> None:
        self.message_port_pub(_FREQ, pmt.cons(_FREQ, pmt.from_double(frequency)))

    def _receive(self, message: pmt.pmt_base) -> None:
        if not (pmt.is_pair(message) and pmt.is_dict(pmt.cdr(message))):
            return
        kind, entries = pmt.write_string(pmt.car(message)), pmt.cdr(message)
        fields = {}
        for key, convert in _FIELDS.get(kind, {}).items():
            fields[key] = convert(pmt.dict_ref(entries, pmt.intern(key), pmt.PMT_NIL))
        if fields:
            self._inbox.append((kind, fields))

    def _catch_up(self) -> None:
        for _ in range(len(self._inbox)):
            kind, fields = self._inbox.popleft()
            getattr(self._history, kind)(**fields)


def _floats(vector: pmt.pmt_base) -> np.ndarray:
    return np.array(pmt.f32vector_elements(vector), np.float32)


_WHOLE, _REAL = pmt.to_long, pmt.to_double
_FIELDS = {
    "rows": {"sample": _WHOLE, "frame": _WHOLE, "levels": _floats, "overloaded": pmt.to_bool},
    "band_tuning": {"sample": _WHOLE, "center_frequency": _REAL, "sample_rate": _REAL},
    "band_open": {"id": _WHOLE, "sample": _WHOLE, "low": _REAL, "high": _REAL, "snr_db": _REAL},
    "band_close": {"id": _WHOLE, "sample": _WHOLE, "snr_db": _REAL},
}
