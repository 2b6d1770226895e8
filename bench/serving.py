"""What the page costs a radio, and how quick it is with many bands."""

from __future__ import annotations

import os
import shutil
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Protocol

import numpy as np
from gnuradio.dawc import open_bands
from large_folder import EMITTERS, large_folder
from measuring import from_tests, heading, row, seconds, spread
from unattended import RATE, busy_tile, usage

_WATCHED_SECONDS, _ROUNDS = 15, 3
_MANY, _HOURS = 100_000, 8
_STUCK_VISITORS = 100
_TIMED = """
with (dawc) {
  const began = performance.now();
  %s;
  for (const part of ["items", "map", "list"]) renewNow(part);
  element("map").getContext("2d").getImageData(0, 0, 1, 1); // which waits for the drawing
  return performance.now() - began;
}
"""
_ACTIONS = {
    "draw them all, and the emitters": "showTab('emitters'); element('whole').click()",
    "list them all": "showTab('bands')",
    "sort by SNR": "shownTable().sort('snr', -1)",
    "filter": "element('snr').value = 15; element('filters').oninput()",
}
_RESET = "element('filters').reset(); element('filters').oninput(); shownTable().sort('start', 1)"


class _Served(Protocol):
    address: tuple[str, int]
    server_pid: int
    url: str


@contextmanager
def _stuck_visitors(served: _Served) -> Iterator[None]:
    """They ask for the whole waterfall and its latest lines again and again, and read nothing."""
    ask = b"GET /api/%s HTTP/1.1\r\nHost: localhost\r\n\r\n"
    with ExitStack() as stack:
        for _ in range(_STUCK_VISITORS):
            visitor = stack.enter_context(socket.create_connection(served.address))
            visitor.sendall((ask % b"waterfall" + ask % b"news") * 20)
        yield


@contextmanager
def _frozen(served: _Served) -> Iterator[None]:
    os.kill(served.server_pid, signal.SIGSTOP)
    yield
    os.kill(served.server_pid, signal.SIGCONT)


def serving_cost(scratch: Path) -> None:
    heading("the page", "`dawc sense`", "its server", "samples dropped")
    browsing, played = from_tests("browsing"), scratch / "busy.cf32"
    (np.fromfile(busy_tile(scratch), "i1") / np.float32(1000)).astype("f4").tofile(played)
    radio = "--device", f"file={played},rate={10 * RATE},freq=433e6,repeat=true", "--compact"

    @contextmanager
    def watching(served: _Served) -> Iterator[None]:
        with browsing.open_browser() as browser:
            browsing.Page(browser, served.url)
            yield

    visits = {
        "is not served": None,
        "has no visitor": nullcontext,
        "is open in Chromium": watching,
        f"has {_STUCK_VISITORS} visitors who ask and never read": _stuck_visitors,
        "has a server that is frozen": _frozen,
    }
    for name, visit in visits.items():
        shares, drops, out = [], 0, scratch / "served"
        for _ in range(_ROUNDS):
            with browsing.serving("sense", *radio, "-o", out, at=0 if visit else None) as served:
                time.sleep(3)
                pids = [served.process.pid, *([served.server_pid] if visit else [])]
                with (visit or nullcontext)(served):
                    before = [usage(pid)[0] for pid in pids]
                    time.sleep(_WATCHED_SECONDS)
                    spent = [usage(pid)[0] - then for pid, then in zip(pids, before)]
            shares.append([100 * each / _WATCHED_SECONDS for each in spent])
            drops += any("dropped" in each for each in open_bands(out).report["warnings"])
            shutil.rmtree(out)
        cells = [spread(each, "%") for each in zip(*shares)]
        row(name, *cells, *[""] * (not visit), f"in {drops} of {_ROUNDS} runs")


def crowded_page(scratch: Path) -> None:
    heading(f"with {_MANY:,} bands of {EMITTERS} emitters", "takes")
    browsing, folder = from_tests("browsing"), large_folder(scratch, _MANY, _HOURS)
    with browsing.serving("view", folder) as served, browsing.open_browser() as browser:
        spent, memory = usage(served.process.pid)
        row("start the server", f"{spent:.1f} s of processor time, and {memory:.0f} MiB")
        loads = [seconds(lambda: browsing.Page(browser, served.url)) for _ in range(5)]
        row("open the page", spread(loads, " s"))
        for name, action in _ACTIONS.items():
            times = []
            for _ in range(5):
                browser.execute_script(_TIMED % _RESET)
                times.append(browser.execute_script(_TIMED % action))
            row(name, spread(times, " ms"))
    shutil.rmtree(folder)
