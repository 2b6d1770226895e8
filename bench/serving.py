"""What the page costs a radio, and how quick it is with many bands."""

from __future__ import annotations

import json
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
from gnuradio.dawc.recordings.band_files import band_name
from gnuradio.dawc.recordings.dates import iso_time
from gnuradio.dawc.recordings.folder import REPORT, read_report
from measuring import from_tests, heading, row, seconds, sense, spread
from unattended import RATE, busy_tile, usage

_WATCHED_SECONDS, _ROUNDS = 15, 3
_MANY, _EMITTERS, _HOURS = 100_000, 200, 8
_STUCK_VISITORS = 100
_TIMED = """
const began = performance.now();
%s;
for (const job of [drawMap, drawList]) job();
element("map").getContext("2d").getImageData(0, 0, 1, 1); // which waits for the drawing
return performance.now() - began;
"""
_ACTIONS = {
    "draw them all, and the emitters": "showTab('emitters'); showAll()",
    "list them all": "showTab('bands')",
    "sort by SNR": "bandTable.sortBy = 'id'; bandTable.sort('snr')",
    "sort by signal": "bandTable.sortBy = 'id'; bandTable.sort('signal')",
    "filter": "filters.snr = 15; refilter(); filters.snr = -Infinity",
    "go to the list's end": "stepList(Infinity)",
}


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
            drops += any("dropped" in each for each in read_report(out / REPORT)["warnings"])
            shutil.rmtree(out)
        cells = [spread(each, "%") for each in zip(*shares)]
        row(name, *cells, *[""] * (not visit), f"in {drops} of {_ROUNDS} runs")


def _many(scratch: Path) -> Path:
    """A sensed folder, whose report lists its bands again and again over a night."""
    options = "--rate", RATE, "--center", "433M", "--compact"
    sense(folder := scratch / "night", busy_tile(scratch), *options)
    report, rng = read_report(folder / REPORT), np.random.default_rng(0)
    models, duration = report["bands"], 3600.0 * _HOURS
    report.update({"bands": [], "emitters": [], "duration": duration})
    report["length"] = round(duration * RATE)
    places = 433e6 + rng.uniform(-4.5e5, 4.5e5, _EMITTERS)
    for id, start in enumerate(np.sort(rng.uniform(0, duration - 1, _MANY)).tolist()):
        emitter = int(rng.integers(_EMITTERS))
        band, hertz = models[emitter % len(models)].copy(), float(places[emitter])
        for suffix in ".sigmf-meta", ".sigmf-data":
            names = band["file"], band_name(id + len(models))
            os.link(*((folder / name).with_suffix(suffix) for name in names))
        band.update({"id": id, "start": start, "end": start + 0.02, "emitter": emitter})
        band.update({"frequency": hertz, "low": hertz - 15e3, "high": hertz + 15e3})
        band.update({"datetime": iso_time(1.8e9 + start), "snr_db": round(rng.uniform(5, 40), 1)})
        report["bands"].append(band | {"file": names[1]})
    (folder / REPORT).write_text(json.dumps(report))
    return folder


def crowded_page(scratch: Path) -> None:
    heading(f"with {_MANY:,} bands of {_EMITTERS} emitters", "takes")
    browsing, folder = from_tests("browsing"), _many(scratch)
    with browsing.serving("view", folder) as served, browsing.open_browser() as browser:
        spent, memory = usage(served.process.pid)
        row("start the server", f"{spent:.1f} s of processor time, and {memory:.0f} MiB")
        loads = [seconds(lambda: browsing.Page(browser, served.url)) for _ in range(5)]
        row("open the page", spread(loads, " s"))
        for name, action in _ACTIONS.items():
            times = []
            for _ in range(5):
                browser.execute_script("refilter(); bandTable.sort('start')")
                times.append(browser.execute_script(_TIMED % action))
            row(name, spread(times, " ms"))
    shutil.rmtree(folder)
