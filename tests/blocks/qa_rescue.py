"""With default options, what the converter misses or mistakes for the receiver is still kept."""

import numpy as np
import pytest
from air import Air, Box
from flows import RATE, dawc_command, error_db, flat_band, load, noise, receive, tone
from gnuradio import dawc

pytestmark = pytest.mark.slow


def held(air, bands):
    boxes = [Box.of(band) for band in bands]
    return [any(truth.shared(box) > 0.8 * truth.area for box in boxes) for truth in air.truth]


def brief_bursts(rate):
    """Twelve that are narrower than the comb's gaps and shorter than its sweep, and a plain one."""
    air = Air(3, 3e6 / rate, rate)
    for turn, place in enumerate(air.rng.permutation(np.linspace(-0.4, 0.2, 12))):
        air.add(place * rate, rate / 600, (turn + 1) * air.seconds / 15, 2e4 / rate, 18)
    air.add(0.35 * rate, rate / 40, 0.3 * air.seconds, 0.3 * air.seconds, 20)
    return air


@pytest.mark.parametrize("rate", [2.4e6, 10e6], ids=["whole span", "gate"])
def test_what_falls_between_the_segments_is_rescued_and_marked(tmp_path, rate):
    air, plan = brief_bursts(rate), dawc.design_plan(rate)
    result = receive(air.x, tmp_path / "default", plan)
    strict = receive(air.x, tmp_path / "strict", plan, rescue=False)
    missed = held(air, strict.bands).count(False)
    marked = [band for band in result.bands if band["rescued"]]
    assert all(held(air, result.bands)) and missed >= 3
    assert abs(len(marked) - missed) <= 2 and all(band["high"] < 0.3 * rate for band in marked)
    assert result.report["rescued"] == len(marked) and strict.report["rescued"] == 0
    assert result.report["samples"] == pytest.approx(strict.report["samples"], rel=0.02)


def test_the_summary_counts_the_rescued_bands_of_every_run(tmp_path):
    brief_bursts(RATE).x.tofile(capture := tmp_path / "air.cf32")
    words = "sense", capture, "--rate", RATE, "-o", tmp_path / "bands", "--append"
    dawc_command(*words)
    said = dawc_command(*words).stdout
    count = sum(band["rescued"] for band in load(tmp_path / "bands").bands)
    assert count >= 6 and f"Rescued: {count} bands" in said


@pytest.mark.parametrize("options", [{"causal": True}, {"solver": "somp"}])
def test_a_causal_receiver_or_a_named_solver_rescues_nothing(options):
    plan = dawc.design_plan(RATE)
    assert dawc.receiver(plan).rescues and not dawc.receiver(plan, **options).rescues


def test_the_gate_gives_noise_no_band(tmp_path):
    assert receive(noise(4, 6_000_000), tmp_path, dawc.design_plan(10e6)).bands == []


@pytest.mark.parametrize("depth", [0, 0.3])
def test_a_weak_carrier_at_the_centre_is_kept_if_it_is_am(tmp_path, depth):
    count, rate = 2_000_000, 1e6
    sound = flat_band(5, count, 700, 800, 0, rate).real
    x = noise(6, count) + 0.25j * (1 + depth * sound / sound.std())
    bands = receive(x, tmp_path, dawc.design_plan(rate)).bands
    kept = [b["low"] < -1100 and b["high"] > 1100 and b["end"] - b["start"] > 1.9 for b in bands]
    assert kept == [True] * bool(depth)


def wide_and_steady(kind, count):
    """Over three quarters of the span, at about 20 dB."""
    rng = np.random.default_rng(7)
    if kind == "noise":
        return flat_band(8, count, 0, 0.75 * RATE, 20)
    if kind == "ofdm":
        grid = np.zeros((count // 1280, 1024), complex)
        grid[:, -384:] = grid[:, 1:385] = 1
        symbols = np.fft.ifft(grid * 1j ** rng.integers(4, size=grid.shape)) * 320
        return np.hstack([symbols[:, -256:], symbols]).ravel()
    spectrum = np.fft.fft(10 * 1j ** rng.integers(4, size=count * 3 // 4))
    half = len(spectrum) // 2
    return np.fft.ifft(np.r_[spectrum[:half], np.zeros(count // 4), spectrum[half:]])


@pytest.mark.parametrize("kind", ["qpsk", "ofdm", "noise"])
def test_a_wide_steady_signal_is_kept_unless_it_cannot_be_told_from_noise(tmp_path, kind):
    clean = wide_and_steady(kind, 1_280_000)
    result = receive(clean + noise(9, len(clean)), tmp_path)
    assert (error_db(result.rebuilt, clean) < -15) == (kind != "noise")
    assert any("passband" in sentence for sentence in result.warnings) == (kind == "noise")


@pytest.mark.parametrize("rate, everywhere", [(1e6, False), (8e6, False), (8e6, True)])
@pytest.mark.parametrize(
    "share, center, is_signal", [(0.4, 0.15, True), (0.6, 0, True), (0.6, 0, False)]
)
def test_a_swell_of_5_db_is_kept_if_its_samples_are_a_signals(
    tmp_path, rate, everywhere, share, center, is_signal
):
    count, rng = 6_000_000 if rate > 1e6 else 1_000_000, np.random.default_rng(3)
    size = int(share * count)
    bins = np.fft.fft(1j ** rng.integers(4, size=size) if is_signal else noise(4, size))
    spectrum = np.zeros(count, complex)
    spectrum[np.fft.fftfreq(size, 1 / size).astype(int) + int(center * count)] = bins
    x = np.fft.ifft(spectrum) * (2 / share) ** 0.5 + noise(5, count)
    bands = receive(x, tmp_path, dawc.design_plan(rate), everywhere=everywhere).bands
    sent = Box(0, count / rate, (center - share / 2) * rate, (center + share / 2) * rate)
    kept = max((sent.shared(Box.of(band)) / sent.area for band in bands), default=0)
    assert kept > 0.95 if is_signal else kept == 0


def test_hundreds_of_narrow_signals_have_a_band_each(tmp_path):
    count, places = 1 << 20, np.r_[-150:0, 1:151] * 7e3
    hertz = np.fft.fftfreq(count, 1 / RATE)
    is_on = (abs((hertz + 3.5e3) % 7e3 - 3.5e3) < 500) & (abs(abs(hertz) - 528.5e3) < 525e3)
    x = np.fft.ifft(noise(10, count) * np.where(is_on, 20, 1)) * count**0.5
    result = receive(x, tmp_path)
    widths = [[b["high"] - b["low"] for b in result.holding(place)] for place in places]
    assert np.mean([len(each) == 1 and each[0] < 7e3 for each in widths]) > 0.97


def test_ignoring_a_spur_keeps_the_wide_packets_that_cross_it(tmp_path):
    air = Air(11, 1, 1e6)
    packet = air.add(2.3e5, 1.4e5, 0.5, 0.1, 25)
    (air.x + 0.4 * tone(2e5, len(air.x), air.rate)).astype("<c8").tofile(tmp_path / "air.cf32")
    for name, options in ("described", ()), ("plain", ("--no-describe",)):
        words = "--rate", air.rate, "-o", tmp_path / name, "--ignore", "200k", *options
        dawc_command("sense", tmp_path / "air.cf32", *words)
        (band,) = load(tmp_path / name).bands
        assert packet.likeness(Box.of(band)) > 0.8
