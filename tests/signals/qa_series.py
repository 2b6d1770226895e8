"""The describer's passes in C++, against plain NumPy and against signals with a known answer."""

import numpy as np
import pytest
from gnuradio.dawc import native


def noise(seed, count, kind=complex):
    values = np.random.default_rng(seed).standard_normal(2 * count)
    return values.view(complex) / 2**0.5 if kind is complex else values[:count]


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("count, reach", [(1, 0), (50, 3), (50, 80)])
def test_a_moving_mean_is_a_convolution_with_zeros_beyond_the_ends(kind, count, reach):
    x = noise(1, count, kind)
    wanted = np.convolve(x, np.ones(2 * reach + 1))[reach : reach + count] / (2 * reach + 1)
    assert native.moving_mean(x, reach) == pytest.approx(wanted)


@pytest.mark.parametrize("kind", [float, complex])
def test_values_between_the_samples_are_interpolated(kind):
    x, times = noise(2, 30, kind), np.linspace(-3, 33, 101)
    assert native.at_times(x, times) == pytest.approx(np.interp(times, np.arange(30), x))


@pytest.mark.parametrize("kind", [float, complex])
def test_each_row_is_padded_and_transformed(kind):
    rows = noise(3, 600, kind).reshape(2, 3, 100)
    wanted = np.fft.fft(rows, 160)
    assert native.fft(rows, 160, False) == pytest.approx(wanted, abs=1e-4)
    assert native.fft(rows, 160, True) == pytest.approx(np.fft.ifft(rows, 160), abs=1e-6)
    assert native.power_spectrum(rows, 160) == pytest.approx(abs(wanted) ** 2, abs=1e-2)


@pytest.mark.parametrize("middle", [0, -250, 240])
@pytest.mark.parametrize(
    "off, is_root_cosine, gain",
    [(-20, False, 1), (40, False, 0.5), (40, True, 0.5**0.5), (51, True, 0)],
)
def test_a_tone_is_moved_down_with_the_filters_gain(middle, off, is_root_cosine, gain):
    bins = np.fft.fft(np.exp(2j * np.pi * (middle + off) / 512 * np.arange(512)))
    y, energy = native.passed(bins, middle, 50, 20, is_root_cosine, 128)
    assert y == pytest.approx(gain * np.exp(2j * np.pi * off / 128 * np.arange(128)), abs=1e-5)
    assert energy == pytest.approx(80 if is_root_cosine else 60 + 40 / 3, abs=0.1)


def test_a_line_has_its_height_over_a_sloping_floor():
    floor = 10 ** np.linspace(-6, -3, 5001)
    spectrum = floor * abs(noise(4, len(floor))) ** 2
    spectrum[[700, 4000]] = 100 * floor[[700, 4000]]
    heights = native.over_floor(spectrum, 256)
    assert heights[[700, 4000]] == pytest.approx(100, rel=0.25)
    assert np.median(heights) == pytest.approx(np.log(2), rel=0.05)


@pytest.mark.parametrize("error", [0, 2e-5, -2e-5])
def test_symbol_times_follow_a_clock_that_is_a_little_off(error):
    rate = 0.1237 + error
    beat = np.cos(2 * np.pi * rate * (np.arange(60_000) - 3.3)) + noise(5, 60_000, float)
    symbols = (native.symbol_times(beat, 0.1237, 400) - 3.3) * rate
    assert abs(symbols - np.rint(symbols)).max() < 0.05
    assert (np.diff(np.rint(symbols)) == 1).all() and abs(len(symbols) - 60_000 * rate) < 2


def test_a_chirps_bend_grows_with_the_square_of_the_lag():
    y, lags = np.exp(1j * 1e-4 * np.arange(2000) ** 2), np.array([4, 20, 90])
    bends = native.mean_bends(3 * y, np.arange(100, 1900, 7), lags)
    assert bends == pytest.approx(np.exp(2j * 1e-4 * lags**2))


def test_an_envelope_has_the_bursts_less_their_edges_and_takes_out_their_fading():
    on = np.arange(30_000) // 6000 % 2 == 1
    power = np.where(on, np.linspace(2, 8, len(on)), 0.01)
    envelope = native.Envelope(power, 8, 0.01)
    kept = envelope.gains > 0
    assert envelope.edges == 4 and envelope.count == kept.sum()
    assert not (kept & ~on).any() and kept.sum() > 0.99 * on.sum()
    assert (power * envelope.gains**2)[kept] == pytest.approx(1, abs=0.01)
    assert envelope.mean_power == pytest.approx(power[kept].mean())
    assert envelope.mean_amplitude == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("value", [0, np.nan, np.inf])
def test_silence_and_what_is_no_number_give_results_of_the_right_size(value):
    x = np.full(400, value, float)
    assert len(native.Envelope(x, 8, 1).gains) == len(native.over_floor(x, 64)) == 400
    assert len(native.at_times(x, x)) == 400
    assert len(native.symbol_times(x, 0.25, 50)) == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    "name, arguments",
    [
        ("at_times", ([], [1])),
        ("moving_mean", ([1], -1)),
        ("over_floor", ([1, 2], 3)),
        ("passed", ([], 0, 1, 1, False, 8)),
        ("power_spectrum", ([1, 2, 3], 2)),
        ("symbol_times", ([1], np.nan, 1)),
        ("mean_bends", ([], [0], [1])),
        ("Envelope", ([1], 0, 1)),
    ],
)
def test_sizes_that_cannot_work_are_refused(name, arguments):
    arrays = (np.array(each, float) if isinstance(each, list) else each for each in arguments)
    with pytest.raises(ValueError):
        getattr(native, name)(*arrays)
