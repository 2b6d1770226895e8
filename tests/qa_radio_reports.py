"""What hardware drivers do and the file and rtl_tcp ones cannot, from a stand-in for osmosdr."""

import numpy as np
import pytest
from gnuradio.dawc.blocks.radio import radio_source
from gnuradio.dawc.blocks.radio.device import Device
from qa_radio import gate, receive

STAND_IN = """
import sys
import numpy as np, pmt
from gnuradio import blocks, gr

def tag(offset, key, value):
    if key == "rx_time":
        value = pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
    else:
        value = pmt.from_double(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))

class source(gr.hier_block2):
    def __init__(self, arguments):
        super().__init__("stand-in", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, 8))
        print({printed!r}, file=sys.stderr, flush=True)
        tags = [tag(*each) for each in {tags!r}]
        ramp = blocks.vector_source_c(np.arange({count}).tolist(), False, 1, tags)
        self.connect(ramp, blocks.throttle(8, 1e6, True), self)

    def get_num_channels(self): return {channels}
    def set_sample_rate(self, rate): pass
    def get_sample_rate(self): return 250000.0
    def set_center_freq(self, center): pass
    def get_center_freq(self): return 1e8
    def set_gain_mode(self, automatic): return automatic
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    def write(text=STAND_IN, count=1000, tags=(), channels=1, printed=""):
        text = text.format(count=count, tags=tags, channels=channels, printed=printed)
        (tmp_path / "osmosdr.py").write_text(text)
        monkeypatch.syspath_prepend(tmp_path)
        return f"rtl=0,stand_in={tmp_path}"

    return write


def test_the_reported_rate_and_centre_are_used(install):
    source = radio_source(install(), 240e3, 100.5e6, duration=0.002)
    got, tags = receive(source)
    recording = source.recording
    assert (recording.sample_rate, recording.center_frequency) == (250e3, 1e8)
    assert recording.length == len(got) == 500
    assert (0, "rx_rate", 250e3) in tags
    assert "250 kS/s" in recording.notes[0] and "240 kS/s" in recording.notes[0]
    assert "100 MHz" in recording.notes[1] and "100.5 MHz" in recording.notes[1]
    assert source.warnings() == []


def test_the_drivers_tags_stay_on_their_samples(install):
    sent = [
        (0, "rx_freq", 100_000_001.0),
        (0, "rx_rate", 250e3),
        (0, "rx_time", (1_800_000_000, 0.123456789012)),
        (1, "rx_freq", 1_626_000_037.0),
        (30_011, "rx_freq", 2e8),
        (30_011, "rx_rate", 5e5),
        (49_999, "rx_time", (1_800_000_007, 0.5)),
    ]
    got, tags = receive(radio_source(install(count=50_000, tags=sent), 250e3))
    assert np.array_equal(got, np.arange(50_000))
    assert sorted(tags) == sent


def test_a_retune_inside_a_gap_is_tagged_where_samples_resume(install):
    sent = [(0, "rx_time", (100, 0.0)), (1_500_000, "rx_freq", 2e8), (1_500_000, "rx_rate", 5e5)]
    source = radio_source(install(count=3_000_000, tags=sent), 250e3)
    got, tags = receive(source, gate(lambda: source.dropped > 500_000))
    resumed = np.flatnonzero(np.diff(got.real) != 1)[0] + 1
    assert got[resumed - 1].real < 1_500_000 < got[resumed].real
    there = {key: value for offset, key, value in tags if offset == resumed}
    assert (there["rx_freq"], there["rx_rate"]) == (2e8, 5e5)
    expected = 100 + 1_500_000 / 250e3 + (float(got[resumed].real) - 1_500_000) / 5e5
    assert sum(there["rx_time"]) == pytest.approx(expected, abs=1e-9)


def test_the_drivers_own_overflows_are_reported(install):
    source = radio_source(install(printed="OOO"), 250e3, duration=0.001)
    receive(source)
    assert "lost samples" in source.warnings()[0]


def test_a_driver_with_no_channel_is_refused(install):
    with pytest.raises(OSError, match="0 channels.*Failed to open"):
        radio_source(install(channels=0, printed="FATAL: Failed to open the device"), 250e3)


def test_a_missing_gr_osmosdr_is_explained(install):
    with pytest.raises(OSError, match="gr-osmosdr is needed"):
        radio_source(install("raise ImportError('absent')"), 250e3)


@pytest.mark.parametrize("arguments", ["rtlsdr=0", "hackrf='0", None])
def test_arguments_that_name_no_driver_are_refused(arguments):
    with pytest.raises(ValueError, match="--device"):
        Device(arguments)
