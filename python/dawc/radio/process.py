"""The parent's hold on the child process that runs the driver."""

from __future__ import annotations

import json
import os
import re
import select
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress

from ..captures.settings import Adjustment
from .device import Device
from .messages import Message, Request
from .ring import Ring
from .settings import Settings

# The child takes this process's import path, not the working directory.
_LAUNCH = (
    f"import sys; sys.path[:] = sys.argv[2:]; from {__package__}.driver import main; "
    "main(sys.argv[1])"
)
_OPEN_SECONDS = 60  # some radios load firmware first
_RTL_TCP_OPEN_SECONDS = 8
_EXIT_SECONDS = 2
_LOG_TAIL_BYTES = 1 << 16
# O is an overflow and D a dropped packet. GNU Radio's line on a USRP's runs on from those marks.
_OVERFLOW_MARKS = re.compile(
    r"^[OD]+(?![a-zA-Z])|\bOVERFLOW\b|overflows occurred|RX buffer overflow", re.MULTILINE
)
_TROUBLE = re.compile(r"error|fail|refused|unreachable|timed out|denied|no such|no route", re.I)


class DriverProcess:
    """An opened radio. `tuning` has what is in force. `cancelled` cuts the opening short."""

    def __init__(
        self, device: Device, settings: Settings, cancelled: threading.Event | None = None
    ) -> None:
        self._early: list[Message] = []  # that came with the tuning
        self.exited = False
        self._unparsed = b""
        self._log_tail = ""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._link, far_end = socket.socketpair()
        self._poll = select.poll()
        self._poll.register(self._link, select.POLLIN)
        with far_end, open(os.memfd_create("dawc-radio"), "r+b") as memory:
            request = Request(
                arguments=device.arguments,
                settings=settings,
                link=far_end.fileno(),
                memory=memory.fileno(),
            )
            self._process = subprocess.Popen(
                [sys.executable, "-c", _LAUNCH, json.dumps(request), *sys.path],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                pass_fds=[request["link"], request["memory"]],
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
            far_end.close()
            try:
                opened = self._wait_until_open(device, cancelled or threading.Event())
                self.tuning = opened["tuning"]
                self.ring = Ring(memory.fileno(), opened["capacity"])
            except BaseException:
                self._process.kill()
                self.close()
                raise

    def _wait_until_open(self, device: Device, cancelled: threading.Event) -> Message:
        allowed = _RTL_TCP_OPEN_SECONDS if device.is_rtl_tcp else _OPEN_SECONDS
        deadline = time.monotonic() + allowed
        cause = f"no answer in {allowed} s; it may be in use"
        while time.monotonic() < deadline and not cancelled.is_set():
            messages = self.receive(0.1)
            if messages and "failed" not in messages[0]:
                self._early = messages[1:]
                return messages[0]
            if messages or self.exited:
                cause = messages[0]["failed"].rstrip(".") if messages else "its driver crashed"
                break
        raise OSError(f"cannot open {device.name}: {self.explained(cause)}")

    def start(self) -> None:
        with suppress(OSError):  # a child that has died is noticed in receive()
            self._link.send(b"s")

    def adjust(self, change: Adjustment) -> None:
        """The answer comes as a message."""
        with suppress(OSError):
            self._link.sendall(json.dumps(change).encode() + b"\n")

    def stop(self) -> None:
        """Ask the child to release the radio and exit."""
        with suppress(OSError):
            self._link.shutdown(socket.SHUT_WR)

    def receive(self, seconds: float) -> list[Message]:
        """Every message sent so far, after waiting up to `seconds` for the first."""
        while not self.exited and self._poll.poll(seconds * 1000):
            try:
                received = self._link.recv(1 << 16)
            except ConnectionError:
                received = b""
            self._unparsed += received
            self.exited, seconds = not received, 0
        *lines, self._unparsed = self._unparsed.split(b"\n")
        messages, self._early = self._early, []
        return messages + [json.loads(line) for line in lines]

    def close(self) -> None:
        self.stop()
        try:
            self._process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self.exited = True
        self._printed()
        self._log.close()
        self._link.close()

    def explained(self, cause: str) -> str:
        """`cause` on one line, with the driver's last words if they tell of trouble."""
        last = self._printed().strip().rpartition("\n")[2]
        return " ".join((f"{cause} ({last})" if _TROUBLE.search(last) else cause).split())

    def overflowed(self) -> bool:
        """Whether the driver printed the marks by which it says that it lost samples."""
        return bool(_OVERFLOW_MARKS.search(self._printed()))

    def _printed(self) -> str:
        if not self._log.closed:
            log = self._log.fileno()
            start = max(os.fstat(log).st_size - _LOG_TAIL_BYTES, 0)
            self._log_tail = os.pread(log, _LOG_TAIL_BYTES, start).decode(errors="replace")
        return self._log_tail
