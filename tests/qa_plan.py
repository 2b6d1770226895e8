import hashlib
import json

import numpy as np
import pytest
from flows import NARROW, PLAN
from gnuradio import dawc
from hypothesis import given, settings
from hypothesis import strategies as st

theory = dawc.theory
WIDE = dawc.Plan(10e9, 100e6, 4e6, n=4, p=56, frame=240)
quick = settings(derandomize=True, deadline=None, max_examples=150)


def test_reference_plans_have_the_papers_geometry():
    assert (NARROW.f_c, NARROW.rows, WIDE.f_c, WIDE.rows) == (19.8e6, 600, 32e6, 400)
    assert NARROW.segments()[[0, 1, 6]].tolist() == [-5e9, -5e9 + 19.8e6, -4.9e9]


@pytest.mark.parametrize(
    "plan, widths, rows, overhead",
    [(NARROW, [50e6] * 3, 12, 142.8e6), (WIDE, [100e6, 150e6, 200e6], 21, 360e6)],
)
def test_theorem_1_holds_for_the_reference_scenarios(plan, widths, rows, overhead):
    assert theory.row_bound(plan, widths) == rows
    assert theory.overhead_bound(plan, widths) == pytest.approx(overhead)
    assert theory.fits_in_twice_the_bandwidth(plan, widths)
    assert not theory.fits_in_twice_the_bandwidth(plan, [w / 4 for w in widths])


def test_lemma_1_tells_disjoint_segments_from_overlapping_ones():
    assert theory.segments_are_disjoint(100e6, 19.8e6, 1e6, 6)
    assert not theory.segments_are_disjoint(100e6, 20e6, 1e6, 6)
    assert not theory.segments_are_disjoint(100e6, 1e6, 2e6, 6)


@quick
@given(st.floats(-5e9, 5e9), st.floats(19e6, 900e6), st.booleans())
def test_lemma_2_encloses_every_band_wider_than_a_gap(low, width, tight):
    rows = set(theory.touched_rows(NARROW, low, low + width).tolist())
    (first,) = (row for row in rows if (row - 1) % 600 not in rows)
    (last,) = (row for row in rows if (row + 1) % 600 not in rows)
    bottom, top = theory.band_bounds(NARROW, first, last, tight=tight)
    slack = (low - bottom + 1) % 10e9 - 1
    assert slack + width <= top - bottom + 1
    assert top - bottom < width + 2 * NARROW.f_c + 1


def test_a_seed_gives_the_same_matrix_everywhere():
    whole = np.round(NARROW.A * np.sqrt(31) * 4096).view(float).astype("<i4")
    assert hashlib.sha256(whole).hexdigest()[:16] == "6082424001635d37"
    assert np.mean(abs(NARROW.A) ** 2) == pytest.approx(1 / 31, rel=0.03)
    assert abs(np.mean(NARROW.A**2)) < 0.001


@pytest.mark.parametrize("measured", [None, np.exp(1j * np.arange(31 * 600)).reshape(31, 600)])
def test_a_saved_plan_loads_unchanged(tmp_path, measured):
    plan = dawc.Plan(10e9, 100e6, 1e6, 6, 31, 60, sweep=True, measured=measured)
    plan.save(tmp_path / "plan.json")
    loaded = dawc.Plan.load(tmp_path / "plan.json")
    assert loaded == plan
    assert np.array_equal(loaded.A, plan.A)
    with pytest.raises(FileExistsError):
        PLAN.save(tmp_path / "plan.json")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bare_plan_file_means_the_fixed_comb(tmp_path, encoding):
    entries = {"sample_rate": 1e10, "f_p": 1e8, "f_s": 1e6, "n": 6, "p": 31, "frame": 60, "seed": 1}
    (tmp_path / "plan.json").write_text(json.dumps(entries), encoding)
    assert dawc.Plan.load(tmp_path / "plan.json") == NARROW
    assert NARROW.schedule == (0,)


@pytest.mark.parametrize(
    "change, cause",
    [
        ({"f_s": 50e6}, "Lemma 1"),
        ({"f_p": 99e6}, "f_p must be a whole number"),
        ({"f_s": 1}, "f_s"),
        ({"p": 10**9}, "1000000000"),
        ({"n": 1}, "n must"),
        ({"frame": 2.5}, "frame"),
        ({"frame": 4000}, "samples a frame"),
        ({"sample_rate": float("nan")}, "sample_rate"),
        ({"seed": "1"}, "seed"),
        ({"sweep": "no"}, "sweep"),
        ({"fs": 1e6}, "'fs'"),
        ({"format_version": 3}, "format_version"),
        ({"A": {"real": [[1]], "imag": [[0]]}}, "shape"),
    ],
)
def test_an_impossible_plan_is_refused_with_its_cause(change, cause):
    with pytest.raises(ValueError, match=cause):
        dawc.Plan.from_dict({**NARROW.to_dict(), **change})


@quick
@given(st.floats(48e3, 61.44e6), st.floats(2, 2000), st.floats(20, 5000))
def test_a_designed_plan_meets_its_terms(rate, resolution, product):
    bandwidth = rate / resolution
    duration = max(product / bandwidth, 2000 / rate)
    plan = dawc.design_plan(rate, bandwidth, duration)
    assert plan.gap < bandwidth
    assert plan.frame_duration <= duration * (1 + 1e-9)
    assert plan.p < plan.decimation
    assert dawc.Plan.from_dict(json.loads(json.dumps(plan.to_dict()))) == plan


@quick
@given(
    st.sampled_from([PLAN, dawc.Plan(1e6, 1e6 / 7, 1e3, 3, 8, 16, sweep=True)]), st.floats(-1, 1)
)
def test_a_sweep_watches_every_frequency(plan, place):
    low = place * plan.sample_rate / 2
    frames = range(len(plan.schedule))
    assert any(theory.touched_rows(plan, low, low + 1e-3, frame).size for frame in frames)


@pytest.mark.parametrize(
    "terms, cause",
    [
        ({"min_bandwidth": 1e-6}, "min_bandwidth"),
        ({"min_bandwidth": 5e6}, "min_bandwidth"),
        ({"min_bandwidth": 1e3, "min_duration": 1e-4}, "min_duration"),
        ({"occupancy": 0.9}, "occupancy"),
        ({"min_bandwidth": 700, "occupancy": 0.5}, "channels"),
    ],
)
def test_impossible_terms_are_refused(terms, cause):
    with pytest.raises(ValueError, match=cause):
        dawc.design_plan(2.4e6, **terms)
