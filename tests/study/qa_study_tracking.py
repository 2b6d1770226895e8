import csv

import pytest
from gnuradio import dawc


@pytest.mark.slow
def test_the_sweep_covers_more_for_less_and_an_fft_hears_weaker_signals(tmp_path):
    dawc.study.run_study("tracking", tmp_path, trials=2, seed=5)
    with open(tmp_path / "tracking.csv") as file:
        cells = {(row["method"], int(row["snr_db"])): row for row in csv.DictReader(file)}

    def figure(method, snr_db, name):
        return float(cells[method, snr_db][name])

    assert figure("gr-dawc", 18, "coverage") > 0.97 > figure("as published", 18, "coverage")
    assert (
        1
        < figure("gr-dawc", 18, "rate_over_b")
        < 4
        < figure("FFT energy detector", 18, "rate_over_b")
    )
    assert figure("FFT energy detector", 0, "coverage") > 0.5 > figure("gr-dawc", 0, "coverage")
    assert 0 < figure("gr-dawc", 18, "delay_ms") < 82  # a sweep and a frame
    assert all(float(row["false_bands"]) == 0 for row in cells.values())
