"""SigMF recordings, against the sigmf library and the specification's own examples."""

import json
import tarfile
import zipfile

import numpy as np
import pytest
import sigmf
from gnuradio import blocks, dawc
from gnuradio.dawc.captures import Capture, open_recording
from qa_raw_files import noise, play, read_all

NEW_YEAR = 1_767_225_600  # 2026-01-01T00:00:00Z
WIDE_TYPES = [
    f"{t}_{order}" for t in ("f32", "f64", "i32", "i16", "u32", "u16") for order in ("le", "be")
]


def write(folder, data, captures=({"sample_start": 0},), encoding="utf-8", **fields):
    def core(entries):
        return {f"core:{key}": value for key, value in entries.items() if value is not None}

    fields = {"datatype": "cf32_le", "sample_rate": 1e6, "version": "1.2.0", **fields}
    document = {"global": core(fields), "captures": list(map(core, captures)), "annotations": []}
    (folder / "take.sigmf-data").write_bytes(bytes(data))
    (folder / "take.sigmf-meta").write_text(json.dumps(document), encoding)
    return folder / "take.sigmf-meta"


@pytest.mark.parametrize("kind", "cr")
@pytest.mark.parametrize("number", ["i8", "u8", *WIDE_TYPES])
def test_every_datatype_reads_as_the_library_reads_it(tmp_path, kind, number):
    bits = int(number.partition("_")[0][1:])
    dtype = f"{'>' if number.endswith('be') else '<'}{number[0]}{bits // 8}"
    data = np.random.default_rng(bits).bytes(1000 * bits // 8)
    if number[0] == "f":
        data = noise(500).view("<f4").astype(dtype).tobytes()
    path = write(tmp_path, data, datatype=kind + number)
    expected = sigmf.fromfile(str(path)).read_samples()
    if number[0] == "u":  # the library puts zero half a step higher
        expected = (expected.view("f4") + np.float32(2.0**-bits)).view(expected.dtype)
    recording = open_recording(path)
    got = read_all(recording)
    if kind == "r":
        got, expected = got.real * (-1) ** np.arange(500), expected[::2]
    np.testing.assert_allclose(got, expected, atol=2e-7, rtol=0)
    assert (recording.datatype, recording.real) == (kind + number, kind == "r")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["take.sigmf-meta", "take.sigmf-data", "take"])
def test_either_file_names_the_recording(tmp_path, name, encoding):
    captures = [
        {"sample_start": 0, "frequency": 1_626_000_037, "datetime": "2026-01-01T00:00:01.5Z"}
    ]
    write(tmp_path, noise(10), captures, encoding, description="Küche")
    recording = open_recording(tmp_path / name)
    assert recording.captures == (Capture(0, 1_626_000_037, NEW_YEAR + 1.5),)
    assert recording.metadata["core:description"] == "Küche"
    assert (recording.data_path, recording.header_bytes) == (str(tmp_path / "take.sigmf-data"), 0)
    assert np.array_equal(read_all(recording), noise(10))


@pytest.mark.parametrize("extension", ["sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip"])
def test_archives_written_by_the_library(tmp_path, extension):
    path = write(tmp_path, noise(30_000), [{"sample_start": 0, "frequency": 1e8}])
    compression = extension.partition(".")[2] or None
    archive = tmp_path / f"packed.{extension}"
    sigmf.fromfile(str(path)).archive(str(archive), compression=compression)
    recording = open_recording(archive)
    assert (recording.center_frequency, recording.data_path) == (1e8, None)
    assert np.array_equal(read_all(recording), noise(30_000))
    archive.write_bytes(archive.read_bytes()[:100_000])
    with pytest.raises(ValueError, match="packed.*cut short"):
        open_recording(archive)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        (["a.sigmf-data"], "no .sigmf-meta"),
        (["a.sigmf-meta", "._a.sigmf-meta"], "lacks 'a.sigmf-data'"),
        (["a.sigmf-meta", "a.sigmf-data", "b.sigmf-meta", "b.sigmf-data"], "2 recordings"),
    ],
)
def test_an_archive_must_hold_one_whole_recording(tmp_path, members, cause):
    path = write(tmp_path, noise(10))
    with tarfile.open(tmp_path / "packed.sigmf", "w") as archive:
        for member in members:
            archive.add(path.with_suffix(member[member.rindex(".") :]), member)
    with pytest.raises(ValueError, match=cause):
        open_recording(tmp_path / "packed.sigmf")


RETUNED = [
    {"sample_start": 0, "frequency": 100e6, "datetime": "2026-01-01T00:00:00Z"},
    {"sample_start": 301, "frequency": 102e6, "datetime": "2026-01-01T01:00:05.25+01:00"},
    {"sample_start": 700},
    {"sample_start": 5000, "frequency": 1e9},
]


@pytest.mark.parametrize("most", [1, 16, None])
def test_each_capture_is_tagged_and_a_given_centre_moves_them_all(tmp_path, most):
    source = dawc.recording_source(write(tmp_path, noise(1000), RETUNED), 2e6, 50e6)
    assert play(source, most=most)[1] == [
        (0, "rx_freq", 50e6),
        (0, "rx_rate", 2e6),
        (0, "rx_time", (NEW_YEAR, 0)),
        (301, "rx_freq", 52e6),
        (301, "rx_time", (NEW_YEAR + 5, 0.25)),
        (700, "rx_freq", 52e6),
    ]
    assert "beyond the end" in source.recording.notes[0]


@pytest.mark.slow
def test_a_repeat_tunes_back_to_the_first_capture(tmp_path):
    source = dawc.recording_source(write(tmp_path, noise(500), RETUNED[:2]), repeat=True)
    tags = play(source, blocks.head(8, 1000))[1]
    assert [tag for tag in tags if tag[0] >= 500] == [
        (500, "rx_freq", 1e8),
        (801, "rx_freq", 102e6),
    ]


def test_captures_of_a_real_recording_are_counted_in_complex_samples(tmp_path):
    recording = open_recording(write(tmp_path, noise(500), RETUNED[:2], datatype="rf32_le"))
    assert [each[:2] for each in recording.captures] == [(0, 100.25e6), (151, 102.25e6)]


@pytest.mark.parametrize("first", [0, 9000])
def test_captures_of_a_split_recording_count_from_its_offset(tmp_path, first):
    captures = [{"sample_start": first + at, "frequency": at} for at in (40, 0)]
    recording = open_recording(write(tmp_path, noise(100), captures, offset=9000))
    assert recording.captures == (Capture(0, 0), Capture(40, 40))


def test_old_metadata_with_lengths_and_no_byte_order(tmp_path):
    captures = [{"length": 30, "frequency": 1e6}, {"length": 70, "frequency": 2e6}]
    recording = open_recording(
        write(tmp_path, noise(100), captures, datatype="cf32", version="0.0.2")
    )
    assert recording.captures == (Capture(0, 1e6), Capture(30, 2e6))
    assert "byte order" in recording.notes[0]
    assert np.array_equal(read_all(recording), noise(100))


@pytest.mark.parametrize("second_header", [0, 5])
def test_headers_and_trailers_of_another_dataset_are_skipped(tmp_path, second_header):
    samples = noise(800)
    parts = [b"head", samples[:500], bytes(second_header), samples[500:], b"trailer!!"]
    (tmp_path / "other.dat").write_bytes(b"".join(map(bytes, parts)))
    captures = [
        {"sample_start": 0, "header_bytes": 4},
        {"sample_start": 500, "header_bytes": second_header},
    ]
    recording = open_recording(
        write(tmp_path, b"", captures, dataset="other.dat", trailing_bytes=9)
    )
    assert np.array_equal(read_all(recording), samples)
    assert recording.data_path == str(tmp_path / "other.dat")
    assert (recording.header_bytes, recording.trailing_bytes) == (None if second_header else 4, 9)


def test_complex_channels_come_singly_or_as_vectors(tmp_path, capfd):
    samples = noise(31 * 9001).reshape(-1, 31)
    path = write(tmp_path, samples, num_channels=31)
    assert np.array_equal(read_all(open_recording(path, channel=30)), samples[:, 30])
    assert np.array_equal(play(dawc.recording_source(path, channel="all"))[0], samples.ravel())
    assert capfd.readouterr() == ("", "")
    with pytest.raises(ValueError, match="31 channels; give --channel"):
        open_recording(path)


def test_two_real_channels_are_i_and_q_unless_one_is_chosen(tmp_path):
    path = write(tmp_path, noise(100), datatype="rf32_le", num_channels=2)
    paired, second = open_recording(path), open_recording(path, channel=1)
    assert np.array_equal(read_all(paired), noise(100))
    assert (paired.datatype, paired.channels) == ("cf32_le", 1)
    assert any("--channel" in note for note in paired.notes)
    assert (second.datatype, second.channels) == ("rf32_le", 2)
    assert np.array_equal(abs(read_all(second).real), abs(noise(100).imag[::2]))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "cf16_le"}, "cf16_le.*--format"),
        ({"datatype": None}, "--format"),
        ({"sample_rate": None}, "--rate"),
        ({"sample_rate": "fast"}, "fast.*--rate"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"dataset": "../take.sigmf-data"}, "core:dataset"),
        ({"trailing_bytes": 10**6}, "empty"),
        ({"captures": [{"sample_start": -1}]}, "core:sample_start"),
        ({"captures": [{"frequency": "1,5"}]}, "core:frequency"),
    ],
)
def test_bad_metadata_is_named(tmp_path, fields, cause):
    with pytest.raises(ValueError, match=f"take.sigmf-meta.*{cause}"):
        open_recording(write(tmp_path, noise(10), **fields))


def test_options_stand_in_for_bad_or_missing_metadata(tmp_path):
    path = write(tmp_path, noise(10), datatype="float", sample_rate=0)
    assert np.array_equal(read_all(open_recording(path, 1e6, None, "cf32")), noise(10))
    path.unlink()
    data = path.with_suffix(".sigmf-data")
    assert np.array_equal(read_all(open_recording(data, 1e6, None, "cf32")), noise(10))
    with pytest.raises(OSError, match="take.sigmf-meta is missing.*--format"):
        open_recording(data)


def test_missing_data_and_broken_metadata_are_named(tmp_path):
    path = write(tmp_path, noise(10))
    path.with_suffix(".sigmf-data").unlink()
    with pytest.raises(OSError, match="take.sigmf-data is missing"):
        open_recording(path)
    for text in '{"global": ', "[]", "{}":
        path.write_text(text)
        with pytest.raises(ValueError, match="take.sigmf-meta"):
            open_recording(path)


@pytest.mark.parametrize("stamp", [None, "2026-01-01T00:00:00Z"])
def test_a_jump_of_the_global_index_is_a_gap_and_moves_the_clock_on(tmp_path, stamp):
    captures = [
        {"sample_start": 0, "global_index": 70, "datetime": stamp},
        {"sample_start": 100, "global_index": 170},
        {"sample_start": 250, "global_index": 60_320},
        {"sample_start": 300},
        {"sample_start": 500, "global_index": 61_570},
    ]
    tags = play(dawc.recording_source(write(tmp_path, noise(600), captures, sample_rate=1000)))[1]
    assert [tag for tag in tags if tag[1] == "rx_gap"] == [(250, "rx_gap", 60), (500, "rx_gap", 1)]
    times = [(offset, sum(time) - NEW_YEAR) for offset, key, time in tags if key == "rx_time"]
    assert times == ([(0, 0), (250, 60.25), (500, 61.5)] if stamp else [])


def test_a_required_extension_is_refused_unless_it_is_known_or_the_format_is_given(tmp_path):
    def needing(name, optional):
        extension = {"name": name, "version": "1.0.0", "optional": optional}
        return write(tmp_path, noise(10), extensions=[extension])

    assert open_recording(needing("packing", True)).length == 10
    assert open_recording(needing("antenna", False)).length == 10
    with pytest.raises(ValueError, match="take.sigmf-meta.*extension 'packing'.*--format"):
        open_recording(needing("packing", False))
    assert open_recording(needing("packing", False), sample_format="cf32").length == 10


def test_metadata_that_never_had_samples_says_so(tmp_path):
    path = write(tmp_path, noise(10), metadata_only=True)
    assert open_recording(path).length == 10
    path.with_suffix(".sigmf-data").unlink()
    with pytest.raises(ValueError, match="without samples"):
        open_recording(path)


@pytest.mark.parametrize("stream", [{"name": "north", "hash": "0"}, ["north", "0"]])
def test_a_collection_points_to_its_recordings(tmp_path, stream):
    path = tmp_path / "array.sigmf-collection"
    path.write_text(json.dumps({"collection": {"core:streams": [stream]}}))
    with pytest.raises(ValueError, match="collection of recordings.*north.sigmf-meta"):
        open_recording(path, 1e6, None, "cf32")


@pytest.mark.parametrize("rate", [1e-300, 5e-324, 1e-7, 1e16, 1e299])
def test_an_impossible_rate_is_named(tmp_path, rate):
    path = write(tmp_path, noise(10), sample_rate=rate)
    with pytest.raises(ValueError, match="core:sample_rate must be.*--rate"):
        open_recording(path)
    with pytest.raises(ValueError, match="--rate"):
        open_recording(path, rate)
    assert open_recording(path, 1e6).length == 10


def test_an_impossible_centre_is_named(tmp_path):
    with pytest.raises(ValueError, match="core:frequency must be"):
        open_recording(write(tmp_path, noise(10), [{"sample_start": 0, "frequency": 1e200}]))
    with pytest.raises(ValueError, match="rate of 1e-06 at a centre of 1e.15"):
        open_recording(write(tmp_path, noise(10), [{"frequency": 1e15}], sample_rate=1e-6))


@pytest.mark.parametrize("rate", [1e-6, 1e15])
def test_the_farthest_rates_and_gaps_are_sensed_and_drawn(tmp_path, rate):
    x = noise(200_000) + np.exp(2j * np.arange(200_000)).astype("c8")
    captures = [{"global_index": 0, "datetime": "2026-01-01T00:00:00Z"}]
    captures.append({"sample_start": 1000, "global_index": 2**62})
    bands = dawc.sense(write(tmp_path, x, captures, sample_rate=rate))
    assert any(band.low < rate / np.pi < band.high for band in bands) and bands.view().exists()


@pytest.mark.parametrize("size", [10**12, 10**17, 2**63, 10**30])
@pytest.mark.parametrize("kind", ["sigmf", "sigmf.gz", "sigmf.zip"])
def test_an_archive_that_declares_more_than_it_holds_is_damaged(tmp_path, kind, size):
    meta, path = write(tmp_path, noise(10)).read_bytes(), tmp_path / f"packed.{kind}"
    if kind == "sigmf.zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("a.sigmf-meta", meta)
            archive.writestr("a.sigmf-data", bytes(80))
            archive.filelist[-1].file_size = min(size, 2**64 - 1)
    else:
        with tarfile.open(path, "w:gz" if kind == "sigmf.gz" else "w") as archive:
            archive.add(tmp_path / "take.sigmf-meta", "a.sigmf-meta")
            member = tarfile.TarInfo("a.sigmf-data")
            member.size = size
            archive.fileobj.write(member.tobuf())
    with pytest.raises(ValueError, match="packed.*cut short, damaged"):
        open_recording(path)
