"""The reference converter, with real hosts and with ones that break the rules."""

import os
import signal
import socket
import struct
import subprocess
import time
from contextlib import closing, contextmanager

import numpy as np
import pytest
from far_end import Peer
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
    receive,
    source_of,
    store,
    tag,
)
from gnuradio import blocks, dawc, gr
from tuner import Station, Tuner

LENGTH = 1_500_000
BURSTS = [(-700e3, 60e3, 200_000, 900_000), (310e3, 30e3, 500_000, 1_300_000)]
CLEAN = sum(gated(flat_band(1, LENGTH, f, width, 25), *when) for f, width, *when in BURSTS)
X = CLEAN + noise(3, LENGTH)


@contextmanager
def converting(source=None, listen="0", **options):
    top, options = gr.top_block(), {"length": LENGTH, **options}
    server = dawc.converter_server(PLAN, listen, 434e6, **options)
    top.connect(*(source or [source_of(X)]), server)
    top.start()
    try:
        yield server
    finally:
        top.stop()
        top.wait()
    assert server.error is None


def hosted(server, folder, **options):
    receiver = dawc.remote_receiver(server.listener.place, **options)
    result = store(gr.top_block(), receiver, PLAN, folder)
    assert receiver.error is None
    result.warnings = receiver.warnings()
    return result


def boxes(result):
    return np.array(
        [[band[key] for key in ("start", "end", "low", "high")] for band in result.bands]
    )


@pytest.mark.parametrize("options", [{}, {"causal": True, "retune_delay": 0.01}], ids=str)
def test_the_link_gives_what_a_local_run_gives_for_a_fraction_of_the_bytes(tmp_path, options):
    with converting(**options) as server:
        linked = hosted(server, tmp_path / "linked")
    local = receive(X, tmp_path / "local", center_frequency=434e6, rescue=False, **options)
    assert (
        len(linked.bands) == 2
        and (abs(boxes(linked) - boxes(local)) < (0.005, 0.005, 2e3, 2e3)).all()
    )
    assert error_db(linked.rebuilt, local.rebuilt) < -25 and not linked.warnings
    assert server.sent_bytes < 0.3 * 2 * LENGTH


@pytest.mark.parametrize(
    "options",
    [{"channels": 1}, {"channel_rates": [50e3]}, {"offset_db": -10, "bits": 12, "full_scale": 9}],
    ids=str,
)
def test_limits_and_faults_that_can_be_worked_round_lose_nothing(tmp_path, options):
    with converting(**options) as server:
        result = hosted(server, tmp_path)
    assert len(result.bands) == 2 and error_db(result.rebuilt, CLEAN) < -20


def test_a_retune_and_a_gap_at_the_converter_reach_the_bands(tmp_path):
    tags = [tag(0, "rx_time", (1_800_000_000, 0.0)), tag(700_001, "rx_freq", 868e6)]
    tags.append(tag(1_100_000, "rx_gap", 60.0))
    with converting([source_of(X, tags)]) as server:
        linked = hosted(server, tmp_path / "linked")
    local = receive(X, tmp_path / "local", tags=tags, center_frequency=434e6, rescue=False)
    assert linked.report["tunings"] == [pytest.approx(t, abs=1e-6) for t in local.report["tunings"]]
    assert len(linked.bands) == len(local.bands) == 5
    assert (
        abs(np.sort(boxes(linked), 0) - np.sort(boxes(local), 0)) < (0.005, 0.005, 4e3, 4e3)
    ).all()


def test_a_delay_line_that_is_too_short_is_told_and_nothing_is_misplaced(tmp_path):
    source = blocks.vector_source_c(X.astype("c8").tolist(), True), blocks.throttle(8, RATE)
    with converting(source, length=None, delay_line=0.15) as server:
        result = hosted(server, tmp_path, duration=2)
    assert "came late" in result.warnings[0] and server.longest_wait > 0.15 and result.bands
    assert all(
        min(abs(b["center_frequency"] - 434e6 - f[0]) for f in BURSTS) < 3e3 for b in result.bands
    )


def greeted(server, token=""):
    peer = Peer(socket.create_connection(server.listener.socket.getsockname()))
    peer.send({"type": "connect", "version": 1, "token": token})
    return closing(peer)


OPEN = {"type": "open", "id": 0, "sample": 0, "bin": 0, "size": 448}


@pytest.mark.parametrize(
    "messages, cause",
    [
        ([{**OPEN, "size": 8}], "no channel has the size 8"),
        ([{**OPEN, "bin": 10**9}], "bin in a"),
        ([{**OPEN, "sample": -1}], "sample in a"),
        ([{**OPEN, "noise": "loud"}], "noise in a"),
        ([{**OPEN, "type": "move"}], "channel 0 is not open"),
        ([OPEN, OPEN], "id in a"),
        ([{**OPEN, "id": id} for id in range(3)], "only 2 channels"),
        ([{"type": "decided", "frames": n} for n in (5, 4)], "frames in a decided"),
        ([{"type": "reboot"}], "sends no 'reboot'"),
        ([{"type": "idle", "padding": "x" * 5000}], "over the limit of 4096"),
        ([[1, 2]], "JSON object"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_command_is_refused_and_the_next_host_is_served(messages, cause):
    with converting(
        [blocks.null_source(8), blocks.throttle(8, RATE)], length=None, channels=2
    ) as server:
        with greeted(server) as host:
            host.receive()
            for message in {"type": "begin", "lookahead": 30}, *messages:
                host.send(message)
            assert cause in host.refusal()
        with greeted(server) as host:
            assert host.receive()["type"] == "hello"
            host.send({"type": "begin", "lookahead": 30})
            assert host.receive()["sample"] % (PLAN.frame_samples * len(PLAN.schedule)) == 0


@pytest.mark.parametrize("content", [b"GET / HTTP/1.1\r\n\r\n", struct.pack("<II", 2, 2**32 - 1)])
def test_a_stranger_is_refused_and_a_second_host_is_told(content):
    with converting() as server, greeted(server) as first:
        assert first.receive()["type"] == "hello"
        with closing(Peer(socket.create_connection(server.listener.socket.getsockname()))) as other:
            other.socket.sendall(content)
            assert "over the limit" in other.refusal()
        with greeted(server) as second:
            assert "one host at a time" in second.refusal()


@pytest.mark.parametrize("chosen", ["", "sésame"])
def test_only_a_named_host_needs_a_token(monkeypatch, chosen):
    monkeypatch.setenv("DAWC_TOKEN", chosen)
    with converting() as server:
        assert server.listener.socket.getsockname()[0] == "127.0.0.1" and not server.listener.token
    with converting(listen="127.0.0.2:0") as server:
        token = chosen or server.invitation.split()[0].removeprefix("DAWC_TOKEN=")
        for wrong in "", token[:-1], None, [token]:
            with greeted(server, wrong) as host:
                assert "needs this converter's token" in host.refusal()
        with greeted(server, token) as host:
            assert host.receive()["type"] == "hello"
        assert "sésame" not in server.invitation


@contextmanager
def started(*words):
    with subprocess.Popen(
        [*COMMAND, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def await_line(process, words):
    return next(line for line in process.stdout if words in line)


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_a_host_outlives_a_radios_converter_and_stops_with_all_that_it_heard(tmp_path, ending):
    with Tuner([Station(434.1e6)]) as tuner:
        radio = "converter", "--device", tuner.device, "--rate", 1024e3, "--center", "433.92M"
        with started(*radio, "--listen", 0) as first:
            address = await_line(first, "--converter").split()[-1]
            with started("sense", "--converter", address, "--reconnect", "-o", tmp_path) as host:
                await_line(host, "still on")
                first.send_signal(ending)
                await_line(host, "waiting for it")
                with started(*radio, "--listen", address.split(":")[1]):
                    await_line(host, "came back")
                    await_line(host, "still on")
                    stopped = time.time()
                    os.kill(host.pid, signal.SIGINT)
                    assert host.wait(30) == 0
    result = load(tmp_path)
    assert [band["frequency"] for band in result.bands] == pytest.approx([434.1e6] * 2, abs=3e3)
    last = result.report["tunings"][-1]
    assert last["unix_time"] + result.bands[1]["end"] - last["time"] > stopped - 0.6


@pytest.mark.slow
def test_a_linked_folder_is_an_ordinary_one(tmp_path):
    X.astype("c8").tofile(source := tmp_path / "x_434M_2400k.cf32")
    with started("converter", source, "--listen", 0) as far:
        address = await_line(far, "--converter").split()[-1]
        dawc_command("sense", "--converter", address, "--compact", "-o", tmp_path / "out")
        assert far.wait(30) == 0
    dawc_command("rebuild", tmp_path / "out", "-o", tmp_path / "again")
    assert error_db(np.fromfile(tmp_path / "again.sigmf-data", "c8"), CLEAN) < -20
