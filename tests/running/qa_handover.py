"""--json, --exec, and several inputs at once."""

import json
import os
import shlex
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import pytest
from flows import COMMAND, RATE, ROOT, dawc_command, flat_band, gated, load, noise, until
from gnuradio.dawc.running.backlog import Backlog
from made_bands import thermometer

NAME = "two_100M_2400k.cf32"
ECHO = shlex.join([sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"])


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    count, path = 1_000_000, tmp_path_factory.mktemp("input") / NAME
    bursts = gated(flat_band(1, count, -5e5, 5e4, 25), 100_000, 300_000)
    bursts += gated(flat_band(2, count, 6e5, 5e4, 25), 500_000, 700_000)
    (bursts + noise(3, count)).astype("c8").tofile(path)
    return path


def lines_of(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_json_is_the_reports_bands_and_nothing_else(recording, tmp_path):
    done = dawc_command("sense", recording, "-o", tmp_path, "--json")
    assert lines_of(done) == load(tmp_path).bands and len(lines_of(done)) == 2
    assert "Stored:" in done.stderr


def test_sense_stores_only_what_is_chosen(recording, tmp_path):
    done = dawc_command("sense", recording, "-o", tmp_path, "--ignore", "99M:100M")
    assert [band["low"] > 100e6 for band in load(tmp_path).bands] == [True]
    assert "Left out by choice: 1 band" in done.stdout


def test_a_command_gets_the_band_as_words_that_no_shell_has_seen(recording, tmp_path):
    folder = tmp_path / "it's $(touch x) {id};b"
    command = ECHO + " {id} --meta={file} {center} {rate} '{print} ${id}'"
    done = dawc_command("sense", recording, "-o", folder, "--exec", command, cwd=tmp_path)
    wanted = [
        [str(b["id"]), f"--meta={folder / b['file']}", f"{b['center_frequency']:.0f}"]
        + [f"{b['sample_rate']:.10g}", "{print} ${id}"]
        for b in load(folder).bands
    ]
    assert sorted(lines_of(done)) == wanted and os.listdir(tmp_path) == [folder.name]


@pytest.mark.slow
@pytest.mark.parametrize("kind, options", [("cu8", []), ("wav", ["--audio", "nfm"])])
def test_a_command_gets_what_export_would_write(recording, tmp_path, kind, options):
    (scratch := tmp_path / "scratch").mkdir()
    command = f"cp {{{kind}}} {{id}}.got"
    words = "sense", recording, "-o", "a", "--compact", "--exec", command, *options
    dawc_command(*words, cwd=tmp_path, env={**os.environ, "TMPDIR": str(scratch)})
    dawc_command("export", "a", "-o", "b", *options, cwd=tmp_path)
    got, wanted = (sorted(tmp_path.glob(pattern)) for pattern in ("*.got", "b/*"))
    assert [path.read_bytes() for path in got] == [path.read_bytes() for path in wanted] != []
    assert not os.listdir(scratch)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command, said",
    [("sh -c 'exit 3' {id}", "2 failed"), ("sh -c 'sleep 60; exit' {id}", "2 timed out")],
)
def test_a_failing_or_hung_command_is_counted(recording, tmp_path, command, said):
    done = dawc_command(
        "sense", recording, "-o", tmp_path, "--exec", command, "--exec-timeout", 0.3
    )
    assert said in done.stderr and load(tmp_path).report["complete"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options, status, cause",
    [
        (["--exec", "cat"], 2, "{cu8}"),
        (["--exec", "cat {cs8}"], 2, "did you mean"),
        (["--exec", "cat '{cu8}"], 2, "quotation"),
        (["--exec", "cat {cu8} | wc"], 2, "no shell"),
        (["--exec", "sh -c 'cat {file}'"], 2, "word of its own"),
        (["--exec", "./absent {cu8}"], 1, "no program"),
        (["--audio", "nfm"], 2, "--exec"),
        (["--max-size", "lots"], 2, "--max-size"),
        (["--max-size", "1k"], 1, "--max-size"),
        (["--drop-oldest"], 1, "--max-size"),
        (["--comp"], 2, "did you mean --compact?"),
    ],
)
def test_bad_options_are_refused_before_any_work(recording, tmp_path, options, status, cause):
    done = dawc_command("sense", recording, "-o", "out", *options, cwd=tmp_path, status=status)
    assert cause in done.stderr and not os.listdir(tmp_path)


def test_a_mistyped_command_gets_a_suggestion():
    assert "did you mean sense?" in dawc_command("sence", status=2).stderr


@pytest.mark.parametrize("patient", [True, False])
def test_a_backlog_is_bounded_and_either_waits_or_counts(patient):
    free, handled = threading.Event(), []
    backlog = Backlog(lambda band: free.wait(30) and handled.append(band), 1, 5, patient)
    feeder = threading.Thread(target=lambda: [backlog.put(i) for i in range(100)])
    feeder.start()
    feeder.join(0.3 if patient else 30)
    assert feeder.is_alive() == patient and backlog.left <= 6
    free.set()
    feeder.join(30)
    assert backlog.wait(30) and len(handled) + backlog.skipped == 100
    assert (handled == list(range(100))) == patient
    backlog.close()


@contextmanager
def listening(tmp_path, *options):
    """A dawc sense on a loopback radio that plays a thermometer over and over."""
    thermometer().tofile(tmp_path / "air.cu8")
    server = [sys.executable, ROOT / "tests/radio/rtl_tcp_server.py", tmp_path / "air.cu8"]
    pipes = {"stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([*server, str(int(RATE)), "repeat"], **pipes) as radio:
        device = f"rtl_tcp=127.0.0.1:{radio.stdout.readline().strip()}"
        words = ["sense", "--device", device, "--rate", "2.4M", "--center", "433.92M", *options]
        words += ["-o", tmp_path / "out"]
        with subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, **pipes) as process:
            try:
                yield process
            finally:
                process.kill()
                radio.kill()


@pytest.mark.slow
def test_rtl_433_decodes_a_sensor_while_the_radio_is_still_playing(tmp_path):
    with listening(tmp_path, "--exec", "rtl_433 -c 0 -F json {cu8}", "--exec-quiet") as process:
        messages = (json.loads(line) for line in process.stdout)
        assert any((m["id"], m.get("temperature_C")) == (181, 21.5) for m in messages)
        assert process.poll() is None and not load(tmp_path / "out").report["complete"]
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and "rtl_433 version" not in process.stderr.read()


@pytest.mark.slow
def test_a_hung_decoder_holds_up_neither_the_radio_nor_ctrl_c(tmp_path):
    command = f"sh -c 'echo $$ >> {tmp_path}/pids; exec sleep 100' {{id}}"
    with listening(tmp_path, "--json", "--exec", command, "--exec-timeout", "90") as process:
        assert all(json.loads(process.stdout.readline()) for _ in range(3))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 0 and "skipped" in process.stderr.read()
    assert not any(
        os.path.exists(f"/proc/{pid}") for pid in (tmp_path / "pids").read_text().split()
    )


@pytest.mark.slow
def test_a_reader_that_goes_away_ends_the_run_cleanly(tmp_path):
    with listening(tmp_path, "--json") as process:
        process.stdout.close()
        assert process.wait(30) == 128 + signal.SIGPIPE
    assert load(tmp_path / "out").report["complete"]


def test_several_inputs_each_get_a_folder_and_one_failure_stops_no_other(recording, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/notes.txt").write_text("not a recording")
    (tmp_path / "in/broken_250k.cu8").touch()
    (tmp_path / "in" / NAME).symlink_to(recording)
    done = dawc_command("sense", "in", "-o", "out", recording, "--json", cwd=tmp_path, status=1)
    assert sorted(os.listdir(tmp_path / "out")) == [recording.stem, recording.stem + "-2"]
    assert "1 of 3 inputs failed: in/broken_250k.cu8" in done.stderr
    assert [(tmp_path / b["folder"] / b["file"]).exists() for b in lines_of(done)] == [True] * 4


def test_a_signal_ends_every_input_cleanly(tmp_path):
    for name in "abc":
        with open(tmp_path / f"{name}_2400k.cs8", "wb") as file:
            file.truncate(1 << 36)
    words = [*COMMAND, "sense", tmp_path, "-o", tmp_path / "out", "--jobs", "2"]
    with subprocess.Popen(words, start_new_session=True) as process:
        until(
            lambda: sum(
                load(p.parent).report["length"] > 0 for p in tmp_path.glob("*/*/report.json")
            )
            == 2
        )
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        assert process.wait(30) == 130
    assert [load(folder).report["complete"] for folder in (tmp_path / "out").iterdir()] == [
        True
    ] * 2


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["nfm", "wfm", "am", "usb"])
def test_a_demodulator_adds_nothing_to_the_json(recording, tmp_path, mode):
    options = "--json", "--exec", "true {wav}", "--audio", mode
    done = dawc_command("sense", recording, "-o", tmp_path, *options)
    assert lines_of(done) == load(tmp_path).bands and "2 succeeded" in done.stderr
    assert "taps" not in done.stderr


def test_what_a_library_prints_stays_out_of_the_json(recording, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import atexit, os; atexit.register(os.write, 1, b'chatter')"
    )
    variables = {**os.environ, "PYTHONPATH": str(tmp_path)}
    done = dawc_command("sense", recording, "-o", tmp_path / "a", "--json", env=variables)
    assert len(lines_of(done)) == 2 and "chatter" in done.stderr
