"""dawc survey."""

from __future__ import annotations

import argparse
import json
from contextlib import closing
from pathlib import Path

from ...bands import described_history
from ...basics.overwriting import claimed_files, replacing
from ...basics.wording import counted, time_words
from ...folder.dates import day_and_time, iso_time
from ...folder.history.history import History
from ...folder.names import SURVEY_PICTURE
from ...folder.selection import Selection
from ...signals.survey import COLUMNS, Survey
from .. import listings, terminal
from ..options.output import add_output_options
from ..options.selection import add_selection_options, checked_selection
from ..options.values import positive_seconds
from ..user import User

USAGE = "DIR [--every TIME] [--json | --csv] [-o FILE.png] [options]"
EXAMPLES = {
    "who was on, hour by hour": "survey bands --every 1h",
    "who has appeared in the last day": "survey bands --new --since 24h",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="DIR", help="a folder that dawc sense wrote, or is writing")
    add("--every", type=positive_seconds, metavar="TIME", help="a row for each interval, as 1h")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print each row as a line of JSON, and nothing else")
    add("--csv", action="store_true", help="print the rows as CSV, and nothing else")
    picture = f"the picture of occupancy (default: {SURVEY_PICTURE} in DIR, with the table only)"
    add_output_options(parser, "FILE.png", picture)
    add_selection_options(parser, ghosts=False)


def run(args: argparse.Namespace) -> int:
    if is_data := args.json or args.csv:
        terminal.reserve_output()
    folder = Path(args.folder)
    with closing(described_history(folder, User())) as history:
        selection = checked_selection(args, folder, history)
        survey = Survey(history, selection, args.every)
        _warn(history, survey)
        if args.json:
            for activity in survey.activities():
                terminal.write_data(json.dumps(activity.row()).encode() + b"\n")
        elif args.csv:
            _print_csv(survey)
        else:
            listings.print_survey(survey, history.summary())
        if args.out or not is_data:
            _save_picture(args, folder, history, selection, survey)
    return 0


def _warn(history: History, survey: Survey) -> None:
    for sentence in history.notes:
        terminal.warn(sentence)
    if count := history.totals.undescribed:
        terminal.warn(f"{counted(count, 'band')} stored with no description cannot be counted")
    if survey.coarse_until is not None:
        date = day_and_time(iso_time(survey.coarse_until))
        until = f"{' '.join(date)} UTC" if date else f"{survey.coarse_until:.0f} s"
        terminal.warn(
            f"up to {until} the history is summed by up to {time_words(survey.coarsest)}, "
            "so the figures for shorter times are rough there"
        )


def _print_csv(survey: Survey) -> None:
    columns = ["from", "start"] * bool(survey.every) + [*COLUMNS]
    terminal.write_csv_row(columns)
    for activity in survey.activities():
        row = activity.row()
        terminal.write_csv_row([row[name] for name in columns])


def _save_picture(
    args: argparse.Namespace, folder: Path, history: History, selection: Selection, survey: Survey
) -> None:
    if not survey.emitters:
        return terminal.note("There is nothing to draw.") if args.out else None
    from ...display.occupancy import fitting_step, occupancy_picture  # slow to load

    if (step := fitting_step(survey)) != survey.every:
        survey = Survey(history, selection, step)
    path = Path(args.out or folder / SURVEY_PICTURE)
    try:
        with claimed_files([path], args.overwrite or not args.out, ()), replacing(path) as file:
            file.write(occupancy_picture(survey, folder.absolute().name))
    except OSError as error:
        if args.out:
            raise
        return terminal.note(f"No picture could be saved in {folder} ({error.strerror}); give -o.")
    terminal.say(f"The picture of occupancy is {path}.")
