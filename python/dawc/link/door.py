"""The converter's listening socket, and the one host that it serves at a time."""

from __future__ import annotations

import secrets
import socket
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from ..basics.address import Listener
from ..tracking.timing import MAX_HELD_SAMPLES
from .offer import Offer
from .wire import MOST_FROM_HOST, SILENT_SECONDS, TOKEN_VARIABLE, VERSION, Message, Refused, Wire

MOST_IDS = 1 << 40
_MOST_CALLERS, _MOST_WAITING = 16, 1 << 16


class Order(NamedTuple):
    action: str
    id: int
    sample: int
    bin: int = 0
    size: int = 0
    noise: float = 0


class Host:
    """Its commands gather in `orders`. `first` is the frame that its session starts with."""

    def __init__(self, wire: Wire, offer: Offer, lookahead: int) -> None:
        self.wire, self._offer, self.lookahead = wire, offer, lookahead
        self.orders: deque[Order] = deque()
        self.decided = self.first = self.number = self.late = 0
        self._open: set[int] = set()
        self._sample = self._next_id = 0

    def take(self, message: Message) -> None:
        if message.kind == "decided":
            self.decided = message.count("frames", self.decided)
        elif message.kind in ("open", "move", "close"):
            self.orders.append(self._checked(message))
        elif message.kind != "idle":
            raise ValueError(f"a host sends no {message.kind!r} message")

    def _checked(self, message: Message) -> Order:
        action, offer = message.kind, self._offer
        id = message.count("id", self._next_id * (action == "open"), MOST_IDS - 1)
        self._sample = message.count("sample", self._sample)
        if len(self.orders) >= _MOST_WAITING:
            raise ValueError(f"over {_MOST_WAITING} commands are waiting for a decided message")
        if action == "open":
            self._open.add(id)
            self._next_id = id + 1
        if id not in self._open:
            raise ValueError(f"channel {id} is not open")
        if len(self._open) > offer.channels:
            raise ValueError(f"there are only {offer.channels} channels")
        if action == "close":
            self._open.remove(id)
            return Order(action, id, self._sample)
        if (size := message.count("size")) not in offer.sizes:
            raise ValueError(f"no channel has the size {size}")
        bin = message.count("bin", -offer.block // 2, offer.block // 2)
        return Order(
            action, id, self._sample, bin, size, message.number("noise", 0, 1e30, absent=0)
        )


class Door:
    """`host` is the one that has begun and not left. `changed` is set at each of its messages."""

    def __init__(self, listener: Listener, offer: Offer, say: Callable[[str], None]) -> None:
        self._listener, self.offer, self._say = listener, offer, say
        self.host: Host | None = None
        self.greeting = ""
        self.changed = threading.Event()
        self.sent_bytes = 0  # to the hosts that have left
        self._taken, self._callers = threading.Lock(), threading.BoundedSemaphore(_MOST_CALLERS)
        self._wires: set[Wire] = set()

    def open(self) -> None:
        self._say(self.greeting)
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self, patience: float = 0) -> None:
        """After a host has had so many seconds to hang up."""
        with suppress(OSError):
            self._listener.socket.shutdown(socket.SHUT_RDWR)
        self._listener.socket.close()
        if host := self.host:
            host.wire.is_cut.wait(patience)
        for wire in [*self._wires]:
            wire.cut()
        with self._taken:
            pass

    def _accept(self) -> None:
        with suppress(OSError):
            while self._callers.acquire():
                connection, (name, *_) = self._listener.socket.accept()
                threading.Thread(target=self._serve, args=(connection, name), daemon=True).start()

    def _serve(self, connection: socket.socket, name: str) -> None:
        self._wires.add(wire := Wire(connection, MOST_FROM_HOST))
        refusal = None
        try:
            self._admit(wire)
            try:
                self._follow(wire, name)
            finally:
                self.host, self.sent_bytes = None, self.sent_bytes + wire.sent
                self._taken.release()
                self.changed.set()
        except ValueError as error:
            self._say(f"Refused {name}: {(refusal := error)}.")
        except Refused as error:
            self._say(f"The host at {name} refused: {error}.")
        except ConnectionError:
            pass
        finally:
            wire.close(refusal)
            self._wires.remove(wire)
            self._callers.release()

    def _admit(self, wire: Wire) -> None:
        (timer := threading.Timer(SILENT_SECONDS, wire.cut)).start()
        try:
            call = wire.receive().expect("connect")
        finally:
            timer.cancel()
        call.count("version", VERSION, VERSION)
        token, given = self._listener.token, ascii(call.fields.get("token"))
        if token and not secrets.compare_digest(given, ascii(token)):
            raise ValueError(f"the host needs this converter's token in {TOKEN_VARIABLE}")
        if not self._taken.acquire(timeout=1):  # one that has just left may still have it
            raise ValueError("it serves one host at a time, and has one")

    def _follow(self, wire: Wire, name: str) -> None:
        wire.send("hello", b"", **self.offer.fields())
        wire.keep_alive()
        while (message := wire.receive()).kind == "idle":
            pass
        most = 2 * MAX_HELD_SAMPLES // self.offer.plan.frame_samples
        self.host = host = Host(
            wire, self.offer, message.expect("begin").count("lookahead", 0, most)
        )
        self._say(f"Serving the host at {name}.")
        while True:
            self.changed.set()
            host.take(wire.receive())
