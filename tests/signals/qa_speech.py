"""Sound for listeners, from --audio auto, and for decoders of data, from --audio flat."""

import numpy as np
import pytest
from flows import RATE, dawc_command, noise, through, tone
from gnuradio import analog, blocks, dawc
from gnuradio.dawc.signals.band_format import BandFormat, NotSound
from gnuradio.dawc.signals.sideband import suppressed_carrier
from gnuradio.dawc.signals.sound import demodulated
from gnuradio.dawc.simulation import keying
from hypothesis import given, settings
from hypothesis import strategies as st
from made_bands import BIN, MadeBand, stored
from scipy import ndimage, signal
from sent_bands import band_of, described, heard

AUDIO = 48_000


def talk(seed, seconds, pause=0.2):
    sound = keying.speech(np.random.default_rng(seed), seconds, pause)
    taps = signal.firwin(1201, [400, 2700], pass_zero=False, fs=AUDIO)
    sound = signal.fftconvolve(signal.resample_poly(sound, 2, 1), taps, "same")
    return sound / abs(sound).max()


def two_way(sound, deviation=2500, ctcss=0):
    drive = signal.lfilter([1, -np.exp(-1 / (750e-6 * AUDIO))], 1, sound)
    drive = 0.85 * drive / abs(drive).max() + 0.15 * tone(ctcss, len(drive), AUDIO).imag
    return np.exp(2j * np.pi * deviation / AUDIO * drive.cumsum())


def in_noise(x, **entry):
    band, samples = band_of(x + noise(9, len(x)), AUDIO, 40)
    return band | entry, samples


def sound_of(band, samples, mode="auto", **options):
    with demodulated(band, samples, BandFormat("wav", audio=mode, **options)) as sound:
        return sound.read(0, sound.count).real


def level_db(sound):
    """Of its loudest tenth of a second."""
    return 10 * np.log10(ndimage.uniform_filter1d(sound.astype(float) ** 2, 4800).max() + 1e-20)


def amplitude_at(sound, hertz):
    window = np.hanning(len(sound))
    return 2 * abs(np.vdot(tone(hertz, len(sound), AUDIO), sound * window)) / window.sum()


@pytest.mark.parametrize("ctcss", [67.0, 156.7, 254.1])
def test_two_way_fm_is_what_was_said_without_its_tone(ctcss):
    said = talk(1, 2)
    band, samples = in_noise(100 * two_way(said, ctcss=ctcss))
    sound = sound_of(described(band, samples), samples)
    assert np.corrcoef(sound, said)[0, 1] > 0.98
    assert 20 * np.log10(amplitude_at(sound, ctcss)) < level_db(sound) - 45
    assert level_db(sound) == pytest.approx(-14, abs=2)


@pytest.mark.parametrize("kind", ["am", "fm", "undescribed am", "undescribed fm"])
def test_a_near_and_a_far_talker_are_as_loud_and_the_pause_is_silent(kind):
    said = [talk(2, 1.5), talk(3, 1.5)]
    overs = [400 * (1 + 0.9 * said[0]), 20 * (1 + 0.5 * said[1]) * tone(400, len(said[1]), AUDIO)]
    if "fm" in kind:
        overs = [400 * two_way(said[0]), 20 * two_way(said[1], 1200)]
    pause = np.zeros(30_123)
    known = {} if " " in kind else {"modulation": kind, "bandwidth": 8e3}
    sound = sound_of(*in_noise(np.r_[pause, overs[0], pause, overs[1], pause], **known))
    parts = np.split(sound, np.cumsum([len(pause), len(said[0]), len(pause), len(said[1])]))
    assert min(np.corrcoef(*pair)[0, 1] for pair in zip(parts[1::2], said)) > 0.95
    assert level_db(parts[1]) == pytest.approx(level_db(parts[3]), abs=2)
    assert max(abs(quiet).max() for quiet in parts[::2]) < 0.01 and abs(sound).max() < 1


def test_a_carrier_with_nobody_speaking_stays_quiet():
    assert level_db(sound_of(*in_noise(np.full(AUDIO, 300.0), modulation="am", bandwidth=1))) < -36


def test_a_call_under_a_wrong_noise_figure_is_not_muted():
    said = talk(4, 1)
    band, samples = in_noise(30 * two_way(said), modulation="fm", bandwidth=8e3)
    sound = sound_of(band | {"noise_density": 1, "snr_db": -5}, samples)
    assert np.corrcoef(sound, said)[0, 1] > 0.97


@pytest.mark.parametrize("modulation, wide", [("am", 0), ("fm", 0), ("fm", 1)])
def test_a_long_sound_has_no_seams(modulation, wide):
    pitch = tone(1000, 9 * AUDIO, AUDIO)
    x = 1 + 0.5 * pitch.real if modulation == "am" else np.exp(1j * (2 + 6 * wide) * pitch.imag)
    band, samples = band_of(1e4 * x, AUDIO, 80)
    sound = sound_of(band | {"modulation": modulation, "bandwidth": 1e5 * wide}, samples)
    inner = sound[AUDIO:-AUDIO].reshape(-1, 48)
    assert len(sound) == 9 * AUDIO and abs(inner - inner[0]).max() < 1e-3 * inner.max()


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.booleans(), st.floats(-1000, 1000))
def test_a_sideband_voice_gives_away_its_carrier(seed, is_upper, offset):
    side = signal.resample_poly(signal.hilbert(talk(seed, 2)), 1, 4)
    x = (side if is_upper else side.conj()) * tone(offset, len(side), AUDIO / 4)
    found, side = suppressed_carrier(x / x.std() + 0.2 * noise(seed, len(x)), AUDIO / 4)
    assert side == is_upper and found == pytest.approx(offset, abs=5)


@pytest.mark.parametrize("is_upper", [True, False])
def test_a_sideband_voice_is_at_its_own_pitch(is_upper):
    said = talk(5, 2.5)
    side = signal.hilbert(said) * tone(-1234, len(said), AUDIO)
    band, samples = in_noise(300 * (side if is_upper else side.conj()))
    sound = sound_of(described(band, samples), samples)
    spectra = (abs(signal.stft(each, nperseg=2048)[2]).ravel() for each in (sound, said))
    assert np.corrcoef(*spectra)[0, 1] > 0.98


@pytest.mark.parametrize("seed", range(6))
def test_a_tone_that_is_alone_in_long_pauses_does_not_hide_the_speech(seed):
    said = np.pad(talk(seed, 0.8), AUDIO)
    sent = keying.Sent("fm", two_way(said, ctcss=[100, 203.5, 250.3][seed % 3]), AUDIO)
    assert heard(sent, 18 + 3 * seed, looseness=1.4)[0]["modulation"] == "fm"


def test_noise_is_no_sound_even_without_a_description():
    with pytest.raises(NotSound, match="band 0 is not sound"):
        sound_of(*in_noise(10 * noise(1, AUDIO)))


def broadcast():
    drive = sum(tone(hertz, 5 * AUDIO, 5 * AUDIO).real for hertz in (400, 10e3))
    return np.exp(2j * np.pi * 15e3 / (5 * AUDIO) * drive.cumsum()).astype("c8")


@pytest.mark.parametrize("mode, slack_db", [("auto", 0.1), ("wfm", 1.5)])
@pytest.mark.parametrize("microseconds", [50, 75])
def test_broadcast_fm_has_the_chosen_deemphasis(mode, slack_db, microseconds):
    """GNU Radio's filter is a bilinear one, which falls faster towards half the rate."""
    band, samples = band_of(1e3 * broadcast(), 5 * AUDIO, 60)
    band |= {"modulation": "fm", "bandwidth": 1e5}
    sound = sound_of(band, samples, mode, deemphasis=microseconds)
    low, high = (abs(1 + 2j * np.pi * hertz * microseconds * 1e-6) for hertz in (400, 10e3))
    got = amplitude_at(sound, 10e3) / amplitude_at(sound, 400)
    assert 20 * np.log10(got * high / low) == pytest.approx(0, abs=slack_db)


def test_wfm_is_still_gnu_radios_receiver():
    stock = through(broadcast(), analog.wfm_rcv(5 * AUDIO, 5), blocks.float_to_complex())
    sound = sound_of(*band_of(broadcast(), 5 * AUDIO), "wfm")
    assert abs(sound - stock.real + stock.real.mean()).max() < 1e-4


def g3ruh(text):
    """An AX.25 frame at 9600 baud, as levels: stuffed, NRZI coded and scrambled."""
    calls = bytes(2 * letter for letter in b"CQ    0TEST  ") + b"\x61"
    bits, check = [byte >> i & 1 for byte in calls + b"\x03\xf0" + text for i in range(8)], 0xFFFF
    for bit in bits:
        check = check >> 1 ^ 0x8408 * (check & 1 ^ bit)
    frame = "".join(map(str, bits)) + f"{check ^ 0xFFFF:016b}"[::-1]
    line = "01111110" * 60 + frame.replace("11111", "111110") + "01111110" * 20
    sent = [0] * 17
    for level in np.cumsum([bit == "0" for bit in line]) % 2:
        sent.append(level ^ sent[-12] ^ sent[-17])
    return 2.0 * np.array(sent) - 1


def test_flat_sound_lets_multimon_ng_decode_9600_baud(tmp_path):
    drive = ndimage.gaussian_filter1d(np.repeat(g3ruh(b"flat is enough"), 250), 66)
    x = np.pad(np.exp(2j * np.pi * np.cumsum(3e5 + 3000 * drive) / RATE), 500_000)
    (x + noise(1, len(x))).astype("c8").tofile(tmp_path / "x.cf32")
    decoder = "--exec-rate", 22050, "--exec", "multimon-ng -q -a FSK9600 -t raw {s16}"
    options = "--rate", RATE, "-o", "a", "--audio", "flat"
    assert (
        "flat is enough" in dawc_command("sense", "x.cf32", *options, *decoder, cwd=tmp_path).stdout
    )


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """A call and two packets, with no descriptions."""
    call = signal.resample_poly(two_way(talk(6, 1.5)), round(512 * BIN), AUDIO)
    packet = keying.fsk(np.random.default_rng(0), 2400, 1, 0.5).samples
    bands = [
        MadeBand(i, x, 0, 1e5 * i, 512, snr_db=40) for i, x in enumerate([packet, call, packet])
    ]
    return stored(bands, tmp_path_factory.mktemp("mixed"), describe=False).folder


def test_export_skips_what_is_not_sound_and_says_how_many(mixed, tmp_path):
    done = dawc_command("export", mixed, "-o", tmp_path, "--audio", "auto", "--deemphasis", "50us")
    assert "Skipped 2 bands" in done.stderr and "Wrote 1 wav file" in done.stdout
    assert [path.name[:9] + path.name[-13:] for path in tmp_path.iterdir()] == [
        "band-0001_48k_auto.wav"
    ]


def test_the_library_gives_auto_sound_at_any_rate_and_refuses_data(mixed):
    bands = dawc.open_bands(mixed)
    slow, usual = bands[1].sound(rate=16_000), bands[1].sound()
    assert abs(usual[::3][100:-100] - slow[100:-100]).max() < 0.02 < 0.1 < usual.max()
    for options, cause in ({}, "not sound"), ({"mode": "wfm", "deemphasis": 60}, "50 or 75"):
        with pytest.raises(ValueError, match=cause):
            bands[0].sound(**options)
    with pytest.raises(ValueError, match="only to --audio auto and wfm"):
        bands[1].sound("nfm", deemphasis=50)


@pytest.mark.slow
def test_a_program_is_run_only_on_what_is_sound(tmp_path):
    call = signal.resample_poly(two_way(talk(7, 1)), 5, 1)
    x = np.pad(
        3 * call * tone(5e4, len(call), 5 * AUDIO) + tone(-7e4, len(call), 5 * AUDIO), 50_000
    )
    (x + 0.3 * noise(1, len(x))).astype("c8").tofile(tmp_path / "x.cf32")
    options = "--rate", 5 * AUDIO, "--everywhere", "--audio", "auto", "--exec", "true {wav}"
    said = dawc_command("sense", "x.cf32", *options, cwd=tmp_path).stderr
    assert "\nDecoder: 2 bands, 1 succeeded, 1 not sound." in said
