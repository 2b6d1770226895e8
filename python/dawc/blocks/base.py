"""What the Python blocks share: a clean end on errors, and dictionaries as PMTs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pmt
from gnuradio import gr

from .. import native

WORK_DONE = -1


class kept_alive:
    """A flowgraph does not own its Python blocks, and crashes if one is collected, as in
    `connect(source, band_sink(plan))`. So they are held here for as long as one uses them."""

    _held: dict[int, tuple[kept_alive, gr.basic_block]] = {}
    _own_references = 1  # to the C++ block, when no flowgraph has it

    def __init__(self, *args: object) -> None:
        self.release_unused()
        super().__init__(*args)

    @classmethod
    def release_unused(cls) -> None:
        for key, (block, inner) in list(cls._held.items()):
            if native.owners(inner) <= block._own_references:
                cls._held.pop(key, None)

    def to_basic_block(self: gr.basic_block) -> gr.basic_block:
        inner = self._impl if isinstance(self, gr.hier_block2) else self.gateway
        self._held[id(self)] = self, inner
        return inner.to_basic_block()


class guarded_block(kept_alive, gr.basic_block):
    """A block whose failure ends its flowgraph. An exception left to escape would hang it.

    `error` holds the exception. It is also logged, unless `log_errors` is cleared.
    """

    error: Exception | None = None
    log_errors = True

    def start(self) -> bool:
        native.keep_thread_state(True)
        return True

    def stop(self) -> bool:
        native.keep_thread_state(False)
        return True

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def general_work(
        self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]
    ) -> int:
        try:
            return WORK_DONE if self.error else self._work(input_items, output_items)
        except Exception as error:
            self._fail(error)
            return WORK_DONE

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        raise NotImplementedError

    def _fail(self, error: Exception) -> None:
        self.error = self.error or error
        if self.log_errors:
            gr.logger(self.name()).error(str(error))

    def _has_listeners(self, port: pmt.pmt_base) -> bool:
        return not pmt.is_null(self.message_subscribers(port))


class draining_block(guarded_block):
    """A block that works through the rest of its input when the flowgraph is stopped or locked;
    see lib/stopping.h."""

    _has_run = False

    def start(self) -> bool:
        native.enrol(self.gateway)
        if self._has_run:
            self._guard(self._restart)
        self._has_run = True
        return super().start()

    def stop(self) -> bool:
        native.drain(self.gateway)
        self._guard(self._end)
        return super().stop()

    def _restart(self) -> None:
        """Before each run but the first."""

    def _end(self) -> None:
        """After each run."""

    def _guard(self, step: Callable[[], None]) -> None:
        try:
            step()
        except Exception as error:
            self._fail(error)


_CONVERTERS = {bool: pmt.from_bool, int: pmt.from_long, str: pmt.intern}


def pmt_dict(entries: Mapping[str, object]) -> pmt.pmt_base:
    """Like pmt.to_pmt, which is too slow to run for every burst."""
    result = pmt.make_dict()
    for key, value in entries.items():
        if isinstance(value, np.ndarray):
            converted = pmt.init_f32vector(len(value), value.tolist())
        else:
            converted = _CONVERTERS.get(type(value), pmt.from_double)(value)
        result = pmt.dict_add(result, pmt.intern(key), converted)
    return result
