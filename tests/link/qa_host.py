"""The host, with a converter that was written from the protocol's page, and may break its rules."""

import socket
import struct

import numpy as np
import pytest
from far_end import FarEnd
from flows import dawc_command, error_db, flat_band, gated, load, noise, run, store
from gnuradio import dawc, gr

RATE = 256e3
PLAN = dawc.Plan(RATE, 32e3, 2e3, n=4, p=24, frame=64, sweep=True)
LENGTH = 80 * PLAN.frame_samples
BURSTS = [(-70e3, 20e3, 0.5, 1.6), (40e3, 12e3, 1.0, 2.0)]  # centre, width, start and end
CLEAN = sum(
    gated(flat_band(i, LENGTH, center, width, 30, RATE), start * RATE, end * RATE)
    for i, (center, width, start, end) in enumerate(BURSTS)
)
X = CLEAN + noise(9, LENGTH)


def hosted(folder, far, **options):
    with far:
        receiver = dawc.remote_receiver(far.address, **options)
        result = store(gr.top_block(), receiver, receiver.plan, folder)
    result.error, result.warnings = receiver.error, " ".join(receiver.warnings())
    return result


def places(bands):
    return np.array([(b["center_frequency"] - 100e6, b["start"], b["end"]) for b in bands])


def are_the_bursts(bands, late=0.0):
    wanted = [(center, start + late, end + late) for center, _, start, end in BURSTS]
    return len(bands) == 2 and (abs(places(bands) - wanted) < (1500, 0.03, 0.03)).all()


@pytest.mark.parametrize("sweeps", [0, 10**7 + 1])
@pytest.mark.parametrize("limits", [{}, {"sizes": [512]}, {"ideal": True}], ids=str)
def test_a_converter_written_from_the_page_gives_the_bands_and_waveform(tmp_path, sweeps, limits):
    result = hosted(tmp_path, FarEnd(X, PLAN, sweeps=sweeps, **limits))
    assert result.error is None and not result.warnings and are_the_bursts(result.bands)
    assert error_db(result.rebuilt, CLEAN) < -24
    assert result.bands[0]["datetime"].startswith("2027-01-15T08:00:00.")


def test_with_one_channel_neighbours_share_it_or_the_weaker_is_left_out(tmp_path):
    shared = hosted(tmp_path / "wide", FarEnd(X, PLAN, channels=1))
    assert are_the_bursts(shared.bands) and "shared one with a neighbour" in shared.warnings
    narrow = hosted(tmp_path / "narrow", FarEnd(X, PLAN, channels=1, sizes=[1536]))
    assert "had none for some" in narrow.warnings
    assert sum(band["end"] - band["start"] for band in narrow.bands) == pytest.approx(1.5, abs=0.2)


def test_late_commands_shorten_bands_and_move_none(tmp_path):
    result = hosted(tmp_path, FarEnd(X, PLAN, lateness=int(0.4 * RATE)))
    assert "came late" in result.warnings and len(result.bands) == 2
    for (center, start, end), (true, _, began, ended) in zip(places(result.bands), BURSTS):
        assert abs(center - true) < 1500 and began - 0.03 < start and abs(end - ended) < 0.03
    assert result.bands[0]["start"] > 0.6
    heard = slice(int(1.45 * RATE), None)
    assert error_db(result.rebuilt[heard], CLEAN[heard]) < -24


def test_lost_samples_are_counted_and_move_nothing(tmp_path):
    def lossy(header, values):
        is_lost = header.get("frame") in (20, 21, 22) or header.get("index") == 4000
        return None if is_lost else (header, values)

    result = hosted(tmp_path, FarEnd(X, PLAN, lossy))
    assert "lost 96 ms of its sensing" in result.warnings and "zeros stand in" in result.warnings
    before, *others = result.bands
    assert result.error is None and are_the_bursts(
        [others[0] | {"start": before["start"]}, others[1]]
    )
    after = slice(int(1.4 * RATE), None)
    assert error_db(result.rebuilt[after], CLEAN[after]) < -24


def hanging_up(header, values):
    if header["type"] == "end":
        raise OSError
    return header, values


def test_a_lost_link_leaves_a_finished_folder_with_what_had_come(tmp_path):
    with FarEnd(X, PLAN, hanging_up) as far:
        said = dawc_command("sense", "--converter", far.address, "-o", tmp_path, status=1).stderr
    assert "lost the converter at 127.0.0.1" in said
    wanted = [(center, start, end) for center, _, start, end in BURSTS]
    assert load(tmp_path).report["complete"]
    assert (abs(places(load(tmp_path).bands) - wanted) < (1500, 0.03, 0.05)).all()


def test_with_reconnect_a_second_session_goes_on_with_its_own_dates(tmp_path):
    def once(header, values):
        if header["type"] == "end" and not far.session:
            far._host.send({**header, "type": "clock"})
            raise OSError
        return header, values

    far = FarEnd(X, PLAN, once, sweeps=3, sessions=2)
    result = hosted(tmp_path, far, reconnect=True, duration=2 * LENGTH / RATE)
    assert result.error is None and "came back 1 time" in result.warnings
    assert are_the_bursts(result.bands[:2]) and are_the_bursts(result.bands[2:], LENGTH / RATE)
    assert result.bands[2]["datetime"].startswith("2027-01-15T08:01:40.")
    assert error_db(result.rebuilt, np.tile(CLEAN, 2)) < -24


@pytest.mark.parametrize(
    "kind, change, cause",
    [
        ("retune", {"sample": 5}, "must start with a sweep"),
        ("retune", {"type": "clock"}, "a retune message must come here"),
        ("sensing", {"frame": 10**6}, "frame in a sensing message"),
        ("sensing", {"bits": 12}, "8 or 16 bits"),
        ("sensing", {"scale": float("inf")}, "scale in a sensing message"),
        ("sensing", {"last": True}, "may follow the last"),
        ("tuning", {"type": "idle"}, "a tuning message must come before"),
        ("tuning", {"center_frequency": "1e8"}, "center_frequency in a tuning"),
        ("tuning", {"sample": 9}, "sample in a tuning"),
        ("samples", {"size": 264}, "did not offer"),
        ("samples", {"start": 2**52}, "start in a samples"),
        ("samples", {"index": 2**40}, "index in a samples"),
        ("samples", {"index": 0}, "index in a samples"),
        ("samples", {"type": "\x1b[2J"}, "a samples message must come here"),
        ("closed", {"sample": 0}, "sample in a closed"),
        ("end", {"sample": 2**50}, "sample in a"),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_message_against_the_rules_is_refused_by_name(tmp_path, kind, change, cause):
    def edit(header, values):
        if "scale" in change and values is not None:
            header, values = {**header, "bits": 16}, None
        return {**header, **change} if header["type"] == kind else header, values

    with FarEnd(X, PLAN, edit) as far:
        receiver, top = dawc.remote_receiver(far.address), gr.top_block()
        top.connect(receiver, dawc.band_sink(PLAN, tmp_path))
        run(top)
    assert cause in str(receiver.error) and "\x1b" not in str(receiver.error)
    assert all(cause in reason for reason in far.refusals)


@pytest.mark.parametrize(
    "hello, cause",
    [
        ({"version": 2}, "version"),
        ({"block": 5000, "sizes": [256]}, "power of two"),
        ({"sizes": []}, "list of sizes"),
        ({"channels": 0}, "channels"),
    ],
    ids=str,
)
def test_a_hello_that_cannot_work_is_refused_at_once(hello, cause):
    with FarEnd(X, PLAN, **hello) as far, pytest.raises(RuntimeError, match=cause):
        dawc.remote_receiver(far.address)
    assert cause in far.refusals[0]


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"RTL0\0\0\0\5\0\0\0\35", "another protocol"),
        (struct.pack("<II", 2, 2**31), "over the limit"),
        (struct.pack("<II", 3, 0) + b"{{{", "not valid JSON"),
    ],
)
def test_another_protocol_or_an_oversized_message_is_refused(content, cause):
    def garble(header, values):
        far._host.socket.sendall(content)

    with (far := FarEnd(X, PLAN, garble)), pytest.raises(RuntimeError, match=cause):
        dawc.remote_receiver(far.address)


@pytest.mark.parametrize(
    "options, status, cause",
    [
        ([], 1, "cannot reach the converter"),
        (["--rate", "1M"], 2, "--rate is for the converter's end"),
        (["--everywhere"], 2, "--everywhere needs the input"),
        (["x.cu8"], 2, "either recordings or --converter"),
    ],
)
def test_a_command_that_cannot_work_says_why_and_writes_nothing(tmp_path, options, status, cause):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        words = "sense", "--converter", unused.getsockname()[1], *options, "-o", tmp_path / "out"
        assert cause in dawc_command(*words, status=status).stderr
    assert not any(tmp_path.iterdir())
