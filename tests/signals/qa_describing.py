"""What the describer says of signals whose truth is known."""

import json

import catalogue
import numpy as np
import pytest
from catalogue import MAKERS, with_ctcss
from flows import Capture, flat_band, gated, noise, run, tone
from gnuradio import blocks, dawc, digital, gr
from gnuradio.dawc.folder.labels import MODULATIONS
from gnuradio.dawc.signals.describing import tools
from gnuradio.dawc.signals.describing.band import MOST_SAMPLES
from gnuradio.dawc.simulation import keying
from hypothesis import given, settings
from hypothesis import strategies as st
from sent_bands import CENTER, band_of, described, heard, on_air, width_of

OFFSET = 1234


def rng(seed=0):
    return np.random.default_rng(seed)


def test_every_modulation_has_a_transmitter():
    assert set(MAKERS) == set(MODULATIONS)


@pytest.mark.parametrize("looseness", [1.3, 5])
@pytest.mark.parametrize("kind", MAKERS)
def test_a_clear_signal_gets_its_name_rate_and_frequency(kind, looseness):
    for seed in range(3):
        sent = MAKERS[kind](rng(seed))
        band, _ = heard(sent, 22, OFFSET, looseness)
        assert band["modulation"] == kind
        assert band["symbol_rate"] == (
            sent.symbol_rate and pytest.approx(sent.symbol_rate, rel=0.01)
        )
        if kind != "ssb":
            within = max(0.05 * width_of(sent), 10) + 1.5 * (kind == "ook") * (
                sent.symbol_rate or 0
            )
            assert band["frequency"] == pytest.approx(CENTER + OFFSET, abs=within)
        if kind == "fsk":
            assert band["deviation"] == pytest.approx(sent.deviation, rel=0.2)


@pytest.mark.parametrize(
    "kind", ["offset_qpsk", "square_bpsk", "afsk", "broadcast", "fading_pulses"]
)
def test_less_usual_kinds(kind):
    sent = getattr(catalogue, kind)(rng(1))
    band, _ = heard(sent, 25)
    assert band["modulation"] == sent.modulation
    assert band["symbol_rate"] == (sent.symbol_rate and pytest.approx(sent.symbol_rate, rel=0.01))


def test_a_weak_signal_is_seldom_given_a_wrong_name():
    said = [
        (kind, heard(make(rng(seed)), snr_db)[0]["modulation"])
        for kind, make in MAKERS.items()
        for seed, snr_db in enumerate([-3, 0, 3, 6, 9])
    ]
    # Sidebands that are under the noise leave a carrier.
    wrong = [pair for pair in said if pair[1] not in (pair[0], None) and pair != ("am", "carrier")]
    assert len(wrong) <= 0.03 * len(said), wrong


@pytest.mark.parametrize(
    "modulator, name",
    [
        (lambda: digital.gmsk_mod(8, 0.35), "fsk"),
        (lambda: digital.generic_mod(digital.constellation_bpsk().base(), True, 8), "bpsk"),
        (lambda: digital.generic_mod(digital.constellation_qpsk().base(), True, 8), "qpsk"),
        (lambda: digital.generic_mod(digital.constellation_8psk().base(), True, 8), "8psk"),
        (lambda: digital.generic_mod(digital.constellation_16qam().base(), False, 8), "qam"),
    ],
)
def test_gnu_radios_own_modulators(modulator, name):
    top, capture = gr.top_block(), Capture()
    top.connect(
        blocks.vector_source_b(rng().integers(256, size=900).tolist()), modulator(), capture.block
    )
    run(top)
    band, _ = heard(keying.Sent(name, capture.data(), 80e3), 20)
    assert (band["modulation"], band["symbol_rate"]) == (name, pytest.approx(10e3, rel=0.002))


def test_the_bandwidth_holds_99_percent():
    band, _ = heard(keying.flat(rng(), 20e3, 0.5), 15, looseness=4)
    assert band["bandwidth"] == pytest.approx(0.99 * 20e3, rel=0.02)


@pytest.mark.parametrize("tone", [67.0, 69.3, 123.0, 254.1, None])
def test_a_ctcss_tone_is_told_from_its_neighbours_and_from_a_voice(tone):
    sound = keying.speech(rng(4), 2, 0.3)
    band, _ = heard(keying.fm(with_ctcss(sound, tone) if tone else sound, 2500), 20)
    assert (band["modulation"], band["ctcss"]) == ("fm", tone)


@pytest.mark.parametrize("make", [MAKERS["fsk"], MAKERS["qpsk"], MAKERS["4fsk"]])
def test_packets_with_pauses_between_are_measured_where_they_are_on(make):
    sent = make(rng(1))
    packet = sent.samples[: int(400 * sent.rate / sent.symbol_rate)]
    sent.samples = np.tile(np.r_[packet, np.zeros(3 * len(packet) + 3)], 8)
    band, _ = heard(sent, 16)
    assert band["modulation"] == sent.modulation
    assert band["symbol_rate"] == pytest.approx(sent.symbol_rate, rel=0.01)


@pytest.mark.parametrize("kind", ["ook", "fsk", "chirp"])
def test_clipping_changes_no_name(kind):
    sent = MAKERS[kind](rng(2))
    x = on_air(sent, 40, 250e3, 9e3).astype(np.complex64)
    x = np.clip(x.view(np.float32), -(top := abs(x).max() / 4), top).view(np.complex64)
    assert described(*band_of(x, 250e3, 10))["modulation"] == kind


def test_a_long_band_is_read_only_in_part_and_where_it_is_loud():
    sent = keying.fsk(rng(), 9600, 1, 6)
    signal, count, asked = on_air(sent, 20, 48e3), 10**7, []

    class Long:
        def __init__(self):
            self.count = count

        def read(self, start, length):
            asked.append(length)
            at = np.arange(start, start + length) - 7_000_000
            inside = (at >= 0) & (at < len(signal))
            return np.where(inside, signal[at % len(signal)], noise(start, length)).astype("c8")

    entry, _ = band_of(signal, 48e3, 0)
    assert described(entry, Long())["symbol_rate"] == pytest.approx(9600, rel=0.001)
    assert sum(asked) <= 2 * MOST_SAMPLES


@pytest.mark.parametrize("gain", [1e-12, 1e12])
def test_the_level_changes_nothing(gain):
    entry, samples = band_of(x := on_air(MAKERS["8psk"](rng()), 20, 1e5), 1e5, 10)
    loud, scaled = band_of(x * gain, 1e5, 10)
    loud["noise_density"] *= gain**2
    assert described(loud, scaled) | {"noise_density": 1e-5} == described(entry, samples)


@pytest.mark.filterwarnings("error")
@settings(max_examples=300, deadline=None, derandomize=True)
@given(
    count=st.one_of(st.integers(0, 70), st.integers(70, 5000)),
    shape=st.sampled_from(["zeros", "ones", "click", "noise", "steps", "square", "hops"]),
    rate=st.sampled_from([1e-3, 100, 48e3, 2e7]),
    snr_db=st.floats(-30, 200),
)
def test_any_samples_give_figures_that_json_can_hold(count, shape, rate, snr_db):
    t = np.arange(count)
    shapes = {"zeros": 0 * t, "ones": 1 + 0 * t, "click": t == count // 2, "steps": t // 9 % 3}
    shapes |= {"noise": noise(1, count), "square": t // 40 % 2, "hops": 1j ** (t * (t // 50 % 2))}
    entry, samples = band_of(100.0 * shapes[shape], rate, snr_db, center=0)
    band = json.loads(json.dumps(described(entry, samples), allow_nan=False))
    assert abs(band["frequency"]) <= 0.6 * rate + 0.1
    assert shape != "noise" or band["modulation"] is None or count < 100


def test_a_spur_that_a_burst_crosses_is_still_a_carrier():
    count, rate = 2_000_000, 1e6
    x = noise(0, count) + 0.4 * tone(2e5, count, rate)
    x += gated(flat_band(1, count, 2.2e5, 1.4e5, 25, rate), 500_000, 600_000)
    assert dawc.sense(x.astype(np.complex64), rate)[0].modulation == "carrier"


def test_a_spur_under_a_wandering_gain_is_still_a_carrier():
    count, rate = 4000, 2e3
    gain = 1 + 0.12 * tone(70, count, rate).real
    x = gain * tone(100, count, rate) + 0.03 * noise(3, count)
    assert dawc.describe(x.astype(np.complex64), rate)[0]["modulation"] == "carrier"


@pytest.mark.parametrize("depth, name", [(0, "carrier"), (0.13, "am")])
def test_sidebands_under_the_noise_tell_am_from_a_carrier(depth, name):
    count, rate = 72_000, 24e3
    sound = flat_band(1, count, 1500, 2400, 0, rate).real
    x = 1 + depth * sound / sound.std() + 0.55 * noise(2, count)
    (found,) = dawc.describe((x * tone(2e3, count, rate)).astype(np.complex64), rate)
    assert found["modulation"] == name


@pytest.mark.parametrize("shape, size", [((5,), 8), ((999,), 1280), ((3, 70), 112), ((0, 9), 16)])
def test_the_describers_transforms_are_numpys(shape, size):
    real, imaginary = np.random.default_rng(1).standard_normal((2, *shape))
    for name, x in ("fft", real + 1j * imaginary), ("ifft", real + 1j * imaginary), ("rfft", real):
        wanted = getattr(np.fft, name)(x, size)
        close = pytest.approx(wanted, abs=1e-5 * abs(wanted).max(initial=0))
        assert getattr(tools, name)(x, size) == close
