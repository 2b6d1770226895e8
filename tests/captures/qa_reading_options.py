"""--start, --duration, --swap-iq and --ppm on recordings, and settings that look mistyped."""

import json
import os
import threading
from datetime import datetime

import numpy as np
import pytest
from flows import RATE, dawc_command, flat_band, gated, load
from flows import noise as gaussian
from gnuradio import blocks, dawc
from gnuradio.dawc.basics.units import parse_time
from gnuradio.dawc.captures import open_recording
from hypothesis import given, settings
from hypothesis import strategies as st
from qa_raw_files import noise, play, read_all, saved
from qa_sigmf import NEW_YEAR, RETUNED, write


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(0, 799), st.none() | st.integers(1, 1000), st.integers(1, 900))
def test_an_excerpt_is_a_slice_across_headers(tmp_path_factory, first, count, step):
    samples = noise(800)
    data = b"head" + bytes(samples[:500]) + b"other" + bytes(samples[500:])
    captures = [{"sample_start": 0, "header_bytes": 4}, {"sample_start": 500, "header_bytes": 5}]
    path = write(tmp_path_factory.getbasetemp(), data, captures)
    recording = open_recording(path, start=first / 1e6, duration=count and count / 1e6)
    wanted = samples[first:][:count]
    assert np.array_equal(read_all(recording, step), wanted)
    assert recording.length == len(wanted)


def test_an_excerpt_has_the_tuning_and_date_of_its_own_samples(tmp_path):
    path = write(tmp_path, noise(1000), RETUNED, sample_rate=1000)
    source = dawc.recording_source(path, start=0.25, duration=0.4)
    assert play(source)[1] == [
        (0, "rx_freq", 100e6),
        (0, "rx_rate", 1000),
        (0, "rx_time", (NEW_YEAR, 0.25)),
        (51, "rx_freq", 102e6),
        (51, "rx_time", (NEW_YEAR + 5, 0.25)),
    ]
    assert "from 250 ms" in source.recording.notes[-1]
    assert open_recording(path, start=0.801).captures == ((0, 102e6, NEW_YEAR + 5.75),)


@pytest.mark.slow
def test_an_excerpt_repeats(tmp_path):
    path = saved(tmp_path / "x_1k.cf32", noise(100))
    source = dawc.recording_source(path, repeat=True, start=0.01, duration=0.02)
    assert np.array_equal(play(source, blocks.head(8, 70))[0], np.resize(noise(100)[10:30], 70))


def test_an_excerpt_of_a_real_recording_is_counted_in_seconds_too(tmp_path):
    real = noise(1001).real.copy()
    recording = open_recording(saved(tmp_path / "x", real), 1000, None, "rf32", start=0.2)
    assert (recording.length, recording.file_length) == (401, 801)
    assert np.array_equal(abs(read_all(recording).real), abs(real[200::2]))


@pytest.mark.parametrize("start", [0.3, 2])
def test_a_pipe_is_skipped_and_cut_short(tmp_path, start):
    os.mkfifo(pipe := tmp_path / "pipe_1k.cf32")
    source = dawc.recording_source(pipe, start=start, duration=0.2)
    threading.Thread(target=pipe.write_bytes, args=[bytes(noise(1000))]).start()
    assert np.array_equal(play(source)[0], noise(1000)[round(1000 * start) :][:200])
    assert ("--start" in str(source.error)) == (start == 2)


@pytest.mark.parametrize(
    "options, cause",
    [
        ({"start": 0.1}, "--start.*lasts only 100 ms"),
        ({"start": -1}, "--start"),
        ({"duration": 0}, "--duration"),
        ({"ppm": 5000}, "--ppm"),
        ({"ppm": np.nan}, "--ppm"),
        ({"swap_iq": True, "sample_format": "rf32"}, "real-valued.*--swap-iq"),
    ],
)
def test_bad_options_are_named(tmp_path, options, cause):
    with pytest.raises(ValueError, match=cause):
        open_recording(saved(tmp_path / "x_1k.cf32", noise(100)), **options)


@pytest.mark.parametrize(
    "text, seconds",
    [("3ms", 0.003), ("5 µs", 5e-6), ("2min", 120), ("8h", 28800), ("90:30", 5430)]
    + [("1:02:03.5", 3723.5)],
)
def test_times_as_people_write_them(text, seconds):
    assert parse_time(text) == seconds


@pytest.mark.parametrize("text", ["5m", "1:5", "1:60", "1:75:00", "1,5"])
def test_ambiguous_times_are_refused(text):
    with pytest.raises(ValueError, match="not a time"):
        parse_time(text)


@pytest.mark.parametrize("sample_format, dtype", [("cf32", "<f4"), ("cs16", "<i2")])
def test_swapping_i_and_q(tmp_path, sample_format, dtype):
    values = (noise(5000).view("<f4") * 1000).astype(dtype)
    plain = open_recording(saved(tmp_path / "iq", values), 1e6, None, sample_format)
    path = saved(tmp_path / "qi", values.reshape(-1, 2)[:, ::-1].tobytes())
    swapped = open_recording(path, 1e6, None, sample_format, swap_iq=True)
    assert np.array_equal(read_all(swapped), read_all(plain))


def test_the_command_gives_the_true_frequency_and_date_of_an_excerpt(tmp_path):
    """A crystal that is 100 ppm fast puts the tuning, and the rate, that much higher."""
    count, ratio = 1_200_000, 1.0001
    burst = gated(flat_band(1, count, 500e3, 40e3, 25), 720_000, 960_000)
    early = gated(flat_band(2, count, -300e3, 40e3, 25), 10_000, 200_000)
    x = 1j * (gaussian(3, count) + burst + early).conj()
    captures = [{"sample_start": 0, "frequency": 1e9, "datetime": "2026-01-01T00:00:00Z"}]
    path = write(tmp_path, x.astype("<c8"), captures, sample_rate=RATE)
    options = "--start", "0.2", "--duration", "250ms", "--swap-iq", "--ppm", "100"
    dawc_command("sense", path, *options, "--out", tmp_path / "out")
    result = load(tmp_path / "out")
    assert result.report["duration"] == pytest.approx(0.25)
    (band,) = result.bands
    assert band["center_frequency"] == pytest.approx((1e9 + 500e3) * ratio, abs=5e3)
    assert band["start"] == pytest.approx(0.1, abs=0.03)
    (capture,) = json.loads((result.folder / band["file"]).read_text())["captures"]
    date = datetime.fromisoformat(capture["core:datetime"].replace("Z", "+00:00")).timestamp()
    assert date - NEW_YEAR == pytest.approx(0.2 + band["start"], abs=1e-5)


@pytest.mark.parametrize(
    "rate, center, advice",
    [(2.4, 1e8, ["2.4M"]), (2.4e6, 433.92, ["433.92M"]), (8000, 77_500, []), (48e3, 0, [])],
)
def test_megahertz_without_the_m_are_warned_of(tmp_path, rate, center, advice):
    source = dawc.recording_source(saved(tmp_path / "x.cf32", 8), rate, center)
    assert [sentence.split()[-1].rstrip(".") for sentence in source.warnings()] == advice


@pytest.mark.parametrize(
    "words, cause",
    [
        ("x.cu8 --antenna RX2", "--antenna applies only to --device"),
        ("--device file=x --start 1", "--start applies only to a recording"),
        ("--device file=x --gain 29,7", "not a gain"),
        ("--device file=x --gain IF=loud", "not a gain"),
    ],
)
def test_misplaced_and_mistyped_options_are_usage_errors(words, cause):
    assert cause in dawc_command("sense", *words.split(), status=2).stderr
