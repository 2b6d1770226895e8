"""A decoder cannot fill the disk or outlive dawc, and misses nothing at a split."""

import os
import select
import subprocess

import numpy as np
import pytest
from flows import COMMAND, PLAN, RATE, dawc_command, error_db, flat_band, gated, noise
from gnuradio import dawc
from gnuradio.dawc.basics.scratch import Scratch
from gnuradio.dawc.folder.lead_in import with_lead_in
from gnuradio.dawc.folder.stored_bands import StoredBands
from made_bands import BLOCK, MadeBand, feed, stream

SIZE = 1_000_000
RAW = "--format", "cf32", "--rate", str(RATE)


@pytest.fixture
def capture(tmp_path, monkeypatch):
    (scratch := tmp_path / "tmp").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    x = noise(1, SIZE) + gated(flat_band(2, SIZE, 3e5, 4e4, 30), 200_000, 300_000)
    x.astype("c8").tofile(tmp_path / "x")
    return tmp_path / "x"


def test_a_decoder_that_floods_its_output_is_ended(capture):
    done = dawc_command("sense", "x", *RAW, "-o", "out", "--exec", "yes {id}", cwd=capture.parent)
    assert "printing more than 16 MB" in done.stderr and "1 failed" in done.stderr
    assert 16e6 <= len(done.stdout) < 16.1e6


def test_a_killed_run_leaves_no_decoder_and_none_of_its_files(capture):
    os.mkfifo(pipe := capture.with_name("alive"))
    command = f"""sh -c 'exec >{pipe}; (echo "$1"; sleep 100) & sleep 100' sh {{cu8}}"""
    words = *COMMAND, "sense", "x", *RAW, "-o", "out", "--exec", command, "--exec-timeout", "100"
    with subprocess.Popen(words, cwd=capture.parent) as process, open(pipe, "rb", 0) as alive:
        assert os.path.exists(alive.readline().strip())
        process.kill()
        assert select.select([alive], [], [], 20)[0] and alive.read() == b""
    dawc_command("sense", "x", *RAW, "-o", "next", cwd=capture.parent)
    assert not [*capture.with_name("tmp").glob("dawc-*")]


def test_only_scratch_folders_whose_owner_is_gone_are_cleared(capture):
    held, abandoned = Scratch(), Scratch()
    (abandoned.path / "band.cu8").touch()
    os.close(abandoned._lock)  # as when its process is killed
    dawc_command("sense", "x", *RAW, "-o", "out", cwd=capture.parent)
    assert held.path.exists() and not abandoned.root.exists()


@pytest.mark.parametrize("split, lead_blocks", [(0.5, 9), (12, 183)])
def test_a_part_is_handed_over_after_the_end_of_the_one_before(tmp_path, split, lead_blocks):
    spectrum = np.fft.fft(noise(0, count := int(3.5 * split * RATE / 64)))
    values = np.fft.ifft(spectrum * (abs(np.fft.fftfreq(count)) < 0.3))
    sink = dawc.band_sink(PLAN, tmp_path, describe=False, split=split)
    feed(sink, stream([MadeBand(0, values, 999, 2e5)]))
    stored = StoredBands(tmp_path)
    assert [band.get("follows") for band in stored.bands] == [None, 0, 1, 2]
    for band, (samples, _) in zip(stored.bands, stored.spans):
        led, lead = with_lead_in(tmp_path, band, samples), 1024 * lead_blocks * bool(band["id"])
        first = (band["channel"]["start"] - 999) * 1024 // BLOCK - lead
        assert led.count == samples.count + lead
        got = np.concatenate([led.read(at, 5000) for at in range(0, led.count, 5000)])
        assert error_db(got[100:], values[first + 100 : first + led.count]) < -50
