"""dawc.sense and dawc.open_bands, against what was sent and what the command gives."""

import csv
import io
import json
import os
import re
import signal
import subprocess
import sys
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from flows import PLAN, RATE, ROOT, dawc_command, error_db, flat_band, gated, load, noise, tone
from gnuradio import dawc
from hypothesis import given, settings
from hypothesis import strategies as st
from made_bands import BIN, BLOCK, MadeBand, stored
from PIL import Image
from scipy.io import wavfile

COUNT, CENTER = 600_000, 100e6
SENT = [(-5e5, 50_000, 200_000), (6e5, 300_000, 500_000)]  # offset, first and last sample
BAND_RATE = 1024 * BIN


@pytest.fixture(scope="module")
def air():
    bursts = [gated(flat_band(i, COUNT, f, 5e4, 25), a, b) for i, (f, a, b) in enumerate(SENT)]
    return (0.01 * (sum(bursts) + noise(9, COUNT))).astype(np.complex64)


@pytest.fixture(scope="module")
def bands(air):
    return dawc.sense(air, RATE, CENTER)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    stored(
        [MadeBand(i, tone(2e3, 9000, BAND_RATE), 20_000 * i, 7e4 * i) for i in range(12)], folder
    )
    return dawc.open_bands(folder)


def assert_finds_what_was_sent(bands, center=CENTER):
    assert len(bands) == len(SENT)
    for band, (offset, first, last) in zip(sorted(bands, key=lambda band: band.start), SENT):
        assert (band.low + band.high) / 2 == pytest.approx(center + offset, abs=1e4)
        assert (band.start, band.end) == pytest.approx((first / RATE, last / RATE), abs=0.02)


def test_an_array_gives_what_the_command_gives_of_its_file(air, bands, tmp_path):
    assert_finds_what_was_sent(bands)
    air.tofile(path := tmp_path / "air_100M_2400k.cf32")
    dawc_command("sense", path, "-o", tmp_path / "command")
    wanted = load(tmp_path / "command")
    assert dawc.sense(path, out=tmp_path / "python").report == wanted.report
    assert sorted(os.listdir(tmp_path / "python")) == sorted(os.listdir(wanted.folder))
    for band, entry in zip(bands, wanted.bands):
        assert all(getattr(band, key) == entry[key] for key in set(entry) - {"samples"})
        assert band.samples().dtype == np.complex64
        assert np.array_equal(band.samples(), wanted.samples(entry))


ARRAYS = {
    "doubles": lambda x: (x.astype(complex), {}),
    "big-endian": lambda x: (x.astype(">c8"), {}),
    "a column of a wider array": lambda x: (np.stack([x, 0 * x], 1)[:, 0], {}),
    "a chosen channel": lambda x: (np.stack([0 * x, x], 1), {"channel": 1}),
    "a stereo WAV's": lambda x: ((x.view("f4") * 32768).astype("i2").reshape(-1, 2), {}),
    "rtl_sdr's": lambda x: ((x.view("f4") * 400 + 128).astype("u1"), {"sample_format": "cu8"}),
    "mirrored": lambda x: (x.conj(), {"swap_iq": True, "everywhere": True, "compact": True}),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", ARRAYS)
def test_arrays_as_people_have_them_are_read_and_left_alone(air, kind):
    array, options = ARRAYS[kind](air)
    array.flags.writeable = False
    assert_finds_what_was_sent(dawc.sense(array, RATE, CENTER, **options))


def test_a_real_array_gives_its_positive_frequencies():
    x = gated(flat_band(1, COUNT, 3e5, 4e4, 25), 100_000, 400_000) + noise(2, COUNT)
    [band] = dawc.sense(x.real, RATE)
    assert (band.low + band.high) / 2 == pytest.approx(3e5, abs=1e4)


@pytest.mark.parametrize(
    "source, options, cause",
    [
        (noise(0, 10), {"sample_rate": None}, "give sample_rate"),
        (noise(0, 10), {"sample_rate": "2.4M"}, "sample_rate"),
        (noise(0, 0), {}, "the array is empty"),
        (np.zeros(10, np.uint8), {}, "sample_format='cu8' or 'ru8'"),
        (np.zeros(10, np.int64), {}, "int64 cannot be read"),
        (np.array(["a"]), {}, "must hold numbers"),
        (np.zeros((2, 50_000)), {}, "a row for each sample"),
        (np.zeros((50, 3), complex), {}, "3 channels"),
        (noise(0, 10), {"channel": "all"}, "one channel"),
        ([1j, 2j], {}, "NumPy array"),
        (noise(0, 10), {"plan": dawc.design_plan(1e6)}, "the plan has a sample_rate of 1000000"),
        (noise(0, 10), {"everywere": True}, "everywere"),
        (noise(0, 10), {"out": ""}, "out must name a folder"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, source, options, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        dawc.sense(source, **{"sample_rate": RATE, "out": tmp_path / "a", **options})
    assert not os.listdir(tmp_path)


def test_a_folder_is_replaced_only_when_asked_and_its_input_never(air, tmp_path):
    first = dawc.sense(air, RATE, out=tmp_path)
    with pytest.raises(FileExistsError, match="not empty"):
        dawc.sense(air, RATE, out=tmp_path)
    with pytest.raises(FileExistsError, match="is an input"):
        dawc.sense(tmp_path / first[0].file, out=tmp_path, overwrite=True)
    assert_finds_what_was_sent(dawc.sense(air, RATE, CENTER, tmp_path, overwrite=True))


def test_doubts_are_python_warnings_and_nothing_is_printed(air, capfd):
    spoilt = air.copy()
    spoilt[7] = np.nan
    with pytest.warns(UserWarning, match="1 sample that is NaN") as caught:
        found = dawc.sense(spoilt, RATE)
    found[0].sound("nfm")
    assert caught[0].filename == __file__ and np.isnan(spoilt[7])
    assert capfd.readouterr() == ("", "")


def test_the_temporary_folder_lasts_as_long_as_a_band_and_the_array_is_let_go(air):
    array = air.copy()
    found, watched = dawc.sense(array, RATE), weakref.ref(array)
    folder, band = found.folder, found[0]
    del found, array
    assert watched() is None and len(band.samples()) == band.entry["samples"]
    del band
    assert not folder.exists()


def test_it_works_off_the_main_thread(air):
    with ThreadPoolExecutor(2) as pool:
        for found in pool.map(lambda center: dawc.sense(air, RATE, center), [CENTER] * 2):
            assert_finds_what_was_sent(found)


def test_an_interrupt_finishes_the_folder_and_reaches_the_caller(air, tmp_path):
    os.mkfifo(pipe := tmp_path / "air.cf32")
    done = threading.Event()

    def feed():
        with open(pipe, "wb") as file:
            file.write(air.tobytes() + (0.01 * noise(3, COUNT)).tobytes())
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            done.wait(60)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=feed, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        dawc.sense(pipe, RATE, CENTER, tmp_path / "a")
    done.set()
    signal.signal(signal.SIGINT, before)
    assert_finds_what_was_sent(found := dawc.open_bands(tmp_path / "a"))
    assert found.report["complete"]


@pytest.mark.parametrize("version", [1, 2])
def test_each_released_format_opens(version):
    folder = ROOT / f"tests/data/format-{version}/bands"
    found = dawc.open_bands(folder)
    assert len(found) == 2 and Image.open(io.BytesIO(found.picture())).width > 1000
    for band in found:
        fields = json.loads((folder / band.file).read_text())["global"]
        dtype = {"cf32_le": "<f4", "ci8": "i1", "ci16_le": "<i2"}[fields["core:datatype"]]
        values = np.fromfile((folder / band.file).with_suffix(".sigmf-data"), dtype)
        wanted = (values.astype(float) * fields.get("dawc:scale", 1)).view(complex)
        assert error_db(band.samples(), wanted) < -120 and band.ghost_of is None


def test_a_folder_from_detect_has_bands_but_no_samples(tmp_path):
    dawc_command("detect", ROOT / "tests/data/format-1/channels.sigmf-meta", "-o", tmp_path)
    found = dawc.open_bands(tmp_path)
    assert found.rows()[0]["low"] == load(tmp_path).bands[0]["low"] and "band 0" in repr(found)
    for needs_samples in found[0].samples, lambda: found[0].resampled(1e4), found.view:
        with pytest.raises(ValueError, match="holds no samples"):
            needs_samples()


@settings(deadline=None)
@given(st.slices(14), st.integers(-12, 11))
def test_it_is_a_sequence(made, part, index):
    assert [band.id for band in made[part]] == list(range(12))[part]
    assert made[index].id == made.index(made[index]) == index % 12
    assert [band.id for band in made[part].where(lambda band: band.id % 2)] == [
        n for n in list(range(12))[part] if n % 2
    ]


def test_a_band_and_its_list_read_well(made):
    assert (
        repr(made[3])
        == "<band 3: 100.212 MHz, 117 Hz wide, at 25 ms for 240 ms, SNR 20 dB, carrier>"
    )
    lines = repr(made).splitlines()
    assert lines[0].startswith("12 bands of made") and lines[-1] == "  and 2 more"


def test_rows_are_flat_and_alike(made):
    rows, text = made.rows(), io.StringIO()
    csv.DictWriter(text, rows[0]).writerows(rows)
    assert {type(value) for row in rows for value in row.values()} <= {
        int,
        float,
        str,
        bool,
        type(None),
    }
    assert [(row["id"], row["samples"]) for row in rows] == [(n, 9000) for n in range(12)]


@pytest.mark.parametrize("rate", [8000, BAND_RATE, 250e3])
def test_a_resampled_copy_has_the_same_tone_at_the_same_level(made, rate):
    got = made[0].resampled(rate)
    inner = slice(len(got) // 10, -len(got) // 10)
    assert got.dtype == np.complex64 and len(got) == round(9000 / BAND_RATE * rate)
    assert error_db(got[inner], tone(2e3, len(got), rate)[inner]) < -60


def test_sound_is_the_tone_that_was_sent_and_what_export_writes(tmp_path):
    deviation = 2000 * tone(700, 37_500, BAND_RATE).real
    stored([MadeBand(0, np.exp(2j * np.pi * np.cumsum(deviation) / BAND_RATE))], tmp_path / "a")
    found = dawc.open_bands(tmp_path / "a")
    sound = found[0].sound("nfm", 16_000)
    assert sound.dtype == np.float32 and np.argmax(abs(np.fft.rfft(sound))) == 700
    [path] = found.export(tmp_path / "b", audio="nfm", rate=16_000)
    assert abs(wavfile.read(path)[1][480:-480] / 32767 - sound).max() < 1e-4
    for mode, rate, cause in ("fm", 8000, "nfm, wfm"), ("am", 5, "rate must be"):
        with pytest.raises(ValueError, match=cause):
            found[0].sound(mode, rate)


def test_a_full_disk_under_a_sound_is_an_error(made):
    """The limit lets the demodulator's input through, and is then lowered under its output."""
    script = """if True:
        import resource, signal, sys
        from gnuradio import dawc, gr
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        start, limit = gr.top_block.start, (resource.RLIMIT_FSIZE, (999, 999))
        gr.top_block.start = lambda top: (resource.setrlimit(*limit), start(top))
        dawc.open_bands(sys.argv[1])[0].sound("am")
    """
    done = subprocess.run(
        [sys.executable, "-c", script, made.folder], capture_output=True, timeout=60
    )
    assert re.search(rb"OSError: .*File too large.*sound", done.stderr)


def test_the_picture_outlines_just_the_chosen_bands(bands):
    def outlined(chosen):
        pixels = np.asarray(Image.open(io.BytesIO(chosen._repr_png_())).convert("RGB"))
        plot = pixels[63:573, 97:1119]
        assert len(np.unique(plot[..., 1])) > 20  # the waterfall is behind them
        white = (plot == 255).all(axis=2)
        return [bool(half.any()) for half in (white[255:], white[:255])]

    assert outlined(bands) == [True, True]
    assert outlined(bands.where(lambda band: band.low < CENTER)) == [True, False]


def test_a_folder_with_no_bands_is_an_empty_sequence(tmp_path):
    stored([], tmp_path, length=BLOCK)
    found = dawc.open_bands(tmp_path)
    assert (list(found), found.rows(), found.report["sample_rate"]) == ([], [], PLAN.sample_rate)
    assert found.picture().startswith(b"\x89PNG")


def test_the_manuals_example_prints_what_it_says(tmp_path):
    page = (
        (ROOT / "docs/python.md").read_text().partition("## A worked example")[2].split("\n## ")[0]
    )
    script = "".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    shown = "".join(re.findall(r"```text\n(.*?)```", page, re.DOTALL))
    figure = r"\d+\.?\d*"
    assert re.sub(figure, "", printed) == re.sub(figure, "", shown)
    got, wanted = (list(map(float, re.findall(figure, text))) for text in (printed, shown))
    assert got == pytest.approx(wanted, rel=0.5) and printed.endswith("400.0\n")
