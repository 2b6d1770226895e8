"""Above 3.2 MS/s the gate chooses what the cutter hears, beside the converter or alone."""

import numpy as np
import pytest
from air import Air, Box
from flows import Capture, flat_band, noise, receive, run, source_of, tag, through
from gnuradio import dawc, gr

RATE = 8e6
PLAN = dawc.design_plan(RATE)
LEARNT = 0.6  # seconds; until then the gate alone passes everything
MODES = pytest.mark.parametrize("everywhere", [False, True], ids=["default", "everywhere"])
pytestmark = pytest.mark.slow


def shares_held(air, folder, x=None, **options):
    """Of each transmission, by its best band that is not far larger."""
    bands = receive(air.x if x is None else x, folder, dawc.design_plan(air.rate), **options).bands
    boxes = [Box.of(band) for band in bands]
    return [
        max((truth.shared(b) for b in boxes if b.area < 20 * truth.area), default=0) / truth.area
        for truth in air.truth
    ]


def test_alone_it_passes_no_noise_once_it_has_learnt_the_floor():
    def passed(seconds):
        x = noise(1, round(seconds * RATE))
        return len(through(x, dawc.reconstructor(PLAN, rescue=True)))

    assert passed(2 * LEARNT) - passed(LEARNT) < 0.01 * LEARNT * RATE


def test_a_receivers_passband_is_not_passed_on_for_good():
    def passed(seconds):
        count = round(seconds * RATE)
        x = flat_band(1, count, 0, 0.75 * RATE, 15, RATE) + noise(2, count)
        top, source, capture = gr.top_block(), source_of(x), Capture()
        channels = dawc.reconstructor(PLAN, rescue=True)
        top.connect(source, channels, capture.block)
        top.connect(source, dawc.sampler(PLAN), dawc.support_detector(PLAN), (channels, 1))
        run(top)
        return len(capture.data())

    assert passed(2 * LEARNT) - passed(LEARNT) < 0.1 * LEARNT * RATE


@MODES
def test_brief_faint_and_wide_signals_are_all_heard(tmp_path, everywhere):
    air = Air(2, 1.4, RATE)
    air.add(-3e6, 1e4, 0.7, 0.004, 20)
    air.add(-2e6, 1e6, 0.8, 0.0005, 15)
    air.add(-1e6, 1e5, 0.7, 0.3, -3)
    air.add(1e5, 2e3, 0.8, 0.4, 12)
    air.add(2e6, 1.5e6, 0.9, 0.5, 5)
    assert min(shares_held(air, tmp_path, everywhere=everywhere)) > 0.8


@MODES
@pytest.mark.parametrize("center, width, start", [(2e6, 1.4e6, 0), (0, 5.5e6, 0.8)])
def test_a_wide_steady_signal_does_not_become_the_floor(tmp_path, everywhere, center, width, start):
    air = Air(3, 2, RATE)
    air.add(center, width, start, snr_db=10 if start else 5)
    assert shares_held(air, tmp_path, everywhere=everywhere)[0] > 0.9


@MODES
@pytest.mark.parametrize("event", ["blast", "gain falls", "gain rises", "silence"])
def test_weak_packets_are_heard_soon_after(tmp_path, everywhere, event):
    air, at = Air(4, 0.9, RATE), round(0.7 * RATE)
    for delay, center in zip([0.06, 0.08, 0.1, 0.12], [-3e6, -1e6, 1e6, 3e6]):
        air.add(center, 2e4, 0.7 + delay, 0.004, 14)
    x = air.x
    if event == "blast":
        x[at : at + 40_000] += 100 * noise(5, 40_000)
    elif event == "silence":
        x[at : at + 100_000] = 0
    else:
        x[at:] *= 0.1 if event == "gain falls" else 10
    assert min(shares_held(air, tmp_path, x, everywhere=everywhere)) > 0.7


def test_a_channel_that_the_converter_opened_for_a_click_hides_nothing_after_it(tmp_path):
    air = Air(7, 0.4, 20e6)
    for turn, center in enumerate(np.linspace(-3e6, 3e6, 12)):
        at = round((start := 0.08 + 0.025 * turn) * air.rate)
        air.clean[at : at + 800] += 10 * noise(turn, 800)
        air.add(center, 3e4, start + 0.0016, 0.0012, 16)
    assert min(shares_held(air, tmp_path)) > 0.7


def test_alone_it_marks_nothing_as_rescued_and_takes_no_ripple_for_a_signal(tmp_path):
    air = Air(6, 1.3, RATE)
    air.add(1e6, 5e4, 1, 0.02, 15)
    cycles = np.fft.fftfreq(len(air.noise))
    x = np.fft.ifft(np.fft.fft(air.x) * 10 ** (0.7 / 20 * np.sin(25 * cycles)))
    (band,) = receive(x, tmp_path, PLAN, everywhere=True).bands
    assert air.truth[0].likeness(Box.of(band)) > 0.6 and not band["rescued"]


@MODES
def test_a_retune_or_a_sample_that_is_no_number_costs_no_packet(tmp_path, everywhere):
    air = Air(8, 1.2, RATE)
    for start in 0.62, 0.703, 0.9, 1.004:
        air.add(1e6, 5e4, start, 0.01, 15)
    x = air.x
    x[round(1.0 * RATE)] = np.nan
    tags = [tag(round(0.7 * RATE), "rx_freq", 1e8)]
    bands = receive(x, tmp_path, PLAN, tags=tags, everywhere=everywhere).bands
    assert [band["start"] for band in bands] == pytest.approx([0.62, 0.703, 0.9, 1.004], abs=2e-3)
    assert [band["frequency"] for band in bands] == pytest.approx([1e6, *[101e6] * 3], abs=1e4)
