"""Replaces gr-uhd's usrp_source, which would search the network, with the habits of its source.

A test copies this file to sitecustomize.py, beside a scene.json. A sample is the frequency that
the radio was locked to when it was taken, in MHz, or -1. Calls are appended to calls.log.
"""

import json
import time
from pathlib import Path

from gnuradio import gr, uhd

REAL = uhd.usrp_source
del uhd.usrp_source  # at once, so that no fault below can leave it in reach

import numpy as np  # noqa: E402
import pmt  # noqa: E402

HERE = Path(__file__).parent
SCENE = json.loads((HERE / "scene.json").read_text())
PACKET = 2000


def note(*words):
    with open(HERE / "calls.log", "a") as log:
        print(*words, file=log)


class Usrp(gr.sync_block):
    def __init__(self, address, streaming):
        super().__init__("stand-in", None, [np.complex64])
        note("opened", address.to_string(), streaming.otw_format, streaming.args.to_string())
        self._tunings, self._began, self._gain, self._rate = [], None, 0, 1e6

    def work(self, _, output_items):
        self._began = self._began or time.monotonic()
        out, first = output_items[0][:PACKET], self.nitems_written(0)
        taken = self._began + (first + np.arange(len(out))) / self._rate
        time.sleep(max(taken[-1] + 0.004 - time.monotonic(), 0))
        for tuning in list(self._tunings):
            out[taken >= tuning["at"]] = -1
            out[taken >= tuning["at"] + SCENE["lock"]] = tuning["hz"] / 1e6
        latest = self._tunings[-1]
        if not latest["is_tagged"] and time.monotonic() >= latest["at"] + SCENE["tag"]:
            latest["is_tagged"] = True
            self._tag(first, latest["hz"])
        elif not latest["is_tagged"] and len(self._tunings) > 1:  # as after an overflow
            self._tag(first, self._tunings[-2]["hz"])
        return len(out)

    def _tag(self, sample, hz):
        whole, fraction = divmod(sample / self._rate, 1)
        when = pmt.make_tuple(pmt.from_uint64(int(whole)), pmt.from_double(fraction))
        self.add_item_tag(0, sample, pmt.intern("rx_time"), when)
        self.add_item_tag(0, sample, pmt.intern("rx_rate"), pmt.from_double(self._rate))
        self.add_item_tag(0, sample, pmt.intern("rx_freq"), pmt.from_double(hz))

    def set_center_freq(self, request):
        note("tuned", request.target_freq, request.rf_freq)
        self._tunings.append(
            {"at": time.monotonic(), "hz": request.target_freq, "is_tagged": False}
        )

    def get_center_freq(self):
        return self._tunings[-1]["hz"]

    def get_sensor_names(self):
        return ["temp", "lo_locked"] if SCENE["sensor"] else []

    def get_sensor(self, name):
        assert name in self.get_sensor_names()
        is_locked = time.monotonic() >= self._tunings[-1]["at"] + SCENE["lock"]
        return uhd.sensor_value_t(name, is_locked, "locked", "unlocked")

    def set_samp_rate(self, rate):
        self._rate = rate

    def get_samp_rate(self):
        return self._rate

    def get_freq_range(self):
        return uhd.meta_range_t(42e6, 6e9)

    def set_gain(self, gain, name=None):
        self._gain = gain

    def get_gain(self, name=None):
        return self._gain

    def get_gain_names(self):
        return ["PGA"]

    def get_antennas(self):
        return ["RX2"]

    def get_bandwidth(self):
        return 56e6

    def set_subdev_spec(self, spec):
        note("subdev", spec)

    def set_clock_source(self, source):
        note("clock", source)


assert all(hasattr(REAL, name) for name in vars(Usrp) if name.startswith(("get_", "set_")))
uhd.usrp_source = Usrp
