"""The child process: it opens the radio and feeds the ring.

It sends JSON lines on a socket: the tuning or a failure, then tags, then perhaps the end. One
byte from the parent starts the radio, and the socket's closing stops it.
"""

from __future__ import annotations

import fcntl
import json
import os
import select
import signal
import socket
import threading
from typing import Any

from gnuradio import gr

from .device import Device
from .feeder import ring_feeder
from .ring import Ring

_BACKLOG_SECONDS = 2
_SMALLEST_RING, _LARGEST_RING = 1 << 20, 1 << 25  # samples
_SHUTDOWN_SECONDS = 0.5


def main(encoded: str) -> None:
    request = json.loads(encoded)
    link = socket.socket(fileno=request["link"])
    for number in signal.SIGINT, signal.SIGTERM:  # the parent decides when to stop
        signal.signal(number, signal.SIG_IGN)

    def send(message: dict[str, Any]) -> None:
        link.sendall(json.dumps(message).encode() + b"\n")

    device = Device(request["arguments"])
    _die_with_parent(link, True)
    try:
        source = _open(device, request["rate"])
        tuning = _tune(source, device, request["rate"], request["center"], request["gain"])
        capacity = min(max(int(_BACKLOG_SECONDS * tuning["rate"]), _SMALLEST_RING), _LARGEST_RING)
        ring = Ring(request["memory"], capacity)
    except Exception as error:
        send({"failed": str(error)})
        return
    _die_with_parent(link, False)
    send({**tuning, "capacity": capacity})

    graph = gr.top_block()
    feeder = ring_feeder(ring, send, tuning["rate"], tuning["center"], device.is_live)
    source.set_min_output_buffer(device.buffer_items(tuning["rate"]))
    graph.connect(source, feeder)

    def run() -> None:
        try:
            graph.start()
            graph.wait()
            send({"ended": str(feeder.error or "")})
        except Exception as error:
            send({"ended": str(error)})

    runner = threading.Thread(target=run, daemon=True)
    try:
        if link.recv(1):
            runner.start()
            link.recv(1)
    finally:
        # A driver may never return from work(). The alarm ends the process even then.
        signal.setitimer(signal.ITIMER_REAL, _SHUTDOWN_SECONDS)
        graph.stop()
        if runner.is_alive():
            runner.join()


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


def _open(device: Device, rate: float | None) -> Any:
    try:
        import osmosdr
    except ImportError as error:
        raise RuntimeError(f"gr-osmosdr is needed and does not load ({error})") from None
    source = osmosdr.source(device.completed(rate))
    # Some versions answer a failure with no channels and a stream of zeros.
    if (channels := source.get_num_channels()) != 1:
        raise RuntimeError(f"it offers {channels} channels, and exactly one is needed")
    return source


def _tune(
    source: Any, device: Device, rate: float | None, center: float | None, gain: float | None
) -> dict[str, Any]:
    """Apply the settings, and return them as the radio reports them."""
    if device.is_rtl_tcp and not all(0 <= value < 2**32 for value in (rate or 0, center or 0)):
        raise RuntimeError("rtl_tcp takes a --rate and --center from 0 to 4.29 GHz only")
    if rate is not None:
        source.set_sample_rate(rate)
    if not source.get_sample_rate() > 0:
        raise RuntimeError("it refused that --rate" if rate else "it has no rate; give --rate")
    if center is not None:
        source.set_center_freq(center)
    if center is None or not device.is_file:  # a file ignores tuning, so the option stands
        asked, center = center, source.get_center_freq()
        if asked and not center:
            raise RuntimeError("it cannot tune to that --center")
        center = center or asked
    return {"rate": source.get_sample_rate(), "center": center, "gain": _gain(source, device, gain)}


def _gain(source: Any, device: Device, gain: float | None) -> float | None:
    """Set the gain and return it, or None if it is automatic."""
    if gain is None:
        return None if source.set_gain_mode(True) else source.get_gain()
    source.set_gain_mode(False)
    source.set_gain(gain)
    # rtl_tcp sends its tuner's nearest step, but always reports 0.
    return source.get_gain_range().clip(gain) if device.is_rtl_tcp else source.get_gain()
