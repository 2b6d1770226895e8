"""Lists bands from their own SigMF metadata, when no other list has them."""

from __future__ import annotations

import json
import math
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import cast

from ...basics.jsonfile import JsonObject
from ...captures.sigmf import META
from ..dates import unix_time_of
from ..names import BAND_FILE, COMPACT_VERSION, FORMAT_VERSION, band_name, data_name, own_file
from ..report import Band, Report, Tuning
from .history import History

ENTRY_KEY = "dawc:band"
_MOST_WAITING = 32  # each way; see `waiting_ids`
_LARGEST_BLOCK = 2**20  # a multiple of every other
_MOST_BYTES = 1 << 24


def entry_in(folder: Path, name: str) -> Band | None:
    """What a band's metadata file says of it, if it and the samples are there."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        with open(own_file(folder, name)[0], "rb") as file:
            metadata = json.loads(file.read(_MOST_BYTES))
        entry = cast(Band, metadata["global"].get(ENTRY_KEY)) or _older_entry(name, metadata)
        entry["file"] = name
        if own_file(folder, data_name(entry))[1]:
            return entry
    return None


def _older_entry(name: str, metadata: JsonObject) -> Band:
    """Up to release 0.2 the metadata had no whole entry. Its `channel` cannot be had back."""
    fields, (capture,), (note,) = (metadata[key] for key in ("global", "captures", "annotations"))
    id, start = re.findall(r"Band (\d+), from (\S+) s", fields["core:description"])[0]
    snr, rate = re.match(r"SNR (\S+) dB", note["core:comment"]), fields["core:sample_rate"]
    entry: Band = {
        "id": int(id),
        "start": float(start),
        "end": float(start) + note["core:sample_count"] / rate,
        "datetime": capture.get("core:datetime"),
        "low": note["core:freq_lower_edge"],
        "high": note["core:freq_upper_edge"],
        "snr_db": float(snr[1]) if snr else 0.0,
        "center_frequency": capture["core:frequency"],
        "sample_rate": rate,
        "overload": not snr,
        "ghost_of": None,
        "lost": 0.0,
    }
    if ".part" not in name:
        entry["samples"] = note["core:sample_count"]
    if "dawc:scale" in fields:
        entry["datatype"], entry["scale"] = fields["core:datatype"], fields["dawc:scale"]
    return entry


def stray_bands(
    folder: Path,
    listed_ids: set[int],
    listed_parts: set[str],
    unfinished: Sequence[Band] = (),
    names: Iterable[str] | None = None,
) -> list[Band]:
    """Those that have files and are not listed. The parts of one that was cut off share an id, and
    have no count of `samples`. `unfinished` is what the run's last summary knew of."""
    found = {band["file"]: band for band in unfinished if band["id"] not in listed_ids}
    for name in os.listdir(folder) if names is None else names:
        match = name.endswith(META) and name not in listed_parts and BAND_FILE.fullmatch(name)
        if match and int(match[1]) not in listed_ids and (entry := entry_in(folder, name)):
            found[name] = entry if "channel" in entry else found.get(name, entry)
    bands = [band for band in found.values() if os.path.exists(folder / data_name(band))]
    finished = {band["id"] for band in bands if "samples" in band}
    bands = [band for band in bands if "samples" in band or band["id"] not in finished]
    return sorted(bands, key=lambda band: (band["id"], band["start"]))


def waiting_ids(history: History) -> range:
    """Only saved bands with these ids may wait for a commit, so they are found with no search."""
    return range(history.totals.next_id - _MOST_WAITING, history.totals.next_id + _MOST_WAITING)


def unlisted_bands(folder: Path, history: History) -> list[Band]:
    """Of a run that has not finished: the parts of its open bands, as of its last summary, and the
    bands that it has saved since its last commit."""
    summary = history.summary()
    parts = summary.get("unfinished", [])
    ids = () if summary["complete"] else {*waiting_ids(history), *(part["id"] for part in parts)}
    names = [band_name(id) for id in ids if not history.has_band(range(id, id + 1))]
    saved = {band["id"]: band for band in stray_bands(folder, set(), set(), names=names)}
    return [*(part for part in parts if part["id"] not in saved), *saved.values()]


def block_of(band: Band) -> int:
    """The FFT length that its `channel` refers to, which is a power of two."""
    grid = band["channel"]
    input_rate = (grid["end"] - grid["start"]) / (band["end"] - band["start"])
    return 2 ** round(math.log2(input_rate * grid["size"] / band["sample_rate"]))


def report_of(bands: list[Band], sample_rate: float | None) -> Report:
    """As much of a run as its bands tell. It is taken to have listened from first to last."""
    bands = sorted(bands, key=lambda band: band["start"])
    placed = [band for band in bands if "channel" in band and band["end"] > band["start"]]
    block = block_of(placed[0]) if placed else _LARGEST_BLOCK
    tunings: list[Tuning] = []
    for band in placed:
        grid = band["channel"]
        rate = band["sample_rate"] / grid["size"] * block
        center = round(band["center_frequency"] - grid["bin"] * rate / block, 3)
        tuning = _tuning_at(band, grid["start"] if tunings else 0, center, rate)
        if not (tunings and _goes_on(tunings[-1], tuning)):
            tunings.append(tuning)
    if not placed:
        low, high = min(band["low"] for band in bands), max(band["high"] for band in bands)
        tunings = [_tuning_at(bands[0], 0, (low + high) / 2, sample_rate or high - low)]
    first, duration = tunings[0], max(band["end"] for band in bands)
    return {
        "format_version": COMPACT_VERSION if any("scale" in b for b in bands) else FORMAT_VERSION,
        "complete": False,
        "sample_rate": first["sample_rate"],
        "center_frequency": first["center_frequency"],
        "duration": duration,
        "length": round(duration * first["sample_rate"]),
        "samples": {"sensing": 0, "reconstruction": 0},
        "frames": 0,
        "overloaded_frames": 0,
        "block": block,
        "tunings": tunings,
        "stored": {"bands": 0, "samples": 0, "bytes": 0},
        "bands": [band for band in bands if "samples" in band],
        "unfinished": [band for band in bands if "samples" not in band],
    }


def _tuning_at(band: Band, sample: int, center: float, rate: float) -> Tuning:
    time, date = band["start"] if sample else 0.0, unix_time_of(band.get("datetime"))
    return {
        "sample": sample,
        "time": time,
        "center_frequency": center,
        "sample_rate": rate,
        "unix_time": date and date - (band["start"] - time),
    }


def _goes_on(tuning: Tuning, later: Tuning) -> bool:
    """With the same centre, and no jump in the dates of more than their rounding."""
    jump = (later["unix_time"] or later["time"]) - (tuning["unix_time"] or tuning["time"])
    jump -= later["time"] - tuning["time"]
    return tuning["center_frequency"] == later["center_frequency"] and abs(jump) < 1e-3
