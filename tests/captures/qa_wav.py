"""WAV files, against libsndfile and in the states that recorders leave them."""

import os
import struct
import threading
import time

import numpy as np
import pytest
import soundfile
from gnuradio.dawc.captures import open_recording
from hypothesis import given, settings
from hypothesis import strategies as st
from qa_raw_files import noise, read_all, saved

CODES = np.random.default_rng(2).integers(-32768, 32768, 2000).astype("<i2")
DATA, SAMPLES = CODES.tobytes(), (CODES / 32768).view(complex)


def chunk(name, body, size=None, pad=True):
    size = len(body) if size is None else size
    return struct.pack("<4sI", name, size) + body + bytes(len(body) % 2 * pad)


def wav(*chunks, code=1):
    body = chunk(b"fmt ", struct.pack("<HHIIHH", code, 2, 96000, 384000, 4, 16)) + b"".join(chunks)
    return chunk(b"RIFF", b"WAVE" + body, pad=False)


@pytest.mark.parametrize("container", ["WAV", "WAVEX", "RF64"])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
def test_every_width_reads_as_libsndfile_reads_it(tmp_path, container, subtype):
    path = tmp_path / "iq.wav"
    soundfile.write(path, noise(1001).view("f4").reshape(-1, 2), 192000, subtype, format=container)
    expected = soundfile.read(path, dtype="float32")[0].view(np.complex64).ravel()
    recording = open_recording(path)
    assert (recording.sample_rate, recording.length, recording.real) == (192000, 1001, False)
    assert np.array_equal(read_all(recording), expected)
    assert (recording.datatype is None) == (subtype == "PCM_24")


@pytest.mark.parametrize(("channels", "channel"), [(1, None), (2, 1), (3, 2)])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_24"])
def test_one_channel_is_a_real_recording(tmp_path, channels, channel, subtype):
    path = tmp_path / "audio.wav"
    soundfile.write(path, noise(101 * channels).real.reshape(-1, channels), 12000, subtype)
    expected = soundfile.read(path, always_2d=True)[0][::2, -1]
    recording = open_recording(path, channel=channel)
    assert (recording.sample_rate, recording.center_frequency) == (6000, 3000)
    assert np.array_equal(read_all(recording).real * (-1) ** np.arange(51), expected)


KIWI = [
    chunk(b"kiwi", bytes(10)) + chunk(b"data", DATA[i : i + 2000]) for i in range(0, 4000, 2000)
]
LAYOUTS = {
    "odd chunk first": wav(chunk(b"LIST", b"odd"), chunk(b"data", DATA)),
    "odd chunk with no pad": wav(chunk(b"LIST", b"odd", pad=False), chunk(b"data", DATA)),
    "chunk last": wav(chunk(b"data", DATA), chunk(b"id3 ", b"some tag")),
    "zeros last": wav(chunk(b"data", DATA)) + bytes(4096),
    "junk last": wav(chunk(b"data", DATA)) + b"\xaa" * 100,
    "many data chunks": wav(*KIWI),
    "length of zero": wav(chunk(b"data", DATA, 0)),
    "length unknown": wav(chunk(b"data", DATA, 0xFFFFFFFF)),
    "cut short": wav(chunk(b"data", DATA, 10**6)),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_and_all_the_samples_are_read(tmp_path, layout):
    content = LAYOUTS[layout]
    recording = open_recording(saved(tmp_path / "no extension", content))
    assert np.array_equal(read_all(recording, 333), SAMPLES)
    assert recording.length == len(SAMPLES)
    if layout == "many data chunks":
        assert recording.header_bytes is None
    else:
        assert content[recording.header_bytes : len(content) - recording.trailing_bytes] == DATA


def test_a_stale_length_is_pointed_out_and_can_be_overruled(tmp_path):
    path = saved(tmp_path / "stale.wav", wav(chunk(b"data", DATA, 400)))
    recording = open_recording(path)
    assert recording.length == 100
    assert "3600 bytes" in recording.notes[0] and "--format" in recording.notes[0]
    assert np.array_equal(read_all(open_recording(path, sample_format="cs16")), SAMPLES)


def test_a_length_that_wrapped_past_4_gib_is_not_believed(tmp_path):
    path = saved(tmp_path / "long.wav", wav(chunk(b"data", DATA)))
    os.truncate(path, path.stat().st_size + 2**32)  # sparse, so it takes no room
    assert open_recording(path).length == len(SAMPLES) + 2**30
    path.unlink()


@pytest.mark.parametrize(
    ("name", "auxi", "center"),
    [
        ("SDRSharp_20260101_120000Z_433920037Hz_IQ.wav", None, 433_920_037),
        ("SDRSharp_20260101_120000Z_7100kHz_IQ.wav", None, 7.1e6),
        ("SDRuno_20260101_120000Z_1000kHz.wav", bytes(164), 1e6),
        ("baseband_145800000Hz_12-00-00_01-01-2026.wav", None, 145.8e6),
        ("20260101T120000Z_77500_STATION_iq.wav", None, 77_500),
        (
            "HDSDR_20260101_120000Z_433920kHz_RF.WAV",
            struct.pack("<32xI128x", 433_920_037),
            433_920_037,
        ),
        ("video_5800MHz.wav", struct.pack("<32xI128x", 5_800_000_000 % 2**32), 5.8e9),
        ("other_5MHz.wav", '<?xml version="1.0"?><Definition/>'.encode("utf-16"), 5e6),
    ],
)
def test_the_centre_comes_from_the_header_before_the_name(tmp_path, name, auxi, center):
    path = saved(tmp_path / name, wav(chunk(b"auxi", auxi) if auxi else b"", chunk(b"data", DATA)))
    recording = open_recording(path)
    assert (recording.sample_rate, recording.center_frequency) == (96000, center)
    assert recording.captures[0].time == (1_767_268_800 if "0Z_" in name else None)
    overruled = open_recording(path, 1e6, 2e6)
    assert (overruled.sample_rate, overruled.center_frequency) == (1e6, 2e6)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (DATA, "no WAV header.*--format"),
        (wav(chunk(b"data", b"")), "empty"),
        (wav(chunk(b"data", b""), chunk(b"LIST", b"INFO")), "empty"),
        (wav(chunk(b"data", DATA), code=0x55), "compressed"),
        (wav()[:20], "damaged"),
    ],
    ids=["raw", "no samples", "only a tag", "MP3", "half a header"],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(ValueError, match=f"bad.wav.*{cause}"):
        open_recording(saved(tmp_path / "bad.wav", content))


@pytest.mark.parametrize(
    "layout", ["odd chunk first", "chunk last", "length of zero", "many data chunks"]
)
def test_a_wav_can_come_down_a_pipe(tmp_path, layout):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[LAYOUTS[layout]]).start()
    if layout == "many data chunks":
        with pytest.raises(ValueError, match="save it as a file"):
            open_recording(pipe, sample_format="wav")
    else:
        assert np.array_equal(read_all(open_recording(pipe, sample_format="wav")), SAMPLES)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.dictionaries(st.integers(0, 70), st.integers(0, 255), max_size=4), st.integers(1, 4200))
def test_a_damaged_header_is_refused_or_read_to_its_stated_length(tmp_path_factory, changes, size):
    content = bytearray(LAYOUTS["many data chunks"])
    for at, value in changes.items():
        content[at] = value
    path = saved(tmp_path_factory.getbasetemp() / "damaged.wav", content[:size])
    try:
        recording = open_recording(path)
    except ValueError as error:
        assert "damaged.wav" in str(error)
    else:
        assert len(read_all(recording)) == recording.length


NOON = 1_767_268_800  # 2026-01-01T12:00:00Z


def opened(path, *chunks):
    return open_recording(saved(path, wav(*chunks, chunk(b"data", DATA))))


@pytest.mark.parametrize(
    "name, center",
    [
        ("SDRSharp_20260101_120000Z_96kHz_IQ.wav", 96e3),
        ("HDSDR_20260101_120000Z_96000Hz_RF.wav", 96e3),
        ("baseband_96000Hz_12-00-00_01-01-2026.wav", 96e3),
        ("20260101T120000Z_96000_STATION_iq.wav", 96e3),
        ("band-0003_96000Hz_iq.wav", 96e3),
        ("tone_96kHz.wav", 0),
    ],
)
def test_a_recorders_centre_may_equal_the_rate(tmp_path, name, center):
    assert opened(tmp_path / name).center_frequency == center


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-16", "utf-8", "utf-8-sig"])
@pytest.mark.parametrize("piped", [False, True])
def test_sdr_consoles_xml_gives_centre_and_date(tmp_path, encoding, piped):
    xml = (
        f'<?xml version="1.0"?>\r\n<SDR-XML-Root><Definition Folder="Küche {"x" * 3000}" '
        f'RadioCenterFreq="10489750000"\r\nUTCSeconds="{NOON}"/></SDR-XML-Root>'
    )
    content = wav(chunk(b"auxi", xml.encode(encoding) + bytes(99)), chunk(b"data", DATA))
    path = tmp_path / "01-Jan-2026 130000.000 10489.7MHz.wav"
    if piped:
        os.mkfifo(path)
        threading.Thread(target=path.write_bytes, args=[content], daemon=True).start()
    recording = open_recording(path if piped else saved(path, content))
    assert recording.captures == ((0, 10_489_750_000, NOON),)
    assert np.array_equal(read_all(recording), SAMPLES)


def test_a_perseus_chunk_gives_centre_and_date(tmp_path):
    perseus = chunk(b"rcvr", struct.pack("<III22x", 1_030_000, 3, NOON))
    assert opened(tmp_path / "x.wav", perseus).captures == ((0, 1_030_000, NOON),)


@pytest.fixture
def five_hours_west(monkeypatch):
    monkeypatch.setenv("TZ", "EST5")
    time.tzset()
    yield
    monkeypatch.undo()
    time.tzset()


def auxi(hour, stop=bytes(16), month=1):
    return chunk(b"auxi", struct.pack("<8H16sI128x", 2026, month, 4, 1, hour, 0, 0, 250, stop, 7))


@pytest.mark.parametrize(
    "name, header, start, is_local",
    [
        ("HackRF_20260101_070000Z_433920kHz_IQ.wav", b"", NOON, True),
        ("AirSpy_20260101_070000Z_433920kHz_IQ (1).wav", b"", NOON, True),
        ("SDRSharp_20260101_120000Z_433920kHz_IQ.wav", b"", NOON, False),
        ("hackrf test SDRSharp_20260101_120000Z_433920kHz_IQ.wav", b"", NOON, False),
        ("rec_2026-01-01T12_00_00_125.wav", auxi(21), NOON + 0.125, False),  # SDRangel, in Japan
        ("SDRangel's, renamed.wav", auxi(7), NOON + 0.25, True),
        ("SpectraVue.wav", auxi(12, b"\xea\x07"), NOON + 0.25, False),
        ("no such month.wav", auxi(12, month=13), None, False),
        ("HackRF_00010101_000000Z_433920kHz_IQ.wav", b"", None, False),
    ],
)
def test_local_time_is_not_taken_for_utc(tmp_path, five_hours_west, name, header, start, is_local):
    recording = opened(tmp_path / name, header)
    assert recording.captures[0].time == start
    assert any("UTC-0500" in note and "TZ" in note for note in recording.notes) == is_local
