"""The test signal, and the plan that is measured from it."""

import json
import re
import shlex
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from converters import STRONG, WEAK, Detected, converted, scene
from flows import COMMAND, FIXED, NARROW, PLAN, RATE, ROOT, dawc_command, load, noise, tone
from gnuradio import dawc
from gnuradio.dawc.hardware.calibration import calibrate
from gnuradio.dawc.hardware.faults import Digitiser, Faults
from gnuradio.dawc.hardware.waveform import Waveform
from gnuradio.dawc.study.definition import Trial
from gnuradio.dawc.study.experiments import tolerances

SMALL = dawc.design_plan(48e3)
CLOSE = dawc.Plan(1e6, 125e3, 25e3, n=4, p=16, frame=32, sweep=True)  # segments nearly touch
FAULTS = {"gain_db": 1, "phase_deg": 100, "offset_db": -40, "noise_db": -70, "full_scale": 1}


@cache
def played(plan=PLAN, delay=54_321, detuning=0.0):
    x = np.concatenate([np.zeros(delay), *Waveform(plan).chunks()])
    x = x * tone(detuning, len(x), plan.sample_rate) + 0.002 * noise(1, len(x))
    return tolerances.rows_of(plan, x.astype(np.complex64))


def mismatch_db(got, wanted):
    """Each column may have any factor."""
    factors = (wanted.conj() * got).sum(axis=0) / (abs(wanted) ** 2).sum(axis=0)
    assert np.ptp(abs(factors)) < 0.1 * abs(factors).mean()
    return 20 * np.log10(np.linalg.norm(got - wanted * factors) / np.linalg.norm(got))


@pytest.mark.parametrize("tone_error", [0, 0.003, 0.2])
def test_the_measured_matrix_is_as_good_as_stated(tone_error):
    faults = {**FAULTS, "tone_error": tone_error, "dead": [4]}
    channels = converted(played(), **faults)
    found = calibrate(PLAN, np.array_split(channels, 77))
    stated = found.plan.calibration.mismatch_db
    assert stated - 8 < mismatch_db(found.plan.A, Faults(**faults).built(PLAN).A) < stated + 2 < -45
    assert found.dead == [4] and found.start == pytest.approx(54_321 / RATE, abs=2 / PLAN.f_s)
    assert found.tone_error == pytest.approx(tone_error, rel=0.1, abs=5e-4)
    offsets = Digitiser(Faults(**faults), PLAN.p).offsets
    assert found.plan.calibration.offsets == pytest.approx(offsets, abs=1e-4)
    assert found.plan.calibration.noise.mean() == pytest.approx(1e-7, rel=0.1)


@pytest.mark.parametrize("plan", [FIXED, SMALL, CLOSE, replace(NARROW, f_p=1e9, f_s=1e7, p=12)])
def test_other_plans_can_be_measured(plan):
    faults = {**FAULTS, "tone_error": 0.1}
    found = calibrate(plan, [converted(played(plan, 777), plan, **faults)])
    assert mismatch_db(found.plan.A, Faults(**faults).built(plan).A) < -38


@pytest.mark.slow
@pytest.mark.parametrize("detuning", [-200, 33])
def test_the_generator_need_not_share_the_clock(detuning):
    faults = {**FAULTS, "tone_error": 0.1}
    found = calibrate(PLAN, [converted(played(detuning=detuning), **faults)])
    assert found.detuning == pytest.approx(detuning, abs=0.1)
    assert mismatch_db(found.plan.A, Faults(**faults).built(PLAN).A) < -45


def test_a_recording_may_begin_anywhere_if_its_count_is_known():
    channels = converted(played(), **FAULTS)[50:]
    found = calibrate(PLAN, [channels], count=50)
    assert mismatch_db(found.plan.A, Faults(**FAULTS).built(PLAN).A) < -45
    with pytest.raises(ValueError, match="frame 0"):
        calibrate(PLAN, [channels])


def test_calibration_brings_back_the_weak_signal():
    faults = {**FAULTS, "tone_error": 0.1, "noise_db": -80, "dead": [9]}
    channels = converted(scene(STRONG, WEAK), **faults)
    assert "dawc calibrate" in Detected(channels).said
    measured = calibrate(PLAN, [converted(played(), **faults)]).plan
    found = Detected(channels, measured)
    assert found.are_just(STRONG, WEAK) and "channel 9 " in found.said
    assert "calibrate" not in found.said
    drifted = Detected(converted(scene(STRONG), **{**faults, "tone_error": 0.2}), measured)
    assert drifted.are_just(STRONG) and "calibrate again" in drifted.said


@pytest.mark.slow
def test_the_wrong_waveform_is_refused():
    other = np.concatenate([*Waveform(replace(PLAN, n=2)).chunks(), np.zeros(5_000_000, "c8")])
    other = converted(tolerances.rows_of(PLAN, other), **FAULTS)
    cases = [
        (converted(scene(STRONG, WEAK)), "start of the test signal"),
        (converted(scene((0, 1e6, "ook", 30, 0, 0.002, 0.004))), "start of the test signal"),
        (np.zeros((5000, PLAN.p), np.complex64), "start of the test signal"),
        (converted(played())[:9000], "ends"),
        (other, "not those of this plan"),
    ]
    for channels, reason in cases:
        with pytest.raises(ValueError, match=reason):
            calibrate(PLAN, [channels])


@pytest.mark.slow
def test_the_commands_calibrate_and_replace_nothing(tmp_path):
    def command(line, status=0):
        return dawc_command(*line.split(), status=status, cwd=tmp_path)

    command("plan --rate 48k --out plan.json --test-signal test")
    assert abs(np.fromfile(tmp_path / "test.sigmf-data", "<c8")).max() < 1
    command("plan --plan plan.json --test-signal test.sigmf-meta", status=1)
    command("sample test.sigmf-meta --plan plan.json --out played --gain-error 1 --dead 2")
    assert "dynamic range" in command("calibrate played.sigmf-meta --out measured.json").stdout
    measured = dawc.Plan.load(tmp_path / "measured.json")
    assert mismatch_db(measured.A, Faults(gain_db=1, dead=[2]).built(SMALL).A) < -60
    assert "exists" in command("calibrate played.sigmf-meta --out measured.json", 1).stderr
    command("calibrate played.sigmf-meta --out played.sigmf-meta --overwrite", 1)
    assert "carries no plan" in command("calibrate test.sigmf-meta --out x.json", 1).stderr
    command("sample test.sigmf-meta --start 0.2 --plan plan.json --out cut")
    assert "cut.sigmf" in command("calibrate cut.sigmf-meta --out x.json", 1).stderr
    assert not (tmp_path / "x.json").exists()


def test_only_a_calibrated_plan_needs_format_2():
    """The file is SMALL, measured with --gain-error 1 --adc-offset -40 --adc-noise -70 --dead 2."""
    path = ROOT / "tests" / "data" / "format-2" / "plan.json"
    plan, faults = dawc.Plan.load(path), Faults(gain_db=1, offset_db=-40, dead=[2])
    assert mismatch_db(plan.A, faults.built(SMALL).A) < -50
    assert plan.calibration.offsets == pytest.approx(Digitiser(faults, plan.p).offsets, abs=1e-4)
    assert plan.to_dict() == json.loads(path.read_text()) and plan.to_dict()["format_version"] == 2
    assert replace(plan, calibration=None).to_dict()["format_version"] == 1


@pytest.mark.parametrize(
    "change",
    [{"noise": [1]}, {"noise": [-1] * 40}, {"noise": "x"}, {"offsets": [0] * 40}]
    + [{"mismatch_db": 3}, {"mismatch_db": None}],
)
def test_a_bad_calibration_is_named(change):
    good = {"offsets": {"real": [0] * 40, "imag": [0] * 40}, "noise": [0] * 40, "mismatch_db": -40}
    with pytest.raises(ValueError, match=next(iter(change))):
        dawc.Plan.from_dict({**PLAN.to_dict(), "calibration": good | change})


@pytest.mark.slow
def test_the_tolerance_study_shows_what_calibration_gains():
    cells = {(r["fault"], r["size"], r["calibrated"]): r for r in tolerances.run_trial(Trial(1, 0))}
    exact, off, measured = (
        cells["gain_db", 0, 0],
        cells["gain_db", 0.5, 0],
        cells["gain_db", 0.5, 1],
    )
    assert min(exact["found_10_db"], measured["found_10_db"], off["found_40_db"]) > 0.9
    assert (off["found_10_db"], off["ghosts"], off["warned"], measured["warned"]) == (0, 0, 1, 0)


@pytest.mark.slow
def test_the_manuals_commands_work_in_order(tmp_path):
    script = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / "docs/hardware.md").read_text(), re.S))
    script = f'dawc() {{ {shlex.join(COMMAND)} "$@"; }}\ndawc demo -o demo\n{script}'
    subprocess.run(["bash", "-ec", script], cwd=tmp_path, check=True, timeout=100)
    sent = load(tmp_path / "demo" / "bands").bands
    for found in load(tmp_path / "found"), load(tmp_path / "calibrated"):
        assert len(found.bands) == len(sent) == 7
        assert all(found.holding(band["center_frequency"]) for band in sent)
