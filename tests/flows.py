"""Signals and small flowgraphs that the tests share."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, dawc, gr

ROOT = Path(__file__).resolve().parents[1]
RATE = 2.4e6
PLAN = dawc.design_plan(RATE)
FIXED = dawc.design_plan(RATE, sweep=False)
NARROW = dawc.Plan(10e9, 100e6, 1e6, n=6, p=31, frame=60)
COMMAND = [sys.executable, "-m", "gnuradio.dawc"]


def limit(max_items, *chain):
    """The limit that `start` takes does not reach the blocks in every GNU Radio 3.10."""
    for block in chain if max_items else ():
        if isinstance(block, dawc.receiver):
            parts = map(vars(block).get, ["_reconstructor", "_cutter", "_sampler", "detector"])
            limit(max_items, *filter(None, parts))
        else:
            block.set_max_noutput_items(max_items)


def run(top, timeout=60):
    top.start()
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(timeout)
    if waiter.is_alive():
        top.stop()
        raise AssertionError("the flowgraph did not end")


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return found


def dawc_command(*args, status=0, **options):
    done = subprocess.run(
        [*COMMAND, *map(str, args)], capture_output=True, text=True, timeout=100, **options
    )
    assert "Traceback" not in done.stderr
    assert done.returncode == status, done.stderr
    return done


def noise(seed, count):
    parts = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) * np.float32(0.5**0.5)


def tone(frequency, count, rate=RATE):
    return np.exp(2j * np.pi * frequency / rate * np.arange(count))


def flat_band(seed, count, center, width, snr_db, rate=RATE):
    """Gaussian, with `snr_db` over unit-power noise within its width."""
    offsets = (np.fft.fftfreq(count, 1 / rate) - center + rate / 2) % rate - rate / 2
    spectrum = noise(seed, count) * (abs(offsets) < width / 2)
    return np.fft.ifft(spectrum) * np.sqrt(count) * 10 ** (snr_db / 20)


def gated(x, start, end, ramp=500):
    t = np.arange(len(x))
    return x * np.sin(np.pi / 2 * np.clip(np.minimum(t - start, end - t) / ramp, 0, 1)) ** 2


def error_db(got, wanted):
    assert len(got) == len(wanted)
    return 10 * np.log10(np.sum(abs(got - wanted) ** 2) / np.sum(abs(wanted) ** 2) + 1e-30)


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def source_of(x, tags=()):
    if not tags and len(x) > 100_000:  # a vector source takes a second for each million
        with tempfile.NamedTemporaryFile() as file:
            np.asarray(x, np.complex64).tofile(file.name)
            return blocks.file_source(gr.sizeof_gr_complex, file.name)
    return blocks.vector_source_c(np.asarray(x, np.complex64).tolist(), False, 1, list(tags))


class Capture:
    """A sink whose `data()` is quicker than a vector sink's."""

    def __init__(self, width=1):
        self._file = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.block = blocks.file_sink(8 * width, self._file.name)
        self._shape = (-1, width) if width > 1 else -1

    def data(self):
        self.block.close()
        return np.fromfile(self._file.name, np.complex64).reshape(self._shape)


def through(x, *chain, width=1, tags=(), max_items=None):
    top, capture = gr.top_block(), Capture(width)
    chain = source_of(x, tags), *chain
    top.connect(*chain, capture.block)
    limit(max_items, *chain)
    run(top)
    return capture.data()


@dataclass
class Received:
    folder: Path
    report: dict
    rebuilt: np.ndarray = None

    @property
    def bands(self):
        return self.report["bands"]

    @property
    def share(self):
        """The total rate over the input's."""
        return sum(self.report["samples"].values()) / self.report["length"]

    def samples(self, band):
        return np.fromfile((self.folder / band["file"]).with_suffix(".sigmf-data"), np.complex64)

    def times(self, band):
        return band["start"] + np.arange(band["samples"]) / band["sample_rate"]

    def upconverted(self, band):
        """A band's samples at their place in the spectrum, to compare with a formula."""
        offset = band["center_frequency"] - self.report["center_frequency"]
        return self.samples(band) * np.exp(2j * np.pi * offset * self.times(band))

    def holding(self, low, high=None):
        return [b for b in self.bands if b["low"] <= low and (high or low) <= b["high"]]


def load(folder, rebuilt=None):
    return Received(Path(folder), json.loads((Path(folder) / "report.json").read_text()), rebuilt)


def store(top, stream, plan, folder, max_items=None):
    """Run a band stream into a folder and a synthesizer."""
    sink, synthesizer, capture = dawc.band_sink(plan, folder), dawc.synthesizer(), Capture()
    top.connect(stream, sink)
    top.connect(stream, synthesizer, capture.block)
    limit(max_items, stream, synthesizer)
    run(top)
    assert sink.error is None
    return load(folder, capture.data())


def receive(x, folder, plan=PLAN, tags=(), max_items=None, **options):
    top, source, receiver = gr.top_block(), source_of(x, tags), dawc.receiver(plan, **options)
    top.connect(source, receiver)
    limit(max_items, source)
    result = store(top, receiver, plan, folder, max_items)
    assert receiver.error is None
    result.advice = receiver.detector and receiver.detector.advice
    result.warnings = receiver.warnings()
    return result


def replayed(folder):
    top, capture = gr.top_block(), Capture()
    top.connect(dawc.band_source(folder), dawc.synthesizer(), capture.block)
    run(top)
    return capture.data()
