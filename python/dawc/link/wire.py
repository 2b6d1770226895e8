"""Messages on a TCP connection: two lengths, a JSON header, and integer samples."""

from __future__ import annotations

import json
import math
import socket
import struct
import threading
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..basics.checks import between, whole
from ..basics.jsonfile import JsonObject, parse_json_object
from ..basics.wording import printable
from ..folder.coding import DTYPES, for_whole_band, measure

VERSION = 1
TOKEN_VARIABLE = "DAWC_TOKEN"
MOST_FROM_HOST, MOST_FROM_CONVERTER = 1 << 12, 1 << 25  # bytes in a message
LAST = 2**53  # the highest count, which any JSON reader holds exactly
IDLE_SECONDS, SILENT_SECONDS = 1, 15
_LENGTHS = struct.Struct("<II")
_DATATYPES = {8: "ci8", 16: "ci16_le"}


class Refused(RuntimeError):
    """The other end has said why it will not go on."""


class Message(NamedTuple):
    """Its readers raise ValueError for what the protocol does not allow."""

    fields: JsonObject
    payload: bytes

    @property
    def kind(self) -> str:
        return str(self.fields.get("type"))[:40]

    def expect(self, kind: str) -> Message:
        if self.kind != kind:
            raise ValueError(f"a {kind} message must come here, not {self.kind!r}")
        return self

    def count(self, key: str, low: int = 0, high: int = LAST) -> int:
        return whole(f"{key} in a {self.kind} message", self.fields.get(key), low, high)

    def number(self, key: str, low: float, high: float, absent: float | None = None) -> float:
        if (value := self.fields.get(key)) is None and absent is not None:
            return absent
        return between(f"{key} in a {self.kind} message", value, low, high)

    def is_set(self, key: str) -> bool:
        return self.fields.get(key) is True

    def text(self, key: str) -> str:
        return printable(str(self.fields.get(key))[:400])

    def samples(self, width: int = 1) -> np.ndarray:
        """A multiple of `width` of them."""
        bits = self.count("bits", 8, 16)
        if bits not in _DATATYPES or len(self.payload) % (width * bits // 4):
            raise ValueError(f"a {self.kind} message must hold whole samples of 8 or 16 bits")
        parts = np.frombuffer(self.payload, DTYPES[_DATATYPES[bits]])
        scale = np.float32(self.number("scale", 0, 1e12))
        return np.multiply(parts, scale, dtype=np.float32).view(np.complex64)


class Wire:
    """Any thread may send, and one receives. A lost link is a ConnectionError to that one."""

    def __init__(self, connection: socket.socket, most_bytes: int) -> None:
        connection.settimeout(None)  # a send waits for as long as the other end is heard from
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        patience = struct.pack("ll", SILENT_SECONDS, 0)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, patience)
        self._socket, self._file = connection, connection.makefile("rb")
        self._most_bytes, self._sending = most_bytes, threading.Lock()
        self.is_cut = threading.Event()
        self.sent = self.received = 0  # bytes

    def keep_alive(self) -> None:
        def beat() -> None:
            while not self.is_cut.wait(IDLE_SECONDS):
                self.send("idle")

        threading.Thread(target=beat, daemon=True).start()

    def send(self, kind: str, payload: bytes = b"", **fields: object) -> None:
        """A failure is left for the receiving thread to find."""
        header = json.dumps({"type": kind, **fields}, separators=(",", ":")).encode()
        content = _LENGTHS.pack(len(header), len(payload)) + header + payload
        with self._sending, suppress(OSError):
            self._socket.sendall(content)
            self.sent += len(content)

    def send_samples(self, kind: str, values: np.ndarray, noise: float, **fields: object) -> None:
        """In 8 bits if rounding then stays well under `noise`, a power; else in 16."""
        coding = for_whole_band(measure([values.ravel()]), noise, lambda: True)
        payload = coding.encode(values.ravel()).tobytes()
        self.send(kind, payload, bits=4 * coding.sample_bytes, scale=coding.scale, **fields)

    def receive(self) -> Message:
        sizes = _LENGTHS.unpack(self._read(_LENGTHS.size))
        if sum(sizes) > self._most_bytes:
            raise ValueError(
                f"a message of {sum(sizes)} bytes is over the limit of {self._most_bytes}, "
                "or this is another protocol"
            )
        header, payload = map(self._read, sizes)
        message = Message(parse_json_object(header, "a message's header"), payload)
        if message.kind == "refusal":
            raise Refused(message.text("reason"))
        return message

    def _read(self, count: int) -> bytes:
        try:
            content = self._file.read(count) or b""
        except OSError as error:
            raise ConnectionError(error.strerror) from None
        if len(content) < count:
            raise ConnectionError(f"it hung up, or said nothing for {SILENT_SECONDS} s")
        self.received += count
        return content

    def cut(self) -> None:
        """From any thread. It ends a send or a receive that is waiting."""
        self.is_cut.set()
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self, refusal: object = None) -> None:
        """From the receiving thread."""
        if refusal is not None:
            (timer := threading.Timer(1, self.cut)).start()
            self.send("refusal", reason=str(refusal)[:400])
            with suppress(OSError):
                self._socket.shutdown(socket.SHUT_WR)
                # Bytes left unread would reset the connection before the refusal was seen.
                deadline = time.monotonic() + 1
                while self._socket.recv(1 << 16) and time.monotonic() < deadline:
                    pass
            timer.cancel()
        self.cut()
        self._file.close()
        self._socket.close()


def or_null(value: float) -> float | None:
    return None if math.isnan(value) else value
