"""Compact bands, choosing among bands, and a limit on the folder's size."""

import json

import numpy as np
import pmt
import pytest
import sigmf
from flows import PLAN, RATE, dawc_command, error_db, flat_band, load, noise, replayed, run, tone
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.folder.selection import Range, Selection
from gnuradio.dawc.folder.stored_bands import StoredBands
from gnuradio.dawc.folder.writing import folder, spool
from hypothesis import given, settings
from hypothesis import strategies as st
from made_bands import BIN, BLOCK, CENTER, MadeBand, made_source, pour, stored


def decoded(result, band):
    """As the format's page says, from the metadata alone."""
    meta = result.folder / band["file"]
    fields = json.loads(meta.read_text())["global"]
    kind = {"ci8": "i1", "ci16_le": "<i2"}[fields["core:datatype"]]
    values = np.fromfile(meta.with_suffix(".sigmf-data"), kind) * fields["dawc:scale"]
    return values.view(complex)


def over_unit_noise(id, values, size=1024, **fields):
    return MadeBand(id, values, size=size, noise_density=1 / (size * BIN), **fields)


@settings(max_examples=25, deadline=None)
@given(st.floats(-10, 80), st.floats(-12, 12), st.integers(50, 70_000), st.booleans())
def test_rounding_stays_well_under_the_noise(tmp_path_factory, snr_db, gain, count, noise_known):
    x = (10**gain * (noise(1, count) + 10 ** (snr_db / 20) * tone(1e5, count))).astype("c8")
    density = noise_known * 10 ** (2 * gain) / (1024 * BIN)
    made = MadeBand(0, x, snr_db=snr_db, noise_density=density)
    result = stored([made], tmp_path_factory.mktemp("out"), compact=True)
    (band,) = result.bands
    assert np.mean(abs(decoded(result, band) - x) ** 2) < 0.05 * 10 ** (2 * gain)
    assert band["datatype"] == "ci8" or snr_db > 30


def test_a_compact_folder_is_valid_sigmf_and_every_reader_takes_it(tmp_path):
    weak, strong = noise(2, 3000), noise(3, 3000) + 1000 * tone(1e5, 3000)
    bands = [over_unit_noise(0, weak, offset=-5e5), over_unit_noise(1, strong, offset=5e5)]
    small, full = stored(bands, tmp_path / "small", compact=True), stored(bands, tmp_path / "full")
    assert [band["datatype"] for band in small.bands] == ["ci8", "ci16_le"]
    assert (small.report["format_version"], small.report["stored"]["bytes"]) == (2, 18_000)
    sigmf.fromfile(str(small.folder / "band-0001.sigmf-meta")).validate()
    assert error_db(replayed(small.folder), replayed(full.folder)) < -80
    for result in small, full:
        dawc_command("export", result.folder, "-o", result.folder / "x", "--format", "cf32")
    for path in (small.folder / "x").iterdir():
        assert (
            error_db(np.fromfile(path, "c8"), np.fromfile(full.folder / "x" / path.name, "c8"))
            < -35
        )


@pytest.mark.parametrize("rise_db, datatype", [(0, "ci8"), (60, "ci16_le"), (110, "ci16_le")])
def test_a_long_band_may_grow_louder(tmp_path, monkeypatch, rise_db, datatype):
    monkeypatch.setattr(spool, "_LONG", 1 << 16)
    count = 400_000
    x = noise(4, count) + tone(1e5, count) * np.logspace(0, rise_db / 20, count)
    results = [
        stored([over_unit_noise(0, x, 16384)], tmp_path / str(most), None, most, compact=True)
        for most in (None, 3001)
    ]
    first, second = (decoded(result, result.bands[0]) for result in results)
    assert results[0].bands[0]["datatype"] == datatype and np.array_equal(first, second)
    step = 1.25 * abs(x).max() / 32767  # past 83 dB over the noise, 16 bits are the limit
    assert np.mean(abs(first - x) ** 2) < max(0.035, step**2 / 2)


def test_a_compact_band_that_was_cut_off_can_be_read(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_LONG", 1 << 16)
    x = noise(5, 600_000) * np.repeat([1, 100], 300_000)
    sink = dawc.band_sink(PLAN, tmp_path, compact=True)
    sink.store.close = lambda *_: 1 / 0
    sink.log_errors = False
    pour([over_unit_noise(0, x, 16384)], sink)
    ((piece, _),) = StoredBands(tmp_path).spans
    assert piece.count > 550_000 and error_db(piece.read(0, 550_000), x[:550_000]) < -45


def test_compact_bands_take_no_more_than_an_8_bit_recording(tmp_path):
    count = 1_000_000
    x = 0.5 * noise(6, count) + sum(flat_band(7, count, f, 7e5, 34) for f in (-6e5, 6e5)) / 2
    np.round(x.astype("c8").view("f4")).clip(-127, 127).astype("i1").tofile(tmp_path / "x.cs8")
    dawc_command("sense", "x.cs8", "--rate", RATE, "-o", "out", "--compact", cwd=tmp_path)
    assert count < load(tmp_path / "out").report["stored"]["bytes"] <= 2 * count


def test_bands_that_are_silent_or_not_finite_are_stored_too(tmp_path):
    bands = [MadeBand(0, np.zeros(99)), MadeBand(1, [np.nan, np.inf, 1, -1j] * 9, offset=1e5)]
    result = stored(bands, tmp_path, compact=True)
    assert not decoded(result, result.bands[0]).any()
    assert decoded(result, result.bands[1])[:4] == pytest.approx([0, 0, 1, -1j], abs=1e-6)


def assorted():
    return [
        MadeBand(0, noise(0, 400), 0, -5e5, snr_db=10),
        MadeBand(1, noise(1, 90_000), 0, 1e5, snr_db=30),
        MadeBand(2, noise(2, 4000), BLOCK, 6e5, size=4096),
        MadeBand(3, noise(3, 500), 9 * BLOCK, size=BLOCK, overload=True, snr_db=0),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "selection, options, kept",
    [
        (Selection(only=[Range(CENTER, CENTER + 1e6)]), "--only 100M:101M", [1, 2, 3]),
        (Selection(ignore=[Range(CENTER, CENTER + 2e5)]), "--ignore 100M:100.2M", [0, 2, 3]),
        (Selection(ignore=[Range(*[CENTER + 6.03e5] * 2)]), "--ignore 100.603M", [0, 1, 3]),
        (Selection(ignore=[Range(*[CENTER + 6.5e5] * 2)]), "--ignore 100.65M", [0, 1, 2, 3]),
        (Selection(min_snr=20), "--min-snr 20dB", [1, 2, 3]),
        (Selection(min_length=0.02), "--min-length 20ms", [1, 2]),
        (Selection(max_length=1), "--max-length 1", [0, 2, 3]),
        (Selection(min_width=1e5, max_width=1e6), "--min-width 100k --max-width 1M", [2]),
    ],
)
def test_what_is_not_chosen_is_neither_stored_nor_exported(tmp_path, selection, options, kept):
    sink = dawc.band_sink(PLAN, tmp_path / "some")
    sink.store.selection = selection
    result = load(pour(assorted(), sink).path)
    assert [band["id"] for band in result.bands] == kept
    assert (result.report["left_out"], len([*sink.path.iterdir()])) == (
        4 - len(kept),
        2 * len(kept) + 2,
    )
    stored(assorted(), tmp_path / "all")
    dawc_command("export", "all", "-o", "x", *options.split(), cwd=tmp_path)
    assert sorted(int(path.name[5:9]) for path in (tmp_path / "x").iterdir()) == kept


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_an_ignore_list_comes_from_a_file_as_any_editor_saves_it(tmp_path, encoding):
    text = "# Störer\r\n\r\n99.4 MHz : 99.6 MHz\t# café\r\n100.6M"
    (tmp_path / "list.txt").write_bytes(text.encode(encoding))
    stored(assorted(), tmp_path / "all")
    dawc_command(
        "export", "all", "-o", "x", "--ignore-file", "list.txt", "--band", "0-2", cwd=tmp_path
    )
    assert [path.name[:9] for path in (tmp_path / "x").iterdir()] == ["band-0001"]


def many(count, samples=2000):
    values = noise(8, samples)
    return [MadeBand(i, values, 3 * i * BLOCK, 1e5) for i in range(count)]


def on_disk(path):
    return sum(-(-file.stat().st_size // 4096) * 4096 for file in path.iterdir())


def test_a_size_limit_ends_the_run_with_a_finished_folder(tmp_path):
    result = stored([MadeBand(999, noise(9, 900_000), 0, -5e5), *many(300)], tmp_path, max_size=5e6)
    assert result.report["complete"] and 2.5e6 < on_disk(tmp_path) < 3.2e6
    assert "limit of 5 MB" in result.report["warnings"][0]
    *bursts, steady = result.bands
    assert [band["id"] for band in bursts] == list(range(len(bursts)))
    assert bursts[-1]["end"] <= result.report["duration"] and steady["id"] == 999
    assert len(replayed(tmp_path)) == result.report["length"]


@pytest.mark.slow
def test_dropping_the_oldest_keeps_the_latest_within_the_limit_throughout(tmp_path):
    sink, sizes = dawc.band_sink(PLAN, tmp_path, max_size=4e6, drop_oldest=True), []
    sink.store.listing.on_band = lambda band: sizes.append(
        (on_disk(tmp_path), len(StoredBands(tmp_path).bands))
    )
    pour([MadeBand(999, noise(9, 900_000), 0, -5e5), *many(400)], sink)
    result = load(tmp_path)
    kept = len(result.bands)
    assert sink.error is None and max(sizes)[0] < 4e6 and sizes[-1][1] == kept > 50
    assert [band["id"] for band in result.bands] == list(range(400 - kept, 400))
    assert result.report["dropped"] == 401 - kept and "--ignore" in sink.warnings()[0]
    assert len(list(tmp_path.iterdir())) == 2 * kept + 2


def test_a_recordings_bands_share_commits_and_none_is_handed_on_before_its_own(tmp_path):
    sink, seen = dawc.band_sink(PLAN, tmp_path), []
    sink.describer.patient = True
    sink.store.listing.on_band = lambda band: seen.append(
        (band["id"], [each["id"] for each in StoredBands(tmp_path).bands])
    )
    pour(many(70, 50), sink)
    assert [id for id, _ in seen] == seen[-1][1] == list(range(70))
    assert all(id in listed for id, listed in seen)
    assert len({len(listed) for _, listed in seen}) < 35


def test_a_long_runs_interim_report_is_short_and_nothing_is_missing(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_RUNNING_BANDS", 10)
    sink, seen = dawc.band_sink(PLAN, tmp_path), []

    def look(band):
        sink._save_report()
        seen.append((len(load(tmp_path).bands), len(StoredBands(tmp_path).bands)))

    sink.store.listing.on_band = look
    pour(many(60, 50), sink)
    assert 5 < seen[-1][0] < 20 and seen[-1][1] == len(load(tmp_path).bands) == 60


@pytest.mark.slow
def test_the_command_says_when_the_limit_ended_it(tmp_path):
    x = (noise(10, 1 << 20) + flat_band(11, 1 << 20, 3e5, 2e5, 25)).astype("c8")
    x.tofile(tmp_path / "x.cf32")
    device = f"file={tmp_path / 'x.cf32'},rate={RATE},repeat=true"
    done = dawc_command("sense", "--device", device, "-o", tmp_path / "out", "--max-size", "4M")
    assert "limit of 4 MB" in done.stderr and 1e6 < on_disk(tmp_path / "out") <= 4e6
    assert load(tmp_path / "out").report["complete"]


def test_pdus_have_the_offsets_and_noise_that_fhss_utils_reads():
    bands = [
        MadeBand(0, noise(1, 3000), 70_000, noise_density=1e-12),
        MadeBand(1, noise(2, 64), 10**6),
    ]
    top, to_pdu, heard = gr.top_block(), dawc.band_to_pdu(0.04), blocks.message_debug()
    top.connect(made_source(bands), to_pdu)
    top.msg_connect(to_pdu, "pdus", heard, "store")
    run(top)
    found = [pmt.car(heard.get_message(i)) for i in range(heard.num_messages())]
    spans = [
        [
            pmt.to_uint64(pmt.dict_ref(m, pmt.intern(k), pmt.PMT_NIL))
            for k in ("start_offset", "end_offset")
        ]
        for m in found
    ]
    cut = 70_000 + 2 * BLOCK
    assert spans == [[70_000, cut], [cut, 70_000 + 192_000], [10**6, 10**6 + 4096]]
    assert [pmt.to_python(m).get("noise_density") for m in found] == [-120, -120, None]
