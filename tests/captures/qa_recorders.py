"""The files of SDRangel, PortaPack, SatDump and GNU Radio's File Meta Sink."""

import os
import struct
import zlib

import numpy as np
import pmt
import pytest
import zstandard
from flows import run, tag
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.captures import Capture, open_recording
from hypothesis import given, settings
from hypothesis import strategies as st
from qa_raw_files import noise, play, read_all, saved

NOON = 1_767_268_800  # 2026-01-01T12:00:00Z


def sdriq_header(stamp, bits):
    header = struct.pack("<IQQII", 2_400_000, 5_800_000_037, stamp, bits, 0)
    return header + struct.pack("<I", zlib.crc32(header))


@pytest.mark.parametrize("stamp, time", [(NOON, NOON), (1000 * NOON + 250, NOON + 0.25)])
@pytest.mark.parametrize("bits, dtype", [(16, "<i2"), (24, "<i4")])
def test_sdrangel_under_any_name(tmp_path, bits, dtype, stamp, time):
    codes = np.array([2 ** (bits - 2), -(2 ** (bits - 1))], dtype)
    recording = open_recording(saved(tmp_path / "x.cs16", sdriq_header(stamp, bits) + bytes(codes)))
    assert (recording.sample_rate, recording.captures) == (2.4e6, ((0, 5_800_000_037, time),))
    assert read_all(recording).tolist() == [0.5 - 1j]


def test_a_damaged_sdrangel_header_is_not_believed(tmp_path):
    path = saved(tmp_path / "x.sdriq", b"\1" + sdriq_header(NOON, 16)[1:] + bytes(40))
    with pytest.raises(ValueError, match="x.sdriq.*damaged.*--format"):
        open_recording(path)
    assert open_recording(path, 1e6, None, "cs16").length == 18


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name, codes", [("C16", np.int16([16384, 0])), ("c8", np.int8([64, 0]))])
def test_portapack_takes_its_settings_from_the_text_file(tmp_path, name, codes, encoding):
    text = "center_frequency=433920037\r\nsample_rate = 500000\r\nlatitude=1.5\r\n"
    (tmp_path / "BBD_0001.TXT").write_text(text, encoding)
    recording = open_recording(saved(tmp_path / f"BBD_0001.{name}", codes))
    assert (recording.sample_rate, recording.center_frequency) == (500e3, 433_920_037)
    assert read_all(recording).tolist() == [0.5]
    assert "BBD_0001.TXT" in recording.notes[1]


def test_a_bad_portapack_setting_is_named(tmp_path):
    (tmp_path / "a.txt").write_text("sample_rate=fast\ncenter_frequency=433,92")
    path = saved(tmp_path / "a.C16", 8)
    with pytest.raises(ValueError, match="a.txt.*'fast'.*--rate"):
        open_recording(path)
    recording = open_recording(path, 1e6)
    assert not recording.center_known and any("433,92" in note for note in recording.notes)


@pytest.mark.parametrize(
    "extension, codes",
    [("s16", np.int16([16384, 0])), ("s8", np.int8([64, 0])), ("f32", np.float32([0.5, 0]))],
)
def test_satdump_writes_pairs_and_its_name_has_the_date(tmp_path, extension, codes):
    name = f"2026-01-01_12-00-00-250_6000000SPS_137100000Hz.{extension}"
    recording = open_recording(saved(tmp_path / name, codes))
    assert recording.captures == (Capture(0, 137.1e6, NOON + 0.25),)
    assert read_all(recording).tolist() == [0.5]


def time_tag(offset, seconds, fraction):
    """With the exact types of a radio's, as the sink's headers have a fixed size."""
    made = tag(offset, "rx_time", 0)
    made.value = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    return made


def meta_sink(path, samples, tags=(), detached=False, relative_rate=1, segment=300):
    """Written by the stock block at 1 kS/s, in segments of 300 samples."""
    if samples.dtype == np.int16:
        source = blocks.vector_source_s(samples.tolist(), False, 2, list(tags))
        size, kind = 4, blocks.GR_FILE_SHORT
    else:
        source = blocks.vector_source_c(samples.tolist(), False, 1, list(tags))
        size, kind = 8, blocks.GR_FILE_FLOAT
    sink = blocks.file_meta_sink(
        size, str(path), 1e3, relative_rate, kind, True, segment, pmt.make_dict(), detached
    )
    top = gr.top_block()
    top.connect(source, sink)
    run(top)
    sink.close()
    return path


@pytest.mark.parametrize("count", [900, 1000])
@pytest.mark.parametrize("detached", [False, True])
def test_file_meta_sink_headers_are_not_samples(tmp_path, detached, count):
    path = meta_sink(tmp_path / "take.cfile", noise(count), detached=detached)
    for name in [path, f"{path}.hdr"] if detached else [path]:
        recording = open_recording(name)
        assert (recording.sample_rate, recording.captures) == (1e3, (Capture(0, 0, None),))
        assert np.array_equal(read_all(recording), noise(count))
        assert not any("finish" in note for note in recording.notes)


def test_file_meta_sink_integers(tmp_path):
    path = meta_sink(tmp_path / "take", np.int16([16384, -8192]))
    assert read_all(open_recording(path)).tolist() == [0.5 - 0.25j]


@pytest.mark.parametrize("detached", [False, True])
@pytest.mark.parametrize("start", [NOON, 3])
def test_file_meta_sink_keeps_retunes_and_gaps_but_no_device_time(tmp_path, start, detached):
    tags = [
        tag(0, "rx_freq", 1e8),
        time_tag(0, start, 0.5),
        tag(350, "rx_freq", 2e8),  # after which the sink's own clock is 50 samples late
        tag(400, "other", "text"),
        time_tag(800, start + 61, 0.3),
    ]
    path = meta_sink(tmp_path / "take", noise(1500), tags, detached)
    recording = open_recording(path)
    first, last = (NOON + 0.5, NOON + 61.3) if start == NOON else (None, None)
    assert recording.captures == ((0, 1e8, first), (350, 2e8, None), (800, 2e8, last))
    samples, sent = play(dawc.recording_source(path))
    assert np.array_equal(samples, noise(1500))
    assert [each for each in sent if each[1] == "rx_gap"] == [(800, "rx_gap", 60)]


@pytest.mark.parametrize("detached", [False, True])
def test_an_unfinished_file_meta_sink_is_read_to_its_end(tmp_path, detached):
    path = meta_sink(tmp_path / "take", noise(600), detached=detached)  # ends on an empty segment
    with open(path, "ab") as file:
        file.write(bytes(noise(70, 1)))
    recording = open_recording(path)
    assert np.array_equal(read_all(recording), np.r_[noise(600), noise(70, 1)])
    assert "did not finish" in recording.notes[0]
    os.truncate(path, 8 * 100 + (0 if detached else 150))
    assert np.array_equal(read_all(open_recording(path)), noise(600)[:100])


def test_what_file_meta_sink_files_cannot_give_is_named(tmp_path):
    path = meta_sink(tmp_path / "take", noise(1000), [tag(500, "rx_rate", 2e3)])
    with pytest.raises(ValueError, match="rate changes.*--rate"):
        open_recording(path)
    assert open_recording(path, 1e3).length == 1000
    content = path.read_bytes()
    path.write_bytes(content[:2550] + bytes(9) + content[2559:])
    with pytest.raises(ValueError, match="take has a damaged.*byte 2550"):
        open_recording(path)


@pytest.mark.parametrize("count", [400, 900, 1000])
@pytest.mark.parametrize("relative", [0.25, 1 / 3, 2.5])
@pytest.mark.parametrize("tagged", [False, True])
def test_a_relative_rate_gives_the_rate_and_no_gaps(tmp_path, relative, count, tagged):
    tags = [tag(0, "rx_rate", 1e3)] * tagged
    recording = open_recording(meta_sink(tmp_path / "take", noise(count), tags, False, relative))
    assert recording.sample_rate == pytest.approx(1e3 * relative, rel=1e-9)
    assert (len(recording.captures), recording.gaps, recording.length) == (1, {}, count)


@pytest.mark.parametrize(
    "count, relative, segment, rate",
    [
        (1500, 0.5, 300, None),
        (1600, 2, 300, None),
        (1600, 0.5, 300, 500),
        (4_200_000, 0.5, 10**6, None),
    ],
)
def test_a_relative_rate_on_a_radios_clock_keeps_its_true_gap(
    tmp_path, count, relative, segment, rate
):
    later = NOON + 60 + 3 * segment / (1e3 * relative)
    tags = [time_tag(0, NOON, 0), time_tag(3 * segment, int(later), later % 1)]
    path = meta_sink(
        tmp_path / "take", np.zeros(2 * count, np.int16), tags, False, relative, segment
    )
    recording = open_recording(path, rate)
    assert (recording.sample_rate, recording.gaps) == (1e3 * relative, {3 * segment: 60})


def test_timed_bursts_are_not_taken_for_a_relative_rate(tmp_path):
    tags = [time_tag(200 * n, NOON + n, 0) for n in range(4)]
    recording = open_recording(meta_sink(tmp_path / "take", noise(800), tags))
    assert (recording.sample_rate, recording.gaps) == (1e3, {200: 0.8, 400: 0.8, 600: 0.8})
    assert any("--rate 200" in note for note in recording.notes)


def ziq(content, bits, compressed=True, remark=b"{}"):
    return (
        struct.pack("<4s?BQQ", b"ZIQ_", compressed, bits, 6_000_000, len(remark)) + remark + content
    )


def packed(content, style):
    """As SatDump's versions write: a frame for each buffer, or one frame, ended or not."""
    if style == "frames":
        parts = (content[at : at + 50_001] for at in range(0, len(content), 50_001))
        return b"".join(map(zstandard.compress, parts))
    packer = zstandard.ZstdCompressor(1, write_checksum=True).compressobj()
    end = (
        zstandard.COMPRESSOBJ_FLUSH_FINISH
        if style == "ended"
        else zstandard.COMPRESSOBJ_FLUSH_BLOCK
    )
    return packer.compress(content) + packer.flush(end)


@pytest.mark.parametrize("style", ["frames", "ended", "open", None])
@pytest.mark.parametrize("bits, dtype, scale", [(8, "i1", 128), (16, "<i2", 32768), (32, "<f4", 1)])
def test_satdumps_ziq(tmp_path, bits, dtype, scale, style):
    codes = np.random.default_rng(1).integers(-20, 20, 600_002).astype(dtype)
    content = packed(codes.tobytes(), style) if style else codes.tobytes()
    name = "2026-01-01_12-00-00_6000000SPS_137100000Hz.ziq"
    path = saved(tmp_path / name, ziq(content, bits, bool(style)))
    recording, wanted = open_recording(path), (codes.astype(float) / scale).view(complex)
    assert (recording.sample_rate, recording.captures) == (6e6, ((0, 137.1e6, NOON),))
    assert np.array_equal(read_all(recording), wanted)
    part = open_recording(path, start=0.03, duration=0.01)
    assert np.array_equal(read_all(part, 999), wanted[180_000:240_000])


@settings(max_examples=25, deadline=None)
@given(st.floats(0.3, 1), st.sampled_from(["frames", "ended"]), st.sampled_from([b"", b"junk" * 9]))
def test_a_ziq_that_is_cut_short_gives_its_start(tmp_path_factory, share, style, tail):
    codes = np.random.default_rng(2).integers(-20, 20, 1_000_000).astype("i1")
    content = packed(codes.tobytes(), style)
    path = tmp_path_factory.mktemp("ziq") / "x.ziq"
    got = read_all(open_recording(saved(path, ziq(content[: int(share * len(content))] + tail, 8))))
    sure = len(got) - (1 << 16) * bool(tail)  # junk may complete the last block
    assert len(got) >= share * 500_000 - (1 << 17)
    assert np.array_equal(got[:sure], (codes / 128).view(complex)[:sure])


@pytest.mark.parametrize(
    "content, cause",
    [
        (ziq(b"no Zstandard here", 8), "x.ziq is damaged"),
        (ziq(b"", 8), "x.ziq is empty"),
        (ziq(bytes(8), 12), "damaged ZIQ header"),
        (ziq(bytes(8), 8)[:14] + struct.pack("<Q", 10**17), "damaged ZIQ header"),
        (b"ZIQ_", "damaged ZIQ header"),
        (bytes(100), "damaged ZIQ header"),
        (b"ZIQ2" + bytes(100), "ZIQ2.*record"),
    ],
)
def test_what_is_wrong_with_a_ziq_is_named(tmp_path, content, cause):
    with pytest.raises(ValueError, match=cause):
        open_recording(saved(tmp_path / "x.ziq", content))
