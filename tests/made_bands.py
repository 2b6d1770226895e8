"""Band streams written by hand, so that a test of a sink does not depend on what is detected."""

import numpy as np
from flows import PLAN, RATE, load, noise, run
from gnuradio import dawc, gr
from gnuradio.dawc import native
from gnuradio.dawc.blocks.base import WORK_DONE, guarded_block
from gnuradio.dawc.folder.pieces import make_record, replay

BLOCK, CENTER = 1 << 16, 100e6
BIN = RATE / BLOCK


class MadeBand:
    """`values` at `size` bins of rate, from input sample `start`, `offset` Hz from the centre."""

    def __init__(self, id, values, start=0, offset=0, size=1024, **fields):
        self.values, self.count = np.asarray(values, np.complex64), len(values)
        self.end = start + len(values) * BLOCK // size
        center, half = CENTER + round(offset / BIN) * BIN, (size / 2 - 20) * BIN
        self.opening = make_record(
            "open",
            **{"id": id, "sample": start, "time": start / RATE, "snr_db": 20, **fields},
            **{"block": BLOCK, "bin": round(offset / BIN), "size": size, "sample_rate": size * BIN},
            **{"center_frequency": center, "low": center - half, "high": center + half},
        )

    def read(self, start, count):
        return self.values[start : start + count]


def stream(bands, length=None, date=np.nan):
    """The records, of an input that began at a Unix time."""
    tuning = {"center_frequency": CENTER, "sample_rate": RATE, "unix_time": date}
    yield make_record("tuning", block=BLOCK, **tuning)
    length = length or max(band.end for band in bands)
    for record in replay([(band, band.end) for band in bands], 0, length):
        record = native.BandRecord(record)
        if record.kind in ("clock", "end"):
            record.time = record.sample / RATE
        if record.kind == "open" and not np.isnan(date):
            record.unix_time = date + record.time
        yield record


def feed(sink, records):
    """With no flowgraph, which is quicker, and safe in a forked process."""
    for record in records:
        sink._take(record)
    sink._end()
    return sink


class made_source(guarded_block):
    def __init__(self, bands, length=None):
        super().__init__("made_source", None, [np.complex64])
        self._records = stream(bands, length or max(band.end for band in bands))
        self._writer = native.BandWriter()

    def _work(self, input_items, output_items):
        out = output_items[0]
        written = self._writer.drain(self.gateway, out, 0)
        while written < len(out) and (record := next(self._records, None)):
            self._writer.push(record)
            written = self._writer.drain(self.gateway, out, written)
        return written or WORK_DONE


def pour(bands, sink, length=None, max_items=None):
    top, source = gr.top_block(), made_source(bands, length)
    if max_items:
        source.set_max_noutput_items(max_items)
    top.connect(source, sink)
    run(top)
    assert source.error is None
    return sink


def stored(bands, folder, length=None, max_items=None, **options):
    assert pour(bands, dawc.band_sink(PLAN, folder, **options), length, max_items).error is None
    return load(folder)


def thermometer():
    """Sensor 181 at 21.5 degrees, as cu8."""
    # A Nexus thermometer: 500 us pulses, and gaps of 1 ms for 0, 2 ms for 1 and 4 ms between rows.
    bits = f"{181:08b}1000{215:012b}1111{48:08b}"
    gaps = ([1 + int(bit) for bit in bits] + [4]) * 6
    keying = np.concatenate([np.repeat([1, 0], [1200, 2400 * gap]) for gap in gaps])
    keying = np.pad(keying, 400_000)
    x = 0.3 * keying * np.exp(2j * np.pi * -0.27 * np.arange(len(keying)))
    iq = (x + 0.05 * noise(6, len(x))).astype(np.complex64).view(np.float32)
    return np.round(127.5 + 127 * iq).astype(np.uint8)
