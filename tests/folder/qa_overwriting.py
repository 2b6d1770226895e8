"""Nothing old goes before there is something new, and no input goes at all."""

import errno
import json
import os
import resource
import shutil
import subprocess

import pytest
from flows import COMMAND, PLAN, RATE, dawc_command, flat_band, load, noise, until
from gnuradio import dawc
from gnuradio.dawc.basics.overwriting import claimed_files
from gnuradio.dawc.folder.history.history import History
from gnuradio.dawc.folder.stored_bands import StoredBands
from made_bands import BLOCK, MadeBand, pour, stored

RAW = "--format", "cf32", "--rate", RATE


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    (noise(1, 400_000) + flat_band(2, 400_000, 4e5, 1e5, 25)).astype("c8").tofile(folder / "x")
    dawc_command("sense", "x", *RAW, "-o", "bands", cwd=folder)
    dawc_command("sample", "x", *RAW, "-o", "bands/band-0077", cwd=folder)
    dawc_command("plan", "--rate", RATE, "-o", "plan.json", cwd=folder)
    dawc_command("export", "bands", "-o", "cu8", cwd=folder)
    return folder


@pytest.fixture
def here(results, tmp_path):
    return shutil.copytree(results, tmp_path / "here")


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["sense", "-", *RAW, "-o", "bands"],
        ["sample", "-", *RAW, "-o", "bands/band-0077"],
        ["export", "bands", "-o", "cu8", "--rate", "100"],
    ],
)
def test_a_run_with_nothing_to_write_leaves_the_earlier_result(here, words):
    before = contents(here)
    dawc_command(*words, "--overwrite", cwd=here, input="", status=1)
    assert contents(here) == before


def test_a_run_with_no_input_can_be_tried_again_as_it_was(here):
    dawc_command("sense", "-", *RAW, "-o", "new", cwd=here, input="", status=1)
    dawc_command("sense", "x", *RAW, "-o", "new", cwd=here)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ["detect", "bands/band-0077.sigmf-meta", "-o", "bands"],
        ["sense", "link", *RAW, "-o", "bands"],
        ["sense", "-", *RAW, "-o", "bands"],
        ["sense", "--device", f"file=link,rate={RATE}", "-o", "bands"],
        ["sense", "x", *RAW, "--plan", "bands/bands.jsonl", "-o", "bands/../bands"],
        ["sample", "-", *RAW, "-o", "bands/band-0000"],
        ["rebuild", "bands", "-o", "bands/band-0000"],
        ["plan", "--plan", "plan.json", "--tones", "plan.json"],
    ],
)
def test_an_input_is_never_replaced(here, words):
    (here / "link").symlink_to("bands/band-0000.sigmf-data")
    shutil.copy(here / "plan.json", here / "bands/bands.jsonl")
    before = contents(here)
    with open(here / "link") as piped:
        done = dawc_command(*words, "--overwrite", cwd=here, stdin=piped, status=1)
    assert "is an input" in done.stderr and contents(here) == before


@pytest.mark.parametrize("words", [["rebuild", "bands"], ["sample", "x", *RAW]])
def test_two_runs_cannot_write_to_one_name(here, words):
    with claimed_files([here / "y.sigmf-meta"], False, []):
        done = dawc_command(*words, "-o", "y", "--overwrite", cwd=here, status=1)
    assert "another run" in done.stderr
    dawc_command(*words, "-o", "y", cwd=here)
    assert not list(here.glob(".*"))


def test_an_export_never_mixes_two_runs(here):
    stored([MadeBand(5, noise(3, 900))], here / "other")
    (here / "cu8/band-0009_my_pick.cu8").touch()
    assert "earlier" in dawc_command("export", "other", "-o", "cu8", cwd=here, status=1).stderr
    dawc_command("export", "other", "-o", "cu8", "--overwrite", cwd=here)
    assert sorted(name[:9] for name in os.listdir(here / "cu8")) == ["band-0005", "band-0009"]


def test_an_export_warns_of_an_unfinished_source(here):
    report = here / "bands/report.json"
    report.write_text(report.read_text().replace('"complete": true', '"complete": false'))
    assert "cut short" in dawc_command("export", "bands", "-o", "y", cwd=here).stderr


def listed_files(folder):
    report = load(folder).report
    stems = [b["file"].removesuffix("meta") for b in report["bands"] + report.get("unfinished", [])]
    history = {name for name in os.listdir(folder) if name.startswith("history.sqlite")}
    return {"report.json", *history, *(stem + kind for stem in stems for kind in ("meta", "data"))}


@pytest.mark.parametrize("limit", [3000, 100_001])
def test_a_disk_that_fills_early_leaves_only_listed_files(here, limit):
    words = [*COMMAND, "sense", "-", *map(str, RAW), "-o", "new"]
    pipes = dict.fromkeys(["stdin", "stderr"], subprocess.PIPE)
    with subprocess.Popen(words, cwd=here, bufsize=0, **pipes) as process:
        process.stdin.write(noise(4, 2_000_000).tobytes())  # its buffers are mapped by now
        # Or the limit would meet the history's first entries, and not the band's samples.
        report = here / "new/report.json"
        until(lambda: report.exists() and json.loads(report.read_text())["tunings"])
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (limit, limit))
        _, errors = process.communicate((here / "x").read_bytes() * 20, timeout=30)
    assert process.returncode == 1 and b"File too large" in errors
    assert set(os.listdir(here / "new")) == listed_files(here / "new")
    assert StoredBands(here / "new").spans[0][0].count == limit // 8


@pytest.mark.parametrize("describe", [False, True])
def test_a_band_is_listed_even_if_the_history_has_no_room_for_it(tmp_path, monkeypatch, describe):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    sink = dawc.band_sink(PLAN, tmp_path, describe=describe)
    sink.log_errors = False
    sink.store.listing.on_band = lambda band: monkeypatch.setattr(History, "add_band", full)
    pour([MadeBand(i, noise(i, 100), 40 * i * BLOCK) for i in range(3)], sink)
    assert sink.error.errno == errno.ENOSPC
    assert len(load(tmp_path).bands) in (2, 2 + describe)  # the third may be saved by then
    assert set(os.listdir(tmp_path)) == listed_files(tmp_path)


def test_all_bands_of_a_commit_that_has_no_room_are_listed(tmp_path, monkeypatch):
    def add_band(history, band, sender, plain=History.add_band):
        if band["id"] == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        plain(history, band, sender)

    monkeypatch.setattr(History, "add_band", add_band)
    sink = dawc.band_sink(PLAN, tmp_path)
    sink.log_errors, sink.describer.patient = False, True
    pour([MadeBand(i, noise(i, 100), 40 * i * BLOCK) for i in range(5)], sink)
    monkeypatch.undo()
    ids = [band["id"] for band in StoredBands(tmp_path).bands]
    assert sink.error.errno == errno.ENOSPC and ids == list(range(max(len(ids), 3)))
    assert set(os.listdir(tmp_path)) == listed_files(tmp_path)
