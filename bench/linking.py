"""What a link to a converter carries and costs, and the delay line that its round trip needs."""

from __future__ import annotations

import os
import queue
import re
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.air import Air
from gnuradio.dawc.simulation.radio import Radio
from measuring import heading, row

_RATE, _SECONDS, _LOOP_SECONDS = 2.4e6, 20, 4
_COMMAND = [sys.executable, "-m", "gnuradio.dawc"]


def _delayed(source: socket.socket, sink: socket.socket, delay: float) -> None:
    held: queue.Queue[tuple[float, bytes]] = queue.Queue()

    def deliver() -> None:
        with suppress(OSError):
            for due, content in iter(held.get, (0, b"")):
                time.sleep(max(due - time.monotonic(), 0))
                sink.sendall(content)
            sink.shutdown(socket.SHUT_WR)

    threading.Thread(target=deliver, daemon=True).start()
    with suppress(OSError):
        while content := source.recv(1 << 20):
            held.put((time.monotonic() + delay, content))
    held.put((0, b""))


def _linked(capture: Path, rate: float, round_trip: float) -> tuple[str, float, float]:
    """What the converter said, and the processor seconds of the converter and the host."""
    radio = "--device", f"file={capture},repeat=true", "--rate", str(rate), "--center", "434M"
    words = [*_COMMAND, "converter", *radio, "--duration", str(_SECONDS), "--listen", "0"]
    far = subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    assert far.stdout
    port = next(line for line in far.stdout if "--converter" in line).split(":")[-1]
    with socket.create_server(("127.0.0.1", 0)) as server:
        words = [*_COMMAND, "sense", "--converter", str(server.getsockname()[1]), "--compact"]
        words += "--overwrite", "-o", str(capture.with_suffix(""))
        host = subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        ends = server.accept()[0], socket.create_connection(("127.0.0.1", int(port)))
    for pair in ends, ends[::-1]:
        threading.Thread(target=_delayed, args=(*pair, round_trip / 2), daemon=True).start()
    said = far.stdout.read()
    far_time, host_time = (sum(os.wait4(each.pid, 0)[2][:2]) for each in (far, host))
    return said, far_time, host_time


def link(scratch: Path) -> None:
    """A converter at a radio that plays a simulated scene, and a host behind a slow link."""
    heading(
        "50 ms packets a second",
        "round trip",
        "bytes, of rtl_tcp's",
        "converter",
        "host",
        "delay line needed",
    )
    for bursts, round_trip in (0, 0.02), (10, 0.02), (10, 0.2):
        air = Air(rng := np.random.default_rng(1), _RATE, _LOOP_SECONDS)
        for _ in range(bursts * _LOOP_SECONDS):
            air.send(keying.fsk(rng, 10e3, 3, 0.05), rng.uniform(10, 30))
        Radio(bits=8, clip=30).hear(air).samples.tofile(capture := scratch / "air.cf32")
        said, *times = _linked(capture, _RATE, round_trip)
        share, needed = (re.findall(each, said) for each in (r"[\d.]+%", r"needed (\S+ s)"))
        cores = [f"{seconds / _SECONDS:.0%} of a core" for seconds in times]
        row(str(bursts), f"{1e3 * round_trip:g} ms", share[0], *cores, "".join(needed))
