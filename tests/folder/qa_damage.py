"""A folder opens with all that it still holds, and stays within its size."""

import json
import os
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from flows import PLAN, ROOT, dawc_command, error_db, load, noise, replayed
from gnuradio import dawc
from gnuradio.dawc.folder.history.database import Database
from gnuradio.dawc.folder.writing import budget, syncing
from made_bands import BLOCK, MadeBand, feed, stream

DATA = ROOT / "tests" / "data"


def made(count=3, samples=3000):
    return [MadeBand(i, noise(i, samples), 5 * i * BLOCK + 777, 1e5) for i in range(count)]


def add(folder, bands=None, **options):
    return feed(dawc.band_sink(PLAN, folder, append=True, **options), stream(bands or made()))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def on_disk(folder):
    return sum(512 * path.stat().st_blocks for path in (folder, *folder.iterdir()))


@pytest.mark.parametrize("size", [None, 0, 800])
def test_a_missing_or_short_file_is_named_and_skipped(tmp_path, size):
    add(folder := tmp_path / "bands")
    path = folder / "band-0001.sigmf-data"
    path.unlink() if size is None else os.truncate(path, size)
    with pytest.warns(UserWarning, match="band-0001"):
        assert [band.id for band in dawc.open_bands(folder)] == [0, 2]
    if size is None:
        for words in ["describe"], ["view"], ["export", "-o", "x"], ["rebuild", "-o", "y"]:
            assert "band-0001" in dawc_command(*words, folder, cwd=tmp_path).stderr
        assert len(os.listdir(tmp_path / "x")) == 2


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("history", [None, "keep", b"", b"SQLite format 3\0" + bytes(range(200))])
@pytest.mark.parametrize("report", [None, "keep", b"", b'{"format_version": 1, "com\0\0\0'])
def test_the_list_survives_the_loss_of_report_and_history(tmp_path, report, history):
    add(tmp_path, compact=True)
    entries, waveform = load(tmp_path).bands, replayed(tmp_path)
    for name, content in ("report.json", report), ("history.sqlite", history):
        if content != "keep":
            path = tmp_path / name
            path.unlink() if content is None else path.write_bytes(content)
    before = contents(tmp_path)
    assert dawc.open_bands(tmp_path).report["bands"] == entries
    assert error_db(replayed(tmp_path), waveform) < -100 and contents(tmp_path) == before
    add(tmp_path, compact=True)
    after = load(tmp_path)
    assert after.bands[:3] == entries and [band["id"] for band in after.bands] == [*range(6)]
    assert [emitter["count"] for emitter in after.report["emitters"]] == [6]


@pytest.mark.parametrize("version", ["format-1", "format-2"])
def test_a_release_whose_report_is_empty_gives_its_samples_and_can_be_added_to(tmp_path, version):
    folder = shutil.copytree(DATA / version / "bands", tmp_path / "bands")
    wanted = [band.samples() for band in dawc.open_bands(folder)]
    (folder / "report.json").write_bytes(b"")
    dawc_command("export", folder, "-o", tmp_path / "x")
    assert "made again" in " ".join(add(folder).warnings())
    found = [band.samples() for band in dawc.open_bands(folder)]
    assert len(found) == 5 and all(map(np.array_equal, wanted, found))
    assert "2 bands were lost" in dawc_command("rebuild", folder, "-o", tmp_path / "y").stderr


def as_release(folder, **changes):
    """With no history, as release 0.2 left a folder."""
    report = load(folder).report | changes
    (folder / "history.sqlite").unlink()
    (folder / "report.json").write_text(json.dumps(report))


def test_the_lines_of_a_release_that_was_killed_are_read(tmp_path):
    add(tmp_path)
    entries = load(tmp_path).bands
    as_release(tmp_path, complete=False, bands=[])
    lines = "".join(json.dumps(entry) + "\n" for entry in entries)
    (tmp_path / "bands.jsonl").write_text(lines + '{"id": 9, "st\0\0\0\n')
    assert dawc.open_bands(tmp_path).report["bands"] == entries
    add(tmp_path)
    assert len(load(tmp_path).bands) == 6 and not (tmp_path / "bands.jsonl").exists()


def test_the_empty_bands_of_a_release_that_split_and_appended_leave_the_rest(tmp_path):
    add(tmp_path)
    as_release(
        tmp_path, bands=[b | {"samples": 3000 * (not b["id"])} for b in load(tmp_path).bands]
    )
    for id in 1, 2:
        os.truncate(tmp_path / f"band-000{id}.sigmf-data", 0)
    with pytest.warns(UserWarning, match="cut short"):
        (band,) = dawc.open_bands(tmp_path)
    assert np.array_equal(band.samples(), noise(0, 3000))
    add(tmp_path)
    after = load(tmp_path)
    assert [band["id"] for band in after.bands] == [0, 3, 4, 5]
    assert after.report["emitters"][0]["count"] == 6  # they were heard all the same


def test_an_edited_report_is_believed(tmp_path):
    add(tmp_path)
    report = load(tmp_path).report
    del report["bands"][1]
    (tmp_path / "report.json").write_text(json.dumps(report, indent=2), "utf-16")
    assert [band.id for band in dawc.open_bands(tmp_path)] == [0, 2]
    add(tmp_path)
    assert [band["id"] for band in load(tmp_path).bands] == [0, 2, 3, 4, 5]


def test_a_newer_history_is_refused_and_a_foreign_one_is_not_run(tmp_path):
    add(tmp_path)
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as database:
        database.executescript(
            "DROP TABLE totals; CREATE VIEW totals AS "
            "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT * FROM n"
        )
        with pytest.warns(UserWarning, match="cannot be read"):
            assert len(dawc.open_bands(tmp_path)) == 3
        database.execute("PRAGMA user_version = 99")
    with pytest.raises(ValueError, match="version 99"):
        dawc.open_bands(tmp_path)


@pytest.mark.parametrize("limit", [5e6, 1e9])
def test_on_a_full_disk_the_oldest_go_before_anything_is_written(tmp_path, monkeypatch, limit):
    add(tmp_path, made(40, 20_000), describe=False)
    disk, keep, free_then = on_disk(tmp_path), Database.keep, []

    def usage(path):
        return shutil._ntuple_diskusage(disk, on_disk(tmp_path), disk - on_disk(tmp_path))

    def watched(database, log_bytes):
        free_then.append(usage(tmp_path).free)
        keep(database, log_bytes)

    monkeypatch.setattr(budget.shutil, "disk_usage", usage)
    monkeypatch.setattr(Database, "keep", watched)
    sink = add(tmp_path, made(10, 20_000), describe=False, max_size=limit, drop_oldest=True)
    ids = [band.id for band in dawc.open_bands(tmp_path)]
    assert free_then[0] > 1e6 and on_disk(tmp_path) < min(disk, limit)
    assert len(ids) > 10 and ids == [*range(50 - len(ids), 50)]
    assert ("disk is full" in " ".join(sink.warnings())) == (limit > disk)


@pytest.mark.parametrize("drops", [False, True])
def test_the_page_counts_against_the_limit_and_goes_before_any_band(tmp_path, drops):
    add(tmp_path)
    (tmp_path / "view.html").write_text("a page")
    for sheet in range(3):
        (tmp_path / f"view-{sheet}.js").write_bytes(os.urandom(2_000_000))
    sink = add(tmp_path, max_size=5e6, drop_oldest=drops)
    assert len(load(tmp_path).bands) == (6 if drops else 3)
    assert sink.store.budget.full == bool([*tmp_path.glob("view*")]) == (not drops)


def test_the_command_says_what_the_folder_takes_of_the_disk(tmp_path):
    add(folder := tmp_path / "out", made(300, 20), describe=False)
    noise(1, 100_000).tofile(tmp_path / "x.cf32")
    done = dawc_command("sense", tmp_path / "x.cf32", "--rate", "2.4M", "-o", folder, "--append")
    assert f"Stored: {on_disk(folder) / 1e6:.3g} MB on disk" in done.stdout


def test_a_run_forces_its_files_to_the_disk_as_it_goes(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(syncing, "_SECONDS", 0)
    monkeypatch.setattr(syncing.Syncer, "_sync", lambda syncer: synced.append(syncer._folder))
    sink = add(tmp_path)
    sink._folder._syncer._thread.join()
    assert set(synced) == {tmp_path}
