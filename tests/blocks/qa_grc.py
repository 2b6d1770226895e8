"""The GRC blocks and examples, compiled with grcc and run."""

import os
import re
import shutil
import socket
import subprocess
import sys

import numpy as np
import pytest
import yaml
from flows import RATE, ROOT, flat_band, load, noise
from scipy.io import wavfile
from tuner import Station, Tuner

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
BLOCKS = sorted(path.name.removesuffix(".block.yml") for path in (ROOT / "grc").glob("*.yml"))

# Runs a Qt flowgraph until its view holds a few frames, then prints the bands that it shows.
WATCH = """
import importlib, os, sys, time
from PyQt5 import Qt
application = Qt.QApplication([])
top = getattr(importlib.import_module(sys.argv[1]), sys.argv[1])(**eval(sys.argv[2]))
top.start()
top.show()
history = top.view._history
while len(history.lines) < 200:
    application.processEvents()
    time.sleep(0.01)
image = top.view.widget.grab().toImage()
print("colours", len({image.pixel(x, 70) for x in range(image.width())}))
print("bands", *((box.low + box.high) / 2 - box.tuning.center_frequency for box in history.boxes))
top.stop()
top.wait()
"""

# Clicks at each share of the view's width, and prints the pitch that is then played.
LISTEN = """
import sys, time, numpy as np
from gnuradio import blocks
from PyQt5 import Qt, QtTest
application = Qt.QApplication([])
from fm_radio import fm_radio
top, sound = fm_radio(device=sys.argv[1], speaker="null"), blocks.vector_sink_f()
top.connect(top.loudness, sound)
top.start()
top.resize(1000, 700)
top.show()
def play(seconds):
    wanted = len(sound.data()) + 48000 * seconds
    while len(sound.data()) < wanted:
        QtTest.QTest.qWait(50)
    return np.array(sound.data()[-12000:])
play(1)
print("share", top.view.widget.height() / top.height())
for share in map(float, sys.argv[2:]):
    area = top.view.widget.area()
    point = Qt.QPoint(area.left() + int(share * area.width()), area.top() + 20)
    QtTest.QTest.mouseClick(top.view.widget, Qt.Qt.LeftButton, pos=point)
    power = abs(np.fft.rfft(play(1.5))[1:]) ** 2
    print("pitch", 4 * (power.argmax() + 1) * (power.max() > 0.95 * power.sum()))
top.stop()
top.wait()
"""

RESIDUAL = """
import time, numpy as np
from gnuradio import blocks
from PyQt5 import Qt
application = Qt.QApplication([])
from residual import residual
top, head, left = residual(), blocks.head(8, 1_000_000), blocks.vector_sink_c()
top.connect(top.synthesizer, head, left)
top.start()
while left.nitems_read(0) < 1_000_000:
    application.processEvents()
    time.sleep(0.01)
top.stop()
top.wait()
print(np.mean(abs(np.array(left.data()[10_000:])) ** 2))
"""


def compile_with_grcc(folder, *flowgraphs):
    variables = {**os.environ, "GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(folder)}
    command = [sys.executable, shutil.which("grcc"), "-o", folder, *flowgraphs]
    done = subprocess.run(command, env=variables, capture_output=True, text=True, timeout=100)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    compile_with_grcc(folder, *EXAMPLES)
    return folder


def python(folder, *args):
    variables = {**os.environ, "QT_QPA_PLATFORM": "offscreen", "HOME": str(folder)}
    command = [sys.executable, *map(str, args)]
    done = subprocess.run(
        command, cwd=folder, env=variables, capture_output=True, text=True, timeout=100
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def watched(folder, name, **parameters):
    lines = python(folder, "-c", WATCH, name, parameters).splitlines()
    results = {line.split()[0]: line.split()[1:] for line in lines if line.strip()}
    assert int(results["colours"][0]) > 10
    return np.array(results["bands"], float)


@pytest.mark.slow
def test_the_papers_receiver_finds_its_three_bands(compiled, tmp_path):
    python(compiled, "paper_receiver.py", "--folder", tmp_path)
    result = load(tmp_path)
    found = [result.holding(f - 25e6, f + 25e6) for f in (-2.3e9, 1.7e9, 2.5e9)]
    assert found == [[band] for band in result.bands]


def test_a_file_goes_into_the_receiver(compiled, tmp_path):
    (noise(1, 300_000) + flat_band(2, 300_000, 4e5, 1e5, 20)).astype("<c8").tofile(
        tmp_path / "x.cf32"
    )
    options = "--path", tmp_path / "x.cf32", "--samp-rate", RATE, "--folder", tmp_path / "out"
    python(compiled, "file_receiver.py", *options)
    assert load(tmp_path / "out").holding(3.51e5, 4.49e5)


def test_a_file_that_states_its_rate_is_believed(compiled, tmp_path):
    path = tmp_path / "x_433.92M_1000k.cf32"
    (noise(1, 300_000) + flat_band(2, 300_000, 2e5, 5e4, 20, 1e6)).astype("<c8").tofile(path)
    said = python(compiled, "file_receiver.py", "--path", path, "--folder", tmp_path / "out")
    result = load(tmp_path / "out")
    assert result.report["plan"]["sample_rate"] == 1e6 and "rx_rate" not in said
    assert result.holding(434.1e6, 434.14e6)


def test_a_change_to_a_running_plan_is_not_ignored_in_silence(compiled, tmp_path):
    script = f"import paper_receiver as p; p.paper_receiver({str(tmp_path)!r}).set_samp_rate(1e9)"
    assert "a DAWC Plan is fixed" in python(compiled, "-c", script)


def test_an_fm_station_is_heard_without_being_tuned_to(compiled, tmp_path):
    t = np.arange(1_200_000) / RATE
    station = 3 * np.exp(2j * np.pi * -6.3e5 * t + 50j * np.sin(2 * np.pi * 1000 * t))
    (station + noise(3, len(t))).astype("<c8").tofile(tmp_path / "fm.cf32")
    python(compiled, "fm_tap.py", "--path", tmp_path / "fm.cf32", "--audio", tmp_path / "fm.wav")
    rate, audio = wavfile.read(tmp_path / "fm.wav")
    powers = abs(np.fft.rfft(audio[2400 : 2400 + 19_200])[1:]) ** 2
    assert rate == 48_000 and powers[400 - 1] > 0.99 * powers.sum()


@pytest.mark.slow
def test_the_residual_example_leaves_the_noise(compiled):
    assert 0.7e-4 < float(python(compiled, "-c", RESIDUAL).split()[-1]) < 1.2e-4


@pytest.mark.slow
def test_a_click_on_an_fm_station_plays_it(compiled, tmp_path):
    t = np.arange(1_200_000) / RATE
    tones = {-6.3e5: 1000, 4.1e5: 2500}
    stations = sum(
        3 * np.exp(2j * np.pi * f * t + 5e4j / pitch * np.sin(2 * np.pi * pitch * t))
        for f, pitch in tones.items()
    )
    (stations + noise(3, len(t))).astype("<c8").tofile(tmp_path / "fm.cf32")
    device = f"file={tmp_path / 'fm.cf32'},rate={RATE},freq=100e6,repeat=true"
    heard = python(compiled, "-c", LISTEN, device, *(0.52 + f / RATE for f in tones))
    assert re.findall(r"pitch (\d+)", heard) == ["1000", "2500"]
    assert float(re.search(r"share (\S+)", heard)[1]) > 0.8  # of the window, for the waterfall


@pytest.mark.slow
def test_the_radio_example_shows_a_band(compiled, tmp_path):
    (noise(4, 600_000) + flat_band(5, 600_000, 4e5, 1e5, 20)).astype("<c8").tofile(
        tmp_path / "x.cf32"
    )
    device = f"file={tmp_path / 'x.cf32'},rate={RATE},freq=433.92e6,repeat=true"
    assert watched(compiled, "radio_view", device=device) == pytest.approx([4e5], abs=5e3)


@pytest.mark.slow
def test_the_round_trip_shows_its_scene(compiled):
    found = watched(compiled, "round_trip")
    assert all(min(abs(found - center)) < 10e3 for center in (-700e3, -200e3, 250e3, 800e3))


def test_channels_cross_zeromq_to_a_detector_in_another_process(compiled):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        address = f"tcp://127.0.0.1:{probe.getsockname()[1]}"

    def start(name):
        command = ["timeout", "60", sys.executable, name, "--address", address]
        return subprocess.Popen(command, cwd=compiled, stdout=subprocess.PIPE, text=True)

    with start("zmq_sampler.py") as sampler, start("zmq_detector.py") as detector:
        try:
            lines = (line for line in detector.stdout if "(action . open)" in line)
            edges = [
                [float(line.split(f"({key} . ")[1].split(")")[0]) for key in ("low", "high")]
                for line in (next(lines), next(lines))
            ]
        finally:
            sampler.terminate()
            detector.terminate()
    assert all(any(low < f < high for low, high in edges) for f in (-770e3, -630e3, -200e3))


@pytest.mark.slow
def test_the_two_ends_of_a_link_give_a_folder(compiled, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    command = [sys.executable, "link_converter.py", "--address", port]
    script = (
        f"import time, link_host; top = link_host.link_host('{port}', '{tmp_path}'); top.start()\n"
        "while top.sink.position < 5e6: time.sleep(0.05)\n"
        "top.stop(); top.wait()"
    )
    with subprocess.Popen(command, cwd=compiled) as converter:
        try:
            python(compiled, "-c", script)
        finally:
            converter.terminate()
    result = load(tmp_path)
    assert result.report["complete"] and all(map(result.holding, (-700e3, 250e3, 800e3, -200e3)))


@pytest.mark.slow
def test_every_block_works_as_first_dropped_in(tmp_path):
    def block(name, kind, **parameters):
        return {"name": name, "id": kind, "parameters": parameters, "states": {"state": "enabled"}}

    need_input = {
        "dawc_converter_server",
        "dawc_remote_receiver",
        "dawc_band_source",
        "dawc_recording_source",
        "dawc_scanner",
    }
    ours = [block(kind.removeprefix("dawc_"), kind) for kind in BLOCKS if kind not in need_input]
    stock = [
        block("samp_rate", "variable", value="32000"),
        block("head", "blocks_head", num_items="300000"),
    ]
    stock += [
        block(f"null{i}", "blocks_null_sink", vlen=vlen)
        for i, vlen in enumerate(["1", "1", "plan.p"])
    ]
    chains = [
        "multiband_source head receiver band_sink",
        "receiver channel_tap null0",
        "receiver band_to_pdu",
        "head sampler support_detector",
        "head reconstructor cutter synthesizer null1",
        "head mixer_bank lpf_decimator null2",
    ]
    wires = [[a, "0", b, "0"] for c in chains for a, b in zip(c.split(), c.split()[1:])]
    wires += [
        ["support_detector", "0", "reconstructor", "1"],
        ["receiver", "rows", "band_view", "rows"],
    ]
    options = {"parameters": {"id": "dropped", "generate_options": "qt_gui"}, "states": {}}
    flowgraph = {"options": options, "blocks": stock + ours, "connections": wires}
    (tmp_path / "dropped.grc").write_text(
        yaml.safe_dump({**flowgraph, "metadata": {"file_format": 1}})
    )
    compile_with_grcc(tmp_path, tmp_path / "dropped.grc")
    script = (
        "from PyQt5 import Qt; a = Qt.QApplication([]); import dropped; dropped.dropped().run()"
    )
    python(tmp_path, "-c", script)
    (folder,) = tmp_path.glob("dawc-*")
    assert len(load(folder).bands) == 2


@pytest.mark.parametrize("kind", BLOCKS)
def test_help_text_explains_the_parameters(kind):
    definition = yaml.safe_load((ROOT / "grc" / f"{kind}.block.yml").read_text())
    assert "Parameters" in definition["documentation"]
    labels = [p["label"].split(" (")[0] for p in definition["parameters"] if p["id"] != "gui_hint"]
    assert [label for label in labels if label not in definition["documentation"]] == []


@pytest.mark.slow
def test_the_scanner_feeds_a_receiver(tmp_path):
    def block(name, kind, **parameters):
        return {"name": name, "id": kind, "parameters": parameters, "states": {"state": "enabled"}}

    with Tuner([Station(433.8e6), Station(868.4e6)]) as tuner:
        radio = {"device_args": tuner.device, "ranges": "433.92M, 868.3M", "settle": "0.2"}
        chain = [
            block("scanner", "dawc_scanner", **radio),
            block("head", "blocks_head", num_items="900000"),
            block("receiver", "dawc_receiver"),
            block("sink", "dawc_band_sink", folder="out"),
        ]
        settings = {"id": "scan", "generate_options": "no_gui", "run_options": "run"}
        variables = block("samp_rate", "variable", value="1024000"), block("plan", "dawc_plan")
        flowgraph = {
            "options": {"parameters": settings, "states": {}},
            "blocks": [*variables, *chain],
            "connections": [[a["name"], "0", b["name"], "0"] for a, b in zip(chain, chain[1:])],
            "metadata": {"file_format": 1},
        }
        (tmp_path / "scan.grc").write_text(yaml.safe_dump(flowgraph))
        compile_with_grcc(tmp_path, tmp_path / "scan.grc")
        python(tmp_path, "scan.py")
    result = load(tmp_path / "out")
    assert result.holding(433.8e6) and result.holding(868.4e6)
