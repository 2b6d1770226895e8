"""The studies' frequency-domain models, against simulations in time."""

import numpy as np
import pytest
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.study import DAWC, MCS, MWC, Architecture
from gnuradio.dawc.study.sinc_scene import SAMPLE_RATE, Scene
from gnuradio.dawc.theory import band_bounds, touched_rows
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.fft import fft, fftfreq, ifft
from numpy.testing import assert_allclose

properties = settings(derandomize=True, deadline=None, max_examples=25, database=None)
NARROW = dawc.Plan(10e9, 100e6, 1e6, 6, 31, 60)


def noise(size, seed=0):
    return np.random.default_rng(seed).standard_normal(2 * size).view(complex)


def filter_and_decimate(mixed, decimation, centred=False):
    """An ideal low-pass of width f_s, then the DFT of the slow samples, at the input's scale."""
    cycles = np.round(fftfreq(mixed.shape[1]) * decimation, 9) + 0.5 * centred
    return decimation * fft(ifft(fft(mixed) * ((cycles >= 0) & (cycles < 1)))[:, ::decimation])


@pytest.mark.parametrize("slices", [8, 15])
def test_sign_mwc_matches_mixing_with_its_sequences(slices):
    mwc, x = MWC(1e6, slices, 5, signs=True), noise(20 * slices)
    assert set(mwc.sequences.flat) == {-1, 1}
    expected = filter_and_decimate(np.tile(mwc.sequences, 20) * x, slices)
    assert_allclose(mwc.measure(fft(x)), expected, atol=1e-9)


def test_gaussian_mwc_matches_mixing_with_harmonics():
    mwc, x = MWC(1e6, 10, 4), noise(200)
    tones = np.exp(-2j * np.pi * np.outer(np.arange(-5, 5), np.arange(200)) / 10)
    assert_allclose(mwc.measure(fft(x)), filter_and_decimate(mwc.A @ tones * x, 10), atol=1e-9)


@pytest.mark.parametrize("slices", [8, 15])
def test_mcs_matches_keeping_its_cosets(slices):
    mcs, x = MCS(1e6, slices, 5), noise(20 * slices)
    delays = np.exp(-2j * np.pi * np.outer(mcs.cosets, np.arange(20)) / len(x))
    expected = slices * fft([x[coset::slices] for coset in mcs.cosets]) * delays
    assert len(set(mcs.cosets)) == 5
    assert_allclose(mcs.measure(fft(x)), expected, atol=1e-9)


def test_dawc_matches_mixing_with_its_tones():
    plan, x = dawc.Plan(1000, 100, 10, 4, 5, 12), noise(1200)
    frequencies = [100 * m + 30 * k for m in range(-5, 5) for k in range(4)]
    tones = np.exp(-2j * np.pi * np.outer(frequencies, np.arange(1200)) / 1000)
    expected = filter_and_decimate(plan.A @ tones * x, 100)
    assert_allclose(DAWC(plan).measure(fft(x)), expected, atol=1e-8)


@pytest.mark.timeout(30)
def test_dawc_matches_the_sampler_block_in_the_middle_of_every_segment():
    plan = dawc.Plan(1e6, 1e5, 1e4, 4, 7, 1000)
    # The block's filter is flat only near a segment's middle; the model's is flat throughout.
    middle = np.arange(490, 511)
    bins = np.rint(plan.segments() / plan.f_s * plan.frame).astype(int)[:, None] + middle
    spectrum = np.zeros(plan.frame_samples, complex)
    spectrum[bins] = noise(bins.size).reshape(bins.shape)

    graph, sink = gr.top_block(), blocks.vector_sink_c(plan.p)
    graph.connect(blocks.vector_source_c(np.tile(ifft(spectrum), 3)), dawc.sampler(plan), sink)
    graph.run()
    steady = np.reshape(sink.data(), (3, plan.frame, plan.p))[1].T
    half_sample = np.exp(-1j * np.pi * np.arange(plan.frame) / plan.frame)
    measured = plan.decimation * fft(steady) * half_sample

    modelled = DAWC(plan).measure(spectrum)
    assert np.linalg.norm(measured - modelled) < 10 ** (-60 / 20) * np.linalg.norm(modelled)


@pytest.mark.parametrize("seed", range(10))
def test_support_is_found_in_the_setting_of_mishali_and_eldars_demo(seed):
    rng = np.random.default_rng(seed)
    mwc, periods, width = MWC(10e9, 195, 50, seed=seed, signs=True), 101, 50e6
    t = np.arange(195 * periods) / 10e9
    carriers = rng.uniform(width, 5e9 - width, 3)
    x = sum(
        np.sqrt(energy) * np.sinc(width * (t - delay)) * np.cos(2 * np.pi * carrier * (t - delay))
        for energy, delay, carrier in zip([1, 2, 3], t[-1] * np.array([0.4, 0.7, 0.2]), carriers)
    )
    x += rng.standard_normal(len(t)) * np.sqrt(np.mean(x**2) / 10)
    Y = filter_and_decimate(np.tile(mwc.sequences, periods) * x, 195, centred=True)

    def slices_within(reach):
        edges = np.add.outer([*carriers, *-carriers], [-reach, reach])
        return set(np.rint(edges / mwc.f_s).astype(int).ravel() + 97)

    def found(solver):  # two slices for each of the six bands
        return set(dawc.recover(mwc.A, np.fft.fftshift(Y, 1), solver, 12).support)

    assert slices_within(width / 2) <= found("somp")  # the demo's own solver
    # MSSP can lose a slice that holds only a sliver of a band, here under a tenth.
    assert slices_within(0.4 * width) <= found("mssp")


def test_scene_is_a_sum_of_sinc_pulses():
    widths, window = [50e6, 200e6], 6e-6
    scene = Scene(np.random.default_rng(1), widths, window, carriers=[-2300e6, 1700e6])
    t = np.arange(len(scene.clean)) / SAMPLE_RATE
    expected = 0
    for width, carrier, delay in zip(widths, scene.carriers, scene.delays):
        lag = (t - delay + window / 2) % window - window / 2
        expected += width / SAMPLE_RATE * np.sinc(width * lag) * np.exp(2j * np.pi * carrier * t)
    # The window cuts off the pulses' tails, which the periodic model keeps.
    assert np.linalg.norm(ifft(scene.clean) - expected) < 0.05 * np.linalg.norm(expected)


@properties
@given(st.integers(0, 2**32), st.integers(1, 7), st.sampled_from([-10, 0, 20]))
def test_scene_has_separate_bands_at_the_stated_snr(seed, bands, snr_db):
    scene = Scene(np.random.default_rng(seed), [1e9] * bands, 2e-6)
    assert scene.occupied.sum() == 2000 * bands
    assert np.abs(scene.carriers).max() <= 4.5e9
    ratio = np.linalg.norm(scene.clean) / np.linalg.norm(scene.noisy(snr_db) - scene.clean)
    assert 20 * np.log10(ratio) == pytest.approx(snr_db, abs=0.15)


@pytest.mark.parametrize(
    "front_end",
    [DAWC(NARROW), MWC(10e9, 100, 23), MWC(10e9, 100, 23, signs=True), MCS(10e9, 100, 23)],
    ids=["dawc", "mwc", "signs", "mcs"],
)
@pytest.mark.parametrize("seed", range(3))
def test_waveform_is_rebuilt_exactly_without_noise(front_end, seed):
    scene = Scene(np.random.default_rng(seed), [50e6] * 3, 10e-6)
    sparsity = front_end.rows(scene.occupied).any(axis=1).sum()
    support = front_end.detect(front_end.measure(scene.clean), sparsity)
    assert_allclose(front_end.reconstruct(scene.clean, support), scene.clean, atol=1e-9)


@properties
@given(st.floats(-5e9, 5e9), st.floats(20e6, 300e6))
def test_dawc_retunes_to_the_papers_bounds_and_pays_for_their_width(low, width):
    support = touched_rows(NARROW, low, low + width)
    first = next(row for row in support if (row - 1) % 600 not in support)
    start, end = band_bounds(NARROW, first, (first + len(support) - 1) % 600, tight=False)
    kept = DAWC(NARROW).reconstruct(np.ones(50_000), support).nonzero()[0]
    assert set(kept) == {index % 50_000 for index in range(round(start / 2e5), round(end / 2e5))}
    assert DAWC(NARROW).rate(support) == pytest.approx(31e6 + end - start)


@pytest.mark.parametrize("front_end", [DAWC(NARROW), MCS(10e9, 100, 31)], ids=["dawc", "mcs"])
def test_empty_support_rebuilds_nothing(front_end):
    nothing = np.empty(0, int)
    assert not front_end.reconstruct(np.ones(50_000), nothing).any()
    assert front_end.rate(nothing) == 31 * front_end.f_s


def test_segment_may_cross_zero_frequency():
    rows = Architecture(np.eye(2), [-1, 3], 3, 10).rows(np.arange(10))
    assert rows.tolist() == [[9, 0, 1], [3, 4, 5]]


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: MWC(0, 10, 4), "sample_rate"),
        (lambda: MWC(1e6, 1, 4), "slices"),
        (lambda: MWC(1e6, 10, 4, seed=-1), "seed"),
        (lambda: MCS(1e6, 10, 11), "channels"),
        (lambda: DAWC("plan.json"), "plan must be a Plan"),
        (lambda: Architecture(np.eye(2), [0], 1, 10), "a column for each"),
        (lambda: Architecture(np.zeros((2, 1)), [0], 1, 10), "column of zeros"),
        (lambda: MWC(1e6, 10, 4).measure(np.ones(25)), "25 bins"),
    ],
)
def test_bad_argument_is_named(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()
