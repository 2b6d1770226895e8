"""Stands in for the osmosdr module, with the habits that its drivers' sources show.

A test copies this file to osmosdr.py, beside a scene.json that says what the radio sends and
prints. What reaches the imagined hardware is appended to hardware.log.
"""

import json
import sys
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks, gr

HERE = Path(__file__).parent
SCENE = json.loads((HERE / "scene.json").read_text())


def say(text):
    print(text, file=sys.stderr, flush=True)


def hardware(what, value):
    with open(HERE / "hardware.log", "a") as log:
        print(what, value, file=log)


class Range:
    def __init__(self, low, high, step=0):
        self.low, self.high, self.step = low, high, step

    def start(self):
        return self.low

    def stop(self):
        return self.high

    def clip(self, value):
        value = min(max(value, self.low), self.high)
        return int(value / self.step + 0.5) * self.step if self.step else value


class Radio:
    stages, antennas, span = {}, ["RX"], Range(0, 0)
    rate = center = bandwidth = 0.0

    def __init__(self):
        self.gains, self.antenna = dict.fromkeys(self.stages, 0), self.antennas[0]

    def set_rate(self, rate):
        self.rate = SCENE.get("rate", rate)

    def tune(self, center):
        self.center = SCENE.get("center", center)
        hardware("center", self.center)

    def set_automatic(self, automatic):
        return False

    def set_gain(self, gain, name=None):
        name = name if name in self.stages else next(iter(self.stages))
        self.gains[name] = self.stages[name].clip(gain)
        hardware(name, self.gains[name])

    def set_bandwidth(self, bandwidth):
        pass


class Rtl(Radio):
    stages, span = {"LNA": Range(0, 49, 1)}, Range(24e6, 1766e6)

    def set_rate(self, rate):
        super().set_rate(rate)
        self.tune(self.center)

    def tune(self, center):
        if self.span.clip(center) != center:
            say("[R82XX] PLL not locked!")
        super().tune(center)

    def set_automatic(self, automatic):
        return automatic


class HackRf(Radio):
    stages = {"RF": Range(0, 14, 14), "IF": Range(0, 40, 8), "BB": Range(0, 62, 2)}
    span, bandwidth = Range(4e6, 7246e6), 6e6

    def __init__(self):
        super().__init__()
        self.gains.update(IF=16, BB=20)

    def set_automatic(self, automatic):
        return automatic  # and nothing happens

    def set_bandwidth(self, bandwidth):
        self.bandwidth = max(f for f in (1.75e6, 6e6, 10e6, 15e6) if f <= max(bandwidth, 1.75e6))


class Usrp(Radio):
    stages, antennas, span = {"PGA": Range(0, 76, 1)}, ["RX2", "TX/RX"], Range(42e6, 6008e6)

    def tune(self, center):
        super().tune(self.span.clip(center))


class SoapyHackRf(HackRf):
    stages = {"LNA": Range(0, 40), "AMP": Range(0, 14, 14), "VGA": Range(0, 62)}

    def __init__(self):
        Radio.__init__(self)

    def set_gain(self, gain, name=None):
        super().set_gain(*((gain, name) if name else (14 * (gain > 51), "AMP")))


class BladeRf(Radio):
    stages, bandwidth = {"full": Range(-15, 60, 1)}, 18e6

    def set_bandwidth(self, bandwidth):
        self.bandwidth = bandwidth


class Airspy(Radio):
    stages, bandwidth = dict.fromkeys(["LNA", "MIX", "IF"], Range(0, 15, 1)), 10e6
    total_range, total = Range(0, 21, 1), 0

    def set_gain(self, gain, name=None):
        if name:
            super().set_gain(gain, name)
        else:
            self.total = self.total_range.clip(gain)


DRIVERS = {"file": Radio, "rtl": Rtl, "uhd": Usrp, "hackrf": HackRf, "soapy": SoapyHackRf}
DRIVERS |= {"bladerf": BladeRf, "airspy": Airspy}


def tag(offset, key, value):
    if key == "rx_time":
        value = pmt.make_tuple(pmt.from_uint64(value[0]), pmt.from_double(value[1]))
    else:
        value = pmt.from_double(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


class source(gr.hier_block2):
    def __init__(self, arguments):
        super().__init__("stand-in", gr.io_signature(0, 0, 0), gr.io_signature(1, 1, 8))
        say(f"built-in source types: {' '.join(DRIVERS)} ")
        named = [word.partition("=")[0] for word in arguments.split(",")]
        driver = next((name for name in named if name in DRIVERS), "hackrf")  # the first found
        self._radio, self._automatic, self._gain = DRIVERS[driver](), False, 0
        if driver == "file":
            return
        hardware("opened", driver)
        say(SCENE.get("printed", ""))
        tags = [tag(*each) for each in SCENE.get("tags", ())]
        ramp = blocks.vector_source_c(np.arange(SCENE.get("count", 1000)).tolist(), False, 1, tags)
        self.connect(ramp, blocks.throttle(8, 1e6, True), self)

    # gr-osmosdr passes the mode and the total gain on only when they change.
    def set_gain_mode(self, automatic):
        if automatic == self._automatic:
            return automatic
        self._automatic = automatic
        return self._radio.set_automatic(automatic)

    def set_gain(self, gain, name=None):
        if name or gain != self._gain:
            self._gain = self._gain if name else gain
            self._radio.set_gain(gain, name)

    def get_gain(self, name=None):
        if not name and isinstance(self._radio, Airspy):
            return self._radio.total
        return self._radio.gains[name or self.get_gain_names()[0]]

    def get_gain_range(self):
        return self._radio.total_range

    def get_gain_names(self):
        return list(self._radio.stages)

    def get_num_channels(self):
        return SCENE.get("channels", 1)

    def set_sample_rate(self, rate):
        self._radio.set_rate(rate)

    def get_sample_rate(self):
        return self._radio.rate

    def set_center_freq(self, center):
        self._radio.tune(center)

    def get_center_freq(self):
        return self._radio.center

    def get_freq_range(self):
        return self._radio.span

    def set_antenna(self, antenna):
        self._radio.antenna = antenna

    def get_antenna(self):
        return self._radio.antenna

    def get_antennas(self):
        return self._radio.antennas

    def set_bandwidth(self, bandwidth):
        self._radio.set_bandwidth(bandwidth)

    def get_bandwidth(self):
        return self._radio.bandwidth
