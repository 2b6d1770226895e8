"""Who was on, when and how much, also once the samples are gone."""

import csv
import json
import math
from contextlib import closing
from datetime import datetime, timezone

import numpy as np
import pytest
from flows import PLAN, RATE, ROOT, dawc_command, flat_band, gated, load, noise
from gnuradio import dawc
from gnuradio.dawc.basics.ranges import Range
from gnuradio.dawc.cli.options.dates import parse_date
from gnuradio.dawc.folder.dates import iso_time
from gnuradio.dawc.folder.history.database import Database
from gnuradio.dawc.folder.history.history import History
from gnuradio.dawc.folder.history.opening import open_history
from gnuradio.dawc.folder.selection import Selection
from gnuradio.dawc.signals import emitters
from gnuradio.dawc.signals.survey import Survey
from gnuradio.dawc.signals.systems import known_systems
from hypothesis import given, settings
from hypothesis import strategies as st
from made_bands import CENTER, MadeBand, feed, stream
from PIL import Image

NOON = datetime(2026, 1, 1, 12, tzinfo=timezone.utc).timestamp()
DAY, STEADY, LATE, NEW = 86_400, -3e5, 1e5, 5e5
VALUES = noise(0, 3750)  # 0.1 s


def add_day(folder, day, senders, selection=None, systems=None, **options):
    """Twenty seconds from noon. Gives the frequencies of the new emitters."""
    sends = sorted((start, hz) for hz, starts in senders.items() for start in starts)
    bands = [MadeBand(i, VALUES, round(at * RATE), hz) for i, (at, hz) in enumerate(sends)]
    sink, new = dawc.band_sink(PLAN, folder, append=True, **options), []
    sink.store.selection = selection or Selection()
    sink.describer.systems = systems or sink.describer.systems
    sink.store.listing.on_new_emitter = lambda band: new.append(
        round(band["frequency"] - CENTER, -4)
    )
    feed(sink, stream(bands, round(20 * RATE), NOON + day * DAY))
    return new


def two_days(folder, **options):
    always = np.arange(0.5, 20)
    assert add_day(folder, 0, {STEADY: always, LATE: [10.2, 12, 19]}, **options) == [STEADY, LATE]
    assert add_day(folder, 1, {STEADY: always, NEW: [5, 9.95]}, **options) == [NEW]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    two_days(path := tmp_path_factory.mktemp("bands"))
    return path


def rows(folder, *options, command="survey"):
    done = dawc_command(command, folder, "--json", *options)
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_each_emitter_has_its_count_and_duty(folder):
    found = [(round(r["frequency"] - CENTER, -4), r["count"], r["duty"]) for r in rows(folder)]
    assert found == [(STEADY, 40, 0.1), (LATE, 3, 0.0075), (NEW, 2, 0.005)]


def test_intervals_count_from_midnight_and_those_not_listened_in_are_left_out(folder):
    found = [(r["from"], r["count"], r["on"]) for r in rows(folder, "--every=10s", "--emitter=2")]
    assert found == [
        ("2026-01-01T12:00:00Z", 0, 0),
        ("2026-01-01T12:00:10Z", 0, 0),
        ("2026-01-02T12:00:00Z", 2, pytest.approx(0.15, abs=1e-5)),
        ("2026-01-02T12:00:10Z", 0, pytest.approx(0.05, abs=1e-5)),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options, count",
    [
        (["--since", "2026-01-02"], 22),
        (["--since", "2 Jan 2026 13:00:10+01:00"], 11),
        (["--until", "2026-01-01 12:00:11"], 12),
        (["--emitter", "1-2"], 5),
        (["--new", "--since", "2026-01-02"], 2),
        (["--new", "--since", "2026-01-01T12:00:05Z", "--only", "100M:100.2M"], 3),
    ],
)
def test_every_command_chooses_by_date_and_emitter(folder, tmp_path, options, count):
    assert len(rows(folder, *options, command="describe")) == count
    dawc_command("export", folder, "-o", tmp_path, *options)
    assert len([*tmp_path.iterdir()]) == count
    began_earlier = "13:00:10" in options[1]  # a band counts where it begins
    assert sum(row["count"] for row in rows(folder, *options)) == count - began_earlier


def test_a_run_can_store_only_new_emitters_and_still_count_the_others(tmp_path):
    add_day(tmp_path, 0, {STEADY: [1]})
    add_day(tmp_path, 1, {STEADY: [1, 2], NEW: [3]}, Selection(since=NOON + 100, new=True))
    assert [band["emitter"] for band in load(tmp_path).bands] == [0, 1]
    assert [row["count"] for row in rows(tmp_path)] == [3, 1]


@pytest.mark.parametrize(
    "options, cause",
    [
        (["--new"], "needs --since"),
        (["--since", "1h", "--until", "2h"], "not before"),
        (["--emitter", "9"], "no emitter 9"),
        (["--every", "10us"], "intervals"),
    ],
)
def test_a_choice_that_cannot_work_is_named(folder, options, cause):
    status = 2 if options[0] in ("--new", "--since") else 1
    assert cause in dawc_command("survey", folder, *options, status=status).stderr


def test_the_table_has_a_picture_and_describe_can_list_every_band(folder):
    assert "10%" in dawc_command("survey", folder).stdout
    assert Image.open(folder / "survey.png").width > 1000
    assert dawc_command("describe", folder, "--all").stdout.count(".sigmf-meta") == 45


def test_a_name_stays_text_in_a_spreadsheet_and_a_terminal(tmp_path):
    table = tmp_path / "systems.csv"
    table.write_text('system,frequency,modulation,decoder\n"=1+\x1b[2J,2",1M:1G,noise|unknown,@x\n')
    add_day(tmp_path / "bands", 0, {STEADY: [1]}, systems=known_systems([table]))
    (row,) = csv.DictReader(dawc_command("survey", tmp_path / "bands", "--csv").stdout.splitlines())
    assert (row["system"], row["decoder"]) == ("'=1+\\x1b[2J,2", "'@x")
    assert "\x1b" not in load(tmp_path / "bands").bands[0]["system"]


def test_the_counts_outlive_the_samples(folder, tmp_path):
    two_days(tmp_path, max_size=4e6, drop_oldest=True)
    add_day(tmp_path, 2, {NEW: np.arange(0, 19, 0.2)}, max_size=4e6, drop_oldest=True)
    assert min(band["id"] for band in load(tmp_path).bands) >= 45
    timeless = [{**row, "snr_db": 0} for row in rows(tmp_path, "--every=10s", "--until=2026-01-03")]
    assert [(r["from"], r["count"], r["duty"]) for r in timeless] == [
        (r["from"], r["count"], r["duty"]) for r in rows(folder, "--every=10s")
    ]


def test_an_emitter_that_made_room_in_memory_is_not_new_again(tmp_path, monkeypatch):
    monkeypatch.setattr(emitters, "MOST_EMITTERS", 3)
    senders = {hz: [1 + i, 10 + i] for i, hz in enumerate(1e5 * np.arange(-3, 3))}
    assert add_day(tmp_path, 0, senders) == [*senders] and not add_day(tmp_path, 1, senders)
    with closing(open_history(tmp_path)) as history:
        assert [each.bands for each in Survey(history, Selection()).activities()] == [4] * 6


@pytest.mark.parametrize("version", ["format-1", "format-2", "history-1"])
def test_a_release_is_surveyed_and_one_with_no_dates_says_so(version):
    folder = ROOT / "tests" / "data" / version / "bands"
    assert max(row["duty"] for row in rows(folder)) > 0.9
    assert "no date" in dawc_command("survey", folder, "--since=2h", status=1).stderr


def band_at(start, length, frequency=1e8):
    times = {"start": start - NOON, "end": start - NOON + length, "datetime": iso_time(start)}
    signal = {"frequency": frequency, "bandwidth": 1e4, "modulation": "fm", "snr_db": 20}
    blanks = dict.fromkeys(["symbol_rate", "ctcss", "system", "decoder", "overload"])
    return {"id": 0, **times, **signal, **blanks}


def history_of(folder, bands, listening, max_size=math.inf):
    history, grouping = History(Database.temporary(folder)), emitters.Emitters()
    grouping.go_on_from(history)
    for heard, start, stop in listening:
        history.tally.add_listening(heard, start, start, stop)
    for band in bands:
        history.count_band(band, grouping.add(band))
        history.keep_within(max_size)
    return history


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.integers(0, 999), st.sampled_from([None, 7, 60, 3600]), st.integers(0, 9), st.integers(0, 9)
)
def test_a_scan_agrees_with_counting_second_by_second(tmp_path_factory, seed, every, skip, spare):
    rng = np.random.default_rng(seed)
    cells = Range(0.9e8, 1.1e8), Range(1.9e8, 2.1e8)
    borders = np.cumsum(rng.integers(2, 40, 21)).tolist()
    listening, bands, heard, on, began = [], [], *np.zeros((3, borders[-1]), int)
    for visit, (start, stop) in enumerate(zip(borders, borders[1:])):
        listening.append((cells[visit % 2], NOON + start, NOON + stop))
        if not visit % 2:
            first, end = sorted(rng.choice(np.arange(start, stop + 1), 2, replace=False).tolist())
            bands.append(band_at(NOON + first, end - first))
            heard[start:stop], on[first:end], began[first] = 1, 1, 1
    since, until = borders[skip] + 1, borders[-1 - spare] - 1
    history = history_of(tmp_path_factory.getbasetemp(), bands, listening)
    survey = Survey(history, Selection(since=NOON + since, until=NOON + until), every)
    seconds = np.arange(since, until)
    slots = (seconds + DAY // 2) // (every or DAY)
    wanted = [[a[seconds[slots == s]].sum() for a in (began, on, heard)] for s in np.unique(slots)]
    wanted = [row for row in wanted if row[2] and on[seconds].any()]
    found = [[each.bands, each.on, each.listened] for each in survey.activities()]
    assert np.reshape(found, (-1, 3)) == pytest.approx(np.reshape(wanted, (-1, 3)), abs=1e-4)


def test_years_of_history_stay_small_and_their_totals_exact(tmp_path):
    starts = NOON + 5000 * np.arange(20_000.0)
    bands = (band_at(start, 2, 1e8 + 1e5 * (i % 4)) for i, start in enumerate(starts))
    history = history_of(tmp_path, bands, [(Range(0, 1e9), NOON, NOON + 1e8)], 4e6)
    assert history.database.size < 4e5
    totals = [(each.bands, each.on) for each in Survey(history, Selection()).activities()]
    assert totals == [(5000, pytest.approx(10_000))] * 4
    hourly = Survey(history, Selection(), 3600)
    assert hourly.coarsest >= DAY and hourly.coarse_until < starts[-1000]


def test_of_too_many_emitters_the_regular_ones_stay(tmp_path):
    bands = (band_at(NOON + i, 0.1, 1e8 + 1e5 * i * bool(i % 10)) for i in range(4000))
    history = history_of(tmp_path, bands, [(Range(0, 1e9), NOON, NOON + 4000)], 4e6)
    assert history.database.size < 6e5
    assert next(Survey(history, Selection()).activities()).bands == 400


@pytest.mark.parametrize(
    "text, seconds",
    [
        *[
            (text, -7200)
            for text in ("2h", "2 hours ago", "120min", "120m", "-2h", "10:00", "10am")
        ],
        *[
            (text, -DAY / 2)
            for text in ("today", "2026-01-01", "2026/1/1", "Jan 2026", "1 Jan 2026", "20260101")
        ],
        *[
            (text, 0)
            for text in ("now", "2026-01-01T12:00Z", " 2026-01-01 13:00 UTC+1", "1.1.2026 12:00")
        ],
        ("yesterday 12:00", -DAY),
        ("3d", -3 * DAY),
        ("2026-02-01 12:00:00.5", 31 * DAY + 0.5),
    ],
)
def test_dates_as_people_type_them(text, seconds):
    assert parse_date(text, NOON) == NOON + seconds


@pytest.mark.parametrize(
    "text, cause",
    [
        ("01/02/2026", "day or month"),
        ("5", "unit"),
        ("12:00 CEST", "zone"),
        ("soon", "not a date"),
        ("30y", "not a date"),
        ("monday", "not a date"),
    ],
)
def test_an_unclear_date_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_date(text, NOON)


@pytest.mark.slow
def test_a_command_is_run_once_for_each_new_emitter(tmp_path):
    size = 1_500_000
    one = sum(gated(flat_band(1, size, -5e5, 4e4, 30), at, at + 10**5) for at in (10**5, 10**6))
    other = gated(flat_band(2, size, 7e5, 4e4, 30), 500_000, 600_000)
    told = []
    for x in one, one + other:
        (x + noise(3, size)).astype("c8").tofile(tmp_path / "x.cf32")
        words = "x.cf32", "--rate", RATE, "-o", "out", "--append", "--on-new", "echo {emitter}"
        told.append(dawc_command("sense", *words, cwd=tmp_path).stdout)
    assert told == ["0\n", "1\n"]
