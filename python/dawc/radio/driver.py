"""The child process: it opens the radio and feeds the ring.

It sends JSON lines on a socket: the tuning or a failure, then tags, then perhaps the end. One
byte from the parent starts the radio, a line adjusts it, and the socket's closing stops it.
"""

from __future__ import annotations

import fcntl
import json
import os
import re
import select
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from gnuradio import gr

from ..captures.settings import Adjustment
from .device import Device
from .driver_log import printed_so_far
from .feeder import ring_feeder
from .gain import set_gain
from .messages import Message, Request
from .pluto import pluto_source
from .ring import Ring
from .rtl_tcp import rtl_tcp_source
from .steering import Steering
from .tuning import range_doubt, retune, tune
from .usrp import usrp_source

if TYPE_CHECKING:
    import osmosdr

_BACKLOG_SECONDS = 2
_SMALLEST_RING, _LARGEST_RING = 1 << 20, 1 << 25  # samples
_SHUTDOWN_SECONDS = 0.5
_WATCH_SECONDS = 0.1
_RETUNE_MARGIN_SECONDS = 0.25  # a retune by hand is rare, so it can wait longer than a scan's


def main(encoded: str) -> None:
    request: Request = json.loads(encoded)
    link = socket.socket(fileno=request["link"])
    for number in signal.SIGINT, signal.SIGTERM:  # the parent decides when to stop
        signal.signal(number, signal.SIG_IGN)

    sending = threading.Lock()

    def send(message: Message) -> None:
        with sending:
            link.sendall(json.dumps(message).encode() + b"\n")

    device, settings = Device(request["arguments"]).with_short_buffers(), request["settings"]
    _die_with_parent(link, True)
    try:
        source = _open(device, settings["rate"], bool(settings["scan"]))
        tuning = tune(source, device, settings)
        capacity = min(max(int(_BACKLOG_SECONDS * tuning["rate"]), _SMALLEST_RING), _LARGEST_RING)
        ring = Ring(request["memory"], capacity)
    except Exception as error:
        send({"failed": str(error)})
        return
    _die_with_parent(link, False)
    send({"tuning": tuning, "capacity": capacity})

    graph = gr.top_block()
    given, steering = settings["settle"], None
    settle = device.settling_time(tuning["rate"]) if given is None else given
    if scan := settings["scan"]:
        steering = Steering(source, scan, tuning, settings["clock_ratio"], settle)
    guard = device.first_guard(settle if scan else given)
    feeder = ring_feeder(ring, send, tuning, settings["clock_ratio"], device, guard, steering)
    source.set_min_output_buffer(device.buffer_items(tuning["rate"]))
    graph.connect(source, feeder)

    def run() -> None:
        try:
            graph.start()
            graph.wait()
            feeder.flush()
            send({"ended": str(feeder.error or "")})
        except Exception as error:
            send({"ended": str(error)})

    def adjust(change: Adjustment) -> Message:
        try:
            if "center" in change:
                wanted = round(change["center"] / settings["clock_ratio"])
                # One that was started outside its driver's range is some other radio.
                if (doubt := range_doubt(source, wanted)) and not tuning["doubts"]:
                    return {"refused": doubt}
                with feeder.retuning(source.get_center_freq, settle + _RETUNE_MARGIN_SECONDS):
                    change["center"] = retune(source, device, wanted) * settings["clock_ratio"]
            if "gain" in change:
                set_gain(source, device, change["gain"], {})
        except (RuntimeError, OSError) as error:
            return {"refused": str(error)}
        return {"adjusted": change}

    runner = threading.Thread(target=run, daemon=True)
    try:
        if device.is_rtl_tcp:  # it streams already, and only prompt reading can date that
            runner.start()
        if link.recv(1):
            feeder.has_reader = True
            if not device.is_rtl_tcp:
                runner.start()
            for change in _adjustments(link, lambda: feeder.flush(only_if_silent=True)):
                send(adjust(change))
    finally:
        # A driver may never return from work(). The alarm ends the process even then.
        signal.setitimer(signal.ITIMER_REAL, _SHUTDOWN_SECONDS)
        graph.stop()
        if runner.is_alive():
            runner.join()


def _adjustments(link: socket.socket, meanwhile: Callable[[], None]) -> Iterator[Adjustment]:
    """Until the link closes."""
    poll = select.poll()
    poll.register(link, select.POLLIN)
    with link.makefile("rb", buffering=0) as lines, suppress(ConnectionError):
        while True:
            while not poll.poll(1000 * _WATCH_SECONDS):
                meanwhile()
            if not (line := lines.readline()):
                return
            yield json.loads(line)


def _die_with_parent(link: socket.socket, armed: bool) -> None:
    """Have the kernel end this process when the link closes.

    A driver that hangs while opening holds Python's lock, so no thread could do it.
    """
    fcntl.fcntl(link, fcntl.F_SETOWN, os.getpid())
    flags = fcntl.fcntl(link, fcntl.F_GETFL)
    fcntl.fcntl(link, fcntl.F_SETFL, flags | os.O_ASYNC if armed else flags & ~os.O_ASYNC)
    poll = select.poll()
    poll.register(link, select.POLLIN)
    if poll.poll(0):
        raise SystemExit


def _open(device: Device, rate: float | None, is_scanning: bool) -> osmosdr.source:
    if device.is_rtl_tcp:
        return rtl_tcp_source(device.options)
    if "pluto" in device.options:
        return pluto_source(device.options["pluto"])
    if device.is_usrp and is_scanning:  # gr-osmosdr hides the lock sensor
        return usrp_source(device.options)
    try:
        import osmosdr
    except ImportError as error:
        raise RuntimeError(f"gr-osmosdr is needed and does not load ({error})") from None
    if device.options and not device.is_file:
        # Asked for a driver that it was built without, gr-osmosdr opens the first radio it finds.
        # It lists its drivers only as it opens something, and a file is harmless.
        osmosdr.source(f"file={os.devnull},rate=1e6")
        if listed := re.search(r"built-in source types:(.*)", printed_so_far()):
            device.check_built_in(listed[1].split())
    source = osmosdr.source(device.completed(rate))
    # Some versions answer a failure with no channels and a stream of zeros.
    if (channels := source.get_num_channels()) != 1:
        raise RuntimeError(f"it offers {channels} channels, and exactly one is needed")
    return source
