"""channel_tap, band_to_pdu, the receiver's messages and multiband_source."""

import numpy as np
import pmt
import pytest
from flows import (
    PLAN,
    RATE,
    Capture,
    error_db,
    flat_band,
    gated,
    limit,
    noise,
    run,
    source_of,
    store,
    through,
    tone,
)
from gnuradio import blocks, dawc, gr

COUNT = 900_000


@pytest.fixture(scope="module")
def scene():
    """Two tones that share a channel, and a burst."""
    steady = tone(-512_345.6, COUNT) + tone(-500e3, COUNT)
    burst = gated(flat_band(1, COUNT, 7e5, 6e4, 70), 400_000, 600_000, 9000)
    return steady + 1e-3 * (burst + noise(2, COUNT))


def messages(store):
    return [store.get_message(i) for i in range(store.num_messages())]


@pytest.mark.parametrize("rate", [48e3, 250e3, 44.1e3 * np.pi, RATE])
def test_a_tap_gives_the_band_at_its_frequency_and_nothing_else(scene, rate):
    tap = dawc.channel_tap(rate, 100e6 - 505_001.7)
    got = through(scene, dawc.receiver(PLAN, 100e6), tap)
    count = int(np.ceil(COUNT * rate / RATE))
    wanted = tone(505_001.7 - 512_345.6, count, rate) + tone(5001.7, count, rate)
    assert len(got) == count
    assert error_db(got[count // 20 : -count // 20], wanted[count // 20 : -count // 20]) < -60


def test_a_slot_holds_the_bands_in_order_and_zeros_between(scene):
    first, second, third = (
        through(scene, dawc.receiver(PLAN, cut=False), dawc.channel_tap(24e4, slot=i))
        for i in range(3)
    )
    assert np.mean(abs(first) ** 2) == pytest.approx(2, rel=0.02)
    assert not second[:20_000].any() and not third.any()
    assert np.mean(abs(second[42_000:58_000]) ** 2) == pytest.approx(0.25, rel=0.1)


def test_tap_setters_act_as_the_arguments_do(scene):
    tap = dawc.channel_tap(24e4, slot=0)
    tap.set_slot(-1)
    tap.set_frequency(7e5)
    got = through(scene, dawc.receiver(PLAN), tap, max_items=777)
    assert got.any()
    assert np.array_equal(got, through(scene, dawc.receiver(PLAN), dawc.channel_tap(24e4, 7e5)))


def pdus_and_files(x, folder, max_duration, cut=False):
    top, receiver = gr.top_block(), dawc.receiver(PLAN, 433e6, cut=cut)
    to_pdu, heard, maps = (
        dawc.band_to_pdu(max_duration),
        blocks.message_debug(),
        blocks.message_debug(),
    )
    top.connect(source_of(x), receiver, to_pdu)
    top.msg_connect(to_pdu, "pdus", heard, "store")
    top.msg_connect(receiver, "map", maps, "store")
    result = store(top, receiver, PLAN, folder)
    pdus = [(pmt.to_python(pmt.car(m)), pmt.to_python(pmt.cdr(m))) for m in messages(heard)]
    return pdus, messages(maps), result


@pytest.mark.parametrize("cut, count", [(False, 2), (True, 3)])
def test_pdus_hold_what_the_files_do(scene, tmp_path, cut, count):
    pdus, _, result = pdus_and_files(scene, tmp_path, 10, cut)
    assert len(pdus) == len(result.bands) == count
    for entries, values in pdus:
        band = result.bands[entries["burst_id"]]
        assert np.array_equal(values, result.samples(band))
        keys = "center_frequency", "sample_rate", "start_time", "duration", "bandwidth", "snr_db"
        wanted = band["center_frequency"], band["sample_rate"], band["start"]
        wanted += band["end"] - band["start"], band["high"] - band["low"], band["snr_db"]
        assert [entries[key] for key in keys] == pytest.approx(wanted, abs=0.051, rel=0)


def test_a_long_band_is_sent_in_parts_that_follow_on(tmp_path):
    t = np.arange(2 * COUNT) / RATE
    x = np.exp(2j * np.pi * (3e5 * t + 4e4 * t**2)) + 0.03 * noise(3, 2 * COUNT)
    pdus, _, result = pdus_and_files(x, tmp_path, 0.1)
    assert "joined" in result.bands[0]["channel"]
    assert [entries["last"] for entries, _ in pdus] == [False] * (len(pdus) - 1) + [True]
    now = 0
    for entries, values in pdus:
        assert entries["start_time"] == pytest.approx(now) and entries["duration"] < 0.15
        now += entries["duration"]
        times = entries["start_time"] + np.arange(len(values)) / entries["sample_rate"]
        offset = 433e6 + 3e5 - entries["center_frequency"]
        assert error_db(values, np.exp(2j * np.pi * (offset * times + 4e4 * times**2))) < -25
    assert now == pytest.approx(2 * COUNT / RATE)


def test_the_map_lists_offsets_and_widths_of_the_open_bands(scene, tmp_path):
    _, maps, _ = pdus_and_files(scene, tmp_path, 10)
    fullest = max(maps, key=pmt.length)
    assert pmt.is_vector(fullest) and pmt.length(maps[-1]) == 0
    steady, burst = (pmt.f32vector_elements(pmt.vector_ref(fullest, i)) for i in range(2))
    assert steady[0] == pytest.approx(-506e3, abs=10e3)
    assert burst == pytest.approx([7e5, 6e4], abs=15e3)


def generated(bands, max_items=None, **options):
    top, capture = gr.top_block(), Capture()
    source = dawc.multiband_source(RATE, bands, 0.1, **options)
    top.connect(source, capture.block)
    limit(max_items, source)
    run(top)
    return capture.data()


@pytest.mark.parametrize("kind", ["qpsk", "noise", "ook", "fsk", "tone", "sinc"])
def test_a_generated_signal_has_its_power_and_width(kind):
    x = generated([(-3e5, 1e5, kind, 20, 0, 0.1)], noise=False)
    assert len(x) == 240_000
    assert np.mean(abs(x) ** 2) == pytest.approx(100 * 1e-4 * 1e5 / RATE, rel=0.15)
    powers = abs(np.fft.fft(x * np.hanning(len(x)))) ** 2
    outside = abs(np.fft.fftfreq(len(x), 1 / RATE) + 3e5) > 52e3
    assert powers[outside].sum() < 1e-4 * powers.sum()


def test_generated_bursts_repeat_over_the_same_noise_whatever_the_buffers():
    bands = [{"center": 1e5, "width": 2e5, "start": 0.01, "duration": 0.02, "period": 0.05}]
    clean, noisy = generated(bands, noise=False), generated(bands)
    on = np.mean(abs(clean.reshape(10, -1)[:, 500:-500]) ** 2, axis=1) > 1e-9
    assert on.tolist() == [False, True, True, False, False] * 2
    assert np.mean(abs(noisy - clean) ** 2) == pytest.approx(1e-4, rel=0.02)
    assert np.array_equal(noisy, generated(bands, max_items=16))
