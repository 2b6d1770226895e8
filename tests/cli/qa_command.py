"""The dawc command, from a recording to bands and back."""

import csv
import json
import os
import re
import shutil
import subprocess
import wave

import numpy as np
import pytest
import sigmf
from flows import (
    COMMAND,
    PLAN,
    RATE,
    Capture,
    dawc_command,
    error_db,
    flat_band,
    gated,
    load,
    noise,
    run,
    through,
    tone,
)
from gnuradio import dawc, gr
from gnuradio.dawc.folder import sigmf_output
from made_bands import MadeBand, stored, thermometer
from PIL import Image

COUNT, CENTER = 700_001, 1_626_000_037
EDGES = [(-540e3, -460e3), (680e3, 720e3)]


@pytest.fixture(scope="module")
def clean():
    burst = gated(flat_band(2, COUNT, 7e5, 4e4, 30), 250_000, 450_000)
    return 0.01 * (flat_band(1, COUNT, -5e5, 8e4, 30) + burst)


@pytest.fixture(scope="module")
def capture(tmp_path_factory, clean):
    path = tmp_path_factory.mktemp("input") / "[red]capture.cf32"
    (clean + 0.01 * noise(3, COUNT)).astype("<c8").tofile(path)
    return [path, "--rate", "2.4MHz", "--center", "1626.000037M"]


@pytest.fixture(scope="module")
def sensed(tmp_path_factory, capture):
    folder = tmp_path_factory.mktemp("output") / "bands"
    dawc_command("sense", *capture, "--out", folder, "--annotate")
    return load(folder)


def validated(path):
    recording = sigmf.fromfile(str(path))
    recording.validate()
    return recording


def finds_both(result):
    found = [result.holding(CENTER + low, CENTER + high) for low, high in EDGES]
    return found == [[band] for band in result.bands]


@pytest.mark.slow
def test_sense_writes_valid_sigmf_a_report_and_a_picture(sensed):
    assert finds_both(sensed)
    report = sensed.report
    assert (report["format_version"], report["center_frequency"]) == (1, CENTER)
    assert (report["duration"], dawc.Plan.from_dict(report["plan"])) == (COUNT / RATE, PLAN)
    assert report["samples"]["reconstruction"] >= sum(band["samples"] for band in sensed.bands)
    for band in sensed.bands:
        recording = validated(sensed.folder / band["file"])
        assert recording.get_global_field("core:sample_rate") == band["sample_rate"]
        assert np.array_equal(recording.read_samples(), sensed.samples(band))
    assert len(Image.open(sensed.folder / "bands.png").getcolors(10**6)) > 20


def test_annotations_point_at_the_untouched_capture(sensed, capture):
    recording = validated(sensed.folder / "annotated.sigmf-meta")
    assert recording.sample_count == COUNT
    assert os.listdir(capture[0].parent) == [capture[0].name]
    steady, burst = recording.get_annotations()
    assert steady["core:sample_count"] == COUNT
    assert burst["core:sample_start"] < 250_000 and burst["core:freq_lower_edge"] > CENTER + 6e5


def test_rebuild_restores_the_waveform_and_replaces_nothing_unasked(sensed, clean, tmp_path):
    target = tmp_path / "rebuilt.sigmf-meta"
    dawc_command("rebuild", sensed.folder, "--out", target)
    recording = validated(target)
    assert recording.get_captures()[0]["core:frequency"] == CENTER
    assert error_db(recording.read_samples(), clean) < -28
    assert "exists" in dawc_command("rebuild", sensed.folder, "--out", target, status=1).stderr
    inside = sensed.folder / "band-0000.sigmf-meta"
    dawc_command("rebuild", sensed.folder, "--out", inside, "--overwrite", status=1)


def test_a_real_recording_is_reported_once_and_rebuilt_as_it_was(tmp_path):
    count = 400_001
    clean = 2000 * np.cos(2 * np.pi * 7000.3 / 48e3 * np.arange(count))
    with wave.open(str(tmp_path / "audio.wav"), "wb") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        file.writeframes((clean + 20 * noise(4, count).real).astype("<i2").tobytes())
    dawc_command("sense", tmp_path / "audio.wav", "--out", tmp_path / "out", "--annotate")
    result = load(tmp_path / "out")
    assert result.bands == result.holding(7000.3) != []
    assert validated(tmp_path / "out" / "annotated.sigmf-meta").sample_count == count
    dawc_command("rebuild", result.folder, "--out", tmp_path / "again")
    rebuilt = validated(tmp_path / "again.sigmf-meta")
    assert rebuilt.get_global_field("core:sample_rate") == 48000
    assert error_db(rebuilt.read_samples()[9000:-9000], clean[9000:-9000] / 32768) < -50


@pytest.mark.slow
@pytest.mark.parametrize(
    "change, cause",
    [
        (lambda r: r["bands"][0].update(file="../secret.sigmf-meta"), "outside"),
        (lambda r: r["bands"][0].update(file="link.sigmf-meta"), "outside"),
        (lambda r: r["bands"][0]["channel"].update(size=12), "size"),
        (lambda r: r["bands"][0]["channel"].pop("bin"), "bin"),
        (lambda r: r.update(block=1000), "block"),
        (lambda r: r.update(length=2**55), "disk"),
        (lambda r: r.update(format_version=3), "format_version"),
        (lambda r: r.update(bands=[{**r["bands"][0], "id": i} for i in range(20_001)]), "at once"),
    ],
)
def test_rebuild_refuses_a_damaged_or_hostile_report(sensed, tmp_path, change, cause):
    folder = shutil.copytree(sensed.folder, tmp_path / "bands", symlinks=True)
    shutil.copy(folder / "band-0000.sigmf-data", tmp_path / "secret.sigmf-data")
    (folder / "link.sigmf-data").symlink_to(tmp_path / "secret.sigmf-data")
    report = load(folder).report
    change(report)
    (folder / "report.json").write_text(json.dumps(report))
    assert cause in dawc_command("rebuild", folder, "--out", tmp_path / "x", status=1).stderr
    assert not list(tmp_path.glob("x.*"))


def test_a_folder_in_use_is_replaced_only_when_asked_and_only_our_files(capture, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "band-0099.sigmf-meta").write_text("old")
    assert str(tmp_path) in dawc_command("sense", *capture, "--out", tmp_path, status=1).stderr
    assert len(os.listdir(tmp_path)) == 2
    dawc_command("sense", *capture, "--out", tmp_path, "--overwrite")
    assert (tmp_path / "notes.txt").exists() and not (tmp_path / "band-0099.sigmf-meta").exists()
    own_band = tmp_path / "band-0000.sigmf-meta"
    dawc_command("sense", own_band, "--out", tmp_path, "--overwrite", status=1)
    assert finds_both(load(tmp_path))


@pytest.mark.slow
@pytest.mark.parametrize(
    "options, status, cause",
    [
        (["--rate", "fast"], 2, "--rate"),
        (["--min-bandwidth", "9M"], 1, "min_bandwidth"),
        (["--center", "1e30"], 2, "--center"),
        (["--gain", "3"], 2, "--gain"),
        (["--device", "file=x"], 2, "either"),
        (["--plan", "x.json", "--occupancy", "0.2"], 2, "--occupancy"),
        (["--plan", "absent.json"], 1, "absent.json"),
        (["--sparsity", "3"], 1, "sparsity"),
        (["--retune-delay", "1ms"], 1, "causal"),
    ],
)
def test_bad_options_get_one_sentence_and_write_nothing(capture, tmp_path, options, status, cause):
    done = dawc_command("sense", *capture, *options, "--out", tmp_path / "out", status=status)
    assert cause in done.stderr and done.stderr.count("\n") == 1
    assert not os.listdir(tmp_path)


@pytest.mark.slow
def test_channels_alone_are_enough_to_detect(capture, tmp_path):
    dawc_command("sample", *capture, "--out", tmp_path / "channels")
    recording = validated(tmp_path / "channels.sigmf-meta")
    wanted = through(np.fromfile(capture[0], "<c8"), dawc.sampler(PLAN), width=PLAN.p)
    assert np.array_equal(recording.read_samples(), wanted)
    dawc_command("detect", tmp_path / "channels.sigmf-meta", "--out", tmp_path / "found")
    assert finds_both(load(tmp_path / "found"))
    done = dawc_command("rebuild", tmp_path / "found", "--out", tmp_path / "x", status=1)
    assert "no samples" in done.stderr


@pytest.mark.slow
def test_a_measured_matrix_corrects_a_front_end_that_is_off(capture, tmp_path):
    dawc_command("sample", *capture, "--out", tmp_path / "channels")
    gains = np.exp(2j * noise(5, PLAN.p).real)
    data = tmp_path / "channels.sigmf-data"
    (np.fromfile(data, "<c8").reshape(-1, PLAN.p) * gains).astype("<c8").tofile(data)
    np.save(tmp_path / "A.npy", gains[:, None] * PLAN.A)
    dawc_command("detect", data, "--out", tmp_path / "assumed")
    dawc_command("detect", data, "--out", tmp_path / "measured", "--matrix", tmp_path / "A.npy")
    assert finds_both(load(tmp_path / "measured")) and not finds_both(load(tmp_path / "assumed"))


def test_the_tone_table_makes_the_mixers_waveform(tmp_path):
    files = "--out", tmp_path / "plan.json", "--tones", tmp_path / "tones.csv"
    printed = dawc_command("plan", "--rate", RATE, *files).stdout
    assert "68.27 ms: the longest wait" in printed
    assert dawc.Plan.load(tmp_path / "plan.json") == PLAN
    t, waveform = np.arange(300) / RATE, 0
    with open(tmp_path / "tones.csv") as file:
        for row in (row for row in csv.DictReader(file) if row["channel"] == "7"):
            phase = 2 * np.pi * float(row["frequency_hz"]) * t + np.radians(float(row["phase_deg"]))
            waveform += float(row["amplitude"]) * np.exp(1j * phase)
    assert (
        error_db(through(np.ones(300), dawc.mixer_bank(PLAN), width=PLAN.p)[:, 7], waveform) < -100
    )
    dawc_command("plan", "--rate", 1e6, *files, status=1)


@pytest.mark.slow
def test_the_demo_finds_its_scene(tmp_path):
    printed = dawc_command("demo", "--seed", 3, cwd=tmp_path).stdout
    shares = [int(share) for share in re.findall(r"(\d+)% in band", printed)]
    assert len(shares) == 7 and min(shares) >= 97
    assert "match no signal: 0" in printed
    assert float(re.search(r"([\d.]+) B;", printed)[1]) < 2
    error, explained = map(float, re.findall(r"(-[\d.]+) dB", printed))
    assert error < explained + 1


def test_rtl_433_decodes_a_sensor_from_its_band_file(tmp_path):
    thermometer().tofile(tmp_path / "g001_433.92M_2400k.cu8")
    dawc_command("sense", "g001_433.92M_2400k.cu8", "--out", "out", cwd=tmp_path)
    dawc_command("export", "out", "--out", "cu8", cwd=tmp_path)
    (exported,) = (tmp_path / "cu8").iterdir()
    command = ["rtl_433", "-c", "0", "-F", "json", f"cu8/{exported.name}"]
    lines = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=30).stdout
    assert (181, 21.5) in [
        (m["id"], m.get("temperature_C")) for m in map(json.loads, lines.splitlines())
    ]


@pytest.mark.slow
def test_an_export_is_the_band_resampled_between_quiet_margins(tmp_path):
    count = 4_000_000
    (tone(-3e5, count) + 0.01 * noise(7, count)).astype("<c8").tofile(tmp_path / "x.cf32")
    dawc_command(
        "sense", "x.cf32", "--rate", RATE, "--center", "100M", "--out", "out", cwd=tmp_path
    )
    dawc_command("export", "out", "--out", "cu8", "--rate", "480k", cwd=tmp_path)
    (band,), (path,) = load(tmp_path / "out").bands, (tmp_path / "cu8").iterdir()
    assert path.name == f"band-0000_{band['center_frequency'] / 1e6:.6f}M_480k.cu8"
    got = (np.fromfile(path, np.uint8) - 127.5).view(complex)[14_400:-14_400]
    wanted = tone(99.7e6 - band["center_frequency"], len(got), 480e3)
    assert len(got) == pytest.approx(count / 5, abs=480e3 / band["sample_rate"])
    assert error_db(got / np.median(abs(got)), wanted) < -30
    dawc_command("export", "out", "--out", "cu8", "--rate", "480k", cwd=tmp_path, status=1)
    assert (
        "--rate"
        in dawc_command("export", "out", "--out", "x", "--rate", 10, cwd=tmp_path, status=1).stderr
    )


@pytest.mark.slow
def test_captures_with_different_centres_survive_every_command(capture, tmp_path):
    captures = [
        {"core:sample_start": 0, "core:frequency": 100e6},
        {"core:sample_start": 512_000, "core:frequency": 200e6},
    ]
    fields = {"core:datatype": "cf32_le", "core:sample_rate": RATE, "core:version": "1.2.0"}
    (tmp_path / "two.sigmf-meta").write_text(json.dumps({"global": fields, "captures": captures}))
    shutil.copy(capture[0], tmp_path / "two.sigmf-data")
    dawc_command("sense", "two.sigmf-meta", "--out", "sensed", cwd=tmp_path)
    dawc_command("sample", "two.sigmf-meta", "--out", "channels", cwd=tmp_path)
    dawc_command("detect", "channels.sigmf-meta", "--out", "detected", cwd=tmp_path)
    for result in load(tmp_path / "sensed"), load(tmp_path / "detected"):
        (before,), (after,) = result.holding(99.5e6), result.holding(199.5e6)
        assert before["end"] == after["start"] == 512_000 / RATE
    dawc_command("rebuild", "sensed", "--out", "again", cwd=tmp_path)
    assert validated(tmp_path / "again.sigmf-meta").get_captures() == captures


def test_a_radio_shows_its_bands_as_they_appear(capture, tmp_path):
    device = f"file={capture[0]},rate={RATE},freq={CENTER},repeat=true"
    printed = dawc_command(
        "sense", "--device", device, "--duration", "0.25", "--out", tmp_path
    ).stdout
    lines = re.findall(r"(?m)^\d\d:\d\d:\d\dZ .* band \d at ([\d.]+) MHz.* emitter", printed)
    assert sorted(map(float, lines)) == pytest.approx([1625.5, 1626.7], abs=0.01)
    assert all(printed.count(megahertz) == 2 for megahertz in lines)  # the table has the same
    assert load(tmp_path).report["duration"] == 0.25


def test_an_input_too_short_to_judge_is_warned_of(tmp_path):
    noise(8, 997).tofile(tmp_path / "x.cf32")
    done = dawc_command("sense", "x.cf32", "--rate", RATE, "--out", "out", cwd=tmp_path)
    assert "shorter than a frame" in done.stderr and "No bands" in done.stdout


def test_a_compact_band_is_sensed_at_its_own_level(tmp_path):
    x = 40 * (noise(1, 50_000) + flat_band(2, 50_000, 3e5, 2e5, 20))
    stored([MadeBand(0, x)], tmp_path / "out", compact=True)
    top, capture = gr.top_block(), Capture()
    top.connect(dawc.recording_source(tmp_path / "out/band-0000.sigmf-meta"), capture.block)
    run(top)
    assert error_db(capture.data(), x) < -30


@pytest.mark.parametrize("unix_time, dated", [(12.5, False), (1.7e9, True)])
def test_a_radios_own_clock_is_not_taken_for_a_date(unix_time, dated):
    assert ("core:datetime" in sigmf_output.capture(0, 1e8, unix_time)) == dated


def test_the_report_says_where_an_excerpt_starts(tmp_path):
    noise(1, 300_000).tofile(tmp_path / "x.cf32")
    dawc_command("sense", "x.cf32", "--rate", RATE, "--start", "50ms", "-o", "out", cwd=tmp_path)
    assert load(tmp_path / "out").report["source"]["start"] == 0.05


def test_a_live_input_that_clips_is_warned_of_at_once_and_once(tmp_path):
    def chunk(seed, gain):
        return (gain * noise(seed, 600_000).view("f4") + 127.5).clip(0, 255).astype("u1").tobytes()

    args = ["sense", "-", "--format", "cu8", "--rate", str(RATE), "-o", str(tmp_path)]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([*COMMAND, *args], **pipes, bufsize=0) as process:
        process.stdin.write(chunk(1, 90))
        assert any(b"clipped" in line for line in process.stderr)
        _, errors = process.communicate(chunk(2, 140), timeout=30)
    assert process.returncode == 0 and b"clipped" not in errors
    assert sum("clipped" in each for each in load(tmp_path).report["warnings"]) == 1
