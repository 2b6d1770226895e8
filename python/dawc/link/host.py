"""The host's end of the link: it calls the converter, reads it, and sends it commands."""

from __future__ import annotations

import math
import os
import socket
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ..basics.address import LOOPBACK, Address
from ..basics.checks import positive
from ..basics.doubts import Doubt
from ..basics.units import with_prefix
from ..basics.wording import counted
from ..blocks.event_sink import Event
from ..blocks.source_base import SensedInput
from ..captures.recording import Capture, Recording
from .allocation import Allocator
from .channels import Channels, Findings
from .offer import Offer
from .sensing import Sensing
from .wire import LAST, MOST_FROM_CONVERTER, TOKEN_VARIABLE, VERSION, Message, Refused, Wire

_CALL_SECONDS, _PARTING_SECONDS, _RETRY_SECONDS = 5, 5, 0.5
_MOST_UNSETTLED = 1 << 28  # input samples by which the clock may trail the sensing channels
_MOST_WARNINGS = 20  # of the converter's


class _Session:
    """One connection. `lead` is the detector's count of input samples less the converter's."""

    def __init__(self, wire: Wire, offer: Offer, start: int, lead: int) -> None:
        self.wire, self.start, self.lead = wire, start, lead
        self.allocator, self.findings = Allocator(offer), Findings()
        self.late, self.has_sent_last = 0, False


class Link(SensedInput):
    """It calls at once, for the converter's `offer`. From `begin` on, a thread fills `sensing`
    and `channels`. With `reconnect` they go on across a lost link, or a radio's converter's end."""

    def __init__(
        self, address: Address, reconnect: bool = False, duration: float | None = None
    ) -> None:
        self._address = address.host or LOOPBACK, address.port or 0
        self.name, self._reconnects = "the converter at {}:{}".format(*self._address), reconnect
        most = math.inf if duration is None else positive("duration", duration)
        while True:
            try:
                self._wire, self.offer = self._call()
                break
            except ConnectionError:
                if not reconnect:
                    raise
                time.sleep(_RETRY_SECONDS)
        rate, length = self.offer.plan.sample_rate, self.offer.length
        wanted = min(most * rate, math.inf if length is None else length)
        self.recording = Recording(
            "{}:{}".format(*self._address),
            rate,
            (Capture(0, self.offer.center_frequency),),
            round(wanted) if math.isfinite(wanted) else None,
            file_length=length,
        )
        self.sensing, self.channels = Sensing(self.offer.plan, most * rate), Channels(self.offer)
        self._session: _Session | None = None
        self._late = self._joined = self._left_out = self._earlier_bytes = self._returns = 0
        self._loss: str | None = None  # while it is away
        self._said: list[str] = []
        self._thread: threading.Thread | None = None
        self.shown_center = self.offer.center_frequency

    @property
    def center(self) -> float:
        return self.shown_center

    def _call(self) -> tuple[Wire, Offer]:
        try:
            wire = Wire(socket.create_connection(self._address, _CALL_SECONDS), MOST_FROM_CONVERTER)
        except OSError as error:
            raise ConnectionError(f"cannot reach {self.name}: {error.strerror or error}") from None
        try:
            wire.send("connect", version=VERSION, token=os.environ.get(TOKEN_VARIABLE, "").strip())
            offer = Offer.of(wire.receive().expect("hello"))
        except (ConnectionError, Refused, ValueError) as error:
            raise self._ended(wire, error) from None
        wire.keep_alive()
        return wire, offer

    def _ended(self, wire: Wire, error: Exception) -> Exception:
        wire.close(error if isinstance(error, ValueError) else None)
        if isinstance(error, ConnectionError):
            return ConnectionError(f"lost {self.name}: {error}")
        if isinstance(error, Refused):
            return Refused(f"{self.name} refused: {error}")
        return RuntimeError(f"{self.name} broke the protocol: {error}")

    def begin(self, lookahead: int) -> None:
        """`lookahead` is the frames that the detector needs to hear past one that it decides."""
        self._lookahead = lookahead
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """At once. `finish` first fetches the channels of all that was heard."""
        self.finish()
        self._wire.cut()
        if not self._thread:
            self._wire.close()

    def _run(self) -> None:
        try:
            while self._serve() and self._call_again():
                self._returns, self._loss = self._returns + 1, None
        except Exception as error:
            self.error = error
        finally:
            self.sensing.finish()
            self.channels.finish()

    def _serve(self) -> bool:
        """One session. Returns whether to wait for another."""
        try:
            self._wire.send("begin", lookahead=self._lookahead)
            self._read()
            self._loss = f"{self.name} has stopped"
            return self.sensing.end is None
        except (ConnectionError, Refused, ValueError) as cause:
            error = self._ended(self._wire, cause)
            if not (self._finishing or self._reconnects and isinstance(error, ConnectionError)):
                raise error from None
            self._loss = str(error)
            return self.sensing.end is None
        finally:
            self._wire.close()
            self.channels.leave()

    def _call_again(self) -> bool:
        if self._session and not self._session.has_sent_last:
            self.sensing.flush(self._lookahead)
        self._session = None
        while not self._finishing:
            # A converter that has not yet noticed the loss refuses a second host.
            with suppress(ConnectionError, Refused):
                wire, offer = self._call()
                if offer._replace(center_frequency=self.offer.center_frequency) != self.offer:
                    wire.close()
                    raise RuntimeError(f"{self.name} came back with another plan or other limits")
                self._earlier_bytes += self._wire.received
                self._wire = wire
                return True
            time.sleep(_RETRY_SECONDS)
        return False

    def _read(self) -> None:
        sensing, deadline = self.sensing, math.inf
        while time.monotonic() < deadline:
            message = self._wire.receive()
            if self._finishing and deadline == math.inf:
                deadline = time.monotonic() + _PARTING_SECONDS * bool(self._session)
                sensing.finish()
            if message.kind == "warning":
                self._said = [*self._said, message.text("text")][:_MOST_WARNINGS]
            elif message.kind == "idle":
                continue
            elif not self._session:
                start = sensing.join(message.expect("retune"))
                session = _Session(self._wire, self.offer, start, sensing.lead)
                self.channels.join(start, session.findings)
                self._session = session
            elif not self._take(message, self._session):
                return

    def _take(self, message: Message, session: _Session) -> bool:
        """Returns whether more is wanted."""
        sensing, channels, heard = self.sensing, self.channels, self.sensing.heard
        if message.kind in ("clock", "end"):
            sample = message.count("sample", channels.clock, heard)
            late = message.count("late", session.late)
            self._late, session.late = self._late + late - session.late, late
            channels.advance(min(sample, LAST if sensing.end is None else sensing.end))
            if message.kind == "end" and not self._outlives_an_end:
                sensing.finish()
            return message.kind == "clock" and (sensing.end is None or sample < sensing.end)
        if message.kind == "sensing":
            self._take_sensing(message, session)
        elif message.kind == "retune":
            sensing.retune(message)
        elif message.kind == "tuning":
            channels.tune(message, heard)
        elif message.kind == "closed":
            channels.close(message, heard)
        else:
            channels.take(message.expect("samples"), heard)
        return True

    @property
    def _outlives_an_end(self) -> bool:
        return self._reconnects and self.offer.length is None

    def _take_sensing(self, message: Message, session: _Session) -> None:
        if session.has_sent_last:
            raise ValueError("no sensing message may follow the last")
        if self.sensing.heard - self.channels.clock > _MOST_UNSETTLED:
            raise ValueError(f"the clock trails the sensing channels by over {_MOST_UNSETTLED}")
        self.sensing.take(message)
        session.has_sent_last = message.is_set("last")
        if session.has_sent_last and self._outlives_an_end and self.sensing.end is None:
            self.sensing.flush(self._lookahead)
        elif session.has_sent_last:
            self.sensing.finish()

    def decide(
        self, frames: int, events: Sequence[Event], floors: Sequence[tuple[int, np.ndarray]]
    ) -> None:
        """From the detector's thread, by its count: its results up to so many frames in all."""
        if not (session := self._session):
            return
        lead, allocator = session.lead, session.allocator
        session.findings.floors.extend(
            (at - lead, f) for at, f in floors if at - lead >= session.start
        )
        ours = [event.copy() for event in events if event["sample"] - lead >= session.start]
        for event in ours:
            event["sample"] -= lead
            event["onset"] -= lead
        joined, left_out = allocator.joined, allocator.left_out
        for command in allocator.follow(ours):
            session.findings.note(command)
            place = {"bin": command.bin, "size": command.size, "noise": command.event["noise"]}
            fields = place if command.action != "close" else {}
            session.wire.send(command.action, b"", id=command.id, sample=command.sample, **fields)
        self._joined += allocator.joined - joined
        self._left_out += allocator.left_out - left_out
        if (decided := frames - lead // self.offer.plan.frame_samples) > 0:
            session.wire.send("decided", frames=min(decided, LAST))

    @property
    def received_bytes(self) -> int:
        return self._earlier_bytes + self._wire.received

    def warnings(self) -> list[Doubt]:
        """The converter's own, of its input."""
        return [
            Doubt(f"far {at}", f"the converter says: {words}")
            for at, words in enumerate(self._said)
        ]

    def troubles(self) -> list[Doubt]:
        few = f"the converter has {counted(self.offer.channels, 'channel')}, so "
        lost = with_prefix(self.sensing.lost_frames * self.offer.plan.frame_duration, "s")
        counts = {
            "late": (
                self._late,
                f"{counted(self._late, 'command')} came late, so bands may be "
                "missing or cut short; the converter needs a longer --delay-line",
            ),
            "joined": (self._joined, f"{few}{self._joined} detections shared one with a neighbour"),
            "left out": (
                self._left_out,
                f"{few}{counted(self._left_out, 'weaker detection')} "
                "had none for some or all of the time",
            ),
            "frames": (
                self.sensing.lost_frames,
                f"the converter lost {lost} of its sensing channels",
            ),
            "samples": (
                self.channels.lost_samples,
                "the converter lost "
                f"{counted(self.channels.lost_samples, 'sample')} of its channels; zeros stand in",
            ),
            "away": (self._loss and self.sensing.end is None, f"{self._loss}; waiting for it"),
            "back": (self._returns, f"{self.name} came back {counted(self._returns, 'time')}"),
        }
        return [Doubt(f"link {key}", words) for key, (count, words) in counts.items() if count]
