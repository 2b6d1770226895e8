"""Running a study: workers, a cluster, resuming, and care for what a folder already holds."""

import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest
from gnuradio.dawc.cli import main
from gnuradio.dawc.study import run_study
from gnuradio.dawc.study.experiments import bounds

COMMAND = [sys.executable, "-m", "gnuradio.dawc", "study"]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    """The table and picture of three trials, run one after another in this process."""
    files = run_study("solvers", tmp_path_factory.mktemp("serial"), trials=3, seed=5, workers=1)
    return [path.read_bytes() for path in files[:2]]


@pytest.mark.slow
def test_two_workers_give_the_same_files(tmp_path, reference):
    arguments = ["solvers", "--trials", "3", "--seed", "5", "--workers", "2", "--out", tmp_path]
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, check=True)
    files = [tmp_path / name for name in ("solvers.csv", "solvers.png", "solvers-timing.csv")]
    assert done.stdout.splitlines() == list(map(str, files))
    assert "3 of 3 trials" in done.stderr
    assert [path.read_bytes() for path in files[:2]] == reference


def loopback_cluster(workers, folder):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(folder / "dask"),
    )


@pytest.mark.slow
def test_dask_cluster_gives_the_same_files(tmp_path, reference):
    with loopback_cluster(2, tmp_path) as cluster:
        address = cluster.scheduler_address
        files = run_study("solvers", tmp_path, trials=3, seed=5, scheduler=address)
        assert cluster.scheduler.n_tasks == 3
    assert [path.read_bytes() for path in files[:2]] == reference


def test_cluster_without_workers_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr("gnuradio.dawc.study.workers.FIRST_WORKER_SECONDS", 0.2)
    with loopback_cluster(0, tmp_path) as cluster, pytest.raises(RuntimeError, match="no workers"):
        run_study("spectra", tmp_path, scheduler=cluster.scheduler_address)


def test_absent_scheduler_is_one_line(tmp_path, monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr("gnuradio.dawc.study.workers.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["study", "spectra", "--out", str(tmp_path), "--scheduler", address]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert address in line


def test_without_dask_a_scheduler_is_refused_and_a_local_run_works(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match="needs Dask"):
        run_study("spectra", tmp_path, scheduler="tcp://127.0.0.1:1")
    assert all(path.exists() for path in run_study("spectra", tmp_path))


@pytest.mark.slow
def test_interrupted_run_resumes_to_the_same_files(tmp_path, reference):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    options = {"trials": 3, "seed": 5, "workers": 1}
    with pytest.raises(KeyboardInterrupt):
        run_study("solvers", tmp_path, progress=interrupt, **options)
    heard = []
    files = run_study("solvers", tmp_path, progress=lambda *step: heard.append(step), **options)
    assert heard == [(2, 3), (3, 3)]
    assert [path.read_bytes() for path in files[:2]] == reference


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopped_command_keeps_its_trials_and_leaves_no_worker(tmp_path, stop):
    arguments = ["error", "--trials", "20", "--workers", "2", "--out", tmp_path]
    words = ["env", "--default-signal=INT", *COMMAND, *arguments]  # a background job ignores it
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as command:
        assert "2 of 20" in command.stderr.readline()
        os.kill(command.pid, stop)
        # The pipe closes only when the workers, which share it, have ended too.
        assert "Traceback" not in command.stderr.read()
    assert command.returncode == (130 if stop == signal.SIGINT else -stop)
    with closing(sqlite3.connect(tmp_path / "trials.sqlite")) as journal:
        assert 2 <= journal.execute("SELECT count(*) FROM trials").fetchone()[0] < 20


@pytest.mark.slow
def test_seed_matters_and_more_trials_extend_a_run(tmp_path):
    def table(folder, **options):
        return run_study("spectra", tmp_path / folder, workers=1, **options)[0].read_bytes()

    assert table("grown", trials=1) != table("other", trials=1, seed=2)
    assert table("grown", trials=2) == table("fresh", trials=2)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    run_study("spectra", folder, trials=2, workers=1)
    return folder


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"seed": 2}, "seed 1, not 2"),
        ({"name": "error"}, "study spectra"),
        ({"trials": 1}, "2 tri"),
    ],
)
def test_folder_with_other_settings_is_refused_untouched(finished, change, cause):
    before = contents(finished)
    with pytest.raises(ValueError, match=cause):
        run_study(**{"name": "spectra", "out": finished, "trials": 2, **change})
    assert contents(finished) == before


@pytest.mark.parametrize("name", ["spectra.csv", "spectra.png", "trials.sqlite"])
def test_users_file_is_not_overwritten(tmp_path, name):
    (tmp_path / name).write_text("my notes")
    with pytest.raises(ValueError, match=name):
        run_study("spectra", tmp_path)
    assert contents(tmp_path) == {name: b"my notes"}


def test_users_database_is_not_changed(tmp_path):
    with closing(sqlite3.connect(tmp_path / "trials.sqlite")) as database:
        database.execute("CREATE TABLE trials (mine)")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match="not a study's"):
        run_study("spectra", tmp_path)
    assert contents(tmp_path) == before


def test_edited_result_is_not_overwritten(tmp_path):
    table, _ = run_study("spectra", tmp_path)
    table.write_text("my notes")
    with pytest.raises(ValueError, match="spectra.csv is not as this study wrote it"):
        run_study("spectra", tmp_path)
    assert table.read_text() == "my notes"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": "nothing"}, "the study must be one of"),
        ({"trials": 0}, "trials"),
        ({"seed": -1}, "seed"),
        ({"workers": 0}, "workers"),
        ({"workers": 1, "scheduler": "tcp://127.0.0.1:1"}, "not both"),
        ({"solvers": {"mine": "somp"}}, "map names to functions"),
        ({"solvers": {"=1+1": max}}, "start with a letter"),
        ({"solvers": {"a $b$": max}}, "hold no"),
        ({"solvers": {"SOMP": max}, "workers": 1}, "already has a method named 'SOMP'"),
        ({"solvers": {"mine": lambda *_: []}, "workers": 2}, "lambda"),
        ({"architectures": {"mine": max}}, "takes no architectures"),
        ({"name": "subbands", "architectures": {"mine": max}, "workers": 1}, "mine must give"),
    ],
)
def test_bad_argument_is_named(tmp_path, options, cause):
    with pytest.raises(ValueError, match=cause):
        run_study(**{"name": "solvers", "out": tmp_path, "trials": 2, **options})


def test_folder_without_a_finished_trial_is_free_for_other_settings(tmp_path):
    with pytest.raises(ValueError, match="already has"):
        run_study("solvers", tmp_path, trials=1, solvers={"SOMP": max})
    assert all(path.exists() for path in run_study("spectra", tmp_path))


@pytest.mark.parametrize(
    "arguments", [["nothing"], ["error", "--trials", "0"], ["error", "--seed=x"]]
)
def test_wrong_usage_is_one_line_and_writes_nothing(tmp_path, capsys, arguments):
    assert main(["study", *arguments, "--out", str(tmp_path / "out")]) == 2
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not contents(tmp_path)


def test_a_run_of_an_earlier_release_goes_on_unless_its_trials_have_changed(tmp_path, monkeypatch):
    run_study("bounds", tmp_path, trials=1, workers=1)
    with closing(sqlite3.connect(tmp_path / "trials.sqlite")) as journal:
        assert '"version": "0.1.0"' in journal.execute("SELECT json FROM settings").fetchone()[0]
    table, picture = run_study("bounds", tmp_path, trials=2, workers=1)

    monkeypatch.setattr(bounds, "STUDY", replace(bounds.STUDY, version="9.0.0"))
    before = table.read_bytes()
    picture.unlink()
    assert run_study("bounds", tmp_path, trials=2, workers=1) == [table, picture]
    assert picture.exists()
    with pytest.raises(ValueError, match="version 0.1.0, not 9.0.0"):
        run_study("bounds", tmp_path, trials=3, workers=1)
    assert table.read_bytes() == before
