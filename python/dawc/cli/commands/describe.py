"""dawc describe."""

from __future__ import annotations

import argparse
import json
from contextlib import closing
from dataclasses import astuple
from pathlib import Path

from ...bands import Bands, described_history
from ...basics.checks import UsageError
from ...basics.units import with_prefix
from ...captures import open_recording
from ...folder.labels import hint_words, signal_words
from ...folder.report import Band
from ...folder.selection import Selection
from ...folder.stored_bands import StoredBands
from ...signals.packets.bits import SLICED, Stated, add_checksums
from ...signals.systems import known_systems
from ...signals.whole_recording import described_recording
from .. import listings, terminal
from ..options.description import add_systems_option
from ..options.selection import (
    add_selection_options,
    checked_selection,
    chosen_bands,
    chosen_query,
    chosen_selection,
)
from ..options.source import add_recording_options
from ..options.values import positive_frequency
from ..packet_listing import PacketListing, packet_lines
from ..user import User

USAGE = "(DIR | RECORDING) [--all] [--bits] [--json] [options]"
EXAMPLES = {
    "what the bands of a folder are, and who sent them": "describe bands",
    "a remote control's bytes, and how rtl_433 reads them": "describe g001_433.92M_250k.cu8 --bits",
}
_READING = "rate", "center", "format", "channel", "start", "duration", "swap_iq", "ppm"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", metavar="INPUT", help="a folder of bands, or a recording of one signal")
    add("--bits", action="store_true", help="give each band's bits, packets and checksum")
    add("--as", dest="assumed", choices=SLICED, help="slice the bands as this modulation")
    add("--baud", type=positive_frequency, metavar="RATE", help="slice them at this symbol rate")
    add("--sync", metavar="HEX", help="begin each packet after this sync word")
    add("--all", action="store_true", help="list every band, and not only the strongest")
    add("--json", action="store_true", help="print each band as a line of JSON, and nothing else")
    add_systems_option(parser)
    add_selection_options(parser, ids=True)
    add_recording_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.json:
        terminal.reserve_output()
    stated = Stated(args.assumed, args.baud, args.sync)
    slicing = stated if args.bits or stated != Stated() else None
    (_describe_folder if Path(args.input).is_dir() else _describe_recording)(args, slicing)
    return 0


def _describe_folder(args: argparse.Namespace, slicing: Stated | None) -> None:
    if name := next((name for name in _READING if getattr(args, name)), None):
        raise UsageError(f"--{name.replace('_', '-')} applies to a recording, not to a folder")
    folder, user = Path(args.input), User()
    known_systems(args.systems)  # a bad table is named before any work is done
    with closing(described_history(folder, user)) as history:
        selection = checked_selection(args, folder, history)
        query = chosen_query(args, selection, folder, history)
        table, packets = listings.BandTable(args.all), PacketListing(args.input)
        for stored in StoredBands.pages(folder, history, query):
            every = Bands(stored, user).described(args.systems)
            bands = chosen_bands(every, selection, bool(args.json or args.ghosts or args.band))
            rows: list[Band] = [
                {**band.entry, **(band.sliced(*astuple(slicing)) if slicing else {})}
                for band in bands
            ]
            add_checksums(rows)
            if args.json:
                for row in rows:
                    _print_json(row)
            else:
                table.add(every.report, rows)
                packets.add(rows)
        left_out = history.totals.bands > table.total
    for sentence in stored.warnings():
        terminal.warn(sentence)
    if not args.json:
        table.finish(left_out)
    if slicing and not args.json:
        packets.finish()


def _describe_recording(args: argparse.Namespace, slicing: Stated | None) -> None:
    if args.band or chosen_selection(args) != Selection():
        raise UsageError("a recording is described as one band, so there are none to choose from")
    reading = args.input, args.rate, args.center, args.format, args.channel
    recording = open_recording(
        *reading,
        start=args.start or 0.0,
        duration=args.duration,
        swap_iq=args.swap_iq,
        ppm=args.ppm,
    )
    row = described_recording(recording, known_systems(args.systems), slicing, User())
    if args.json:
        return _print_json(row)
    facts = {
        "time": row["datetime"],
        "length": with_prefix(row["end"] - row["start"], "s"),
        "frequency": with_prefix(row["frequency"], "Hz", 8),
        "bandwidth": with_prefix(row["bandwidth"], "Hz", 3),
        "signal": signal_words(row) or "unknown; if there are several, dawc sense parts them",
        "system": hint_words(row),
        "bits": row.get("bits"),
        "packets": f"\n{'':11}".join(packet_lines([row])) if row.get("packets") else None,
        "decoder": row.get("rtl_433") and f"{row['rtl_433']} FILE.cu8",
    }
    for name, fact in facts.items():
        if fact:
            for line in f"{name:11}{fact}".split("\n"):
                terminal.say(line)


def _print_json(row: Band) -> None:
    terminal.write_data(json.dumps(row).encode() + b"\n")
