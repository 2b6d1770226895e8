"""The radio source against gr-osmosdr's file device, and rtl_tcp on loopback."""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from flows import until
from gnuradio import blocks, gr
from gnuradio.dawc.basics.units import parse_frequency
from gnuradio.dawc.captures.scan_plan import ScanPlan
from gnuradio.dawc.radio import radio_source
from gnuradio.dawc.radio.scanner import scanner

RATE, CENTER = 1_024_000, 433_920_037
REQUEST = 8192  # samples
E4000, R828D, RSP = (1, 14), (6, 29), (5, 28)  # a server's tuner and its number of gains


class gate(gr.sync_block):
    """Passes nothing until `is_open()` has once been true."""

    def __init__(self, is_open):
        super().__init__("gate", [np.complex64], [np.complex64])
        self.is_open, self.opened = is_open, False

    def work(self, input_items, output_items):
        while not self.opened:
            time.sleep(0.01)
            self.opened = self.is_open()
        output_items[0][:] = input_items[0]
        return len(input_items[0])


def receive(source, *between):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(source, *between, sink)
    graph.run()
    tags = [(tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags()]
    return np.array(sink.data(), np.complex64), tags


def values_of(tags, wanted):
    return [(offset, value) for offset, key, value in tags if key == wanted]


def ramp(tmp_path, count):
    """A file whose samples say where they came from."""
    samples = (np.arange(count) + 1j).astype(np.complex64)
    samples.tofile(tmp_path / "ramp.cf32")
    return f"file={tmp_path / 'ramp.cf32'}", samples


def children(parent):
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = status.read_text().rpartition(")")[2].split()
        except OSError:
            continue
        if int(fields[1]) == parent:
            found.append(int(status.parent.name))
    return found


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


@pytest.fixture
def serve(tmp_path):
    """Starts a server. Gives its process, the device arguments and the samples that it plays."""
    started = []

    def start(ending, count=200_000, codes=None, tuner=()):
        if codes is None:
            codes = np.random.default_rng(1).integers(0, 256, 2 * count, np.uint8)
        codes.tofile(tmp_path / "played.cu8")
        script = Path(__file__).with_name("rtl_tcp_server.py")
        command = [sys.executable, script, tmp_path / "played.cu8", str(RATE), ending]
        command += map(str, tuner)
        server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        started.append(server)
        samples = ((codes - 127.4) / 128).view(np.complex128)
        return server, f"rtl_tcp=127.0.0.1:{int(server.stdout.readline())}", samples

    yield start
    for server in started:
        server.kill()
        server.communicate()


def test_an_unthrottled_file_waits_for_a_slow_reader_and_ends(tmp_path, capfd):
    device, samples = ramp(tmp_path, 2_000_003)
    source = radio_source(f"{device},freq=1e8,repeat=false,throttle=false", 48e3)
    got, tags = receive(source, gate(lambda: time.sleep(0.5) or True))
    assert np.array_equal(got, samples)
    assert sorted(tags) == [(0, "rx_freq", 1e8), (0, "rx_rate", 48e3)]
    assert (source.error, source.dropped, source.warnings()) == (None, 0, [])
    assert source.position == len(samples)
    assert capfd.readouterr() == ("", "")


def test_a_file_device_gives_its_rate_and_takes_the_given_centre(tmp_path):
    device, _ = ramp(tmp_path, 100)
    source = radio_source(f"{device},rate=250e3,freq=1e8", None, CENTER)
    source.close()
    assert (source.recording.sample_rate, source.recording.center_frequency) == (250e3, CENTER)
    assert "250 kS/s" in source.recording.notes[0]


def test_samples_that_are_not_finite_come_out_as_zero(tmp_path):
    np.array([1, np.nan, 2, np.inf, 3], np.complex64).tofile(tmp_path / "bad.cf32")
    source = radio_source(f"file={tmp_path / 'bad.cf32'},repeat=false,throttle=false", RATE)
    assert receive(source)[0].tolist() == [1, 0, 2, 0, 3]
    assert "2 samples" in source.warnings()[0]


@pytest.mark.slow
def test_falling_behind_is_counted_and_each_gap_is_timed(tmp_path):
    rate = 500_000
    device, samples = ramp(tmp_path, 2_200_000)
    source = radio_source(f"{device},repeat=false,throttle=true", rate)
    got, tags = receive(source, gate(lambda: source.dropped > 0))
    assert source.error is None
    assert source.dropped == len(samples) - len(got) > 0
    assert str(source.dropped) in source.warnings()[0]
    (_, start), *later = values_of(tags, "rx_time")
    assert [offset for offset, _ in later] == list(np.flatnonzero(np.diff(got.real) != 1) + 1)
    assert later
    for offset, (seconds, fraction) in later:
        elapsed = seconds - start[0] + fraction - start[1]
        assert elapsed * rate == pytest.approx(got[offset].real, abs=1e-3)


@pytest.mark.parametrize("options", ["", ",psize=512"])
@pytest.mark.slow
def test_a_timed_run_tunes_the_radio_and_delivers_exactly_its_duration(serve, options):
    _, device, samples = serve("stall")
    before, others = time.time(), children(os.getpid())
    source = radio_source(device + options, RATE, CENTER, gain=30, duration=0.125, settle=0)
    got, tags = receive(source)
    assert source.error is None
    assert source.recording.length == len(got) == RATE // 8
    np.testing.assert_allclose(got, samples[: len(got)], atol=1e-6)
    assert values_of(tags, "rx_freq") == [(0, CENTER)]
    assert values_of(tags, "rx_rate") == [(0, RATE)]
    [(offset, stamp)] = values_of(tags, "rx_time")
    assert offset == 0 and before - 1 < sum(stamp) < time.time()
    assert source.recording.notes == ("The radio's gain is 29.7 dB, not the 30 dB asked for.",)
    assert children(os.getpid()) == others


@pytest.mark.slow
@pytest.mark.parametrize(
    "tuner, gain, tenths", [((), 29.7, 297), ((), 0, 0), (R828D, 30, 297), (RSP, 30, 300)]
)
def test_the_server_is_told_the_rate_centre_and_gain(serve, tuner, gain, tenths):
    server, device, _ = serve("stall", 2 * REQUEST, tuner=tuner)
    source = radio_source(device, RATE, CENTER, gain=gain, duration=REQUEST / RATE, settle=0)
    receive(source)
    heard = server.stdout.read().splitlines()
    assert {f"command 1 {CENTER}", f"command 2 {RATE}", f"command 4 {tenths}"} <= set(heard)


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["stall", "hang-up", "reset"])
def test_a_radio_that_goes_away_ends_the_stream_with_an_error(serve, ending):
    _, device, samples = serve(ending)
    source = radio_source(device, RATE, settle=0)
    got, tags = receive(source)
    assert isinstance(source.error, OSError)
    assert device in str(source.error) and "hung up" in str(source.error)
    assert len(got) == len(samples)
    np.testing.assert_allclose(got, samples[: len(got)], atol=1e-6)
    assert not values_of(tags, "rx_freq")
    assert any("--center" in note for note in source.recording.notes)


@pytest.mark.slow
def test_finish_delivers_the_backlog(serve):
    server, device, samples = serve("stall", 200 * REQUEST)  # over twice the buffer
    source = radio_source(device, RATE, CENTER, settle=0)

    def finish_once_all_is_received():
        if source._driver.ring.written <= len(samples) - REQUEST:
            return False
        assert source.position < len(samples) / 2
        source.finish()
        return True

    got, _ = receive(source, gate(finish_once_all_is_received))
    assert source.error is None
    assert len(got) > len(samples) - REQUEST


def test_a_driver_that_dies_ends_the_stream_with_an_error(serve):
    server, device, _ = serve("repeat")
    others = set(children(os.getpid()))
    source = radio_source(device, RATE, CENTER)
    [driver] = set(children(os.getpid())) - others

    def kill_driver():
        until(lambda: source.position)
        os.kill(driver, signal.SIGKILL)

    threading.Thread(target=kill_driver).start()
    assert len(receive(source)[0]) > 0
    assert "crashed" in str(source.error)


COMMAND = """
import signal, sys, time
from gnuradio import blocks, gr
from gnuradio.dawc.radio import radio_source

source = radio_source(sys.argv[1], 1024000, settle=0)
for number in signal.SIGINT, signal.SIGTERM:
    signal.signal(number, lambda *_: source.finish())
graph = gr.top_block()
graph.connect(source, blocks.file_sink(8, sys.argv[2]))
graph.start()
while source.position < 100000:
    time.sleep(0.01)
print(source.position, flush=True)
graph.wait()
print(source.position, source.error)
"""


def launch(device, tmp_path):
    command = [sys.executable, "-c", COMMAND, device, tmp_path / "out.cf32"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_process_group_loses_nothing(serve, tmp_path, number):
    _, device, samples = serve("repeat")
    with launch(device, tmp_path) as command:
        before = int(command.stdout.readline())
        [driver] = children(command.pid)
        os.killpg(command.pid, number)
        output, errors = command.communicate()
    got = np.fromfile(tmp_path / "out.cf32", np.complex64)
    assert (command.returncode, output, errors) == (0, f"{len(got)} None\n", "")
    assert len(got) >= before
    np.testing.assert_allclose(got, np.resize(samples, len(got)), atol=1e-6)
    assert not is_running(driver)


@pytest.mark.slow
@pytest.mark.timeout(30)
@pytest.mark.parametrize("ending", ["repeat", "hang-up", "mute"])
def test_nothing_outlives_a_killed_command(serve, tmp_path, ending):
    server, device, _ = serve(ending)
    with launch(device, tmp_path) as command:
        assert server.stdout.readline() == "connected\n"
        if ending != "mute":
            command.stdout.readline()
        if ending == "hang-up":
            assert server.stdout.readline() == "sent\n"
        [driver] = children(command.pid)
        command.kill()
    until(lambda: not is_running(driver))


def test_a_refused_connection_is_one_clear_error(capfd):
    with socket.socket() as bound_but_not_listening:
        bound_but_not_listening.bind(("127.0.0.1", 0))
        device = f"rtl_tcp=127.0.0.1:{bound_but_not_listening.getsockname()[1]}"
        with pytest.raises(OSError, match=f"^cannot open {device}: .*refused.*$"):
            radio_source(device, RATE)
    assert capfd.readouterr() == ("", "")


def test_a_server_that_never_answers_is_given_up_on(serve, monkeypatch):
    monkeypatch.setattr("gnuradio.dawc.radio.process._RTL_TCP_OPEN_SECONDS", 1)
    _, device, _ = serve("mute")
    others = children(os.getpid())
    with pytest.raises(OSError, match="no answer"):
        radio_source(device, RATE)
    assert children(os.getpid()) == others


@pytest.mark.parametrize(
    ("rate", "center", "cause"),
    [
        (None, None, "--rate"),
        (500e3, None, "--rate.*900k"),
        (2.4, None, "write 2.4M"),
        (RATE, 5e9, "--center"),
    ],
)
def test_settings_that_rtl_tcp_cannot_take_are_refused(serve, rate, center, cause):
    with pytest.raises(OSError, match=cause):
        radio_source(serve("stall")[1], rate, center)


def test_settings_beyond_an_rtl_sdr_are_tried_with_a_warning(serve):
    source = radio_source(serve("stall")[1], 8e6, 7.1e6)
    source.close()
    rate, center = source.warnings()
    assert "3.2M" in rate and "24 MHz to 1.766 GHz" in center


@pytest.mark.parametrize("tuner, rate", [(R828D, RATE), (RSP, 768e3), (RSP, 8e6)])
def test_a_blog_v4_and_an_rsp_take_shortwave_and_their_own_rates(serve, tuner, rate):
    source = radio_source(serve("stall", tuner=tuner)[1], rate, 7.1e6)
    source.close()
    assert source.warnings() == [] and source.recording.sample_rate == rate


@pytest.mark.parametrize("rate, passband", [(2.4e6, 1536e3), (1.024e6, 600e3)])
def test_a_scan_stays_within_an_rsps_filter(serve, rate, passband):
    source = scanner(serve("stall", tuner=RSP)[1], rate, "144M:150M")
    source.close()
    plan = source.listening.plan
    for step, cell in enumerate(plan.cells):
        assert max(abs(edge - plan.tuning(step, n)) for edge in cell for n in (0, 1)) < passband / 2
    told_the_ranges = ScanPlan(plan.ranges, rate)
    for hz in np.linspace(144.01e6, 149.99e6, 200):
        assert told_the_ranges.answers_for(plan.tuning(plan.step_at(hz), 0), hz - 1, hz + 1)


def test_the_options_and_an_e4000s_stages_reach_the_server(serve):
    server, device, _ = serve("stall", 2 * REQUEST, tuner=E4000)
    source = radio_source(f"{device},bias=1", RATE, CENTER, stages={"LNA": 20, "IF": 40})
    source.close()
    heard = [tuple(map(int, line.split()[1:])) for line in server.stdout if "command" in line]
    assert {(14, 1), (9, 0), (3, 1), (4, 190)} <= set(heard)
    assert sum(np.uint32(value).astype(np.int16) for number, value in heard if number == 6) == 400
    assert source.recording.notes == ("The radio's gains are LNA=19,IF=40 dB.",)


@pytest.mark.slow
def test_a_server_that_keeps_its_own_rate_is_found_out(serve):
    source = radio_source(serve("repeat")[1], 250e3, CENTER)

    def finish_once_warned():
        until(source.warnings)
        source.finish()

    threading.Thread(target=finish_once_warned, daemon=True).start()
    graph = gr.top_block()
    graph.connect(source, blocks.null_sink(8))
    graph.run()
    arriving = re.search(r"about ([\d.]+ [kM])S/s, not 250 kS/s", source.warnings()[0])
    assert parse_frequency(arriving[1]) == pytest.approx(RATE, rel=0.25)


def test_a_radio_that_clips_is_told_to_lower_its_gain(serve):
    codes = np.random.default_rng(2).normal(128, 60, 8 * REQUEST).clip(0, 255).astype(np.uint8)
    source = radio_source(
        serve("stall", codes=codes)[1], RATE, CENTER, duration=REQUEST / RATE, settle=0
    )
    receive(source)
    share = np.isin(codes[: 2 * REQUEST], [0, 255]).reshape(-1, 2).any(axis=1).mean()
    (warning,) = source.warnings()
    assert warning.startswith(f"{100 * share:.2g}% ") and re.search("clipped.*--gain", warning)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(OSError, match="absent.cf32.*No such file"):
        radio_source(f"file={tmp_path / 'absent.cf32'}", RATE)


@pytest.mark.parametrize(
    ("name", "value"),
    [("sample_rate", 0), ("center_frequency", np.nan), ("gain", "high"), ("duration", -1)],
)
def test_bad_settings_are_named(tmp_path, name, value):
    with pytest.raises(ValueError, match=name):
        radio_source(ramp(tmp_path, 10)[0], **{"sample_rate": RATE, name: value})
