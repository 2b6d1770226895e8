"""A band's bits and packets, in the report's keys."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...basics.checks import between, one_of
from ...folder.coding import Samples
from ...folder.report import Band, Packet
from ..describing.edges import clock_of
from .checksums import checksum_of
from .flex import rtl_433_keys
from .framing import Frame, as_hex, folded, frames_in, packet_bits, sync_pattern
from .line_codes import as_text, chips_of, line_code
from .slicing import PHASES, four_tone_bits, on_off_runs, phase_bits, two_tone_runs

SLICED = "ook", "fsk", "4fsk", *PHASES
_BETWEEN_BURSTS = 100  # units; in place of a pause in FSK, to end a row in any code


@dataclass(frozen=True)
class Stated:
    """What the user knows better. `sync` is in hex."""

    modulation: str | None = None
    symbol_rate: float | None = None
    sync: str | None = None

    def __post_init__(self) -> None:
        if self.modulation is not None:
            one_of("the modulation", self.modulation, SLICED)
        if self.symbol_rate is not None:
            between("the symbol rate", self.symbol_rate, 1, 1e9)
        if self.sync is not None and not re.fullmatch("(0x)?[0-9a-f]{2,32}", self._digits):
            raise ValueError(f"a sync word is 2 to 32 hex digits, such as 2dd4, not {self.sync!r}")

    @property
    def _digits(self) -> str:
        return "".join((self.sync or "").lower().split())

    @property
    def sync_bits(self) -> str | None:
        return "".join(f"{int(digit, 16):04b}" for digit in self._digits.removeprefix("0x")) or None


def sliced(band: Band, samples: Samples, stated: Stated | None = None) -> Band:
    """For a described band. Its `checksum` is what its own packets show."""
    stated = stated or Stated()
    found: Band = {"bits": None, "coding": None, "packets": [], "checksum": None}
    found |= {"flex": None, "rtl_433": None}
    if stated.modulation:
        found["modulation"] = stated.modulation
    if stated.symbol_rate:
        found["symbol_rate"] = stated.symbol_rate
    band = {**band, **found}
    if not samples.count or (band["symbol_rate"] or 0) > band["sample_rate"]:
        return found
    if band["modulation"] in ("ook", "fsk"):
        found |= _from_runs(band, samples, stated.sync_bits)
    elif band["modulation"] in SLICED and band["symbol_rate"]:
        found |= _from_symbols(band, samples, stated.sync_bits)
    add_checksums([found])
    return found


def _from_runs(band: Band, samples: Samples, sync: str | None) -> Band:
    is_on_off = band["modulation"] == "ook"
    bursts = [on_off_runs(band, samples)] if is_on_off else two_tone_runs(band, samples)
    if len(longest := max(bursts, key=len, default=np.zeros(0))) < 5:
        return {}
    unit = 1 / baud if (baud := band["symbol_rate"]) else clock_of(longest[1:].cumsum()).unit
    bursts = [runs / unit for runs in bursts]
    chips = [as_text(chips_of(runs)) for runs in bursts]
    pauses = [[0] * (1 - len(runs) % 2) + [_BETWEEN_BURSTS] for runs in bursts]
    runs = np.concatenate([part for each in zip(bursts, pauses) for part in each])[:-1]
    if coded := line_code(runs, is_on_off):
        frames = [frame for row in coded.rows for frame in frames_in(row.bits, sync)]
    else:
        frames = [frame for row in chips for frame in frames_in(row, sync, is_on_off)]
    is_clocked = coded or band["symbol_rate"]
    counts = folded(frames if is_clocked else [])
    commonest = max(counts, key=lambda frame: (counts[frame], len(frame.bits)), default=Frame(""))
    return {
        "bits": "".join(chips) or None,
        "coding": coded.name if coded else "nrz" if counts else None,
        "packets": _packets(counts),
        **rtl_433_keys("ook" if is_on_off else "fsk", unit, coded, commonest),
    }


def _from_symbols(band: Band, samples: Samples, sync: str | None) -> Band:
    if order := PHASES.get(band["modulation"] or ""):
        is_synced = sync_pattern(sync).search
        rows = [next(filter(is_synced, ways), ways[0]) for ways in phase_bits(band, samples, order)]
    else:
        rows = four_tone_bits(band, samples)
    packets = _packets(folded(frame for row in rows for frame in frames_in(row, sync)))
    return {"bits": "".join(rows) or None, "coding": "nrz" if packets else None, "packets": packets}


def _packets(counts: Counter[Frame]) -> list[Packet]:
    repeats: Counter[str] = Counter()
    for frame, count in counts.items():
        repeats[frame.bits] += count
    return [{"hex": as_hex(bits), "length": len(bits), "repeats": n} for bits, n in repeats.items()]


def commonest_packet(band: Band) -> Packet:
    return max(band["packets"], key=lambda packet: (packet["repeats"], packet["length"]))


def add_checksums(bands: Iterable[Band]) -> None:
    """Give sliced bands the checksum that all of their emitter's packets of that length show."""
    groups: defaultdict[tuple[int | None, int], list[Band]] = defaultdict(list)
    for band in bands:
        if band.get("packets"):
            groups[band.get("emitter"), commonest_packet(band)["length"]].append(band)
    for (_, length), members in groups.items():
        repeats: Counter[str] = Counter()
        for packet in (each for band in members for each in band["packets"]):
            if packet["length"] == length:
                repeats[packet_bits(packet)] += packet["repeats"]
        checksum = checksum_of([bits for bits, _ in repeats.most_common()])
        for band in members:
            band["checksum"] = checksum or band["checksum"]
