"""Whatever a long run's options, and wherever it is killed, a listed band holds what was sent."""

import os
import signal
import sys
from itertools import count

import numpy as np
import pytest
from flows import PLAN, RATE, dawc_command, error_db, flat_band, gated, load, noise
from gnuradio import dawc
from gnuradio.dawc.folder.selection import Range, Selection
from made_bands import BIN, BLOCK, CENTER, MadeBand, feed, stream

LIMIT = 4e6
SCAN = [(CENTER - 4e5, CENTER + 4e5)]
CHOICES = [
    (Selection(), lambda band: True),
    (Selection(min_snr=20), lambda band: band.opening.snr_db >= 20),
    (Selection(only=[Range(CENTER, 2 * CENTER)]), lambda band: band.opening.bin > 0),
    (Selection(max_width=5e4), lambda band: band.opening.size == 1024),
]


def made_run(rng, number):
    """Each band of each run has a bin of its own, by which it is known again."""
    bands = []
    for i, lane in enumerate(rng.choice([-8, -7, -3, -2, -1, 1, 2, 3, 7, 8], 7, replace=False)):
        size = int(rng.choice([1024, 2048]))
        values = noise(rng.integers(2**31), int(rng.choice([300, 5000, 45_000]) + rng.integers(99)))
        start, offset = int(rng.integers(40 * BLOCK)), 1e5 * lane + number * BIN
        bands.append(MadeBand(i, values, start, offset, size, snr_db=rng.choice([10.0, 30.0])))
    return bands


def run_killed(run, calls):
    """In a child that is killed at one of its calls into C, which all file operations are."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        made = count()
        sys.setprofile(
            lambda _, event, __: (
                event == "c_call" and next(made) == calls and os.kill(os.getpid(), signal.SIGKILL)
            )
        )
        run()
        os._exit(0)
    finally:
        os._exit(1)


def held_of(folder, sent, is_compact):
    """How many of each band's samples are listed, having checked that they are the right ones."""
    held, bands = dict.fromkeys(sent, 0), dawc.open_bands(folder)
    shifts = {}  # from a run's samples to the folder's
    for band in bands:
        made = sent[band.entry["channel"]["bin"]]
        start = band.entry["channel"]["start"]
        earlier = max(t["sample"] for t in bands.report["tunings"] if t["sample"] <= start)
        assert shifts.setdefault(made, earlier) == earlier
        first = (start - earlier - made.opening.sample) * made.opening.size // BLOCK
        got = band.samples()
        wanted = made.values[first : first + len(got)]
        assert len(got) == len(wanted) > 0
        assert error_db(got, wanted) < -30 if is_compact else np.array_equal(got, wanted)
        held[made.opening.bin] += len(got)
    return held


@pytest.mark.filterwarnings("error")  # as of a listed band whose file is short
@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_any_options_and_any_kill(tmp_path, seed):
    rng = np.random.default_rng(seed)
    is_compact, is_described, scans, is_limited, drops, is_killed = rng.random(6) < 0.5
    options = {"compact": is_compact, "describe": is_described and not seed % 3, "append": True}
    options |= {"split": rng.choice([None, 0.15, 0.5, 60]), "scan": SCAN if scans else ()}
    options |= {"max_size": LIMIT, "drop_oldest": drops} if is_limited else {}
    selection, is_chosen = CHOICES[rng.integers(len(CHOICES))]
    sent, whole = {}, set()

    def run():
        sink = dawc.band_sink(PLAN, tmp_path, **options)
        sink.store.selection = selection
        sink.store.listing.on_band = (
            lambda band: sink._save_report() if band["id"] % 3 == 0 else None
        )
        feed(sink, stream(bands))

    for number in range(3):
        bands = made_run(rng, number)
        sent |= {band.opening.bin: band for band in bands}
        if is_killed and number == 1:
            status = run_killed(run, rng.integers(rng.choice([1000, 8000, 30_000])))
            assert status in (0, -signal.SIGKILL)
        else:
            run()
            whole |= {band.opening.bin for band in bands}
        before = held_of(tmp_path, sent, is_compact)
        if number == 1:
            after_kill = before
        for bin, band in sent.items():
            is_wanted = is_chosen(band) and (not scans or abs(bin * BIN) < 5e5)
            # A band that a kill cuts off has not been judged yet.
            assert before[bin] <= band.count * (is_wanted or bin not in whole)
            if bin in whole and not is_limited:
                assert before[bin] == band.count * is_wanted
    report = load(tmp_path).report
    assert report["complete"] and report["stored"]["bands"] == len(report["bands"])
    if is_limited:
        assert sum(512 * path.stat().st_blocks for path in tmp_path.iterdir()) <= LIMIT
    else:
        assert all(before[bin] >= held for bin, held in after_kill.items())


@pytest.mark.slow
@pytest.mark.parametrize("split", [0.3, 60])
def test_the_services_options_twice_store_the_same_twice(tmp_path, split):
    size = 2_000_000
    x = flat_band(1, size, -5e5, 4e4, 30) + gated(
        flat_band(2, size, 7e5, 4e4, 30), 200_000, 300_000
    )
    (x + noise(3, size)).astype("c8").tofile(tmp_path / "x.cf32")
    options = "--compact", "--append", "--split", split, "--max-size", "1G", "--drop-oldest"
    for _ in range(2):
        dawc_command("sense", "x.cf32", "--rate", RATE, "-o", "out", *options, cwd=tmp_path)
    samples = [band.samples() for band in dawc.open_bands(tmp_path / "out")]
    half = len(samples) // 2
    assert half >= 2 and all(map(len, samples))
    assert all(map(np.array_equal, samples[:half], samples[half:]))


@pytest.mark.parametrize("saved", [1, 20, 33, 70])
def test_a_kill_leaves_no_saved_band_unlisted(tmp_path, saved):
    """A recording's brief bands share their commits."""
    bands = [MadeBand(i, noise(i, 300), 2 * i * BLOCK, 1e5, 1024) for i in range(80)]

    def run():
        sink = dawc.band_sink(PLAN, tmp_path)
        sink.describer.patient = True
        add, added = sink.store.listing.add, count(1)
        sink.store.listing.add = lambda *band: (
            add(*band) if next(added) < saved else os.kill(os.getpid(), signal.SIGKILL)
        )
        feed(sink, stream(bands))

    assert run_killed(run, None) == -signal.SIGKILL
    found = [band for band in dawc.open_bands(tmp_path) if "samples" in band.entry]
    assert [band.entry["id"] for band in found] == [*range(saved)]
    assert all(np.array_equal(got.samples(), sent.values) for got, sent in zip(found, bands))
    assert "band-" in dawc_command("describe", tmp_path, "--band", saved - 1).stdout
