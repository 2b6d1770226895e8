"""What a researcher brings: arrays of channels, a solver and a grid of their own."""

import csv

import numpy as np
import pytest
from flows import PLAN, dawc_command, flat_band, load, noise, through
from gnuradio import dawc
from scipy.io import savemat

SOLVER = """
import numpy as np

def strongest(A, Y, sparsity):
    open("called", "w").close()
    return np.argsort(np.linalg.norm(A.conj().T @ Y, axis=1))[-sparsity:]
"""


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, x = tmp_path_factory.mktemp("research"), flat_band(1, 800_000, 5e5, 6e4, 25)
    Y = through(x + noise(2, len(x)), dawc.sampler(PLAN), width=PLAN.p)
    PLAN.save(folder / "plan.json")
    np.save(folder / "tall.npy", Y)
    np.save(folder / "wide.npy", Y.T.astype(complex))
    savemat(folder / "one.mat", {"Y": Y.T, "fs": PLAN.f_s, "note": "a trial"}, do_compression=True)
    savemat(folder / "two.mat", {"Y": Y, "A": PLAN.A})
    (folder / "new.mat").write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(999))
    (folder / "cut.npy").write_bytes((folder / "tall.npy").read_bytes()[:5000])
    Y.tofile(folder / "raw.cf32")
    (folder / "mine.py").write_text(SOLVER)
    return folder


@pytest.mark.parametrize("name", ["tall.npy", "wide.npy", "one.mat", "two.mat:Y", "raw.cf32"])
def test_detect_reads_channels_as_they_were_saved(files, tmp_path, name):
    dawc_command("detect", name, "--plan", "plan.json", "-o", tmp_path, cwd=files)
    assert load(tmp_path).holding(475e3, 525e3) == load(tmp_path).bands != []


@pytest.mark.parametrize(
    "words, cause",
    [
        ("raw.cf32", "give --plan"),
        ("two.mat --plan plan.json", "name one as two.mat:NAME"),
        ("new.mat --plan plan.json", "save it with -v7"),
        ("cut.npy --plan plan.json", "cannot be read"),
        ("raw.cf32 --plan plan.json --rate 5k", "the plan has f_s = 4687.5"),
    ],
)
def test_detect_names_what_it_lacks(files, words, cause):
    assert cause in dawc_command("detect", *words.split(), cwd=files, status=1).stderr


def test_a_solver_of_ones_own_is_called_or_refused_by_name(files):
    words = ["detect", "tall.npy", "--plan", "plan.json", "--sparsity", "4", "--solver"]
    dawc_command(*words, "mine:strongest", cwd=files)
    assert (files / "called").exists()
    assert "no attribute 'other'" in dawc_command(*words, "mine:other", cwd=files, status=2).stderr


@pytest.mark.slow
def test_a_study_runs_on_a_grid_of_ones_own_and_keeps_to_it(files, tmp_path):
    words = "study", "solvers", "-o", tmp_path, "--solver", "mine:strongest", "--trials", 2
    dawc_command(*words, "--snr", -2.5, "--channels", 20, 14, cwd=files)
    with open(tmp_path / "solvers.csv") as table:
        rows = [row for row in csv.DictReader(table) if row["method"] == "mine:strongest"]
    assert [(row["channels"], row["snr_db"]) for row in rows] == [("14", "-2.5"), ("20", "-2.5")]
    assert "holds a run with grid" in dawc_command(*words, cwd=files, status=1).stderr
    assert "no grid of rate" in dawc_command(*words, "--rates", "1G", cwd=files, status=1).stderr


@pytest.mark.slow
@pytest.mark.parametrize("rate", [200, 10_000])
def test_the_architectures_run_at_either_end_of_the_rates_that_are_allowed(tmp_path, rate):
    grid = {"rate_mhz": [rate], "snr_db": [20]}
    table, _ = dawc.study.run_study("architectures", tmp_path, trials=1, grid=grid)
    with open(table) as file:
        assert {row["rate_mhz"] for row in csv.DictReader(file)} == {str(rate)}
