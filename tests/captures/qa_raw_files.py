"""Raw files, names, pipes and real-valued recordings, and the block that plays them."""

import os
import subprocess
import sys
import threading
import time
from importlib import import_module

import numpy as np
import pmt
import pytest
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.captures import SampleReader, open_recording
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal


def read_all(recording, step=10_000):
    reader, pieces = SampleReader(recording), []
    shape = (step, recording.channels) if recording.channel is None else step
    while (count := reader.read_into(out := np.empty(shape, np.complex64))) != 0:
        pieces.append(out[: count or 0])
    reader.close()
    return np.concatenate(pieces)


def play(source, *between, most=None):
    """The samples and sorted tags that come out of a flowgraph."""
    if most:  # the limit that top_block.run takes does not reach the blocks in every version
        source.set_max_noutput_items(most)
    graph, sink = gr.top_block(), blocks.vector_sink_c(source.recording.vector_length)
    graph.connect(source, *between, sink)
    graph.run()
    tags = sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags())
    return np.array(sink.data(), np.complex64), tags


def noise(count, seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, 2 * count).astype("<f4").view("<c8")


def saved(path, content):
    path.write_bytes(bytes(content))
    return path


@pytest.mark.parametrize(
    ("extension", "dtype", "codes", "expected"),
    [
        ("cu8", "u1", [0, 255], -127.5 / 128 + 127.5j / 128),
        ("complex16u", "u1", [127, 128], -1 / 256 + 1j / 256),
        ("CS8", "i1", [-128, 64], -1 + 0.5j),
        ("complex16s", "i1", [-128, 64], -1 + 0.5j),
        ("cs16", "<i2", [16384, -32768], 0.5 - 1j),
        ("complex32s", "<i2", [16384, -32768], 0.5 - 1j),
        *[(name, "<f4", [3, -0.25], 3 - 0.25j) for name in ("cf32", "fc32", "cfile", "complex")],
    ],
)
def test_the_extension_gives_the_format(tmp_path, extension, dtype, codes, expected):
    path = saved(tmp_path / f"Küche 1.{extension}", np.array(codes, dtype))
    assert read_all(open_recording(path, 1e6)).tolist() == [expected]


@pytest.mark.parametrize(
    ("name", "rate", "center"),
    [
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("meters_2359.296k.cu8", 2359296, None),
        ("gqrx_20260101_120000_1626000037_2400000_fc.raw", 2.4e6, 1626000037),
        ("gqrx_20260101_120000_100000000_1800000_fc (1).raw", 1.8e6, 1e8),
        ("Remote-868.3MHz-2MSps-1.5MHz.complex16s", 2e6, 868.3e6),
        ("RTL-SDR-20260101_120000-433_92MHz-2_4MSps.complex16s", 2.4e6, 433.92e6),
        ("HackRF-20260101_120000-2_44GHz-250KSps-1_75MHz (1).complex", 250e3, 2.44e9),
        ("sigdigger_20260101_120000Z_2400000_433920037_float32_iq.raw", 2.4e6, 433920037),
        ("sigdigger_250000_100000000_float32_iq.raw", 250e3, 1e8),
        ("2026-01-01_12-00-00_6000000SPS_1701300000Hz.s16", 6e6, 1701.3e6),
        ("door_433_92MHz_250k.cu8", 250e3, None),
        ("door_433_920_000Hz_250k.cu8", 250e3, None),
        ("take_2_433.92M_250k.cu8", 250e3, 433.92e6),
        ("20260101_120000_100MHz_250k.cu8", 250e3, 100e6),
        ("fm_2,400,000sps.cu8", 2.4e6, None),
        ("capture_1_250k.cu8", 250e3, None),
        ("band-1234_868M_250k.cu8", 250e3, 868e6),
        ("763450KHz_7680KSPS.cs16", 7.68e6, 763.45e6),
        ("wifi 2.437GHz 20Msps.cs8", 20e6, 2.437e9),
        ("band_20m_48k.cf32", 48e3, None),
        ("tone_48kHz_48k.cf32", 48e3, None),
        ("g001_1M_1000k.cu8", 1e6, 1e6),
        ("gqrx_20260101_120000_1800000_1800000_fc.raw", 1.8e6, 1.8e6),
        ("door_433,92M_250k.cu8", 250e3, None),
    ],
)
def test_the_name_gives_rate_and_centre_or_a_note_names_the_option(tmp_path, name, rate, center):
    recording = open_recording(saved(tmp_path / name, 8))
    assert (recording.sample_rate, recording.center_frequency) == (rate, center or 0)
    assert recording.center_known == (center is not None)
    assert any("--center" in note for note in recording.notes) == (center is None)
    assert any("Sample rate" in note and "file name" in note for note in recording.notes)


def test_options_win_over_the_name(tmp_path):
    path = saved(tmp_path / "g001_433.92M_250k.cu8", [64, 0, 192, 32])
    recording = open_recording(path, 1e6, 0, "cs8")
    assert (recording.sample_rate, recording.center_frequency, recording.notes) == (1e6, 0, ())
    assert recording.center_known
    assert read_all(recording).tolist() == [0.5, -0.5 + 0.25j]


@pytest.mark.parametrize(
    ("name", "size", "options", "cause"),
    [
        ("plain.cf32", 8, {}, "plain.cf32.*--rate"),
        ("two_250k_1024k.cu8", 8, {}, "two_250k_1024k.cu8.*--rate"),
        ("fm_2_4Msps.cu8", 8, {}, "2.4 MS/s or 4 MS/s; give --rate"),
        ("perhaps_real_250k.s16", 8, {}, "--format"),
        ("unknown_250k.bin", 8, {}, "unknown_250k.bin.*--format"),
        ("empty_250k.cu8", 0, {}, "empty_250k.cu8 is empty"),
        ("short_250k.cf32", 7, {}, "short_250k.cf32 is empty"),
        ("a.cu8", 8, {"sample_rate": 0}, "--rate"),
        ("a_250k.cu8", 8, {"center_frequency": np.inf}, "--center"),
        ("a_250k.cu8", 8, {"sample_format": "cs12"}, "--format.*cs12"),
        ("a_250k.cu8", 8, {"channel": 1}, "--channel"),
    ],
)
def test_refusals_name_the_cause(tmp_path, name, size, options, cause):
    with pytest.raises(ValueError, match=cause):
        open_recording(saved(tmp_path / name, size), **options)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in tmp_path / "absent.cf32", tmp_path:
        with pytest.raises(OSError, match=path.name):
            open_recording(path, 1e6)


@pytest.mark.slow
@pytest.mark.parametrize("most", [1, 16, None])
@pytest.mark.parametrize("sample_format", ["cf32", "cu8", "ri16_be"])
def test_output_is_the_same_at_any_buffer_size(tmp_path, sample_format, most):
    path = saved(tmp_path / "x_100M_48k.bin", noise(8009))
    source = dawc.recording_source(path, sample_format=sample_format)
    samples, tags = play(source, most=most)
    recording = source.recording
    assert np.array_equal(samples, read_all(recording))
    assert source.position == recording.length == len(samples)
    assert tags == [
        (0, "rx_freq", recording.center_frequency),
        (0, "rx_rate", recording.sample_rate),
    ]
    assert (source.error, source.warnings()) == (None, [])


@pytest.mark.parametrize("dtype", ["<c8", ">c16"])
def test_bad_samples_are_zeroed_and_counted_and_spoil_nothing(tmp_path, dtype):
    samples = noise(1000).astype(dtype)
    samples[7] = 3e38  # large enough to overflow a square, but finite
    expected = samples.astype(np.complex64)
    samples[[0, 500, 999]] = [np.nan, complex(1, -np.inf), complex(np.inf, np.nan)]
    expected[[0, 500, 999]] = 0
    path = saved(tmp_path / "bad.bin", samples.tobytes() + b"cut")
    source = dawc.recording_source(path, 1e6, None, "cf32" if dtype == "<c8" else "cf64_be")
    got, tags = play(source)
    assert np.array_equal(got, expected)
    assert tags == [(0, "rx_rate", 1e6)]
    not_finite, cut_off = source.warnings()
    assert "3 samples" in not_finite and "cut off" in cut_off


@pytest.mark.slow
def test_repeat_goes_round_until_finished(tmp_path):
    samples = noise(101)
    path = saved(tmp_path / "loop_48k.cf32", samples)
    got, _ = play(dawc.recording_source(path, repeat=True), blocks.head(8, 1000))
    assert np.array_equal(got, np.resize(samples, 1000))
    source = dawc.recording_source(path, repeat=True)
    threading.Timer(0.05, source.finish).start()
    assert len(play(source)[0]) == source.position


def test_a_file_that_shrinks_ends_the_flowgraph_with_an_error(tmp_path):
    path = saved(tmp_path / "shrinks_48k.cf32", noise(1000))
    source = dawc.recording_source(path)
    os.truncate(path, 800)
    assert len(play(source)[0]) == 100
    assert "shrinks_48k.cf32" in str(source.error)


@pytest.mark.parametrize("frequency", [0.004, 0.01, 0.1234, 0.25, 0.4, 0.496])
def test_a_real_tone_comes_out_once_with_its_amplitude_and_phase(tmp_path, frequency):
    phase = 2 * np.pi * frequency * np.arange(40_001) + 1
    path = saved(tmp_path / "tone.bin", (0.3 * np.cos(phase)).astype("<f4"))
    recording = open_recording(path, 48e3, 7e6, "rf32_le")
    assert (recording.sample_rate, recording.center_frequency) == (24e3, 7e6 + 12e3)
    assert (recording.real, recording.file_length, recording.length) == (True, 40_001, 20_001)
    expected = 0.3 * np.exp(1j * (phase - np.pi / 2 * np.arange(40_001)))[::2]
    error = (read_all(recording) - expected)[256:-256]
    assert abs(error).max() < 0.3 * 10 ** (-80 / 20)


def test_a_real_burst_matches_the_analytic_signal_to_its_ends(tmp_path):
    passband = signal.firwin(301, [0.1, 0.9], pass_zero=False, window=("kaiser", 10))
    real = np.convolve(noise(20_000).real, passband).astype("<f4")
    recording = open_recording(saved(tmp_path / "burst.bin", real), 1, None, "rf32")
    expected = signal.hilbert(real, 1 << 16)[: len(real) : 2] * (-1) ** np.arange(len(real) // 2)
    np.testing.assert_allclose(read_all(recording), expected, atol=1e-4)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    count=st.integers(1, 40) | st.integers(15_350, 15_370) | st.integers(15_860, 15_880),
    step=st.integers(50, 20_000),
)
def test_real_recordings_of_any_length_keep_every_even_sample(tmp_path_factory, count, step):
    real = noise(count, count).real.copy()
    path = saved(tmp_path_factory.getbasetemp() / "real.bin", real)
    recording = open_recording(path, 1, None, "rf32")
    got = read_all(recording, step)
    assert np.array_equal(got.real * (-1) ** np.arange(recording.length), real[::2])
    assert np.array_equal(got, read_all(recording))


@pytest.mark.parametrize("sample_format", ["cf32", "cs16", "ri16"])
def test_a_named_pipe_fed_in_odd_pieces_reads_as_the_file_does(tmp_path, sample_format):
    content, pipe = noise(3000).tobytes() + b"\1", tmp_path / "pipe"
    os.mkfifo(pipe)
    source = dawc.recording_source(pipe, 1e6, None, sample_format)

    def feed():
        with open(pipe, "wb", buffering=0) as writer:
            for piece in np.split(np.frombuffer(content, np.uint8), [1, 2, 13, 4099]):
                time.sleep(0.06)
                writer.write(piece)

    threading.Thread(target=feed).start()
    as_file = open_recording(saved(tmp_path / "file", content), 1e6, None, sample_format)
    assert np.array_equal(play(source)[0], read_all(as_file))
    assert source.recording.length is source.recording.data_path is source.error is None
    assert "cut off" in source.warnings()[0]


FROM_STDIN = """
import signal, sys, time
from gnuradio import blocks, dawc, gr

source = dawc.recording_source("-", 1e6, None, "cs8")
signal.signal(signal.SIGINT, lambda *_: source.finish())
graph, sink = gr.top_block(), blocks.vector_sink_c()
graph.connect(source, sink)
graph.start()
while source.position < 2 and not source.error:
    time.sleep(0.01)
signal.raise_signal(signal.SIGINT)
graph.wait()
print(list(sink.data()), source.error)
print([name for name in ("scipy", "sigmf", "soundfile", "tarfile") if name in sys.modules])
"""


def test_finish_ends_the_stream_while_standard_input_is_silent():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([sys.executable, "-c", FROM_STDIN], bufsize=0, **pipes) as command:
        command.stdin.write(bytes([64, 0, 0, 32]))
        assert command.stdout.read() == b"[(0.5+0j), 0.25j] None\n[]\n"


def test_empty_standard_input_is_an_error():
    done = subprocess.run([sys.executable, "-c", FROM_STDIN], input=b"", capture_output=True)
    assert b"[] standard input is empty" in done.stdout
    assert b"error: standard input is empty" in done.stdout + done.stderr  # logged, for GRC


def test_a_pipe_cannot_repeat(tmp_path):
    os.mkfifo(tmp_path / "pipe_48k.cu8")
    with pytest.raises(ValueError, match="repeat"):
        dawc.recording_source(tmp_path / "pipe_48k.cu8", repeat=True)


@pytest.mark.parametrize("module, extension", [("gzip", "gz"), ("bz2", "bz2"), ("lzma", "xz")])
def test_a_compressed_file_is_not_read_as_samples(tmp_path, module, extension):
    path = saved(tmp_path / f"x.cu8.{extension}", import_module(module).compress(bytes(1000)))
    for sample_format in None, "cu8":
        with pytest.raises(ValueError, match="compressed; unpack it"):
            open_recording(path, 1e6, None, sample_format)
