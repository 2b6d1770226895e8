"""Each study with a few trials, checked for properties that are known beforehand."""

import csv

import numpy as np
import pytest
from gnuradio.dawc.study import MWC, run_study
from gnuradio.dawc.study.definition import Trial
from gnuradio.dawc.study.experiments.setting import Observation, compare_solvers
from gnuradio.dawc.study.sinc_scene import Scene
from gnuradio.dawc.study.table import summarise
from PIL import Image
from scipy import stats


def read_csv(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def results(name, folder, trials=1, **options):
    table, picture, *_ = run_study(name, folder, trials=trials, workers=1, **options)
    with Image.open(picture) as image:
        assert image.format == "PNG" and np.ptp(np.asarray(image.convert("L"))) > 200
    rows = read_csv(table)

    def lookup(measure, **keys):
        wanted = {key: str(value) for key, value in keys.items()}
        found = [float(row[measure]) for row in rows if wanted.items() <= row.items()]
        assert found, f"no row has {keys}"
        return np.array(found)

    return lookup


def same_mwc(rate, seed):
    return MWC(10e9, 100, round(rate / 100e6), seed=seed)


@pytest.mark.slow
def test_architectures_at_twice_the_bandwidth(tmp_path):
    lookup = results("architectures", tmp_path, architectures={"twin": same_mwc})
    for scenario, rate in ("narrow", 300), ("wide", 900):
        cell = {"scenario": scenario, "rate_mhz": rate, "snr_db": 20}
        assert lookup("exact", method="DAWC, all on sensing", **cell) == 1
        assert rate / 2 < lookup("used_mhz", method="DAWC, with reconstruction", **cell) <= rate
        assert lookup("used_mhz", method="MCS", **cell) == rate
    # Three channels cannot single out three or more rows.
    assert not lookup("exact", method="MWC, Gaussian", rate_mhz=300).any()
    for measure in "pd", "pf":
        assert (lookup(measure, method="twin") == lookup(measure, method="MWC, Gaussian")).all()


def test_solvers_are_scored_by_shares_of_active_and_idle_rows(tmp_path):
    own = {"all": lambda A, Y, sparsity: range(100), "none": lambda A, Y, sparsity: []}
    lookup = results("solvers", tmp_path, trials=2, solvers=own)
    for measure in "pd", "pf":
        assert (lookup(measure, method="all") == 1).all()
        assert (lookup(measure, method="none") == 0).all()
    assert lookup("pd_over_mssp", method="none") == pytest.approx(
        -lookup("pd", method="MSSP, ω 0.9")
    )
    assert set(lookup("channels")) == set(range(12, 31, 2))
    assert lookup("pd", method="SOMP", channels=30, snr_db=20) == 1
    timings = read_csv(tmp_path / "solvers-timing.csv")
    assert len(timings) == len(lookup("pd")) and "cpu_ms_high" in timings[0]


@pytest.mark.parametrize("seed", range(5))
def test_every_solver_that_refits_is_exact_without_noise(seed):
    scene = Scene(np.random.default_rng(seed), [50e6, 100e6, 150e6], 6e-6)
    observation = Observation(MWC(10e9, 100, 30, seed=seed), scene)
    records = list(compare_solvers(Trial(seed, 0), observation, False, [np.inf]))
    assert len(records) == 8
    assert {record["method"] for record in records if not record["exact"]} <= {"MP"}


@pytest.mark.slow
def test_subbands_covers_one_to_seven_bands(tmp_path):
    lookup = results("subbands", tmp_path)
    for comparison in "architectures", "solvers":
        assert set(lookup("bands", comparison=comparison)) == set(range(1, 8))
    # With a channel for each row, DAWC sees X itself.
    assert lookup("exact", method="DAWC, with reconstruction", snr_db=20).all()


def test_error_follows_the_formula_unless_noise_folds(tmp_path):
    lookup = results("error", tmp_path, trials=2)
    for method in "DAWC, 31 channels", "DAWC, 62 channels":
        assert lookup("nmse", method=method) == pytest.approx(
            lookup("formula", method=method), 0.03
        )
    cell = {"method": "MCS, 23 channels", "snr_db": 30}
    assert 100 / 23 < lookup("nmse", **cell) / lookup("formula", **cell) < 1.5 * 100 / 23


def test_counted_rows_never_pass_theorem_one(tmp_path):
    lookup = results("bounds", tmp_path, trials=3)
    counted, worst, bound = (
        lookup("value", quantity=name) for name in ("rows_counted", "rows_at_worst", "row_bound")
    )
    assert (counted >= 1).all() and (counted <= worst).all() and (worst <= bound).all()
    assert lookup("value", quantity="row_bound", case="narrow", x=50) == 4


def test_spectra_keeps_the_three_bands_and_drops_the_noise_between(tmp_path):
    lookup = results("spectra", tmp_path)
    for frequency in -2297.5, 1702.5, 2502.5:
        assert lookup("rebuilt", frequency_mhz=frequency) == pytest.approx(1, abs=0.01)
    assert lookup("noisy", frequency_mhz=2.5) == pytest.approx(np.sqrt(0.015 / 100), 0.1)
    assert lookup("rebuilt", frequency_mhz=2.5) == lookup("clean", frequency_mhz=2.5) == 0
    assert lookup("used_mhz", frequency_mhz="all") <= 300
    # The noise in 150 to 269 MHz of the 10 GHz, at 20 dB.
    assert 1.5e-4 < lookup("nmse", frequency_mhz="all") < 2.69e-4


def test_intervals_are_students_and_shares_stay_within_one():
    values = [0.7, 1.0, 0.9, 1.0]
    records = [{"cell": "a", "size": value, "share": value} for value in values]
    many, one = summarise([*records, {"cell": "b", "size": 2}], ("cell",), ("share",)).rows
    low, high = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert (many["size_low"], many["size_high"]) == pytest.approx((low, high))
    assert (many["share_low"], many["share_high"]) == pytest.approx((low, 1))
    assert one == {"cell": "b", "trials": 1, "size": 2}


@pytest.mark.slow
def test_only_the_covariance_fit_finds_more_rows_than_channels(tmp_path):
    lookup = results("crowding", tmp_path)
    assert lookup("exact", rows_per_channel=0.2, snr_db=20).min() == 1
    crowded = {"rows_per_channel": 1.4, "snr_db": 20}
    assert lookup("pd", method="covariance (s unknown)", **crowded) > 0.95
    assert lookup("pd", method="MSSP", **crowded) < 40 / 56
