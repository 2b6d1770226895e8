"""How soon each command starts on a folder of very many bands."""

from __future__ import annotations

import os
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
from gnuradio.dawc.basics.ranges import Range
from gnuradio.dawc.folder.dates import iso_time
from gnuradio.dawc.folder.history.opening import adopt
from gnuradio.dawc.folder.names import REPORT, band_name
from gnuradio.dawc.folder.report import Band
from gnuradio.dawc.folder.writing.folder import Folder
from measuring import ROOT, from_tests, heading, row, sense, whole_process
from unattended import RATE, busy_tile

EMITTERS = 200
_BANDS, _HOURS = 500_000, 168
_CENTER, _DATE = 433e6, 1.8e9
_OPTIONS = "--rate", RATE, "--center", _CENTER, "--compact"
_COMMAND = ROOT / "scripts" / "run"


def large_folder(scratch: Path, count: int, hours: float) -> Path:
    """A sensed folder that has its bands again and again. Their files are links."""
    sense(path := scratch / "large", busy_tile(scratch), *_OPTIONS)
    folder, rng = Folder(path, False, append_at=RATE), np.random.default_rng(0)
    folder.start()
    history, duration = folder.history, 3600.0 * hours
    summary, models, (tuning,) = history.summary(), [*history.bands()], history.tunings()
    places = _CENTER + rng.uniform(-4.5e5, 4.5e5, EMITTERS)

    def band_at(id: int, start: float) -> Band:
        emitter = int(rng.integers(EMITTERS))
        band, hertz = models[emitter % len(models)].copy(), float(places[emitter])
        for kind in "meta", "data":
            os.link(*(f"{path}/{name[:-4]}{kind}" for name in (band["file"], band_name(id))))
        grid = band["channel"] = band["channel"].copy()
        grid["start"], grid["end"] = (
            n + round(start * RATE) for n in (0, grid["end"] - grid["start"])
        )
        band.update({"id": id, "file": band_name(id), "start": start, "end": start + 0.02})
        band.update({"frequency": hertz, "low": hertz - 15e3, "high": hertz + 15e3})
        band.update({"datetime": iso_time(_DATE + start), "snr_db": round(rng.uniform(5, 40), 1)})
        band["emitter"] = 1000 + emitter
        return band

    with history.database.transaction():
        history.clear_lists()
        history.add_tuning(tuning := {**tuning, "unix_time": _DATE})
        history.database.change("DELETE FROM tally")
        history.add_listening(tuning, Range.around(_CENTER, RATE), 0, round(duration * RATE))
        starts = np.sort(rng.uniform(0, duration - 1, count)).tolist()
        adopt(history, (band_at(len(models) + i, at) for i, at in enumerate(starts)), set())
    summary.update({"duration": duration, "length": round(duration * RATE), "emitters": []})
    folder.finish(summary)
    return path


def _peak_mib(pid: int) -> float:
    fields = dict(line.split(":") for line in Path(f"/proc/{pid}/status").read_text().splitlines())
    return int(fields["VmHWM"].split()[0]) / 1024


def _appending(folder: Path) -> tuple[float, float]:
    """Until it has saved its first report, and so is ready for samples. It is then killed."""
    words: tuple[object, ...] = (
        _COMMAND,
        "sense",
        "-",
        "--format",
        "cs8",
        *_OPTIONS,
        "-o",
        folder,
        "--append",
    )
    words += "--split", 60, "--max-size", "20G", "--drop-oldest"
    before, began = (folder / REPORT).stat().st_mtime_ns, time.perf_counter()
    with subprocess.Popen([*map(str, words)], stdin=subprocess.PIPE) as process:
        assert process.stdin
        process.stdin.write(bytes(1 << 15))
        process.stdin.flush()
        while (folder / REPORT).stat().st_mtime_ns == before and process.poll() is None:
            time.sleep(0.01)
        measured = time.perf_counter() - began, _peak_mib(process.pid)
        process.kill()
    return measured


def _serving(folder: Path) -> tuple[float, float]:
    """Until a page has its first bands."""
    browsing, began = from_tests("browsing"), time.perf_counter()
    with browsing.serving("view", folder) as served:
        assert served.json("/api/news")["rows"]
        return time.perf_counter() - began, _peak_mib(served.process.pid)


def starting(scratch: Path) -> None:
    folder = large_folder(scratch, _BANDS, _HOURS)
    heading(f"with {_BANDS:,} bands", "time", "peak memory")
    export = "export", folder, "--band", _BANDS // 2, "-o", scratch / "one"
    runs = {
        "`export --band`": lambda: whole_process(_COMMAND, *export)[:2],
        "`survey --json`": lambda: whole_process(_COMMAND, "survey", folder, "--json")[:2],
        "`survey`, with its picture": lambda: whole_process(_COMMAND, "survey", folder)[:2],
        "`view --serve`, to its first answer": lambda: _serving(folder),
        "`describe`": lambda: whole_process(_COMMAND, "describe", folder)[:2],
        "`sense --append`, to its first sample": lambda: _appending(folder),
        "the same after a kill": lambda: _appending(folder),
    }
    for name, run in runs.items():
        elapsed, peak = run()
        row(name, f"{elapsed:.1f} s", f"{peak:.0f} MiB")
    shutil.rmtree(folder)
