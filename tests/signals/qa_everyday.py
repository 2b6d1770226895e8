"""Common signals that look like something else."""

import numpy as np
import protocols
import pytest
from gnuradio.dawc.signals.band_format import NotSound
from gnuradio.dawc.signals.describing.subcarriers import dcs_word
from gnuradio.dawc.signals.speech import voice_of
from gnuradio.dawc.simulation.demo_air import SOUND_RATE, microphone, spoken
from gnuradio.dawc.simulation.keying import Sent
from protocols import RATE, fm, fsk, held
from scipy import signal
from sent_bands import heard


def speech():
    return signal.resample_poly(
        microphone(spoken("Yes. Go ahead, two.", "en-gb")), RATE, SOUND_RATE
    )


def over_code(word):
    code = held(2 * np.array([*word * 30], int) - 1, 134.4, 0.2)
    return fm(2200 * (sound := speech()) + 500 * code[: len(sound)], 1)


def four_tones(rng, before, after=()):
    return fm(held(np.r_[before, rng.choice([-3, -1, 1, 3], 160), after], 3200), 1600)


def drifting(rng):
    x = fsk(rng.integers(2, size=2400), 1200, 600)
    return x * np.exp(1j * np.pi * rng.uniform(500, 6000) * (np.arange(len(x)) / RATE - 1) ** 2)


def manchester(rng):
    return fsk(np.ravel([[bit, 1 - bit] for bit in rng.integers(2, size=400)]), 4800, 2400, 0.25)


KINDS = {
    "APRS": (lambda rng: protocols.aprs("N0CALL", rng.bytes(15).hex()), "afsk", 1200),
    "Manchester": (manchester, "fsk", 4800),
    "idle pager": (lambda rng: protocols.pocsag(7, rng.bytes(9).hex(), 2400), "fsk", 2400),
    "after a preamble": (lambda rng: four_tones(rng, [3, -3] * 100), "4fsk", 3200),
    "idle fill": (lambda rng: four_tones(rng, [3, -3] * 20, [-3, -3, 3, 3] * 100), "4fsk", 3200),
    "slow": (lambda rng: fsk(rng.integers(2, size=300), 60, 30), "fsk", 60),
    "drifting": (drifting, "fsk", 1200),
    "unshaped": (lambda rng: held(rng.choice([-1, 1], 1500), 2400, 0.002) + 0j, "bpsk", 2400),
    "small deviation": (lambda rng: fsk(rng.integers(2, size=900), 9600, 960), "fsk", 9600),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("snr_db", [22, 30])
def test_it_gets_its_own_name_and_rate(kind, snr_db):
    make, modulation, baud = KINDS[kind]
    for seed in range(3):
        band, _ = heard(Sent("", make(np.random.default_rng(seed)), RATE), snr_db, 300)
        assert band["modulation"] == modulation
        assert band["symbol_rate"] == pytest.approx(baud, rel=0.01)


def test_a_dcs_word_is_the_published_one():
    assert dcs_word("023")[::-1] == "11101100011" + "100" + "000010011"


@pytest.mark.parametrize(
    "word, code",
    [
        (dcs_word("754"), "754"),
        (dcs_word("023").translate(str.maketrans("01", "10")), "047"),  # its inverse is that code
        ("11100100110100011010010", None),
    ],
)
def test_speech_over_a_dcs_code_is_fm(word, code):
    band, _ = heard(Sent("", over_code(word), RATE), 20)
    assert (band["modulation"], band["dcs"], band["ctcss"]) == ("fm", code, None)


def test_speech_is_played_whatever_its_band_was_taken_for():
    data = fsk(np.random.default_rng(0).integers(2, size=9000), 2400, 2400)
    band, samples = heard(Sent("", np.r_[data, fm(speech(), 2500)], RATE), 25)
    assert voice_of({**band, "modulation": "fsk"}, samples).mode == "nfm"
    with pytest.raises(NotSound):
        voice_of(*heard(Sent("", data, RATE), 25))
