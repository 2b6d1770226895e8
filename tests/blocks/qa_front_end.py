import numpy as np
import pmt
import pytest
from flows import NARROW, PLAN, error_db, noise, run, source_of, tag, through, tone
from gnuradio import blocks, dawc, filter, gr
from hypothesis import given, settings
from hypothesis import strategies as st

# Odd n and L, and a decimation that L does not divide.
AWKWARD = dawc.Plan(1e6, 1e6 / 7, 1e6 / 101, n=3, p=5, frame=8, sweep=True)


def fused(plan, x, **options):
    return through(x, dawc.sampler(plan), width=plan.p, **options)


def literal(plan, x, **options):
    return through(x, dawc.mixer_bank(plan), dawc.lpf_decimator(plan), width=plan.p, **options)


def prototype(plan):
    t = np.arange(-3 * plan.decimation, 3 * plan.decimation) / plan.decimation
    taps = np.sinc(1.15 * t) * (np.i0(8 * np.sqrt(1 - (t / 3) ** 2)) - 1)
    return taps / taps.sum(), t


def mixers(plan, count):
    t = np.arange(count)
    shifts = np.array(plan.schedule)[t // plan.frame_samples % len(plan.schedule)] * plan.f_s
    return plan.A @ np.exp(-2j * np.pi * (plan.segments()[:, None] + shifts) * t / plan.sample_rate)


def naive(plan, x):
    taps, t = prototype(plan)
    step = plan.decimation
    mixed = np.pad(mixers(plan, len(x)) * x, ((0, 0), (3 * step, 4 * step)))
    starts = range(step // 2, len(x) + step // 2, step)
    shifted = taps * np.exp(-1j * np.pi * t)
    return np.array([mixed[:, at : at + 6 * step] @ shifted for at in starts])


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.integers(1, 20), st.integers(2, 9), st.integers(1, 200), st.booleans(), st.integers(1, 5000)
)
def test_both_front_ends_follow_the_papers_formula(intervals, n, spare, sweep, count):
    spare = min(spare, 100 * intervals)
    plan = dawc.Plan(1.0, 1 / intervals, 1 / (n * intervals + spare), n, 3, 8, sweep=sweep)
    x = noise(count, count)
    wanted = naive(plan, x)
    assert error_db(fused(plan, x), wanted) < -90
    assert error_db(literal(plan, x), wanted) < -90


@pytest.mark.parametrize("plan", [NARROW, PLAN])
def test_the_fused_sampler_agrees_with_the_literal_one(plan):
    x = noise(1, 300_007)
    assert error_db(fused(plan, x), literal(plan, x)) < -70


def test_a_channel_matches_stock_blocks():
    plan = AWKWARD
    step, x = plan.decimation, noise(2, 6000)
    taps, t = prototype(plan)
    lead = step - (step // 2 + 3 * step - 1) % step  # puts the stock filter's outputs on our grid
    mixed = np.concatenate([np.zeros(lead), x * mixers(plan, len(x))[0]])
    stock = through(
        mixed, filter.fir_filter_ccc(step, (taps * np.exp(-1j * np.pi * t))[::-1].tolist())
    )
    assert error_db(fused(plan, x)[:50, 0], stock[4:54]) < -90


@pytest.mark.parametrize("front_end", [fused, literal])
def test_tones_in_known_segments_give_y_equal_to_a_x(front_end):
    plan, rows, count = NARROW, [7, 299, 302, 599], 200_000
    x = sum(tone(plan.segments()[row] + plan.f_s / 2, count, 10e9) * (row + 1) for row in rows)
    centres = (np.arange(20) + 0.5) / plan.f_s
    X = np.outer(np.add(rows, 1), np.exp(1j * np.pi * plan.f_s * centres))
    assert error_db(front_end(plan, x)[3:-3], (plan.A[:, rows] @ X).T[3:-3]) < -70


def test_a_tone_in_a_gap_is_rejected():
    x = tone(NARROW.segments()[40] + 2.5 * NARROW.f_s, 200_000, 10e9)
    assert np.mean(np.sum(abs(fused(NARROW, x)[3:-3]) ** 2, axis=1)) < 1e-8


@pytest.mark.parametrize("front_end", [fused, literal])
@pytest.mark.parametrize("max_items", [1, 16])
def test_buffer_sizes_change_nothing(front_end, max_items):
    x = noise(3, 5003)
    assert np.array_equal(front_end(AWKWARD, x, max_items=max_items), front_end(AWKWARD, x))


@pytest.mark.parametrize("front_end", [fused, literal])
def test_empty_input_gives_no_output(front_end):
    assert front_end(AWKWARD, []).size == 0


def test_odd_vector_sizes_print_no_allocator_warning(capfd):
    assert (
        literal(NARROW, noise(4, 30_000)).shape == fused(NARROW, noise(4, 30_000)).shape == (3, 31)
    )
    assert capfd.readouterr() == ("", "")


def test_only_a_change_of_frequency_is_marked_as_a_retune():
    tags = [tag(0, "rx_freq", 1e6), tag(500, "rx_freq", 1e6), tag(1234, "rx_freq", 2e6)]
    top, sink = gr.top_block(), blocks.vector_sink_c(AWKWARD.p)
    top.connect(source_of(np.zeros(2000), tags), dawc.sampler(AWKWARD), sink)
    run(top)
    found = [(t.offset, str(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    assert found == [
        (0, "rx_freq", 1e6),
        (4, "rx_freq", 1e6),
        (12, "rx_freq", 2e6),
        (12, "retune", 1234),
    ]
