"""Adding to a folder, and splitting bands that last."""

import os
import shutil

import numpy as np
import pytest
from flows import PLAN, RATE, error_db, load, noise, replayed
from gnuradio import dawc
from gnuradio.dawc.folder.pieces import closing, make_record, replay
from gnuradio.dawc.folder.writing.splitting import Splitter
from made_bands import BLOCK, MadeBand, pour


def bands(seed):
    return [MadeBand(i, noise(seed + i, 3000), 5 * i * BLOCK + 777, 1e5 + 1234) for i in range(3)]


def add(folder, seed, **options):
    pour(bands(seed), sink := dawc.band_sink(PLAN, folder, append=True, **options))
    assert sink.error is None
    return sink


def test_runs_follow_one_another_with_their_ids_samples_and_emitters(tmp_path):
    add(tmp_path / "both", 0)
    before, first = load(tmp_path / "both"), replayed(tmp_path / "both")
    add(tmp_path / "both", 10)
    add(tmp_path / "second", 10)
    after, second = load(tmp_path / "both"), replayed(tmp_path / "second")
    assert after.bands[:3] == before.bands and [b["id"] for b in after.bands] == [*range(6)]
    assert after.report["stored"]["bands"] == 6 and after.report["complete"]
    assert sum(emitter["count"] for emitter in after.report["emitters"]) == 6
    assert after.bands[3]["emitter"] == before.bands[0]["emitter"]
    whole = replayed(tmp_path / "both")
    assert error_db(whole[: len(first) - BLOCK], first[:-BLOCK]) < -60
    assert error_db(whole[-len(second) + BLOCK :], second[BLOCK:]) < -60


def killed_copy(tmp_path):
    """The folder as it was while a long band was open and three had ended."""
    sink = dawc.band_sink(PLAN, tmp_path / "running", describe=False)

    def copy(band):
        if band["id"] == 2:
            sink._save_report()
            shutil.copytree(sink.path, tmp_path / "killed")

    sink.store.listing.on_band = copy
    pour([*bands(0), MadeBand(3, noise(3, 200_000), 0, -3e5)], sink, max_items=4096)
    return tmp_path / "killed"


def test_a_killed_run_loses_nothing_that_it_wrote(tmp_path):
    folder = killed_copy(tmp_path)
    written = np.fromfile(folder / "band-0003.part0.sigmf-data", np.complex64)
    assert add(folder, 10).warnings() == []
    found = dawc.open_bands(folder)
    assert [band.id for band in found] == [*range(7)]
    assert len(written) and np.array_equal(found[3].samples(), noise(3, 200_000)[: len(written)])
    assert found[4].start >= found[3].end and len(replayed(folder))


def test_files_that_a_power_cut_tore_keep_what_is_left(tmp_path):
    folder = killed_copy(tmp_path)
    os.truncate(folder / "band-0000.sigmf-data", 0)
    os.truncate(folder / "band-0001.sigmf-data", 8003)
    assert "2 earlier bands" in add(folder, 10).warnings()[0]
    found = dawc.open_bands(folder)
    assert [band.id for band in found] == [*range(1, 7)]
    assert np.array_equal(found[0].samples(), noise(1, 3000)[:1000])


def test_the_size_limit_counts_the_earlier_runs(tmp_path):
    for seed in range(4):
        sink = dawc.band_sink(PLAN, tmp_path, max_size=4e6, drop_oldest=True, append=True)
        pour([MadeBand(0, noise(seed, 100_000))], sink)
    result = load(tmp_path)
    assert [band["id"] for band in result.bands] == [2, 3] and result.report["dropped"] == 2


def test_a_folder_that_cannot_be_added_to_is_left_as_it_is(tmp_path):
    add(tmp_path / "out", 0)
    before = {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    with pytest.raises(ValueError, match="same --rate"):
        dawc.band_sink(dawc.design_plan(1e6), tmp_path / "out", append=True)
    with pytest.raises(FileExistsError, match="not empty"):
        dawc.band_sink(PLAN, tmp_path, append=True)
    assert before == {path: path.read_bytes() for path in (tmp_path / "out").iterdir()}


@pytest.mark.parametrize("seconds", [0.01, 0.2, 0.77])
def test_the_parts_of_a_band_hold_its_samples_end_to_end(tmp_path, seconds):
    long, short = MadeBand(0, noise(0, 60_001), 999), MadeBand(1, noise(1, 50), 9 * BLOCK, 3e5)
    pour([long, short], dawc.band_sink(PLAN, tmp_path, describe=False, split=seconds))
    result = load(tmp_path)
    parts = result.holding(100e6)
    assert len(parts) == len(result.bands) - 1 > 2
    assert np.array_equal(np.concatenate([result.samples(part) for part in parts]), long.values)
    assert [b["end"] for b in parts[:-1]] == pytest.approx([b["start"] for b in parts[1:]])
    assert max(b["end"] - b["start"] for b in parts) <= max(seconds, 4 * BLOCK / RATE) + 1e-9


def test_a_part_ends_while_its_band_goes_on():
    splitter = Splitter(0.2)
    band = MadeBand(7, noise(0, 20_480))
    records = [band.opening, make_record("samples", id=7, values=band.values)]
    records.append(make_record("clock", sample=10 * BLOCK))
    out = [each for record in records for each in splitter.take(record)]
    assert [(r.id, r.sample) for r in out if r.kind == "close"] == [(0, 7 * BLOCK)]


@pytest.mark.parametrize("change", [3.5, 6.6, 7, 7.25, 7.5, 8.1, 14])
def test_a_band_that_changes_width_near_a_cut_is_rebuilt_the_same(tmp_path, change):
    start, end = int(change * 8) * BLOCK // 8, 20 * BLOCK
    for name, split in ("whole", None), ("parts", 0.2):  # which is 7.3 blocks
        sink = dawc.band_sink(PLAN, tmp_path / name, describe=False, split=split)
        sink._take(make_record("tuning", block=BLOCK, center_frequency=100e6, sample_rate=RATE))
        spans = (0, start + BLOCK // 2, 1024), (start, end, 2048)
        pieces = []
        for number, (first, last, size) in enumerate(spans):
            times = np.arange(first, last, BLOCK // size)
            pieces.append(MadeBand(0, np.exp(0.01j * times), first, size=size, piece=number))
        for record in replay([(piece, piece.end) for piece in pieces], 0, end, closes=False):
            if record.kind == "end":
                sink._take(closing(pieces[-1].opening, end))
            sink._take(record)
        sink._end()
    parts = replayed(tmp_path / "parts")
    assert len(load(tmp_path / "parts").bands) == 3
    assert error_db(parts, replayed(tmp_path / "whole")) < -35
    assert error_db(parts, np.exp(0.01j * np.arange(end))) < -35
