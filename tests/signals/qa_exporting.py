"""Bands as files for other programs, and as sound."""

import subprocess

import numpy as np
import pytest
from flows import dawc_command, error_db, noise, tone
from gnuradio.dawc.folder.coding import HeldSamples
from gnuradio.dawc.signals.band_format import BandFormat
from gnuradio.dawc.signals.conversion import Converter
from gnuradio.dawc.signals.resampling import resampled
from gnuradio.dawc.signals.sound import demodulated
from hypothesis import given, settings
from hypothesis import strategies as st
from made_bands import BIN, CENTER, MadeBand, stored
from scipy.io import wavfile

BAND_RATE = 1024 * BIN


@settings(max_examples=60, deadline=None)
@given(st.floats(-2.5, 1.2), st.floats(-0.44, 0.44), st.integers(1, 150_000))
def test_resampling_gives_the_tone_at_the_new_times(log_step, share, outputs):
    step = 10**log_step
    count, frequency, edge = int(outputs * step) + 1, share / max(step, 1), int(100 / min(step, 1))
    got = np.concatenate([*resampled(MadeBand(0, tone(frequency, count, 1)), step)])
    assert len(got) == np.ceil(count / step - 1e-9)
    wanted = tone(frequency * step, len(got), 1)
    assert abs(got - wanted)[edge:-edge].max(initial=0) < 1e-3


def test_resampling_down_lets_nothing_fold_in():
    got = np.concatenate([*resampled(MadeBand(0, tone(0.14, 300_000, 1)), 3.7)])
    assert abs(got[100:-100]).max() < 1e-3


@pytest.mark.parametrize(
    "kind, name, dtype, zero, limit_db",
    [
        ("cu8", "100.000000M_250k.cu8", "u1", 127.5, -35),
        ("cs16", "100.000000M_250k.cs16", "<i2", 0, -70),
        ("cf32", "100.000000M_250k.cf32", "<f4", 0, -70),
        ("wav", "100000000Hz_iq.wav", None, 0, -70),
    ],
)
def test_each_format_holds_the_band_between_margins(tmp_path, kind, name, dtype, zero, limit_db):
    stored([MadeBand(3, 1e-3 * tone(5e3, 37_500, BAND_RATE))], tmp_path / "a")
    dawc_command("export", "a", "-o", "b", "--format", kind, "--rate", "250k", cwd=tmp_path)
    path = tmp_path / "b" / f"band-0003_{name}"
    rate, values = (250_000, np.fromfile(path, dtype)) if dtype else wavfile.read(path)
    got = (values.ravel().astype(float) - zero).view(complex)[7500:-7500]
    assert (rate, len(got)) == (250_000, 250_000)
    inner = slice(1000, -1000)
    assert error_db(got[inner] / np.mean(abs(got[inner])), tone(5e3, rate, rate)[inner]) < limit_db


@pytest.mark.parametrize(
    "center, width, input_rate, wanted",
    [
        (915e6, 30e3, 2.4e6, 250_000),
        (915e6, 120e3, 2.4e6, 1_024_000),
        (0, 120e3, 2.4e6, 1_024_000),
        (0, 120e3, 250e3, 250_000),
        (433.92e6, 120e3, 2.4e6, 250_000),
        (433.92e6, 300e3, 2.4e6, 1_024_000),
        (1090e6, 2e6, 2.4e6, 3_072_000),
    ],
)
def test_the_rate_is_the_one_that_such_sensors_decode_at(center, width, input_rate, wanted):
    band = {"low": center - width / 2, "high": center + width / 2, "start": 0, "end": 1}
    band |= {"center_frequency": center, "sample_rate": 1.1 * width}
    assert (
        Converter(BandFormat("cu8"), "").rate({**band, "channel": {"start": 0, "end": input_rate}})
        == wanted
    )


def test_a_band_that_does_not_fit_the_rate_does_not_stop_the_rest(tmp_path):
    sizes = 1024, 16384, 512
    stored([MadeBand(i, noise(i, 900), 0, 0, n) for i, n in enumerate(sizes)], tmp_path / "a")
    done = dawc_command("export", "a", "-o", "b", "--rate", "250k", cwd=tmp_path, status=1)
    assert "band 1 is 598.5 kHz wide" in done.stderr and len([*(tmp_path / "b").iterdir()]) == 2


def test_many_bands_come_out_the_same_on_several_cores(tmp_path):
    stored([MadeBand(i, noise(i, 200 + i), 30_000 * i) for i in range(200)], tmp_path / "a")
    dawc_command("export", "a", "-o", "all", cwd=tmp_path)
    dawc_command("export", "a", "-o", "few", "--band", "3,150-152", "--band", 199, cwd=tmp_path)
    few = list((tmp_path / "few").iterdir())
    assert (len(few), len([*(tmp_path / "all").iterdir()])) == (5, 200)
    assert all(path.read_bytes() == (tmp_path / "all" / path.name).read_bytes() for path in few)


@pytest.mark.parametrize("folder", ["am", "my-FM", "ook/x", "i q"])
def test_rtl_433_reads_an_export_as_iq_in_a_folder_of_any_name(tmp_path, folder):
    stored([MadeBand(0, noise(0, 900))], tmp_path / "a")
    dawc_command("export", "a", "-o", folder, cwd=tmp_path)
    command = ["rtl_433", "-c", "0", "-v", *(tmp_path / folder).iterdir()]
    said = subprocess.check_output(command, stderr=subprocess.STDOUT, timeout=30)
    assert b"CU8 IQ" in said


def modulated(mode, rate):
    """Tones of 700 and 1900 Hz, on a carrier 1500 Hz from the band's centre."""
    t = np.arange(int(rate)) / rate
    analytic = np.exp(2j * np.pi * 700 * t) + np.exp(2j * np.pi * 1900 * t)
    deviation = {"nfm": 1200, "wfm": 3e4}.get(mode, 0)
    shapes = {"am": 1 + 0.4 * analytic.real, "usb": analytic, "lsb": analytic.conj()}
    signal = shapes.get(mode, np.exp(2j * np.pi * deviation * np.cumsum(analytic.real) / rate))
    return signal * np.exp(2j * np.pi * 1500 * t) + 0.01 * noise(1, len(t))


def heard(tmp_path, mode, *options):
    size = 6144 if mode == "wfm" else 512
    stored([MadeBand(0, modulated(mode, size * BIN), size=size)], tmp_path / "a")
    dawc_command("export", "a", "-o", "b", "--audio", mode, *options, cwd=tmp_path)
    rate, sound = wavfile.read(*(tmp_path / "b").iterdir())
    assert sound.dtype == np.int16 and sound.shape == (rate + 2 * round(0.03 * rate),)
    return rate, abs(np.fft.rfft(sound[rate // 4 :][: rate // 2] * np.hanning(rate // 2))) ** 2


@pytest.mark.parametrize("mode", ["nfm", "wfm", "am", "usb", "lsb"])
def test_audio_has_the_tones_that_were_sent(tmp_path, mode):
    dial = ["--carrier", CENTER + 1500] if "sb" in mode else ["--rate", 22050] * (mode == "nfm")
    rate, power = heard(tmp_path, mode, *dial)
    low, high = (power[f // 2 - 2 : f // 2 + 3].sum() / power.sum() for f in (700, 1900))
    assert rate == (22050 if mode == "nfm" else 48000) and low + high > 0.99 and high > 0.25


def sound_of_noise(mode, decimation, count):
    rate = 48000 * decimation
    band = {"id": 0, "low": 0, "high": rate - 1, "sample_rate": rate, "center_frequency": rate / 2}
    samples = HeldSamples(noise(1, count * decimation))
    with demodulated(band, samples, BandFormat("wav", audio=mode)) as sound:
        return sound.read(0, sound.count)


@pytest.mark.parametrize("mode", ["nfm", "wfm", "flat", "am", "usb"])
def test_a_band_gives_the_same_sound_to_the_bit_every_time(mode):
    assert len({sound_of_noise(mode, 1, 200_000).tobytes() for _ in range(6)}) == 1


@pytest.mark.parametrize("mode", ["nfm", "wfm", "am", "usb"])
@pytest.mark.parametrize("decimation", [1, 2, 5, 8, 10])
def test_a_sound_lasts_as_long_as_its_band_however_wide_that_is(mode, decimation):
    for count in 1, 5000, 9001:
        assert len(sound_of_noise(mode, decimation, count)) == count


@pytest.mark.parametrize("mode", ["usb", "lsb"])
def test_without_a_dial_frequency_a_sideband_begins_near_300_hz(tmp_path, mode):
    power = heard(tmp_path, mode)[1]
    assert 2 * np.argmax(power[:500]) == pytest.approx(300, abs=80)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options, status, cause",
    [
        ("--format s16", 2, "--audio"),
        ("--audio nfm --format cu8", 2, "wav"),
        ("--audio nmf", 2, "--audio"),
        ("--format cs61", 2, "did you mean cs16?"),
        ("--carrier 1M", 2, "usb"),
        ("--audio am --rate 5", 1, "--rate"),
        ("--band 9", 1, "no band 9"),
        ("--band 5-2", 2, "--band"),
        ("--only 2M:1M", 2, "lower"),
        ("--only 99.9:100.1M", 2, "both ends"),
        ("--ignore-file a/report.json", 1, "line 1"),
        ("--min-length 2 --max-length 1", 2, "nothing"),
        ("--overwirte", 2, "did you mean --overwrite?"),
        ("--out -", 2, "standard output"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(tmp_path, options, status, cause):
    stored([MadeBand(0, noise(0, 900))], tmp_path / "a")
    done = dawc_command("export", "a", "-o", "b", *options.split(), cwd=tmp_path, status=status)
    assert cause in done.stderr and [path.name for path in tmp_path.iterdir()] == ["a"]


def test_a_list_that_misses_the_input_is_warned_of(tmp_path):
    stored([MadeBand(0, noise(0, 900))], tmp_path / "a")
    done = dawc_command("export", "a", "-o", "b", "--ignore", "99.9:100.1", cwd=tmp_path)
    assert "--ignore names nothing" in done.stderr
