"""However a run ends, its folder can be read."""

import gc
import os
import resource
import signal
import subprocess
import weakref

import numpy as np
import pytest
from flows import (
    COMMAND,
    PLAN,
    RATE,
    dawc_command,
    error_db,
    flat_band,
    gated,
    load,
    noise,
    run,
    source_of,
    until,
)
from gnuradio import dawc, gr

COUNT = 2_000_000


@pytest.fixture(scope="module")
def clean():
    return flat_band(1, COUNT, -5e5, 8e4, 30) + gated(
        flat_band(2, COUNT, 7e5, 4e4, 30), 200_000, 300_000
    )


@pytest.fixture(scope="module")
def samples(clean):
    return (clean + noise(3, COUNT)).astype("<c8").tobytes()


def sense_pipe(folder):
    args = ["sense", "-", "--format", "cf32", "--rate", str(RATE), "--out", str(folder)]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([*COMMAND, *args], **pipes)


def rebuilt(folder, tmp_path):
    dawc_command("rebuild", folder, "--out", tmp_path / "rebuilt")
    return np.fromfile(tmp_path / "rebuilt.sigmf-data", np.complex64)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_everything_read_so_far(tmp_path, samples, number):
    with sense_pipe(tmp_path / "out") as process:
        process.stdin.write(samples)
        process.stdin.flush()
        process.send_signal(number)
        assert process.wait(30) == 128 + number
        assert number.name.encode() in process.stderr.read()
    result = load(tmp_path / "out")
    assert result.report["complete"] and len(result.bands) == 2
    assert result.bands[0]["channel"]["end"] == result.report["length"] > 0.8 * COUNT


def test_after_kill_9_finished_bands_and_the_start_of_open_ones_remain(tmp_path, samples, clean):
    folder = tmp_path / "out"
    with sense_pipe(folder) as process:
        process.stdin.write(samples)
        until(
            lambda: process.stdin.write(samples[:400_000]) and load(folder).report.get("unfinished")
        )
        assert (
            "another run"
            in dawc_command(
                "sense",
                "-",
                "--format",
                "cf32",
                "--rate",
                RATE,
                "--out",
                folder,
                "--overwrite",
                status=1,
                input="12345678",
            ).stderr
        )
        process.kill()
        process.stdin.raw.close()
    result = load(folder)
    assert not result.report["complete"] and result.holding(6.8e5, 7.2e5)
    part = slice(5000, COUNT // 2)
    assert error_db(rebuilt(folder, tmp_path)[part], clean[part]) < -28


def test_a_full_disk_ends_the_run_and_keeps_what_fitted(tmp_path, samples, clean):
    # File sizes are limited only after the flowgraph has mapped its buffers, which are files too.
    args = ["sense", "-", "--format", "cf32", "--rate", str(RATE), "--out", str(tmp_path / "out")]
    with subprocess.Popen(
        [*COMMAND, *args], stdin=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0
    ) as process:
        process.stdin.write(samples[:8_000_000])
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (700_000, 700_000))
        _, errors = process.communicate(samples[8_000_000:] + samples * 2, timeout=30)
    assert process.returncode == 1
    assert b"sigmf-data: File too large" in errors.splitlines()[-1]
    assert not load(tmp_path / "out").report["complete"]
    part = slice(5000, COUNT // 2)
    assert error_db(rebuilt(tmp_path / "out", tmp_path)[part], clean[part]) < -28


def test_stopping_a_flowgraph_saves_its_open_bands(tmp_path):
    top, sink = gr.top_block(), dawc.band_sink(PLAN, tmp_path)
    top.connect(dawc.multiband_source(RATE, [(3e5, 1e5)]), dawc.receiver(PLAN), sink)
    top.start()
    until(lambda: any(name.endswith("data") for name in os.listdir(tmp_path)))
    top.stop()
    top.wait()
    result = load(tmp_path)
    (band,) = result.bands
    assert sink.error is None and band["samples"] == len(result.samples(band)) > 30_000


def test_blocks_live_as_long_as_their_flowgraph_and_no_longer(tmp_path):
    def tidy():
        for _ in range(3):
            dawc.band_to_pdu()  # each new block lets go of those that are finished with
            gc.collect()

    top, receiver, sink = gr.top_block(), dawc.receiver(PLAN), dawc.band_sink(PLAN, tmp_path)
    top.connect(source_of(noise(0, 50_000)), receiver, sink)
    blocks = [weakref.ref(block) for block in (receiver, receiver.detector, sink)]
    del receiver, sink
    tidy()
    run(top)
    assert load(tmp_path).report["complete"]
    del top
    tidy()
    assert [block() for block in blocks] == [None] * 3
