"""dawc decode."""

from __future__ import annotations

import argparse
import json
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from ...bands import Bands, described_history
from ...basics.wording import counted
from ...decoding.stored import decoded_bands
from ...folder.coding import Samples
from ...folder.history.opening import open_history
from ...folder.report import Band, Message, own_frequency
from ...folder.stored_bands import StoredBands
from .. import listings, terminal
from ..options.decoding import add_decoders_option, add_timeout_option, dispatcher_of
from ..options.selection import add_selection_options, checked_selection, chosen_bands, chosen_query
from ..user import User

USAGE = "DIR [--grep PATTERN] [--json | --csv] [options]"
EXAMPLES = {
    "what was said in a folder's bands": "decode bands",
    "one station's packets of the last day": "decode bands --grep n0call --since 24h",
}
_COLUMNS = "time", "datetime", "decoder", "protocol", "sender", "repeats", "text"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote, or is writing")
    grep = "only the messages whose protocol or text has this regular expression, in either case"
    add("--grep", type=_pattern, metavar="PATTERN", help=grep)
    add("--again", action="store_true", help="forget the stored messages, and decode afresh")
    add_decoders_option(parser)
    add_timeout_option(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print each band as a line of JSON, and nothing else")
    add("--csv", action="store_true", help="print the messages as CSV, and nothing else")
    add_selection_options(parser, ids=True)


def _pattern(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text, re.IGNORECASE)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is no regular expression: {error}") from None


def run(args: argparse.Namespace) -> int:
    if args.json or args.csv:
        terminal.reserve_output()
    folder, user, count = Path(args.folder), User(), 0
    dispatcher = dispatcher_of(args, ghosts=bool(args.ghosts or args.band))
    by_emitter = args.emitter or args.new
    with closing(
        described_history(folder, user) if by_emitter else open_history(folder)
    ) as history:
        selection = checked_selection(args, folder, history)
        query = chosen_query(args, selection, folder, history)

        def chosen() -> Iterator[tuple[Band, Samples]]:
            for stored in StoredBands.pages(folder, history, query):
                ghosts = bool(args.json or args.ghosts or args.band)
                yield from chosen_bands(Bands(stored, user), selection, ghosts).with_samples()
            history.close()  # while it is read, the folder's history cannot become one file again
            for sentence in stored.warnings():
                terminal.warn(sentence)

        summary = history.summary()
        lines = listings.LiveLines(summary["center_frequency"], summary["sample_rate"])
        if args.csv:
            terminal.write_csv_row(["band", "frequency", *_COLUMNS])
        with closing(decoded_bands(folder, chosen(), dispatcher, args.again, user)) as bands:
            for band in bands:
                messages = [each for each in band["messages"] if _is_wanted(each, args.grep)]
                count += len(messages)
                _print(args, lines, {**band, "messages": messages})
    if not (args.json or args.csv):
        terminal.note(f"{counted(count, 'message')}.")
    return 0


def _is_wanted(message: Message, pattern: re.Pattern[str] | None) -> bool:
    return not pattern or bool(
        pattern.search(message["protocol"]) or pattern.search(message["text"])
    )


def _print(args: argparse.Namespace, lines: listings.LiveLines, band: Band) -> None:
    if args.csv:
        for message in band["messages"]:
            terminal.write_csv_row([band["id"], own_frequency(band), *map(message.get, _COLUMNS)])
    elif not args.json:
        lines.print_messages(band)
    elif band["messages"] or not args.grep:
        terminal.write_data(json.dumps(band).encode() + b"\n")
