"""Where a band's description and its time of day appear, and choosing bands by them."""

import json
import shutil
import threading

import numpy as np
import pmt
import pytest
import sigmf
from catalogue import MAKERS
from flows import PLAN, ROOT, dawc_command, load, noise, run
from gnuradio import blocks, dawc, gr
from gnuradio.dawc.signals import describer
from gnuradio.dawc.simulation import keying
from gnuradio.dawc.simulation.air import Air
from made_bands import MadeBand, made_source, pour, stored
from sent_bands import on_air, width_of

RATE, CENTER, NOON = 250e3, 403e6, "2026-01-01T12:00:00Z"
SONDE, LORA = 40e3, -60e3


def save(path, x):
    x.astype("<c8").tofile(path.with_suffix(".sigmf-data"))
    head = {"core:datatype": "cf32_le", "core:sample_rate": RATE, "core:version": "1.2.0"}
    capture = {"core:sample_start": 0, "core:frequency": CENTER, "core:datetime": NOON}
    path.write_text(json.dumps({"global": head, "captures": [capture], "annotations": []}))
    return path


def air_of(seconds, *transmissions):
    air = Air(rng := np.random.default_rng(3), RATE, seconds)
    for make, start, hertz in transmissions:
        air.send(make(rng), 24, start, hertz)
    x = noise(1, air.count)
    for source in air.sources:
        x[source.span] += source.samples
    return 0.01 * x


def sonde(rng):
    return keying.fsk(rng, 2500, 1.6, 0.1)


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    """A radiosonde every 0.7 s with one packet missed, a burst of chirps and a carrier."""
    sent = [(sonde, 0.3 + 0.7 * turn, SONDE) for turn in (0, 1, 2, 4, 5, 6)]
    sent += [(lambda rng: keying.chirps(rng, 20e3, 0.3), 1.2, LORA)]
    sent += [(lambda rng: keying.carrier(5), 0, 100e3)]
    return save(tmp_path_factory.mktemp("air") / "air.sigmf-meta", air_of(5, *sent))


@pytest.fixture(scope="module")
def sensed(capture):
    done = dawc_command("sense", capture, "-o", capture.parent / "bands", "--annotate")
    return load(capture.parent / "bands"), done.stdout


def names(folder):
    return sorted({str(band["modulation"]) for band in load(folder).bands})


def test_the_report_and_the_table_say_what_who_and_when(sensed):
    result, table = sensed
    first, *others = [band for band in result.bands if band["modulation"] == "fsk"]
    assert first["frequency"] == pytest.approx(CENTER + SONDE, abs=150)
    assert first["datetime"] == f"2026-01-01T12:00:{first['start']:09.6f}Z"
    assert (first["system"], first["decoder"]) == ("a DFM radiosonde", "dfm09mod")
    assert [band["emitter"] for band in others] == [first["emitter"]] * 5
    (emitter,) = [each for each in result.report["emitters"] if each["id"] == first["emitter"]]
    assert (emitter["count"], emitter["period"]) == (6, pytest.approx(0.7, rel=0.01))
    for words in (
        "2026-01-01 UTC",
        "12:00:04",
        "fsk 2.5 kBd",
        "DFM radiosonde; try dfm09mod",
        "every",
    ):
        assert words in table


def test_sigmf_has_the_label_and_the_signal_extension(sensed):
    result, _ = sensed
    band = next(band for band in result.bands if band["modulation"] == "fsk")
    for name in band["file"], "annotated.sigmf-meta":
        sigmf.fromfile(str(result.folder / name)).validate()
        meta = json.loads((result.folder / name).read_text())
        label = f"band {band['id']}: fsk 2.5 kBd"
        (note,) = [note for note in meta["annotations"] if note["core:label"] == label]
        assert note["signal:detail"] == {"type": "digital", "mod_class": "fsk", "order": 2}
        assert note["signal:emitter"] == {"seid": band["emitter"]}
        assert {each["name"] for each in meta["global"]["core:extensions"]} - {"dawc"} == {"signal"}


def test_describing_later_gives_the_same_and_changes_no_file(capture, sensed, tmp_path):
    dawc_command("sense", capture, "-o", tmp_path, "--no-describe")
    plain, before = load(tmp_path), {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert "emitters" not in plain.report
    assert all("modulation" not in band and band["datetime"] for band in plain.bands)
    lines = dawc_command("describe", tmp_path, "--json").stdout.splitlines()
    assert (rows := [json.loads(line) for line in lines]) == dawc.describe(tmp_path)
    renamed = {row["emitter"]: band["emitter"] for row, band in zip(rows, sensed[0].bands)}
    for row, band in zip(rows, sensed[0].bands):
        assert band.items() <= (row | {"emitter": renamed[row["emitter"]]}).items()
    emitters = dawc.open_bands(tmp_path).described().report["emitters"]
    assert sorted(each["count"] for each in emitters) == [1, 1, 6]
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}
    dawc_command("export", tmp_path, "-o", tmp_path / "out", "--modulation", "chirp")
    (exported,) = (tmp_path / "out").iterdir()
    assert "_20260101T120001Z_" in exported.name
    dawc_command(
        "export", tmp_path, "-o", tmp_path / "out", "--modulation", "carrier", "--overwrite"
    )
    assert not exported.exists()


@pytest.mark.parametrize("version", [1, 2])
def test_a_released_folder_is_described(version, tmp_path):
    folder = shutil.copytree(ROOT / f"tests/data/format-{version}/bands", tmp_path / "old")
    rows = dawc.describe(folder, bits=True)
    assert len(rows) == len(load(folder).bands) > 0
    assert all(row["low"] < row["frequency"] < row["high"] and "bits" in row for row in rows)
    assert "signal" in dawc_command("describe", folder).stdout


def test_one_recording_or_array_is_described_whole(tmp_path):
    x = air_of(1, (sonde, 0.5, SONDE)) + 0.02
    (row,) = dawc.describe(x, RATE, CENTER)
    assert (row["modulation"], row["symbol_rate"]) == ("fsk", pytest.approx(2500, rel=0.01))
    assert (row["start"], row["end"]) == pytest.approx((0.5, 0.61), abs=0.01)
    printed = dawc_command("describe", save(tmp_path / "one.sigmf-meta", x)).stdout
    assert "2026-01-01T12:00:00.49" in printed and "probably a DFM radiosonde" in printed


@pytest.mark.parametrize("kind", ["qpsk", "ofdm", "am", "carrier"])
def test_a_signal_may_fill_its_recording_or_lie_at_its_centre(kind):
    sent = MAKERS[kind](np.random.default_rng(0))
    rate = max(1.05 * width_of(sent), 8e3)
    x = on_air(sent, 25, rate)
    assert dawc.describe(x[len(x) // 10 : -len(x) // 10], rate)[0]["modulation"] == kind


@pytest.mark.parametrize(
    "options, kept",
    [
        (["--modulation", "GFSK,chirp"], ["chirp", "fsk"]),
        (["--ignore-modulation", "carrier", "--ignore-modulation", "fsk,unknown"], ["chirp"]),
    ],
)
def test_bands_are_chosen_by_modulation(capture, tmp_path, options, kept):
    command = "echo {modulation} {frequency} {time}"
    done = dawc_command("sense", capture, "-o", tmp_path, *options, "--exec", command)
    result = load(tmp_path)
    assert names(tmp_path) == kept
    assert len(list(tmp_path.glob("band-*"))) == 2 * result.report["stored"]["bands"]
    assert result.report["left_out"] == 8 - len(result.bands)
    wanted = [f"{b['modulation']} {b['frequency']:.0f} {b['datetime']}" for b in result.bands]
    assert sorted(done.stdout.splitlines()) == sorted(wanted)


def test_a_range_goes_by_the_signals_own_frequency(tmp_path):
    x = np.exp(2j * np.pi * 0.3 * np.arange(8000)) + 0.1 * noise(1, 8000)
    (band,) = stored([MadeBand(0, x)], tmp_path / "bands").bands
    assert band["frequency"] - band["center_frequency"] == pytest.approx(0.3 * 37_500, abs=1)
    for name, hertz in ("own", band["frequency"]), ("middle", band["center_frequency"]):
        only = f"{hertz - 500}:{hertz + 500}"
        dawc_command("export", tmp_path / "bands", "-o", tmp_path / name, "--only", only)
        assert len(list(tmp_path.glob(f"{name}/*"))) == (name == "own")


def test_ignoring_a_frequency_goes_by_the_signals_own(capture, tmp_path):
    for hertz, gone in (100e3, {"carrier"}), (SONDE + 1e3, {"fsk"}), (LORA + 8e3, set()):
        folder = tmp_path / str(hertz)
        dawc_command("sense", capture, "-o", folder, "--ignore", CENTER + hertz)
        assert {"carrier", "chirp", "fsk"} - set(names(folder)) == gone


@pytest.mark.parametrize(
    "options, words",
    [
        (["--modulation", "chrip"], "did you mean chirp"),
        (["--modulation", "fsk", "--no-describe"], "--no-describe leaves out"),
    ],
)
def test_wrong_choices_are_refused_before_anything_is_written(capture, tmp_path, options, words):
    assert words in dawc_command("sense", capture, "-o", tmp_path / "a", *options, status=2).stderr
    assert not (tmp_path / "a").exists()


def tones(count):
    x = np.exp(2j * np.pi * 0.1 * np.arange(300)) + 0.1 * noise(1, 300)
    return [MadeBand(i, x, start=30_000 * i) for i in range(count)]


def test_a_long_runs_summary_leads_with_its_emitters(tmp_path):
    stored(tones(40), tmp_path)
    heading, row, *_ = dawc_command("describe", tmp_path).stdout.splitlines()
    assert heading.split()[:3] == ["emitter", "MHz", "bands"]
    assert row.split()[2] == "40" and "12.5 ms" in row


def test_a_band_that_cannot_be_described_is_still_stored(tmp_path, monkeypatch):
    monkeypatch.setattr(describer, "description", lambda *_: 1 / 0)
    result = stored(tones(2), tmp_path)
    assert [band["modulation"] for band in result.bands] == [None, None]
    assert "ZeroDivisionError" in result.report["warnings"][0]


def test_a_live_stream_does_not_wait_and_its_late_bands_are_described(tmp_path, monkeypatch):
    sink, ended, own = dawc.band_sink(PLAN, tmp_path), threading.Event(), describer.description
    sink.describer._began -= 1e6  # so that the stream is behind the clock, as a radio's is
    sink.on_open = lambda band: band.id == 299 and ended.set()
    monkeypatch.setattr(describer, "description", lambda *band: ended.wait(20) and own(*band))
    pour(tones(300), sink)
    result = load(tmp_path)
    assert len(result.bands) == 300
    assert [band.get("modulation") for band in result.bands] == ["carrier"] * 300
    assert not result.report.get("warnings")


@pytest.mark.parametrize("describe", [True, False])
def test_pdus_say_what_they_hold(describe):
    top, heard = gr.top_block(), blocks.message_debug()
    top.connect(made_source(tones(3)), to_pdu := dawc.band_to_pdu(1, describe))
    top.msg_connect(to_pdu, "pdus", heard, "store")
    run(top)
    pdus = [pmt.to_python(pmt.car(heard.get_message(i))) for i in range(heard.num_messages())]
    assert [pdu.get("modulation") for pdu in pdus] == ["carrier" if describe else None] * 3
    if describe:
        assert pdus[2]["frequency"] == pytest.approx(100e6 + 3750, abs=10)
        assert pdus[2]["emitter"] == 0 and pdus[2]["occupied_bandwidth"] < pdus[2]["bandwidth"]
