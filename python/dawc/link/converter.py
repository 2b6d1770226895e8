"""The reference converter: the sampler and the reconstructor, with a host for their detector."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import native
from ..basics.address import Address, Listener, parse_address
from ..basics.checks import between, whole
from ..blocks.band_input import band_input
from ..blocks.base import WORK_DONE, guarded_block, kept_alive, pmt_dict
from ..blocks.converter import converter
from ..folder.pieces import Record
from ..plan import Plan, require_plan
from ..tracking.timing import MAX_HELD_SAMPLES, Timing
from .door import MOST_IDS, Door, Host, Order
from .offer import EDGE_BINS, MOST_CHANNELS, Offer, sizes_for
from .receiver import RUNS_ONCE
from .wire import SILENT_SECONDS, TOKEN_VARIABLE, Wire, or_null

_DELAY_LINE_SECONDS = 2
_MESSAGE_SECONDS, _POLL_SECONDS = 0.02, 0.01
_MOST_MESSAGE_SAMPLES = 1 << 20
_EVENT, _RETUNE, _FREQUENCY = map(pmt.intern, ("band_event", "retune", "rx_freq"))


class converter_server(kept_alive, gr.hier_block2):
    """Wideband samples in. Only the sensing channels, and the channels that its host opens, go out.

    `listen` is "[HOST:]PORT". An input with a `length` is a recording, and waits for the host. Any
    other waits for `delay_line` seconds at most. Further keywords are `converter`'s faults.
    """

    def __init__(
        self,
        plan: Plan,
        listen: str | Address,
        center_frequency: float = 0.0,
        *,
        length: int | None = None,
        delay_line: float | None = None,
        channels: int = MOST_CHANNELS,
        channel_rates: Sequence[float] = (),
        causal: bool = False,
        retune_delay: float = 0.0,
        **faults: Any,  # converter checks them
    ) -> None:
        require_plan(plan)
        Timing.of(plan, None, True, retune_delay)
        if retune_delay and not causal:
            raise ValueError("retune_delay (--retune-delay) applies only in causal mode")
        longest = MAX_HELD_SAMPLES / 2 / plan.sample_rate
        seconds = min(_DELAY_LINE_SECONDS, longest) if delay_line is None else delay_line
        held = int(between("delay_line", seconds, 0, longest) / plan.frame_duration)
        limits = sizes_for(plan, channel_rates), whole("channels", channels, 1, MOST_CHANNELS)
        timing = bool(causal), retune_delay
        block = native.block_size(plan)
        self.offer = Offer(plan, block, *limits, *timing, not faults, length, center_frequency)
        self.front_end = converter(plan, **faults) if faults else native.sampler(plan)
        self._reconstructor = native.reconstructor(plan, center_frequency, False)
        address = parse_address(listen) if isinstance(listen, str) else listen
        listener = Listener.at(address, "--listen")
        if listener.token:
            token = os.environ.get(TOKEN_VARIABLE, "").strip()
            listener = listener._replace(token=token or listener.token)
        self.listener = listener
        self.say: Callable[[str], None] = gr.logger("converter_server").info
        self._door = Door(listener, self.offer, lambda sentence: self.say(sentence))
        self._door.greeting = f"Listening. On the host, run: {self.invitation}"
        self._sensing = _sensing_port(self._door, held)
        self._channels = _channel_port(self._door, self._sensing)
        stream = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("converter_server", stream, gr.io_signature(0, 0, 0))
        self.connect(self, self.front_end, self._sensing, (self._reconstructor, 1))
        self.connect(self, self._reconstructor, self._channels)
        self._own_references = native.owners(self._impl)

    @property
    def invitation(self) -> str:
        """What a host runs. A token that the user chose is not repeated."""
        token = self.listener.token
        shown = "..." if token == os.environ.get(TOKEN_VARIABLE, "").strip() else token
        command = f"dawc sense --converter {self.listener.place}"
        return f"{TOKEN_VARIABLE}={shown} {command}" if token else command

    @property
    def error(self) -> Exception | None:
        return self._sensing.error or self._channels.error

    @property
    def sent_bytes(self) -> int:
        host = self._door.host
        return self._door.sent_bytes + (host.wire.sent if host else 0)

    @property
    def late_commands(self) -> int:
        return self._sensing.late

    @property
    def longest_wait(self) -> float:
        """The seconds of delay line with which no command so far would have been late."""
        return self._sensing.longest_wait / self.offer.plan.sample_rate

    def log_nothing(self) -> None:
        self._sensing.log_errors = self._channels.log_errors = False

    def warn_host(self, sentence: str) -> None:
        if host := self._door.host:
            host.wire.send("warning", text=sentence)

    def finish(self) -> None:
        """A recording no longer waits for a host. Safe in a signal handler."""
        self._sensing.waits_for_host = False


class _sensing_port(guarded_block):
    """Stands where the detector would: it sends the snapshots, and gives the host's frames.
    It decides by itself those that leave the delay line, or that no host has heard."""

    def __init__(self, door: Door, held_frames: int) -> None:
        self._door, self._plan = door, (plan := door.offer.plan)
        super().__init__("link_sensing", [(np.complex64, plan.p)], [np.uint8])
        self._held_frames, self._center = held_frames, door.offer.center_frequency
        self._is_live = door.offer.length is None
        self.waits_for_host = not self._is_live
        # Twice as many snapshots as channels show the noise, which sets the rounding.
        frames = max(_MESSAGE_SECONDS / plan.frame_duration, 2 * plan.p / plan.frame)
        most = _MOST_MESSAGE_SAMPLES // (plan.p * plan.frame)
        self._batch = max(min(math.ceil(frames), most), 1)  # frames in a message
        self._unsent = np.empty((0, plan.p), np.complex64)
        self._retunes: list[tuple[int, float]] = []  # among those
        self._sent_center = self._center
        self._sent = self._decided = self._hosts = 0  # the first two are frames
        self.host: Host | None = None
        self._latest: dict[int, int] = {}  # each open track's last command's sample
        self._events: list[pmt.pmt_base] = []
        self._has_ended = False
        self.late = self.longest_wait = 0
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self.set_max_output_buffer(0, 4096)  # GNU Radio keeps tags for a whole buffer

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0]  # a host's message is work too

    def _work(self, input_items: Sequence[np.ndarray], output_items: Sequence[np.ndarray]) -> int:
        self._door.changed.clear()
        self._follow_door()
        before = self._sent, self.nitems_read(0)
        if len(input_items[0]) and len(self._unsent) < self._batch * self._plan.frame:
            self._read(input_items[0])
        while not self._has_ended and self._send(native.peek_input(self.gateway) == (0, True)):
            pass
        if count := min(self._decidable() - self._decided, len(output_items[0])):
            for event in self._events:
                self.add_item_tag(0, self._decided, _EVENT, event)
            self._events, self._decided = [], self._decided + count
            output_items[0][:count] = 0
        elif self._has_ended and self._decided == self._sent:
            return WORK_DONE
        elif before == (self._sent, self.nitems_read(0)):
            self._door.changed.wait(_POLL_SECONDS)
        return count

    def _follow_door(self) -> None:
        if (host := self._door.host) is self.host:
            return
        for track in [*self._latest]:
            self._obey(Order("close", track, 0), track)
        if host and not self._has_ended:
            self._hosts += 1
            host.number, host.first = (
                self._hosts,
                self._sent + -self._sent % len(self._plan.schedule),
            )
        elif host:
            host.wire.cut()
            host = None
        self.host = host

    def _read(self, snapshots: np.ndarray) -> None:
        tags = self.get_tags_in_window(0, 0, len(snapshots))
        for tag in sorted(tags, key=lambda tag: (tag.offset, pmt.eq(tag.key, _RETUNE))):
            if pmt.eq(tag.key, _FREQUENCY) and pmt.is_number(tag.value):
                self._center = float(pmt.to_python(tag.value))
                self._door.offer = self._door.offer._replace(center_frequency=self._center)
                self._sent_center = self._sent_center if tag.offset else self._center
            elif pmt.eq(tag.key, _RETUNE):
                self._retunes.append((pmt.to_uint64(tag.value), self._center))
        self._unsent = np.concatenate([self._unsent, snapshots])
        self.consume(0, len(snapshots))

    def _send(self, is_drained: bool) -> bool:
        """One message, or else a frame that no host hears. Returns whether it could."""
        plan, host = self._plan, self.host
        if not host and self.waits_for_host:
            return False
        listener = host if host and self._sent >= host.first else None
        ahead = self._sent - self._decided - self._held_frames - self._batch
        if listener and not self._is_live and ahead >= listener.lookahead:
            return False
        size = plan.frame * (self._batch if listener else 1)
        self._has_ended = is_drained and len(self._unsent) <= size
        if len(self._unsent) < size and not self._has_ended:
            return False
        snapshots, self._unsent = self._unsent[:size], self._unsent[size:]
        first, self._sent = self._sent, self._sent + -(-len(snapshots) // plan.frame)
        end = first * plan.frame_samples + len(snapshots) * plan.decimation
        retunes = [each for each in self._retunes if each[0] < end]
        self._retunes = self._retunes[len(retunes) :]
        if listener and first == listener.first:
            retunes.insert(0, (first * plan.frame_samples, self._sent_center))
        for sample, self._sent_center in retunes:
            if listener:
                listener.wire.send("retune", sample=sample, center_frequency=self._sent_center)
        if listener:
            fields = {"frame": first, "last": self._has_ended}
            listener.wire.send_samples("sensing", snapshots, _least_noise(snapshots), **fields)
        return True

    def _decidable(self) -> int:
        """The frames that can now be given, in all. It takes the host's commands."""
        if not (host := self.host):
            return self._sent
        decided = max(host.decided, host.first)  # first, as its commands come before it
        while host.orders:
            order = host.orders.popleft()
            self.longest_wait = max(
                self.longest_wait, self._sent * self._plan.frame_samples - order.sample
            )
            if order.sample < self._decided * self._plan.frame_samples:
                host.late, self.late = host.late + 1, self.late + 1
            start = max(order.sample, host.first * self._plan.frame_samples)
            self._obey(order._replace(sample=start), host.number * MOST_IDS + order.id)
        expired = self._sent - self._held_frames if self._is_live else 0
        return max(min(decided, self._sent), expired, self._decided)

    def _obey(self, order: Order, track: int) -> None:
        """A late command takes effect at the oldest sample that is left. Those for one channel
        keep their order, which the reconstructor would change at one sample."""
        plan, oldest = self._plan, self._decided * self._plan.frame_samples
        sample = max(order.sample, oldest, self._latest.pop(track, -1) + 1)
        if order.action != "close":
            self._latest[track] = sample
        each, half = (
            plan.sample_rate / self._door.offer.block,
            max(order.size / 2 - EDGE_BINS - 0.5, 0),
        )
        event = {"action": order.action, "track": track, "sample": sample, "onset": sample}
        edges = {"low": (order.bin - half) * each, "high": (order.bin + half) * each}
        unused = {"snr_db": 0.0, "overload": False, "probe_until": 0, "patience": 0}
        self._events.append(pmt_dict({**event, **edges, "noise": float(order.noise), **unused}))


def _least_noise(snapshots: np.ndarray) -> float:
    """The power in the channels' quietest direction, which a detector may be listening in."""
    wide = snapshots.astype(complex)
    covariance = np.nan_to_num(wide.conj().T @ wide) / max(len(wide), 1)
    return max(float(np.linalg.eigvalsh(covariance)[0]), 0)


class _channel_port(band_input):
    """Sends a host the records of its own session."""

    def __init__(self, door: Door, sensing: _sensing_port) -> None:
        super().__init__("link_channels")
        self._door, self._sensing = door, sensing
        self._tuning = native.BandRecord("tuning")
        self._told: Host | None = None  # of the tuning
        self._pieces: dict[int, dict[int, tuple[Record, int]]] = {}  # by band: opening and count
        self._has_ended = False

    def start(self) -> bool:
        if not self._has_run:
            self._door.open()
        return super().start()

    def _restart(self) -> None:
        raise RuntimeError(RUNS_ONCE)

    def _end(self) -> None:
        self._door.close(SILENT_SECONDS * self._has_ended)

    def _take(self, record: Record) -> None:
        host = self._sensing.host
        if record.kind == "open":
            self._pieces.setdefault(record.id, {})[record.piece] = record, 0
        elif record.kind == "samples":
            self._send_samples(host, record)
        elif record.kind == "close":
            number, id = divmod(next(iter(self._pieces.pop(record.id).values()))[0].track, MOST_IDS)
            if host and host.number == number:
                self._tell(host).send("closed", id=id, sample=record.sample)
        elif host and record.sample > host.first * self._door.offer.plan.frame_samples:
            if record.kind == "tuning":
                self._tell(host)
                _send_tuning(host, record, record.sample)
            else:
                self._tell(host).send(record.kind, sample=record.sample, late=host.late)
                self._has_ended = record.kind == "end" and not native.is_draining()
        if record.kind == "tuning":
            self._tuning = record

    def _tell(self, host: Host) -> Wire:
        """Its wire, once it has had the tuning that its session starts with."""
        if host is not self._told:
            self._told = host
            _send_tuning(host, self._tuning, host.first * self._door.offer.plan.frame_samples)
        return host.wire

    def _send_samples(self, host: Host | None, record: Record) -> None:
        pieces, values = self._pieces[record.id], record.take_values()
        opening, index = pieces[record.piece]
        pieces[record.piece] = opening, index + len(values)
        number, id = divmod(opening.track, MOST_IDS)
        if not host or host.number != number:
            return
        place = {"id": id, "start": opening.sample, "bin": opening.bin, "size": opening.size}
        noise = opening.noise_density * opening.sample_rate
        for at in range(0, len(values), _MOST_MESSAGE_SAMPLES):
            part = values[at : at + _MOST_MESSAGE_SAMPLES]
            self._tell(host).send_samples("samples", part, noise, index=index + at, **place)


def _send_tuning(host: Host, tuning: Record, sample: int) -> None:
    date = or_null(tuning.unix_time + (sample - tuning.sample) / tuning.sample_rate)
    host.wire.send(
        "tuning", sample=sample, center_frequency=tuning.center_frequency, unix_time=date
    )
