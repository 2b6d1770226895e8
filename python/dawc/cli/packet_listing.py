"""Prints each emitter's packets one under another, and marks what changes between them."""

from __future__ import annotations

import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ..folder.labels import signal_words
from ..folder.report import Band
from ..signals.packets.bits import commonest_packet
from ..signals.packets.checksums import checksum_words
from . import terminal


def _spaced(digits: str) -> str:
    return " ".join(digits[at : at + 2] for at in range(0, len(digits), 2))


def packet_lines(bands: Sequence[Band], name_bands: bool = False) -> Iterator[str]:
    """For bands that have packets. The marks are for those of the usual length."""
    packets = [(band, packet) for band in bands for packet in band["packets"]]
    usual = Counter(commonest_packet(band)["length"] for band in bands).most_common(1)[0][0]
    width = len(f"band {bands[-1]['id']}  ") * name_bands
    for band, packet in packets:
        name = f"band {band['id']}" * name_bands
        repeats = f", {packet['repeats']} times" * (packet["repeats"] > 1)
        yield f"{name:{width or ''}}{_spaced(packet['hex'])}  ({packet['length']} bits{repeats})"
    columns = zip(*(packet["hex"] for _, packet in packets if packet["length"] == usual))
    marks = "".join("^" if len({*column}) > 1 else " " for column in columns)
    if "^" in marks:
        yield f"{'':{width or ''}}{_spaced(marks)}  change"
    typical = next(band for band in bands if commonest_packet(band)["length"] == usual)
    checksum = typical["checksum"]
    found = checksum_words(checksum) if checksum else "none found"
    yield f"line code: {typical['coding']}; checksum: {found}"


class PacketListing:
    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._emitters: defaultdict[str, list[Band]] = defaultdict(list)

    def add(self, bands: Iterable[Band]) -> None:
        for band in bands:
            if band.get("bits"):
                emitter = band.get("emitter")
                name = f"Band {band['id']}" if emitter is None else f"Emitter {emitter}"
                self._emitters[name].append({**band, "bits": None} if band["packets"] else band)

    def finish(self) -> None:
        if not self._emitters:
            terminal.note(
                "No band is OOK, FSK or PSK, so there are no bits. --as says that one is."
            )
        for name, bands in self._emitters.items():
            framed = [band for band in bands if band["packets"]]
            best = max(framed, key=lambda band: commonest_packet(band)["repeats"], default=bands[0])
            terminal.say()
            terminal.say(f"{name}, {signal_words(best)}:")
            lines = [*packet_lines(framed, name_bands=True)] if framed else []
            lines += [f"band {band['id']}  bits {band['bits']}" for band in bands if band["bits"]]
            if best["rtl_433"]:
                out = f"band-{best['id']}"
                lines += [f"dawc export {shlex.quote(self._folder)} --band {best['id']} -o {out}"]
                lines += [f"{best['rtl_433']} {out}/*.cu8"]
            for line in lines:
                terminal.say(f"  {line}")
