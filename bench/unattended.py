"""Long runs, and folders of many bands."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
from gnuradio.dawc import open_bands
from measuring import ROOT, TILE, heading, row, whole_process, write_scene

RATE = 1e6
_TILE_SECONDS = TILE / RATE
_COMMAND = ROOT / "scripts" / "run"


def busy_tile(scratch: Path) -> Path:
    """Twelve bursts a second, of 20 ms and 30 kHz."""
    rng, count = np.random.default_rng(0), round(12 * _TILE_SECONDS)
    bursts = [
        {"center": center, "width": 30e3, "start": start, "duration": 0.02, "snr_db": 25}
        for center, start in zip(
            rng.uniform(-4.5e5, 4.5e5, count), np.linspace(0.01, _TILE_SECONDS - 0.1, count)
        )
    ]
    return write_scene(scratch / "busy.cs8", bursts, 1, RATE)


def usage(pid: int) -> tuple[float, float]:
    """Processor seconds, and resident MiB."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return seconds, int(fields[21]) * os.sysconf("SC_PAGESIZE") / 2**20


def hour(scratch: Path) -> None:
    heading("minutes of input", "bands so far", "processor time a band", "memory", "folder")
    tile, out, lines = busy_tile(scratch).read_bytes(), scratch / "hour", scratch / "hour.jsonl"
    options = f"- --format cs8 --rate {RATE} --compact --max-size 100M --drop-oldest --json"
    with open(lines, "wb") as printed:
        command = [str(_COMMAND), "sense", *options.split(), "-o", str(out)]
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=printed, stderr=subprocess.DEVNULL
        )
    assert process.stdin
    bands, seconds = 0, 0.0
    with process:
        for minutes in range(10, 61, 10):
            for _ in range(round(600 / _TILE_SECONDS)):
                process.stdin.write(tile)
            (now, memory), count = usage(process.pid), lines.read_bytes().count(b"\n")
            cost = f"{1e3 * (now - seconds) / (count - bands):.2f} ms"
            row(str(minutes), str(count), cost, f"{memory:.0f} MiB", f"{_disk_use(out):.0f} MB")
            bands, seconds = count, now
    shutil.rmtree(out)


def _disk_use(folder: Path) -> float:
    listing = subprocess.run(["du", "-sk", folder], capture_output=True, text=True).stdout
    return int(listing.split()[0]) * 1024 / 1e6


def many_bands(scratch: Path) -> None:
    heading("command", "bands", "time", "peak memory")
    path, out = busy_tile(scratch), scratch / "many"
    feed = f'for i in $(seq {round(20_000 / 12 / _TILE_SECONDS)}); do cat "$1"; done'
    options = f"--format cs8 --rate {RATE} --compact"
    piped = f'{feed} | "$2" sense - {options} -o "$3"'
    runs = {
        "sense": whole_process("sh", "-c", piped, "sh", path, _COMMAND, out),
        "view": whole_process(_COMMAND, "view", out),
        "export": whole_process(_COMMAND, "export", out, "-o", out / "cu8"),
    }
    count = len(open_bands(out))
    for name, (elapsed, peak, _) in runs.items():
        row(f"`dawc {name}`", str(count), f"{elapsed:.1f} s", f"{peak:.0f} MiB")
    shutil.rmtree(out)
