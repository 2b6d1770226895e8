"""The receiver whose converter is somewhere else."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import native
from ..basics.address import Address, parse_address
from ..basics.doubts import Doubt
from ..blocks.base import WORK_DONE, draining_block, guarded_block
from ..blocks.receiver import receiver_base
from ..blocks.support_detector import support_detector
from ..folder.pieces import Record
from ..plan import Plan
from .host import Link
from .sensing import Retune
from .wire import LAST

_EVENT, _FLOOR = pmt.intern("band_event"), pmt.intern("noise_floor")
RUNS_ONCE = "a link runs once: it cannot go on after the flowgraph is locked or stopped"


class remote_receiver(receiver_base):
    """Band stream out: the detector and the cutter, with the converter at "HOST:PORT".

    It calls at once, and `plan` is then the converter's. One that is given must be the same, but
    for a calibration. Further keywords are the support_detector's options.
    """

    def __init__(
        self,
        address: str | Address,
        plan: Plan | None = None,
        reconnect: bool = False,
        *,
        duration: float | None = None,
        cut: bool = True,
        keep_plateau: bool = False,
        **detection: Any,  # support_detector checks them
    ) -> None:
        if {"causal", "retune_delay"} & detection.keys():
            raise ValueError("--causal and --retune-delay are the converter's to say")
        address = parse_address(address) if isinstance(address, str) else address
        self.link = link = Link(address, reconnect, duration)
        try:
            offer = link.offer
            self.plan = _agreed(offer.plan, plan)
            detection |= {"causal": offer.causal, "retune_delay": offer.retune_delay}
            detection.setdefault("hardware", not offer.ideal)
            detector = support_detector(self.plan, keep_plateau=keep_plateau, **detection)
        except Exception:
            link.close()
            raise
        super().__init__("remote_receiver", inputs=0)
        self._ends = (
            _sensing_source(link),
            _commander(link),
            _channel_source(link, detector.lookahead),
        )
        self.connect(self._ends[0], detector, self._ends[1])
        self._finish(detector, self._ends[2], cut, keep_plateau, detection)

    @property
    def error(self) -> Exception | None:
        errors = super().error, *(block.error for block in self._ends), self.link.error
        return next(filter(None, errors), None)

    def log_nothing(self) -> None:
        super().log_nothing()
        for block in self._ends:
            block.log_errors = False

    def warnings(self) -> list[Doubt]:
        return [*self.link.troubles(), *super().warnings()]

    def finish(self) -> None:
        """End the stream soon and cleanly. Safe in a signal handler and from any thread."""
        self.link.finish()


def _agreed(offered: Plan, given: Plan | None) -> Plan:
    if given is None:
        return offered
    ours, theirs = given.to_dict(), offered.to_dict()
    free = {"A", "seed", "calibration", "format_version"} if given.measured is not None else ()
    if keys := [k for k in theirs if k not in free and ours.get(k) != theirs[k]]:
        raise ValueError(f"the converter's plan differs from this one in {', '.join(keys)}")
    return given


class _sensing_source(guarded_block):
    def __init__(self, link: Link) -> None:
        plan = link.offer.plan
        super().__init__("link_sensing", None, [(np.complex64, plan.p)])
        self._link, self._conveyor, self._decimation = link, link.sensing.out, plan.decimation
        self._unsent = np.empty((0, plan.p), np.complex64)
        self._retunes: deque[Retune] = deque()
        self.set_min_output_buffer(0, 4096)  # whole pages for any p

    def stop(self) -> bool:
        self._conveyor.is_abandoned = True
        if not self._conveyor.is_over:  # the detector has failed
            self._link.finish()
        return super().stop()

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        while not len(self._unsent):
            if (item := self._conveyor.get(waits=True)) is None:
                return WORK_DONE if self._conveyor.is_over else 0
            if isinstance(item, Retune):
                self._retunes.append(item)
            else:
                self._unsent = item
        count = min(len(self._unsent), len(output_items[0]))
        output_items[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
        end = (self.nitems_written(0) + count) * self._decimation
        while self._retunes and self._retunes[0].sample < end:
            sample, center = self._retunes.popleft()
            at = sample // self._decimation
            self.add_item_tag(0, at, pmt.intern("rx_freq"), pmt.from_double(center))
            if sample:
                self.add_item_tag(0, at, pmt.intern("retune"), pmt.from_uint64(sample))
        return count


class _commander(guarded_block):
    def __init__(self, link: Link) -> None:
        super().__init__("link_commands", [np.uint8], None)
        self._link = link

    def stop(self) -> bool:
        self._link.decide(2 * LAST, [], [])  # so that the converter waits for nothing more
        return super().stop()

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        link, count = self._link, len(input_items[0])
        events = [pmt.to_python(tag.value) for tag in self.get_tags_in_window(0, 0, count, _EVENT)]
        floors = [
            (
                tag.offset * link.offer.plan.frame_samples,
                np.array(pmt.f32vector_elements(tag.value)),
            )
            for tag in self.get_tags_in_window(0, 0, count, _FLOOR)
        ]
        if floors:
            link.ground = float(np.median(floors[-1][1]))
        link.channels.overloaded_frames += int(np.count_nonzero(input_items[0]))
        link.decide(self.nitems_read(0) + count, events, floors)
        self.consume(0, count)
        return 0


class _channel_source(draining_block):
    """It also joins the channels for the link's `on_samples`, which waterfalls are made of."""

    def __init__(self, link: Link, lookahead: int) -> None:
        super().__init__("link_channels", None, [np.complex64])
        self._link, self._lookahead, self._writer = link, lookahead, native.BandWriter()
        block = link.offer.block
        self._synthesis = native.Synthesis(native.Channel.passing(-block, block, block, 0))
        self._tunings: deque[Record] = deque()
        self.set_min_output_buffer(0, 1 << 20)

    def start(self) -> bool:
        if not self._has_run:
            self._link.begin(self._lookahead)
        return super().start()

    def _restart(self) -> None:
        raise RuntimeError(RUNS_ONCE)

    def _end(self) -> None:
        self._link.channels.out.is_abandoned = True
        self._link.close()

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        link, out, conveyor = self._link, output_items[0], self._link.channels.out
        if is_draining := native.is_draining():
            link.close()
        written = self._writer.drain(self.gateway, out, 0)
        while written < len(out) and not conveyor.is_over:
            if record := conveyor.get(waits=not written):
                self._show(record)
                self._writer.push(record)
                written = self._writer.drain(self.gateway, out, written)
            elif written or not is_draining:
                break
        if not written and conveyor.is_over and link.error and self.log_errors:
            gr.logger(self.name()).error(str(link.error))
        return written or (WORK_DONE if conveyor.is_over else 0)

    def _show(self, record: Record) -> None:
        link = self._link
        if not link.on_samples:
            return
        if record.kind == "tuning":
            return self._tunings.append(record)
        self._synthesis.accept(record)
        while self._synthesis.can_render():
            samples = self._synthesis.render()
            while len(samples):
                while self._tunings and self._tunings[0].sample <= link.position:
                    link.shown_center = self._tunings.popleft().center_frequency
                count = self._tunings[0].sample - link.position if self._tunings else len(samples)
                part, samples = samples[:count], samples[count:]
                link.position += len(part)
                link.on_samples(part)
